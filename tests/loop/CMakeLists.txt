eilc_test(plant)
target_link_options(test_plant PRIVATE
                    "LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=posix_memalign")
eilc_test(update_check)
eilc_test(energies)

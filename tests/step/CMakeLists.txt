eilc_test(link)
target_link_options(test_link PRIVATE "LINKER:--wrap=SSL_new,--wrap=SSL_key_update")
eilc_test(split ../crypto/fixture.c)

target_sources(eilc_objects PRIVATE backend.c modulus.c params.c portable.c ring.c sample.c
               self_test.c subring.c)

# Only these files may use more than the baseline instructions; backend.c asks the processor first.
include(CheckSymbolExists)
check_symbol_exists(__x86_64__ "" EILC_X86_64)
check_symbol_exists(__aarch64__ "" EILC_AARCH64)
if(EILC_X86_64)
    target_sources(eilc_objects PRIVATE avx2.c avx2_51.c avx2_wide.c avx512.c avx512_wide.c)
    set_source_files_properties(avx2.c avx2_51.c avx2_wide.c TARGET_DIRECTORY eilc_objects
                                PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma")
    set_source_files_properties(avx512.c avx512_wide.c TARGET_DIRECTORY eilc_objects
                                PROPERTIES COMPILE_OPTIONS "-mavx512f;-mavx512ifma")
elseif(EILC_AARCH64)
    target_sources(eilc_objects PRIVATE neon.c)
endif()

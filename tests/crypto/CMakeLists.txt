eilc_test(tiled_product fixture.c)

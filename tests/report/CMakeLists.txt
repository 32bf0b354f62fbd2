eilc_test(axis)
eilc_test(results)

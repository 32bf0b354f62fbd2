eilc_test(riccati)

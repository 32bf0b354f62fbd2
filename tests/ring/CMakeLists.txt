eilc_test(ring_reference)
eilc_test(ring_backends)
eilc_test(ring_sampling)

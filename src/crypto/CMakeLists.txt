target_sources(eilc_objects PRIVATE evaluator.c gain.c gain_apply.c parallel.c product.c rows.c
               secret.c secret_gain.c tiling.c unpack.c wire.c)

target_sources(eilc_objects PRIVATE
    apply.c bound.c codec.c columns.c describe.c design.c drift.c exposure.c feedback_law.c
    feedforward.c findings.c gain_noise.c integer_form.c integer_rounding.c integer_scales.c
    iteration.c learning_gain.c learning_scales.c lifted.c machine.c modes.c plain.c plan.c
    quantise.c ranges.c refresh_scales.c tiles.c verdict.c)

target_sources(eilc_objects PRIVATE csv.c csv_dialect.c document.c field.c keys.c mat_file.c mat_framing.c
    matrix_text.c number.c override.c problem.c read_controller.c read_encryption.c read_learning.c
    read_machine.c read_plant.c read_simulation.c series.c shapes.c source.c spelling.c text.c)

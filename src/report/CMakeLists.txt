target_sources(eilc_objects PRIVATE axis.c chart.c csv.c curve.c figures.c page.c results.c)

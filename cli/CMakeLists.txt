add_executable(eilc_cli
    json.c load.c main.c messages.c options.c progress.c signals.c summary.c
    check.c history.c run.c serve.c setup.c
    plant.c plant_machine.c plant_pipe.c plant_trials.c plant_udp.c
)
set_target_properties(eilc_cli PROPERTIES OUTPUT_NAME eilc
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(eilc_cli PRIVATE eilc_static)

find_package(nlohmann_json REQUIRED)

surefoot_add_layer(simulation fitting)
surefoot_optimize(surefoot_simulation 2)
target_link_libraries(surefoot_simulation PRIVATE Boost::headers
                      $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

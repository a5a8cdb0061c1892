find_package(nlohmann_json REQUIRED)

surefoot_add_layer(pipeline formats fitting)
surefoot_optimize(surefoot_pipeline 1)
target_link_libraries(surefoot_pipeline PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>
                      Boost::headers)

surefoot_add_layer(pipeline formats fitting)
surefoot_optimize(surefoot_pipeline 1)
target_link_libraries(surefoot_pipeline PRIVATE Boost::headers)

surefoot_add_layer(simulation fitting)
surefoot_optimize(surefoot_simulation 2)
target_link_libraries(surefoot_simulation PRIVATE Boost::headers)

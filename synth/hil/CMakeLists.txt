find_package(Threads REQUIRED)

surefoot_add_layer(hil simulation)
surefoot_optimize(surefoot_hil 1)
target_link_libraries(surefoot_hil PRIVATE Threads::Threads)

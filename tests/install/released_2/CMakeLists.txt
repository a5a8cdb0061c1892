# A program as it was written for release 2, commit 473827c. It must keep working without a change.
cmake_minimum_required(VERSION 3.22)
project(walker CXX)

find_package(surefoot 0.1 REQUIRED)
add_library(calls OBJECT walker.cpp)
target_link_libraries(calls PRIVATE surefoot::synth surefoot::runtime)

add_executable(walker)
target_link_libraries(walker PRIVATE calls)

add_executable(walker_by_layers $<TARGET_OBJECTS:calls>)
foreach(layer report closed_loop pipeline formats encoding solver abstraction dynamics model
        model_core math support)
  target_link_libraries(walker_by_layers PRIVATE surefoot::${layer})
endforeach()

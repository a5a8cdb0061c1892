# ESP-IDF includes this before any component, so that all of them can call surefoot_add_policy.
include(${CMAKE_CURRENT_LIST_DIR}/cmake/policy.cmake)

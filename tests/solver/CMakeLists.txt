find_package(hwy REQUIRED)

surefoot_add_tests(solver unit surefoot_reference surefoot::synth hwy::hwy)
set_tests_properties(solver PROPERTIES PROCESSORS 2)

# The paper's benchmarks take too long under the sanitizers, so they are a program of their own.
add_executable(published_test published.cpp)
target_link_libraries(published_test PRIVATE surefoot_test_main surefoot_reference)
add_test(NAME published COMMAND published_test --test-case-exclude=*Dubins*)
add_test(NAME published_dubins COMMAND published_test --test-case=*Dubins*)
set_tests_properties(published published_dubins PROPERTIES LABELS results PROCESSORS 2)
set_tests_properties(published_dubins PROPERTIES SKIP_REGULAR_EXPRESSION "skipped: SUREFOOT_DATA_DIR")

# So do problems that are large enough for the frontier engine to round its marginals, and tubes.
add_executable(yards_test frontier/yards.cpp frontier/tubes.cpp)
target_compile_options(yards_test PRIVATE -O0)
target_link_libraries(yards_test PRIVATE surefoot_test_main surefoot_reference)
add_test(NAME yards COMMAND yards_test)
set_tests_properties(yards PROPERTIES LABELS results)

surefoot_add_tests(pipeline unit surefoot::synth)

# Many searches take too long under the sanitizers, so they are a program of their own.
add_executable(searches_test searches.cpp)
target_compile_options(searches_test PRIVATE -O0)
target_link_libraries(searches_test PRIVATE surefoot_test_main surefoot::synth)
add_test(NAME searches COMMAND searches_test)
set_tests_properties(searches PROPERTIES LABELS results PROCESSORS 2)

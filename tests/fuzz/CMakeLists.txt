find_package(Boost 1.74 REQUIRED)

# Only replays the kept inputs. The script `run` builds the fuzzers themselves, with Clang.
surefoot_add_tests(fuzz unit surefoot::synth surefoot::runtime Boost::headers)
file(GLOB targets CONFIGURE_DEPENDS *_target.cpp)
target_sources(fuzz_test PRIVATE ${targets})

surefoot_add_tests(soundness tool surefoot_test_tool surefoot::synth)
target_sources(soundness_test PRIVATE random_task.cpp tight_tasks.cpp)

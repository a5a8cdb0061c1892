surefoot_add_tests(encoding unit surefoot::synth)

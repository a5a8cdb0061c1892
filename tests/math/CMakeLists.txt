surefoot_add_tests(math unit surefoot::synth)

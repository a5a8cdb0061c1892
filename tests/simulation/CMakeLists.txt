surefoot_add_tests(simulation unit surefoot::synth)

surefoot_add_tests(fitting unit surefoot::synth)

surefoot_add_tests(model unit surefoot::synth)

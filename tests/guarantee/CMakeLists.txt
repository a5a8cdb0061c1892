surefoot_add_tests(guarantee unit surefoot::synth)

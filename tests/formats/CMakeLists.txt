surefoot_add_tests(formats unit surefoot::synth)

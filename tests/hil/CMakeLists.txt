surefoot_add_tests(hil unit surefoot::synth)

find_package(Boost 1.74 REQUIRED)
find_package(hwy REQUIRED)

surefoot_add_tests(dynamics unit surefoot::synth Boost::headers hwy::hwy)

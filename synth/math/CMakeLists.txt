surefoot_add_layer(math support)
target_link_libraries(surefoot_math PRIVATE Boost::headers)
surefoot_keep_intervals_scalar(math)
surefoot_cold_sources(math clopper_pearson.cpp expression_parser.cpp expression_scanner.cpp
                      normal_cdf.cpp)

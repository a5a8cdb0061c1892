surefoot_add_layer(model math)
surefoot_optimize(surefoot_model 2)
surefoot_cold_sources(model setting_table.cpp settings.cpp validation.cpp warnings.cpp
                      mission/mission_parser.cpp mission/mission_validation.cpp
                      mission/mission_words.cpp)

# The headers that are made from the schema and from the report's page.
set(schema ${PROJECT_SOURCE_DIR}/schemas/policy.fbs)
set(generated ${PROJECT_BINARY_DIR}/generated)
add_custom_command(OUTPUT ${generated}/policy_generated.h DEPENDS ${schema}
                   COMMAND flatbuffers::flatc --cpp --scoped-enums -o ${generated} ${schema})
add_library(surefoot_schema INTERFACE ${generated}/policy_generated.h)
target_include_directories(surefoot_schema SYSTEM INTERFACE ${generated})
target_link_libraries(surefoot_schema INTERFACE flatbuffers::flatbuffers)

foreach(part page.html page.css page.js page_regions.js page_runs.js)
  string(REPLACE . _ variable ${part})
  file(READ report/${part} ${variable})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS report/${part})
endforeach()
file(CONFIGURE OUTPUT ${generated}/report_page.h @ONLY CONTENT [[
#pragma once
namespace surefoot {
inline constexpr char page_html[] = R"page(@page_html@)page";
inline constexpr char page_css[] = R"page(@page_css@)page";
inline constexpr char page_js[] = R"page(@page_js@@page_regions_js@@page_runs_js@)page";
}
]])

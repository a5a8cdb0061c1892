find_package(nlohmann_json REQUIRED)

foreach(part page.html page.css page.js page_regions.js page_runs.js)
  string(REPLACE . _ variable ${part})
  file(READ ${part} ${variable})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${part})
endforeach()
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/report_page.h @ONLY CONTENT [[
#pragma once
namespace surefoot {
inline constexpr char page_html[] = R"page(@page_html@)page";
inline constexpr char page_css[] = R"page(@page_css@)page";
inline constexpr char page_js[] = R"page(@page_js@@page_regions_js@@page_runs_js@)page";
}
]])

surefoot_add_layer(report simulation)
surefoot_optimize(surefoot_report 1)
target_include_directories(surefoot_report PRIVATE ${PROJECT_BINARY_DIR}/generated)
target_link_libraries(surefoot_report PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

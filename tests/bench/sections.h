#pragma once

#include <optional>
#include <string>
#include <vector>

/// Each section prints Markdown tables, and returns whether it met its targets.
namespace surefoot::bench {

/// Every example, or the named ones, against the plain reference.
bool print_speed(std::vector<std::string> examples);
/// Threads, wide windows and many dimensions.
bool print_scale();
/// What ten times the obstacles or the actions cost, and a size limit.
bool print_growth();
/// What each option buys in guarantee and bytes.
bool print_guarantee();
/// The time that the robots' enclosures take, and their widths beside those of sampled images.
bool print_flows();
/// The frontier engine on the robots, and the search from their files alone.
bool print_robots();
bool print_search();
/// What a cost does to the motion, and what a stay takes.
bool print_motion();
/// Whole runs of `synth` on the paper's benchmarks, beside those of the released program.
bool print_processes(const std::string& released_tool);
/// The paper's table of results beside ours.
bool print_paper();

/// The paper's time for abstraction and synthesis, on 12 cores of another machine.
std::optional<double> paper_seconds(const std::string& example);

}  // namespace surefoot::bench

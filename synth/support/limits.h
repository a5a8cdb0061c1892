#pragma once

#include <cstddef>

/// The largest of everything that Surefoot accepts. docs/problem-file.md lists them for users.
namespace surefoot::limits {

constexpr std::size_t axes = 32;
constexpr std::size_t cells_per_axis = std::size_t{1} << 22U;
constexpr std::size_t cells = 0xFFFFFFFF;
constexpr std::size_t inputs = 32;
constexpr std::size_t actions = 65535;
constexpr std::size_t remembered_actions = 64;
constexpr std::size_t outputs = 16;    ///< Of a feedback loop or a filter.
constexpr std::size_t ticks = 100000;  ///< In a period.
constexpr std::size_t disturbances = 32;
constexpr std::size_t brownian_motions = 64;
constexpr std::size_t components = 64;
constexpr std::size_t parameters = 10000;
constexpr std::size_t boxes = 10000;  ///< In one region.
constexpr std::size_t all_boxes = 100000;
constexpr std::size_t regions = 1000;  ///< With a name.
constexpr std::size_t periodic_axes = 8;
constexpr std::size_t periods = 64;  ///< For the search to choose from.
constexpr double shortest_period = 1e-9;
constexpr double longest_period = 1e9;
constexpr std::size_t horizon = 1000000;
constexpr std::size_t filter_ticks = 4000000000;  ///< In a run.
constexpr std::size_t hold_ticks = 16383;
constexpr std::size_t backups = 21845;  ///< Actions times holds.
constexpr std::size_t name_bytes = 255;

constexpr std::size_t refine = 1024;
constexpr std::size_t split = 1024;
constexpr std::size_t threads = 1024;

constexpr std::size_t expression_bytes = 65536;
constexpr std::size_t expression_depth = 200;

constexpr std::size_t mebibyte = std::size_t{1} << 20U;
constexpr std::size_t problem_file_bytes = 8 * mebibyte;
constexpr std::size_t toml_nesting = 32;  ///< Of brackets, and of the parts of a dotted key.
constexpr std::size_t toml_values = 1000000;
constexpr std::size_t csv_bytes = 256 * mebibyte;
constexpr std::size_t csv_columns = 16384;
constexpr std::size_t file_bytes = 2048 * mebibyte;   ///< Any other file that is read.
constexpr std::size_t table_bytes = 4096 * mebibyte;  ///< One table of bounds, over all actions.

constexpr std::size_t map_description_bytes = 65536;
constexpr std::size_t map_image_bytes = 512 * mebibyte;
constexpr std::size_t map_pixels = std::size_t{1} << 26U;  ///< Over all maps of a problem.
constexpr std::size_t map_side = 32768;                    ///< In pixels.

constexpr std::size_t network_bytes = 256 * mebibyte;
constexpr std::size_t network_weights = std::size_t{1} << 24U;
constexpr std::size_t network_layers = 256;
constexpr std::size_t network_width = 16384;
/// Per action. The rounding analysis of a Gaussian process depends on it: see Kernel::least_noise.
constexpr std::size_t process_samples = 2000;
constexpr std::size_t process_features = 64;
constexpr std::size_t process_bytes = 4096 * mebibyte;  ///< Over all axes and actions.

}  // namespace surefoot::limits

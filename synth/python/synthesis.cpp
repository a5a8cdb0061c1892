#include <limits>
#include <nlohmann/json.hpp>

#include "synth/formats/output_files.h"
#include "synth/pipeline/certify.h"
#include "synth/pipeline/flags.h"
#include "synth/pipeline/results.h"
#include "synth/python/binding.h"
#include "synth/report/loop_report.h"
#include "synth/report/result_json.h"
#include "synth/support/error.h"
#include "synth/support/reading_progress.h"
#include "synth/support/strict_floats.h"

namespace surefoot::python {
namespace {

Changes changes_of(const Keywords& keywords, bool is_certifying) {
  Changes changes;
  for (const auto& [keyword, value] : keywords) {
    const Flag& flag = find_flag(keyword);
    if (is_certifying && !is_for_certifying(flag))
      throw InputError("certify has no option '" + keyword + "'");
    flag.take({flag.name, value}, changes);
  }
  return changes;
}

Synthesis certify_unlocked(const std::string& path, const std::optional<std::string>& text,
                           const Blob& blob, const Keywords& keywords, const OutputFiles& outputs,
                           py::object display) {
  DisplayLink link(std::move(display));
  const py::gil_scoped_release unlocked;
  const StrictFloats strict;
  const ReadingProgress reading(link.progress());
  const Problem problem = problem_to_certify(path, text, changes_of(keywords, true));
  check_outputs({path, blob.file()}, outputs);
  return certify(problem, blob,
                 {.progress = link.progress(), .note = [&](const Note& note) { link.show(note); }});
}

Synthesis synthesize_unlocked(const std::string& path, const std::optional<std::string>& text,
                              const Keywords& keywords, OutputFiles outputs, bool ignore_memory,
                              py::object display) {
  DisplayLink link(std::move(display));
  const py::gil_scoped_release unlocked;
  const StrictFloats strict;
  const ReadingProgress reading(link.progress());
  const Changes changes = changes_of(keywords, false);
  const Problem problem =
      text ? parse_changed_problem(*text, path, changes) : read_changed_problem(path, changes);
  outputs.push_back(problem.settings.checkpoint);
  check_outputs(text ? std::vector<std::string>() : std::vector{path}, outputs);
  SynthesisOptions options{.progress = link.progress(),
                           .note = [&](const Note& note) { link.show(note); }};
  if (ignore_memory) options.memory = std::numeric_limits<double>::infinity();
  return synthesize(problem, options);
}

void fill_bounds(const Synthesis& result, const py::buffer& array) {
  const Solution& solution = result.solution;
  const ArrayView<double> bounds(array, 2 * solution.lower.size());
  for (std::size_t cell = 0; cell < solution.lower.size(); ++cell) {
    bounds.numbers()[2 * cell] = solution.lower[cell];
    bounds.numbers()[2 * cell + 1] = solution.upper[cell];
  }
}

py::str page_of(const Synthesis& result) {
  std::string page;
  {
    const py::gil_scoped_release unlocked;
    page = synthesis_report(result.problem, result.solution, result.fitted_policy(),
                            with_flags(result.certificate + result.remarks + result.failure));
  }
  return python_text(page);
}

}  // namespace

void bind_synthesis(py::module_& module) {
  py::class_<Synthesis>(module, "Synthesis")
      .def_property_readonly("fits", &Synthesis::fits)
      .def_property_readonly("is_met", [](const Synthesis& self) { return !self.policy.empty(); })
      .def_property_readonly("policy",
                             [](const Synthesis& self) {
                               return py::bytes(reinterpret_cast<const char*>(self.policy.data()),
                                                self.policy.size());
                             })
      .def_property_readonly("shape",
                             [](const Synthesis& self) { return self.solution.grid.shape(); })
      .def_property_readonly("text",
                             [](const Synthesis& self) {
                               return python_text(with_flags(synthesis_lines(self) + self.failure));
                             })
      .def_property_readonly("failure",
                             [](const Synthesis& self) {
                               return python_text(with_flags(self.failure)).attr("rstrip")();
                             })
      .def("summary",
           [](const Synthesis& self, const std::optional<std::string>& output) {
             return json_text(synthesis_json(self, output));
           })
      .def("fill_bounds", fill_bounds)
      .def("write_bounds", [](const Synthesis& self,
                              const std::string& path) { write_bounds(path, self.solution); })
      .def("report", page_of);
  module.def("synthesize", synthesize_unlocked);
  module.def("certify", certify_unlocked);
}

}  // namespace surefoot::python

#include <tuple>

#include "synth/encoding/blob.h"
#include "synth/python/binding.h"

namespace surefoot::python {
namespace {

void act_on_each(const Blob& blob, const py::buffer& state_array, const py::buffer& step_array,
                 const py::buffer& outcome_array, const py::buffer& action_array,
                 const py::buffer& input_array) {
  const Policy& policy = blob.policy();
  const std::size_t width = policy.state_count();
  const std::size_t input_width = policy.input_count();
  const ArrayView<const std::uint32_t> steps(step_array, std::nullopt, false);
  const std::size_t count = steps.numbers().size();
  const ArrayView<const float> states(state_array, count * width, false);
  const ArrayView<Outcome> outcomes(outcome_array, count);
  const ArrayView<std::uint32_t> actions(action_array, count);
  const ArrayView<float> inputs(input_array, count * input_width);
  for (std::size_t k = 0; k < count; ++k) {
    outcomes.numbers()[k] =
        policy.act(&states.numbers()[k * width], width, steps.numbers()[k],
                   inputs.numbers().data() + k * input_width, input_width, &actions.numbers()[k]);
  }
}

void bound_each(const Blob& blob, const py::buffer& state_array, const py::buffer& bound_array) {
  const std::size_t width = blob.grid().dimension();
  const ArrayView<const float> states(state_array, std::nullopt, false);
  const std::size_t count = states.numbers().size() / width;
  const ArrayView<double> bounds(bound_array, 2 * count);
  for (std::size_t k = 0; k < count; ++k) {
    const Interval chance = blob.bounds(states.numbers().subspan(k * width, width));
    bounds.numbers()[2 * k] = chance.lower;
    bounds.numbers()[2 * k + 1] = chance.upper;
  }
}

struct BlobRun {
  explicit BlobRun(const Blob& blob) : run(blob.policy()), input(blob.inputs().dimension()) {}

  std::tuple<int, std::uint32_t, std::vector<float>> next(const std::vector<float>& state) {
    std::uint32_t action = 0;
    const Outcome outcome =
        run.next(state.data(), state.size(), input.data(), input.size(), &action);
    return {static_cast<int>(outcome), action, input};
  }

  Run run;
  std::vector<float> input;
};

struct BlobController {
  explicit BlobController(const Blob& blob)
      : controller(blob.policy()),
        output(blob.policy().output_count()),
        has_ticks(blob.has_ticks()) {}

  /// Last, whether a feedback law or a filter has written the output.
  std::tuple<int, std::uint32_t, std::vector<float>, bool> tick(const std::vector<float>& state,
                                                                const std::vector<float>& wish) {
    const Outcome outcome = controller.tick(state.data(), state.size(), wish.data(), wish.size(),
                                            output.data(), output.size());
    return {static_cast<int>(outcome), controller.action(), output,
            has_ticks && outcome <= Outcome::expired};
  }

  runtime::Controller controller;
  std::vector<float> output;
  bool has_ticks;
};

}  // namespace

void bind_policy(py::module_& module) {
  std::vector<std::string> outcomes;
  for (int code = 0; code <= SUREFOOT_NEEDS_CONTROLLER; ++code) {
    outcomes.emplace_back(to_string(static_cast<Outcome>(code)));
  }
  module.attr("outcomes") = outcomes;

  py::class_<Blob>(module, "Blob")
      .def(py::init<std::string_view, std::string>())
      .def_property_readonly("data",
                             [](const Blob& blob) {
                               return py::bytes(reinterpret_cast<const char*>(blob.bytes().data()),
                                                blob.bytes().size());
                             })
      .def_property_readonly("name", [](const Blob& blob) { return python_text(blob.name()); })
      .def_property_readonly("state_names",
                             [](const Blob& blob) {
                               std::vector<std::string> names;
                               for (const Axis& axis : blob.grid().axes()) {
                                 names.push_back(axis.name());
                               }
                               return names;
                             })
      .def_property_readonly("input_names", [](const Blob& blob) { return blob.inputs().names(); })
      .def_property_readonly("cells", [](const Blob& blob) { return outer_shape(blob.grid()); })
      .def_property_readonly("horizon", &Blob::horizon)
      .def_property_readonly("period", &Blob::period)
      .def_property_readonly("tick", &Blob::tick)
      .def_property_readonly("output_names", &Blob::output_names)
      .def_property_readonly("is_filter",
                             [](const Blob& blob) { return blob.filter().has_value(); })
      .def("act", act_on_each)
      .def("guarantee", bound_each);

  py::class_<BlobRun>(module, "Run")
      .def(py::init<const Blob&>(), py::keep_alive<1, 2>())
      .def_property_readonly("step", [](const BlobRun& self) { return self.run.step(); })
      .def_property_readonly("mode", [](const BlobRun& self) { return self.run.mode(); })
      .def("next", &BlobRun::next);

  py::class_<BlobController>(module, "Controller")
      .def(py::init<const Blob&>(), py::keep_alive<1, 2>())
      .def_property_readonly("step",
                             [](const BlobController& self) { return self.controller.step(); })
      .def_property_readonly("mode",
                             [](const BlobController& self) { return self.controller.mode(); })
      .def_property_readonly(
          "overridden", [](const BlobController& self) { return self.controller.overridden(); })
      .def_property_readonly("covered",
                             [](const BlobController& self) { return self.controller.covered(); })
      .def("tick", &BlobController::tick);
}

}  // namespace surefoot::python

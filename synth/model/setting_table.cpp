#include "synth/model/setting_table.h"

#include <limits>
#include <type_traits>

#include "synth/support/limits.h"

namespace surefoot {
namespace {

template <class Type>
Setting::Member setting_member(Type Settings::*member) {
  using Held = std::conditional_t<std::is_enum_v<Type>, std::size_t, Type>;
  return {[member](const Settings& settings) {
            return std::optional<Setting::Value>(static_cast<Held>(settings.*member));
          },
          [member](Settings& settings, const Setting::Value& value) {
            settings.*member = static_cast<Type>(std::get<Held>(value));
          }};
}

template <class Type>
Setting::Member setting_member(std::optional<Type> Settings::*member) {
  return {[member](const Settings& settings) {
            return std::optional<Setting::Value>(settings.*member);
          },
          [member](Settings& settings, const Setting::Value& value) {
            settings.*member = std::get<Type>(value);
          }};
}

std::vector<Setting> declare_settings() {
  std::vector<Setting> table;
  const auto declare = [&](const char* key, auto member, Setting::Kind kind, bool changes_sweeps,
                           const char* placeholder, const char* help) {
    table.push_back(
        {key, placeholder, help, std::move(kind), setting_member(member), changes_sweeps});
  };
  const Setting::Number probability{[](double x) { return x >= 0 && x <= 1; },
                                    "is a probability, from 0 to 1"};
  const Setting::Number fraction{[](double x) { return x > 0 && x < 1; },
                                 "must lie between 0 and 1"};
  const Setting::Number factor{[](double x) { return x > 0 && x <= 1e6; },
                               "must be above 0 and at most 1000000"};
  const Setting::Number risk{[](double x) { return x >= 1e-12 && x <= 0.5; },
                             "must be from 1e-12 to 0.5"};
  const Setting::Count any_count{std::numeric_limits<std::size_t>::max()};

  declare("require", &Settings::require, probability, false, "P",
          "Exit 1 unless the initial box is certified to at least P");
  declare("max_bytes", &Settings::max_bytes, any_count, false, "N",
          "Find the best policy that fits N bytes");
  declare("effort", &Settings::effort, factor, false, "K",
          "Let the search for the cells and the period do K times its usual work");
  declare("refine", &Settings::refine, Setting::Counts{limits::refine}, true, "K",
          "Certify on a grid K times finer: one number, or one per axis");
  declare("split", &Settings::split, Setting::Count{limits::split}, true, "Q",
          "Cut each mean's range in Q pieces, for tighter bounds");
  declare("method", &Settings::method, Setting::Choice{{"odimdp", "imdp"}}, true, "METHOD",
          "odimdp (default), or the looser baseline imdp");
  declare("engine", &Settings::engine, Setting::Choice{{"auto", "tensor", "frontier"}}, true,
          "ENGINE", "auto (default), tensor for wide noise, or frontier for small noise");
  declare("values", &Settings::values, Setting::Choice{{"auto", "measured", "true"}}, true, "CELLS",
          "auto (default), measured cells for a small sensor error, or true for a large");
  declare("memory", &Settings::memory, Setting::Choice{{"auto", "none", "action"}}, true, "KIND",
          "auto (default), none for a short delay, or action to heed the previous one");
  declare("risk", &Settings::risk, risk, true, "P",
          "The chance given up to the far tails of a diffusion and of a sensor");
  declare("order", &Settings::order, Setting::Names{}, true, "x,y",
          "The order in which axes are removed, or 'auto' for the fastest");
  declare("ties", &Settings::ties, Setting::Choice{{"nominal", "first"}}, true, "RULE",
          "Where the bound says nothing: the nominal best (default), or the first action");
  declare("tolerance", &Settings::tolerance, probability, true, "P",
          "Let an action within P of the best stand in, to save space");
  declare("precision", &Settings::precision, fraction, true, "E",
          "Without a horizon: stop when no bound moves by more");
  declare("max_sweeps", &Settings::max_sweeps, any_count, true, "N",
          "Without a horizon: stop after N sweeps at the latest");
  declare("threads", &Settings::threads, Setting::Count{limits::threads}, false, "N",
          "Default: one per core");
  declare("checkpoint", &Settings::checkpoint, Setting::File{}, false, "FILE",
          "Save progress there, and resume from it if it exists");
  return table;
}

}  // namespace

std::span<const Setting> setting_table() {
  static const std::vector<Setting> table = declare_settings();
  return table;
}

}  // namespace surefoot

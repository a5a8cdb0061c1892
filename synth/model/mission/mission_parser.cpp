#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include "synth/model/mission/mission.h"
#include "synth/model/mission/mission_machine.h"
#include "synth/support/error.h"
#include "synth/support/limits.h"
#include "synth/support/spelling.h"

namespace surefoot {
namespace {

struct Connective {
  std::string_view word;
  Clause::Kind kind;
};

constexpr std::array<Connective, 4> prefix_connectives = {{{"not", Clause::Kind::negation},
                                                           {"next", Clause::Kind::next},
                                                           {"eventually", Clause::Kind::eventually},
                                                           {"always", Clause::Kind::always}}};
/// The loosest first.
constexpr std::array<Connective, 4> infix_connectives = {{{"implies", Clause::Kind::implies},
                                                          {"or", Clause::Kind::either},
                                                          {"and", Clause::Kind::both},
                                                          {"until", Clause::Kind::until}}};

/// What other tools write, and our word for it.
constexpr std::array<std::pair<std::string_view, std::string_view>, 16> foreign_connectives = {
    {{"F", "eventually"},
     {"<>", "eventually"},
     {"finally", "eventually"},
     {"G", "always"},
     {"[]", "always"},
     {"globally", "always"},
     {"X", "next"},
     {"U", "until"},
     {"!", "not"},
     {"~", "not"},
     {"&", "and"},
     {"&&", "and"},
     {"|", "or"},
     {"||", "or"},
     {"->", "implies"},
     {"=>", "implies"}}};

/// An operator of other logics, by its spellings, and how to say `a OPERATOR b` here.
struct MissingConnective {
  std::string_view spellings;  ///< In lower case, each between spaces.
  std::string_view instead;
};

constexpr std::array<MissingConnective, 6> missing_connectives = {
    {{" <-> <=> <--> <==> == = iff equiv equivalent equals xnor \u2194 \u21D4 ",
      "(a implies b) and (b implies a)"},
     {" xor ^ != \u2295 \u22BB ", "(a and not b) or (b and not a)"},
     {" nand ", "not (a and b)"},
     {" nor ", "not (a or b)"},
     {" r v release releases ", "not ((not a) until (not b))"},
     {" w unless weak weak_until weakuntil ", "(a until b) or always a"}}};

constexpr std::string_view temporal_words =
    " eventually always until next finally globally f g u x ";
constexpr std::string_view past_words = " once historically since previous previously prev ";

bool is_among(std::string_view word, std::string_view words) {
  return words.find(" " + lower_case(word) + " ") != std::string_view::npos;
}

/// Recursive descent. Equal clauses are stored once.
class FormulaParser {
 public:
  FormulaParser(std::string_view text, std::span<const NamedArea> regions) : text_(text) {
    for (const NamedArea& region : regions) names_.push_back(region.name);
  }

  Mission parse() {
    if (text_.size() > limits::expression_bytes) {
      fail(fmt::format("it is longer than the limit of {} bytes", limits::expression_bytes));
    }
    advance();
    infix(0);
    if (token_ == ")") fail("this ')' closes nothing");
    if (!token_.empty()) fail_expecting("'and', 'or', 'until' or 'implies'");
    mission_.text = text_;
    return std::move(mission_);
  }

 private:
  static bool is_blank(char letter) { return std::string_view(" \t\r\n").find(letter) != npos; }

  /// Names are those of TOML's bare keys, and may hold any letter beyond ASCII too.
  bool is_name(std::size_t place) const {
    const auto letter = static_cast<unsigned char>(text_[place]);
    if (letter == '-') return !text_.substr(place).starts_with("->");
    return letter >= 0x80 || letter == '_' || (letter >= '0' && letter <= '9') ||
           (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z');
  }

  bool is_symbol(std::size_t place) const {
    return !is_name(place) && !is_blank(text_[place]) && text_[place] != '(' && text_[place] != ')';
  }

  void advance() {
    previous_ = token_;
    start_ += token_.size();
    while (start_ < text_.size() && is_blank(text_[start_])) ++start_;
    std::size_t end = std::min(start_ + 1, text_.size());
    while (end < text_.size() &&
           ((is_name(start_) && is_name(end)) || (is_symbol(start_) && is_symbol(end)))) {
      ++end;
    }
    token_ = text_.substr(start_, end - start_);
  }

  bool accept(std::string_view word) {
    if (token_ != word) return false;
    advance();
    return true;
  }

  [[noreturn]] void fail(std::string_view cause) const {
    throw KeyError("spec.formula",
                   fmt::format("spec.formula: at character {}: {}", start_ + 1, cause));
  }

  /// As in eventually[0:2], F<=5, always_[0,3] or 'a within 5', at either of the two tokens.
  bool has_time_bound() const {
    const auto bounds = [](std::string_view word, std::string_view rest) {
      if (word.ends_with('_')) word.remove_suffix(1);
      rest.remove_prefix(std::min(rest.find_first_not_of(' '), rest.size()));
      return is_among(word, temporal_words) && !rest.starts_with("[]") &&
             (rest.find_first_of("[{0123456789") == 0 || (word != "x" && rest.starts_with("<=")));
    };
    return token_ == "within" || bounds(previous_, text_.substr(start_)) ||
           bounds(token_, text_.substr(start_ + token_.size()));
  }

  /// What the present token may have been meant for.
  std::string hint() const {
    if (has_time_bound()) {
      return "; operators take no time bounds: spec.horizon or spec.duration bounds the whole "
             "mission, and 'a or next (a or next a)' says 'a within two steps'";
    }
    if (is_among(token_, past_words)) return "; there are no operators about the past";
    for (const auto& [foreign, ours] : foreign_connectives) {
      if (token_ == foreign) return fmt::format("; write '{}'", ours);
    }
    if (token_.starts_with('<') || token_.starts_with('>')) {
      return "; give the condition a name in [regions]";
    }
    std::vector<std::string> known = names_;
    for (const Connective& entry : prefix_connectives) known.emplace_back(entry.word);
    for (const Connective& entry : infix_connectives) known.emplace_back(entry.word);
    return std::ranges::find(known, token_) == known.end() ? suggestion(token_, known) : "";
  }

  [[noreturn]] void fail_expecting(std::string_view wanted) const {
    if (token_.empty()) fail(fmt::format("expected {}, but the formula ends", wanted));
    // A negation may cling to a symbol, as in a<->!b.
    const std::string_view sign = token_.substr(0, token_.find_first_of("!~", 1));
    for (const auto& [spellings, instead] : missing_connectives) {
      if (!is_among(sign, spellings)) continue;
      fail(fmt::format("there is no operator '{0}'; for a {0} b, write {1}", sign, instead));
    }
    fail(fmt::format("expected {}, but found {}{}", wanted, quoted_text(token_), hint()));
  }

  std::size_t add(Clause clause) {
    const auto [entry, is_new] = places_.emplace(clause, mission_.clauses.size());
    if (is_new) mission_.clauses.push_back(clause);
    if (mission_.clauses.size() > limits::mission_terms) {
      fail(fmt::format("it has more than the limit of {} terms", limits::mission_terms));
    }
    return entry->second;
  }

  /// Groups to the right, as `until` and `implies` need.
  std::size_t infix(std::size_t level) {
    if (level == infix_connectives.size()) return prefix();
    const Connective& connective = infix_connectives[level];
    std::vector<std::size_t> operands = {infix(level + 1)};
    while (accept(connective.word)) operands.push_back(infix(level + 1));
    std::size_t result = operands.back();
    for (std::size_t index = operands.size() - 1; index-- > 0;) {
      result = add({connective.kind, operands[index], result});
    }
    return result;
  }

  std::size_t prefix() {
    if (++depth_ > limits::expression_depth) {
      fail(fmt::format("it is nested deeper than the limit of {}", limits::expression_depth));
    }
    const auto* const connective = std::ranges::find(prefix_connectives, token_, &Connective::word);
    std::size_t result = 0;
    if (connective != prefix_connectives.end()) {
      advance();
      result = add({connective->kind, prefix()});
    } else if (accept("(")) {
      result = infix(0);
      if (!accept(")")) fail_expecting("')'");
    } else {
      result = region();
    }
    --depth_;
    return result;
  }

  std::size_t region() {
    if (token_.empty() || !is_name(start_) ||
        std::ranges::find(infix_connectives, token_, &Connective::word) !=
            infix_connectives.end()) {
      fail_expecting("the name of a region");
    }
    const auto index = static_cast<std::size_t>(std::ranges::find(names_, token_) - names_.begin());
    if (index == names_.size()) {
      fail(fmt::format("{} is not in [regions]{}", quoted_text(token_), hint()));
    }
    std::vector<std::size_t>& used = mission_.regions;
    const auto place = static_cast<std::size_t>(std::ranges::find(used, index) - used.begin());
    if (place == limits::mission_regions) {
      fail(fmt::format("it names more than the limit of {} regions", limits::mission_regions));
    }
    if (place == used.size()) used.push_back(index);
    advance();
    return add({Clause::Kind::region, place});
  }

  static constexpr std::size_t npos = std::string_view::npos;

  std::string_view text_;
  std::vector<std::string> names_;
  std::string_view token_;  ///< Empty at the end.
  std::string_view previous_;
  std::size_t start_ = 0;
  std::size_t depth_ = 0;
  std::map<Clause, std::size_t> places_;
  Mission mission_;
};

}  // namespace

std::shared_ptr<const Mission> parse_mission(std::string_view text,
                                             std::span<const NamedArea> regions) {
  Mission mission = FormulaParser(text, regions).parse();
  mission.machine = std::make_shared<MissionMachine>(mission.clauses);
  return std::make_shared<Mission>(std::move(mission));
}

void add_mission(Digest& digest, const Mission& mission) {
  digest.add_integer(mission.clauses.size());
  for (const Clause& clause : mission.clauses) {
    digest.add_integer(static_cast<std::uint64_t>(clause.kind));
    digest.add_integer(clause.first);
    digest.add_integer(clause.second);
  }
}

}  // namespace surefoot

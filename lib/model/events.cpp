#include "lib/model/events.hpp"

#include <fmt/format.h>

#include "lib/base/error.hpp"
#include "lib/graph/calculus.hpp"
#include "lib/model/equations.hpp"

namespace carom {
namespace {

/// `Item` is a mode or an event.
template <class Item>
void sort_by_name(std::vector<Item>& items, const char* kind) {
  std::ranges::stable_sort(items, {}, &Item::name);
  const auto twin = std::ranges::adjacent_find(items, {}, &Item::name);
  if (twin == items.end()) return;
  throw InputError(
      std::next(twin)->place,
      fmt::format("two {}s are named '{}'; give each a name of its own", kind, twin->name));
}

/// For each state, whether a rate, a jump or an event can change it.
std::vector<bool> changing_states(const ModelDefinition& definition) {
  std::vector<bool> changes(definition.state_names.size(), definition.mechanics.has_value());
  for (std::size_t i = 0; i < definition.rates.size(); ++i)
    changes[i] = !definition.rates[i].value.is_zero();
  const auto add = [&](const Reset& reset) {
    for (const auto& assignment : reset) changes[assignment.first] = true;
  };
  for (const auto& surface : definition.surfaces) add(surface.reset);
  for (const EventDefinition& event : definition.events) add(event.reset);
  return changes;
}

class EventDerivation {
 public:
  EventDerivation(const ModelDefinition& definition, const FormulaChecks& checks)
      : definition_(definition), checks_(checks), changes_(changing_states(definition)) {}

  EventRule derive(EventDefinition& event) const {
    EventRule rule{.name = event.name, .place = event.place, .stops = event.stops};
    const bool is_timed = !event.at.empty() || event.every;
    if (!event.when && !is_timed) {
      throw InputError(event.place,
                       fmt::format("the event '{}' can never fire: give it a comparison in 'when', "
                                   "a time in 'at', or a period in 'every'",
                                   event.name));
    }
    if (event.when && is_timed) {
      throw InputError(
          event.when->origin,
          "cannot go with 'at' or 'every'; to test it at those times, write it as 'if'");
    }
    if (event.when) add_comparison(*event.when, rule);
    add_times(event, rule);
    if (const auto& test = event.condition)
      rule.condition = checks_.of_the_states({graph::truth_of(test->value), test->origin});
    for (const Mention& mode : event.in) rule.modes.push_back(number_of(mode, definition_.modes));
    std::ranges::sort(rule.modes);
    if (event.target) rule.target = number_of(*event.target, definition_.modes);
    for (const auto& [i, value] : event.reset)
      rule.reset.emplace_back(i, checks_.of_the_states(value));
    return rule;
  }

 private:
  void add_comparison(const Formula& written, EventRule& rule) const {
    const Formula when = checks_.of_the_states(written);
    if (!contains(when.value, Operation::time) &&
        std::ranges::none_of(variables_of(when.value),
                             [&](std::size_t i) { return changes_[i]; })) {
      throw InputError(when.origin,
                       "never changes, so the event can never fire; compare t, or a state that has "
                       "a rate or a reset");
    }
    rule.when = graph::as_comparison(when.value);
    rule.when_origin = when.origin;
    if (rule.when) return;
    throw InputError(
        when.origin,
        graph::is_condition(when.value)
            ? "must be one comparison with <, <=, >, >= or ==; put what else must hold "
              "in 'if', and give each alternative an event of its own"
            : "must be a comparison; for where it falls through zero add < 0, and for "
              "either crossing == 0");
  }

  void add_times(EventDefinition& event, EventRule& rule) const {
    for (Formula& time : event.at)
      rule.times.push_back({checks_.constant(time) - definition_.start_time.value, time.origin});
    if (!event.every) return;
    rule.period = {checks_.constant(*event.every), event.every->origin};
    if (rule.times.empty()) rule.times.push_back(*rule.period);
    if (rule.times.size() > 1)
      throw InputError(event.every->origin, "goes on from one time in 'at', not from a list");
  }

  const ModelDefinition& definition_;
  const FormulaChecks& checks_;
  std::vector<bool> changes_;
};

/// For each mode, whether some chain of events leads to it.
std::vector<bool> reachable_modes(const Model& model) {
  std::vector<bool> is_reached(model->modes.size(), false);
  std::vector<std::size_t> waiting{model->start_mode};
  for (is_reached[model->start_mode] = true; !waiting.empty();) {
    const std::size_t mode = waiting.back();
    waiting.pop_back();
    for (const EventRule& event : model->events) {
      if (!event.target || is_reached[*event.target] || !event.fires_in(mode)) continue;
      is_reached[*event.target] = true;
      waiting.push_back(*event.target);
    }
  }
  return is_reached;
}

}  // namespace

std::vector<Expression> in_mode(const std::vector<Expression>& roots, const Expression& mode) {
  return substitute(roots, [&](const Expression& leaf) {
    return leaf->operation == Operation::variable && leaf->index == mode_variable ? mode : leaf;
  });
}

Expression EventRule::fires_in(const Expression& mode) const {
  Expression count = modes.empty() ? 1 : 0;
  for (const std::size_t number : modes) count += graph::is_number(mode, number);
  return graph::gate(count, 1);
}

std::size_t number_of(const Mention& mode, const std::vector<Mode>& modes) {
  const auto found = std::ranges::lower_bound(modes, mode.name, {}, &Mode::name);
  if (found != modes.end() && found->name == mode.name)
    return static_cast<std::size_t>(found - modes.begin());
  throw InputError(
      mode.place, fmt::format("unknown mode '{}'{}", mode.name,
                              modes.empty() ? "; the model has none, so add a [[mode]] of that name"
                                            : suggestion(mode.name, names_of(modes))));
}

std::size_t merge_modes(ModelDefinition& definition) {
  std::vector<Mode>& modes = definition.modes;
  sort_by_name(modes, "mode");
  if (!definition.start_mode && modes.size() > 1) {
    throw InputError(modes.front().place,
                     fmt::format("a model with modes must say which one it starts in, as in "
                                 "start_mode = \"{}\" before its first table",
                                 modes.front().name));
  }
  const std::size_t start = definition.start_mode ? number_of(*definition.start_mode, modes) : 0;
  if (modes.empty()) return start;
  std::vector<Expression> tests;
  while (tests.size() < modes.size())
    tests.push_back(graph::is_number(graph::variable(mode_variable), tests.size()));
  std::vector<Formula>& merged =
      definition.mechanics ? definition.mechanics->force : definition.rates;
  merged = modes[start].rates;
  for (std::size_t i = 0; i < merged.size(); ++i) {
    merged[i].value = 0;
    for (std::size_t m = 0; m < modes.size(); ++m)
      merged[i].value += graph::gate(tests[m], modes[m].rates[i].value);
  }
  return start;
}

std::vector<EventRule> derive_events(ModelDefinition& definition, const FormulaChecks& checks) {
  sort_by_name(definition.events, "event");
  const EventDerivation derivation(definition, checks);
  std::vector<EventRule> rules;
  rules.reserve(definition.events.size());
  for (EventDefinition& event : definition.events) rules.push_back(derivation.derive(event));
  return rules;
}

void require_possible_conditions(const ModelDefinition& definition) {
  for (const EventDefinition& event : definition.events) {
    if (!event.condition || !event.condition->value.is_zero()) continue;
    throw InputError(event.condition->origin,
                     "is never true, so the event can never fire; to switch an event off, test a "
                     "parameter");
  }
}

void check_times(const EventRule& event, double duration) {
  for (const Formula& time : event.times) {
    if (!std::isfinite(time.value.value()))
      throw InputError(time.origin, fmt::format("must be finite, but is {}", time.value.value()));
  }
  if (!event.period) return;
  const double period = event.period->value.value();
  if (!(period > 0) || !std::isfinite(period)) {
    throw InputError(event.period->origin,
                     fmt::format("must be a positive period, but is {}; for an event that fires "
                                 "once, write 'at' alone",
                                 period));
  }
  const double ticks = (duration - std::max(0.0, event.times.front().value.value())) / period;
  if (ticks <= static_cast<double>(most_ticks)) return;
  throw InputError(
      event.period->origin,
      fmt::format("gives {:.3g} ticks in the run, and the limit is {}; lengthen it, or "
                  "shorten end_time",
                  ticks, grouped(most_ticks)));
}

std::vector<std::string> idle_events(const Model& model) {
  std::vector<std::string> warnings;
  const auto is_reached = model->modes.empty() ? std::vector<bool>() : reachable_modes(model);
  for (const EventRule& event : model->events) {
    const auto warn = [&](const char* why) {
      warnings.push_back(
          fmt::format("{}: the event '{}' can never fire: {}", event.place, event.name, why));
    };
    const auto is_in_the_run = [&](const Formula& time) {
      return time.value.value() <= model.duration() && (event.period || time.value.value() >= 0);
    };
    if (!event.when && std::ranges::none_of(event.times, is_in_the_run)) {
      warn("none of its times is between start_time and end_time");
    } else if (!event.modes.empty() && std::ranges::none_of(event.modes, [&](std::size_t mode) {
                 return is_reached[mode];
               })) {
      warn("no 'goto' leads from start_mode to a mode that it is 'in'");
    }
  }
  return warnings;
}

}  // namespace carom

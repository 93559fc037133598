#include "carom/orbit.hpp"

#include <fmt/format.h>

#include "compare/measure/interruption.hpp"
#include "compare/orbit/branch.hpp"
#include "compare/orbit/newton.hpp"
#include "lib/base/error.hpp"
#include "lib/graph/calculus.hpp"
#include "lib/graph/pruning.hpp"

namespace carom::compare {
namespace {

constexpr std::size_t most_returns = 10'000;

/// The origin of a formula that reads t, or the place of an event with a clock.
std::optional<std::string> forcing_of(const Model& model) {
  std::vector<Formula> formulas = model->rates;
  const auto add = [&](const Reset& reset) {
    for (const auto& assignment : reset) formulas.push_back(assignment.second);
  };
  for (const Contact& contact : model->contacts) {
    formulas.push_back(contact.gap);
    for (const Tangent& tangent : contact.tangents) formulas.push_back(tangent.slip);
    add(contact.reset);
  }
  for (const EventRule& event : model->events) {
    if (event.is_a_mark()) continue;
    if (!event.when) return fmt::format("{}: the event '{}'", event.place, event.name);
    formulas.push_back({event.when->u, event.when_origin});
    if (event.condition) formulas.push_back(*event.condition);
    add(event.reset);
  }
  for (const Formula& formula : formulas) {
    if (contains(pruned(formula.value), Operation::time)) return formula.origin;
  }
  return std::nullopt;
}

void check_orbit_options(const Model& model, const OrbitOptions& options) {
  if (options.returns < 1 || options.returns > most_returns) {
    throw InputError(fmt::format("{} must be from 1 to {}, but is {}", option("returns"),
                                 most_returns, options.returns));
  }
  constexpr double farthest = 1e100;  // its square must be finite
  if (options.follow && !(std::abs(options.follow->end) <= farthest))
    throw InputError(
        fmt::format("{} needs an end of at most {} in size", option("follow"), farthest));
  if (const auto forcing = options.section.name.empty() ? std::nullopt : forcing_of(model)) {
    throw InputError(fmt::format(
        "{} depends on the time, so an orbit has the period of that forcing; give it as {}",
        *forcing, option("period")));
  }
  for (const EventRule& event : model->events) {
    const auto is_late = [&](const Formula& time) {
      return event.period ? time.value.value() > event.period->value.value()
                          : time.value.value() > 0;
    };
    if (event.is_a_mark() || std::ranges::none_of(event.times, is_late)) continue;
    throw InputError(
        event.place,
        fmt::format("the event '{}' does not repeat from start_time on; begin after its "
                    "first or its last time",
                    event.name));
  }
}

/// What the user may not expect of the orbit that was found.
void add_remarks(RoundMap& map, const Shot& shot, OrbitSearch& search) {
  constexpr double same = 1e-7;
  const Model& model = search.model;
  const Orbit& orbit = search.orbit.value();
  std::vector<std::string>& warnings = search.warnings;
  warnings = shot.graze_warnings;
  if (!shot.doubt.empty()) warnings.push_back("the multipliers may not exist: " + shot.doubt);
  for (const std::string& warning : search.path.warnings) warnings.push_back(warning);

  const bool rests = shot.jumps.empty() && map.is_at_rest(shot, same);
  if (rests) warnings.emplace_back("the orbit is a state of rest, which has every period");
  for (std::size_t returns = 1; returns < search.options.returns && !rests; ++returns) {
    if (search.options.returns % returns != 0 || !map.is_back_after(returns, shot)) continue;
    warnings.push_back(
        fmt::format("the orbit repeats after {} already", counted(returns, "return")));
    break;
  }
  if (std::ranges::any_of(orbit.multipliers,
                          [&](const auto& one) { return std::abs(one - 1.0) < 10 * same; }))
    warnings.emplace_back("a multiplier is 1, so the orbit may be one of a family");
  constexpr double most_rounds = 200;  // that are looked at
  const double rounds = search.options.section.name.empty() && shot.graze_warnings.empty()
                            ? model.duration() / orbit.period
                            : 0;
  for (double later = 2; later < rounds; later += std::ceil(rounds / most_rounds)) {
    if (map.is_back_after(search.options.returns, shot, static_cast<std::size_t>(later))) continue;
    warnings.push_back(
        fmt::format("by t = {:.6g} the model has changed, and no longer has this orbit",
                    shot.anchor.time + (later + 1) * orbit.period));
    break;
  }
  for (std::size_t i = 0; i < model.size(); ++i) {
    if (std::ranges::binary_search(map.recurring(), i)) continue;
    warnings.push_back(
        fmt::format("nothing depends on '{}', so it is left out; it changes by {:.10g} in a round",
                    model.state_names()[i], shot.end_state[i] - shot.anchor.state[i]));
  }
}

/// An orbit, from the best of its anchors.
Shot checked_orbit(RoundMap& map, const OrbitOptions& options) {
  Shot shot = search_from_start(map);
  if (!shot.has_failed() && !map.is_clear(shot.anchor)) shot = anchored_anew(map, shot);
  if (shot.has_failed()) return shot;
  if (!options.section.name.empty() && map.is_at_rest(shot, least_orbit))
    return {shot.anchor, "the motion comes to rest"};
  if (map.repeats(shot)) return shot;
  return {shot.anchor,
          "a motion comes back after one round but not after the next, so the model does not "
          "repeat with that period"};
}

}  // namespace

std::string_view name_of(BifurcationKind kind) {
  switch (kind) {
    case BifurcationKind::fold: return "fold";
    case BifurcationKind::period_doubling: return "period_doubling";
    case BifurcationKind::torus: return "torus";
    case BifurcationKind::grazing: return "grazing";
  }
  return "";
}

OrbitSearch find_orbit(const Model& model, const OrbitOptions& options) {
  OrbitSearch search{model, options};
  RoundMap map(model, options);
  check_orbit_options(model, options);
  try {
    const Shot shot = checked_orbit(map, options);
    if (shot.has_failed()) {
      search.message = "no orbit was found near the start: " + shot.failure;
      return search;
    }
    search.path = map.trace_from(shot.anchor).path;
    search.path_start = shot.anchor.time;
    search.orbit = map.orbit_of(shot);
    add_remarks(map, shot, search);
    if (options.follow) follow_branch(map, shot, search);
  } catch (const Interruption&) {
    search.was_interrupted = true;
    search.message = search.orbit ? "interrupted; the branch so far is kept"
                                  : "interrupted before an orbit was found";
  }
  return search;
}

}  // namespace carom::compare

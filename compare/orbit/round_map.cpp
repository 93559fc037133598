#include "compare/orbit/round_map.hpp"

#include <fmt/format.h>

#include "compare/measure/cycles.hpp"
#include "compare/measure/interruption.hpp"
#include "lib/base/error.hpp"
#include "lib/base/precision.hpp"
#include "lib/graph/pruning.hpp"

namespace carom::compare {
namespace {

/// A round that takes more has gone astray.
constexpr std::size_t most_steps_in_a_return = 200'000;

std::vector<std::string> followed(const Model& model, const OrbitOptions& options) {
  if (!options.follow) return {};
  const std::string& name = options.follow->name;
  const std::vector<std::string> names = model.parameter_names();
  if (std::ranges::count(names, name) > 0) return {name};
  throw InputError(option("follow"), fmt::format("{} has no parameter '{}'{}", place_of(model),
                                                 name, suggestion(name, names)));
}

double value_of(const std::string& parameter, const Model& model) {
  const ModelDefinition definition = bound(definition_of(model), {});
  return pruned(
             std::ranges::find(definition.parameters, parameter, &ModelDefinition::Parameter::name)
                 ->value.value)
      .value();
}

std::string ending_of(const Solution& run) {
  stop_if_interrupted(run);
  return run.completed() ? ""
                         : fmt::format("a run ends as {}: {}", name_of(run.status), run.message);
}

}  // namespace

RoundMap::RoundMap(const Model& model, const OrbitOptions& options)
    : model_(model),
      options_(options),
      map_(model, options.section, {true, followed(model, options)}),
      plain_(model, options.section, {}),
      recurring_(recurring_states(model)),
      sizes_(model.size(), 0) {
  for (reference::ReturnMap* map : {&map_, &plain_}) {
    map->settings() = {.keep = Keep::final_state,
                       .max_steps = most_steps_in_a_return * options.returns,
                       .should_stop = options.should_stop};
  }
  if (!options.follow) return;
  first_value_ = value_of(options.follow->name, model);
  if (options.follow->end != first_value_) way_ = options.follow->end - first_value_;
}

reference::Inputs RoundMap::inputs_of(const Anchor& anchor) const {
  reference::Inputs inputs{.state = anchor.state, .start_mode = anchor.mode};
  if (anchor.state.empty()) return inputs;
  inputs.start_time = anchor.time;
  if (options_.follow) inputs.parameters = {{options_.follow->name, anchor.value}};
  return inputs;
}

void RoundMap::start_plainly(const Anchor& anchor) {
  plain_.start(inputs_of(anchor), anchor.closed);
}

Shot RoundMap::shoot(const Anchor& anchor) {
  Shot shot{anchor};
  try {
    map_.settings().keep = Keep::impacts;
    shot.anchor.state = map_.start(inputs_of(anchor), anchor.closed);
  } catch (const InputError& error) {
    return {anchor, error.what()};
  }
  Solution run = map_.advance(options_.returns);
  count_jumps(model_, run, shot.jumps);
  if (has_a_name() && run.completed()) {
    run = map_.advance_by(anchor.delay);
    count_jumps(model_, run, shot.jumps);
    if (first_time_of(options_.section.name, model_, run))
      return {anchor, "the returns come ever sooner"};
  }
  if (std::string ending = ending_of(run); !ending.empty()) return {anchor, std::move(ending)};
  reference::ReturnMap::Derivatives derivatives = map_.derivatives();
  const auto count = std::ssize(recurring_);
  const std::size_t columns = derivatives.elapsed.size();
  shot.miss.resize(count);
  shot.slopes.resize(count, count + (options_.follow ? 1 : 0));
  for (Eigen::Index row = 0; const std::size_t i : recurring_) {
    shot.miss[row] = (run.state[i] - shot.anchor.state[i]) / sizes_[i];
    for (Eigen::Index column = 0; const std::size_t j : recurring_)
      shot.slopes(row, column++) =
          derivatives.state[i * columns + j] * sizes_[j] / sizes_[i] - (i == j ? 1 : 0);
    if (options_.follow)
      shot.slopes(row, count) = derivatives.state[(i + 1) * columns - 1] * way_ / sizes_[i];
    ++row;
  }
  if (!shot.slopes.allFinite())
    return {anchor, "the return map has no derivative: " + derivatives.doubt};
  shot.end_state = std::move(run.state);
  shot.end_mode = std::move(run.mode);
  shot.doubt = std::move(derivatives.doubt);
  shot.graze_warnings = std::move(derivatives.warnings);
  return shot;
}

Trace RoundMap::trace_from(const Anchor& anchor, std::optional<std::size_t> returns) {
  start_plainly(anchor);
  const Solution run = plain_.advance(returns.value_or(options_.returns));
  if (!ending_of(run).empty()) return {run};
  map_.settings().keep = Keep::trajectory;
  map_.start(inputs_of(anchor), anchor.closed);
  Trace trace{map_.advance_by(run.elapsed + anchor.delay), map_.instants()};
  stop_if_interrupted(trace.path);
  for (const Event& event : trace.path.events) trace.instants.push_back(event.elapsed);
  std::erase(trace.instants, 0);
  return trace;
}

std::string RoundMap::move_to_best(Anchor& anchor) {
  // With a name, an anchor lies in the first flight of a round, which begins at a return.
  const std::size_t returns = anchor.state.empty() && has_a_name() ? 1 : options_.returns;
  anchor.delay = 0;
  const double begin = has_a_name() ? trace_from(anchor, returns).path.elapsed : 0;
  const Trace trace = trace_from(anchor, returns + (has_a_name() ? 1 : 0));
  if (!trace.path.completed()) return ending_of(trace.path);
  const Stretch calm = calmest_stretch(model_, trace, {begin, trace.path.elapsed});
  const double middle = (calm.begin + calm.end) / 2;
  map_.start(inputs_of(anchor), anchor.closed);
  const Solution there = map_.advance_by(middle);
  if (!there.completed()) return ending_of(there);

  anchor = {.state = there.state,
            .mode = there.mode.empty() ? std::nullopt : std::optional(there.mode),
            .time = model_.start_time(),
            .delay = has_a_name() ? middle - begin : 0,
            .value = anchor.state.empty() ? first_value_ : anchor.value};
  for (const ContactForce& force : there.forces) anchor.closed.push_back(force.contact);
  if (!has_a_name()) anchor.time += std::fmod(there.time - anchor.time, trace.path.elapsed);
  grow_sizes(sizes_on(trace.path.trajectory), map_.derivatives());
  return "";
}

/// A state is known no better than the rounding of those that act on it.
void RoundMap::grow_sizes(const std::vector<double>& sizes,
                          const reference::ReturnMap::Derivatives& slopes) {
  constexpr double share = 1e-5;
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    sizes_[i] = std::max(sizes_[i], sizes[i]);
    for (const std::size_t j : recurring_) {
      const double effect = std::abs(slopes.state[i * slopes.elapsed.size() + j]) * sizes[j];
      if (j != i && std::isfinite(effect)) sizes_[i] = std::max(sizes_[i], share * effect);
    }
  }
}

bool RoundMap::is_clear(const Anchor& anchor) {
  constexpr double least_share = 0.15;  // of the longest flight, on each side
  const Trace trace = trace_from(anchor);
  if (!trace.path.completed()) return true;
  const double period = trace.path.elapsed;
  const Stretch calm = calmest_stretch(model_, trace, {0, period});
  const double room = least_share * (calm.end - calm.begin) /
                      static_cast<double>(has_a_name() ? options_.returns : 1);
  const std::vector<double> sizes = sizes_on(trace.path.trajectory);
  return std::ranges::none_of(recurring_,
                              [&](std::size_t i) { return sizes[i] > 2 * sizes_[i]; }) &&
         std::ranges::none_of(trace.instants,
                              [&](double time) { return std::min(time, period - time) < room; });
}

bool RoundMap::is_at_rest(const Shot& shot, double share) {
  const auto ranges = ranges_on(trace_from(shot.anchor).path.trajectory);
  return !ranges.empty() && std::ranges::all_of(recurring_, [&](std::size_t i) {
    return ranges[i].second - ranges[i].first <= share * sizes_[i];
  });
}

/// What rounding leaves in a change must not move a state that is held at zero.
Anchor RoundMap::moved(Anchor anchor, const DenseVector& change) const {
  constexpr double rounding = 1e-15;
  for (Eigen::Index row = 0; const std::size_t i : recurring_) {
    if (const double own = change[row++]; std::abs(own) > rounding)
      anchor.state[i] += own * sizes_[i];
  }
  if (change.size() > std::ssize(recurring_)) anchor.value += change[change.size() - 1] * way_;
  return anchor;
}

DenseVector RoundMap::difference(const Anchor& to, const Anchor& from) const {
  DenseVector change(recurring_.size() + 1);
  for (Eigen::Index row = 0; const std::size_t i : recurring_)
    change[row++] = (to.state[i] - from.state[i]) / sizes_[i];
  change[change.size() - 1] = (to.value - from.value) / way_;
  return change;
}

/// A round that ends a fixed time after a named section forgets a shift along the orbit. That gives
/// the trivial multiplier as a zero, which is taken out.
std::vector<std::complex<double>> RoundMap::multipliers_of(const Shot& shot) const {
  const DenseMatrix monodromy = shot.monodromy();
  if (!has_a_name()) return eigenvalues_of(monodromy);
  const DenseMatrix across = basis_ending_in_kernel(monodromy).leftCols(monodromy.cols() - 1);
  return eigenvalues_of(across.transpose() * monodromy * across);
}

Orbit RoundMap::orbit_of(const Shot& shot) {
  const Anchor& anchor = shot.anchor;
  const Solution path = trace_from(anchor).path;
  Orbit orbit{.period = path.elapsed,
              .multipliers = multipliers_of(shot),
              .error_estimate = shot.correction,
              .impact_count = path.impact_count,
              .event_count = path.event_count,
              .value = anchor.value};
  if (!orbit.multipliers.empty()) orbit.spectral_radius = std::abs(orbit.multipliers.front());
  start_plainly(anchor);
  // A clock that ticks at start_time has done so, whichever way its time is rounded.
  const double past = Precision<double>().rounding() * (orbit.period + std::abs(anchor.time));
  Solution at_section =
      has_a_name() ? plain_.advance(options_.returns)
                   : plain_.advance_by(orbit.period + past -
                                       std::fmod(anchor.time - model_.start_time(), orbit.period));
  stop_if_interrupted(at_section);
  orbit.state = std::move(at_section.state);
  orbit.mode = std::move(at_section.mode);
  return orbit;
}

bool RoundMap::is_back_after(std::size_t returns, const Shot& shot, std::size_t later) {
  constexpr double same_state = 1e-7;
  Anchor anchor = shot.anchor;
  start_plainly(anchor);
  anchor.time += static_cast<double>(later * options_.returns) * plain_.period().value_or(0);
  try {
    start_plainly(anchor);
  } catch (const InputError&) {
    return false;  // a wall is elsewhere by then
  }
  Solution run = plain_.advance(returns);
  if (has_a_name() && run.completed()) run = plain_.advance_by(anchor.delay);
  if (!ending_of(run).empty() || run.mode != anchor.mode.value_or("")) return false;
  anchor.state = std::move(run.state);
  return difference(anchor, shot.anchor).norm() <=
         same_state * (1 + same_state * shot.slopes.squaredNorm());
}

}  // namespace carom::compare

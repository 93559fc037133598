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

double value_of(const std::string& name, const Model& model) {
  const ModelDefinition definition = bound(definition_of(model), {});
  const auto found =
      std::ranges::find(definition.parameters, name, &ModelDefinition::Parameter::name);
  if (found != definition.parameters.end()) return pruned(found->value.value).value();
  throw InputError(option("follow"), fmt::format("{} has no parameter '{}'{}", place_of(model),
                                                 name, suggestion(name, model.parameter_names())));
}

std::vector<std::string> followed(const Model& model, const OrbitOptions& options) {
  if (!options.follow) return {};
  const std::vector<std::string> names = model.parameter_names();
  if (std::ranges::count(names, options.follow->name) == 0) value_of(options.follow->name, model);
  return {options.follow->name};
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
    map->settings() = {.max_steps = most_steps_in_a_return * options.returns,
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

void RoundMap::start_plainly(const Anchor& anchor, Keep keep) {
  plain_.settings().keep = keep;
  plain_.start(inputs_of(anchor));
}

Shot RoundMap::shoot(const Anchor& anchor) {
  Shot shot{anchor};
  try {
    map_.start(inputs_of(anchor));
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
    shot.miss[row] = (run.state[i] - anchor.state[i]) / sizes_[i];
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

Solution RoundMap::path_from(const Anchor& anchor, std::optional<std::size_t> returns) {
  start_plainly(anchor, has_a_name() ? Keep::final_state : Keep::trajectory);
  Solution run = plain_.advance(returns.value_or(options_.returns));
  if (has_a_name() && run.completed()) {
    start_plainly(anchor, Keep::trajectory);
    run = plain_.advance_by(run.elapsed + anchor.delay);
  }
  stop_if_interrupted(run);
  return run;
}

std::string RoundMap::move_to_best(Anchor& anchor) {
  constexpr double least_share = 1e-3;  // of the largest state, for one that stays near zero
  // With a name, an anchor lies in the first flight of a round, which begins at a return.
  anchor.delay = 0;
  double begin = 0;
  if (has_a_name()) {
    const Solution first = path_from(anchor, anchor.state.empty() ? 1 : options_.returns);
    if (!first.completed()) return ending_of(first);
    begin = first.elapsed;
  }
  const std::size_t first_returns = anchor.state.empty() ? 1 : options_.returns;
  const Solution path = path_from(anchor, has_a_name() ? first_returns + 1 : options_.returns);
  if (!path.completed()) return ending_of(path);
  const Stretch calm = calmest_stretch(model_, path, {begin, path.elapsed});
  const double middle = (calm.begin + calm.end) / 2;
  start_plainly(anchor, Keep::final_state);
  const Solution there = plain_.advance_by(middle);
  if (!there.completed()) return ending_of(there);

  const double start = model_.start_time();
  const double round = plain_.period().value_or(0) * static_cast<double>(options_.returns);
  anchor = {there.state, there.mode.empty() ? std::nullopt : std::optional(there.mode),
            has_a_name() ? start : start + std::fmod(there.time - start, round), middle - begin,
            anchor.state.empty() ? first_value_ : anchor.value};
  if (!has_a_name()) anchor.delay = 0;
  const std::vector<double> sizes = sizes_on(path.trajectory);
  double largest = 0;
  for (const std::size_t i : recurring_) largest = std::max(largest, sizes[i]);
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    const double own = sizes[i] > std::sqrt(Precision<double>().epsilon) * least_share * largest
                           ? sizes[i]
                           : least_share * largest;
    sizes_[i] = std::max(sizes_[i], own > 0 ? own : 1);
  }
  return "";
}

bool RoundMap::is_clear(const Anchor& anchor) {
  constexpr double least_share = 0.15;  // of the longest flight, on each side
  const Solution path = path_from(anchor);
  if (!path.completed()) return true;
  const double longest = [&] {
    const Stretch calm = calmest_stretch(model_, path, {0, path.elapsed});
    return (calm.end - calm.begin) / (has_a_name() ? static_cast<double>(options_.returns) : 1);
  }();
  const auto is_near = [&](const auto& jump) {
    return jump.elapsed > 0 &&
           std::min(jump.elapsed, path.elapsed - jump.elapsed) < least_share * longest;
  };
  const std::vector<double> sizes = sizes_on(path.trajectory);
  const bool has_grown =
      std::ranges::any_of(recurring_, [&](std::size_t i) { return sizes[i] > 2 * sizes_[i]; });
  return !has_grown && std::ranges::none_of(path.impacts, is_near) &&
         std::ranges::none_of(path.events, is_near);
}

Anchor RoundMap::moved(Anchor anchor, const DenseVector& change) const {
  for (Eigen::Index row = 0; const std::size_t i : recurring_)
    anchor.state[i] += change[row++] * sizes_[i];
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
  const Solution path = path_from(anchor);
  Orbit orbit{.period = path.elapsed,
              .multipliers = multipliers_of(shot),
              .error_estimate = shot.correction,
              .impact_count = path.impact_count,
              .event_count = path.event_count,
              .value = anchor.value};
  if (!orbit.multipliers.empty()) orbit.spectral_radius = std::abs(orbit.multipliers.front());
  start_plainly(anchor, Keep::final_state);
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

bool RoundMap::is_back_after(std::size_t returns, const Shot& shot) {
  constexpr double same_state = 1e-7;
  const Solution path = path_from(shot.anchor, returns);
  if (!path.completed() || path.mode != shot.anchor.mode.value_or("")) return false;
  Anchor end = shot.anchor;
  end.state = path.state;
  // Further rounds amplify what the first has missed.
  const double growth = returns > options_.returns ? shot.slopes.norm() : 0;
  return difference(end, shot.anchor).norm() <=
         same_state + growth * (shot.miss.norm() + same_state * same_state);
}

}  // namespace carom::compare

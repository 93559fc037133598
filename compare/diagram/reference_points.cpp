#include "carom/error.hpp"
#include "compare/diagram/lyapunov.hpp"
#include "compare/diagram/points.hpp"
#include "compare/measure/cycles.hpp"
#include "compare/measure/interruption.hpp"

namespace carom::compare {

ReferencePoints::ReferencePoints(const Model& model, const DiagramOptions& options)
    : model_(model),
      options_(options),
      map_(model, options.section, {.by_start = options.lyapunov}),
      recurring_(recurring_states(model)) {
  // So that a run which all but stands still is a marked row, and not the end of the diagram.
  constexpr std::size_t most_steps_in_a_stride = 2'000'000;
  map_.settings() = {.keep = Keep::final_state,
                     .max_steps = most_steps_in_a_stride,
                     .backend = options.backend,
                     .should_stop = options.should_stop};
}

ReferencePoints::Run ReferencePoints::run(double value) {
  constexpr std::size_t most_warnings = 3;
  Run run{{value, "completed"}};
  DiagramRow& row = run.row;
  const reference::Inputs inputs{.parameters = {{options_.name, value}}};
  map_.on_tangents = {};
  try {
    map_.start(inputs);
  } catch (const InputError& error) {
    return {{value, "bad_value", error.what()}};
  }
  map_.settings().keep = Keep::trajectory;
  run.repetition = {recurring_, sizes_on(map_.advance().trajectory)};
  map_.settings().keep = Keep::final_state;
  LyapunovMeter meter(run.repetition.first_sizes);
  if (options_.lyapunov)
    map_.on_tangents = [&](double elapsed, std::span<double> tangents) {
      meter.take(elapsed, tangents);
    };
  map_.start(inputs);
  run.mean_return = map_.period().value_or(0);
  row.times.reserve(options_.points);
  row.points.reserve(options_.points * model_.size());
  for (std::size_t i = 0, stride = 1; i < options_.transient + options_.points; i += stride) {
    // A return cuts a step short, so those of the transient are not all stopped at.
    constexpr std::size_t longest_stride = 16;
    stride = i < options_.transient && map_.period()
                 ? std::min(longest_stride, options_.transient - i)
                 : 1;
    if (i == options_.transient) map_.forget_doubts();
    if (i >= options_.transient) meter.mark_return();
    Solution stretch = map_.advance(stride);
    stop_if_interrupted(stretch);
    for (std::string& warning : stretch.warnings) {
      if (row.warnings.size() < most_warnings && std::ranges::count(row.warnings, warning) == 0)
        row.warnings.push_back(std::move(warning));
    }
    if (!stretch.completed()) {
      row.status = name_of(stretch.status);
      row.message = std::move(stretch.message);
      return run;
    }
    if (!map_.period()) run.mean_return = stretch.elapsed / static_cast<double>(i + 1);
    if (i < options_.transient) continue;
    row.times.push_back(stretch.time);
    row.points.insert(row.points.end(), stretch.state.begin(), stretch.state.end());
  }
  row.period = run.repetition.period_of(row);
  if (!options_.lyapunov) return run;
  const reference::ReturnMap::Derivatives last = map_.derivatives();
  if (std::ranges::all_of(last.state, [](double x) { return std::isfinite(x); }))
    row.lyapunov = meter.exponents(row.period.value_or(1));
  if (!last.doubt.empty())
    row.warnings.push_back("the Lyapunov exponents may not exist: " + last.doubt);
  return run;
}

}  // namespace carom::compare

#include "reference/live_solver.hpp"

#include <fmt/format.h>

#include "lib/model/nudge.hpp"

namespace carom::reference {
namespace {

constexpr std::string_view graze_caution = "so the derivatives hold for very small changes only";

}  // namespace

bool is_of_a_near_graze(const std::string& warning) { return warning.ends_with(graze_caution); }

template <class Real>
LiveSolver<Real>::LiveSolver(const Model& model, Engine engine, const Precision<Real>& precision,
                             std::vector<std::string> varied,
                             std::optional<std::size_t> free_states)
    : engine_(engine),
      precision_(precision),
      names_(std::move(varied)),
      free_states_(free_states),
      live_(model, names_),
      settings_(free_states.value_or(0)) {
  settings_.insert(settings_.end(), live_.varied().begin(), live_.varied().end());
  if (!model->has_lasting_contact || names_.empty()) return;
  double size = 0;
  for (const double value : model.initial_state()) size = std::max(size, std::abs(value));
  for (const Wide& scale : scales_of(model, names_))
    usual_sizes_.push_back(static_cast<Real>(size / scale));
}

template <class Real>
void LiveSolver<Real>::assign(const Inputs& inputs) {
  values_.clear();
  for (const auto& [name, number] : inputs.parameters)
    values_.push_back({live_.setting(name), number});
  if (inputs.start_time) values_.push_back({live_.start_time_setting(), *inputs.start_time});
  if (inputs.end_time) values_.push_back({live_.end_time_setting(), *inputs.end_time});
  live_.assign(values_);
}

template <class Real>
void LiveSolver<Real>::begin(const Inputs& inputs) {
  live_.check_start(inputs.state);
  const Model& model = live_.model();
  start_mode_.reset();
  if (inputs.start_mode)
    start_mode_ = number_of({*inputs.start_mode, place_of(model)}, model->modes);
  if (generation_ != live_.generation()) {
    solver_.emplace(model, engine_, precision_);
    if (free_states_ || !settings_.empty()) variations_ = &solver_->vary(settings_);
    generation_ = live_.generation();
  }
  if constexpr (std::is_same_v<Real, double>) {
    solver_.value().start(inputs.state, start_mode_);
  } else {
    solver_.value().start(std::vector<Real>(inputs.state.begin(), inputs.state.end()), start_mode_);
  }
  if (variations_ != nullptr) start_tangents(inputs);
}

template <class Real>
void LiveSolver<Real>::start_tangents(const Inputs& inputs) {
  const Model& model = live_.model();
  Bundle<Real>& bundle = variations_->start();
  const std::size_t first_initial = live_.first_initial_setting();
  for (std::size_t i = 0; i < model.size(); ++i) {
    if (inputs.state.empty() && !free_states_) {
      read_slopes(model->initial[i], settings_, bundle.row(i));
      continue;
    }
    for (std::size_t j = 0; j < bundle.count; ++j)
      bundle(i, j) = (free_states_ ? !settings_[j] && i == j : settings_[j] == first_initial + i);
  }
  bundle.measure_anew();
  for (std::size_t j = free_states_.value_or(0); const Real& size : usual_sizes_) {
    bundle.largest[j] = std::max(bundle.largest[j], size);
    ++j;
  }
  for (std::size_t j = 0; j < bundle.count; ++j) {
    if (!settings_[j] || !live_.is_on_a_corner(*settings_[j])) continue;
    variations_->doubts().raise(
        j, [] { return "a constant of the model is just on a kink or a step"; });
  }
  // Free states are put on what is closed or slides at the start, with no doubt.
  variations_->doubts().is_quiet = free_states_.has_value();
}

template <class Real>
BasicSolution<Real> LiveSolver<Real>::run_to(const Real& end, const RunSettings& settings) {
  if (variations_ != nullptr) variations_->open(settings.keep >= Keep::impacts);
  return solver_.value().run_to(end, settings);
}

template <class Real>
std::vector<Real> LiveSolver<Real>::slopes_of(const Expression& constant) const {
  std::vector<Real> slopes(settings_.size());
  read_slopes<Real>(constant, settings_, slopes);
  return slopes;
}

template <class Real>
std::string LiveSolver<Real>::when(double elapsed) const {
  return fmt::format("t = {:.9g}", physical_time(live_.model(), elapsed));
}

template <class Real>
std::string LiveSolver<Real>::doubt(std::size_t direction) const {
  const Doubts::Doubt& doubt = variations_->doubts()[direction];
  return doubt.cause.empty() ? "" : fmt::format("at {}, {}", when(doubt.elapsed), doubt.cause);
}

template <class Real>
std::vector<std::string> LiveSolver<Real>::graze_warnings() const {
  std::vector<std::string> warnings;
  for (const auto& [origin, elapsed] : variations_->near_grazes()) {
    warnings.push_back(
        fmt::format("{} is nearly grazed at {}, {}", origin, when(elapsed), graze_caution));
  }
  return warnings;
}

template <class Real>
void LiveSolver<Real>::add_sensitivities(const Expression& end, BasicSolution<Real>& solution) {
  using std::isfinite;
  if (names_.empty()) return;
  std::vector<BasicSensitivity<Real>>& all = solution.sensitivities;
  for (const std::string& name : names_) all.push_back({name});
  if (!solution.succeeded()) {
    for (auto& by : all) by.obstacle = "the run has not come to its end";
    return;
  }
  const std::vector<Real> elapsed =
      solution.completed() ? slopes_of(end) : variations_->slopes_of_instant();
  if (!solution.completed() &&
      solution.elapsed >= end.value<Real>() * (1 - precision_.negligible()))
    variations_->meet(slopes_of(end), "the end of the run");
  const std::vector<Real> tangents = variations_->tangents_at(elapsed);
  const std::vector<Real> start = slopes_of(live_.model()->start_time);
  add_times(solution, all);
  for (std::size_t j = 0; j < all.size(); ++j) {
    BasicSensitivity<Real>& by = all[j];
    by.obstacle = doubt(j);
    // The sums turn -0 into 0.
    for (std::size_t i = 0; i < solution.state.size(); ++i)
      by.state.push_back(tangents[i * all.size() + j] + 0);
    by.time = start[j] + elapsed[j];
    for (auto* times : {&by.impact_times, &by.event_times}) {
      for (Real& time : *times) time += start[j];
    }
    const auto is_finite = [](const Real& x) { return isfinite(x); };
    if (by.exists() && !std::ranges::all_of(by.state, is_finite)) by.obstacle = "it is not finite";
    if (variations_->doubts()[j].is_final) by = {by.name, by.obstacle};
  }
  for (std::string& warning : graze_warnings()) solution.warnings.push_back(std::move(warning));
}

/// An event of a contact is listed at its instant, or at the limit of bounces just after that.
template <class Real>
void LiveSolver<Real>::add_times(const BasicSolution<Real>& solution,
                                 std::vector<BasicSensitivity<Real>>& all) const {
  using Moment = typename Moments<Real>::Moment;
  const Moments<Real>& log = variations_->moments;
  const Real width = brief_share * solution.elapsed;
  const auto instant_at = [&](const Real& elapsed) -> const Moment* {
    const auto next = std::ranges::upper_bound(
        log.instants(), Real(elapsed * (1 + precision_.rounding())), {}, &Moment::elapsed);
    return next == log.instants().begin() || elapsed - next[-1].elapsed > width ? nullptr
                                                                                : &next[-1];
  };
  const auto add = [&](const Moment* moment, auto times) {
    for (std::size_t j = 0; j < all.size(); ++j) {
      (all[j].*times)
          .push_back(moment == nullptr ? std::numeric_limits<Real>::quiet_NaN()
                                       : log.slope(*moment, j));
    }
  };
  for (const auto& impact : solution.impacts)
    add(instant_at(impact.elapsed), &BasicSensitivity<Real>::impact_times);
  std::size_t fired = 0;
  for (const auto& event : solution.events) {
    add(event.kind == EventKind::event ? &log.events().at(fired++) : instant_at(event.elapsed),
        &BasicSensitivity<Real>::event_times);
  }
}

#define CAROM_INSTANTIATE(Real) template class LiveSolver<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom::reference

#include <fmt/format.h>

#include <numbers>

#include "compare/diagram/points.hpp"
#include "compare/measure/interruption.hpp"
#include "compare/methods/method.hpp"
#include "lib/hybrid/clocks.hpp"
#include "timefreeze/fields/frozen_system.hpp"

namespace carom::compare {
namespace {

/// A return is after all that happens within this share of its time.
constexpr double same_instant = 1e-12;

constexpr double runaway = 1e3;

double largest_in(const std::vector<double>& values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

/// The run of another method for one row.
class MethodRun {
 public:
  MethodRun(const Model& model, const DiagramOptions& options,
            const ReferencePoints::Run& reference)
      : options_(options),
        method_(options.method.value()),
        model_(model.with({{options.name, fmt::format("{}", reference.row.value)}})),
        mean_return_(reference.mean_return),
        row_{reference.row.value} {}

  DiagramRow run() {
    // With a name, the method's returns may be further apart than the reference's.
    const auto returns = static_cast<double>(options_.transient + options_.points);
    const double duration = mean_return_ * (has_a_name() ? 1.5 * returns + 1 : returns + 0.5);
    const Solution solution = method_.solve(with_duration(model_, duration), settings(duration));
    stop_if_interrupted(solution);
    std::tie(row_.k, row_.step) = std::tie(solution.k, solution.step);
    if (has_a_name()) {
      read_jumps(solution);
    } else if (!solution.trajectory.empty()) {
      read_periods(solution);
    }
    row_.status = name_of(is_full()              ? Status::completed
                          : solution.completed() ? Status::no_return
                                                 : solution.status);
    if (!is_full())
      row_.message = solution.completed()
                         ? fmt::format("it has only {}", counted(returns_, "return"))
                         : solution.message;
    return std::move(row_);
  }

 private:
  bool has_a_name() const { return !options_.section.name.empty(); }
  bool is_full() const { return row_.times.size() == options_.points; }
  double next_time() const { return static_cast<double>(returns_ + 1) * mean_return_; }

  MethodOptions settings(double duration) {
    constexpr double steps_in_a_return = 200, spare_steps = 50;  // for frozen phases
    const MethodOptions& given = options_.method_options;
    MethodOptions options{given.k, given.step, given.tolerance, given.auxiliary};
    // A default k that followed the duration would change with the number of points.
    if (method_.stiffness == Stiffness::frozen && !options.k)
      options.k = timefreeze::default_k(model_, given.auxiliary);
    const bool has_equal_steps = method_.resolution == Resolution::step;
    const double step = given.step.value_or(mean_return_ / steps_in_a_return);
    if (has_equal_steps) options.step = step;
    constexpr double steps_in_a_bounce = 10;
    if (method_.stiffness == Stiffness::compliant && !options.k)
      options.k =
          model_->stiffness.value_or(std::pow(std::numbers::pi / (steps_in_a_bounce * step), 2));
    RunSettings& run = options.run;
    run.max_steps = run.max_impacts =
        static_cast<std::size_t>(std::min(spare_steps * (duration / step + 1), 1e15));
    run.backend = options_.backend;
    run.should_stop = options_.should_stop;
    // Equal steps are many, and are read as they pass. Long steps need their polynomials.
    const bool has_clocks =
        std::ranges::any_of(model_->events, [](const EventRule& event) { return !event.when; });
    const bool is_a_contact = std::ranges::count(model_.contact_names(), options_.section.name) > 0;
    run.keep = is_a_contact                                      ? Keep::impacts
               : has_equal_steps && !has_a_name() && !has_clocks ? Keep::final_state
                                                                 : Keep::trajectory;
    if (run.keep == Keep::final_state)
      run.on_point = [this](double time, std::span<const double> state) { pass(time, state); };
    return options;
  }

  void add(double elapsed, std::span<const double> state) {
    if (returns_++ < options_.transient || is_full()) return;
    row_.times.push_back(physical_time(model_, elapsed));
    row_.points.insert(row_.points.end(), state.begin(), state.end());
  }

  void add_from(const Trajectory<double>& path, double elapsed) {
    add(elapsed, path.sample(std::min(elapsed * (1 + same_instant), path.end()), Side::after));
  }

  /// A return between two points of the method is on the line between them.
  void pass(double time, std::span<const double> state) {
    while (!last_state_.empty() && !is_full() && time > next_time() * (1 + same_instant)) {
      const double share = std::max(0.0, (next_time() - last_time_) / (time - last_time_));
      std::vector<double> between(state.size());
      for (std::size_t i = 0; i < state.size(); ++i)
        between[i] = std::lerp(last_state_[i], state[i], share);
      add(next_time(), between);
    }
    last_time_ = time;
    last_state_.assign(state.begin(), state.end());
  }

  /// A method may be late with a tick. If that falls on a return, the return waits for it.
  void read_periods(const Solution& solution) {
    Clocks<double> clocks;
    clocks.restart(model_);
    while (!is_full() && next_time() < solution.trajectory.end()) {
      double time = next_time();
      while (clocks.next() <= next_time() * (1 + same_instant)) {
        const double tick = clocks.next();
        const auto clock = clocks.take();
        const double reach =
            std::min(mean_return_, clock.period.is_zero() ? mean_return_ : clock.period.value()) /
            4;
        auto event = std::ranges::lower_bound(solution.events, tick * (1 - same_instant), {},
                                              &Event::elapsed);
        while (event != solution.events.end() && event->elapsed < tick + reach &&
               event->name != model_->events[clock.event].name)
          ++event;
        if (event != solution.events.end() && event->elapsed < tick + reach &&
            tick >= next_time() * (1 - same_instant))
          time = std::max(time, event->elapsed);
      }
      add_from(solution.trajectory, time);
    }
  }

  void read_jumps(const Solution& solution) {
    const std::string& name = options_.section.name;
    for (const Impact& impact : solution.impacts) {
      const auto is_named = [&](std::size_t contact) {
        return model_->contacts[contact].name == name;
      };
      if (std::ranges::any_of(impact.contacts, is_named)) add(impact.elapsed, impact.after);
    }
    for (const Event& event : solution.events) {
      if (event.kind == EventKind::event && event.name == name && !solution.trajectory.empty())
        add_from(solution.trajectory, event.elapsed);
    }
  }

  const DiagramOptions& options_;
  const Method& method_;
  Model model_;
  double mean_return_;
  DiagramRow row_;
  std::size_t returns_ = 0;
  double last_time_ = 0;
  std::vector<double> last_state_;
};

}  // namespace

DiagramRow method_points(const Model& model, const DiagramOptions& options,
                         const ReferencePoints::Run& reference) {
  const DiagramRow& own = reference.row;
  if (reference.mean_return == 0) return {own.value, "no_reference", own.message};
  try {
    DiagramRow row = MethodRun(model, options, reference).run();
    if (row.completed() &&
        largest_in(row.points) > runaway * std::max(largest_in(own.points),
                                                    largest_in(reference.repetition.first_sizes))) {
      row.status = "diverged";
      row.message = "its states are over 1000 times as large as the reference's";
    }
    row.period = reference.repetition.period_of(row);
    return row;
  } catch (const InputError& error) {
    return {own.value, "not_applicable", error.what()};
  }
}

}  // namespace carom::compare

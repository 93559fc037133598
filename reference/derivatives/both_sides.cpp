#include "reference/derivatives/both_sides.hpp"

#include <fmt/format.h>

#include "reference/error_estimate.hpp"

namespace carom::reference {
namespace {

std::vector<Wide> joined(std::vector<Wide> state, const Wide& time) {
  state.push_back(time);
  return state;
}

std::vector<Wide> joined(const BasicSensitivity<Wide>& by) { return joined(by.state, by.time); }

/// Each state is judged by its own size, so that a large one hides no other. One that is at rest at
/// zero has none.
std::vector<Wide> sizes_of(const Model& model, const Course& course) {
  constexpr double rounding = 1e-15;
  const Wide largest = scale_of(model, course);
  std::vector<Wide> sizes = model->initial_state<Wide>();
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    sizes[i] = std::max<Wide>(abs(sizes[i]), abs(course.state[i]));
    if (sizes[i] <= rounding * largest) sizes[i] = largest;
  }
  return sizes;
}

void merge(std::vector<Wide>& times, const std::vector<Wide>& others) {
  for (std::size_t i = 0; i < times.size(); ++i) times[i] = common_slope(times[i], others[i]);
}

}  // namespace

Wide scale_of(const Model& model, const Course& course) {
  const Wide size = std::max(largest_of(course.state), largest_of(model->initial_state<Wide>()));
  return size.is_zero() ? Wide(1) : size;
}

BothSides::BothSides(const Model& model, Options options, int digits, const Course& reported)
    : model_(model), options_(std::move(options)), digits_(digits), reported_(reported) {
  options_.engine = Engine::taylor;
  options_.sensitivity.clear();
  middle_ = run(model);
}

Course BothSides::run(const Model& model) const {
  if (digits_ == 0) return course_of(differentiated(model, options_, precision_above_double()));
  return course_of(differentiated(model, options_, precision_for<Wide>(digits_)));
}

/// Nothing if the model cannot have that value, or cannot start with it.
std::optional<BothSides::Side> BothSides::side(const std::string& name, const Wide& change) {
  const std::optional<Model> model = nudged(model_, name, change);
  if (!model) return std::nullopt;
  options_.sensitivity = {name};
  Side side{run(*model)};
  if (side.course.status == Status::behind_guard && side.course.elapsed == 0) return std::nullopt;
  side.quotient = joined(side.course.state, side.course.time);
  const std::vector<Wide> middle = joined(middle_.state, middle_.time);
  for (std::size_t i = 0; i < middle.size(); ++i)
    side.quotient[i] = (side.quotient[i] - middle[i]) / change;
  return side;
}

bool BothSides::decide(BasicSensitivity<Wide>& by, Outcome& outcome) {
  const Wide scale = scales_of(model_, {by.name}).front();
  std::vector<Side> sides;
  int lone_sign = 0;
  for (const int sign : {1, -1}) {
    std::optional<Side> found = side(by.name, sign * share() * scale);
    if (!found) continue;
    lone_sign += sign;
    const Course& course = sides.emplace_back(std::move(*found)).course;
    const Status status = (middle_.succeeded() ? course : middle_).status;
    if (course.succeeded() && middle_.succeeded()) continue;
    if (digits_ > 0 && (status == Status::step_limit || status == Status::non_finite)) return false;
    if (status == Status::interrupted)
      outcome.end_with(status, "interrupted while derivatives were worked out");
    by.obstacle += fmt::format(", and a run beside this one ends as {}", name_of(status));
    return true;
  }
  compare(sides, scale, by);
  if (by.exists() && digits_ == 0) {
    outcome.warnings.push_back(fmt::format(
        "the derivative by '{}' was in doubt, and is confirmed to 3 or 4 digits only", by.name));
  }
  if (by.exists() && lone_sign != 0) {
    outcome.warnings.push_back(
        fmt::format("'{}' can only be made {} here, so its derivative is one-sided", by.name,
                    lone_sign > 0 ? "larger" : "smaller"));
  }
  return true;
}

void BothSides::compare(const std::vector<Side>& sides, const Wide& scale,
                        BasicSensitivity<Wide>& by) const {
  // A body that is lifted by h falls for the root of h, so that much may be left of a change.
  const Wide tolerance = pow(share(), Wide(0.4));
  const std::vector<Wide> sizes =
      joined(sizes_of(model_, reported_), model_->duration.value<Wide>());
  const auto agree = [&](const std::vector<Wide>& a, const std::vector<Wide>& b) {
    bool is_near = a.size() == b.size();
    for (std::size_t i = 0; i < a.size() && is_near; ++i)
      is_near = abs(a[i] - b[i]) <= tolerance * std::max<Wide>(abs(a[i]), sizes[i] / scale);
    return is_near;
  };
  if (sides.size() == 2 && !agree(sides.front().quotient, sides.back().quotient)) {
    by.obstacle += digits_ > 0 ? ", and the result differs with the sign of a change"
                               : ", and runs on its two sides disagree";
    return;
  }
  const bool was_right = !sides.empty() && agree(sides.front().quotient, joined(by));
  const bool are_sides_right = !sides.empty() && std::ranges::all_of(sides, [&](const Side& one) {
    return agree(one.quotient, joined(one.course.sensitivities.front()));
  });
  if (!was_right && !are_sides_right) {
    by.obstacle += "; runs beside this one could not decide whether there is a derivative";
    return;
  }
  by.obstacle.clear();
  if (!are_sides_right) {
    for (auto* times : {&by.impact_times, &by.event_times})
      std::ranges::fill(*times, std::numeric_limits<Wide>::quiet_NaN());
    return;
  }
  const auto of = [&](const Side& one) {
    return carried_over(one.course.sensitivities.front(), one.course, reported_);
  };
  BasicSensitivity<Wide> first = of(sides.front());
  const BasicSensitivity<Wide> second = of(sides.back());
  merge(by.impact_times = first.impact_times, second.impact_times);
  merge(by.event_times = first.event_times, second.event_times);
  const Wide apart = largest_difference(first.state, second.state);
  if (was_right) {
    // With few digits, that may be a small kink.
    if (digits_ == 0)
      by.error_estimate = std::max(by.error_estimate.value_or(0), static_cast<double>(apart));
    return;
  }
  by.error_estimate = static_cast<double>(
      std::max(largest_difference(joined(first), sides.front().quotient), apart));
  by.state = std::move(first.state);
  for (std::size_t i = 0; i < by.state.size(); ++i)
    by.state[i] = (by.state[i] + second.state[i]) / 2;
  by.time = (first.time + second.time) / 2;
}

}  // namespace carom::reference

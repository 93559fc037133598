#include "lib/model/value_checks.hpp"

#include <fmt/format.h>

#include <map>

#include "lib/base/error.hpp"
#include "lib/base/precision.hpp"
#include "lib/graph/pruning.hpp"

namespace carom {
namespace {

double rounding_of(double value) { return Precision<double>().rounding() * std::abs(value); }

double checked(const Formula& constant) {
  const double value = constant.value.value();
  if (std::isfinite(value)) return value;
  throw InputError(constant.origin, fmt::format("must be finite, but is {}", value));
}

std::vector<Expression> diagonal_of(const ModelDefinition& model) {
  if (!model.mechanics) return {};
  std::vector<Expression> diagonal(model.mechanics->force.size());
  for (const auto& [row, column, value] : model.mechanics->mass) {
    if (row == column) diagonal[row] = value;
  }
  return diagonal;
}

/// The entries of M above the diagonal that are not plainly those below it, and the differences.
std::vector<Expression> asymmetries_of(const ModelDefinition& model,
                                       std::vector<std::pair<std::size_t, std::size_t>>& places) {
  if (!model.mechanics) return {};
  std::map<std::pair<std::size_t, std::size_t>, Expression> differences;
  for (const auto& [row, column, value] : model.mechanics->mass) {
    if (row == column || value.is_zero()) continue;
    differences[std::minmax(row, column)] += row < column ? value : -value;
  }
  std::vector<Expression> kept;
  for (const auto& [place, difference] : differences) {
    if (difference.is_zero()) continue;
    places.push_back(place);
    kept.push_back(difference);
  }
  return kept;
}

}  // namespace

ValueChecks::ValueChecks(const Derived& model)
    : initial_(model.definition.initial),
      gaps_(model.equations.gaps()),
      start_time_(model.definition.start_time),
      end_time_(model.definition.end_time),
      duration_(model.equations.duration),
      stiffness_(model.definition.stiffness),
      controls_(model.definition.controls),
      events_(model.equations.events),
      state_names_(model.definition.state_names),
      asymmetries_(asymmetries_of(model.definition, mirrored_)),
      asymmetry_ranges_(asymmetries_),
      pivot_ranges_(model.equations.mass_pivots),
      diagonal_ranges_(diagonal_of(model.definition)),
      gap_ranges_(pruned(values_of(gaps_))) {
  for (const auto& parameter : model.definition.parameters) parameters_.push_back(parameter.value);
  for (const Contact& contact : model.equations.contacts) gap_rates_.push_back(contact.rate);
  if (!model.equations.modes.empty())
    gap_rates_ = in_mode(gap_rates_, static_cast<double>(model.equations.start_mode));
  for (std::size_t i = 0; i < gaps_.size(); ++i) {
    for (const Tangent& tangent : model.equations.contacts[i].tangents)
      slips_.push_back(tangent.slip);
    slip_owners_.resize(slips_.size(), i);
  }
  if (!slips_.empty()) slip_values_.emplace(values_of(slips_));
  if (!model.definition.mechanics) return;
  mass_origin_ = model.definition.mechanics->mass_origin;
  for (const auto& surface : model.definition.surfaces) {
    restitutions_.push_back(surface.restitution);
    if (surface.friction) frictions_.push_back(*surface.friction);
  }
}

void ValueChecks::check_constants() const {
  for (const Formula& parameter : parameters_) require_finite_parameter(parameter);
  const double start = checked(start_time_);
  const double end = checked(end_time_);
  if (!(duration_.value() > 0)) {
    throw InputError(end_time_.origin,
                     fmt::format("must be after start_time {}, but is {}", start, end));
  }
  for (const Formula& initial : initial_) checked(initial);
  if (stiffness_ && !(checked(*stiffness_) > 0))
    require_positive(checked(*stiffness_), stiffness_->origin + ":");
  for (const Control& control : controls_) {
    const auto limit = [](const Formula& formula) {
      return std::isinf(formula.value.value()) ? formula.value.value() : checked(formula);
    };
    if (!(limit(control.min) <= limit(control.max)))
      throw InputError(control.max.origin, fmt::format("is below the min, {}", limit(control.min)));
    checked(control.value);
  }
  for (const EventRule& event : events_) check_times(event, duration_.value());
  for (const Formula& restitution : restitutions_) {
    if (const double e = checked(restitution); !(e >= 0 && e <= 1))
      throw InputError(restitution.origin, fmt::format("must be in [0, 1], but is {}", e));
  }
  for (const Formula& friction : frictions_) {
    if (const double mu = checked(friction); mu < 0)
      throw InputError(friction.origin, fmt::format("must be at least 0, but is {}", mu));
  }
}

void ValueChecks::check_start(std::span<const double> state, bool is_from_a_run) {
  box_.clear();
  for (const double value : state) box_.push_back(around(value, rounding_of(value)));
  check_symmetry();
  check_definiteness();
  gap_ranges_.run(box_, Range(0));
  for (std::size_t i = 0; i < gaps_.size(); ++i) {
    const Range& gap = gap_ranges_[i];
    if (!(gap.upper() >= 0) || !std::isfinite(radius(gap))) check_gap(i, state, is_from_a_run);
  }
  if (slip_values_) check_slips(state);
}

/// That of an open contact may have no value, as at the centre of a bowl.
void ValueChecks::check_slips(std::span<const double> state) {
  slip_values_->run(state, 0);
  for (std::size_t i = 0; i < slips_.size(); ++i) {
    if (!std::isfinite((*slip_values_)[i]) && !(gap_ranges_[slip_owners_[i]].lower() > 0))
      throw InputError(slips_[i].origin, fmt::format("is {} at the start", (*slip_values_)[i]));
  }
}

/// Two formulas may agree at the start by chance, so a second, unremarkable point is tried.
void ValueChecks::check_symmetry() {
  if (asymmetries_.empty()) return;
  constexpr double negligible = 1e-100;  // what folding constants at 128 digits can leave
  std::vector<Range> elsewhere;
  for (const Range& value : box_) {
    elsewhere.push_back(value * 1.01 + 0.1 / static_cast<double>(elsewhere.size() + 3));
  }
  for (const std::vector<Range>* point : {&box_, &elsewhere}) {
    asymmetry_ranges_.run(*point, Range(0));
    for (std::size_t i = 0; i < asymmetries_.size(); ++i) {
      const bool differs = asymmetries_[i].is_constant()
                               ? !(std::abs(asymmetries_[i].value()) < negligible)
                               : excludes_zero(asymmetry_ranges_[i]);
      if (!differs) continue;
      throw InputError(mass_origin_,
                       fmt::format("is not symmetric: entries ({0}, {1}) and ({1}, {0}) differ",
                                   mirrored_[i].first + 1, mirrored_[i].second + 1));
    }
  }
}

void ValueChecks::check_definiteness() {
  pivot_ranges_.run(box_, Range(0));
  diagonal_ranges_.run(box_, Range(0));
  for (std::size_t i = 0; i < pivot_ranges_.size(); ++i) {
    const Range& pivot = pivot_ranges_[i];
    if (pivot.lower() > rounding_of(median(diagonal_ranges_[i])) && std::isfinite(pivot.upper()))
      continue;
    return check_definiteness_at_points();
  }
}

/// The ranges of the pivots widen from row to row, and for a large matrix say nothing. So each
/// pivot must then be clear of what the rounding of the state and of the rows before it does to it.
void ValueChecks::check_definiteness_at_points() const {
  constexpr double margin = 8;
  auto here = Evaluator<double>::like(pivot_ranges_);
  auto nearby = here;
  std::vector<double> state, other;
  for (const Range& value : box_) {
    state.push_back(median(value));
    other.push_back(other.size() % 2 == 0 ? value.upper() : value.lower());
  }
  here.run(state, 0);
  nearby.run(other, 0);
  for (std::size_t i = 0; i < here.size(); ++i) {
    const double doubt = std::abs(here[i] - nearby[i]) +
                         static_cast<double>(i + 1) * rounding_of(median(diagonal_ranges_[i]));
    if (here[i] > margin * doubt && std::isfinite(here[i])) continue;
    throw InputError(
        mass_origin_,
        fmt::format("is not positive definite at the start: its pivot for '{}' is {:.6g}",
                    state_names_[i], here[i]));
  }
}

/// For a gap whose range does not clear it. At the edge of its domain, only the point has a value.
void ValueChecks::check_gap(std::size_t contact, std::span<const double> state,
                            bool is_from_a_run) const {
  Evaluator<double> values({gaps_[contact].value, gap_rates_[contact]});
  values.run(state, 0);
  const std::string& origin = gaps_[contact].origin;
  if (!std::isfinite(values[0]))
    throw InputError(origin, fmt::format("is {} at the start", values[0]));
  const double highest = gap_ranges_[contact].upper();
  const double slack = is_from_a_run ? rounding_of(values[1] * duration_.value()) : 0;
  if (!(highest < 0) || highest + slack >= 0) return;
  throw InputError(origin, fmt::format("is {:.6g} at the start, so the initial state is inside the "
                                       "wall; it must be at least 0",
                                       values[0]));
}

}  // namespace carom

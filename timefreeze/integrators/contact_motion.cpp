#include "timefreeze/integrators/contact_motion.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "lib/graph/calculus.hpp"

namespace carom::timefreeze {

ContactMotion::ContactMotion(const FrozenSystem& system)
    : system_(system),
      flight_(values_of(system.flight)),
      pieces_(system.impulses.size()),
      flight_rates_(system.size()) {
  constexpr double most_gain = 50;  // beyond it, real bounces would pass for chatter
  for (const ImpulseContact& contact : system.impulses)
    gains_.push_back(1 / std::max(1 - contact.restitution.value(), 1 / most_gain));
}

void ContactMotion::evaluate_contact(std::size_t contact, const State& y) {
  Pieces& pieces = pieces_[contact];
  if (!pieces.values) {
    const ImpulseContact& source = system_.impulses[contact];
    std::vector<Expression> roots = source.slips;
    const auto lay_out = [&](const SparseVector& vector, std::vector<Numbers>& list) {
      Numbers& numbers = list.emplace_back();
      for (const auto& [state, value] : vector) {
        numbers.push_back({state, 0});
        roots.push_back(value);
      }
    };
    lay_out(gradient(source.rate), pieces.gradients);
    for (const Expression& slip : source.slips) lay_out(gradient(slip), pieces.gradients);
    lay_out(source.push, pieces.fields);
    for (const SparseVector& drag : source.drags) lay_out(drag, pieces.fields);
    pieces.slips.resize(source.slips.size());
    pieces.values.emplace(roots);
  }
  Evaluator<double>& values = *pieces.values;
  values.run(y, 0);
  std::size_t root = 0;
  for (double& slip : pieces.slips) slip = values[root++];
  for (auto* list : {&pieces.gradients, &pieces.fields}) {
    for (Numbers& numbers : *list) {
      for (Number& number : numbers) number.value = values[root++];
    }
  }
}

void ContactMotion::evaluate(const State& y, std::span<const std::size_t> acting) {
  flight_.run(y, 0, flight_rates_);
  pushed_.assign(y.size(), 0);
  bounced_.assign(y.size(), 0);
  for (const std::size_t contact : acting) {
    evaluate_contact(contact, y);
    for (const Numbers& field : pieces_[contact].fields) {
      for (const auto& [state, value] : field) {
        pushed_[state] += std::abs(value);
        bounced_[state] += gains_[contact] * std::abs(value);
      }
    }
  }
}

double ContactMotion::along(const Numbers& gradient, const State& field) {
  double sum = 0;
  for (const auto& [state, slope] : gradient) sum += slope * field[state];
  return sum;
}

ContactMotion::Reach ContactMotion::reach(std::size_t contact) const {
  Reach reach;
  const std::vector<Numbers>& gradients = pieces_[contact].gradients;
  for (std::size_t j = 0; j < gradients.size(); ++j) {
    double& sum = j == 0 ? reach.rate : reach.slip;
    // The flight may be undefined behind a wall.
    const double in_flight = std::abs(along(gradients[j], flight_rates_));
    if (std::isfinite(in_flight)) sum += gains_[contact] * in_flight;
    for (const auto& [state, slope] : gradients[j]) sum += std::abs(slope) * bounced_[state];
  }
  return reach;
}

bool ContactMotion::are_neighbours(std::size_t a, std::size_t b) const {
  for (const Numbers& mine : pieces_[a].fields) {
    for (const Numbers& other : pieces_[b].fields) {
      if (std::ranges::find_first_of(mine, other, {}, &Number::state, &Number::state) != mine.end())
        return true;
    }
  }
  return false;
}

/// A slipping contact has one field, with its friction in it. A stuck one has one for each piece.
void ContactMotion::add_field(const HeldContact& held, std::size_t direction, double weight,
                              State& sum) const {
  const Pieces& pieces = pieces_[held.contact];
  for (const auto& [state, value] : pieces.fields[direction]) sum[state] += weight * value;
  if (held.is_stuck) return;
  double speed = 0;
  for (const double slip : pieces.slips) speed = std::hypot(speed, slip);
  for (std::size_t j = 0; j < pieces.slips.size() && speed > 0; ++j) {
    for (const auto& [state, value] : pieces.fields[j + 1])
      sum[state] -= weight * value * pieces.slips[j] / speed;
  }
}

std::optional<double> ContactMotion::slide(const State& y, std::span<const HeldContact> held,
                                           bool of_slip, State& motion) {
  constexpr double least_pivot = 1e-6;  // chatter leaves redundant contacts only nearly so
  std::vector<std::pair<HeldContact, std::size_t>> unknowns;
  for (const HeldContact& each : held) {
    evaluate_contact(each.contact, y);
    const std::size_t directions = each.is_stuck ? pieces_[each.contact].fields.size() : 1;
    for (std::size_t j = 0; j < directions; ++j) unknowns.emplace_back(each, j);
  }
  const auto count = static_cast<Eigen::Index>(unknowns.size());
  const auto gradient_of = [&](Eigen::Index i) -> const Numbers& {
    const auto& [each, direction] = unknowns[static_cast<std::size_t>(i)];
    return pieces_[each.contact].gradients[direction];
  };
  const auto add = [&](Eigen::Index j, double weight, State& sum) {
    const auto& [each, direction] = unknowns[static_cast<std::size_t>(j)];
    add_field(each, direction, weight, sum);
  };
  motion.resize(y.size());
  flight_.run(y, 0, motion);
  Eigen::MatrixXd effects(count, count);
  Eigen::VectorXd wanted(count);
  for (Eigen::Index j = 0; j < count; ++j) {
    State field(y.size(), 0);
    add(j, 1, field);
    for (Eigen::Index i = 0; i < count; ++i) effects(i, j) = along(gradient_of(i), field);
    wanted[j] = -along(gradient_of(j), motion);
  }
  const Eigen::VectorXd own = effects.diagonal();
  for (Eigen::Index i = 0; i < count; ++i) {
    effects.row(i) /= own[i];
    wanted[i] /= own[i];
  }
  if (!effects.allFinite() || !wanted.allFinite()) return std::nullopt;
  Eigen::FullPivLU<Eigen::MatrixXd> factors(effects);
  if (!factors.setThreshold(least_pivot).isInvertible()) return std::nullopt;
  const Eigen::VectorXd weights = factors.solve(wanted);
  for (Eigen::Index j = 0; j < count; ++j) add(j, weights[j], motion);
  if (!of_slip) return -weights[0] * own[0];
  const auto slips = static_cast<Eigen::Index>(pieces_[held.front().contact].slips.size());
  return (weights.segment(1, slips).norm() - weights[0]) * own[1];
}

std::optional<ContactMotion::Deficit> ContactMotion::deficit(const State& y,
                                                             std::span<const HeldContact> held,
                                                             bool of_slip, double moment) {
  State motion;
  const auto now = slide(y, held, of_slip, motion);
  if (!now) return std::nullopt;
  State later = y;
  for (std::size_t i = 0; i < y.size(); ++i) later[i] += moment * motion[i];
  const auto next = slide(later, held, of_slip, motion);
  if (!next) return std::nullopt;
  return Deficit{*now, (*next - *now) / moment};
}

}  // namespace carom::timefreeze

#include "timefreeze/control/plan.hpp"

#include <algorithm>
#include <numeric>

namespace carom::timefreeze::control {
namespace {

constexpr std::size_t fewest_intervals_per_leg = 4;

std::size_t interval_at(const Plan::Leg& leg, double share) {
  const auto after = std::upper_bound(leg.shares.begin() + 1, leg.shares.end() - 1, share);
  return static_cast<std::size_t>(after - leg.shares.begin()) - 1;
}

Vector even_mesh(std::size_t count) {
  Vector mesh(count + 1);
  for (std::size_t i = 0; i <= count; ++i)
    mesh[i] = static_cast<double>(i) / static_cast<double>(count);
  return mesh;
}

/// One leg in place of two, with the jump between them smeared over an interval.
Plan::Leg merged(const Plan::Leg& first, const Plan::Leg& second) {
  Plan::Leg leg = first;
  leg.duration += second.duration;
  const double split = leg.duration > 0 ? first.duration / leg.duration : 0.5;
  for (double& share : leg.shares) share *= split;
  for (std::size_t i = 1; i < second.shares.size(); ++i) {
    leg.shares.push_back(std::lerp(split, 1.0, second.shares[i]));
    leg.states.push_back(second.states[i]);
    leg.controls.push_back(second.controls[i - 1]);
  }
  return leg;
}

/// `plan` with one more impact, where the gap of `contact` has its least value away from impacts.
Plan with_impact(const Problem& problem, Plan plan, std::size_t contact) {
  Evaluator<double> gap({problem.switches[contact]});
  double least = unbounded;
  std::size_t chosen = 0;
  double split = 0.5;
  for (std::size_t j = 0; j < plan.legs.size(); ++j) {
    const bool follows = j > 0 && plan.contacts[j - 1] == contact;
    const bool precedes = j < plan.contacts.size() && plan.contacts[j] == contact;
    for (const double share : {0.1, 0.3, 0.5, 0.7, 0.9}) {
      if ((follows && share < 0.5) || (precedes && share > 0.5)) continue;
      gap.run(plan.legs[j].state_at(share), 0);
      if (gap[0] < least) std::tie(least, chosen, split) = std::tuple(gap[0], j, share);
    }
  }
  const Plan::Leg whole = plan.legs[chosen];
  const Vector mesh = even_mesh(whole.controls.size());
  const auto offset = static_cast<std::ptrdiff_t>(chosen);
  plan.legs[chosen] = whole.part(split, 1, mesh);
  plan.legs.insert(plan.legs.begin() + offset, whole.part(0, split, mesh));
  plan.contacts.insert(plan.contacts.begin() + offset, contact);
  return plan;
}

}  // namespace

Vector Plan::Leg::state_at(double share) const {
  const std::size_t i = interval_at(*this, share);
  const double width = shares[i + 1] - shares[i];
  Vector state = states[i];
  for (std::size_t j = 0; j < state.size() && width > 0; ++j) {
    state[j] = std::lerp(state[j], states[i + 1][j], (share - shares[i]) / width);
  }
  return state;
}

Plan::Leg Plan::Leg::part(double begin, double end, const Vector& mesh) const {
  Plan::Leg leg{duration * (end - begin), mesh};
  for (std::size_t i = 0; i < mesh.size(); ++i) {
    leg.states.push_back(state_at(std::lerp(begin, end, mesh[i])));
    if (i == 0) continue;
    leg.controls.push_back(
        controls[interval_at(*this, std::lerp(begin, end, std::midpoint(mesh[i - 1], mesh[i])))]);
  }
  return leg;
}

double Plan::duration() const {
  return std::accumulate(legs.begin(), legs.end(), 0.0,
                         [](double sum, const Plan::Leg& leg) { return sum + leg.duration; });
}

std::size_t Plan::interval_count() const {
  return std::accumulate(
      legs.begin(), legs.end(), std::size_t{0},
      [](std::size_t sum, const Plan::Leg& leg) { return sum + leg.controls.size(); });
}

Plan with_even_mesh(const Plan& plan, std::size_t count) {
  Plan result{{}, plan.contacts};
  const double total = plan.duration();
  for (const Plan::Leg& leg : plan.legs) {
    const double intervals =
        total > 0 ? std::round(static_cast<double>(count) * leg.duration / total) : 0;
    result.legs.push_back(leg.part(
        0, 1, even_mesh(std::max(fewest_intervals_per_leg, static_cast<std::size_t>(intervals)))));
  }
  return result;
}

std::optional<Plan> with_finer_mesh(
    const Problem& problem, const Plan& plan,
    const std::vector<std::pair<std::size_t, std::size_t>>& forced) {
  // Holding a control constant over h where it would change by du costs about h du^2, and at a
  // switch between bounds h^2; both are worth halving wherever they are within reach of the worst.
  constexpr double within_reach = 1.0 / 32;
  constexpr double negligible = 1e-12;
  constexpr double shortest = 1e-6;  // of the run
  const double total = plan.duration();
  std::vector<Vector> losses;
  double worst = 0;
  for (const Plan::Leg& leg : plan.legs) {
    Vector& loss = losses.emplace_back(leg.controls.size(), 0);
    for (std::size_t i = 0; i < loss.size(); ++i) {
      const double width = (leg.shares[i + 1] - leg.shares[i]) * leg.duration / total;
      if (!(width > shortest)) continue;
      for (const std::size_t other : {i == 0 ? i : i - 1, std::min(i + 1, loss.size() - 1)}) {
        for (std::size_t j = 0; j < problem.control_count(); ++j) {
          loss[i] += width * square((leg.controls[i][j] - leg.controls[other][j]) /
                                    problem.control_scales[j]);
        }
      }
      worst = std::max(worst, loss[i]);
    }
  }
  Plan result{{}, plan.contacts};
  for (std::size_t j = 0; j < plan.legs.size(); ++j) {
    const Plan::Leg& leg = plan.legs[j];
    Vector mesh{0};
    for (std::size_t i = 0; i < leg.controls.size(); ++i) {
      if (losses[j][i] > std::max(within_reach * worst, negligible) ||
          std::ranges::count(forced, std::pair(j, i)) > 0) {
        mesh.push_back(std::midpoint(leg.shares[i], leg.shares[i + 1]));
      }
      mesh.push_back(leg.shares[i + 1]);
    }
    result.legs.push_back(leg.part(0, 1, mesh));
  }
  return result.interval_count() > plan.interval_count() ? std::optional(result) : std::nullopt;
}

Plan with_nudged_controls(const Problem& problem, Plan plan) {
  constexpr double nudge = 0.02;  // of the control's scale
  for (Plan::Leg& leg : plan.legs) {
    for (std::size_t i = 0; i < leg.controls.size(); ++i) {
      for (std::size_t j = 0; j < problem.control_count(); ++j) {
        const Control& control = problem.model->controls[j];
        const double pattern = std::sin(static_cast<double>(j + 1) * (1 + 3 * leg.shares[i]));
        double& u = leg.controls[i][j];
        u = std::clamp(u + nudge * pattern * problem.control_scales[j], control.min.value.value(),
                       control.max.value.value());
      }
    }
  }
  return plan;
}

std::vector<Plan> neighbours_of(const Problem& problem, const Plan& plan) {
  // Two impacts are swapped only if the flight between them has shrunk away, and so holds them
  // back.
  constexpr double shrunk = 1e-3;
  std::vector<Plan> plans;
  for (std::size_t j = 0; j < plan.contacts.size(); ++j) {
    const auto offset = static_cast<std::ptrdiff_t>(j);
    Plan& fewer = plans.emplace_back(plan);
    fewer.legs[j] = merged(plan.legs[j], plan.legs[j + 1]);
    fewer.legs.erase(fewer.legs.begin() + offset + 1);
    fewer.contacts.erase(fewer.contacts.begin() + offset);
    if (j > 0 && plan.legs[j].duration < shrunk * plan.duration()) {
      Plan& swapped = plans.emplace_back(plan);
      std::swap(swapped.contacts[j - 1], swapped.contacts[j]);
    }
  }
  for (std::size_t contact = 0; contact < problem.switches.size(); ++contact) {
    plans.push_back(with_impact(problem, plan, contact));
  }
  return plans;
}

}  // namespace carom::timefreeze::control

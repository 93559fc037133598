#include "compare/methods/moreau_step.hpp"

#include <algorithm>

#include "lib/base/precision.hpp"

namespace carom::compare {
namespace {

/// The implicit stage stops within 16 epsilons of the largest value that a state has had, so two
/// of its solves differ by twice that, and it does not answer a smaller impulse at all.
constexpr double stage_noise = 32 * std::numeric_limits<double>::epsilon();

/// Adds to an entry of a row whose columns are filled in ascending order.
void add_to_last_column(ImpulseProblem::Row& row, std::size_t column, double value) {
  if (row.empty() || row.back().first != column) row.emplace_back(column, 0);
  row.back().second += value;
}

}  // namespace

MoreauJeanStep::MoreauJeanStep(const Model& model)
    : model_(model),
      count_(model->position_count),
      rates_(model->flow()),
      gaps_(values_of(model->gaps())),
      jacobian_(model->flow()),
      stage_({[this](const State& x, State& rate) { evaluate(x, rate); },
              [this](const State& x, auto& entries) {
                ++evaluations_;
                jacobian_.append(x, time_, 1, entries);
              }}),
      rows_(model->contacts.size()),
      rate_(model.size()),
      base_(model.size()),
      largest_(model.size()),
      lost_(count_),
      position_noise_(count_),
      velocity_noise_(count_),
      rows_by_position_(count_),
      touches_(model->contacts.size()) {
  evaluate(model.initial_state(), rate_);
  if (model->has_lasting_contact) hold_what_starts_closed();
}

void MoreauJeanStep::hold_what_starts_closed() {
  middle_ = model_.initial_state();
  gaps_.run(middle_, 0);
  for (std::size_t q = 0; q < count_; ++q) {
    position_noise_[q] = Precision<double>().rounding() * std::abs(middle_[q]);
    velocity_noise_[q] = stage_noise * std::abs(middle_[count_ + q]);
  }
  for (std::size_t i = 0; i < gaps_.size(); ++i) {
    const ContactRows& rows = rows_at_middle(i);
    const double noise = rows.reach(0, position_noise_);
    touches_[i].is_held = std::isfinite(noise) && gaps_[i] <= noise &&
                          rows.speed(0) >= -rows.reach(0, velocity_noise_);
  }
}

bool MoreauJeanStep::take(const State& from, double time, double step, State& x) {
  for (std::size_t i = 0; i < x.size(); ++i) {
    base_[i] = from[i] + step / 2 * rate_[i];
    x[i] = from[i] + step * rate_[i];
    largest_[i] = std::max({largest_[i], std::abs(from[i]), std::abs(x[i])});
  }
  if (!choose_contacts(from, time, step)) return false;
  if (!active_.empty()) {
    set_up_problem();
    guess_impulses(x);
  }
  time_ = time + step;
  // The impulses move q+ and so the force; for a step that resolves the force, only slightly.
  constexpr int most_rounds = 200;
  for (int round = 0; round < most_rounds; ++round) {
    if (!stage_.solve(base_, step / 2, x)) return false;
    const auto settled = active_.empty() ? true : update_impulses(x);
    if (!settled && !drop_least_rebounds(step)) return false;
    if (!settled || !*settled) continue;
    rate_ = stage_.rate();
    for (std::size_t q = 0; q < count_; ++q)
      lost_[q] += (x[q] - from[q]) - step / 2 * (from[count_ + q] + x[count_ + q]);
    note_touches();
    return true;
  }
  return false;
}

void MoreauJeanStep::evaluate(const State& x, State& rate) {
  ++evaluations_;
  rates_.run(x, time_, rate);
}

ContactRows& MoreauJeanStep::rows_at_middle(std::size_t contact) {
  if (!rows_[contact]) rows_[contact].emplace(model_->contacts[contact]);
  rows_[contact]->update(middle_, middle_time_);
  return *rows_[contact];
}

template <class Visit>
void MoreauJeanStep::for_rows(Visit visit) const {
  std::size_t row = 0;
  for (const std::size_t contact : active_) {
    for (std::size_t part = 0; part < rows_[contact]->size(); ++part)
      visit(row++, *rows_[contact], part);
  }
}

bool MoreauJeanStep::choose_contacts(const State& x, double time, double step) {
  middle_ = x;
  middle_time_ = time + step / 2;
  for (std::size_t q = 0; q < count_; ++q) middle_[q] += step / 2 * rate_[q];
  gaps_.run(middle_, middle_time_);
  std::swap(active_, active_before_);
  active_.clear();
  const bool lasts = model_->has_lasting_contact;
  const auto is_closed = [&](std::size_t i) {
    return gaps_[i] <= 0 || (lasts && touches_[i].is_held);
  };
  // By itself, a contact that is read as open closes a step late, which is the scheme's own error.
  bool rounding_matters = false;
  for (std::size_t i = 0; i < gaps_.size(); ++i) {
    if (std::isnan(gaps_[i])) return false;
    rounding_matters = rounding_matters || is_closed(i);
  }
  if (!rounding_matters) return true;
  for (std::size_t q = 0; q < count_; ++q) {
    velocity_noise_[q] = stage_noise * largest_[count_ + q];
    position_noise_[q] = Precision<double>().rounding() * largest_[q] + std::abs(lost_[q]) +
                         velocity_noise_[q] * time;
  }
  for (std::size_t i = 0; i < gaps_.size(); ++i) {
    const double noise = rows_at_middle(i).reach(0, position_noise_);
    if (is_closed(i) || (std::isfinite(noise) && gaps_[i] <= noise)) active_.push_back(i);
  }
  return true;
}

void MoreauJeanStep::set_up_problem() {
  problem_.cones.clear();
  rebounds_.clear();
  for (const std::size_t i : active_) {
    const Contact& contact = model_->contacts[i];
    problem_.cones.push_back({rebounds_.size(), contact.tangents.size(),
                              contact.tangents.empty() ? 0 : contact.friction.value()});
    rebounds_.push_back(contact.restitution.value() * rows_[i]->speed(0));
    rebounds_.resize(rebounds_.size() + contact.tangents.size(), 0);
  }
  problem_.b.resize(rebounds_.size());
  problem_.noise.resize(rebounds_.size());
  set_up_delassus_matrix();
}

void MoreauJeanStep::set_up_delassus_matrix() {
  problem_.w.resize(rebounds_.size());
  for (auto& row : problem_.w) row.clear();
  for (auto& rows : rows_by_position_) rows.clear();
  for_rows([&](std::size_t row, const ContactRows& rows, std::size_t part) {
    rows.for_direction(
        part, [&](std::size_t q, double entry) { rows_by_position_[q].emplace_back(row, entry); });
  });
  for_rows([&](std::size_t column, const ContactRows& rows, std::size_t part) {
    rows.for_response(part, [&](std::size_t q, double response) {
      for (const auto& [row, entry] : rows_by_position_[q])
        add_to_last_column(problem_.w[row], column, entry * response);
    });
  });
}

/// The last step's impulses, if they were those of lasting forces on the same contacts. Those of
/// an impact could lead to a jam where friction allows both that and flight.
void MoreauJeanStep::guess_impulses(State& x) {
  if (!model_->has_lasting_contact || had_impact_ || active_ != active_before_) {
    impulses_.assign(rebounds_.size(), 0);
    return;
  }
  for_rows([&](std::size_t row, const ContactRows& rows, std::size_t part) {
    rows.for_response(part, [&](std::size_t q, double response) {
      base_[count_ + q] += impulses_[row] * response;
      x[count_ + q] += impulses_[row] * response;
    });
  });
}

/// Solves the law for the present v+. Returns whether that left v+ as it was; the impulses
/// themselves need not settle, since redundant contacts can share them in many ways.
std::optional<bool> MoreauJeanStep::update_impulses(const State& x) {
  for (std::size_t i = count_; i < x.size(); ++i) {
    middle_[i] = x[i];
    largest_[i] = std::max({largest_[i], std::abs(base_[i]), std::abs(x[i])});
    velocity_noise_[i - count_] = stage_noise * largest_[i];
  }
  for (const std::size_t contact : active_) rows_at_middle(contact);
  for_rows([&](std::size_t row, const ContactRows& rows, std::size_t part) {
    double& b = problem_.b[row] = rebounds_[row] + rows.speed(part);
    for (const auto& [column, entry] : problem_.w[row]) b -= entry * impulses_[column];
    problem_.noise[row] = rows.reach(part, velocity_noise_);
  });
  next_impulses_ = impulses_;
  if (!solver_.solve(next_impulses_)) return std::nullopt;

  kick_.assign(count_, 0);
  kick_size_.assign(count_, 0);
  for_rows([&](std::size_t row, const ContactRows& rows, std::size_t part) {
    rows.for_response(part, [&](std::size_t q, double response) {
      const double change = (next_impulses_[row] - impulses_[row]) * response;
      base_[count_ + q] += change;
      kick_[q] += change;
      kick_size_[q] += std::abs(next_impulses_[row] * response);
    });
  });
  std::swap(impulses_, next_impulses_);
  constexpr double usually_settled = 1e-9;  // relative; far below the O(h) of an impact
  constexpr double change_per_doubt = 100;  // another solve would sweep on, and move them this far
  const double settled = std::max(usually_settled, change_per_doubt * solver_.doubt());
  bool is_settled = true;
  for (std::size_t q = 0; q < count_; ++q) {
    const double size = std::abs(x[count_ + q]) + kick_size_[q];
    is_settled = is_settled && std::abs(kick_[q]) <= settled * size + velocity_noise_[q];
  }
  if (is_settled) return true;
  // The noise of one velocity reaches the others through the contacts, so look at those too.
  bool is_noise = true;
  for_rows([&](std::size_t row, const ContactRows& rows, std::size_t part) {
    double change = 0;
    rows.for_direction(part, [&](std::size_t q, double entry) { change += entry * kick_[q]; });
    is_noise = is_noise && std::abs(change) <= problem_.noise[row];
  });
  return is_noise;
}

/// Contacts that friction has wedged cannot all rebound, so the law may have no solution. Then
/// those rebounds are given up that the forces would undo within a few steps. Returns whether any
/// was.
bool MoreauJeanStep::drop_least_rebounds(double step) {
  constexpr double few_steps = 10;
  if (problem_.cones.size() == rebounds_.size()) return false;
  State gains(count_);
  for (std::size_t q = 0; q < count_; ++q)
    gains[q] = few_steps * step * std::abs(rate_[count_ + q]);
  // Over the root of its inverse mass, a speed is free of its row's unit.
  State units(rebounds_.size());
  double least = 0;
  for_rows([&](std::size_t row, const ContactRows& rows, std::size_t part) {
    for (const auto& [column, entry] : problem_.w[row]) {
      if (column == row) units[row] = std::sqrt(entry);
    }
    if (units[row] > 0) least = std::max(least, rows.reach(part, gains) / units[row]);
  });
  bool has_dropped = false;
  for (std::size_t row = 0; row < rebounds_.size(); ++row) {
    if (rebounds_[row] == 0 || !(std::abs(rebounds_[row]) <= least * units[row])) continue;
    rebounds_[row] = 0;
    has_dropped = true;
  }
  return has_dropped;
}

void MoreauJeanStep::note_touches() {
  had_impact_ = false;
  for (const std::size_t contact : active_before_) {
    if (!std::ranges::binary_search(active_, contact)) touches_[contact] = {};
  }
  for (std::size_t j = 0; j < active_.size(); ++j) {
    const auto [n, tangents, friction] = problem_.cones[j];
    Touch& touch = touches_[active_[j]];
    touch.is_loaded = impulses_[n] > 0;
    touch.is_struck = touch.is_loaded && !touch.is_held;
    touch.is_held = touch.is_loaded || solver_.is_still(n, impulses_);
    touch.is_stuck = touch.is_held && tangents > 0;
    for (std::size_t row = n + 1; row <= n + tangents; ++row)
      touch.is_stuck = touch.is_stuck && solver_.is_still(row, impulses_);
    had_impact_ = had_impact_ || touch.is_struck;
  }
}

}  // namespace carom::compare

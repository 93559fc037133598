#include <fmt/format.h>

#include <algorithm>
#include <random>

#include "compare/verify/evidence.hpp"
#include "lib/graph/calculus.hpp"
#include "lib/graph/pruning.hpp"
#include "lib/graph/tape.hpp"
#include "reference/restitution.hpp"

namespace carom::compare {
namespace {

constexpr int decades_of_speed_each_way = 3;
constexpr int attempts_per_sample = 20;  // a sample behind another wall is drawn again
constexpr int newton_iterations = 60;
constexpr double scatter = 0.1;  // of each state's size

/// Moves the states in `movable` until a function has a given value, by Newton's method.
class Projection {
 public:
  Projection(const Expression& function, SparseVector movable)
      : movable_(std::move(movable)), values_(with(function, values_of(movable_))) {}

  bool apply(const Standard& standard, const Wide& time, const Wide& target, std::vector<Wide>& x) {
    for (int iteration = 0; iteration < newton_iterations; ++iteration) {
      values_.run(x, time);
      Wide length = 0;
      for (std::size_t j = 0; j < movable_.size(); ++j) {
        length += square<Wide>(values_[j] * standard.scales.sizes[movable_[j].index]);
      }
      const Wide residual = values_[movable_.size()] - target;
      if (!isfinite(residual) || !(length > 0) || !isfinite(length)) return false;
      if (abs(residual) <= standard.precision.epsilon * sqrt(length)) return true;
      for (std::size_t j = 0; j < movable_.size(); ++j) {
        const std::size_t i = movable_[j].index;
        x[i] -= residual * values_[j] * square(standard.scales.sizes[i]) / length;
      }
    }
    return false;
  }

 private:
  static std::vector<Expression> with(const Expression& last, std::vector<Expression> roots) {
    roots.push_back(last);
    return roots;
  }

  SparseVector movable_;
  Evaluator<Wide> values_;
};

class Sampler {
 public:
  Sampler(const Standard& standard, std::uint64_t seed)
      : standard_(standard),
        model_(timefreeze::kept_in_mode(standard.model, standard.model->start_mode)),
        random_(seed),
        gaps_(values_of(model_->gaps())),
        gamma_(model_->is_mechanical() ? reference::make_impact_law(model_, standard.precision)
                                       : reference::make_resets(model_, standard.precision)) {
    for (const Contact& contact : standard.model->contacts) {
      rates_.emplace_back(
          std::vector{rate_in_any_mode(standard.model, contact), size_of_terms(contact.gap.value)});
    }
  }

  std::vector<Incoming> all() {
    const auto& impacts = standard_.solution.impacts;
    const auto has_field = [&](std::size_t contact) {
      return timefreeze::has_own_field(model_, model_->contacts[contact]);
    };
    for (std::size_t j = 0; j < impacts.size(); ++j) {
      const auto& impact = impacts[j];
      if (!std::ranges::all_of(impact.contacts, has_field)) continue;
      Incoming& state =
          states_.emplace_back(Incoming{standard_.describe_impact(j), impact.elapsed,
                                        impact.contacts, impact.before, impact.after});
      state.mode = mode_at(impact.elapsed);
      state.speed = speed_of(impact.contacts.front(), impact.before, impact.elapsed, state.mode);
    }
    for (std::size_t contact = 0; contact < model_->contacts.size(); ++contact) {
      if (has_field(contact)) sample(contact);
    }
    for (Incoming& state : states_) {
      const std::size_t contact = state.contacts.front();
      const double slower = std::min(
          std::abs(speed_of(contact, state.after, state.elapsed, state.mode)), state.speed);
      state.crossing_time =
          static_cast<double>(rates_[contact][1]) / (slower > 0 ? slower : state.speed);
    }
    return std::move(states_);
  }

 private:
  /// In [-1, 1). The standard library's distributions differ between implementations.
  double draw() { return std::ldexp(static_cast<double>(random_() >> 11U), -52) - 1; }

  /// Events come before the impacts of their instant.
  std::size_t mode_at(const Wide& elapsed) const {
    const auto& events = standard_.solution.events;
    const auto later = std::ranges::upper_bound(events, elapsed, {}, &BasicEvent<Wide>::elapsed);
    if (later == events.begin() || later[-1].mode.empty()) return model_->start_mode;
    return number_of({.name = later[-1].mode}, standard_.model->modes);
  }

  double speed_of(std::size_t contact, std::vector<Wide> x, const Wide& time,
                  std::optional<std::size_t> mode = {}) {
    x.emplace_back(mode.value_or(model_->start_mode));
    rates_[contact].run(x, time);
    return -static_cast<double>(rates_[contact][0]);
  }

  /// The states that samples are scattered around: the impacts, or else the start.
  std::vector<Incoming> centres_of(std::size_t contact) {
    std::vector<Incoming> centres;
    for (const auto& impact : standard_.solution.impacts) {
      if (!std::ranges::binary_search(impact.contacts, contact)) continue;
      centres.push_back({.elapsed = impact.elapsed,
                         .before = impact.before,
                         .speed = speed_of(contact, impact.before, impact.elapsed)});
    }
    if (!centres.empty()) return centres;
    const auto start = model_->initial_state<Wide>();
    gaps_.run(start, Wide(0));
    const double speed = std::abs(speed_of(contact, start, Wide(0))) +
                         static_cast<double>(gaps_[contact]) / model_.duration();
    return {{.elapsed = 0, .before = start, .speed = speed}};
  }

  void sample(std::size_t index) {
    const Contact& contact = model_->contacts[index];
    const Expression gap = pruned(contact.gap.value);
    const std::vector<std::size_t> placed = variables_of(gap);
    SparseVector others = gradient(pruned(contact.rate));
    std::erase_if(others, [&](const Entry& entry) {
      return std::ranges::binary_search(placed, entry.index);
    });
    Projection onto_surface(gap, gradient(gap));
    Projection to_speed(contact.rate, others);
    const std::vector<Incoming> centres = centres_of(index);
    for (int decade = -decades_of_speed_each_way; decade <= decades_of_speed_each_way; ++decade) {
      for (int attempt = 0; attempt < attempts_per_sample; ++attempt) {
        stop_if_asked(standard_.should_stop);
        Incoming state = centres[random_() % centres.size()];
        for (std::size_t i = 0; i < model_.size(); ++i)
          state.before[i] += scatter * draw() * standard_.scales.sizes[i];
        const Wide rate = -std::abs(state.speed) * (1 + draw() / 2) * pow(Wide(10), decade);
        // In a first-order system the place on the surface may leave no freedom in the speed.
        if (onto_surface.apply(standard_, state.elapsed, Wide(0), state.before) &&
            (others.empty() || to_speed.apply(standard_, state.elapsed, rate, state.before)) &&
            accept(index, std::move(state))) {
          break;
        }
      }
    }
  }

  bool accept(std::size_t contact, Incoming state) {
    gaps_.run(state.before, state.elapsed);
    for (std::size_t i = 0; i < gaps_.size(); ++i) {
      if (i != contact && !(gaps_[i] > 0)) return false;
    }
    state.speed = speed_of(contact, state.before, state.elapsed);
    if (!(state.speed > 0)) return false;
    auto position = position_at_start(state.before, standard_.precision);
    position.time.set(state.elapsed);
    const auto jump =
        gamma_->apply({{contact, Motion::approaching, Wide(-state.speed), Wide(0)}}, position);
    if (jump.verdict.status != Status::completed || !jump.verdict.warning.empty()) return false;
    state.after = position.state;
    state.contacts = {contact};
    state.mode = model_->start_mode;
    state.is_sample = true;
    state.where = fmt::format("sample {} on '{}' (speed {:.3g})", ++sample_count_,
                              model_->contacts[contact].name, state.speed);
    states_.push_back(std::move(state));
    return true;
  }

  const Standard& standard_;
  Model model_;  // in its start mode
  std::mt19937_64 random_;
  Evaluator<Wide> gaps_;
  std::vector<Evaluator<Wide>> rates_;
  std::unique_ptr<reference::RestitutionMap<Wide>> gamma_;
  std::vector<Incoming> states_;
  std::size_t sample_count_ = 0;
};

}  // namespace

Expression rate_in_any_mode(const Model& model, const Contact& contact) {
  if (model->modes.empty()) return contact.rate;
  return in_mode({contact.rate}, graph::variable(model.size())).front();
}

std::vector<Incoming> incoming_states(const Standard& standard, std::uint64_t seed) {
  return Sampler(standard, seed).all();
}

}  // namespace carom::compare

#include "timefreeze/fields/reset_system.hpp"

#include <map>

#include "lib/base/precision.hpp"
#include "lib/graph/calculus.hpp"
#include "timefreeze/fields/by_halves.hpp"
#include "timefreeze/fields/reset_books.hpp"
#include "timefreeze/fields/reset_field.hpp"
#include "timefreeze/fields/ticks.hpp"
#include "timefreeze/fields/within_rounding.hpp"

namespace carom::timefreeze {
namespace {

using graph::either;
using graph::gate;

/// For a condition that is 0 or 1.
Expression pick(const Expression& condition, const Expression& yes, const Expression& no) {
  return gate(condition, yes) + gate(1 - condition, no);
}

class ResetWriter {
 public:
  ResetWriter(const Model& model, FrozenSystem& system)
      : model_(model), system_(system), books_(open_books(model, system, resets_)) {}

  void write(const Expression& k) {
    note_ticks();
    note_crossings();
    note_jumps();
    apply_first_trigger();
    read_again();
    write_quarters(k);
    system_.switches.push_back(
        {0.5 - gate(sum_of(due_), 1), "a jump's guard or an event's 'when'"});
    system_.resets = std::move(resets_);
  }

 private:
  using Watch = ResetBooks::Watch;

  void set(const Expression& state, const Expression& target) { targets_[state->index] = target; }

  /// A tick waits for all of its instant, since another event may yet enter its mode.
  std::vector<Expression> that_may_fire(std::vector<Expression> queue) const {
    for (std::size_t i = 0; i < model_->events.size(); ++i)
      queue[i] = gate(model_->events[i].fires_in(books_.mode), queue[i]);
    return queue;
  }

  /// Only the earliest ticks join the queue, so even a step that spans many keeps their order.
  void note_ticks() {
    // A run ends within one rounding of its duration, and its last tick may be as far beyond it.
    const Expression slack = 2 * Precision<double>().rounding() * model_->duration;
    const Expression next = books_.next_tick.value_or(0);
    resets_.has_waiting = gate(sum_of(that_may_fire(books_.waiting)), 1);
    if (books_.next_tick) due_.push_back(graph::is_above_zero(books_.clock + slack - next));
    const Expression ticks = gate(sum_of(due_), 1 - resets_.has_waiting);
    note_instant(ticks, next);
    if (!books_.next_tick) return;
    std::vector<Expression> first_times, next_times;
    for (std::size_t i = 0; i < model_->events.size(); ++i) {
      const EventRule& event = model_->events[i];
      if (event.when) continue;
      const Expression count = resets_.add_state();
      const Expression joins =
          gate(ticks, graph::is_above_zero(next + slack - tick_time(event, count)));
      queue_[i] = either(queue_[i], joins);
      set(count, count + joins);
      first_times.push_back(tick_time(event, 0));
      next_times.push_back(tick_time(event, count + joins));
    }
    resets_.initial.push_back({next->index, least_of(first_times, 0)});
    set(next, least_of(next_times, 0));
  }

  /// An instant begins where the clock has moved since the last phase, or with the next ticks.
  void note_instant(const Expression& ticks, const Expression& time_of_ticks) {
    const Expression frozen_at = resets_.add_state();
    const Expression last_instant = resets_.add_state();
    is_same_instant_ = gate(1 - ticks, 1 - abs(sign(books_.clock - frozen_at)));
    // The clock is late by O(h), but a reset that reads the time of its tick must not be.
    instant_ = pick(ticks, time_of_ticks, pick(is_same_instant_, last_instant, books_.clock));
    set(frozen_at, books_.clock);
    set(last_instant, instant_);
    for (const Expression& waits : books_.waiting) queue_.push_back(gate(is_same_instant_, waits));
  }

  /// No `when` fires before the clock has moved.
  void note_crossings() {
    has_flown_.resize(books_.watches.size());
    resets_.margins.resize(2 * model_->events.size());
    for (const Watch& watch : books_.watches) {
      const Lookout& lookout = watch.lookout;
      resets_.margins[2 * watch.event] =
          gate(lookout.is_active, lookout.held.side * lookout.course.u);
      resets_.margins[2 * watch.event + 1] =
          gate(lookout.is_active, lookout.held.side * lookout.course.rate);
      due_.push_back(lookout.is_due());
      const Expression fires = gate(sign(books_.clock), lookout.fires(books_.step));
      queue_[watch.event] = either(queue_[watch.event], fires);
      has_flown_[watch.surface] += lookout.has_flown_across(books_.step);
    }
  }

  /// A jump needs no books: it is due while its guard is at or below zero and falling.
  void note_jumps() {
    for (std::size_t i = 0; i < model_->contacts.size(); ++i) {
      const Contact& contact = model_->contacts[i];
      const auto guard = books_.placed({contact.gap.value, contact.rate}, books_.clock);
      resets_.gaps.insert(resets_.gaps.end(), {guard[0], rounding_of(guard[0]), guard[1]});
      if (has_own_field(model_, contact)) continue;
      system_.switches[i].value = 1;
      due_.push_back(gate(1 - rounded_sign(guard[0]), graph::is_above_zero(-guard[1])));
      queue_.push_back(due_.back());
      resets_.margins.insert(resets_.margins.end(), guard.begin(), guard.end());
    }
  }

  Expression number_of_first_trigger() const {
    std::vector<Expression> numbers = that_may_fire(queue_);
    const Expression none = static_cast<double>(numbers.size());
    for (std::size_t i = 0; i < numbers.size(); ++i)
      numbers[i] = pick(numbers[i], static_cast<double>(i), none);
    return least_of(numbers, none);
  }

  void apply_first_trigger() {
    struct Cases {
      std::vector<Expression> conditions, values;
    };
    std::map<std::size_t, Cases> changes;
    std::vector<Expression> numbers;
    const Expression first = number_of_first_trigger();
    const auto now = [&](const Expression& formula) {
      return books_.placed(within_rounding({formula}), instant_).front();
    };
    for (const ResetSystem::Trigger& trigger : resets_.triggers) {
      Expression acts = is_taken_.emplace_back(graph::is_number(first, numbers.size()));
      const auto change = [&](std::size_t state, const Expression& value) {
        changes[state].conditions.push_back(acts);
        changes[state].values.push_back(gate(acts, value));
      };
      const EventRule* event = trigger.is_jump ? nullptr : &model_->events[trigger.index];
      if (event != nullptr) {
        queue_[trigger.index] = gate(1 - acts, queue_[trigger.index]);
        if (event->condition) acts = gate(acts, now(event->condition->value));
        if (event->target) change(books_.mode->index, static_cast<double>(*event->target));
      }
      const Reset& reset = event != nullptr ? event->reset : model_->contacts[trigger.index].reset;
      for (const auto& [state, value] : reset) change(state, now(value.value));
      numbers.push_back(gate(acts, static_cast<double>(numbers.size() + 1)));
    }
    resets_.acting = sum_of(numbers);
    for (const auto& [state, cases] : changes) {
      targets_[state] =
          sum_of(cases.values) + gate(1 - sum_of(cases.conditions), graph::variable(state));
    }
  }

  void read_again() {
    std::vector<Expression> after;
    for (const Watch& watch : books_.watches) {
      const auto& [u, rate, acceleration] = watch.lookout.course;
      after.insert(after.end(), {u, rate, acceleration, watch.lookout.is_active});
    }
    after = substitute(after, [&](const Expression& leaf) {
      const bool is_reset = leaf->index < model_.size() || leaf->index == resets_.mode;
      return is_reset && targets_.contains(leaf->index) ? targets_.at(leaf->index) : leaf;
    });
    std::vector<Expression> doubts, chatters;
    for (std::size_t j = 0; j < books_.watches.size(); ++j) {
      const Course course{after[4 * j], after[4 * j + 1], after[4 * j + 2]};
      doubts.push_back(read_again(books_.watches[j], course, after[4 * j + 3]));
      chatters.push_back(gate(is_taken_[books_.watches[j].event],
                              books_.watches[j].lookout.is_pushed_back(books_.step)));
    }
    resets_.is_unresolved = sum_of(doubts);
    resets_.is_chatter = sum_of(chatters);
    for (std::size_t i = 0; i < books_.waiting.size(); ++i) set(books_.waiting[i], queue_[i]);
  }

  /// `course` and `is_active` are after the reset. Returns whether that reset is lost in the band.
  Expression read_again(const Watch& watch, const Course& course, const Expression& is_active) {
    const Lookout& lookout = watch.lookout;
    const Reading noted = lookout.noted();
    const Expression band = max(gate(has_flown_[watch.surface], 2 * abs(lookout.course.u)),
                                gate(is_same_instant_, watch.band));
    const Expression move = course.u - lookout.course.u;
    const Expression is_unmoved = 1 - abs(sign(move));
    // One that has not got back to its boundary stays as it is, in any mode. If it is then turned
    // round it fires, where reading it anew would let it run on behind the boundary for good.
    const Expression stays =
        gate(gate(noted.is_leaving, -noted.side * rounded_sign(course.u)), is_unmoved);
    const Expression is_read = gate(1 - stays, either(is_active, gate(sign(band), is_unmoved)));
    const Reading read = read_side(course, band);
    const Expression side = pick(is_read, read.side, noted.side);
    const Expression is_dealt_with =
        either(gate(is_same_instant_, watch.is_dealt_with), is_taken_[watch.event]);
    set(lookout.held.side, side);
    set(lookout.held.is_leaving, stays + gate(is_read, read.is_leaving));
    set(watch.band, band);
    set(watch.is_dealt_with, is_dealt_with);

    const Expression holds = lookout.holds_on(side);
    const Expression turns_true =
        gate(gate(sign(books_.clock), lookout.is_active),
             gate(1 - is_dealt_with, holds - lookout.holds_on(noted.side)));
    const Expression still_waits =
        gate(queue_[watch.event], holds + is_unmoved + is_on_boundary(course.u, band));
    queue_[watch.event] = gate(is_active, either(gate(turns_true, 1), gate(still_waits, 1)));

    const Expression is_lost =
        gate(sign(band - abs(course.u)), abs(rounded_sign(course.u) * rounded_sign(move)));
    return gate(gate(is_taken_[watch.event], is_active), gate(holds, is_lost));
  }

  void write_quarters(const Expression& k) {
    const Expression s = resets_.add_state();
    resets_.phase = s->index;
    resets_.quarter_length = quarter_duration(k);
    for (SparseVector& quarter : resets_.quarters) quarter.push_back({s->index, sqrt(k)});
    for (const auto& [state, target] : targets_) {
      const Expression d = resets_.add_state();
      resets_.targets.push_back({state, target});
      resets_.quarters[1].push_back({d->index, loading_rate(graph::variable(state), target, k)});
      resets_.quarters[2].push_back({state, moving_rate(d, k)});
      resets_.quarters[3].push_back({d->index, -sqrt(k) * d / (1 - s)});
    }
  }

  const Model& model_;
  FrozenSystem& system_;
  ResetSystem resets_;
  ResetBooks books_;
  Expression instant_, is_same_instant_;
  std::vector<Expression> due_;        // any of these stops the flight
  std::vector<Expression> has_flown_;  // for each surface: the step has crossed it
  // For each trigger: whether it waits, as Gamma goes on; and whether this phase takes it.
  std::vector<Expression> queue_, is_taken_;
  std::map<std::size_t, Expression> targets_;
};

}  // namespace

void add_resets(const Model& model, const Expression& k, FrozenSystem& system) {
  ResetWriter(model, system).write(k);
}

}  // namespace carom::timefreeze

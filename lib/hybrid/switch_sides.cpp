#include "lib/hybrid/switch_sides.hpp"

#include <fmt/format.h>

#include "lib/base/wide.hpp"
#include "lib/graph/calculus.hpp"

namespace carom {
namespace {

/// Rounds of choices in one call. What is left then is a tie, which the driver breaks.
constexpr std::size_t most_rounds = 8;

}  // namespace

template <class Real>
SwitchSides<Real>::SwitchSides(const Model& model, Signals<Real>& signals,
                               const Position<Real>& position)
    : held_(*model->held),
      signals_(signals),
      position_(position),
      intersections_(model, signals, position) {
  const auto is_shown = [&](std::size_t state) { return state < model->shown_size(); };
  for (std::size_t i = 0; i < held_.switch_count(); ++i) {
    const Signal& signal = held_.signals[i];
    is_steered_.push_back(signal.slides ||
                          (signal.has_dependents && signal.moves &&
                           std::ranges::any_of(variables_of(signal.u.value), is_shown)));
  }
}

template <class Real>
Verdict SwitchSides<Real>::settle() {
  if (is_steered_.empty()) return {};
  Verdict verdict = place_all();
  std::string warning;
  std::size_t on_count = 0;
  for (std::size_t round = 0; round < most_rounds && verdict.status == Status::completed; ++round) {
    on_count = 0;
    bool is_any_open = false;
    for (std::size_t i = 0; i < is_steered_.size() && verdict.status == Status::completed; ++i) {
      if (!std::exchange(signals_[i].is_open, false)) continue;
      verdict = choose(i);
      if (!verdict.warning.empty()) warning = verdict.warning;
    }
    for (std::size_t i = 0; i < is_steered_.size(); ++i) {
      on_count += signals_[i].is_on && held_.signals[i].moves ? 1U : 0U;
      is_any_open = is_any_open || signals_[i].is_open;
    }
    if (!is_any_open && (on_count < 2 || !reopen_those_that_cannot_last())) break;
  }
  if (verdict.status == Status::completed && on_count > 1) verdict = intersections_.judge();
  if (!warning.empty()) verdict.warning = std::move(warning);
  return verdict;
}

/// A sliding switch may have lost its grip, as friction does with its load. It has no weight then,
/// and nothing can be read until it has been let go.
template <class Real>
void SwitchSides<Real>::look() {
  signals_.look();
  if (signals_.sliding_count() == 0) return;
  std::vector<std::size_t> lost;
  for (std::size_t i = 0; i < is_steered_.size(); ++i) {
    if (signals_[i].is_sliding && !signals_.can_slide(i)) lost.push_back(i);
  }
  if (lost.empty()) return;
  for (const std::size_t i : lost) signals_.set_side(i, 0);
  signals_.look();
  for (const std::size_t i : lost) {
    signals_.set_side(i, signals_.heading(i));
    signals_[i].is_open = signals_[i].is_recent = true;
  }
  signals_.look();
}

/// An outer switch is read again once an inner one has changed.
template <class Real>
Verdict SwitchSides<Real>::place_all() {
  Verdict verdict;
  for (std::size_t pass = 0; pass <= is_steered_.size(); ++pass) {
    verdict = {};
    signals_.has_changed_dependents = false;
    look();
    for (std::size_t i = 0; i < is_steered_.size(); ++i) {
      if (!signals_.place(i) && verdict.status == Status::completed)
        verdict = {Status::non_finite, held_.signals[i].u.origin + " is NaN"};
    }
    if (!signals_.has_changed_dependents) break;
  }
  return verdict;
}

template <class Real>
int SwitchSides<Real>::heading_on(std::size_t index, int side) {
  if (const auto& evidence = signals_[index].evidence; evidence && evidence->side == side)
    return evidence->heading;
  if (!held_.signals[index].moves) return 0;
  signals_.set_side(index, side);
  if (signals_.has_changed_dependents) place_all();
  look();
  return signals_.heading(index);
}

template <class Real>
Verdict SwitchSides<Real>::choose(std::size_t index) {
  const std::string& origin = held_.signals[index].u.origin;
  auto& evidence = signals_[index].evidence;
  Verdict verdict;
  if (!is_steered_[index]) {
    signals_.set_side(index, heading_on(index, evidence ? evidence->side : 0));
  } else {
    const int above = heading_on(index, 1);
    const int below = heading_on(index, -1);
    if (above < 0 && below > 0) {
      verdict = slide(index);
    } else if (above > 0 && below < 0) {
      verdict = not_unique(fmt::format(
          "both sides of {} lead away from it, so the motion is not unique; start off the switch",
          origin));
    } else {
      const int on = held_.signals[index].is_floor ? above : heading_on(index, 0);
      const int way = above + below == 0 ? on : above + below > 0 ? 1 : -1;
      signals_.set_side(index, on == 0 ? 0 : way);
      if (on == 0 && ((above > 0 && below == 0) || (below < 0 && above == 0))) {
        verdict.warning = fmt::format(
            "the motion rests on {}, as its formula says there, but could also leave it", origin);
      }
    }
  }
  evidence.reset();
  const bool may_undo_others = signals_.has_changed_dependents || signals_.sliding_count() > 0;
  if (verdict.status != Status::completed || !may_undo_others) return verdict;
  const Verdict placed = place_all();
  return placed.status == Status::completed ? verdict : placed;
}

template <class Real>
Verdict SwitchSides<Real>::slide(std::size_t index) {
  const Signal& signal = held_.signals[index];
  signals_.set_side(index, -1);
  signals_.look();
  const bool has_rate_below = signals_.has_rate(index);
  std::vector<Interval<Real>> below;
  below.reserve(signal.readers.size());
  for (const std::size_t reader : signal.readers) below.push_back(signals_.value(reader));
  signals_.set_side(index, 1);
  signals_.look();
  std::string reader = signal.moves_gaps ? "a contact" : "";
  // One that only has a kink there, as abs(v) > 1 has at v = 0, is the same on both sides.
  for (std::size_t k = 0; k < below.size(); ++k) {
    const std::size_t i = signal.readers[k];
    if (signals_[i].is_used && !overlap(below[k], signals_.value(i)))
      reader = held_.signals[i].u.origin;
  }
  if (!reader.empty()) {
    return not_unique(fmt::format(
        "the motion slides along {}, where its value is undefined, but {} reads that value; "
        "compare its argument instead",
        signal.u.origin, reader));
  }
  if (!signal.slides || !(has_rate_below || signals_.has_rate(index))) {
    return {
        Status::undecided,
        fmt::format("both sides of {} lead into it, but neither at any speed, so Filippov's rule "
                    "gives no motion; start off the switch",
                    signal.u.origin)};
  }
  signals_.set_side(index, -1, true);
  return {};
}

template <class Real>
bool SwitchSides<Real>::reopen_those_that_cannot_last() {
  Flight<Real>& flight = signals_.flight();
  flight.monitor().read(position_, {.after_jump = true, .watches = signals_.watches()});
  bool is_any = false;
  for (const Touch<Real>& touch : flight.signal_touches()) {
    const std::size_t index = signals_.guards().role(touch.surface).signal;
    if (index >= is_steered_.size() || !stops_a_leg(touch.motion)) continue;
    signals_.note_stop(touch.surface, flight);
    // Others are chosen before this one, and what the reading has shown may not outlast them.
    if (std::exchange(is_any, true)) signals_[index].evidence.reset();
  }
  return is_any;
}

#define CAROM_INSTANTIATE(Real) template class SwitchSides<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom

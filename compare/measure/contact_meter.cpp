#include "compare/measure/contact_meter.hpp"

#include <algorithm>

#include "compare/measure/measures.hpp"

namespace carom::compare {
namespace {

/// Points that rest for less of a true stretch than this are only the turn of a low bounce.
constexpr double least_share_at_rest = 0.1;

std::vector<Expression> gaps_and_rates(const Model& model) {
  std::vector<Expression> roots;
  for (const Contact& contact : model->contacts)
    roots.insert(roots.end(), {contact.gap.value, contact.rate});
  return roots;
}

std::vector<Expression> all_slips(const Model& model) {
  std::vector<Expression> roots;
  for (const Contact& contact : model->contacts) {
    for (const Tangent& tangent : contact.tangents) roots.push_back(tangent.slip.value);
  }
  return roots;
}

void raise_to(std::optional<double>& worst, double value) {
  worst = maximum(worst.value_or(0), value);
}

double overlap_of(const Stretch& a, const Stretch& b) {
  return std::min(a.end, b.end) - std::max(a.begin, b.begin);
}

/// From the first of `own` that overlaps `stretch` to the last. What a contact does in between
/// shows as drift.
std::optional<Stretch> span_over(const Stretch& stretch, const std::vector<Stretch>& own) {
  const auto first = std::ranges::upper_bound(own, stretch.begin, {}, &Stretch::end);
  const auto end = std::ranges::lower_bound(own, stretch.end, {}, &Stretch::begin);
  if (first >= end) return std::nullopt;
  return Stretch{first->begin, end[-1].end};
}

}  // namespace

RestGauge::RestGauge(const Model& model, const Solution& truth)
    : limits_(2 * model->contacts.size()) {
  constexpr double share = 1e-3;  // above the jitter of a usable run, and below any plain motion
  constexpr int samples = 4;      // in each step; a scale needs one digit
  Evaluator<double> motions(gaps_and_rates(model));
  const Trajectory<double>& path = truth.trajectory;
  for (std::size_t piece = 0; piece + 1 < path.piece_count(); ++piece) {
    for (int i = 0; i <= samples; ++i) {
      const double time = std::lerp(path.start_of(piece), path.start_of(piece + 1),
                                    static_cast<double>(i) / samples);
      motions.run(path.sample_piece(piece, time), time);
      for (std::size_t j = 0; j < limits_.size(); ++j)
        limits_[j] = std::max(limits_[j], share * std::abs(motions[j]));
    }
  }
}

ContactMeter::ContactMeter(const Model& model, const Solution& truth,
                           const std::vector<bool>& known)
    : model_(model),
      duration_(truth.elapsed),
      truth_(stretches_of(model, truth)),
      gauge_(model, truth),
      motions_(gaps_and_rates(model)),
      slips_(all_slips(model)),
      knows_gaps_(reads_only(Evaluator<double>(values_of(model->gaps())), known)),
      knows_rates_(reads_only(motions_, known)),
      knows_slips_(reads_only(slips_, known)),
      own_(truth_.size()),
      slides_(truth_.size()) {
  for (std::size_t i = 0; i < truth_.size(); ++i) own_[i].best.resize(truth_[i].closed.size());
  control_ = own_;
}

void ContactMeter::Rests::add(bool rests, double elapsed, const std::vector<Stretch>& closed) {
  if (rests) {
    current = {current ? current->begin : elapsed, elapsed};
    return;
  }
  if (!current) return;
  for (auto stretch = std::ranges::lower_bound(closed, current->begin, {}, &Stretch::end);
       stretch != closed.end() && stretch->begin <= current->end; ++stretch) {
    auto& kept = best[static_cast<std::size_t>(stretch - closed.begin())];
    if (!kept || overlap_of(*current, *stretch) > overlap_of(*kept, *stretch)) kept = current;
  }
  current.reset();
}

void ContactMeter::add(double elapsed, std::span<const double> state,
                       std::span<const double> exact) {
  if (knows_slips_) add_creep(elapsed, state);
  if (!knows_gaps_) return;
  const auto note_rests = [&](std::vector<Rests>& rests) {
    for (std::size_t i = 0; i < rests.size(); ++i)
      rests[i].add(gauge_.rests(i, motions_[2 * i], motions_[2 * i + 1]), elapsed,
                   truth_[i].closed);
  };
  motions_.run(state, elapsed);
  for (std::size_t i = 0; i < truth_.size(); ++i) {
    if (stretch_at(truth_[i].closed, elapsed)) raise_to(drift_, std::abs(motions_[2 * i]));
  }
  if (!knows_rates_) return;
  note_rests(own_);
  motions_.run(exact, elapsed);
  note_rests(control_);
}

void ContactMeter::add_creep(double elapsed, std::span<const double> state) {
  slips_.run(state, elapsed);
  std::size_t root = 0;
  for (std::size_t i = 0; i < truth_.size(); ++i) {
    Slide now{stretch_at(truth_[i].stuck, elapsed), elapsed};
    for (std::size_t j = 0; j < model_->contacts[i].tangents.size(); ++j)
      now.speed[j] = slips_[root++];
    // A point at an end of the stretch may be on the far side of an impact.
    if (now.stretch && (elapsed == now.stretch->begin || elapsed == now.stretch->end)) continue;
    const Slide last = std::exchange(slides_[i], now);
    if (now.stretch == nullptr || now.stretch != last.stretch) continue;
    auto& sum = slides_[i].sum;
    for (std::size_t j = 0; j < sum.size(); ++j)
      sum[j] = last.sum[j] + (elapsed - last.time) * (last.speed[j] + now.speed[j]) / 2;
    raise_to(creep_, std::hypot(sum[0], sum[1]));
  }
}

ContactMeasures ContactMeter::measures(const Solution* own) const {
  ContactMeasures result{.drift = drift_, .creep = creep_};
  const bool has_events =
      own != nullptr && std::ranges::any_of(own->events, [](const Event& event) {
        return event.kind != EventKind::event;
      });
  const auto reported = has_events ? stretches_of(model_, *own) : std::vector<ContactStretches>();
  for (std::size_t i = 0; i < truth_.size(); ++i) {
    const std::vector<Stretch>& closed = truth_[i].closed;
    Rests seen = own_[i];
    Rests control = control_[i];
    for (Rests* rests : {&seen, &control}) rests->add(false, duration_, closed);
    for (std::size_t j = 0; j < closed.size(); ++j) {
      const auto expected = has_events ? std::optional(closed[j]) : control.best[j];
      auto found = has_events ? span_over(closed[j], reported[i].closed) : seen.best[j];
      if (!expected) continue;
      if (!has_events && found &&
          overlap_of(*found, closed[j]) < least_share_at_rest * overlap_of(*expected, closed[j]))
        found.reset();
      // A solution that never closes there is off by the whole stretch.
      const double length = closed[j].end - closed[j].begin;
      if (closed[j].begin > 0)
        raise_to(result.closing_time_error,
                 found ? std::abs(found->begin - expected->begin) : length);
      if (closed[j].end < duration_)
        raise_to(result.release_time_error, found ? std::abs(found->end - expected->end) : length);
    }
  }
  return result;
}

}  // namespace carom::compare

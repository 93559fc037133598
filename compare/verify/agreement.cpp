#include "compare/verify/agreement.hpp"

#include <algorithm>

#include "compare/measure/measures.hpp"
#include "lib/graph/calculus.hpp"

namespace carom::compare {
namespace {

std::vector<Wide> widened(const std::vector<double>& values) {
  return {values.begin(), values.end()};
}

std::vector<Wide> widened(const std::vector<std::string>& texts) {
  std::vector<Wide> values;
  values.reserve(texts.size());
  for (const std::string& text : texts) values.emplace_back(text);
  return values;
}

/// The largest magnitude of each state. One that leaves zero only by rounding gets a millionth of
/// the smallest of the others.
std::vector<double> sizes_along(const Model& model, const Solution& truth, int digits) {
  const Trajectory<double>& path = truth.trajectory;
  constexpr int digits_of_growth = 8;  // of rounding, over a run
  constexpr double share_for_zero = 1e-6;
  std::vector<double> sizes(model.size());
  for (std::size_t piece = 0; piece + 1 < path.piece_count(); ++piece) {
    for (const double share : {0.0, 0.4, 1.0}) {
      const auto state = path.sample_piece(
          piece, std::lerp(path.start_of(piece), path.start_of(piece + 1), share));
      for (std::size_t i = 0; i < sizes.size(); ++i)
        sizes[i] = std::max(sizes[i], std::abs(state[i]));
    }
  }
  // The last event may set a state for the first time.
  for (std::size_t i = 0; i < sizes.size() && truth.event_count > 0; ++i)
    sizes[i] = std::max(sizes[i], std::abs(truth.state[i]));
  const double largest = std::max(std::ranges::max(sizes),
                                  free_reach(timefreeze::kept_in_mode(model, model->start_mode)));
  const double rounding = largest * std::pow(10, digits_of_growth - digits);
  double least = largest > 0 ? largest : 1;
  for (const double size : sizes) least = size > rounding ? std::min(least, size) : least;
  for (double& size : sizes) size = size > rounding ? size : share_for_zero * least;
  return sizes;
}

class AgreementMeter {
 public:
  AgreementMeter(const Model& model, const Witness& truth, int digits, const Witness& other)
      : model_(model),
        truth_(truth),
        other_(other),
        duration_(truth.rounded.elapsed),
        instant_(same_instant * duration_),
        tails_(ImpactSieve(model, truth.rounded).all_tails()),
        sizes_(sizes_along(model, truth.rounded, digits)),
        true_stretches_(stretches_of(model, truth.rounded)),
        other_stretches_(stretches_of(model, other.rounded)) {}

  Agreement measure() {
    compare_impacts(truth_, other_);
    compare_impacts(other_, truth_);
    if (model_->has_lasting_contact) {
      compare_events(truth_, true_stretches_, other_);
      compare_events(other_, other_stretches_, truth_);
      compare_contacts(duration_ - instant_);
    }
    if (!model_->events.empty()) compare_firings();
    if (!model_->modes.empty())
      result_.mode.add(duration_, truth_.rounded.mode == other_.rounded.mode ? 0 : 1);
    for (const Stretch& tail : tails_) compare_limit(tail);
    compare_path(truth_.rounded.trajectory);
    compare_path(other_.rounded.trajectory);
    result_.state.add(duration_, difference(truth_.state, other_.state));
    compare_forces();
    return std::move(result_);
  }

 private:
  using Stretches = std::vector<ContactStretches>;

  template <class Real>
  double difference(const std::vector<Real>& a, const std::vector<Real>& b) const {
    using std::abs;
    double worst = 0;
    for (std::size_t i = 0; i < a.size(); ++i)
      worst = maximum(worst, static_cast<double>(abs(a[i] - b[i])) / sizes_[i]);
    return worst;
  }

  bool is_in_tail(double elapsed) const { return stretch_at(tails_, elapsed) != nullptr; }

  double delay(const Wide& a, const Wide& b) const {
    // An event may stop the run at its start.
    return static_cast<double>(abs(a - b)) / (duration_ > 0 ? duration_ : model_.duration());
  }

  /// What `witness` does in the impacts of the instant nearest to `elapsed`, taken as one.
  std::optional<Witness::Jump> jump_near(const Witness& witness, double elapsed) const {
    const std::vector<Impact>& impacts = witness.rounded.impacts;
    if (impacts.empty()) return std::nullopt;
    auto nearest = std::ranges::lower_bound(impacts, elapsed, {}, &Impact::elapsed);
    if (nearest == impacts.end() ||
        (nearest != impacts.begin() && elapsed - nearest[-1].elapsed < nearest->elapsed - elapsed))
      --nearest;
    const auto index = [&](double time) {
      return static_cast<std::size_t>(
          std::ranges::lower_bound(impacts, time, {}, &Impact::elapsed) - impacts.begin());
    };
    Witness::Jump jump = witness.impacts[index(nearest->elapsed - instant_)];
    jump.after = witness.impacts[index(nearest->elapsed + instant_) - 1].after;
    return jump;
  }

  void compare_impacts(const Witness& one, const Witness& another) {
    for (const Impact& impact : one.rounded.impacts) {
      if (is_in_tail(impact.elapsed)) continue;
      const Witness::Jump own = jump_near(one, impact.elapsed).value();
      const auto match = jump_near(another, impact.elapsed);
      const double miss = !match ? 1
                                 : maximum(delay(own.time, match->time),
                                           maximum(difference(own.before, match->before),
                                                   difference(own.after, match->after)));
      // An impact that changes nothing need not be listed.
      result_.jumps.add(impact.elapsed, std::min(miss, difference(own.before, own.after)));
    }
  }

  static std::pair<bool, bool> regime_at(const ContactStretches& stretches, double elapsed) {
    return {stretch_at(stretches.closed, elapsed) != nullptr,
            stretch_at(stretches.stuck, elapsed) != nullptr};
  }

  void compare_contacts(double elapsed) {
    if (elapsed < 0 || elapsed > duration_ || is_in_tail(elapsed)) return;
    double unlike = 0;
    for (std::size_t i = 0; i < true_stretches_.size(); ++i) {
      if (regime_at(true_stretches_[i], elapsed) != regime_at(other_stretches_[i], elapsed))
        ++unlike;
    }
    result_.contacts.add(elapsed, unlike);
  }

  /// Which kinds are listed at one instant is a convention, so the regimes on both sides are
  /// compared, and the time with that of the contact's nearest event of any kind.
  void compare_events(const Witness& one, const Stretches& stretches, const Witness& another) {
    for (std::size_t j = 0; j < one.rounded.events.size(); ++j) {
      const Event& event = one.rounded.events[j];
      const auto contact = std::ranges::find(model_->contacts, event.name, &Contact::name);
      if (event.kind == EventKind::event || contact == model_->contacts.end() ||
          is_in_tail(event.elapsed))
        continue;
      const ContactStretches& own =
          stretches[static_cast<std::size_t>(contact - model_->contacts.begin())];
      const double before = event.elapsed - instant_;
      const double after = event.elapsed + instant_;
      if (after > duration_ || regime_at(own, before) == regime_at(own, after)) continue;
      compare_contacts(before);
      compare_contacts(after);
      if (before < 0) continue;  // The start is no time that either has found.
      const std::vector<Event>& events = another.rounded.events;
      std::optional<std::size_t> nearest;
      const auto miss = [&](std::size_t i) { return std::abs(events[i].elapsed - event.elapsed); };
      for (std::size_t i = 0; i < events.size(); ++i) {
        if ((!nearest || miss(i) < miss(*nearest)) && events[i].name == event.name &&
            events[i].kind != EventKind::event)
          nearest = i;
      }
      result_.events.add(event.elapsed,
                         nearest ? delay(one.event_times[j], another.event_times[*nearest]) : 1);
    }
  }

  /// The model's own events, one by one for as long as they are the same.
  void compare_firings() {
    const auto firings_of = [](const Witness& witness) {
      std::vector<std::size_t> places;
      for (std::size_t j = 0; j < witness.rounded.events.size(); ++j) {
        if (witness.rounded.events[j].kind == EventKind::event) places.push_back(j);
      }
      return places;
    };
    const std::vector<std::size_t> expected = firings_of(truth_), found = firings_of(other_);
    std::size_t same = 0;
    for (; same < std::min(expected.size(), found.size()); ++same) {
      const Event& one = truth_.rounded.events[expected[same]];
      const Event& another = other_.rounded.events[found[same]];
      if (one.name != another.name || one.mode != another.mode) break;
      result_.firing_times.add(
          one.elapsed, delay(truth_.event_times[expected[same]], other_.event_times[found[same]]));
    }
    result_.firings.add(
        same < expected.size() ? truth_.rounded.events[expected[same]].elapsed : duration_,
        static_cast<double>(std::max(expected.size(), found.size()) - same));
  }

  void compare_limit(const Stretch& tail) {
    const auto last_closing = [&](const Witness& witness) {
      std::optional<Wide> time;
      for (std::size_t j = 0; j < witness.event_times.size(); ++j) {
        const Event& event = witness.rounded.events[j];
        if (event.kind == EventKind::close && event.elapsed >= tail.begin &&
            event.elapsed <= tail.end)
          time = witness.event_times[j];
      }
      return time;
    };
    const auto expected = last_closing(truth_);
    const auto found = last_closing(other_);
    if (expected || found)
      result_.limits.add(tail.end, expected && found ? delay(*expected, *found) : 1);
    compare_contacts(tail.end + instant_);
  }

  /// Within each step of `path`, and so never at a jump of it.
  void compare_path(const Trajectory<double>& path) {
    for (std::size_t piece = 0; piece + 1 < path.piece_count(); ++piece) {
      const double begin = path.start_of(piece);
      const double end = path.start_of(piece + 1);
      for (const double share : {0.1, 0.43, 0.9}) {
        const double time = std::lerp(begin, end, share);
        if (end - begin < instant_ || time > std::min(duration_, other_.rounded.elapsed) ||
            is_in_tail(time))
          continue;
        result_.path.add(time, difference(truth_.rounded.trajectory.sample(time, Side::after),
                                          other_.rounded.trajectory.sample(time, Side::after)));
      }
    }
  }

  void compare_forces() {
    const std::vector<ContactForce>& own = other_.rounded.forces;
    for (std::size_t j = 0; j < truth_.forces.size(); ++j) {
      const ContactForce& force = truth_.rounded.forces[j];
      const auto match = std::ranges::find(own, force.contact, &ContactForce::contact);
      // `same_contacts` sees a missing one, and a force of zero has no scale.
      if (!force.is_unique || match == own.end() || !(force.normal > least_force(force))) continue;
      const std::vector<Wide>& found = other_.forces[static_cast<std::size_t>(match - own.begin())];
      for (std::size_t part = 0; part < found.size(); ++part) {
        result_.forces.add(
            duration_,
            static_cast<double>(abs(found[part] - truth_.forces[j].at(part))) / force.normal);
      }
    }
  }

  /// A force that would not change any velocity's last digit in a double, over the whole run.
  double least_force(const ContactForce& force) const {
    const Contact& contact = model_->contacts[force.contact];
    Evaluator<double> responses(values_of(contact.response));
    responses.run(truth_.rounded.state, duration_);
    double reach = 0;
    for (std::size_t i = 0; i < responses.size(); ++i) {
      const std::size_t velocity = model_->position_count + contact.response[i].index;
      reach = std::max(reach, std::abs(responses[i]) * duration_ / sizes_[velocity]);
    }
    return std::numeric_limits<double>::epsilon() / reach;
  }

  const Model& model_;
  const Witness &truth_, &other_;
  double duration_, instant_;
  std::vector<Stretch> tails_;
  std::vector<double> sizes_;
  Stretches true_stretches_, other_stretches_;
  Agreement result_;
};

}  // namespace

Witness::Witness(DecimalSolution decimal)
    : rounded(std::move(decimal.rounded)),
      state(widened(decimal.state)),
      event_times(widened(decimal.event_times)) {
  for (const auto& [time, before, after] : decimal.impacts)
    impacts.push_back({Wide(time), widened(before), widened(after)});
  for (const auto& parts : decimal.forces) forces.push_back(widened(parts));
}

Witness::Witness(Solution solution) : rounded(std::move(solution)), state(widened(rounded.state)) {
  for (const Impact& impact : rounded.impacts)
    impacts.push_back({impact.time, widened(impact.before), widened(impact.after)});
  for (const Event& event : rounded.events) event_times.emplace_back(event.time);
  for (const ContactForce& force : rounded.forces) {
    std::vector<Wide>& parts = forces.emplace_back(widened(force.friction));
    parts.insert(parts.begin(), force.normal);
  }
}

void Differences::add(double time, double value) {
  elapsed.push_back(time);
  values.push_back(std::isnan(value) ? 1 : value);
}

std::size_t Differences::worst() const {
  return static_cast<std::size_t>(std::ranges::max_element(values) - values.begin());
}

Agreement agreement_of(const Model& model, const Witness& truth, int digits, const Witness& other) {
  return AgreementMeter(model, truth, digits, other).measure();
}

}  // namespace carom::compare

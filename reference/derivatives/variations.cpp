#include "reference/derivatives/variations.hpp"

namespace carom::reference {
namespace {

/// What happens within this many negligible times of an instant is part of it.
constexpr int instant_width = 64;

/// Steps of the run in which the tangents could not be followed. A few may be too short to matter,
/// which runs beside this one can confirm.
constexpr int most_failures = 200;

/// Bounds the memory of the regimes that are kept, by their tangents.
constexpr std::size_t most_kept_tangents = 20'000;

}  // namespace

template <class Real>
Variations<Real>::Variations(const Model& model, VariedSettings settings, Engine engine,
                             const Precision<Real>& precision, LocatedRun<Real>& run,
                             const SupportedSystem* system, const Grips<Real>* grips)
    : context_{model, std::move(settings), engine, precision},
      run_(run),
      system_(system),
      grips_(grips),
      jumps_(context_, system) {
  for (std::size_t i = 0; i < model->shown_size(); ++i) rows_.push_back(i);
  if (system == nullptr) return;
  context_.bundle.least_share = 1e-4;
  for (const Support& support : system->supports) {
    if (support.tangents() == 2) rows_.insert(rows_.end(), {support.heading, support.heading + 1});
  }
}

template <class Real>
Bundle<Real>& Variations<Real>::start() {
  const std::size_t count = context_.settings.size();
  context_.bundle.clear(run_.position.state.size(), count);
  context_.doubts.clear(count);

  for (auto& entry : regimes_) entry.second.restart();
  context_.near_grazes.clear();
  mark_slopes_.clear();
  follows_ = count > 0;
  failures_ = 0;
  is_in_an_instant_ = has_jumped_ = true;
  instant_ = 0;
  instant_slopes_.assign(count, Real(0));
  rates_.assign(run_.position.state.size(), Real(0));
  return context_.bundle;
}

template <class Real>
void Variations<Real>::open(bool keeps_moments) {
  moments.open(keeps_moments);
  if (is_in_an_instant_) moments.add_instant(run_.position.time.value(), instant_slopes_);
}

template <class Real>
bool Variations<Real>::begin_leg(const RegimeKey& key, const Flight<Real>& flight,
                                 const Leg<Real>& leg) {
  if (!follows_) return !moments.has_run_out();
  auto regime = regimes_.find(key);
  if (regime == regimes_.end()) {
    if (regimes_.size() * context_.bundle.entries.size() > most_kept_tangents) regimes_.clear();
    regime = regimes_.try_emplace(key, flight.regime(), rows_, context_).first;
  }
  const auto held = [this](const Position<Real>& position) {
    return std::span(position.state).subspan(context_.model->shown_size());
  };
  if (!is_in_an_instant_ && !std::ranges::equal(held(leg_start_), held(run_.position)))
    expect_an_instant();
  regime_ = &regime->second;
  flight_ = &flight;
  leg_start_ = run_.position;
  leg_end_ = leg.end;
  time_scale_ = leg.time_scale;
  has_stepped_ = false;
  if (is_in_an_instant_) instant_ = run_.position.time.value();  // the run may have coasted
  return !moments.has_run_out();
}

template <class Real>
bool Variations<Real>::is_near_the_instant(const Real& time) const {
  return time - instant_ <= instant_width * context_.precision.negligible() * time_scale_;
}

template <class Real>
void Variations<Real>::on_step(const Segment<Real>& step) {
  if (!follows_) return;
  Doubts& doubts = context_.doubts;
  doubts.now = static_cast<double>(step.start_time);
  TangentFlow<Real>& flow = regime_->flow();
  if (!std::exchange(has_stepped_, true)) {
    mark_slopes_.clear();
    if (is_in_an_instant_) depart(step);
    flow.begin(time_scale_, run_.settings().backend);
  }
  doubts.now = static_cast<double>(run_.position.time.value());
  const auto pause = [this](std::span<const Real> state, const Real& time) {
    if (is_near_the_instant(time)) return;
    leg_start_.start_at(state, context_.precision);
    leg_start_.time.set(time);
    hand_over(leg_start_);
  };
  using Pause = typename TangentFlow<Real>::Pause;
  if (!flow.follow(step, leg_end_, context_.bundle, on_tangents ? Pause(pause) : Pause(),
                   run_.account)) {
    doubts.is_quiet = false;
    doubts.raise_all("the flow has no finite derivative");
    if (++failures_ == most_failures) {
      std::ranges::fill(context_.bundle.entries, std::numeric_limits<Real>::quiet_NaN());
      follows_ = false;
      return;
    }
  }
  if (regime_->has_wrapped(step, run_.position))
    doubts.raise_all("an atan or an atan2 in the rates jumps");
  if (is_near_the_instant(run_.position.time.value())) return;
  doubts.is_quiet = false;
  regime_->note_near_misses(flight_->crossings(), step);
  // A motion that leaves a switch with no speed is within rounding of its kinks for that long.
  if (run_.position.time.value() - instant_ > lingering(context_.precision, time_scale_))
    regime_->check_kinks(step, run_.position);
  for (const Touch<Real>& touch : flight_->surface_touches()) {
    if (touch.motion != Motion::resting || flight_->crossings()[touch.surface].opened) continue;
    flow.read(context_.bundle);
    regime_->check(touch, run_.position);
  }
}

/// The first step after an instant begins with the rates that it has left, and with what it
/// touches.
template <class Real>
void Variations<Real>::depart(const Segment<Real>& step) {
  for (const Touch<Real>& touch : flight_->surface_touches()) regime_->check(touch, leg_start_);
  jumps_.check_signals(leg_start_, false);
  has_jumped_ = false;
  project(leg_start_);
  if (has_a_straight_slip()) regime_->straight_slips().aim(*system_, *grips_, leg_start_, false);
  for (const std::size_t row : rows_) rates_[row] = step.of(row)[1] / step.unit;
  shift(std::vector<Real>(instant_slopes_.size(), Real(0)), context_.bundle);
  is_in_an_instant_ = false;
}

template <class Real>
bool Variations<Real>::has_a_straight_slip() const {
  return grips_ != nullptr &&
         std::ranges::count(grips_->pattern(), Grip::straight, &Hold<Real>::grip) > 0;
}

template <class Real>
void Variations<Real>::project(const Position<Real>& position) {
  if (grips_ != nullptr && !grips_->pattern().empty())
    jumps_.contacts().project(grips_->pattern(), position);
  regime_->project_on_slides(position);
}

/// Whoever scales tangents up would also scale up their drift off what is held.
template <class Real>
void Variations<Real>::hand_over(const Position<Real>& position) {
  project(position);
  Bundle<Real>& bundle = context_.bundle;
  on_tangents(position.time.value(),
              std::span(bundle.entries).first(context_.model->shown_size() * bundle.count));
  bundle.measure_anew();
  // A tangent may have been replaced by any other.
  const bool was_quiet = std::exchange(context_.doubts.is_quiet, true);
  project(position);
  context_.doubts.is_quiet = was_quiet;
}

/// Takes the tangents at a time that moves by `slopes`.
template <class Real>
void Variations<Real>::shift(const std::vector<Real>& slopes, Bundle<Real>& bundle) const {
  for (std::size_t j = 0; j < bundle.count; ++j) {
    const Real delay = slopes[j] - std::exchange(bundle.time[j], slopes[j]);
    if (delay == 0) continue;
    for (const std::size_t row : rows_) bundle.add(row, j, rates_[row] * delay);
  }
}

template <class Real>
void Variations<Real>::enter(const std::vector<Real>& slopes) {
  instant_slopes_ = slopes;
  shift(slopes, context_.bundle);
  is_in_an_instant_ = true;
  instant_ = run_.position.time.value();
  moments.add_instant(instant_, slopes);
}

/// For a jump that no surface has led to at a finite speed, so that nothing says how it moves.
template <class Real>
void Variations<Real>::expect_an_instant() {
  if (is_in_an_instant_ || !follows_) return;
  context_.doubts.raise_all("a surface is reached with no speed, or where its formula ends");
  enter(std::vector<Real>(instant_slopes_.size(), Real(0)));
}

template <class Real>
void Variations<Real>::end_leg() {
  if (!follows_) return;
  const Position<Real>& position = run_.position;
  const Real& now = position.time.value();
  Doubts& doubts = context_.doubts;
  doubts.now = static_cast<double>(now);
  if (has_stepped_) regime_->flow().read(context_.bundle);
  regime_->read_rates(position, rates_);
  const bool is_new = !is_in_an_instant_ && !is_near_the_instant(now);
  if (is_new && has_a_straight_slip() && now - instant_ > 10 * brief_share * time_scale_)
    regime_->straight_slips().aim(*system_, *grips_, position, true);
  if (is_new && on_tangents) hand_over(position);

  // Surfaces that bound forces come last, and so lead only if no other does.
  const Touch<Real>* leader = nullptr;
  bool is_stopped = false;
  std::optional<std::vector<Real>> slopes;
  for (const Touch<Real>& touch : flight_->surface_touches()) {
    if (regime_->is_a_mark(touch.surface)) {
      if (auto own = regime_->slopes_of(touch, position, rates_))
        mark_slopes_[regime_->event_of(touch.surface).value()] = std::move(*own);
    } else if (stops_a_leg(touch.motion)) {
      is_stopped = true;
      if (now == 0 && touch.motion == Motion::approaching) doubts.is_quiet = false;
      if (is_new && leader == nullptr && (slopes = regime_->slopes_of(touch, position, rates_)))
        leader = &touch;
    }
  }
  if (!is_stopped && !is_in_an_instant_) return;
  if (!is_in_an_instant_ && (slopes || !is_new)) enter(slopes.value_or(instant_slopes_));
  expect_an_instant();
  for (const Touch<Real>& touch : flight_->surface_touches())
    regime_->check(touch, position, &touch == leader);
}

template <class Real>
void Variations<Real>::meet(const std::vector<Real>& slopes, const std::string& subject) {
  using std::abs;
  if (!is_in_an_instant_ && !is_near_the_instant(run_.position.time.value())) return;
  for (std::size_t j = 0; j < slopes.size(); ++j) {
    if (abs(slopes[j] - instant_slopes_[j]) <= clear_share(context_.precision) * abs(slopes[j]))
      continue;
    context_.doubts.raise(
        j, [&] { return subject + " comes in the same instant as something else happens"; });
  }
}

template <class Real>
void Variations<Real>::on_tick(std::size_t event, const Expression& first, const Expression& period,
                               std::size_t count) {
  if (!follows_) return;
  std::vector<Real> slopes(instant_slopes_.size());
  std::vector<Real> of_period(slopes.size());
  read_slopes<Real>(first, context_.settings, slopes);
  read_slopes<Real>(period, context_.settings, of_period);
  for (std::size_t j = 0; j < slopes.size(); ++j)
    slopes[j] += of_period[j] * static_cast<double>(count);
  const EventRule& rule = context_.model->events[event];
  if (rule.is_a_mark()) {
    mark_slopes_[event] = std::move(slopes);
    return;
  }
  meet(slopes, "the event '" + rule.name + "'");
  if (is_in_an_instant_) return;
  enter(is_near_the_instant(run_.position.time.value()) ? std::vector(instant_slopes_) : slopes);
}

template <class Real>
void Variations<Real>::on_due(std::size_t event) {
  if (context_.model->events[event].is_a_mark() || !follows_) return;
  expect_an_instant();
  if (has_jumped_) jumps_.check_signals(run_.position, true);
  jumps_.check_condition(event, run_.position);
}

template <class Real>
void Variations<Real>::on_reset(std::size_t event) {
  has_jumped_ = true;
  if (follows_) jumps_.reset(event, run_.position);
}

template <class Real>
void Variations<Real>::on_event(std::size_t event) {
  std::vector<Real> slopes = instant_slopes_;
  if (!is_in_an_instant_) std::ranges::fill(slopes, std::numeric_limits<Real>::quiet_NaN());
  if (const auto own = mark_slopes_.find(event); own != mark_slopes_.end()) slopes = own->second;
  moments.add_event(event, run_.position.time.value(), slopes);
}

template <class Real>
void Variations<Real>::on_impact(const std::vector<Touch<Real>>& touches, const Jump& jump,
                                 const Position<Real>& before) {
  has_jumped_ = true;
  if (follows_) jumps_.strike(touches, jump, before, run_.position);
  moments.add_impact(jump.contacts, instant_slopes_);
}

/// The last bounces are too close to be told apart, and too small for their order to matter.
template <class Real>
void Variations<Real>::on_limit() {
  if (!follows_) return;
  const auto since =
      static_cast<double>(run_.position.time.value() - lingering(context_.precision, time_scale_));
  forget_since(std::max(since, std::numeric_limits<double>::min()));
  context_.doubts.is_quiet = true;
}

template <class Real>
void Variations<Real>::forget_since(double elapsed) {
  context_.doubts.forget_since(elapsed);
  std::erase_if(context_.near_grazes, [&](const auto& entry) { return entry.second >= elapsed; });
}

template <class Real>
std::vector<Real> Variations<Real>::tangents_at(const std::vector<Real>& slopes) {
  if (is_in_an_instant_) meet(slopes, "the end of the run");
  Bundle<Real> bundle = context_.bundle;
  shift(slopes, bundle);
  return std::move(bundle.entries);
}

#define CAROM_INSTANTIATE(Real) template class Variations<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom::reference

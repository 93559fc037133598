#include "lib/events/crossing_search.hpp"

#include "lib/base/wide.hpp"
#include "lib/events/enclosure.hpp"
#include "lib/events/root_bracket.hpp"

namespace carom {
namespace {

/// A search that needs more boxes returns what it has cleared, and the step is cut there.
constexpr std::size_t most_boxes = 20'000;

/// Rounding blurs a pole or a domain's edge over a few of the narrowest boxes, not over more.
constexpr std::size_t most_undefined_boxes = 1000;

/// Second-order bounds are cheapest and settle most searches. A function that stays near zero
/// while the states move needs higher ones, so the order rises as boxes are spent.
constexpr std::size_t lowest_order = 2;
constexpr std::size_t boxes_per_order = 16;

/// A bound no wider than this many roundings cannot be sharpened by halving its box.
constexpr int flat_in_roundings = 8;

/// A bound wider than this share of the function's terms is nowhere near rounding.
constexpr int coarse_share = 1024;

}  // namespace

template <class Real>
class CrossingSearch<Real>::Walk {
 public:
  Walk(const Expression& function, const Precision<Real>& precision)
      : enclosure_(function, precision), precision_(precision) {
    using std::log;
    // The order of a Taylor step at this precision: beyond it nothing is left to resolve.
    highest_order_ = static_cast<std::size_t>(static_cast<double>(-log(precision.epsilon)) / 2) + 4;
  }

  Crossing<Real> run(const Segment<Real>& segment, const Query& query) {
    // Most guards are far from zero in most steps, and one bound shows it.
    if (enclosure_.stays_above(segment, query.limit, query.ends, query.allowance))
      return {.opened = true, .is_far = true};
    begin(segment, query.allowance);
    Real width = query.first_width;
    for (std::size_t boxes = 0; left_.position < query.limit; ++boxes) {
      if (boxes == most_boxes) return stop(Kind::unfinished);
      use_order(std::min(lowest_order + boxes / boxes_per_order, highest_order_));
      const Real narrowest =
          precision_.rounding() * std::max(left_.position, precision_.epsilon * query.limit);
      width = std::max(width, narrowest);
      can_halve_ = width > narrowest;
      const Real end = std::min<Real>(left_.position + width, query.limit);
      const Real taken = end - left_.position;
      switch (examine(end)) {
        case Box::stop: return result_;
        case Box::halve: width = taken / 2; break;
        case Box::pass:
          std::swap(left_, right_);
          width = 2 * taken;
          break;
      }
    }
    note_if_open();
    return result_;
  }

  /// A smooth function is within rounding of a minimum for sqrt(epsilon) of the step, so over that
  /// stretch only a finite speed shows. And only a finite speed is the same on both halves of it.
  std::optional<Real> rate_of_arrival(const Segment<Real>& segment, const Real& s) {
    using std::abs, std::sqrt;
    constexpr int clear_fall = 64;  // roundings
    constexpr int evenness = 16;    // the halves may differ by one part in this
    const Real back =
        std::min<Real>(s, 4 * sqrt(precision_.epsilon) * std::max<Real>(s, segment.length));
    enclosure_.place(segment, s, lowest_order, probe_);
    enclosure_.expand(segment, probe_);
    const Real fall = enclosure_.value(segment, s - back) - probe_.value;
    const Real last_half = enclosure_.value(segment, s - back / 2) - probe_.value;
    if (!(fall > clear_fall * probe_.noise && abs(fall - 2 * last_half) < fall / evenness))
      return std::nullopt;
    return -fall / (back * segment.unit);
  }

 private:
  using Kind = typename Crossing<Real>::Kind;
  using Bounds = typename Enclosure<Real>::Bounds;
  enum class Box { pass, halve, stop };

  void begin(const Segment<Real>& segment, const Real& allowance) {
    segment_ = &segment;
    result_ = {};
    above_.reset();
    undefined_boxes_ = 0;
    enclosure_.place(segment, Real(0), lowest_order, left_);
    enclosure_.expand(segment, left_);
    allowance_ = allowance;
    level_ = std::min(Real(0), left_.value) - allowance_;
  }

  void use_order(std::size_t order) {
    if (order == left_.coefficients.size()) return;
    enclosure_.place(*segment_, Real(left_.position), order, left_);
    enclosure_.expand(*segment_, left_);
  }

  /// The box from `left_` to `end`: first by its bounds alone, then with the value at its end.
  Box examine(const Real& end) {
    using std::isnan;
    note_if_open();
    enclosure_.place(*segment_, end, left_.coefficients.size(), right_);
    const Bounds bounds = enclosure_.bound(*segment_, left_, right_, result_.opened);
    if (can_halve_ && (!is_defined(bounds.value) || is_plainly_too_wide(bounds))) return Box::halve;
    if (!is_defined(bounds.value) && ++undefined_boxes_ > most_undefined_boxes) {
      stop(Kind::undefined);
      return Box::stop;
    }
    enclosure_.expand(*segment_, right_);
    if (isnan(right_.value)) return can_halve_ ? Box::halve : stop_at_edge();

    if (left_.value > level_) above_ = {left_.position, left_.value};
    if (bounds.value.lower() > noise()) return pass_above(bounds);
    if (bounds.slope.lower() >= 0) {
      return left_.value <= left_.noise ? touch() : Box::pass;  // it may have come down to zero
    }
    return keeps_to_its_start(bounds) ? Box::pass : examine_descent(bounds);
  }

  Real noise() const { return std::min(left_.noise, right_.noise); }

  Box pass_above(const Bounds& bounds) {
    if (bounds.value.lower() * precision_.rounding() > near_graze * right_.noise) return Box::pass;
    const Real fall = -median(left_.coefficients[1]);
    const Real rise = median(right_.coefficients[1]);
    if (fall >= 0 && rise > 0)
      result_.dip = left_.position + (right_.position - left_.position) * fall / (fall + rise);
    return Box::pass;
  }

  /// Neither positive, nor monotone, nor near rounding: no value at its end could save the box, so
  /// that value is not worked out.
  bool is_plainly_too_wide(const Bounds& bounds) const {
    const Real size_of_terms = left_.noise / precision_.rounding();
    return result_.opened && radius(bounds.value) > size_of_terms / coarse_share &&
           bounds.value.lower() < 0 && bounds.slope.lower() < 0 && bounds.slope.upper() >= 0;
  }

  /// A function that starts on zero and keeps above the level must either end the box open, or
  /// stay on zero throughout. A box that held a whole flight would hide that it had left, and the
  /// level would stay lowered.
  bool keeps_to_its_start(const Bounds& bounds) const {
    if (result_.opened || !(bounds.value.lower() >= level_ - 2 * noise())) return false;
    const bool leaves = right_.value > right_.noise + allowance_;
    const bool stays = bounds.value.upper() <= allowance_ + flat_in_roundings * right_.noise;
    return leaves || stays;
  }

  /// A box on which the function may be below zero, and may fall. If it is known to fall, or is
  /// flat, its end decides. Of the narrowest box only the two ends can be asked.
  Box examine_descent(const Bounds& bounds) {
    const bool falls = bounds.slope.upper() < 0;
    const bool is_flat = radius(bounds.value) <= flat_in_roundings * noise();
    if (!falls && !is_flat && can_halve_) return Box::halve;

    if (right_.value < level_ - right_.noise) {
      if (falls || (is_flat && left_.value > level_)) return locate();
      // With no bracket, the place to stop is where the function is seen to fall.
      if (can_halve_) return Box::halve;
      return is_defined(bounds.slope) ? locate() : stop_at_edge();
    }
    if (is_flat && !falls) return touch();
    if (falls || !result_.opened) return Box::pass;
    // The narrowest box may hold a kink on which the function reaches zero.
    if (bounds.value.lower() <= noise() && is_defined(bounds.slope) &&
        rate_of_arrival(*segment_, left_.position))
      return touch();
    result_.unbounded = left_.position;
    return Box::pass;
  }

  void note_if_open() {
    if (left_.value > left_.noise + allowance_) {
      result_.opened = true;
      level_ = 0;
    }
  }

  /// At `left_` it is at zero, and does not go below.
  Box touch() {
    if (!result_.opened) return Box::pass;
    if (const auto rate = rate_of_arrival(*segment_, left_.position)) {
      stop(Kind::found);
      // To within rounding of the kink, so that it is seen there, but not onto it: it has no
      // normal.
      const Real shift = (left_.value - left_.noise / 2) / (-*rate * segment_->unit);
      result_.before = result_.after =
          std::clamp<Real>(left_.position + shift, 0, segment_->length);
      return Box::stop;
    }
    if (!result_.graze) result_.graze = left_.position;
    return Box::pass;
  }

  /// The function ends, or jumps below zero, just after `left_`. That is a crossing if its tangent
  /// reaches zero within rounding too, as for sqrt(x) at a wall x = 0.
  Box stop_at_edge() {
    constexpr int reach_in_boxes = 64;  // enough for roots up to x^(1/32)
    const Real width = right_.position - left_.position;
    const Real back = std::min<Real>(reach_in_boxes * width, left_.position);
    const Real earlier = enclosure_.value(*segment_, left_.position - back);
    const bool vanishes = left_.value <= reach_in_boxes * (earlier - left_.value);
    stop(vanishes ? Kind::found : Kind::undefined);
    // On the edge itself the function has no slope, and so the wall has no normal.
    if (vanishes) result_.before -= std::min<Real>(2 * width, left_.position);
    return Box::stop;
  }

  /// Brackets the root, which is before `right_`.
  Box locate() {
    stop(Kind::found);
    // The last box may have ended below the level by less than rounding: the root is in that one.
    if (!above_ || !result_.opened) above_ = {left_.position, left_.value};
    if (above_->value <= level_) return Box::stop;
    const auto height = [&](const Real& s) { return enclosure_.value(*segment_, s) - level_; };
    std::tie(result_.before, result_.after) = narrowed<Real>(
        {{above_->position, above_->value - level_}, {right_.position, right_.value - level_}},
        height, root_of_parabola(), left_.noise + right_.noise, precision_.epsilon);
    return Box::stop;
  }

  /// Through the value and the slope at the left of the box, and the value at its right.
  Real root_of_parabola() const {
    using std::sqrt;
    const Real width = right_.position - left_.position;
    const Real start = left_.value - level_;
    const Real slope = median(left_.coefficients[1]) * width;
    const Real bend = right_.value - left_.value - slope;
    return left_.position + width * 2 * start / (sqrt(slope * slope - 4 * bend * start) - slope);
  }

  const Crossing<Real>& stop(Kind kind) {
    result_.kind = kind;
    result_.before = result_.after = left_.position;
    return result_;
  }

  Enclosure<Real> enclosure_;
  Precision<Real> precision_;
  std::size_t highest_order_;

  const Segment<Real>* segment_ = nullptr;
  typename Enclosure<Real>::Point left_, right_, probe_;
  bool can_halve_ = true;  // the present box is wider than the rounding of its position
  std::optional<typename RootBracket<Real>::End> above_;  // the last point above the level
  std::size_t undefined_boxes_ = 0;
  Real allowance_ = 0;
  Real level_ = 0;
  Crossing<Real> result_;
};

template <class Real>
CrossingSearch<Real>::CrossingSearch(const Expression& function, const Precision<Real>& precision)
    : walk_(std::make_unique<Walk>(function, precision)) {}

template <class Real>
CrossingSearch<Real>::CrossingSearch(CrossingSearch&&) noexcept = default;

template <class Real>
CrossingSearch<Real>& CrossingSearch<Real>::operator=(CrossingSearch&&) noexcept = default;

template <class Real>
CrossingSearch<Real>::~CrossingSearch() = default;

template <class Real>
Crossing<Real> CrossingSearch<Real>::first(const Segment<Real>& segment, const Query& query) {
  return walk_->run(segment, query);
}

template <class Real>
std::optional<Real> CrossingSearch<Real>::rate_of_arrival(const Segment<Real>& segment,
                                                          const Real& s) {
  return walk_->rate_of_arrival(segment, s);
}

#define CAROM_INSTANTIATE(Real) template class CrossingSearch<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom

#include "compare/orbit/branch.hpp"

#include <fmt/format.h>

#include "compare/orbit/bifurcations.hpp"
#include "compare/orbit/newton.hpp"

namespace carom::compare {
namespace {

// Along the branch, in which each state has about the size 1 and the parameter is to go by 1.
constexpr double first_step = 0.005, longest_step = 0.025, shortest_step = 1e-12;
constexpr std::size_t most_points = 4000;

/// As an impact slows down to a graze, the slopes grow without bound. From this size on, where they
/// would be infinite is extrapolated.
constexpr double steep = 1e5;

class Continuation {
 public:
  Continuation(RoundMap& map, const Shot& first, OrbitSearch& search)
      : map_(map),
        search_(search),
        follow_(search.options.follow.value()),
        here_(BranchPoint::of(first, onward(first))) {}

  void run() {
    search_.branch = {search_.orbit.value()};
    search_.has_reached_end = follow_.end == map_.first_value();
    while (!search_.has_reached_end && search_.message.empty()) take_step();
  }

 private:
  static DenseVector onward(const Shot& shot) {
    return DenseVector::Unit(shot.slopes.cols(), shot.slopes.cols() - 1);
  }
  double value() const { return here_.shot.anchor.value; }
  double share_of(double at) const {
    return (at - map_.first_value()) / (follow_.end - map_.first_value());
  }
  void end(const std::string& cause) {
    search_.message =
        fmt::format("the branch ends at {} = {:.10g}: {}", follow_.name, value(), cause);
  }

  /// Why `next` is not the smooth sequel of the last point, or nothing.
  std::string objection_to(const BranchPoint& next) const {
    constexpr double least_cosine = 0.97, most_change = 0.2;
    if (next.shot.has_failed()) return next.shot.failure;
    if (next.shot.jumps != here_.shot.jumps) return "its impacts or events change";
    const DenseVector chord = map_.difference(next.shot.anchor, here_.shot.anchor);
    const DenseMatrix before = here_.shot.monodromy();
    const bool is_smooth =
        next.tangent.dot(here_.tangent) > least_cosine &&
        (chord - step_ * here_.tangent).norm() <= most_change * step_ + 10 * next.shot.correction &&
        (next.shot.monodromy() - before).norm() <= most_change * (1 + before.norm());
    return is_smooth ? "" : "it has a corner";
  }

  void take_step() {
    // The last step goes just to the end, which may be the last value that the model can have.
    const double left = (1 - share_of(value())) / here_.pace();
    const bool is_last = left > 0 && left <= step_;
    if (is_last) step_ = left;
    Anchor guess = map_.moved(here_.shot.anchor, step_ * here_.tangent);
    guess.value = follow_.end;
    BranchPoint next = is_last ? BranchPoint::of(corrected(map_, guess), here_.tangent)
                               : step_along(map_, here_, step_);
    const std::string objection = objection_to(next);
    if (!search_.options.section.name.empty() && !next.shot.has_failed() &&
        map_.is_at_rest(next.shot, least_orbit)) {
      if ((step_ /= 2) < least_orbit) end("the orbit shrinks to a state of rest");
      return;
    }
    if (objection.empty() && (is_last || share_of(next.shot.anchor.value) < 1)) {
      search_.has_reached_end = is_last;
      accept(std::move(next));
    } else if ((step_ /= 2) < shortest_step) {
      meet_border(value(), objection);
    }
  }

  void accept(BranchPoint next) {
    constexpr double growth = 1.5;
    if (!map_.repeats(next.shot)) {
      search_.has_reached_end = false;
      return end("beyond it the model does not repeat with that period");
    }
    locate_bifurcations(map_, here_, next, search_);
    const BranchPoint last = std::exchange(here_, std::move(next));
    search_.branch.push_back(map_.orbit_of(here_.shot));
    step_ = std::min(longest_step, growth * step_);
    if (search_.options.progress) search_.options.progress(std::clamp(share_of(value()), 0.0, 1.0));
    if (search_.has_reached_end) return;
    const double slope = here_.shot.monodromy().norm();
    const double last_slope = last.shot.monodromy().norm();
    if (slope > steep && slope > last_slope && !here_.shot.graze_warnings.empty()) {
      // One over the slope is linear in the speed of the impact, and so is the parameter.
      const double ahead = (value() - last.shot.anchor.value) * last_slope / (slope - last_slope);
      return meet_border(value() + ahead, "");
    }
    if (share_of(value()) < -1)
      return end("it has turned back, and is as far behind its start as the end is ahead");
    for (const std::size_t i : map_.recurring()) {
      constexpr double most_growth = 1e4;
      if (map_.sizes()[i] > most_growth * first_size_)
        return end(fmt::format("'{}' has grown {:.0f} times as large as any state was",
                               map_.model().state_names()[i], most_growth));
    }
    if (search_.branch.size() >= most_points)
      return end(fmt::format("it has {} points, the limit", most_points));
    if (has_come_round(last)) return end("it is a closed loop");
    if (map_.is_clear(here_.shot.anchor)) return;
    const double pace = here_.pace();
    Shot anew = anchored_anew(map_, here_.shot);
    // The sizes may have changed even if that has failed.
    if (anew.has_failed()) anew = corrected(map_, here_.shot.anchor);
    if (anew.has_failed()) return end(anew.failure);
    here_ = BranchPoint::of(anew, std::copysign(1.0, pace) * onward(anew));
  }

  bool has_come_round(const BranchPoint& last) {
    constexpr double same_state = 1e-6;
    if (!(share_of(last.shot.anchor.value) < 0 && share_of(value()) >= 0)) return false;
    Anchor guess = here_.shot.anchor;
    guess.value = map_.first_value();
    const Shot shot = corrected(map_, guess);
    if (shot.has_failed()) return false;
    Anchor first = guess;
    first.state = search_.orbit.value().state;
    guess.state = map_.orbit_of(shot).state;
    return map_.difference(guess, first).norm() < same_state;
  }

  /// No smooth step goes on from here. Another orbit may, from the same place.
  void meet_border(double at, const std::string& objection) {
    const bool grazes = !here_.shot.graze_warnings.empty();
    if (grazes)
      search_.bifurcations.push_back({BifurcationKind::grazing, at, search_.branch.back()});
    std::optional<BranchPoint> beyond = grazes ? with_a_new_impact() : std::nullopt;
    if (!beyond) beyond = across_border();
    if (!beyond) return end(grazes ? "no orbit was found beyond the grazing" : objection);
    if (!grazes) {
      const bool turns = beyond->pace() * here_.pace() < 0;
      if (turns) search_.bifurcations.push_back({BifurcationKind::fold, at, search_.branch.back()});
      search_.warnings.push_back(fmt::format(
          "at {} = {:.10g} {}, and its multipliers may jump", follow_.name, at,
          beyond->shot.jumps == here_.shot.jumps ? "the branch has a corner"
                                                 : "the orbit's impacts or events change"));
    }
    here_ = std::move(*beyond);
    search_.branch.push_back(map_.orbit_of(here_.shot));
  }

  /// Just past a grazing, the slopes already give the line on which the new branch leaves it.
  std::optional<BranchPoint> with_a_new_impact() {
    constexpr double depth = 1e-6, way = 2e-4, reach = 10;
    const Anchor past = map_.moved(here_.shot.anchor, depth * here_.tangent);
    const BranchPoint struck = BranchPoint::of(map_.shoot(past), here_.tangent);
    const auto is_steeper = [&](const Shot& shot) {
      return !shot.has_failed() && shot.slopes.norm() > reach * here_.shot.slopes.norm();
    };
    if (!is_steeper(struck.shot)) return std::nullopt;
    for (const double sign : {1, -1}) {
      const DenseVector heading = sign * struck.tangent;
      // The line itself leads deeper on one side, and out of the impact on the other.
      for (const double deeper : {0.0, 10 * depth, 100 * depth}) {
        Shot shot = corrected_near_graze(
            map_, map_.moved(past, way * heading + deeper * here_.tangent), heading);
        if (!is_steeper(shot) || shot.jumps != struck.shot.jumps ||
            map_.difference(shot.anchor, past).norm() > reach * way ||
            share_of(shot.anchor.value) >= 1)
          continue;
        step_ = way / reach;
        return BranchPoint::of(std::move(shot), heading);
      }
    }
    return std::nullopt;
  }

  std::optional<BranchPoint> across_border() {
    constexpr double reach = 100;  // in hops
    for (const double hop : {1e-6, 1e-5, 1e-4}) {
      for (const double sign : {1, -1}) {
        DenseVector change = hop * here_.tangent;
        change[change.size() - 1] = sign * std::copysign(hop, here_.pace());
        Shot shot = corrected(map_, map_.moved(here_.shot.anchor, change));
        if (shot.has_failed() || share_of(shot.anchor.value) >= 1) continue;
        const DenseVector chord = map_.difference(shot.anchor, here_.shot.anchor);
        if (chord.norm() > reach * hop || (sign < 0 && shot.jumps == here_.shot.jumps)) continue;
        step_ = hop;
        const DenseVector heading = std::copysign(1.0, chord[chord.size() - 1]) * onward(shot);
        return BranchPoint::of(std::move(shot), heading);
      }
    }
    return std::nullopt;
  }

  RoundMap& map_;
  OrbitSearch& search_;
  const Follow& follow_;
  BranchPoint here_;
  double step_ = first_step;
  double first_size_ = std::ranges::max(map_.sizes());
};

}  // namespace

void follow_branch(RoundMap& map, const Shot& first, OrbitSearch& search) {
  Continuation(map, first, search).run();
}

}  // namespace carom::compare

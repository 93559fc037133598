#pragma once

#include "lib/graph/logic.hpp"

// An event's `when`, as formulas in the states of the reset field.
//
// The state `side` is the sign that the comparison's u had when it was last read, so the event is
// armed while the comparison is false on that side. A phase is due when u has changed sides.
//
// A blind step passes the boundary by O(h), and a reset such as v -> -e v leaves it there. So u
// counts as on its boundary if it is within twice that overshoot, or within rounding. Its side is
// then the one that it is heading for, and it is `leaving`: no phase is due until it gets there, or
// turns round. A bounce that is too small for the step therefore fires again, and does not fall
// through.
namespace carom::timefreeze {

/// u and its first two derivatives in flight.
struct Course {
  Expression u, rate, acceleration;
};

/// What the formulas know of the step that led to a phase.
struct LastStep {
  Expression length;
  Expression had_impact;  ///< A condition.
};

/// The side is -1, 0 or 1.
struct Reading {
  Expression side, is_leaving;
};

/// `band` is how far from zero u may be and still be on its boundary, besides rounding.
Expression is_on_boundary(const Expression& u, const Expression& band);
Reading read_side(const Course& course, const Expression& band);

struct Lookout {
  graph::Relation relation;
  Course course;
  Expression is_active;        ///< The mode is one of the event's.
  Reading held;                ///< Two states.
  bool feels_impacts = false;  ///< u reads a state that an impact changes.

  Expression holds_on(const Expression& side) const;

  /// Whether a phase is due, to fire the event or only to note the new side.
  Expression is_due() const;
  /// Whether that phase fires it, but for its `if`.
  Expression fires(const LastStep& step) const;
  /// What it reads as that phase begins.
  Reading noted() const;
  /// Whether the step has just taken u across its boundary, and not by a jump of u.
  Expression has_flown_across(const LastStep& step) const;
  /// Whether it has crossed, and yet the flight leads back, as it does in a sliding mode.
  Expression is_pushed_back(const LastStep& step) const;

 private:
  bool may_jump() const;
  Expression has_crossed() const;
};

}  // namespace carom::timefreeze

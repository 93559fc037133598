#include "timefreeze/fields/lookout.hpp"

#include "lib/graph/calculus.hpp"
#include "timefreeze/fields/within_rounding.hpp"

namespace carom::timefreeze {
namespace {

using graph::gate;

/// For whole numbers.
Expression are_equal(const Expression& a, const Expression& b) {
  return graph::is_number(a - b, 0);
}

/// `first`, or `second` where that is zero. Both are signs.
Expression first_sign(const Expression& first, const Expression& second) {
  return first + gate(1 - first * first, second);
}

}  // namespace

Expression is_on_boundary(const Expression& u, const Expression& band) {
  return graph::either(are_equal(rounded_sign(u), 0), graph::is_above_zero(band - abs(u)));
}

Reading read_side(const Course& course, const Expression& band) {
  const Expression side = rounded_sign(course.u);
  const Expression heading =
      first_sign(rounded_sign(course.rate), rounded_sign(course.acceleration));
  const Expression read = first_sign(gate(is_on_boundary(course.u, band), heading), side);
  return {read, 1 - are_equal(read, side)};
}

Expression Lookout::holds_on(const Expression& side) const {
  if (relation == graph::Relation::equal) return are_equal(side, 0);
  return gate(relation == graph::Relation::above ? side : side + 1, 1);
}

Expression Lookout::has_crossed() const {
  const Expression side = rounded_sign(course.u);
  const Expression has_changed = relation == graph::Relation::equal
                                     ? 1 - are_equal(side, held.side)
                                     : 1 - are_equal(holds_on(side), holds_on(held.side));
  const Expression has_turned =
      gate(-side * held.side, graph::is_above_zero(-held.side * course.rate));
  return gate(held.is_leaving, has_turned) +
         gate(1 - held.is_leaving, gate(is_active, has_changed));
}

Expression Lookout::is_due() const {
  return has_crossed() + gate(held.is_leaving, are_equal(rounded_sign(course.u), held.side));
}

Expression Lookout::has_flown_across(const LastStep& step) const {
  constexpr double most_steps = 4;  // it is one, but for the change of the rate within it
  const Expression reach = most_steps * step.length * sign(course.u) * course.rate;
  // One that has turned round still has the overshoot of the crossing before.
  return gate(has_crossed(),
              graph::either(held.is_leaving, graph::is_above_zero(reach - abs(course.u))));
}

bool Lookout::may_jump() const {
  return contains(course.u, Operation::floor) || contains(course.u, Operation::signum);
}

Expression Lookout::is_pushed_back(const LastStep& step) const {
  if (may_jump()) return 0;
  return gate(gate(1 - step.had_impact, has_crossed()),
              graph::is_above_zero(-course.u * course.rate));
}

Expression Lookout::fires(const LastStep& step) const {
  Expression is_met = holds_on(rounded_sign(course.u));
  if (relation == graph::Relation::equal) {
    // What jumps across zero is never equal to it.
    const Expression passes = may_jump()      ? has_flown_across(step)
                              : feels_impacts ? 1 - step.had_impact
                                              : 1;
    is_met = graph::either(is_met, gate(abs(held.side), passes));
  }
  return gate(has_crossed(), gate(is_active, is_met));
}

Reading Lookout::noted() const {
  const Expression is_leaving = gate(held.is_leaving, 1 - is_due());
  const Expression is_read = gate(1 - is_leaving, graph::either(is_active, held.is_leaving));
  return {gate(is_read, rounded_sign(course.u)) + gate(1 - is_read, held.side), is_leaving};
}

}  // namespace carom::timefreeze

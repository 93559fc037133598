#pragma once

#include "lib/model/nudge.hpp"
#include "reference/derivatives/course.hpp"

namespace carom::reference {

/// What the states of a run are measured against.
Wide scale_of(const Model& model, const Course& course);

/// Decides whether a derivative exists, where events coincide or a run rests on a kink.
///
/// The idea: a tiny change of the setting pulls such events apart, in one order for each of its
/// signs. Each of those two runs has an exact derivative. They are the one-sided derivatives of the
/// run between them, if they agree with how far its final state has moved. That difference is only
/// the check, and is never reported.
class BothSides {
 public:
  /// With `digits` zero it works just above double precision. `model` and `reported` must outlive
  /// this.
  BothSides(const Model& model, Options options, int digits, const Course& reported);

  /// `by` has its doubt as its obstacle, and gets the verdict. Warnings go to `outcome`, as does an
  /// interruption. False, with `by` as it was, if these digits make a run fail that fewer may not.
  bool decide(BasicSensitivity<Wide>& by, Outcome& outcome);

 private:
  struct Side {
    Course course;
    std::vector<Wide> quotient;  // of the states and the time
  };

  /// Of a setting, by which it is changed.
  Wide share() const { return pow(Wide(10), digits_ == 0 ? -9 : -digits_ / 2); }
  void compare(const std::vector<Side>& sides, const Wide& scale, BasicSensitivity<Wide>& by) const;
  Course run(const Model& model) const;
  std::optional<Side> side(const std::string& name, const Wide& change);

  const Model& model_;
  Options options_;
  int digits_;
  const Course& reported_;
  Course middle_;
};

}  // namespace carom::reference

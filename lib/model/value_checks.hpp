#pragma once

#include <span>
#include <string>
#include <vector>

#include "lib/graph/interval.hpp"
#include "lib/model/equations.hpp"

namespace carom {

/// The conditions on a model that depend on its numbers. They are set up once, and can be checked
/// again whenever a parameter or the start changes. Each check throws InputError, with the origin
/// of the formula at fault.
class ValueChecks {
 public:
  explicit ValueChecks(const Derived& model);

  /// Constants are finite and in their ranges.
  void check_constants() const;

  /// At `state` the mass matrix is symmetric and positive definite, and no gap is negative beyond
  /// rounding. If the state `is_from_a_run`, a gap may also have closed within the rounding of the
  /// time, as it has at an impact.
  void check_start(std::span<const double> state, bool is_from_a_run = false);

 private:
  using Range = Interval<double>;

  void check_symmetry();
  void check_definiteness();
  void check_definiteness_at_points() const;
  void check_slips(std::span<const double> state);
  void check_gap(std::size_t contact, std::span<const double> state, bool is_from_a_run) const;

  std::vector<Formula> parameters_, initial_, restitutions_, frictions_, gaps_, slips_;
  std::vector<std::size_t> slip_owners_;  // their contacts
  std::vector<Expression> gap_rates_;
  Formula start_time_, end_time_;
  Expression duration_;
  std::optional<Formula> stiffness_;
  std::vector<Control> controls_;
  std::vector<EventRule> events_;

  std::string mass_origin_;
  std::vector<std::string> state_names_;
  std::vector<std::pair<std::size_t, std::size_t>> mirrored_;  // entries of M above the diagonal
  std::vector<Expression> asymmetries_;                        // each less its mirror image

  std::vector<Range> box_;  // the states within rounding of the start
  Evaluator<Range> asymmetry_ranges_, pivot_ranges_, diagonal_ranges_, gap_ranges_;
  std::optional<Evaluator<double>> slip_values_;
};

}  // namespace carom

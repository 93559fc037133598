#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "lib/graph/tape.hpp"
#include "lib/model/equations.hpp"

namespace carom::compare {

/// The directions in which a contact pushes: part 0 is its normal, and the others its tangents.
/// Each has a speed (the gap's rate, or a slip), a direction d speed / dv, and a response M^-1 of
/// that direction. All are as of the last `update`.
class ContactRows {
 public:
  explicit ContactRows(const Contact& contact) : values_(lay_out(contact)) {}

  void update(std::span<const double> state, double time) { values_.run(state, time); }

  std::size_t size() const { return parts_.size(); }
  double speed(std::size_t part) const { return values_[parts_[part].first_root]; }

  /// Calls `visit(position, value)` for each entry.
  template <class Visit>
  void for_direction(std::size_t part, Visit visit) const {
    std::size_t root = parts_[part].first_root;
    for (const Entry& entry : *parts_[part].direction) visit(entry.index, values_[++root]);
  }

  template <class Visit>
  void for_response(std::size_t part, Visit visit) const {
    std::size_t root = parts_[part].first_root + parts_[part].direction->size();
    for (const Entry& entry : *parts_[part].response) visit(entry.index, values_[++root]);
  }

  /// What errors of these sizes, one for each position, can add up to along a direction.
  double reach(std::size_t part, std::span<const double> errors) const {
    double sum = 0;
    for_direction(part, [&](std::size_t q, double entry) { sum += std::abs(entry) * errors[q]; });
    return sum;
  }

 private:
  struct Part {
    std::size_t first_root;
    const SparseVector *direction, *response;
  };

  std::vector<Expression> lay_out(const Contact& contact) {
    std::vector<Expression> roots;
    const auto add = [&](const Expression& speed, const SparseVector& direction,
                         const SparseVector& response) {
      parts_.push_back({roots.size(), &direction, &response});
      roots.push_back(speed);
      for (const Entry& entry : direction) roots.push_back(entry.value);
      for (const Entry& entry : response) roots.push_back(entry.value);
    };
    add(contact.rate, contact.normal, contact.response);
    for (const Tangent& tangent : contact.tangents)
      add(tangent.slip.value, tangent.direction, tangent.response);
    return roots;
  }

  std::vector<Part> parts_;
  Evaluator<double> values_;
};

}  // namespace carom::compare

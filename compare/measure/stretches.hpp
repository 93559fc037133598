#pragma once

#include <vector>

#include "lib/run/solution.hpp"

// What the events of a solution say about its lasting contacts. Times count from the start.
namespace carom::compare {

struct Stretch {
  double begin, end;
};

/// Each list is in the order of time. A stretch that lasts to the end of the run ends there.
struct ContactStretches {
  std::vector<Stretch> closed, stuck;
};

/// For each contact. All are empty for a solution with no events.
std::vector<ContactStretches> stretches_of(const Model& model, const Solution& solution);

/// The stretch that has `time` in it, ends included; null if there is none.
const Stretch* stretch_at(const std::vector<Stretch>& stretches, double time);

/// Their union, in the order of time. Those that are at most `gap` apart are joined.
std::vector<Stretch> joined(std::vector<Stretch> stretches, double gap = 0);

/// Keeps the impacts that can be counted on a model with lasting contact.
///
/// A Zeno sequence has infinitely many, and each solution lists as many as it resolves. So the tail
/// of each true sequence is cut out of the time, and no impact of that contact counts there, true
/// or not. Nor does a contact that was already closed when another one struck.
class ImpactSieve {
 public:
  /// A tail begins where the flights are shorter than this share of their contact's longest.
  static constexpr double usual_share = 0.01;

  ImpactSieve(const Model& model, const Solution& truth, double share = usual_share);

  /// Their times and the contacts that count, without their states. With no lasting contact, all.
  std::vector<Impact> sift(const std::vector<Impact>& impacts) const;

  bool is_in_tail(std::size_t contact, double elapsed) const {
    return contact < tails_.size() && stretch_at(tails_[contact], elapsed) != nullptr;
  }
  /// The times that are in the tail of any contact.
  std::vector<Stretch> all_tails() const;

 private:
  const Model& model_;
  std::vector<std::vector<Stretch>> tails_;  // for each contact
};

}  // namespace carom::compare

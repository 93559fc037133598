#include <algorithm>

#include "lib/base/wide.hpp"
#include "lib/graph/calculus.hpp"
#include "lib/graph/interval.hpp"
#include "lib/graph/pruning.hpp"
#include "reference/event_resets.hpp"
#include "reference/restitution.hpp"

namespace carom::reference {
namespace {

template <class Real>
class Resets final : public RestitutionMap<Real> {
 public:
  Resets(const Model& model, const Precision<Real>& precision)
      : model_(model), precision_(precision) {
    for (const Contact& contact : model->contacts) {
      std::vector<Expression> values;
      const std::vector<Expression> guard = pruned({contact.gap.value, contact.rate});
      std::vector<std::size_t> reads = variables_of(guard[0] + guard[1]);
      for (const auto& [index, formula] : contact.reset) {
        values.push_back(pruned(formula.value));
        reads.push_back(index);
        for (const std::size_t read : variables_of(values.back())) reads.push_back(read);
      }
      std::ranges::sort(reads);
      jumps_.push_back(
          {InstantValues<Real>(values, precision), Evaluator<Interval<Real>>(guard), reads});
    }
  }

  Jump apply(const std::vector<Touch<Real>>& touches, Position<Real>& position) override {
    Jump jump;
    Position<Real> after = position;
    std::vector<std::size_t> due;
    for (const Touch<Real>& touch : touches) {
      if (touch.motion != Motion::approaching) continue;
      const std::size_t i = touch.surface;
      const bool disturbed = std::ranges::any_of(
          due, [&](std::size_t other) { return disturbs(other, i) || disturbs(i, other); });
      due.push_back(i);
      jump.coupled = jump.coupled || disturbed;
      if (disturbed && !is_firing(i, after)) continue;
      if (Verdict verdict = reset(i, after); verdict.status != Status::completed)
        return {.verdict = std::move(verdict)};
      jump.contacts.push_back(i);
    }
    // A reset that changes neither the guard nor its rate would fire again without end.
    for (const std::size_t i : jump.contacts) {
      const auto& guard = guard_at(i, position);
      const Interval<Real> gap = guard[0];
      const Interval<Real> rate = guard[1];
      if (!is_firing(i, after) || !overlap(gap, guard[0]) || !overlap(rate, guard[1])) continue;
      return {
          .verdict = {Status::behind_guard, model_->contacts[i].gap.origin +
                                                " is still falling through zero after its reset"}};
    }
    position = std::move(after);
    return jump;
  }

  void apply_alone(std::size_t contact, Position<Real>& position) override {
    reset(contact, position);
  }

 private:
  struct Compiled {
    InstantValues<Real> values;
    Evaluator<Interval<Real>> guard;
    std::vector<std::size_t> involved;  // the states that it reads or writes
  };

  bool disturbs(std::size_t writer, std::size_t other) const {
    return std::ranges::any_of(model_->contacts[writer].reset, [&](const auto& assignment) {
      return std::ranges::binary_search(jumps_[other].involved, assignment.first);
    });
  }

  const Evaluator<Interval<Real>>& guard_at(std::size_t jump, const Position<Real>& position) {
    const Real& time = position.time.value();
    jumps_[jump].guard.run(noise_box(position), around<Real>(time, precision_.rounding() * time));
    return jumps_[jump].guard;
  }

  bool is_firing(std::size_t jump, const Position<Real>& position) {
    const auto& guard = guard_at(jump, position);
    const Real closing = norm(guard[1]) * precision_.rounding() * position.time.value();
    return guard[0].lower() <= closing && guard[1].upper() < 0;
  }

  Verdict reset(std::size_t jump, Position<Real>& position) {
    return apply_reset(model_->contacts[jump].reset, jumps_[jump].values, position);
  }

  const Model& model_;
  Precision<Real> precision_;
  std::vector<Compiled> jumps_;
};

}  // namespace

template <class Real>
std::unique_ptr<RestitutionMap<Real>> make_resets(const Model& model,
                                                  const Precision<Real>& precision) {
  return std::make_unique<Resets<Real>>(model, precision);
}

#define CAROM_INSTANTIATE(Real) \
  template std::unique_ptr<RestitutionMap<Real>> make_resets(const Model&, const Precision<Real>&);
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom::reference

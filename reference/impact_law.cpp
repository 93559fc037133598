#include <fmt/format.h>

#include "lib/base/complementarity.hpp"
#include "lib/base/wide.hpp"
#include "lib/graph/interval.hpp"
#include "lib/graph/pruning.hpp"
#include "lib/model/contact_geometry.hpp"
#include "reference/restitution.hpp"

namespace carom::reference {
namespace {

template <class Real>
class ImpactLaw final : public RestitutionMap<Real> {
 public:
  ImpactLaw(const Model& model, const Precision<Real>& precision)
      : model_(model), precision_(precision), geometry_(model) {
    for (const Contact& contact : model->contacts) {
      one_plus_e_.push_back(1 + contact.restitution);
      has_kinks_.push_back(has_kink(pruned(contact.gap.value)));
    }
  }

  Jump apply(const std::vector<Touch<Real>>& touches, Position<Real>& position) override {
    using std::isfinite;
    Jump jump;
    closed_.clear();
    for (const Touch<Real>& touch : touches) {
      const std::size_t i = touch.surface;
      geometry_.update(i, position.state, position.time.value());
      const Real& inverse_mass = geometry_.inverse_mass(i);
      if (!(inverse_mass > 0) || !isfinite(inverse_mass) || !isfinite(geometry_.rate(i))) {
        return {.verdict = {Status::non_finite,
                            fmt::format("{} gives no impulse: its rate is {} and n' M^-1 n is {}",
                                        model_->contacts[i].gap.origin,
                                        static_cast<double>(geometry_.rate(i)),
                                        static_cast<double>(inverse_mass))}};
      }
      if (has_kinks_[i] && is_on_kink(i, position)) {
        jump.verdict.warning =
            model_->contacts[i].gap.origin +
            " is hit on a kink, where the normal is ambiguous; give each face a contact";
      }
      closed_.push_back(i);
    }
    if (closed_.size() > 1) return apply_together(touches, position, std::move(jump));
    bounce(closed_[0], position);
    jump.contacts = closed_;
    return jump;
  }

  void apply_alone(std::size_t contact, Position<Real>& position) override {
    geometry_.update(contact, position.state, position.time.value());
    bounce(contact, position);
  }

 private:
  /// Newton's law is rate+ + e rate- = 0. This is its left side if there is no impulse.
  Real unmet_rate(std::size_t contact) const {
    return one_plus_e_[contact].template value<Real>() * geometry_.rate(contact);
  }

  void bounce(std::size_t contact, Position<Real>& position) const {
    push(contact, -unmet_rate(contact) / geometry_.inverse_mass(contact), position);
  }

  Jump apply_together(const std::vector<Touch<Real>>& touches, Position<Real>& position,
                      Jump jump) {
    std::vector<Real> unmet;
    for (const Touch<Real>& touch : touches) {
      const bool moves = touch.motion == Motion::approaching || touch.motion == Motion::leaving;
      unmet.push_back(moves ? unmet_rate(touch.surface) : Real(0));
    }
    const auto w = geometry_.delassus(closed_, precision_.rounding());
    const auto impulses = Complementarity<Real>(w, unmet, 2 * precision_.epsilon).solve();
    if (!impulses) {
      return {.verdict = {Status::lasting_contact,
                          "the closed contacts jam: no impulses satisfy the law on all of them"}};
    }
    for (std::size_t j = 0; j < closed_.size(); ++j) {
      if (!((*impulses)[j] > 0) && touches[j].motion != Motion::approaching) continue;
      push(closed_[j], (*impulses)[j], position);
      jump.contacts.push_back(closed_[j]);
      jump.coupled = jump.coupled || w[j].size() > 1;
    }
    return jump;
  }

  void push(std::size_t contact, const Real& impulse, Position<Real>& position) const {
    using std::abs;
    geometry_.for_response(contact, [&](std::size_t q, const Real& response) {
      const std::size_t v = model_->position_count + q;
      position.add(v, impulse * response);
      position.noise[v] += precision_.rounding() * abs(impulse * response);
    });
  }

  /// Whether the normal turns by more than rounding explains, within rounding of the state.
  bool is_on_kink(std::size_t contact, const Position<Real>& position) const {
    using std::sqrt;
    Evaluator<Interval<Real>> normal(values_of(model_->contacts[contact].normal));
    normal.run(noise_box(position), Interval<Real>(position.time.value()));
    Real spread = 0;
    Real size = 0;
    for (std::size_t i = 0; i < normal.size(); ++i) {
      spread += radius(normal[i]);
      size += norm(normal[i]);
    }
    return spread > sqrt(precision_.epsilon) * size;
  }

  const Model& model_;
  Precision<Real> precision_;
  ContactGeometry<Real> geometry_;
  std::vector<Expression> one_plus_e_;
  std::vector<bool> has_kinks_;
  std::vector<std::size_t> closed_;
};

}  // namespace

template <class Real>
std::unique_ptr<RestitutionMap<Real>> make_impact_law(const Model& model,
                                                      const Precision<Real>& precision) {
  return std::make_unique<ImpactLaw<Real>>(model, precision);
}

#define CAROM_INSTANTIATE(Real)                                                \
  template std::unique_ptr<RestitutionMap<Real>> make_impact_law(const Model&, \
                                                                 const Precision<Real>&);
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom::reference

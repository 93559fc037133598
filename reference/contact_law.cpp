#include "reference/contact_law.hpp"

#include <fmt/format.h>

#include "lib/base/wide.hpp"
#include "reference/coulomb_problem.hpp"

namespace carom::reference {
namespace {

/// `efforts` is "forces" or "impulses".
template <class Real>
Verdict verdict_on(const CoulombSolution<Real>& solution, const SupportedSystem& system,
                   const Pattern<Real>& pattern, std::string_view efforts) {
  using Kind = typename CoulombSolution<Real>::Kind;
  if (solution.kind == Kind::unique) return {};
  const std::string place =
      fmt::format("{} on '{}'{}", efforts, system.supports[pattern[solution.member].contact].name,
                  pattern.size() > 1 ? " and the contacts coupled to it" : "");
  const bool has_friction = solution.efforts.size() > pattern.size();
  switch (solution.kind) {
    case Kind::unchecked:
      return {.warning =
                  "too many contacts with friction are coupled to check that their motion "
                  "is the only one that Coulomb's law allows"};
    case Kind::none:
      if (!has_friction)
        return {Status::lasting_contact,
                fmt::format("the contacts jam: no {} keep them apart", place)};
      return {Status::painleve,
              fmt::format("no {} are consistent with the slip (Painlevé's paradox)", place)};
    case Kind::several:
      return {Status::undecided,
              fmt::format("the motion is not unique: Coulomb's law allows several {}; less "
                          "friction, or fewer contacts, may make it so",
                          place),
              {},
              true};
    default:
      return {Status::undecided,
              fmt::format("no {} were found that satisfy Coulomb's law, though there may be some",
                          place)};
  }
}

/// Moreau's law, with Coulomb's between the impulses and the slip after them.
template <class Real>
class FrictionalImpactLaw final : public RestitutionMap<Real> {
 public:
  FrictionalImpactLaw(const Model& model, const Precision<Real>& precision)
      : system_(supported_mechanics(model, Corners::ignored)),
        precision_(precision),
        frame_(system_, precision),
        smooth_law_(make_impact_law(model, precision)) {}

  Jump apply(const std::vector<Touch<Real>>& touches, Position<Real>& position) override {
    const auto is_rough = [&](const Touch<Real>& touch) {
      return system_.supports[touch.surface].tangents() > 0;
    };
    if (std::ranges::none_of(touches, is_rough)) return smooth_law_->apply(touches, position);
    Pattern<Real> pattern;
    for (const Touch<Real>& touch : touches)
      pattern.push_back({.contact = touch.surface, .grip = Grip::stuck, .is_still = true});
    frame_.update(pattern, position);
    if (const auto member = frame_.degenerate_member()) {
      return {.verdict = {Status::non_finite,
                          system_.supports[pattern[*member].contact].gap.origin +
                              " gives no impulse: its normal or its slip has no direction"}};
    }
    std::vector<Real> offsets = frame_.speeds();
    for (std::size_t i = 0; i < touches.size(); ++i) {
      const bool moves =
          touches[i].motion == Motion::approaching || touches[i].motion == Motion::leaving;
      const Real e = system_.supports[touches[i].surface].restitution.template value<Real>();
      offsets[frame_.couplings().members[i].normal] *= moves ? Real(1 + e) : Real(0);
    }
    const auto solution = solve_coulomb(frame_.couplings(), offsets, pattern, precision_);
    Jump jump{.verdict = verdict_on(solution, system_, pattern, "impulses")};
    if (!solution.exists()) return jump;
    const std::vector<Real> before = frame_.read(pattern, position).speeds;
    frame_.push(solution.efforts, position);
    const std::vector<Real> after = frame_.read(pattern, position).speeds;
    for (std::size_t i = 0; i < touches.size(); ++i) {
      const auto& member = frame_.couplings().members[i];
      if (!(solution.efforts[member.normal] > 0) && touches[i].motion != Motion::approaching)
        continue;
      jump.contacts.push_back(touches[i].surface);
      jump.coupled = jump.coupled || frame_.depends_on_the_law(i, before, after);
    }
    return jump;
  }

  void apply_alone(std::size_t contact, Position<Real>& position) override {
    if (system_.supports[contact].tangents() == 0)
      return smooth_law_->apply_alone(contact, position);
    const Verdict verdict = apply({{contact, Motion::approaching, 0, 0}}, position).verdict;
    if (verdict.status != Status::completed) throw InputError(verdict.cause);
  }

 private:
  SupportedSystem system_;
  Precision<Real> precision_;
  Frame<Real> frame_;
  std::unique_ptr<RestitutionMap<Real>> smooth_law_;
};

}  // namespace

SupportedSystem supported_mechanics(const Model& model, Corners corners) {
  const auto on_velocities = [&](SparseVector response) {
    for (Entry& entry : response) entry.index += model->position_count;
    return response;
  };
  std::vector<Support> supports;
  for (const Contact& contact : model->contacts) {
    Support support{contact.name, contact.gap, contact.restitution, contact.friction};
    support.levers.push_back({contact.rate, on_velocities(contact.response)});
    for (const Tangent& tangent : contact.tangents)
      support.levers.push_back({tangent.slip.value, on_velocities(tangent.response)});
    supports.push_back(std::move(support));
  }
  return {{model->rates, {}, model->position_count, false, model->conditions()},
          std::move(supports),
          corners};
}

template <class Real>
Verdict choose_grips(const SupportedSystem& system, const Frame<Real>& frame,
                     const std::vector<Real>& drifts, Pattern<Real>& pattern,
                     const Precision<Real>& precision) {
  return verdict_on(solve_coulomb(frame.couplings(), drifts, pattern, precision), system, pattern,
                    "forces");
}

template <class Real>
std::unique_ptr<RestitutionMap<Real>> make_frictional_impact_law(const Model& model,
                                                                 const Precision<Real>& precision) {
  return std::make_unique<FrictionalImpactLaw<Real>>(model, precision);
}

#define CAROM_INSTANTIATE(Real)                                                                    \
  template Verdict choose_grips(const SupportedSystem&, const Frame<Real>&,                        \
                                const std::vector<Real>&, Pattern<Real>&, const Precision<Real>&); \
  template std::unique_ptr<RestitutionMap<Real>> make_frictional_impact_law(                       \
      const Model&, const Precision<Real>&);
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom::reference

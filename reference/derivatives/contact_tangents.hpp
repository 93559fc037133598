#pragma once

#include "lib/contact/frame.hpp"
#include "lib/events/surface_monitor.hpp"
#include "reference/derivatives/linearization.hpp"

namespace carom::reference {

/// What contacts do to tangents: in an impact of several or with friction, and while they are
/// closed.
///
/// The idea: once it is known which contacts take an impulse, and which of those stick, the law is
/// a set of equations. Their linearization has the matrix that Balance solves with.
template <class Real>
class ContactTangents {
 public:
  /// The references must outlive this.
  ContactTangents(const SupportedSystem& system, const VariedSettings& settings,
                  const Precision<Real>& precision, Bundle<Real>& bundle, Doubts& doubts);

  /// The impact that has led from `before` to `after`. `touches` count contacts.
  void strike(const std::vector<Touch<Real>>& touches, const Position<Real>& before,
              const Position<Real>& after);

  /// Puts the tangents on the closed contacts, where they are already unless there is a doubt.
  void project(Pattern<Real> pattern, const Position<Real>& position);

 private:
  // The first formulas of a contact. The speed of each lever follows, and then all their pushes.
  enum Root { gap, restitution, friction, first_speed };
  /// A number for each row of the frame, in each direction.
  using Table = std::vector<std::vector<Real>>;

  struct Impact {
    Pattern<Real> pattern;
    std::vector<bool> moves;    // of each member: the restitution acts on it
    std::vector<bool> is_held;  // of each row: its speed meets its law, with an impulse or without
    std::vector<Real> speeds, impulses;  // after it
  };

  Linearization<Real>& formulas_at(std::size_t contact, const Position<Real>& position);
  std::optional<Impact> read(const std::vector<Touch<Real>>& touches, const Position<Real>& before,
                             const Position<Real>& after);
  Table unmet_laws(const Impact& impact, const Position<Real>& before, const Position<Real>& after,
                   std::vector<Real>& sizes);
  Couplings<Real> with_turning_slips(Impact& impact) const;
  std::vector<std::size_t> members_on_an_edge(const Impact& impact) const;
  void push(const std::vector<Real>& efforts, std::size_t j, bool moves_positions);
  Real root_of_response(std::size_t row) const { return frame_.root_of_response(row); }

  const SupportedSystem& system_;
  const VariedSettings& settings_;
  Precision<Real> precision_;
  Bundle<Real>& bundle_;
  Doubts& doubts_;
  Frame<Real> frame_;
  std::vector<std::optional<Linearization<Real>>> formulas_;  // of each contact that has been met
};

}  // namespace carom::reference

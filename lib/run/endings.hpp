#pragma once

#include <string>
#include <vector>

#include "lib/events/accumulation.hpp"
#include "lib/events/flight.hpp"
#include "lib/run/solution.hpp"

namespace carom {

/// Judges each arrival of a model's flight: is there an impact to carry out, or does the run end,
/// and with which status? Every method that locates its impacts ends by these rules.
///
/// A run goes on for as long as its bounces can be resolved. `zeno` is then a claim about
/// infinitely many more, and is made on one of two kinds of evidence:
///
///   - the flights have shrunk by a steady ratio, or
///   - a force holds a lone contact shut whose restitution is below one, so that they must.
///
/// With neither, or with a limit past the end of the run, the status is `undecided`.
template <class Real>
class Endings {
 public:
  Endings(const Model& model, const Precision<Real>& precision);

  /// Forgets the last run.
  void restart();

  /// What is judged. `end` is the elapsed time that the run is to reach.
  struct Scene {
    Flight<Real>& flight;
    const Position<Real>& position;
    const Real& end;
    BasicSolution<Real>& solution;
  };

  /// True if an impact is due. Otherwise the run is over, and the solution has its status.
  bool impact_is_due(Arrival arrival, const Scene& scene, const RunSettings& settings);

  /// "t = 0.319275428407"
  std::string when(const Real& elapsed) const;

 private:
  bool admit_impact(const Scene& scene, const RunSettings& settings);
  void judge_bounces(const Touch<Real>& touch, const Scene& scene);
  void judge_repetition(const Touch<Real>& touch, const Scene& scene) const;
  void end_pressed(const Touch<Real>& touch, const Scene& scene) const;
  void end_unresolved(const Touch<Real>& touch, const Real& limit, const Scene& scene) const;
  std::string how_to_go_on() const;
  bool must_accumulate(const Touch<Real>& touch, const Real& limit, const Scene& scene) const;

  const Model& model_;
  Precision<Real> precision_;
  std::vector<Accumulation<Real>> accumulations_;
  bool has_warned_ = false;
};

}  // namespace carom

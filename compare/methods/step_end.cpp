#include <fmt/format.h>

#include <algorithm>

#include "compare/methods/equal_step_run.hpp"
#include "compare/methods/rivals.hpp"
#include "compare/methods/step_end_events.hpp"
#include "reference/restitution.hpp"

namespace carom::compare {
namespace {

bool is_finite_state(const std::vector<double>& state) {
  return std::ranges::all_of(state, [](double value) { return std::isfinite(value); });
}

/// Applies the law of each contact or jump whose gap is not positive and is falling. They act one
/// at a time, in the order of their names, and those of one step's end are one impact.
class StepEndImpacts {
 public:
  StepEndImpacts(const Model& model, const RunSettings& settings, Solution& solution)
      : model_(model),
        settings_(settings),
        solution_(solution),
        gaps_(pruned(values_of(model->gaps()))) {}

  /// Whether there was an impact.
  bool strike(std::size_t mode, double elapsed) {
    std::vector<double>& state = solution_.state;
    gaps_.run(state, elapsed);
    Impact impact{};
    for (std::size_t i = 0; i < gaps_.size() && solution_.completed(); ++i) {
      if (gaps_[i] > 0) continue;
      const double rate = rate_of(i, mode, elapsed);
      if (std::isnan(gaps_[i]) || std::isnan(rate)) {
        fail(i, "or its rate has no value", elapsed);
      } else if (rate < 0 && may_strike()) {
        if (impact.contacts.empty()) impact.before = state;
        if (apply(i, elapsed)) impact.contacts.push_back(i);
        gaps_.run(state, elapsed);
      }
    }
    if (impact.contacts.empty()) return false;
    ++solution_.impact_count;
    if (settings_.keep < Keep::impacts) return true;
    impact.time = physical_time(model_, elapsed);
    impact.elapsed = elapsed;
    impact.after = state;
    solution_.impacts.push_back(std::move(impact));
    return true;
  }

 private:
  double rate_of(std::size_t contact, std::size_t mode, double elapsed) {
    auto rate = rates_.find({contact, mode});
    if (rate == rates_.end()) {
      const auto roots = in_mode({model_->contacts[contact].rate}, static_cast<double>(mode));
      rate = rates_.emplace(std::pair(contact, mode), with_signs(pruned(roots))).first;
    }
    rate->second.run(solution_.state, elapsed);
    return rate->second[0];
  }

  bool may_strike() {
    auto refusal = impact_refusal(model_, settings_, solution_.impact_count);
    if (refusal) solution_.end_with(Status::impact_limit, std::move(*refusal));
    return solution_.completed();
  }

  bool apply(std::size_t contact, double elapsed) {
    if (!law_) law_ = reference::make_restitution_map<double>(model_, {});
    position_.start_at(solution_.state, {});
    position_.time.set(elapsed);
    law_->apply_alone(contact, position_);
    if (is_finite_state(position_.state)) {
      solution_.state = position_.state;
    } else {
      fail(contact, "has no finite state after its jump", elapsed);
    }
    return solution_.completed();
  }

  void fail(std::size_t contact, const char* what, double elapsed) {
    solution_.end_with(Status::non_finite,
                       fmt::format("{} {} at t = {:.15g}", model_->contacts[contact].gap.origin,
                                   what, physical_time(model_, elapsed)));
  }

  const Model& model_;
  const RunSettings& settings_;
  Solution& solution_;
  Evaluator<double> gaps_;
  std::map<std::pair<std::size_t, std::size_t>, Evaluator<double>> rates_;  // by contact and mode
  std::unique_ptr<reference::RestitutionMap<double>> law_;
  Position<double> position_;
};

}  // namespace

std::optional<std::string> needs_brief_contacts(const Model& model) {
  if (!model->has_lasting_contact) return std::nullopt;
  return place_of(model) +
         ": this method has no contact forces, so it cannot solve lasting contact or friction";
}

Solution solve_at_step_ends(const Model& model, const MethodOptions& options) {
  if (const auto reason = needs_brief_contacts(model)) throw InputError(*reason);
  Solution solution;
  EqualStepRun run(model, options, solution);
  PlainModel plain(model);
  StepEndImpacts impacts(model, options.run, solution);
  StepEndEvents events(model, plain, options.run, solution);
  const auto test_conditions = [&](double elapsed) {
    events.fire_those_due(elapsed);
    if (impacts.strike(events.mode(), elapsed) && solution.completed())
      events.follow_impact(elapsed);
  };

  test_conditions(0);
  std::vector<double> before;
  while (run.begin_step()) {
    before = solution.state;
    plain.step(events.mode(), solution.state, solution.elapsed, run.length());
    solution.evaluations += rk4_tableau.size();
    if (!is_finite_state(solution.state)) {
      solution.state = before;
      solution.end_with(
          Status::non_finite,
          fmt::format("the step from t = {:.15g} has no finite result; a shorter one may help",
                      physical_time(model, solution.elapsed)));
      break;
    }
    run.add_line(before);
    test_conditions(run.end());
    run.end_step();
  }
  run.finish();
  if (!model->modes.empty()) solution.mode = model->modes[events.mode()].name;
  return solution;
}

}  // namespace carom::compare

#include "reference/derivatives/sensitivities.hpp"

#include <fmt/format.h>

#include "lib/run/decimal.hpp"
#include "reference/derivatives/both_sides.hpp"
#include "reference/error_estimate.hpp"
#include "reference/work_budget.hpp"

namespace carom::reference {
namespace {

/// Two precisions whose derivatives differ by more than this share call for a third.
constexpr double enough_agreement = 1e-9;
constexpr double agreement_worth_a_warning = 1e-6;
constexpr int digits_of_sides = 40;

/// The runs with derivatives for one solution, from the first to the finest.
class Ladder {
 public:
  /// `model` must outlive this.
  Ladder(const Model& model, Options options, Course reported, Course first)
      : model_(model),
        options_(std::move(options)),
        reported_(std::move(reported)),
        best_(std::move(first)),
        scales_(scales_of(model, options_.sensitivity)),
        budget_(options_.raising_budget * operations_in_a_budget) {
    options_.engine = Engine::taylor;
    options_.run.keep = std::min(options_.run.keep, Keep::impacts);
    options_.run.on_point = {};
  }

  /// Measures the errors on a run at this precision, which may then take the place of the best.
  /// False if there is no such run.
  template <class Real>
  bool check(const Precision<Real>& precision, bool may_replace) {
    if (!reported_.succeeded() || best_.status == Status::interrupted) return false;
    Course other =
        course_of(differentiated(model_, limited(std::is_same_v<Real, Wide>), precision));
    if (other.status == Status::step_limit) return false;
    if (may_replace || other.status == Status::interrupted) std::swap(best_, other);
    for (std::size_t j = 0; j < scales_.size(); ++j) {
      BasicSensitivity<Wide>& by = best_.sensitivities[j];
      const Wide error = largest_difference(by.state, other.sensitivities[j].state);
      by.error_estimate = isnan(error) ? std::nullopt : std::optional(static_cast<double>(error));
    }
    return true;
  }

  /// Goes on to more digits, while the last two runs disagree and the budget lasts.
  void raise() {
    for (const int digits : {30, 60, most_digits}) {
      bool is_enough = ends_as_reported();
      for (std::size_t j = 0; j < scales_.size(); ++j) {
        is_enough = is_enough &&
                    (!best_.sensitivities[j].exists() || share_of_error(j) <= enough_agreement);
      }
      if (is_enough || !affords(digits, scales_.size(), 1) ||
          !check(precision_for<Wide>(digits), true))
        return;
    }
  }

  /// The solution that was reported, with its derivatives and their warnings. `digits` are those of
  /// the runs that settle doubts; without them, as many as the budget allows.
  Course finish(std::optional<int> digits) {
    Course result = reported_;
    if (best_.status == Status::interrupted && reported_.succeeded())
      result.end_with(Status::interrupted, "interrupted while derivatives were worked out");
    std::vector<std::size_t> doubted;
    for (std::size_t j = 0; j < scales_.size(); ++j) {
      auto& by =
          result.sensitivities.emplace_back(carried_over(best_.sensitivities[j], best_, reported_));
      if (!result.succeeded()) continue;
      if (!ends_as_reported()) {
        by = {by.name, "a run that carries it along takes another course"};
        doubted.push_back(j);
      } else if (!by.exists() && !by.state.empty()) {
        doubted.push_back(j);
      } else if (by.exists() && options_.estimate_error) {
        warn_of_error(j, result);
      }
    }
    const int affordable = affords(digits_of_sides, 1, 2 * doubted.size()) ? digits_of_sides : 0;
    for (const int tried : {digits.value_or(affordable), 0}) {
      if (doubted.empty()) break;
      BothSides sides(model_, limited(tried > 0), tried, reported_);
      std::erase_if(doubted, [&](std::size_t j) {
        return !result.succeeded() || sides.decide(result.sensitivities[j], result) || tried == 0;
      });
    }
    for (auto& by : result.sensitivities) {
      if (!result.succeeded()) by.obstacle = "the run has not come to its end";
    }
    withhold_doubted(result);
    for (const std::string& warning : best_.warnings) {
      if (is_of_a_near_graze(warning)) result.warnings.push_back(warning);
    }
    return result;
  }

 private:
  /// Where a flow has no series, a finer run may all but stand still.
  Options limited(bool is_wide) const {
    constexpr std::size_t more_steps = 20, spare_steps = 20'000, spare_wide_steps = 1000;
    Options options = options_;
    options.run.max_steps =
        std::min(options.run.max_steps,
                 more_steps * reported_.steps + (is_wide ? spare_wide_steps : spare_steps));
    return options;
  }

  bool ends_as_reported() const {
    constexpr double same_state = 1e-6, errors = 1000;
    const double allowed = std::max(same_state, errors * reported_.tolerance.value_or(0));
    return best_.status == reported_.status &&
           largest_difference(best_.state, reported_.state) <=
               allowed * scale_of(model_, reported_) +
                   errors * reported_.error_estimate.value_or(0);
  }

  /// Infinite if it is unknown. A derivative far below the usual size has no digits of its own.
  double share_of_error(std::size_t j) const {
    constexpr double least_share = 1e-4;
    const BasicSensitivity<Wide>& by = best_.sensitivities[j];
    const Wide size = std::max<Wide>(largest_of(by.state),
                                     least_share * scale_of(model_, reported_) / scales_[j]);
    return by.error_estimate.value_or(std::numeric_limits<double>::infinity()) /
           static_cast<double>(size);
  }

  void warn_of_error(std::size_t j, Outcome& outcome) const {
    const double share = share_of_error(j);
    if (share <= std::max(agreement_worth_a_warning, std::sqrt(reported_.tolerance.value_or(0))))
      return;
    const std::string& name = best_.sensitivities[j].name;
    outcome.warnings.push_back(
        std::isinf(share)
            ? fmt::format("the derivatives by '{}' could not be checked at another precision", name)
            : fmt::format("the derivatives by '{}' may be off by {:.1e} of their size: the model "
                          "amplifies errors",
                          name, share));
  }

  /// If so, it takes the cost of these runs from the budget.
  bool affords(int digits, std::size_t directions, std::size_t runs) {
    // More digits resolve more bounces of a Zeno sequence, each of which costs more than a step.
    const bool has_bounces = model_->has_lasting_contact && reported_.impact_count > 0;
    const double steps =
        static_cast<double>(reported_.steps + 1) * (has_bounces ? digits / 4.0 : 1);
    const double cost = operations_per_step(model_, digits, reported_) * steps *
                        static_cast<double>((1 + directions) * runs) / 2;
    if (cost > budget_) return false;
    budget_ -= cost;
    return true;
  }

  const Model& model_;
  Options options_;
  Course reported_, best_;
  std::vector<Wide> scales_;
  double budget_;
};

template <class Real>
void take_derivatives(BasicSolution<Real> finished, BasicSolution<Real>& solution) {
  static_cast<Outcome&>(solution) = finished;
  solution.sensitivities = std::move(finished.sensitivities);
}

}  // namespace

Solution solve_with_sensitivities(const Model& model, const Options& options,
                                  const std::function<Solution()>& solve_plainly) {
  // A caller who watches the points must see them once, whichever run gives the solution.
  const bool may_do_alone = !options.estimate_error && !options.run.on_point;
  Options own = options;
  if (!may_do_alone) own.run.keep = std::min(own.run.keep, Keep::impacts);
  own.run.on_point = {};
  Solution first =
      differentiated(model, own, precision_with({}, options.engine, options.tolerance));
  const bool is_plain = std::ranges::all_of(first.sensitivities, &Sensitivity::exists);
  if (first.status == Status::interrupted || (is_plain && may_do_alone)) return first;

  Solution solution = solve_plainly();
  Ladder ladder(model, options, course_of(solution), course_of(first));
  const bool may_raise = options.engine == Engine::taylor && !options.tolerance;
  if (options.estimate_error || solution.raised_digits) {
    ladder.check(precision_above_double(), may_raise);
    if (may_raise) ladder.raise();
  }
  take_derivatives(to_double(ladder.finish({})), solution);
  return solution;
}

void add_sensitivities(const Model& model, const Options& options, int digits,
                       BasicSolution<Wide>& solution) {
  Options own = options;
  own.run.keep = std::min(own.run.keep, Keep::impacts);
  own.run.on_point = {};
  const Precision<Wide> precision =
      precision_with(precision_for<Wide>(digits), options.engine, options.tolerance);
  Ladder ladder(model, options, course_of(solution), differentiated(model, own, precision));
  if (options.estimate_error) ladder.check(precision_for<Wide>(digits + extra_digits), false);
  take_derivatives(ladder.finish(std::clamp(2 * digits, digits_of_sides, most_digits)), solution);
}

}  // namespace carom::reference

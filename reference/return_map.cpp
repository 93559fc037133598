#include "reference/return_map.hpp"

#include <fmt/format.h>

#include "lib/base/error.hpp"
#include "lib/model/scope.hpp"
#include "reference/contact_law.hpp"
#include "reference/live_solver.hpp"

namespace carom::reference {
namespace {

using Countdown = Moments<double>::Countdown;

/// Not a name that a model can have.
constexpr const char* start_name = "(start)";

Formula period_of(ModelDefinition definition, const std::string& text) {
  Formula period = Scope(definition).read({text, option("period"), "the period"});
  definition.end_time = period;
  const Expression value = pruned(bound(std::move(definition), {}).end_time.value);
  if (!value.is_constant())
    throw InputError(period.origin, "must be a constant, but depends on the states or on t");
  if (!(value.value() > 0) || !std::isfinite(value.value()))
    throw InputError(period.origin, fmt::format("must be positive, but is {}", value.value()));
  return period;
}

/// `model` with a parameter for its start, which moves neither its clocks nor its duration. With a
/// period it lasts for one, so that the period follows the parameters as any duration does.
Model for_section(const Model& model, const Section& section) {
  if (section.period.empty() == section.name.empty())
    throw InputError(fmt::format("give either {} or {}", option("period"), option("section")));
  ModelDefinition definition = definition_of(model);
  const Formula start = definition.start_time;
  Formula& end = definition.end_time;
  end = section.period.empty() ? Formula{end.value - start.value, end.origin}
                               : period_of(definition, section.period);
  for (EventDefinition& event : definition.events) {
    if (event.every && event.at.empty())
      event.at.push_back({start.value + event.every->value, event.every->origin});
  }
  definition.start_time.value = graph::placeholder(definition.parameters.size());
  definition.parameters.push_back({start_name, start});
  end.value += definition.start_time.value;
  return build_model(std::move(definition), model.source());
}

std::optional<Countdown> countdown_for(const Model& model, const std::string& name) {
  if (name.empty()) return std::nullopt;
  std::vector<std::string> names = model.contact_names();
  const std::size_t contacts = names.size();
  for (std::string& event : model.event_names()) names.push_back(std::move(event));
  const auto place = static_cast<std::size_t>(std::ranges::find(names, name) - names.begin());
  if (place == names.size()) {
    throw InputError(place_of(model), fmt::format("has no contact, jump or event '{}'{}", name,
                                                  suggestion(name, names)));
  }
  return place < contacts ? Countdown{.contact = place} : Countdown{.event = place - contacts};
}

}  // namespace

class ReturnMap::Parts {
 public:
  Parts(const Model& model, const Section& section, const Directions& directions)
      : solver(for_section(model, section), Engine::taylor, {}, directions.parameters,
               directions.by_start ? model.size() : 0),
        countdown(countdown_for(model, section.name)),
        name_(section.name) {}

  void start(Inputs& inputs, const std::vector<std::size_t>& closed,
             const std::function<void(double, std::span<double>)>& hook) {
    can_go_on_ = false;
    if (const auto time = std::exchange(inputs.start_time, {}))
      inputs.parameters.emplace_back(start_name, *time);
    solver.assign(inputs);
    if (!closed.empty()) put_on(closed, inputs.state);
    solver.begin(inputs);
    solver.variations().on_tangents = hook;
    origin_ = elapsed_ = 0;
    periods_ = 0;
    slopes = origin_slopes_ = solver.slopes_of(0);
    can_go_on_ = true;
  }

  Solution advance(std::size_t returns) {
    const Expression& duration = solver.live().model()->duration;
    const auto count = static_cast<double>(returns);
    if (!countdown) {
      periods_ += count;
      slopes = solver.slopes_of(duration);
      for (std::size_t j = 0; j < slopes.size(); ++j)
        slopes[j] = origin_slopes_[j] + periods_ * slopes[j];
      return run_to(static_cast<double>(origin_ + periods_ * duration.value<Wide>()), {});
    }
    std::optional<Countdown> left = countdown;
    left->left = returns;
    Solution solution = run_to(elapsed_ + count * duration.value(), left);
    const Countdown& after = solver.variations().moments.countdown.value();
    if (after.left == 0) {
      slopes = after.slopes;
    } else if (solution.completed()) {
      can_go_on_ = false;
      solution.end_with(Status::no_return,
                        fmt::format("the run has not come back to '{}' by t = {:.9g}; a later "
                                    "end_time gives it longer",
                                    name_, solution.time));
    }
    return solution;
  }

  Solution advance_by(double duration) {
    origin_ = elapsed_ + duration;
    origin_slopes_ = slopes;
    periods_ = 0;
    return run_to(origin_, {});
  }

  LiveSolver<double> solver;
  std::optional<Countdown> countdown;
  std::vector<double> slopes;  // of the elapsed time at the end of the last stretch
  RunSettings settings{.keep = Keep::final_state};

 private:
  void put_on(const std::vector<std::size_t>& closed, std::vector<double>& state) {
    if (std::exchange(generation_, solver.live().generation()) != solver.live().generation()) {
      const Model& model = solver.live().model();
      frame_.emplace(system_.emplace(supported_mechanics(model, Corners::ignored)),
                     Precision<double>());
    }
    Pattern<double> pattern;
    for (const std::size_t contact : closed) pattern.push_back({contact, Grip::slipping});
    Position<double> position = position_at_start(state, {});
    frame_.value().update(pattern, position);
    frame_.value().drop_dependent(pattern);
    frame_.value().project(pattern, position);
    state = std::move(position.state);
  }

  Solution run_to(double end, std::optional<Countdown> left) {
    if (!std::exchange(can_go_on_, false)) throw std::logic_error("there is no run to go on with");
    solver.variations().moments.countdown = std::move(left);
    Solution solution = solver.run_to(end, settings);
    can_go_on_ = solution.completed();
    elapsed_ = solution.elapsed;
    return solution;
  }

  std::string name_;
  std::size_t generation_ = 0;  // of the model that the next two were built on
  std::optional<SupportedSystem> system_;
  std::optional<Frame<double>> frame_;
  bool can_go_on_ = false;
  double elapsed_ = 0;
  double origin_ = 0,
         periods_ = 0;  // periods count from the last stretch that was given a duration
  std::vector<double> origin_slopes_;
};

ReturnMap::ReturnMap(const Model& model, const Section& section, const Directions& directions)
    : parts_(std::make_unique<Parts>(model, section, directions)) {}
ReturnMap::ReturnMap(ReturnMap&& other) noexcept = default;
ReturnMap::~ReturnMap() = default;

std::vector<double> ReturnMap::start(Inputs inputs, const std::vector<std::size_t>& closed) {
  parts_->start(inputs, closed, on_tangents);
  return std::move(inputs.state);
}

std::vector<double> ReturnMap::instants() const {
  std::vector<double> times;
  for (const auto& moment : parts_->solver.variations().moments.instants())
    times.push_back(moment.elapsed);
  return times;
}

Solution ReturnMap::advance(std::size_t returns) { return parts_->advance(returns); }
Solution ReturnMap::advance_by(double duration) { return parts_->advance_by(duration); }
const Model& ReturnMap::model() const { return parts_->solver.live().model(); }
RunSettings& ReturnMap::settings() { return parts_->settings; }

std::optional<double> ReturnMap::period() const {
  return parts_->countdown ? std::nullopt : std::optional(model().duration());
}

ReturnMap::Derivatives ReturnMap::derivatives() {
  LiveSolver<double>& solver = parts_->solver;
  Derivatives result{solver.variations().tangents_at(parts_->slopes), parts_->slopes};
  result.state.resize(model().size() * result.elapsed.size());
  for (std::size_t j = 0; j < result.elapsed.size() && result.doubt.empty(); ++j)
    result.doubt = solver.doubt(j);
  result.warnings = solver.graze_warnings();
  return result;
}

void ReturnMap::forget_doubts() { parts_->solver.variations().forget_since(0); }

}  // namespace carom::reference

#include "carom/method.hpp"
#include "lib/base/error.hpp"
#include "lib/graph/tape.hpp"
#include "lib/model/equations.hpp"
#include "reference/restitution.hpp"

namespace carom::compare {

/// Formulas in a state of a known size.
class StateFunction {
 public:
  StateFunction(const std::vector<Expression>& roots, std::size_t state_size)
      : evaluator_(roots), values_(roots.size()), state_size_(state_size) {}

  std::span<const double> operator()(std::span<const double> state, double elapsed) {
    require_state_size(state.size(), state_size_);
    evaluator_.run(state, elapsed, values_);
    return values_;
  }

 private:
  Evaluator<double> evaluator_;
  std::vector<double> values_;
  std::size_t state_size_;
};

namespace {

std::vector<Expression> gap_rates_of(const Model& model) {
  std::vector<Expression> rates;
  for (const Contact& contact : model->contacts) rates.push_back(contact.rate);
  return rates;
}

const Model& without_modes(const Model& model) {
  if (model->modes.empty()) return model;
  throw InputError(place_of(model),
                   "the model has modes, so make one Dynamics(model, mode) for each of them");
}

}  // namespace

struct Dynamics::Functions {
  Model model;
  Expression mode = 0;
  StateFunction rates{in_mode(model->flow(), mode), model.size()};
  StateFunction gaps{values_of(model->gaps()), model.size()};
  StateFunction gap_rates{in_mode(gap_rates_of(model), mode), model.size()};
  std::unique_ptr<reference::RestitutionMap<double>> restitution;  // from the first impact on
};

Dynamics::Dynamics(const Model& model) : functions_(new Functions{without_modes(model)}) {}
Dynamics::Dynamics(const Model& model, const std::string& mode)
    : functions_(new Functions{
          model, static_cast<double>(number_of({mode, place_of(model)}, model->modes))}) {}
Dynamics::Dynamics(Dynamics&& other) noexcept = default;
Dynamics& Dynamics::operator=(Dynamics&& other) noexcept = default;
Dynamics::~Dynamics() = default;

std::span<const double> Dynamics::rates(std::span<const double> state, double elapsed) {
  return functions_->rates(state, elapsed);
}

std::span<const double> Dynamics::gaps(std::span<const double> state, double elapsed) {
  return functions_->gaps(state, elapsed);
}

std::span<const double> Dynamics::gap_rates(std::span<const double> state, double elapsed) {
  return functions_->gap_rates(state, elapsed);
}

std::vector<double> Dynamics::after_impact(std::size_t contact, std::span<const double> state,
                                           double elapsed) {
  const Model& model = functions_->model;
  require_state_size(state.size(), model.size());
  if (contact >= model->contacts.size()) throw std::out_of_range("the model has no such contact");
  auto& restitution = functions_->restitution;
  if (!restitution) restitution = reference::make_restitution_map<double>(model, {});
  Position<double> position;
  position.start_at(state, {});
  position.time.set(elapsed);
  restitution->apply_alone(contact, position);
  return std::move(position.state);
}

}  // namespace carom::compare

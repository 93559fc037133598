#include "timefreeze/fields/model_needs.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lib/graph/surfaces.hpp"

namespace carom::timefreeze {

bool has_own_field(const Model& model, const Contact& contact) {
  return model->is_mechanical() || !contact.auxiliary.empty();
}

bool has_contact_fields(const Model& model) {
  return std::ranges::any_of(model->contacts,
                             [&](const Contact& contact) { return has_own_field(model, contact); });
}

bool needs_resets(const Model& model) {
  const auto has_field = [&](const Contact& contact) { return has_own_field(model, contact); };
  return !model->events.empty() || !std::ranges::all_of(model->contacts, has_field);
}

/// A contact's field takes over at its surface, so no step need ever fly across that.
std::optional<std::string> obstacle(const Model& model) {
  std::vector<Expression> surfaces;
  std::vector<const std::string*> names;
  for (const Contact& contact : model->contacts) {
    if (model->events.empty() || !has_own_field(model, contact)) continue;
    surfaces.push_back(contact.gap.value);
    names.push_back(&contact.name);
  }
  for (const EventRule& event : model->events)
    surfaces.push_back(event.when ? event.when->u : Expression::time());
  const std::vector<Multiple> multiples = first_multiples(surfaces);
  for (std::size_t i = 0; i < model->events.size(); ++i) {
    const std::size_t first = multiples[names.size() + i].first;
    if (first >= names.size() || !model->events[i].when) continue;
    return fmt::format(
        "{} watches the surface of '{}', and a blind step cannot tell which comes first; use "
        "freeze-located, or put the event a little before the surface",
        model->events[i].when_origin, *names[first]);
  }
  return std::nullopt;
}

Model kept_in_mode(const Model& model, std::size_t mode) {
  if (model->modes.empty() && model->events.empty()) return model;
  Model::Equations kept = *model;
  const Expression number = static_cast<double>(mode);
  const std::vector<Expression> flow = in_mode(model->flow(), number);
  for (std::size_t i = 0; i < flow.size(); ++i) kept.rates[i].value = flow[i];
  for (Contact& contact : kept.contacts) contact.rate = in_mode({contact.rate}, number).front();
  kept.definition.reset();
  kept.modes.clear();
  kept.events.clear();
  return Model(std::move(kept));
}

}  // namespace carom::timefreeze

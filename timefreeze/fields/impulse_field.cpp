#include "timefreeze/fields/impulse_field.hpp"

#include <limits>
#include <map>

#include "lib/graph/calculus.hpp"
#include "lib/graph/parameter.hpp"
#include "timefreeze/fields/frozen_system.hpp"

namespace carom::timefreeze {
namespace {

/// 1 where x < 0, and 0 elsewhere.
Expression where_negative(const Expression& x) { return max(-sign(x), 0); }

/// slip / |slip|, and zero at rest.
std::vector<Expression> slip_direction(const ImpulseContact& contact) {
  if (contact.slips.size() == 1) return {sign(contact.slips.front())};
  const Expression speed = max(slip_speed(contact), std::numeric_limits<double>::min());
  std::vector<Expression> direction;
  direction.reserve(contact.slips.size());
  for (const Expression& slip : contact.slips) direction.push_back(slip / speed);
  return direction;
}

std::map<std::size_t, Expression> velocity_field(const ImpulseContact& contact) {
  std::map<std::size_t, Expression> field;
  for (const auto& [v, push] : contact.push) field[v] = push;
  const std::vector<Expression> direction = slip_direction(contact);
  for (std::size_t j = 0; j < direction.size(); ++j) {
    for (const auto& [v, drag] : contact.drags[j]) field[v] -= drag * direction[j];
  }
  return field;
}

/// dp / dr while the contact is frozen.
Expression store_slope(const ImpulseContact& contact) {
  return 1 - (1 + contact.restitution) * where_negative(contact.rate);
}

}  // namespace

std::vector<ImpulseContact> impulse_contacts(const Model& model, const Expression& k) {
  const std::size_t clock = model.size() + model->contacts.size();
  const auto clocked = [&](const Expression& value) {
    return on_clock(std::vector{value}, clock).front();
  };
  const auto on_velocities = [&](const SparseVector& response, const Expression& factor) {
    SparseVector field;
    for (const auto& [q, value] : response)
      field.push_back({model->position_count + q, factor * value});
    return on_clock(std::move(field), clock);
  };
  std::vector<ImpulseContact> contacts;
  for (const Contact& source : model->contacts) {
    const Expression force = k / source.inverse_mass;
    ImpulseContact contact{.gap = clocked(source.gap.value),
                           .rate = clocked(source.rate),
                           .restitution = source.restitution,
                           .friction = source.friction,
                           .store = model.size() + contacts.size(),
                           .push = on_velocities(source.response, force)};
    for (const Tangent& tangent : source.tangents) {
      contact.slips.push_back(clocked(tangent.slip.value));
      contact.drags.push_back(on_velocities(tangent.response, source.friction * force));
    }
    contacts.push_back(std::move(contact));
  }
  return contacts;
}

Expression slip_speed(const ImpulseContact& contact) {
  if (contact.slips.size() == 1) return abs(contact.slips.front());
  Expression squares;
  for (const Expression& slip : contact.slips) squares += slip * slip;
  return sqrt(squares);
}

// Only signs matter here. The halves put a zero on the side where it belongs.
Expression impulse_switch(const ImpulseContact& contact) {
  Expression least = max(sign(contact.gap) - 0.5, contact.rate);
  if (!graph::is_zero_now(contact.restitution)) least = min(least, graph::variable(contact.store));
  return sign(least) + 0.5;
}

std::vector<SparseVector> impulse_fields(const std::vector<ImpulseContact>& contacts) {
  std::map<std::size_t, SparseVector> readers;  // state -> (contact with a store, dr / d state)
  std::vector<Expression> slopes, is_frozen;
  for (std::size_t i = 0; i < contacts.size(); ++i) {
    slopes.push_back(store_slope(contacts[i]));
    is_frozen.push_back(where_negative(impulse_switch(contacts[i])));
    if (graph::is_zero_now(contacts[i].restitution)) continue;
    for (const auto& [v, slope] : gradient(contacts[i].rate)) readers[v].push_back({i, slope});
  }
  std::vector<SparseVector> fields(contacts.size());
  for (std::size_t j = 0; j < contacts.size(); ++j) {
    std::map<std::size_t, Expression> shares;  // of this field in each contact's r'
    for (const auto& [v, rate] : velocity_field(contacts[j])) {
      fields[j].push_back({v, rate});
      for (const auto& [i, slope] : readers[v]) shares[i] += slope * rate;
    }
    for (const auto& [i, share] : shares)
      fields[j].push_back({contacts[i].store, (i == j ? 1 : is_frozen[i]) * slopes[i] * share});
  }
  return fields;
}

}  // namespace carom::timefreeze

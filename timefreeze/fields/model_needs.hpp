#pragma once

#include <optional>
#include <string>

#include "lib/model/equations.hpp"

// Which parts of a model bring their own fields, and which need the reset field.
namespace carom::timefreeze {

/// Whether it is a mechanical contact, or a jump with an `auxiliary`.
bool has_own_field(const Model& model, const Contact& contact);

/// Whether any contact or jump has a field of its own.
bool has_contact_fields(const Model& model);

/// Whether the model has an event, or a jump with no `auxiliary`.
bool needs_resets(const Model& model);

/// Why no blind scheme can solve `model`, if none can.
std::optional<std::string> obstacle(const Model& model);

/// `model` without its events, and with the rates of that mode for good.
Model kept_in_mode(const Model& model, std::size_t mode);

}  // namespace carom::timefreeze

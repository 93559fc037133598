#pragma once

#include "lib/base/wide.hpp"
#include "lib/model/equations.hpp"

// Small changes of a model's settings.
namespace carom {

/// What a change of each is measured against: its value, or 1 if that is zero.
std::vector<Wide> scales_of(const Model& model, const std::vector<std::string>& names);

/// `model` with `change` added to a setting, unless it cannot have that value. It keeps its lasting
/// contact, even if a restitution of zero was the reason for that.
std::optional<Model> nudged(const Model& model, const std::string& name, const Wide& change);

}  // namespace carom

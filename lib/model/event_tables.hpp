#pragma once

#include "lib/model/formula_reader.hpp"

namespace carom {

/// Reads start_mode, [[mode]] and [[event]]. `model` has its states, and any rates or forces that
/// the modes share.
void read_modes_and_events(const FormulaReader& reader, ModelDefinition& model);

}  // namespace carom

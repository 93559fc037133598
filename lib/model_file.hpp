#pragma once

#include <filesystem>

#include "lib/model.hpp"

namespace carom {

/// New values, as numbers or expressions, for parameters, initial values, start_time or end_time.
using Overrides = std::vector<std::pair<std::string, std::string>>;

/// Reads a model file; docs/model-file.md has the format.
/// Throws InputError with the file, the line and the cause.
Model load_model(const std::filesystem::path& path, const Overrides& overrides = {});

/// The same for text in memory. `source.path` is used only in messages.
Model parse_model(const ModelSource& source);

}  // namespace carom

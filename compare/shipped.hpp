#pragma once

#include <map>
#include <string>

namespace carom::compare {

/// The models and the data in examples/, by their path there. CMake writes the definition.
const std::map<std::string, std::string>& shipped_files();

}  // namespace carom::compare

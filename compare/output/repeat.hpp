#pragma once

#include <optional>
#include <string>

#include "carom/diagram.hpp"
#include "carom/optimize.hpp"
#include "carom/orbit.hpp"
#include "carom/score.hpp"
#include "carom/study.hpp"
#include "carom/verify.hpp"

// The command line that repeats a result, with the defaults written out. It is a part of the
// results, so repeat.cpp is the one file below the program that names its flags. There is none for
// a model that was built in C++.
namespace carom::compare {

/// `solution` has the settings that the method chose.
std::optional<std::string> simulate_command(const Model& model, const Method& method,
                                            const MethodOptions& options, std::optional<int> digits,
                                            const Solution& solution);

/// That command, with the states that its figures show. None stands for all.
std::optional<std::string> with_plot(std::optional<std::string> command,
                                     const std::vector<std::string>& states);

std::optional<std::string> orbit_command(const Model& model, const OrbitOptions& options);
std::optional<std::string> diagram_command(const Model& model, const DiagramOptions& options);

std::optional<std::string> study_command(const Model& model, const StudyOptions& options);

/// `k` is the one that was used.
std::optional<std::string> verify_command(const Model& model, const VerifyOptions& options,
                                          double k);

std::optional<std::string> score_command(const Model& model, const std::string& path,
                                         const ScoreOptions& options);

/// `k` is the one that was used.
std::optional<std::string> optimize_command(const Model& model, const OptimizeOptions& options,
                                            double k);

}  // namespace carom::compare

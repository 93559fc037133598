#pragma once

#include <fmt/format.h>

#include <filesystem>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "carom/error.hpp"
#include "carom/method.hpp"
#include "carom/section.hpp"
#include "carom/text.hpp"
#include "cli/console.hpp"

// What was typed, and what the commands share in reading it.
namespace carom::cli {

enum ExitCode { ended_well = 0, ended_otherwise = 1, bad_input = 2 };

/// The options of all commands, as they were typed.
struct Arguments {
  using Text = std::optional<std::string>;
  using Lists = std::vector<std::string>;

  std::string model, trajectory;
  Lists set;
  Text out;
  bool json = false, lasting_contact = false;

  std::string method = "reference";
  Text k, step, tol, digits, max_impacts, max_steps, seed;
  std::string auxiliary = "auto", backend = "auto";
  bool final_only = false, no_estimate = false;
  Lists plot;

  Lists methods, ks, budgets, tols, sweeps;
  std::string norm = "2", stop = "clock";
  Text target, nearby, repeats, threads;
  bool errors_only = false;

  Text intervals;
  Lists guess;
  bool no_refine = false;

  Text columns;

  Lists sensitivity;
  Text period, section, returns, follow, transient, points, other_method;
  bool lyapunov = false;
};

using Folder = std::optional<std::filesystem::path>;

Model model_of(const Arguments& arguments);
Section section_of(const Arguments& arguments);
/// The names of --sensitivity, with `all` written out.
std::vector<std::string> sensitivity_of(const Arguments& arguments, const Model& model);
/// Those of --plot. They are checked here, so that a slip of the pen costs no run.
std::vector<std::string> plotted_states(const Arguments& arguments, const Model& model);
/// --k, --step, --tol and --auxiliary.
compare::MethodOptions method_options_of(const Arguments& arguments);

std::optional<double> number(const Arguments::Text& text, const char* flag);
std::optional<int> small_count(const Arguments::Text& text, const char* flag);

template <class Option>
Option choice(const std::string& word, const char* flag) {
  std::vector<std::string> known;
  for (const auto& [each, option] : compare::words<Option>()) {
    if (each == word) return option;
    known.push_back(each);
  }
  throw InputError(flag, fmt::format("'{}' is not one of {}", word, fmt::join(known, ", ")));
}

/// The folder of --out. Without that and without --json, `usual` under results/, if there is one.
Folder folder_of(const Arguments& arguments, const std::string& usual = "");

/// Calls the `save_` function of a result. One that has nothing to write gives only a warning.
template <class Result, class Save>
void save(const Arguments& arguments, const Folder& folder, Save write, const Result& result,
          bool has_content = true) {
  if (!folder) return;
  try {
    warn(write(result, *folder));
  } catch (const InputError& error) {
    // The folder could be written when the work began, so this is no fault of the input.
    throw std::runtime_error(error.what());
  }
  if (has_content && !arguments.json)
    print(fmt::format("\nWrote {}\n", (*folder / "report.html").string()));
}

/// Ends well if there is no problem, and else prints it.
ExitCode ending(const std::string& problem);

}  // namespace carom::cli

#include "cli/arguments.hpp"

#include <algorithm>
#include <limits>

#include "carom/folder.hpp"
#include "carom/reference.hpp"
#include "cli/lists.hpp"

namespace carom::cli {

Model model_of(const Arguments& arguments) {
  Overrides overrides;
  for (const std::string& text : arguments.set)
    overrides.push_back(parse_assignment(text, "--set"));
  const Model model = load_model(arguments.model, overrides);
  return arguments.lasting_contact ? model.with_lasting_contact() : model;
}

Section section_of(const Arguments& arguments) {
  return {.period = arguments.period.value_or(""), .name = arguments.section.value_or("")};
}

std::vector<std::string> sensitivity_of(const Arguments& arguments, const Model& model) {
  std::vector<std::string> names;
  for (const std::string& list : arguments.sensitivity) {
    for (const std::string& name : parse_list(list, "--sensitivity")) {
      const auto meant = name == "all" ? reference::sensitivity_names(model) : std::vector{name};
      for (const std::string& each : meant) {
        if (std::ranges::count(names, each) == 0) names.push_back(each);
      }
    }
  }
  return names;
}

std::vector<std::string> plotted_states(const Arguments& arguments, const Model& model) {
  std::vector<std::string> names;
  for (const std::string& list : arguments.plot) {
    for (const std::string& name : parse_list(list, "--plot")) {
      if (std::ranges::count(model.state_names(), name) == 0) {
        throw InputError("--plot",
                         fmt::format("'{}' is not one of the states {:.200}", name,
                                     fmt::format("{}", fmt::join(model.state_names(), ", "))));
      }
      names.push_back(name);
    }
  }
  return names;
}

compare::MethodOptions method_options_of(const Arguments& arguments) {
  return {.k = number(arguments.k, "--k"),
          .step = number(arguments.step, "--step"),
          .tolerance = number(arguments.tol, "--tol"),
          .auxiliary = choice<timefreeze::Auxiliary>(arguments.auxiliary, "--auxiliary")};
}

std::optional<double> number(const Arguments::Text& text, const char* flag) {
  return text ? std::optional(parse_number(*text, flag)) : std::nullopt;
}

std::optional<int> small_count(const Arguments::Text& text, const char* flag) {
  if (!text) return std::nullopt;
  return static_cast<int>(
      std::min<std::size_t>(parse_count(*text, flag), std::numeric_limits<int>::max()));
}

Folder folder_of(const Arguments& arguments, const std::string& usual) {
  Folder folder = arguments.out;
  if (!folder && !usual.empty() && !arguments.json)
    folder = std::filesystem::path("results") / usual;
  if (folder) compare::require_writable(*folder);
  return folder;
}

ExitCode ending(const std::string& problem) {
  if (problem.empty()) return ended_well;
  complain(problem);
  return ended_otherwise;
}

}  // namespace carom::cli

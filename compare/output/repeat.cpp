#include "compare/output/repeat.hpp"

#include <fmt/format.h>

#include <cmath>

#include "carom/text.hpp"

namespace carom::compare {
namespace {

std::string shell_quoted(const std::string& word) {
  constexpr const char* plain =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,:/";
  if (!word.empty() && word.find_first_not_of(plain) == std::string::npos) return word;
  std::string quoted = "'";
  for (const char c : word) quoted += c == '\'' ? "'\\''" : std::string(1, c);
  return quoted + "'";
}

/// A path that cannot be taken for a flag.
std::string path_word(const std::string& path) {
  return path.starts_with('-') ? "./" + path : path;
}

/// "carom COMMAND MODEL --set ... MORE", with each word quoted so that a POSIX shell leaves it be.
std::optional<std::string> command_line(const std::string& command, const Model& model,
                                        const std::vector<std::string>& more) {
  if (model.source().text.empty()) return std::nullopt;
  std::string line = "carom " + command + " " + shell_quoted(path_word(model.source().path));
  for (const auto& [name, value] : model.source().overrides) {
    line.append(" --set ").append(shell_quoted(std::string(name).append("=").append(value)));
  }
  if (model.source().lasting_contact) line.append(" --lasting-contact");
  for (const std::string& word : more) line.append(" ").append(shell_quoted(word));
  return line;
}

std::vector<std::string> section_words(const Section& section) {
  return {section.period.empty() ? "--section=" + section.name : "--period=" + section.period};
}

/// FROM:TO:COUNT if that gives the same numbers, since a sweep may have thousands.
std::string list_of(const std::vector<double>& values) {
  constexpr double rounding = 1e-13;
  const auto last = static_cast<double>(values.size() - 1);
  bool is_even = values.size() > 3;
  for (std::size_t i = 0; is_even && i < values.size(); ++i) {
    const double even = std::lerp(values.front(), values.back(), static_cast<double>(i) / last);
    is_even = std::abs(values[i] - even) <= rounding * std::abs(values.back() - values.front());
  }
  return is_even ? fmt::format("{}:{}:{}", values.front(), values.back(), values.size())
                 : fmt::format("{}", fmt::join(values, ","));
}

}  // namespace

std::optional<std::string> simulate_command(const Model& model, const Method& method,
                                            const MethodOptions& options, std::optional<int> digits,
                                            const Solution& solution) {
  std::vector<std::string> words{"--method", method.name};
  const auto add = [&](const char* flag, const auto& value) {
    if (value) words.insert(words.end(), {flag, fmt::format("{}", *value)});
  };
  add("--k", solution.k);
  add("--step", solution.step);
  add("--tol", solution.tolerance ? options.tolerance : std::nullopt);
  add("--digits", digits);
  if (method.stiffness == Stiffness::frozen) {
    words.insert(words.end(), {"--auxiliary", word_for(options.auxiliary)});
  }
  if (!options.sensitivity.empty())
    words.insert(words.end(),
                 {"--sensitivity", fmt::format("{}", fmt::join(options.sensitivity, ","))});
  const RunSettings usual;
  if (options.run.max_impacts != usual.max_impacts) add("--max-impacts", &options.run.max_impacts);
  if (options.run.max_steps != usual.max_steps) add("--max-steps", &options.run.max_steps);
  return command_line("simulate", model, words);
}

std::optional<std::string> with_plot(std::optional<std::string> command,
                                     const std::vector<std::string>& states) {
  if (command && !states.empty())
    *command += " --plot " + shell_quoted(fmt::format("{}", fmt::join(states, ",")));
  return command;
}

std::optional<std::string> orbit_command(const Model& model, const OrbitOptions& options) {
  std::vector<std::string> words = section_words(options.section);
  words.insert(words.end(), {"--returns", std::to_string(options.returns)});
  if (const auto& follow = options.follow)
    words.insert(words.end(), {"--follow", fmt::format("{}={}", follow->name, follow->end)});
  return command_line("orbit", model, words);
}

std::optional<std::string> diagram_command(const Model& model, const DiagramOptions& options) {
  std::vector<std::string> words = section_words(options.section);
  words.insert(words.end(),
               {"--sweep", options.name + "=" + list_of(options.values), "--transient",
                std::to_string(options.transient), "--points", std::to_string(options.points)});
  if (options.lyapunov) words.emplace_back("--lyapunov");
  if (options.method) {
    const MethodOptions& own = options.method_options;
    words.insert(words.end(),
                 {"--method", options.method->name, "--auxiliary", word_for(own.auxiliary)});
    for (const auto& [flag, value] :
         {std::pair("--k", own.k), {"--step", own.step}, {"--tol", own.tolerance}}) {
      if (value) words.insert(words.end(), {flag, fmt::format("{}", *value)});
    }
  }
  return with_plot(command_line("diagram", model, words), options.plot);
}

std::optional<std::string> study_command(const Model& model, const StudyOptions& options) {
  std::vector<std::string> words;
  const auto add = [&](const char* flag, const auto& list) {
    if (!list.empty()) words.insert(words.end(), {flag, fmt::format("{}", fmt::join(list, ","))});
  };
  std::vector<std::string> names;
  for (const Method& method : options.methods) names.push_back(method.name);
  add("--methods", names);
  add("--k", options.ks);
  add("--budgets", options.budgets);
  add("--tols", options.tolerances);
  add("--sensitivity", options.sensitivity);
  for (const Sweep& sweep : options.sweeps) {
    words.insert(words.end(),
                 {"--sweep", fmt::format("{}={}", sweep.name, fmt::join(sweep.values, ","))});
  }
  if (options.target) words.insert(words.end(), {"--target", fmt::format("{}", *options.target)});
  words.insert(words.end(),
               {"--norm", word_for(options.norm), "--stop", word_for(options.stop), "--auxiliary",
                word_for(options.auxiliary), "--nearby", std::to_string(options.nearby),
                "--repeats", std::to_string(options.repeats)});
  words.insert(words.end(), {"--backend", word_for(options.backend)});
  if (options.errors_only) words.emplace_back("--errors-only");
  return command_line("study", model, words);
}

std::optional<std::string> verify_command(const Model& model, const VerifyOptions& options,
                                          double k) {
  std::vector<std::string> words{"--k",         fmt::format("{}", k),
                                 "--auxiliary", word_for(options.auxiliary),
                                 "--seed",      std::to_string(options.seed)};
  if (options.digits) words.insert(words.end(), {"--digits", std::to_string(*options.digits)});
  return command_line("verify", model, words);
}

std::optional<std::string> score_command(const Model& model, const std::string& path,
                                         const ScoreOptions& options) {
  std::vector<std::string> words{path_word(path), "--norm", word_for(options.norm)};
  if (!options.columns.empty()) {
    const std::string names = fmt::format("{}", fmt::join(options.columns, ","));
    if (names.starts_with('-')) {
      words.push_back("--columns=" + names);
    } else {
      words.insert(words.end(), {"--columns", names});
    }
  }
  return command_line("score", model, words);
}

std::optional<std::string> optimize_command(const Model& model, const OptimizeOptions& options,
                                            double k) {
  std::vector<std::string> words{"--k",         fmt::format("{}", k),
                                 "--auxiliary", word_for(options.auxiliary),
                                 "--intervals", std::to_string(options.intervals)};
  if (!options.refine) words.emplace_back("--no-refine");
  for (const auto& [name, text] : options.guess)
    words.insert(words.end(), {"--guess", fmt::format("{}={}", name, text)});
  return command_line("optimize", model, words);
}

}  // namespace carom::compare

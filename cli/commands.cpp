#include "cli/commands.hpp"

#include <fmt/format.h>

#include <cmath>
#include <limits>
#include <stdexcept>

#include "carom/carom.hpp"
#include "carom/text.hpp"
#include "cli/cluster.hpp"
#include "cli/console.hpp"
#include "cli/lists.hpp"

namespace carom::cli {
namespace {

using Folder = std::optional<std::filesystem::path>;

Model model_of(const Arguments& arguments) {
  Overrides overrides;
  for (const std::string& text : arguments.set)
    overrides.push_back(parse_assignment(text, "--set"));
  const Model model = load_model(arguments.model, overrides);
  return arguments.lasting_contact ? model.with_lasting_contact() : model;
}

std::optional<double> number(const Arguments::Text& text, const char* flag) {
  return text ? std::optional(parse_number(*text, flag)) : std::nullopt;
}

std::optional<int> small_count(const Arguments::Text& text, const char* flag) {
  if (!text) return std::nullopt;
  return static_cast<int>(
      std::min<std::size_t>(parse_count(*text, flag), std::numeric_limits<int>::max()));
}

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
Folder folder_of(const Arguments& arguments, const std::string& usual = "") {
  Folder folder = arguments.out;
  if (!folder && !usual.empty() && !arguments.json)
    folder = std::filesystem::path("results") / usual;
  if (folder) compare::require_writable(*folder);
  return folder;
}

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

ExitCode ending(const std::string& problem) {
  if (problem.empty()) return ended_well;
  complain(problem);
  return ended_otherwise;
}

compare::StudyOptions study_options(const Arguments& arguments) {
  compare::StudyOptions options{
      .ks = parse_numbers(arguments.ks, "--k"),
      .tolerances = parse_numbers(arguments.tols, "--tols"),
      .norm = choice<compare::Norm>(arguments.norm, "--norm"),
      .stop = choice<compare::Stop>(arguments.stop, "--stop"),
      .auxiliary = choice<timefreeze::Auxiliary>(arguments.auxiliary, "--auxiliary"),
      .target = number(arguments.target, "--target")};
  options.nearby = small_count(arguments.nearby, "--nearby").value_or(options.nearby);
  options.repeats = small_count(arguments.repeats, "--repeats").value_or(options.repeats);
  options.threads = small_count(arguments.threads, "--threads").value_or(options.threads);
  options.errors_only = arguments.errors_only;
  options.backend = choice<Backend>(arguments.backend, "--backend");
  for (const std::string& list : arguments.methods) {
    for (const std::string& name : parse_list(list, "--methods")) {
      options.methods.push_back(compare::method_named(name));
    }
  }
  for (const double budget : parse_numbers(arguments.budgets, "--budgets")) {
    options.budgets.push_back(parse_count(fmt::format("{}", std::round(budget)), "--budgets"));
  }
  for (const std::string& text : arguments.sweeps) {
    const auto [name, list] = parse_assignment(text, "--sweep");
    options.sweeps.push_back({name, parse_list(list, "--sweep")});
  }
  return options;
}

}  // namespace

ExitCode simulate(const Arguments& arguments) {
  const Model model = model_of(arguments);
  const compare::Method& method = compare::method_named(arguments.method);
  compare::MethodOptions options{
      .k = number(arguments.k, "--k"),
      .step = number(arguments.step, "--step"),
      .tolerance = number(arguments.tol, "--tol"),
      .auxiliary = choice<timefreeze::Auxiliary>(arguments.auxiliary, "--auxiliary"),
      .estimate_error = !arguments.no_estimate};
  if (arguments.max_impacts)
    options.run.max_impacts = parse_count(*arguments.max_impacts, "--max-impacts");
  if (arguments.max_steps) options.run.max_steps = parse_count(*arguments.max_steps, "--max-steps");
  const auto digits = small_count(arguments.digits, "--digits");
  const auto folder = folder_of(arguments);
  options.run.backend = choice<Backend>(arguments.backend, "--backend");
  if (folder) options.run.keep = Keep::trajectory;
  if (arguments.final_only) options.run.keep = Keep::final_state;

  Progress progress;
  options.run.progress = [&](double share) { progress.show(share, method.name); };
  options.run.should_stop = GentleStop::is_asked_for;
  const auto simulation = gently([&] { return compare::simulate(model, method, options, digits); });
  const Solution& solution = simulation.solution();
  progress.clear();
  print(arguments.json ? simulation_json(simulation) : simulation_summary(simulation));
  warn(solution.warnings);
  // A run that was interrupted before its first step is not worth earlier results.
  if (solution.status != Status::interrupted || solution.steps > 0)
    save(arguments, folder, compare::save_simulation, simulation);
  return solution.succeeded() ? ended_well : ending(solution.message);
}

ExitCode study(const Arguments& arguments) {
  const Model model = model_of(arguments);
  compare::StudyOptions options = study_options(arguments);
  const auto folder = folder_of(arguments, std::filesystem::path(arguments.model).stem().string());

  Progress progress;
  options.progress = [&](double share, const std::string& name) { progress.show(share, name); };
  options.cluster = join_cluster();
  const GentleStop stop;
  options.should_stop = GentleStop::is_asked_for;
  const compare::Study result = run_study(model, options);
  progress.clear();
  if (options.cluster.rank > 0) return ended_well;
  print(arguments.json ? study_json(result) : study_summary(result));
  warn(result.warnings);
  // A study with no rows replaces an earlier one only where it was told to, and ran to its end.
  if (!result.rows.empty() || (arguments.out && !result.was_interrupted))
    save(arguments, folder, compare::save_study, result);
  return ending(result.problem);
}

ExitCode verify(const Arguments& arguments) {
  const Model model = model_of(arguments);
  compare::VerifyOptions options{number(arguments.k, "--k"),
                                 small_count(arguments.digits, "--digits"),
                                 choice<timefreeze::Auxiliary>(arguments.auxiliary, "--auxiliary")};
  if (arguments.seed) options.seed = parse_count(*arguments.seed, "--seed");
  const auto folder = folder_of(arguments);

  Progress progress;
  options.progress = [&](double share, const std::string& activity) {
    progress.show(share, activity);
  };
  options.should_stop = GentleStop::is_asked_for;
  const auto result = gently([&] { return compare::verify(model, options); });
  progress.clear();
  print(arguments.json ? verification_json(result) : verification_summary(result));
  warn(result.warnings);
  save(arguments, folder, compare::save_verification, result,
       result.verdict != compare::Verdict::interrupted);
  return result.verdict == compare::Verdict::holds ? ended_well : ended_otherwise;
}

ExitCode optimize(const Arguments& arguments) {
  const Model model = model_of(arguments);
  compare::OptimizeOptions options{
      .k = number(arguments.k, "--k"),
      .auxiliary = choice<timefreeze::Auxiliary>(arguments.auxiliary, "--auxiliary"),
      .refine = !arguments.no_refine};
  if (arguments.intervals) options.intervals = parse_count(*arguments.intervals, "--intervals");
  for (const std::string& text : arguments.guess)
    options.guess.push_back(parse_assignment(text, "--guess"));
  const auto folder = folder_of(arguments);

  options.progress = note_stage;
  options.should_stop = GentleStop::is_asked_for;
  const auto result = gently([&] { return compare::optimize(model, options); });
  print(arguments.json ? optimization_json(result) : optimization_summary(result));
  warn(result.warnings);
  save(arguments, folder, compare::save_optimization, result, result.status != "interrupted");
  return ending(result.message);
}

ExitCode score(const Arguments& arguments) {
  const Model model = model_of(arguments);
  const compare::ScoreOptions options{
      .norm = choice<compare::Norm>(arguments.norm, "--norm"),
      .should_stop = GentleStop::is_asked_for,
      .columns = arguments.columns ? parse_names(*arguments.columns) : std::vector<std::string>()};
  const auto folder = folder_of(arguments);
  const auto result =
      gently([&] { return compare::score_file(model, arguments.trajectory, options); });
  print(arguments.json ? score_json(result) : score_summary(result));
  warn(result.warnings);
  save(arguments, folder, compare::save_score, result, result.status != "interrupted");
  return ending(result.message);
}

ExitCode paper(const Arguments& arguments) {
  const auto folder = folder_of(arguments, "paper");
  Progress progress;
  const compare::PaperOptions options{
      .progress = [&](double share,
                      const std::string& activity) { progress.show(share, activity); },
      .should_stop = GentleStop::is_asked_for};
  const auto run = gently([&] { return compare::reproduce_paper(options); });
  progress.clear();
  print(arguments.json ? paper_json(run) : paper_summary(run));
  save(arguments, folder, compare::save_paper, run, run.status != "interrupted");
  return ending(run.message);
}

ExitCode example(const Arguments& arguments) {
  if (arguments.model.empty()) {
    print(arguments.json ? compare::examples_json() : compare::examples_summary());
  } else {
    print(arguments.json ? compare::example_json(arguments.model)
                         : compare::example_text(arguments.model));
  }
  return ended_well;
}

}  // namespace carom::cli

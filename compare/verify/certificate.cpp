#include <fmt/format.h>

#include <algorithm>

#include "compare/output/json.hpp"
#include "compare/output/latex.hpp"
#include "compare/output/output_folder.hpp"
#include "compare/output/provenance.hpp"
#include "compare/verify/verification.hpp"
#include "lib/base/sha256.hpp"
#include "lib/base/text_file.hpp"

namespace carom::compare {
namespace {

constexpr const char* caveat = "This is numerical evidence for the given model, and not a proof.";
constexpr const char* no_text = "The model was built in C++, so it has no text to identify it by";

bool is_extension(const Verification& verification) { return !verification.beyond_theorem.empty(); }

const char* subject_of(const Verification& verification) {
  return is_extension(verification) ? "Time-freezing beyond Theorem 1" : "Theorem 1";
}

std::vector<const Check*> shown_checks(const Verification& verification) {
  std::vector<const Check*> shown;
  for (const Check& check : verification.checks) {
    if (check.k == verification.k || check.name == "trajectory" || !check.passes())
      shown.push_back(&check);
  }
  return shown;
}

std::string latex_table(const Verification& verification) {
  std::string rows;
  for (const Check* check : shown_checks(verification)) {
    rows += fmt::format("    {} & {} & {} & {} & {} & {} \\\\\n", latex_escaped(check->condition),
                        latex_number(check->k), check->digits, latex_number(check->value),
                        latex_number(check->threshold), check->passes() ? "yes" : "no");
  }
  return fmt::format(
      "\\begin{{table}}\n  \\centering\\footnotesize\n"
      "  \\caption{{{} on the model {}: {}. {}}}\n"
      "  \\begin{{tabular}}{{p{{0.32\\linewidth}}rrrrl}}\n    \\hline\n"
      "    Condition & $k$ & Digits & Value & Threshold & Passes \\\\\n    \\hline\n{}    \\hline\n"
      "  \\end{{tabular}}\n\\end{{table}}\n",
      subject_of(verification), latex_escaped(verification.model.name()),
      latex_escaped(std::string(name_of(verification.verdict))), caveat, rows);
}

/// Of the file as it was saved. None for a model that was built in C++: the hash of an empty text
/// would identify nothing.
std::optional<std::string> hash_of(const Model& model) {
  const ModelSource& source = model.source();
  if (source.text.empty()) return std::nullopt;
  // A caller may have copied a source and edited its text, which the file then does not identify.
  const bool is_from_bytes = decode_text(source.bytes, source.path) == source.text;
  return sha256(is_from_bytes ? source.bytes : source.text);
}

std::string bibtex_entry(const Verification& verification) {
  const auto hash = hash_of(verification.model);
  return fmt::format(
      "@misc{{carom-{:.8},\n  author = {{{{The Carom authors}}}},\n"
      "  title = {{Numerical verification of {} on the model {{{}}}}},\n"
      "  howpublished = {{Carom {}, commit {}}},\n"
      "  note = {{Verdict: {}. {}}}\n}}\n",
      hash.value_or("verified"),
      is_extension(verification) ? "time-freezing beyond its theorem" : "the time-freezing theorem",
      latex_escaped(verification.model.name()), version(), commit(),
      latex_escaped(std::string(name_of(verification.verdict))),
      hash ? "Model SHA-256: " + *hash : no_text);
}

/// The largest value in each of a few hundred equal stretches of x.
Line thinned(Line line) {
  constexpr std::size_t most_points = 600;
  const std::size_t stride = line.points.size() / most_points + 1;
  std::vector<PlotPoint> kept;
  for (std::size_t i = 0; i < line.points.size(); ++i) {
    if (i % stride == 0) kept.push_back(line.points[i]);
    if (line.points[i].y > kept.back().y) kept.back() = line.points[i];
  }
  std::erase_if(kept, [](const PlotPoint& point) { return point.y == 0; });
  line.points = std::move(kept);
  return line;
}

std::vector<Line> lines_of(const std::vector<Profile>& profiles, Stroke stroke) {
  std::vector<Line> lines;
  lines.reserve(profiles.size());
  for (const Profile& profile : profiles) {
    Line line{fmt::format("{} digits", profile.digits), stroke, lines.size()};
    for (std::size_t i = 0; i < profile.at.size(); ++i)
      line.points.push_back({profile.at[i], profile.values[i]});
    lines.push_back(std::move(line));
  }
  return lines;
}

Figure profile_figure(Figure figure, const Axis& x, const Axis& y, const std::vector<Line>& lines) {
  Panel& panel = figure.panels.emplace_back(Panel{x, y});
  for (const Line& line : lines) panel.lines.push_back(thinned(line));
  return figure;
}

Figure stiffness_figure(const Verification& verification) {
  std::vector<Line> lines{{"at the finer precision", Stroke::marked_line, 0},
                          {"at the coarser precision", Stroke::marked_line, 1},
                          {"threshold", Stroke::line, 5}};
  std::vector<Check> checks = verification.checks;
  std::ranges::stable_sort(checks, {}, &Check::k);
  for (const Check& check : checks) {
    if (check.name != "trajectory") continue;
    lines[0].points.push_back({check.k, check.value});
    lines[1].points.push_back({check.k, check.coarse_value.value()});
    lines[2].points.push_back({check.k, check.threshold});
  }
  return profile_figure({"discrepancy-stiffness", "The discrepancy against k",
                         "The largest over the trajectory. The table has the digits of each run."},
                        {"stiffness k", true}, {"relative discrepancy", true}, lines);
}

Figure assumption_figure(const Verification& verification) {
  return profile_figure({"assumption", "Assumption 1 against the incoming speed",
                         "The distance from Gamma(x-), for the impacts and the samples. A true "
                         "miss is the same at both precisions."},
                        {"incoming speed", true}, {"relative miss", true},
                        lines_of(verification.miss_over_speed, Stroke::marks));
}

void add_extension(const Verification& verification, Report& report) {
  report.add(Report::Paragraph{"Of what this run has, the theorem does not cover:"});
  report.add(Report::List{verification.beyond_theorem});
  if (verification.checks.empty()) return;
  report.add(Report::Heading{"The checks"});
  report.add(Report::Paragraph{
      "Differences are relative to the size of each state, or to the duration. They must be within "
      "half of the digits. The trajectories are compared after rounding them to double."});
  report.add(checks_table(verification));
  if (!verification.miss_over_speed.empty()) report.add(assumption_figure(verification));
  if (verification.discrepancy_over_time.empty()) return;
  report.add(profile_figure(
      {"discrepancy", "The discrepancy along the trajectory",
       "The distance of R y(tau) from x(t(tau)), in double. Points where it is zero are left out."},
      {"time since the start"}, {"relative discrepancy", true},
      lines_of(verification.discrepancy_over_time, Stroke::marks)));
}

Report verification_report(const Verification& verification) {
  const Model& model = verification.model;
  Report report{fmt::format("{} on {}: {}", subject_of(verification), model.name(),
                            name_of(verification.verdict)),
                caveat};
  report.files = {{"certificate.json", verification_json(verification)},
                  {"table.tex", latex_table(verification)},
                  {"citation.bib", bibtex_entry(verification)}};
  report.add(Report::Paragraph{verification.reason + "."});
  report.add(Report::List{verification.warnings, true});
  report.add(Report::Heading{"The statement"});
  report.add(Report::Paragraph{statement_of(verification)});
  if (is_extension(verification)) {
    add_extension(verification, report);
  } else if (!verification.checks.empty()) {
    report.add(Report::Heading{"The checks"});
    report.add(Report::Paragraph{
        "Differences are relative to the scale of each state. One that is due to rounding must "
        "fall "
        "with the precision: its threshold is 1000 epsilons times the amplification that was "
        "measured at the coarser precision."});
    report.add(checks_table(verification));
    report.add(assumption_figure(verification));
    report.add(profile_figure(
        {"discrepancy", "The discrepancy along the trajectory",
         "The distance of R y(tau) from x(t(tau)). Points where it is exactly zero are left out."},
        {"time since the start"}, {"relative discrepancy", true},
        lines_of(verification.discrepancy_over_time, Stroke::line)));
    report.add(stiffness_figure(verification));
  }
  const auto hash = hash_of(model);
  report.add(Report::Heading{"To repeat it"});
  report.add(Report::List{
      {fmt::format("Carom {}, commit {}, built with {}", version(), commit(), compiler()),
       fmt::format("{} field, k = {}, seed {}, {} digits against {}", verification.auxiliary,
                   verification.k, verification.seed, verification.digits,
                   verification.coarse_digits),
       hash ? "SHA-256 of the model: " + *hash : no_text}});
  if (verification.repeat) {
    report.add(Report::Code{*verification.repeat});
    report.add(Report::Code{model.source().text});
  }
  report.add(Report::Heading{"To cite it"});
  report.add(Report::Code{latex_table(verification)});
  report.add(Report::Code{bibtex_entry(verification)});
  return report;
}

}  // namespace

std::string_view name_of(Verdict verdict) {
  switch (verdict) {
    case Verdict::holds: return "holds";
    case Verdict::assumption_violated: return "assumption_violated";
    case Verdict::mismatch: return "mismatch";
    case Verdict::not_applicable: return "not_applicable";
    case Verdict::interrupted: return "interrupted";
  }
  return "";
}

Table checks_table(const Verification& verification) {
  Table table{
      {"part", "condition", "k", "digits", "value", "", "threshold", "coarse value", "passes"}};
  for (const Check* check : shown_checks(verification)) {
    table.rows.push_back({check->is_hypothesis ? "hypothesis" : "conclusion", check->condition,
                          Cell::number(compact(check->k)),
                          Cell::number(std::to_string(check->digits)), Cell::rough(check->value),
                          check->is_strict ? "<" : "<=", Cell::rough(check->threshold),
                          Cell::rough(check->coarse_value), check->passes() ? "yes" : "NO"});
  }
  return table;
}

std::string verification_json(const Verification& verification) {
  Json model = to_json(verification.model);
  model["sha256"] = or_null(hash_of(verification.model));
  Json checks = Json::array();
  for (const Check& check : verification.checks) {
    checks.push_back({{"name", check.name},
                      {"part", check.is_hypothesis ? "hypothesis" : "conclusion"},
                      {"condition", check.condition},
                      {"k", check.k},
                      {"digits", check.digits},
                      {"value", check.value},
                      {"relation", check.is_strict ? "<" : "<="},
                      {"threshold", check.threshold},
                      {"coarse_value", or_null(check.coarse_value)},
                      {"where", check.where},
                      {"passes", check.passes()}});
  }
  Json json = json_header("verify");
  json.update({{"verdict", name_of(verification.verdict)},
               {"reason", verification.reason},
               {"max_error", or_null(verification.max_error)},
               {"statement", statement_of(verification)},
               {"caveat", caveat},
               {"warnings", verification.warnings},
               {"k", verification.k},
               {"auxiliary", verification.auxiliary},
               {"digits", verification.digits},
               {"coarse_digits", verification.coarse_digits},
               {"seed", verification.seed},
               {"sensitivity", verification.sensitivity},
               {"impact_count", verification.impact_count},
               {"sample_count", verification.sample_count},
               {"compiler", compiler()},
               {"repeat", or_null(verification.repeat)},
               {"model", model},
               {"checks", checks},
               {"beyond_theorem", verification.beyond_theorem}});
  return to_string(json);
}

std::string verification_summary(const Verification& verification) {
  return fmt::format(
      "{}\n\n{}{}\n{}", printable(verification.model.name()),
      verification.checks.empty() ? "" : to_text(checks_table(verification)) + '\n',
      printable(fmt::format("{}: {}.", name_of(verification.verdict), verification.reason)),
      verification.verdict == Verdict::interrupted ? "" : fmt::format("{}\n", caveat));
}

std::vector<std::string> save_verification(const Verification& verification,
                                           const std::filesystem::path& folder) {
  if (verification.verdict == Verdict::interrupted) return nothing_saved(folder);
  return OutputFolder(folder).save(verification_report(verification));
}

}  // namespace carom::compare

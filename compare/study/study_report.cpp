#include <fmt/format.h>

#include <algorithm>

#include "compare/methods/method.hpp"
#include "compare/output/output_folder.hpp"
#include "compare/output/repeat.hpp"
#include "compare/study/findings.hpp"
#include "compare/study/study_figures.hpp"
#include "compare/study/study_output.hpp"

namespace carom::compare {
namespace {

constexpr std::size_t most_rows_on_a_screen = 48;
constexpr std::size_t most_rows_on_a_page = 2000;

bool has_lasting_contact(const Study& study) {
  return std::ranges::any_of(study.variants,
                             [](const Variant& each) { return each.model.has_lasting_contact(); });
}

/// `rows` for a reader, with two digits of each error.
Table readable(const Study& study, const std::vector<const Row*>& rows, bool with_measures) {
  Table table{{"method", "k", "budget", "tol", "evaluations", "seconds", "error", "worst nearby"}};
  for (const Sweep& sweep : study.options.sweeps)
    table.header.insert(table.header.end() - 8, sweep.name);
  for (const std::string& name : study.options.sensitivity)
    table.header.push_back("error of d/d" + name);
  const bool with_events = !study.model->events.empty() && !study.options.errors_only;
  const bool with_impacts = with_measures && (!with_events || !study.model->contacts.empty());
  if (with_measures) table.header.emplace_back("trajectory");
  if (with_impacts)
    table.header.insert(table.header.end(), {"impact time", "missed", "extra", "penetration"});
  const bool with_contacts = with_measures && has_lasting_contact(study);
  if (with_contacts)
    table.header.insert(table.header.end(), {"closing time", "release time", "drift", "creep"});
  if (with_events)
    table.header.insert(table.header.end(), {"event time", "missed events", "extra events"});
  table.header.emplace_back("status");
  const auto brief = [](const std::optional<double>& x) {
    return Cell::number(x ? compact(*x) : "");
  };
  for (const Row* row : rows) {
    std::vector<Cell>& cells = table.rows.emplace_back();
    for (const auto& value : study.variants[row->variant].values) cells.emplace_back(value.second);
    cells.insert(cells.end(),
                 {study.method_of(*row).name, brief(row->k), Cell::count(row->budget),
                  brief(row->tolerance), Cell::count(row->evaluations),
                  row->seconds ? Cell::rough(row->seconds->median) : Cell::number(""),
                  Cell::rough(row->error),
                  row->nearby_error ? Cell::rough(row->nearby_error->high) : Cell::number("")});
    for (const DerivativeError& by : row->sensitivity_errors)
      cells.push_back(Cell::rough(by.error));
    if (with_measures && row->measures)
      cells.push_back(Cell::rough(row->measures->trajectory_error));
    if (const auto& m = row->measures; with_impacts && m) {
      cells.insert(cells.end(), {Cell::rough(m->impacts.time_error), Cell::count(m->impacts.missed),
                                 Cell::count(m->impacts.extra), Cell::rough(m->penetration)});
    }
    if (with_contacts && row->measures) {
      const auto& [closing, release, drift, creep] = row->contact_measures;
      for (const auto& value : {closing, release, drift, creep})
        cells.push_back(Cell::rough(value));
    }
    if (const auto& m = row->event_measures; with_events && m)
      cells.insert(cells.end(),
                   {Cell::rough(m->time_error), Cell::count(m->missed), Cell::count(m->extra)});
    cells.resize(table.header.size() - 1, Cell::number(""));
    cells.emplace_back(row->below_floor ? row->status + ", below floor" : row->status);
  }
  return table;
}

std::vector<const Row*> rows_of(const Study& study, bool finest_only) {
  const std::size_t budget = std::ranges::max(study.options.budgets);
  const double tolerance = std::ranges::min(study.options.tolerances);
  std::vector<const Row*> rows;
  for (const Row& row : study.rows) {
    if (!finest_only || row.budget == budget || row.tolerance == tolerance) rows.push_back(&row);
  }
  return rows;
}

}  // namespace

std::optional<std::string> study_command(const Study& study) {
  const auto is_own = [](const Method& method) { return !abilities_of(method).solve; };
  if (std::ranges::any_of(study.options.methods, is_own)) return std::nullopt;
  return study_command(study.model, study.options);
}

std::string study_summary(const Study& study) {
  if (study.rows.empty()) return "";
  const bool is_digest = study.rows.size() > most_rows_on_a_screen && !study.was_interrupted;
  std::vector<const Row*> rows = rows_of(study, is_digest);
  rows.resize(std::min(rows.size(), most_rows_on_a_screen));
  std::string text = printable(study.model.name()) + "\n\n" + to_text(readable(study, rows, false));
  if (rows.size() < study.rows.size()) {
    text += fmt::format("({} of {} rows{}; results.csv has all)\n", rows.size(), study.rows.size(),
                        is_digest ? ", at the finest resolution" : "");
  }
  text += '\n';
  for (const std::string& sentence : findings_of(study).sentences)
    text += printable(sentence) + '\n';
  return text;
}

Report study_report(const Study& study) {
  Report report{study.model.name(),
                "Accuracy study: each method against the event-based reference"};
  report.files = {{"results.csv", to_csv(study_table(study))}, {"results.json", study_json(study)}};
  report.add(Report::Heading{"Findings"});
  std::vector<std::string> warnings = study.warnings;
  if (!study.problem.empty()) warnings.insert(warnings.begin(), study.problem);
  report.add(Report::List{warnings, true});
  if (!study.rows.empty()) {
    report.add(Report::List{findings_of(study).sentences});
    report.add(Report::Paragraph{
        "An order is fitted to the worst error over nearby budgets, without the rows that rounding "
        "explains, and ± gives "
        "its 95% interval. It describes the budgets of this study; larger ones may show another."});
    report.add(Report::Heading{"Figures"});
    for (Figure& figure : study_figures(study)) report.add(std::move(figure));
    report.add(Report::Heading{"Rows"});
    std::vector<const Row*> rows = rows_of(study, false);
    rows.resize(std::min(rows.size(), most_rows_on_a_page));
    report.add(Report::Folded{fmt::format("{} of {}; results.csv has them with all digits",
                                          rows.size(), counted(study.rows.size(), "row")),
                              readable(study, rows, true)});
  }
  report.add_how_to_repeat(study_command(study), study.model.source().text);
  return report;
}

std::vector<std::string> save_study(const Study& study, const std::filesystem::path& folder) {
  return OutputFolder(folder).save(study_report(study));
}

}  // namespace carom::compare

#include <fmt/format.h>

#include "carom/paper.hpp"
#include "compare/optimize/optimization_output.hpp"
#include "compare/output/json.hpp"
#include "compare/output/output_folder.hpp"
#include "compare/paper/leading_findings.hpp"
#include "compare/paper/paper_figures.hpp"
#include "compare/study/findings.hpp"
#include "compare/study/study_figures.hpp"
#include "compare/study/study_output.hpp"
#include "compare/verify/verification.hpp"

namespace carom::compare {
namespace {

Table figure4_table(const PaperRun& run) {
  Table table{{"method", "budget", "published", "ours", "difference", "agrees"}};
  for (const Figure4Point& point : run.figure4) {
    table.rows.push_back({point.method, Cell::count(point.budget), Cell::exact(point.published),
                          Cell::exact(point.error),
                          Cell::rough(std::abs(point.error - point.published)),
                          point.agrees ? "yes" : "no"});
  }
  return table;
}

std::vector<Figure> paper_figures(const PaperRun& run) {
  std::vector<Figure> figures = illustrations();
  figures.insert(figures.end(), {figure4(run.figure4), figure5().figure});
  if (run.figure6) {
    Figure& figure = figures.emplace_back(optimal_path_figure(*run.figure6));
    figure.name = "fig6";
    figure.title = "Fig. 6: the fastest way to the target";
  }
  return figures;
}

Report paper_report(const PaperRun& run) {
  const Study& study = run.study.value();
  Report report;
  report.title = "The time-freezing paper, reproduced";
  report.subtitle =
      "Nurkanović, Sartor, Albrecht and Diehl: A Time-Freezing Approach for Numerical Optimal "
      "Control of Nonsmooth Differential Equations with State Jumps";
  report.files = {{"results.json", paper_json(run)},
                  {"results.csv", to_csv(study_table(study))},
                  {"fig4.csv", to_csv(figure4_table(run))}};
  std::vector<Figure> figures = paper_figures(run);
  for (Figure& figure : study_figures(study)) figures.push_back(std::move(figure));
  PaperFindings findings = sort_findings(run, figures);
  report.add(Report::Heading{"Findings"});
  for (Report::Finding& finding : findings.leading) report.add(std::move(finding));
  report.add(Report::Heading{"Other findings"});
  report.add(Report::List{findings.others});
  report.add(Report::Heading{"The paper's other figures"});
  const auto is_numbered = [](const Figure& figure) { return figure.name.starts_with("fig"); };
  for (const Figure& figure : figures) {
    if (is_numbered(figure)) report.add(figure);
  }
  std::erase_if(figures, is_numbered);
  report.add(Report::Folded{"The points of Fig. 4", figure4_table(run)});
  report.add(Report::Heading{"Theorem 1"});
  report.add(
      Report::Paragraph{"This is numerical evidence for these two models, and not a proof."});
  for (const Verification& each : run.verifications) {
    report.add(Report::Folded{fmt::format("{}: {}", each.model.name(), name_of(each.verdict)),
                              checks_table(each)});
  }
  report.add(Report::Heading{"The study against k, on the ball of Fig. 4"});
  report.add_all(std::move(figures));
  return report;
}

}  // namespace

std::string paper_json(const PaperRun& run) {
  Json json = json_header("paper");
  json["status"] = run.status;
  if (run.status == "interrupted") json["message"] = run.message;
  json.update({{"findings", run.findings},
               {"figure4", Json::array()},
               {"figure5_distance", or_null(run.figure5_distance)},
               {"study", run.study ? Json::parse(study_json(*run.study)) : Json()},
               {"verifications", Json::array()}});
  for (const Figure4Point& point : run.figure4) {
    json["figure4"].push_back({{"method", point.method},
                               {"budget", point.budget},
                               {"published", point.published},
                               {"error", point.error},
                               {"agrees", point.agrees}});
  }
  for (const Verification& each : run.verifications) {
    json["verifications"].push_back(Json::parse(verification_json(each)));
  }
  json["figure6"] = run.figure6 ? Json::parse(optimization_json(*run.figure6)) : Json();
  return to_string(json);
}

std::string paper_summary(const PaperRun& run) {
  if (run.status == "interrupted") return "";
  return fmt::format("Fig. 4 of the paper\n\n{}\n{}\n\nThe study against k\n\n{}\n",
                     to_text(figure4_table(run)), fmt::join(run.findings, "\n"),
                     fmt::join(findings_of(run.study.value()).sentences, "\n"));
}

std::vector<std::string> save_paper(const PaperRun& run, const std::filesystem::path& folder) {
  if (run.status == "interrupted") return nothing_saved(folder);
  return OutputFolder(folder).save(paper_report(run));
}

}  // namespace carom::compare

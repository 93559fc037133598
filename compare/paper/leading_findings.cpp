#include "compare/paper/leading_findings.hpp"

#include <algorithm>
#include <cmath>

#include "compare/study/findings.hpp"

namespace carom::compare {
namespace {

bool holds_on_all(const std::vector<Verification>& verifications) {
  return !verifications.empty() && std::ranges::all_of(verifications, [](const Verification& each) {
    return each.verdict == Verdict::holds;
  });
}

template <class Test>
bool is_found(const Findings& findings, const char* method, Test test) {
  const auto finding = std::ranges::find(findings.methods, method, &MethodFinding::method);
  return finding != findings.methods.end() && test(*finding);
}

bool has_first_order(const MethodFinding& finding) {
  constexpr double near = 0.25;  // an envelope scatters, but no other order is this close
  return finding.order && std::abs(finding.order->exponent - 1) < near;
}

}  // namespace

PaperFindings sort_findings(const PaperRun& run, std::vector<Figure>& figures) {
  const Findings study = findings_of(run.study.value());
  PaperFindings result{.others = run.findings};
  result.others.insert(result.others.end(), study.sentences.begin(), study.sentences.end());
  const auto lead = [&](const char* headline, const char* figure_name, const char* introduction,
                        std::initializer_list<const char*> subjects) {
    const auto figure = std::ranges::find(figures, figure_name, &Figure::name);
    if (figure == figures.end()) return;
    Report::Finding finding{headline, {introduction}, std::move(*figure)};
    figures.erase(figure);
    for (const char* subject : subjects) {
      const auto sentence = std::ranges::find_if(result.others, [&](const std::string& text) {
        return text.find(subject) != std::string::npos;
      });
      if (sentence == result.others.end()) continue;
      finding.paragraphs.push_back(std::move(*sentence));
      result.others.erase(sentence);
    }
    result.leading.push_back(std::move(finding));
  };

  lead(holds_on_all(run.verifications) ? "Freezing time gives the solution with jumps"
                                       : "Theorem 1 is not confirmed",
       "fig3",
       "The paper replaces each jump by a smooth phase in which the clock stands still. Its "
       "Theorem 1 says that dropping those phases leaves the true solution.",
       {"Theorem 1 on the ball", "Theorem 1 on the particle"});
  const bool is_first_order = is_found(study, "freeze-euler", has_first_order) &&
                              is_found(study, "freeze-rk4", has_first_order);
  lead(is_first_order ? "With equal steps the order is 1, for RK4 as for Euler"
                      : "The order with equal steps",
       "fig4", "A step that straddles the start or the end of a frozen phase sees two fields.",
       {"points of Fig. 4", "freeze-euler at k", "freeze-rk4 at k"});
  const bool only_spring_stalls =
      is_found(study, "spring-rk4", [](auto& finding) { return finding.has_stalled; }) &&
      is_found(study, "freeze-rk4", has_first_order);
  lead(only_spring_stalls ? "Time-freezing converges at a fixed k, and a spring does not"
                          : "The part that k plays",
       "error-stiffness",
       "A spring is another model, which nears the true one only as k grows. In time-freezing, k "
       "decides only how the steps are spent.",
       {"spring-rk4 at k", "the best k is"});
  return result;
}

}  // namespace carom::compare

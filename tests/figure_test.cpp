#include "compare/output_folder.hpp"
#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

TEST(Figure, GnuplotShowsLabelsAndRunsNoneOfThem) {
  const Scratch scratch;
  const std::string marker = (scratch.path() / "ran").string();
  compare::Panel panel;
  panel.x.label = "a_1^2 @b <i> & {c}";
  panel.y.label = "\"\n!touch " + marker + "\n\\";
  panel.lines.push_back({"`touch " + marker + "`", compare::Stroke::line, 0, {{0, 0}, {1, 1}}});
  compare::Report report;
  report.add(compare::Figure{"f", "title", "caption", {panel}});
  EXPECT_THAT(compare::OutputFolder(scratch.path()).save(report), IsEmpty());
  EXPECT_FALSE(std::filesystem::exists(marker));
  EXPECT_THAT(read_file(scratch.path() / "f.svg"),
              AllOf(HasSubstr("a_1^2 @b &lt;i> &amp; {c}"), HasSubstr("`touch " + marker + "`")));
}

TEST(Figure, AnAxisOverAHundredDecadesHasAFewLabels) {
  const Scratch scratch;
  compare::Panel panel;
  panel.y.logarithmic = true;
  panel.lines.push_back({"", compare::Stroke::line, 0, {{0, 1e-101}, {1, 1e-15}}});
  compare::Report report;
  report.add(compare::Figure{"f", "title", "caption", {panel}});
  EXPECT_THAT(compare::OutputFolder(scratch.path()).save(report), IsEmpty());
  EXPECT_THAT(read_file(scratch.path() / "f.svg"), HasSubstr(">-55<"));
}

}  // namespace
}  // namespace carom::testing

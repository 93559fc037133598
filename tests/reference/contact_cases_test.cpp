// The models of tests/cases/contact, by both methods that locate their events. The answers come
// from closed forms and from the independent solver in tests/oracle, and have 15 digits.
#include "carom/timefreeze.hpp"
#include "tests/support/known_answers.hpp"

namespace carom::testing {
namespace {

class ContactCase : public ::testing::TestWithParam<std::string> {
 protected:
  void expect_answer(const Solution& solution, double tolerance) const {
    ASSERT_NO_FATAL_FAILURE(expect_ending(model, solution, answer, tolerance));
    if (answer.contains("events")) expect_events(solution, tolerance);
    if (!answer.contains("forces") || !solution.completed()) return;
    ASSERT_EQ(solution.forces.size(), answer["forces"].size());
    for (const ContactForce& force : solution.forces) {
      const nlohmann::json& known = answer["forces"].at(model.contact_names()[force.contact]);
      expect_close(force.normal, known["normal"], 10 * tolerance, "normal force");
      if (force.friction.size() == 1)
        expect_close(force.friction[0], known["friction"], 10 * tolerance, "friction");
    }
  }

  /// The answers leave out the events at the start, and those that an impact brings.
  void expect_events(const Solution& solution, double tolerance) const {
    constexpr double cut_short = 1e-6;  // the oracle leaves out the last bounces
    std::ptrdiff_t releases = 0;
    for (const nlohmann::json& known : answer["events"]) {
      const auto matches = [&](const Event& event) {
        return name_of(event.kind) == known[0].get<std::string>() && event.name == known[1] &&
               std::abs(event.time - std::stod(known[2].get<std::string>())) <=
                   (event.kind == EventKind::close ? cut_short : tolerance * model.duration());
      };
      EXPECT_EQ(std::ranges::count_if(solution.events, matches), 1) << known;
      releases += known[0] == "release" ? 1 : 0;
    }
    EXPECT_EQ(std::ranges::count(solution.events, EventKind::release, &Event::kind), releases);
  }

  Model model = load_case("contact/" + GetParam());
  nlohmann::json answer = answer_of("contact/" + GetParam());
};

TEST_P(ContactCase, ByTheReference) {
  const Solution solution = estimated(model);
  expect_answer(solution, 1e-11);
  if (solution.completed()) EXPECT_LT(solution.error_estimate.value(), 1e-12);
}

TEST_P(ContactCase, ByTheReferenceWithMoreDigits) {
  expect_answer(reference::solve_to_digits(model, 26).rounded, 1e-11);
}

TEST_P(ContactCase, ByDormandPrince) {
  const Solution solution = reference::solve(model, {.engine = Engine::dopri5});
  // That engine never raises its precision, and a collapse takes more than a double to tell.
  if (GetParam() == "collapse") {
    EXPECT_EQ(solution.status, Status::undecided);
  } else {
    expect_answer(solution, 1e-8);
  }
}

TEST_P(ContactCase, ByLocatedTimeFreezing) {
  expect_answer(timefreeze::solve(model, {.scheme = timefreeze::Scheme::located}), 1e-11);
}

INSTANTIATE_TEST_SUITE_P(Stored, ContactCase, ::testing::ValuesIn(names_with_answers("contact")),
                         test_name);

}  // namespace
}  // namespace carom::testing

// What must hold for any model with modes and events, on seeded random ones.
#include "tests/support/zones.hpp"

namespace carom::testing {
namespace {

std::vector<std::string> names_of_events(const Solution& solution, const std::string& left_out) {
  std::vector<std::string> names = names_of(solution.events);
  std::erase_if(names, [&](const std::string& name) { return name.starts_with(left_out); });
  return names;
}

class EventProperty : public ::testing::TestWithParam<std::uint64_t> {
 protected:
  void SetUp() override {
    ASSERT_TRUE(whole.completed()) << whole.message;
    ASSERT_GT(whole.event_count, 35);
  }

  static constexpr double rounding = 1e-10;  // what 20 units of time make of it, with room to spare
  Zones zones{GetParam()};
  Model model = zones.with_modes();
  Solution whole = reference::solve(model);
};

TEST_P(EventProperty, TheOrderOfListingChangesNoBit) {
  const Solution shuffled = reference::solve(zones.with_modes());
  EXPECT_EQ(shuffled.state, whole.state);
  EXPECT_EQ(shuffled.mode, whole.mode);
  EXPECT_EQ(names_of(shuffled.events), names_of(whole.events));
}

TEST_P(EventProperty, ModesEqualTheirTwinWithIf) {
  for (const auto& [method, twin] : by_located_methods(zones.with_if())) {
    EXPECT_THAT(twin.state,
                is_near(whole.state, method == "event-dopri5" ? 100 * rounding : rounding))
        << method;
    EXPECT_EQ(names_of(twin.events), names_of_events(whole, "x")) << method;
  }
}

TEST_P(EventProperty, ARunThatIsStoppedAndContinuedIsTheWholeRun) {
  reference::Solver solver(
      zones.with_modes(event_table("pause", "when = 'x == 0.05'; stop = true")));
  Solution part = solver.solve({.end_time = zones.number(0.5, 2)});
  std::vector<std::string> names = names_of_events(part, "pause");
  std::size_t stops = 0;
  for (const double end : {3.5, zones.number(4, 19), Zones::duration}) {  // the first is a tick
    do {
      part = solver.continue_to(end);
      std::ranges::copy(names_of_events(part, "pause"), std::back_inserter(names));
    } while (part.status == Status::stopped && ++stops < whole.event_count);
  }
  EXPECT_GT(stops, 0);
  EXPECT_THAT(part.state, is_near(whole.state, rounding));
  EXPECT_EQ(part.mode, whole.mode);
  EXPECT_EQ(names, names_of(whole.events));
}

TEST_P(EventProperty, ARunThatStartsFromAResultIsTheWholeRun) {
  const double middle = Zones::period * std::round(zones.number(3, 20)) + 0.25;
  reference::Solver solver(model);
  const Solution first = solver.solve({.end_time = middle});
  const Solution second =
      solver.solve({.state = first.state, .start_time = middle, .start_mode = first.mode});
  EXPECT_THAT(second.state, is_near(whole.state, rounding));
  EXPECT_EQ(first.event_count + second.event_count, whole.event_count);
}

INSTANTIATE_TEST_SUITE_P(Seeded, EventProperty, ::testing::Range<std::uint64_t>(1, 13));

}  // namespace
}  // namespace carom::testing

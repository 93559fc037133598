// Modes and events in files and in the builders, and what is refused.
#include "carom/builder.hpp"
#include "tests/support/hybrid_models.hpp"

namespace carom::testing {
namespace {

/// The keys of the event begin on line 6.
std::string with_event(const std::string& keys) {
  return "end_time = 1\ninitial = { x = 0, n = 0 }\nflow = { states = ['x', 'n'], rates = [1, 0] "
         "}\n" +
         event_table("e", keys);
}

TEST(EventFile, AnErrorHasTheLineAndWhatToWrite) {
  const std::vector<std::array<std::string, 3>> faults{
      {"when = 'x = 1'", "6", "write =="},
      {"at = 1; if = 'x > 0 && x < 1'", "7", "write 'and'"},
      {"when = '0 < x < 1'", "6", "write a < x and x < b"},
      {"when = 'x > 0 and x < 1'", "6", "put what else must hold in 'if'"},
      {"when = 'x - 1'", "6", "add < 0"},
      {"at = 1; goto = 'off'", "7", "unknown mode 'off'; the model has none"},
      {"every = 0", "6", "must be a positive period"},
      {"every = -1", "6", "must be a positive period"},
      {"every = 'x'", "6", "must be a constant"},
      {"every = 1e-30", "6", "the limit is 100,000,000"},
      {"at = [0, 0.5]; every = 1", "7", "not from a list"},
      {"when = 'x > 1'; at = 1", "6", "write it as 'if'"},
      {"stop = true", "4", "can never fire: give it a comparison in 'when'"},
      {"when = '2 > 1'", "6", "can never fire"},
      {"when = 'n > 1'", "6", "can never fire"},
      {"at = []", "6", "can never fire"},
      {"at = 1; in = []", "7", "can never fire"},
      {"at = 1; if = '1 > 2'", "7", "can never fire"},
      {"at = 1; stop = 'yes'", "7", "true or false"},
      {"at = 1; reset = { z = 1 }", "7", "'z'"},
      {"at = 1; [[event]]; name = 'e'; at = 0.5", "7", "two events are named 'e'"}};
  for (const auto& fault : faults) {
    EXPECT_THAT(refusal([&] { model_from(with_event(fault[0])); }),
                AllOf(HasSubstr("m.toml:" + fault[1] + ":"), HasSubstr(fault[2])));
  }
}

TEST(EventFile, ModesAreChecked) {
  const std::string text = read_file(case_path("events/thermostat"));
  const auto refused = [&](const std::string& from, const std::string& to) {
    return refusal([&] { model_from(replaced(text, from, to)); });
  };
  EXPECT_THAT(refused("goto = \"cooling\"", "goto = \"coolng\""),
              AllOf(HasSubstr("m.toml:24: unknown mode 'coolng'"), HasSubstr("'cooling'")));
  EXPECT_THAT(refused("start_mode = \"heating\"", ""), HasSubstr("start_mode = "));
  EXPECT_THAT(refused("name = \"cooling\"", "name = \"heating\""),
              HasSubstr("two modes are named"));
  EXPECT_THAT(refused("rates = [\"-loss*T\"]", ""), HasSubstr("'rates' is missing from [[mode]]"));
  EXPECT_THAT(refusal([&] {
                model_from(text, {{"start_mode", "of"}});
              }),
              HasSubstr("unknown mode 'of'"));
  for (const Model& model : {model_from(text, {{"start_mode", "cooling"}}),
                             model_from(text).with({{"start_mode", "cooling"}})})
    EXPECT_NEAR(reference::solve(model).state[0], 15 * std::exp(-2), 1e-14);
}

TEST(EventFile, TooManyAreRefusedBeforeTheyAreRead) {
  for (const auto& [key, most] : {std::pair("mode", most_modes), std::pair("event", most_events)}) {
    std::string text = "end_time = 1\nflow = { states = ['x'] }\n";
    for (std::size_t i = 0; i <= most; ++i) text += fmt::format("[[{}]]\n", key);
    EXPECT_THAT(refusal([&] { model_from(text); }), HasSubstr(fmt::format("m.toml:{}:", most + 3)));
  }
}

TEST(EventFile, AnEventThatThisRunCannotReachGetsAWarning) {
  EXPECT_THAT(idle_events(model_from(with_event("at = 2"))),
              ElementsAre(HasSubstr("m.toml:4: the event 'e' can never fire")));
  EXPECT_THAT(idle_events(load_case("events/parachute", {{"start_mode", "hanging"}})),
              ElementsAre(HasSubstr("'open'")));
  EXPECT_THAT(idle_events(load_case("events/runner")), IsEmpty());
}

TEST(EventFile, AParameterMaySwitchAnEventOffOrStandForItsCondition) {
  const Model model = model_from("parameters = { on = 1, far = 'x > 0.5', dt = 0.25 }\n" +
                                 with_event("when = 'far'; if = 'on'; reset = { n = 'n + 10' }") +
                                 event_table("f", "every = 'dt'; reset = { n = 'n + 1' }"));
  reference::Solver solver(model);
  EXPECT_EQ(solver.solve().state[1], 14);
  EXPECT_EQ(solver.solve({.parameters = {{"on", 0}, {"dt", 0.1}}}).state[1], 10);
  EXPECT_EQ(solver.solve({.parameters = {{"dt", 0.5}}}).state[1], 12);
  EXPECT_THAT(refusal([&] {
                solver.solve({.parameters = {{"dt", 0}}});
              }),
              HasSubstr("positive period"));
}

TEST(EventFile, TheNewWordsAreStillNames) {
  const auto solved = [](const std::string& a, const std::string& b) {
    return reference::solve(
               model_from(fmt::format("end_time = 2\nparameters = {{ {1} = 0.7 }}\ninitial = {{ "
                                      "{0} = 1, z = '{0} - {1}' }}\n"
                                      "[flow]\nstates = ['{0}', 'z']\nrates = ['{1} - {0}^2 + z', "
                                      "'{0} -{1}*sin({0}) + (z*{0})/({1})']\n",
                                      a, b)))
        .state;
  };
  const std::vector<std::string> words{"sign", "floor", "mod",   "if",         "and", "or",
                                       "not",  "mode",  "event", "start_mode", "when"};
  for (std::size_t i = 0; i < words.size(); ++i)
    EXPECT_EQ(solved(words[i], words[(i + 1) % words.size()]), solved("a", "b")) << words[i];
  // And they work beside their other meaning.
  expect_state(hybrid({{"sign", "if(not not > 1 and and or or, -sign(sign), 0)", "1"},
                       {"not", "0", "0"},
                       {"and", "0", "1"},
                       {"or", "0", "0"}},
                      0.25),
               {0.75, 0, 1, 0});
}

TEST(EventBuilder, AThermostatIsTheOneInTheFile) {
  FlowBuilder room("room");
  const Expression heat = room.add_state("T", 15);
  room.add_mode("heating", {{heat, 5 - 0.2 * heat}});
  room.add_mode("cooling", {{heat, -0.2 * heat}});
  room.add_event("off", {.when = heat > 20, .in = {"heating"}, .go_to = "cooling"});
  room.add_event("on", {.when = heat < 18, .in = {"cooling"}, .go_to = "heating"});
  const Model model = room.build({.end_time = 10, .start_mode = "heating"});
  expect_state(model, {19.9058982551267});
  EXPECT_THAT(model.mode_names(), ElementsAre("cooling", "heating"));
  EXPECT_THAT(model.event_names(), ElementsAre("off", "on"));
  EXPECT_THAT(refusal([&] { room.build({.end_time = 10}); }), HasSubstr("which one it starts in"));
}

TEST(EventBuilder, AMechanismHasModesEventsAndSwitches) {
  MechanicsBuilder cart("cart");
  const auto [x, vx] = cart.add_coordinate("x", "vx", 0, 0);
  const auto [y, vy] = cart.add_coordinate("y", "vy", 0, 0);
  const Expression t = Expression::time();
  cart.set_force(x, -sign(vx));
  cart.add_mode("low");
  cart.add_mode("high", {{y, if_else(t >= 2 || !(mod(t, 4) < 3), 2, 0)}});
  cart.add_event(
      "kick",
      {.every = 1, .only_if = x < 0.75 && floor(t) != 7, .go_to = "high", .reset = {{vx, 1}}});
  expect_state(cart.build({.end_time = 4, .start_mode = "low"}), {1, 4, 0, 4});
  EXPECT_THAT(refusal([&, speed = vy] {
                cart.add_mode("bad", {{speed, 1}});
              }),
              HasSubstr("must be a position"));
}

}  // namespace
}  // namespace carom::testing

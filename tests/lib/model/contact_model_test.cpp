// Friction, lasting contact and energies, in files and in the builders. The files in
// tests/stored/contact-models/ are as a user wrote them for a release, and are never changed.
#include <cmath>

#include "carom/carom.hpp"
#include "lib/graph/tape.hpp"
#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

std::string stored_model(const std::string& name) {
  return read_file(source_path("tests/stored/contact-models/" + name + ".toml"));
}

std::vector<double> values_at(const std::vector<Expression>& roots,
                              const std::vector<double>& state, double elapsed = 0) {
  std::vector<double> values(roots.size());
  Evaluator<double>(roots).run(state, elapsed, values);
  return values;
}

/// For each position, at the initial state.
std::vector<double> written_out(const Model& model, const SparseVector& vector) {
  std::vector<Expression> roots(model->position_count);
  for (const auto& [index, value] : vector) roots[index] = value;
  return values_at(roots, model.initial_state());
}

/// One coordinate q with the velocity v, from q = 1 at rest.
Model with_mechanics(const std::string& keys, const std::string& start_time = "0") {
  return model_from("start_time = " + start_time +
                    "\nend_time = 2\n[mechanics]\npositions = ['q']\nvelocities = ['v']\n" + keys +
                    "\n[initial]\nq = 1\nv = 0\n");
}

TEST(ContactModel, ASlipGivesItsDirectionAndResponse) {
  const Model disc = model_from(stored_model("disc"));
  const Contact& floor = disc->contacts.at(0);
  EXPECT_EQ(floor.friction.value(), 0.3);
  ASSERT_EQ(floor.tangents.size(), 1);
  EXPECT_THAT(written_out(disc, floor.tangents[0].direction), is_near({1, 0, 0.1}, 1e-15));
  EXPECT_THAT(written_out(disc, floor.tangents[0].response), is_near({1, 0, 20}, 1e-13));
  EXPECT_NEAR(floor.tangents[0].inverse_mass.value(), 3, 1e-14);

  const Model puck = model_from(stored_model("puck"));
  ASSERT_EQ(puck->contacts.at(0).tangents.size(), 2);
  EXPECT_THAT(written_out(puck, puck->contacts[0].tangents[1].response), ElementsAre(0, 0.5, 0));
  EXPECT_THAT(disc.with({{"mu", "0"}})->contacts[0].tangents, IsEmpty());
}

TEST(ContactModel, TheStoredFilesKeepTheirMeaning) {
  const auto final_state = [](const std::string& name) {
    return compare::method_named("moreau")
        .solve(model_from(stored_model(name)), {.step = 1e-3})
        .state;
  };
  // The disc skids until t = 1/3, and then rolls at two thirds of its speed.
  EXPECT_THAT(final_state("disc"), is_near({25.0 / 6, 0.1, -110.0 / 3, 2, 0, -20}, 1e-4));
  // The puck slides straight on for 5^2 / (2 mu g) = 2.5.
  EXPECT_THAT(final_state("puck"), is_near({1.5, 2, 0, 0, 0, 0}, 1e-4));
}

TEST(ContactModel, LastingContactIsAskedForOrImplied) {
  const Model ball = load_case("ball");
  EXPECT_FALSE(ball.has_lasting_contact());
  EXPECT_TRUE(ball.with_lasting_contact().has_lasting_contact());
  EXPECT_TRUE(ball.with_lasting_contact().with({{"g", "1"}}).has_lasting_contact());
  EXPECT_TRUE(ball.with({{"e", "0"}}).has_lasting_contact());
  EXPECT_FALSE(ball.with({{"e", "0"}}).with({{"e", "0.5"}}).has_lasting_contact());
  const std::string resting = read_file(case_path("resting-ball"));
  EXPECT_TRUE(model_from(resting).has_lasting_contact());
  EXPECT_FALSE(model_from(replaced(resting, "= true", "= false")).has_lasting_contact());
  EXPECT_TRUE(model_from(replaced(stored_model("puck"), "lasting_contact = true", ""))
                  .has_lasting_contact());
  EXPECT_THAT(refusal([] { load_case("neuron").with_lasting_contact(); }),
              HasSubstr("needs a model with [mechanics]"));
}

TEST(ContactModel, EachFaultIsNamedWithItsLine) {
  struct Fault {
    std::string from, to, place, cause;
  };
  const std::string slip = "slip = \"vx + r*w\"";
  const std::string potential = "potential = \"10*y\"";
  const std::vector<Fault> faults{
      {"mu = 0.3", "mu = -0.3", "m.toml:15:", "must be at least 0, but is -0.3"},
      {"friction = \"mu\"", "friction = 'mu*x'", "m.toml:15:", "must be a constant"},
      {"friction = \"mu\"", "", "m.toml:16:", "slip needs friction"},
      {"friction = ", "frictoin = ", "m.toml:15:", "did you mean 'friction'"},
      {slip, "", "m.toml:15:", "friction needs slip"},
      {slip, "slip = []", "m.toml:16:", "one speed, or a list of two"},
      {slip, "slip = ['vx', 'vy', 'w']", "m.toml:16:", "one speed, or a list of two"},
      {slip, "slip = 'vx*w'", "m.toml:16:", "affine in the velocities"},
      {slip, "slip = 'abs(vx)'", "m.toml:16:", "affine in the velocities"},
      {slip, "slip = 'x'", "m.toml:16:", "depends on no velocity"},
      {slip, "slip = 'vz'", "m.toml:16:", "unknown name 'vz'"},
      {potential, "potential = '10*y + vx'", "m.toml:10:", "velocity 'vx'"},
      {potential, potential + "\nmass = 1", "m.toml:11:", "either mass or kinetic"},
      {potential, potential + "\nlasting_contact = 1", "m.toml:11:", "true or false"},
      {" + r^2/2*w^2/2", "", "m.toml:9:", "not positive definite"},
      {" + r^2/2*w^2/2", " - w^2", "m.toml:9:", "not positive definite"},
      {" + r^2/2*w^2/2", " + w^2 + w^4", "m.toml:9:", "velocity 'w'"}};
  for (const Fault& fault : faults) {
    EXPECT_THAT(refusal([&] { model_from(replaced(stored_model("disc"), fault.from, fault.to)); }),
                AllOf(::testing::StartsWith(fault.place), HasSubstr(fault.cause)))
        << fault.to;
  }
}

TEST(ContactModel, TheNewWordsStillNameStatesAndParameters) {
  const Model model = model_from(R"(end_time = 1
[parameters]
friction = 0.25
lasting_contact = 2
kinetic = 4
[mechanics]
positions = ["potential", "y"]
velocities = ["slip", "vy"]
kinetic = "kinetic*(slip^2 + vy^2)/2"
potential = "lasting_contact*potential"
[[contact]]
gap = "y"
restitution = 1
friction = "friction"
slip = "slip"
[initial]
potential = 0
y = 1
slip = 3
vy = 0
)");
  EXPECT_THAT(values_at(model->flow(), model.initial_state()), ElementsAre(3, 0, -0.5, 0));
  EXPECT_EQ(model->contacts[0].friction.value(), 0.25);
}

TEST(Energies, GiveTheTermsOfPolarCoordinates) {
  const Model model = model_from(R"(end_time = 1
[mechanics]
positions = ["r", "a"]
velocities = ["vr", "w"]
kinetic = "(vr^2 + r^2*w^2)/2"
potential = "-1/r"
force = [0, "-w"]
[initial]
r = 2
a = 0
vr = 3
w = 5
)");
  // r'' = r w^2 - 1 / r^2, and r^2 w' = -2 r r' w - w.
  EXPECT_THAT(values_at(model->flow(), model.initial_state()),
              is_near({3, 5, 49.75, -16.25}, 1e-14));
}

TEST(Energies, MayDependOnTheTime) {
  // (t q')' = -1 from rest at t = 1 gives q' = 1 / t - 1.
  EXPECT_THAT(reference::solve(with_mechanics("kinetic = 't*v^2/2'\npotential = 'q'", "1")).state,
              is_near({std::log(2.0), -0.5}, 1e-13));
  // In a frame that moves as t^3, a free mass has q'' = -6 t.
  EXPECT_THAT(reference::solve(with_mechanics("kinetic = '(v + 3*t^2)^2/2'")).state,
              is_near({-7, -12}, 1e-13));
  EXPECT_THAT(reference::solve(with_mechanics("mass = 2\npotential = '-t*q'")).state,
              is_near({1 + 2.0 / 3, 1}, 1e-13));
  EXPECT_THAT(refusal([] { with_mechanics("mass = '1 + t'\nforce = [0]"); }),
              ::testing::StartsWith("m.toml:6:"));
}

class BuiltDisc : public ::testing::Test {
 protected:
  BuiltDisc() {
    builder.set_kinetic_energy((x.velocity * x.velocity + y.velocity * y.velocity) / 2 +
                               0.0025 * a.velocity * a.velocity);
    builder.set_potential_energy(10 * y.position);
    builder.add_contact("floor", y.position - 0.1, 0.5);
  }
  Model build() const { return builder.build({.end_time = 2}); }

  MechanicsBuilder builder{"disc"};
  MechanicsBuilder::Coordinate x = builder.add_coordinate("x", "vx", 0, 3);
  MechanicsBuilder::Coordinate y = builder.add_coordinate("y", "vy", 0.1, 0);
  MechanicsBuilder::Coordinate a = builder.add_coordinate("a", "w", 0, 0);
};

TEST_F(BuiltDisc, IsTheDiscOfTheFile) {
  EXPECT_FALSE(build().has_lasting_contact());
  EXPECT_TRUE(builder.build({.end_time = 2, .lasting_contact = true}).has_lasting_contact());
  builder.set_friction("floor", builder.add_parameter("mu", 0.3), {x.velocity + 0.1 * a.velocity});
  const Model model = build();
  EXPECT_TRUE(model.has_lasting_contact());
  EXPECT_THAT(values_at(model->flow(), model.initial_state()), ElementsAre(3, 0, 0, 0, -10, 0));
  EXPECT_THAT(written_out(model, model->contacts[0].tangents.at(0).response),
              is_near({1, 0, 20}, 1e-13));
  EXPECT_EQ(model.with({{"mu", "0.7"}})->contacts[0].friction.value(), 0.7);
}

TEST_F(BuiltDisc, NamesEachFault) {
  const auto fault = [&](const char* contact, double mu, const std::vector<Expression>& slip) {
    return refusal([&] {
      builder.set_friction(contact, mu, slip);
      build();
    });
  };
  EXPECT_THAT(fault("flor", 1, {x.velocity}), HasSubstr("no contact 'flor'"));
  EXPECT_THAT(fault("floor", 1, {}), HasSubstr("one speed or two"));
  EXPECT_THAT(fault("floor", -1, {x.velocity}),
              AllOf(HasSubstr("friction of 'floor'"), HasSubstr("at least 0")));
  EXPECT_THAT(fault("floor", 1, {x.velocity * a.velocity}),
              AllOf(HasSubstr("slip of 'floor'"), HasSubstr("affine")));
  builder.set_mass(x.position, 2);
  EXPECT_THAT(fault("floor", 1, {x.velocity}), HasSubstr("either masses or a kinetic energy"));

  FlowBuilder flow("flow");
  flow.add_state("x", 0);
  EXPECT_THAT(refusal([&] { flow.build({.end_time = 1, .lasting_contact = true}); }),
              HasSubstr("needs a MechanicsBuilder"));
}

}  // namespace
}  // namespace carom::testing

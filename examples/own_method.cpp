// Adds a method to a study: symplectic Euler that flips the velocity below the floor.
#include <cstdio>

#include "compare/study_output.hpp"

carom::Solution flip_euler(const carom::Model& model,
                           const carom::compare::MethodOptions& options) {
  carom::Evaluator<double> rates(model.flow());
  carom::Solution result{.state = model.initial_state()};
  std::vector<double>& x = result.state;
  for (const double end = model.duration.value(); result.elapsed < end; ++result.evaluations) {
    const double h = std::min(*options.step, end - result.elapsed);
    rates.run(x, result.elapsed);
    x[1] += h * rates[1];
    if (x[0] < 0 && x[1] < 0) x[1] *= -model.contacts[0].restitution.value();
    x[0] += h * x[1];
    result.elapsed += h;
  }
  return result;
}

int main() {
  using namespace carom::compare;
  const Method mine{.name = "flip-euler", .stages = 1, .solve = flip_euler};
  const Study study = run_study(carom::load_model("examples/ball.toml"),
                                {.methods = {mine, method_named("moreau")}});
  std::fputs(study_summary(study).c_str(), stdout);
}

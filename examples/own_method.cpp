// Adds a method to a study: symplectic Euler, with an impact after each step that ends in a wall.
#include <carom/carom.hpp>
#include <cstdio>

using namespace carom::compare;

carom::Solution flip_euler(const carom::Model& model, const MethodOptions& options) {
  Dynamics dynamics(model);
  carom::Solution result{.state = model.initial_state()};
  std::vector<double>& x = result.state;
  for (double& t = result.elapsed; t < model.duration(); ++result.evaluations) {
    const double h = std::min(*options.step, model.duration() - t);
    x[1] += h * dynamics.rates(x, t)[1];
    x[0] += h * x[1];
    t += h;
    const bool hits = dynamics.gaps(x, t)[0] < 0 && dynamics.gap_rates(x, t)[0] < 0;
    if (hits) x = dynamics.after_impact(0, x, t);
  }
  return result;
}

int main(int count, char** words) {
  const carom::Model model = carom::load_model(count > 1 ? words[1] : "ball.toml");
  const Method mine{.name = "flip-euler", .stages = 1, .solve = flip_euler};
  const Study study = run_study(model, {.methods = {mine, method_named("moreau")}});
  std::fputs(study_summary(study).c_str(), stdout);
}

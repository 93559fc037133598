// Builds a model with no file, solves it two ways, and runs a study on it.
#include <carom/carom.hpp>
#include <cstdio>

int main() {
  carom::MechanicsBuilder pendulum("Pendulum against a wall");
  const auto [angle, rate] = pendulum.add_coordinate("angle", "rate", 1.0, 0.0);
  pendulum.set_force(angle, -9.81 * sin(angle));
  pendulum.add_contact("wall", angle + 0.2, 0.8);
  const carom::Model model = pendulum.build({.end_time = 2});

  const carom::Solution truth = carom::reference::solve(model);
  const carom::Solution frozen = carom::timefreeze::solve(
      model, {.scheme = carom::timefreeze::Scheme::rk4, .k = 100, .step = 1e-5});
  std::printf("%zu impacts, the first at t = %.10f\n", truth.impact_count, truth.impacts[0].time);
  std::printf("E(2) = %.1e\n", carom::compare::terminal_error(truth, frozen));

  const carom::compare::Study study =
      carom::compare::run_study(model, {.ks = {10, 100, 1000}, .budgets = {1000, 10000, 100000}});
  std::fputs(carom::compare::study_summary(study).c_str(), stdout);
  for (const std::string& problem : carom::compare::save_study(study, "results/pendulum")) {
    std::puts(problem.c_str());
  }
}

#include "tests/support/models.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace carom::testing {

std::filesystem::path source_path(const std::string& relative) {
  return std::filesystem::path(CAROM_SOURCE_DIR) / relative;
}

std::filesystem::path case_path(const std::string& name) {
  const auto example = source_path("examples/" + name + ".toml");
  return exists(example) ? example : source_path("tests/cases/" + name + ".toml");
}

Model load_case(const std::string& name, const Overrides& overrides) {
  return load_model(case_path(name), overrides);
}

std::vector<std::string> case_names() {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(source_path("tests/cases"))) {
    if (entry.path().extension() == ".json") names.push_back(entry.path().stem().string());
  }
  std::ranges::sort(names);
  return names;
}

Model model_from(const std::string& text, const Overrides& overrides) {
  return parse_model({"m.toml", text, overrides});
}

std::string Mechanism::text() const {
  std::string positions, velocities, forces, initial, contacts;
  for (const auto& [name, force, position, velocity] : coordinates) {
    positions += fmt::format("'{}', ", name);
    velocities += fmt::format("'v{}', ", name);
    forces += fmt::format("'{}', ", force);
    initial += fmt::format("{0} = '{1}'\nv{0} = '{2}'\n", name, position, velocity);
  }
  for (const auto& [gap, restitution, name] : walls) {
    contacts += fmt::format("[[contact]]\ngap = '{}'\nrestitution = '{}'\n", gap, restitution);
    if (!name.empty()) contacts += fmt::format("name = '{}'\n", name);
  }
  return fmt::format(
      "start_time = '{}'\nend_time = '{}'\n[mechanics]\npositions = [{}]\nvelocities = [{}]\n"
      "mass = {}\nforce = [{}]\n{}[initial]\n{}",
      start_time, end_time, positions, velocities, mass, forces, contacts, initial);
}

Model flow_model(const std::vector<std::string>& states, const std::vector<std::string>& rates,
                 const std::vector<std::string>& initial, const std::string& end_time) {
  std::string text =
      fmt::format("end_time = '{}'\n[flow]\nstates = ['{}']\nrates = ['{}']\n[initial]\n", end_time,
                  fmt::join(states, "', '"), fmt::join(rates, "', '"));
  for (std::size_t i = 0; i < states.size(); ++i)
    text += fmt::format("{} = '{}'\n", states[i], initial[i]);
  return model_from(text);
}

std::vector<double> dropped_ball(double height, double gravity, double restitution, double time) {
  const long double g = gravity;
  long double speed = std::sqrt(2 * g * height);
  long double since_launch = time + speed / g;  // as if thrown up from the floor
  while (since_launch >= 2 * speed / g) {
    since_launch -= 2 * speed / g;
    speed *= restitution;
  }
  return {static_cast<double>(since_launch * (speed - g * since_launch / 2)),
          static_cast<double>(speed - g * since_launch)};
}

Mechanism ball_chain(std::size_t count, const std::string& end_time) {
  Mechanism chain{.walls = {{"x0"}, {fmt::format("{} - x{}", count + 1, count - 1)}},
                  .end_time = end_time};
  for (std::size_t i = 0; i < count; ++i) {
    chain.coordinates.push_back(
        {fmt::format("x{}", i), "0", std::to_string(i + 1), fmt::format("sin({})", i * i + 1)});
    if (i > 0) chain.walls.push_back({fmt::format("x{} - x{}", i, i - 1)});
  }
  return chain;
}

}  // namespace carom::testing

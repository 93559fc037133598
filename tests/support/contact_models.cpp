#include "tests/support/contact_models.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <random>

namespace carom::testing {
namespace {

Rig column_of(std::size_t count) {
  Rig rig{.end_time = static_cast<double>(count + 1)};
  for (std::size_t i = 0; i < count; ++i) {
    rig.coordinates.push_back(
        {fmt::format("y{}", i), fmt::format("{}*t/{} - 1", i + 1, count), std::to_string(i)});
    rig.stops.push_back({i == 0 ? "y0" : fmt::format("y{} - y{} - 1", i, i - 1)});
  }
  return rig;
}

/// Braced lists are evaluated from left to right, so a seed gives one model with every compiler.
class RigDraw {
 public:
  explicit RigDraw(std::uint64_t seed) : random_(seed) {}

  Rig box() {
    const std::array size{number(0.1, 0.5), number(0.1, 0.5)};
    const std::array law{restitution(), friction()};
    const double angle = number(-0.5, 0.5);
    const std::string height = fmt::format("{0}*abs(sin({2})) + {1}*cos({2}) + {3}", size[0],
                                           size[1], angle, maybe(0, 0.2));
    return {{{"x", text(0, 2), "0", text(-1, 1)},
             {"y", weight, height},
             {"a", "0", fmt::format("{}", angle), "0",
              fmt::format("({}^2 + {}^2)/3", size[0], size[1])}},
            {foot(-size[0], size[1], law[0], law[1]), foot(size[0], size[1], law[0], law[1])},
            1.5};
  }

  Rig rod() {
    const std::array law{restitution(), friction()};
    const std::string angle = text(0.1, 1.3);
    return {{{"x", "0", "0", text(-2, 2)},
             {"y", weight, fmt::format("sin({}) + {}", angle, text(0, 0.3))},
             {"a", "0", angle, text(-1, 1), "1/3"}},
            {foot(-1, 0, law[0], law[1]), foot(1, 0, law[0], law[1])},
            1.5};
  }

  Rig column() {
    return {{{"x", weight, text(0.05, 0.2), "0", text(0.5, 2)},
             {"y", "-20*y", text(0.5, 0.7), text(-2, 2), text(0.5, 2)}},
            {{"x", restitution()}, {"y - x - 0.2", restitution()}},
            2};
  }

  Rig corner() {
    const std::string slope = text(0.2, 1.2);
    return {{{"x", text(-5, 1), text(0.1, 0.5), text(-2, 0)}, {"y", weight, text(0, 0.5)}},
            {{"y", restitution(), friction(), {"vx"}},
             {fmt::format("x*sin({0}) + y*cos({0})", slope),
              restitution(),
              friction(),
              {fmt::format("vx*cos({0}) - vy*sin({0})", slope)}}},
            2};
  }

  Rig bowl() {
    return {{{"x", "0", text(-0.6, 0.6), text(-5, 5)}, {"y", weight, text(-0.7, 0.2)}},
            {{"1 - sqrt(x^2 + y^2)", restitution(), friction() / 2, {"x*vy - y*vx"}}},
            3};
  }

  Rig puck() {
    return {{{"x", text(-4, 0) + "*x", "0", text(-3, 3)},
             {"y", text(0, 2), "0", text(-2, 2), text(0.5, 2)},
             {"z", weight, fmt::format("{}", maybe(0, 0.3))}},
            {{"z", restitution(), number(0.05, 0.4), {"vx", "vy"}}},
            2};
  }

  Rig stack() {
    return {{{"x", text(-30, -5) + "*x", text(0.2, 1), "0", "2"},
             {"y", "-2*9.81", "0", "0", "2"},
             {"p", "0"},
             {"r", weight, fmt::format("0.1 + {}", maybe(0, 0.1))}},
            {{"y", 0, number(0.05, 0.3), {"vx"}},
             {"r - y - 0.1", restitution(), number(0.1, 0.5), {"vp - vx"}}},
            3};
  }

  Rig disc() {
    const std::string offset = text(0, 0.06);
    return {{{"x", text(0, 2), "0", text(-1, 1)},
             {"y", weight, fmt::format("0.1 - {} + {}", offset, maybe(0, 0.05))},
             {"a", "0", "0", text(-20, 20), "0.004"}},
            {{fmt::format("y + {}*cos(a) - 0.1", offset),
              restitution(),
              number(0.05, 0.9),
              {fmt::format("vx + (0.1 - {}*cos(a))*va", offset)}}},
            1};
  }

  Rig sphere() {
    return {{{"x", text(0, 3), "0", text(-2, 2)},
             {"y", "0", "0", text(-2, 2)},
             {"z", weight, fmt::format("0.1 + {}", maybe(0, 0.2))},
             {"a", "0", "0", text(-20, 20), "0.004"},
             {"b", "0", "0", text(-20, 20), "0.004"}},
            {{"z - 0.1", restitution(), number(0.05, 0.4), {"vx - 0.1*vb", "vy + 0.1*va"}}},
            2};
  }

 private:
  static constexpr const char* weight = "-9.81";

  double number(double low, double high) {
    return std::round(1000 * std::lerp(low, high, static_cast<double>(random_() % 1001) / 1000)) /
           1000;
  }
  std::string text(double low, double high) { return fmt::format("({})", number(low, high)); }
  double maybe(double low, double high) { return random_() % 2 == 0 ? 0 : number(low, high); }
  double restitution() { return maybe(0.1, 0.7); }
  double friction() { return random_() % 4 == 0 ? 0 : number(0.05, 0.8); }

  std::mt19937_64 random_;
};

}  // namespace

std::string Rig::text() const {
  std::string positions, velocities, forces, masses, initial, contacts;
  for (const Coordinate& q : coordinates) {
    positions += fmt::format("'{}', ", q.name);
    velocities += fmt::format("'v{}', ", q.name);
    forces += fmt::format("'{}', ", q.force);
    masses += fmt::format("'{}', ", q.mass);
    initial += fmt::format("{0} = '{1}'\nv{0} = '{2}'\n", q.name, q.position, q.velocity);
  }
  for (std::size_t i = 0; i < stops.size(); ++i) {
    const Stop& stop = stops[i];
    contacts += fmt::format("[[contact]]\nname = 'c{}'\ngap = '{}'\nrestitution = {}\n", i,
                            stop.gap, stop.restitution);
    if (stop.friction > 0)
      contacts += fmt::format("friction = {}\nslip = ['{}']\n", stop.friction,
                              fmt::join(stop.slip, "', '"));
  }
  return fmt::format(
      "end_time = '{}'\n[mechanics]\nlasting_contact = true\npositions = [{}]\nvelocities = [{}]\n"
      "force = [{}]\nmass = [{}]\n{}[initial]\n{}",
      end_time, positions, velocities, forces, masses, contacts, initial);
}

Rig::Stop foot(double along, double depth, double restitution, double friction) {
  return {fmt::format("y + ({})*sin(a) - {}*cos(a)", along, depth),
          restitution,
          friction,
          {fmt::format("vx + ({}*cos(a) - ({})*sin(a))*va", depth, along)}};
}

LiftedColumn::LiftedColumn(std::size_t balls) : count(balls), model(column_of(balls).model()) {}

double LiftedColumn::release_time(std::size_t ball) const {
  return static_cast<double>(count) / static_cast<double>(ball + 1);
}

std::vector<double> LiftedColumn::final_state() const {
  std::vector<double> state(2 * count);
  for (std::size_t i = 0; i < count; ++i) {
    const double flight = model.duration() - release_time(i);
    state[count + i] = flight * flight / 2 / release_time(i);
    state[i] = static_cast<double>(i) + state[count + i] * flight / 3;
  }
  return state;
}

Rig random_rig(std::uint64_t seed) {
  constexpr std::array kinds{&RigDraw::box,    &RigDraw::rod,  &RigDraw::column,
                             &RigDraw::corner, &RigDraw::bowl, &RigDraw::puck,
                             &RigDraw::stack,  &RigDraw::disc, &RigDraw::sphere};
  RigDraw draw(seed);
  return (draw.*kinds.at(seed % kinds.size()))();
}

}  // namespace carom::testing

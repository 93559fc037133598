#pragma once

#include <random>

#include "tests/support/hybrid_models.hpp"

namespace carom::testing {

/// A damped oscillator with another force in each of three zones of x. A clock kicks it, each turn
/// is counted, and a relay that it drives slides at times.
class Zones {
 public:
  explicit Zones(std::uint64_t seed) : random_(seed) {
    edges_ = {number(-0.5, -0.1), number(0.1, 0.5)};
    for (std::string& force : forces_) {
      force = fmt::format("-{}*x - {}*v + {}*cos({}*t) - {}*x^3", number(1, 4), number(0, 0.3),
                          number(0, 1), number(0.5, 2), number(0, 1));
    }
    relay_ = fmt::format("v - {}*sign(w)", number(0.3, 1));
    common_ = {event_table("kick", fmt::format("at = 0; every = {}; reset = {{ v = 'v + {}' }}",
                                               period, number(-0.3, 0.3))),
               event_table("turn", "when = 'v == 0'; if = 'x > 0'; reset = { n = 'n + 1' }"),
               event_table("third", "when = 'n >= 3'; reset = { n = 0, w = 'w + 0.5' }")};
    start_ = fmt::format("end_time = {}\ninitial = {{ x = 0, v = {}, w = 0, n = 0 }}\n", duration,
                         number(1, 2));
  }

  static constexpr double duration = 20, period = 0.7;

  /// `extra` is one more table. The tables come in a new random order each time.
  Model with_modes(const std::string& extra = "") {
    std::vector<std::string> tables = common_;
    tables.push_back(extra);
    for (std::size_t i = 0; i < forces_.size(); ++i)
      tables.push_back(fmt::format("[[mode]]\nname = 'm{}'\n{}", i, rates(forces_.at(i))));
    for (std::size_t i = 0; i < edges_.size(); ++i) {
      const auto crossing = [&](const char* way, std::size_t from, std::size_t to) {
        return event_table(
            fmt::format("x{}{}", from, to),
            fmt::format("in = 'm{}'; goto = 'm{}'; when = 'x {} {}'", from, to, way, edges_.at(i)));
      };
      tables.insert(tables.end(), {crossing(">", i, i + 1), crossing("<", i + 1, i)});
    }
    std::ranges::shuffle(tables, random_);
    return model_from(
        fmt::format("{}start_mode = 'm1'\n{}{}", start_, flow, fmt::join(tables, "")));
  }

  Model with_if() const {
    const std::string force = fmt::format("if(x < {}, {}, if(x > {}, {}, {}))", edges_[0],
                                          forces_[0], edges_[1], forces_[2], forces_[1]);
    return model_from(fmt::format("{}{}{}{}", start_, flow, rates(force), fmt::join(common_, "")));
  }

  /// With three decimals.
  double number(double low, double high) {
    return std::round(1000 * low + static_cast<double>(random_() % 1000) * (high - low)) / 1000;
  }

 private:
  static constexpr const char* flow = "[flow]\nstates = ['x', 'v', 'w', 'n']\n";

  std::string rates(const std::string& force) const {
    return fmt::format("rates = ['v', '{}', '{}', 0]\n", force, relay_);
  }

  std::mt19937_64 random_;
  std::array<double, 2> edges_{};
  std::array<std::string, 3> forces_;
  std::string relay_, start_;
  std::vector<std::string> common_;
};

}  // namespace carom::testing

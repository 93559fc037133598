// Derivatives of seeded random models against central differences of plain solves at 50 digits.
// CAROM_SEEDS=FIRST:COUNT chooses other seeds, for the campaign in docs/sensitivity.md.
#include <regex>

#include "lib/model/nudge.hpp"
#include "tests/support/contact_models.hpp"
#include "tests/support/zones.hpp"

namespace carom::testing {
namespace {

/// `text` with parameters in place of two of its decimals, wherever each of them stands.
std::string with_parameters(std::string text, std::mt19937_64& random) {
  const std::regex decimal(R"(\b\d+\.\d+\b)");
  std::vector<std::string> values;
  for (const std::string name : {"p0", "p1"}) {
    const std::vector<std::string> all{
        std::sregex_token_iterator(text.begin(), text.end(), decimal), {}};
    if (all.empty()) break;
    const std::string& chosen = all[random() % all.size()];
    values.push_back(fmt::format("{} = {}", name, chosen));
    std::string changed;
    std::size_t done = 0;
    for (std::sregex_iterator match(text.begin(), text.end(), decimal);
         match != std::sregex_iterator(); ++match) {
      if (match->str() != chosen) continue;
      changed.append(text, done, static_cast<std::size_t>(match->position()) - done);
      done = static_cast<std::size_t>(match->position() + match->length());
      if (std::ranges::count_if(changed, [](char c) { return c == '\'' || c == '"'; }) % 2 == 1) {
        changed += name;
      } else if (changed.ends_with('-')) {
        changed.back() = '\'';
        changed.append("-").append(name).append("'");
      } else {
        changed.append("'").append(name).append("'");
      }
    }
    text = changed.append(text, done);
  }
  return fmt::format("parameters = {{ {} }}\n{}", fmt::join(values, ", "), text);
}

/// The final state at 50 digits, unless the model has none.
std::optional<std::vector<Wide>> exact_state(const std::optional<Model>& model) {
  if (!model) return std::nullopt;
  const DecimalSolution solution = reference::solve_to_digits(
      *model, 50, {.run = {.keep = Keep::final_state, .max_steps = 20'000}});
  if (!solution.rounded.succeeded()) return std::nullopt;
  return std::vector<Wide>(solution.state.begin(), solution.state.end());
}

class RandomDerivatives : public ::testing::Test {
 protected:
  /// Of each model: by two of its numbers, and by one initial value.
  void check(std::uint64_t usual_count, const std::function<std::string(std::uint64_t)>& text_of) {
    const char* const given = std::getenv("CAROM_SEEDS");  // NOLINT(concurrency-mt-unsafe)
    const std::string seeds = given != nullptr ? given : fmt::format("0:{}", usual_count);
    const std::uint64_t first = std::stoull(seeds);
    for (std::uint64_t seed = first; seed < first + std::stoull(seeds.substr(seeds.find(':') + 1));
         ++seed) {
      std::mt19937_64 random(seed);
      const Model model = model_from(with_parameters(text_of(seed), random));
      SCOPED_TRACE(fmt::format("seed {}\n{}", seed, model.source().text));
      std::vector<std::string> names = model.parameter_names();
      names.push_back(model.state_names()[random() % model.size()]);
      const Solution solution =
          reference::solve(model, {.estimate_error = true, .sensitivity = names});
      const auto middle = solution.succeeded() ? exact_state(model) : std::nullopt;
      ++counts_[middle ? "models" : "models that end early"];
      for (const Sensitivity& by : middle ? solution.sensitivities : std::vector<Sensitivity>())
        compare(model, middle.value(), by);
    }
    for (const auto& [what, count] : counts_) fmt::print("{} {}\n", count, what);
    fmt::print("largest error {:.1e}\n", worst_);
    EXPECT_GT(counts_["derivatives agree"], 0);
  }

 private:
  void compare(const Model& model, const std::vector<Wide>& middle, const Sensitivity& by) {
    std::vector<std::vector<double>> sides;
    for (const Wide& change : {Wide(1e-24), Wide(-1e-24)}) {
      const auto state = exact_state(nudged(model, by.name, change));
      if (!state) continue;
      std::vector<double>& quotient = sides.emplace_back();
      for (std::size_t i = 0; i < middle.size(); ++i)
        quotient.push_back(static_cast<double>(((*state)[i] - middle[i]) / change));
    }
    if (sides.empty()) return void(++counts_["have no run beside them"]);
    double size = 1;
    double apart = 0;
    double error = 0;
    for (std::size_t i = 0; i < middle.size(); ++i) {
      const double central = (sides.front()[i] + sides.back()[i]) / 2;
      size = std::max(size, std::abs(central));
      apart = std::max(apart, std::abs(sides.front()[i] - sides.back()[i]));
      if (by.exists()) error = std::max(error, std::abs(by.state[i] - central));
    }
    // With one side only, a root or a jump shows in its size.
    const bool exists = apart <= 1e-8 * size && (sides.size() == 2 || size < 1e9);
    if (!by.exists()) {
      if (exists) fmt::print("withheld, by {}: {}\n", by.name, by.obstacle);
      return void(++counts_[exists ? "exist, but are withheld" : "do not exist, and are withheld"]);
    }
    EXPECT_TRUE(exists) << by.name;
    EXPECT_LE(error, 1e-9 * size + 10 * by.error_estimate.value_or(0)) << by.name;
    worst_ = std::max(worst_, error / size);
    ++counts_[exists && error <= 1e-9 * size ? "derivatives agree" : "derivatives are further off"];
  }

  std::map<std::string, int> counts_;
  double worst_ = 0;
};

TEST_F(RandomDerivatives, OfImpacts) {
  check(12, [](std::uint64_t seed) { return random_mechanism(seed).first.text(); });
}

TEST_F(RandomDerivatives, OfLastingContactAndFriction) {
  check(6, [](std::uint64_t seed) { return random_rig(seed).text(); });
}

TEST_F(RandomDerivatives, OfModesEventsAndSliding) {
  check(2, [](std::uint64_t seed) {
    return (seed % 2 == 0 ? Zones(seed).with_modes() : Zones(seed).with_if()).source().text;
  });
}

}  // namespace
}  // namespace carom::testing

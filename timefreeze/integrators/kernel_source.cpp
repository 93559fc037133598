#include "timefreeze/integrators/kernel_source.hpp"

#include <fmt/format.h>

#include <optional>

#include "lib/graph/calculus.hpp"
#include "timefreeze/integrators/chatter_log.hpp"
#include "timefreeze/integrators/kernel_text.hpp"

namespace carom::timefreeze {
namespace {

/// With more contacts than this, only the flight gets a loop of its own.
constexpr std::size_t most_special_loops = 4;

/// The alphas that all lanes have, in a loop for one case. Nothing in the loop for any lanes.
using Agreed = std::optional<std::vector<double>>;

class KernelWriter : private KernelText {
 public:
  KernelWriter(const KernelParts& parts, int width, std::size_t vectors)
      : KernelText(parts, width, vectors) {}

  std::string write() {
    begin("alphas");
    for (const std::vector<double>& alphas : common_cases()) {
      text_ += fmt::format("if ({}) {{\n", all_lanes_have(alphas));
      loop(alphas);
      text_ += "} else ";
    }
    text_ += "{\n";
    declare_masks();
    loop(std::nullopt);
    text_ += "}\n";
    return end();
  }

 private:
  /// The runs of a sweep are mostly all in flight, or all behind the same surface.
  std::vector<std::vector<double>> common_cases() const {
    std::vector cases(1, std::vector<double>(parts_.switch_count, 1));
    for (std::size_t i = 0; i < parts_.switch_count && parts_.switch_count <= most_special_loops;
         ++i) {
      cases.push_back(cases.front());
      cases.back()[i] = 0;
    }
    return cases;
  }

  std::string all_lanes_have(const std::vector<double>& alphas) const {
    std::string test = "1";
    for (std::size_t entry = 0; entry < alphas.size() * lanes_; ++entry)
      test += fmt::format(" && ((const double*)alphas)[{}] == {}", entry, alphas[entry / lanes_]);
    return test;
  }

  /// `side` is the sign that a switch must keep, and `acts` the lanes in which a term does.
  void declare_masks() {
    for (std::size_t i = 0; i < parts_.switch_count; ++i)
      line("const V alpha{0}_@ = {1}, side{0}_@ = 2 * alpha{0}_@ - 1;", i, row("alphas", i));
    const std::vector<std::string> weights = evaluate(KernelParts::weights, "alpha");
    for (std::size_t term = 0; term < weights.size(); ++term)
      line("const M acts{}_@ = {} != zero@;", term, weights[term]);
  }

  void loop(const Agreed& alphas) {
    Evaluator<double> weights(weights_of(parts_.terms));
    if (alphas) weights.run(*alphas, 0);
    std::vector<std::size_t> terms;
    for (std::size_t term = 0; term < parts_.terms.size(); ++term) {
      if (!alphas || weights[term] != 0) terms.push_back(term);
    }
    use_terms(std::move(terms));
    write_loop(!alphas, [&](const std::string& point) { test_switches(point, alphas); });
  }

  void test_switches(const std::string& point, const Agreed& alphas) {
    const std::vector<std::string> switches = evaluate(KernelParts::switches, point);
    for (std::size_t i = 0; i < switches.size(); ++i) {
      if (alphas) {
        line("plain@ &= {} {} zero@;", switches[i], (*alphas)[i] == 1 ? '>' : '<');
      } else {
        line("plain@ &= {} * side{}_@ > zero@;", switches[i], i);
      }
    }
  }
};

}  // namespace

KernelParts::KernelParts(const FrozenSystem& system, Tableau scheme)
    : tableau(scheme),
      size(system.size()),
      switch_count(system.switches.size()),
      terms(system.terms_in_alphas()),
      chatters(!system.impulses.empty()) {
  tapes.emplace_back(values_of(system.switches));
  tapes.emplace_back(weights_of(terms));
  for (const Term& term : terms) tapes.emplace_back(values_of(term.rates));
  if (chatters) tapes.emplace_back(watched_values(system));
}

std::string kernel_source(const KernelParts& parts, int width, std::size_t vectors) {
  if (parts.chatters) return chatter_source(parts, width, vectors);
  return KernelWriter(parts, width, vectors).write();
}

}  // namespace carom::timefreeze

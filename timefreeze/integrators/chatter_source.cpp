#include <numeric>

#include "timefreeze/integrators/kernel_text.hpp"

namespace carom::timefreeze {
namespace {

class ChatterWriter : private KernelText {
 public:
  ChatterWriter(const KernelParts& parts, int width, std::size_t vectors)
      : KernelText(parts, width, vectors) {}

  std::string write() {
    begin("limits");
    std::vector<std::size_t> terms(parts_.terms.size());
    std::iota(terms.begin(), terms.end(), 0);
    for (const std::size_t term : terms) line("M acts{}_@;", term);
    // A lane that has stopped must stay so: its masks are those of a step that it did not keep.
    if (!is_scalar_) line("M going@ = zero@ == zero@;");
    use_terms(std::move(terms));
    weigh(evaluate(KernelParts::switches, "y"));
    write_loop(true, [&](const std::string& point) { at_point(point); });
    return end();
  }

 private:
  /// The weights at the end of a step are those of the next step's first stage.
  void at_point(const std::string& point) {
    const std::vector<std::string> switches = evaluate(KernelParts::switches, point);
    for (std::size_t i = 0; i < switches.size(); ++i)
      line("plain@ &= {} > {};", switches[i], row("limits", i));
    weigh(switches);
    if (point != "z") return;
    std::size_t limit = switches.size();
    for (const std::string& value : evaluate(parts_.tapes.size() - 1, point)) {
      line("plain@ &= ({0} >= {1}) & ({0} <= {2});", value, row("limits", limit),
           row("limits", limit + 1));
      limit += 2;
    }
    if (!is_scalar_) line("going@ = plain@ &= going@;");
  }

  void weigh(const std::vector<std::string>& switches) {
    text_ += "{\n";
    for (std::size_t i = 0; i < switches.size(); ++i) {
      line("const V alpha{}_@ = {}({} > zero@){};", i, is_scalar_ ? "" : "(V)((M)(zero@ + 1) & ",
           switches[i], is_scalar_ ? "" : ")");
    }
    const std::vector<std::string> weights = evaluate(KernelParts::weights, "alpha");
    for (std::size_t term = 0; term < weights.size(); ++term)
      line("acts{}_@ = {} != zero@;", term, weights[term]);
    text_ += "}\n";
  }
};

}  // namespace

std::string chatter_source(const KernelParts& parts, int width, std::size_t vectors) {
  return ChatterWriter(parts, width, vectors).write();
}

}  // namespace carom::timefreeze

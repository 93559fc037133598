#include "timefreeze/integrators/kernel_text.hpp"

#include <utility>

#include "lib/native/c_code.hpp"

namespace carom::timefreeze {

KernelText::KernelText(const KernelParts& parts, int width, std::size_t vectors)
    : parts_(parts),
      is_scalar_(width == 1),
      lanes_(vectors * static_cast<std::size_t>(width)),
      vectors_(vectors) {
  std::vector<const Tape*> tapes;
  std::size_t constants = 0;
  for (const Tape& tape : parts.tapes) {
    tapes.push_back(&tape);
    first_constant_.push_back(std::exchange(constants, constants + tape.constants.size()));
  }
  text_ = native::c_prelude(width, tapes) + (is_scalar_ ? "typedef int M;\n" : "");
}

void KernelText::for_each_vector(const std::string& statement) {
  for (std::size_t vector = 0; vector < vectors_; ++vector) {
    for (const char c : statement) text_ += c == '@' ? static_cast<char>('0' + vector) : c;
    text_ += '\n';
  }
}

std::string KernelText::row(const char* array, std::size_t index) const {
  return fmt::format("{}[{} + @]", array, index * vectors_);
}

void KernelText::begin(const char* sides) {
  text_ += fmt::format(
      "void entry(V* restrict y, const V* restrict c, const V* restrict step,\n"
      "           const V* restrict {}, V* restrict steps, long most, double* restrict trace) {{\n",
      sides);
  line("const V zero@ = {{0}}, h@ = step[@]; V taken@ = zero@;");
  for (std::size_t s = 0; s < parts_.tableau.size(); ++s) {
    line("const V reach{0}_@ = {1} * h@, weight{0}_@ = h@ / {2};", s, parts_.tableau[s].reach,
         parts_.tableau[s].divisor);
  }
  for (std::size_t j = 0; j < parts_.size; ++j) line("V y{}_@ = {};", j, row("y", j));
}

std::string KernelText::end() {
  for (std::size_t j = 0; j < parts_.size; ++j) line("{} = y{}_@;", row("y", j), j);
  line("steps[@] = taken@;");
  return text_ + "}\n";
}

void KernelText::use_terms(std::vector<std::size_t> terms) {
  terms_ = std::move(terms);
  moves_.assign(parts_.size, false);
  for (const std::size_t term : terms_) {
    for (const auto& [j, rate] : parts_.terms[term].rates) moves_[j] = moves_[j] || !rate.is_zero();
  }
}

void KernelText::write_loop(bool has_masks,
                            const std::function<void(const std::string&)>& at_point) {
  text_ += "for (long n = 0; n < most; ++n) {\n";
  line("M plain@ = {};", is_scalar_ ? "1" : "taken@ < steps[@]");
  std::string next;  // z - y, for the state whose number takes the place of {0}
  for (std::size_t s = 0; s < parts_.tableau.size(); ++s) {
    const std::string point = s == 0 ? "y" : fmt::format("p{}_", s);
    if (s > 0) {
      declare_point(point, fmt::format(" + reach{}_@ * k{}_{{0}}_@", s, s - 1));
      at_point(point);
    }
    declare_slopes(fmt::format("k{}_", s), point, has_masks);
    next += fmt::format(" + weight{0}_@ * k{0}_{{0}}_@", s);
  }
  declare_point("z", next);
  at_point("z");
  keep_if_plain();
  text_ += "}\n";
}

void KernelText::declare_point(const std::string& name, const std::string& increment) {
  for (std::size_t j = 0; j < parts_.size; ++j)
    line("const V {0}{1}_@ = y{1}_@{2};", name, j,
         moves_[j] ? fmt::format(fmt::runtime(increment), j) : "");
}

/// A weight is 0 or 1 at every stage. A single run branches on it; lanes mask the bits of the
/// term, since it may be NaN where it does not act.
void KernelText::declare_slopes(const std::string& name, const std::string& point, bool has_masks) {
  std::vector<bool> is_set(parts_.size, false);
  for (std::size_t j = 0; j < parts_.size; ++j) line("V {}{}_@ = zero@;", name, j);
  for (const std::size_t term : terms_) {
    const bool is_masked = has_masks && !parts_.terms[term].weight.is_constant();
    if (is_masked && is_scalar_) line("if (acts{}_@)", term);
    text_ += "{\n";
    const std::vector<std::string> values = evaluate(KernelParts::first_term + term, point);
    for (std::size_t entry = 0; entry < values.size(); ++entry) {
      const auto& [j, rate] = parts_.terms[term].rates[entry];
      if (rate.is_zero()) continue;
      line("{}{}_@ {} {};", name, j, is_set[j] ? "+=" : "=",
           is_masked && !is_scalar_ ? fmt::format("(V)((M){} & acts{}_@)", values[entry], term)
                                    : values[entry]);
      is_set[j] = true;
    }
    text_ += "}\n";
  }
}

/// A lane that has stopped keeps its state, so it stays stopped for the rest of the call.
void KernelText::keep_if_plain() {
  if (is_scalar_) {
    line("if (!plain@) break;\ntaken@ += 1;");
    for (std::size_t j = 0; j < parts_.size; ++j)
      line("y{0}_@ = z{0}_@; if (trace) *trace++ = z{0}_@;", j);
    return;
  }
  line("taken@ += (V)((M)(zero@ + 1) & plain@);");
  for (std::size_t j = 0; j < parts_.size; ++j) {
    if (moves_[j]) line("y{0}_@ = (V)(((M)z{0}_@ & plain@) | ((M)y{0}_@ & ~plain@));", j);
  }
}

std::vector<std::string> KernelText::evaluate(std::size_t which, const std::string& point) {
  const Tape& tape = parts_.tapes[which];
  std::vector<std::string> names(tape.slot_count);
  for (const auto& input : tape.inputs)
    names[input.slot] = fmt::format("{}{}_@", point, input.variable);
  std::size_t index = first_constant_[which];
  for (const auto& constant : tape.constants) names[constant.slot] = row("c", index++);
  for (const auto& step : tape.instructions) {
    names[step.result] = fmt::format("v{}_@", temporaries_++);
    line("const V {} = {};", names[step.result],
         native::c_expression(step.operation, names[step.a], names[step.b]));
  }
  std::vector<std::string> outputs;
  outputs.reserve(tape.outputs.size());
  for (const Tape::Slot slot : tape.outputs) outputs.push_back(names[slot]);
  return outputs;
}

}  // namespace carom::timefreeze

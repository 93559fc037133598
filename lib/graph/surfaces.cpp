#include "lib/graph/surfaces.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "lib/graph/tape.hpp"

namespace carom {
namespace {

/// A sum of slots of a tape, with their constant factors.
using LinearForm = std::map<Tape::Slot, Expression>;
constexpr Tape::Slot constant_term = std::numeric_limits<Tape::Slot>::max();

/// A longer sum counts as one term, or the forms of its parts would take quadratic time.
constexpr std::size_t most_terms = 32;

LinearForm times(LinearForm form, const Expression& factor) {
  for (auto& term : form) term.second *= factor;
  return form;
}

LinearForm plus(LinearForm form, const LinearForm& other) {
  for (const auto& [slot, factor] : other) form[slot] += factor;
  return form;
}

LinearForm form_of(const Tape::Instruction& step, const LinearForm& a, const LinearForm& b) {
  const auto is_constant = [](const LinearForm& form) {
    return form.begin()->first == constant_term;
  };
  if (a.size() + b.size() <= most_terms) {
    if (step.operation == Operation::add) return plus(a, b);
    if (step.operation == Operation::subtract) return plus(a, times(b, -1));
  }
  if (step.operation == Operation::negate) return times(a, -1);
  if (step.operation == Operation::multiply && is_constant(a)) return times(b, a.begin()->second);
  if (step.operation == Operation::multiply && is_constant(b)) return times(a, b.begin()->second);
  if (step.operation == Operation::divide && is_constant(b)) return times(a, 1 / b.begin()->second);
  return {{step.result, 1}};
}

std::vector<LinearForm> linear_forms(const std::vector<Expression>& formulas) {
  const Tape tape(formulas);
  std::vector<LinearForm> of_slot(tape.slot_count);
  of_slot[0] = {{0, 1}};
  for (const auto& input : tape.inputs) of_slot[input.slot] = {{input.slot, 1}};
  for (const auto& constant : tape.constants)
    of_slot[constant.slot] = {{constant_term, constant.value}};
  for (const auto& step : tape.instructions)
    of_slot[step.result] = form_of(step, of_slot[step.a], of_slot[step.b]);
  std::vector<LinearForm> forms;
  for (const Tape::Slot slot : tape.outputs) {
    LinearForm& form = forms.emplace_back(of_slot[slot]);
    std::erase_if(form, [](const auto& term) { return graph::is_zero_now(term.second); });
    const auto is_finite = [](const auto& term) { return std::isfinite(term.second.value()); };
    if (form.empty() || !std::ranges::all_of(form, is_finite)) form = {{slot, 1}};
  }
  return forms;
}

int sign_now(const Expression& constant) {
  return graph::classify(constant, [](const Expression& c) { return c.value() < 0 ? -1 : 1; });
}

}  // namespace

std::vector<Multiple> first_multiples(const std::vector<Expression>& formulas) {
  std::vector<LinearForm> forms = linear_forms(formulas);
  std::vector<Expression> leads;
  std::map<std::vector<std::pair<Tape::Slot, double>>, std::size_t> firsts;  // by rounded forms
  std::vector<Multiple> multiples;
  for (std::size_t i = 0; i < forms.size(); ++i) {
    leads.push_back(forms[i].begin()->second);
    std::vector<std::pair<Tape::Slot, double>> rounded;
    for (auto& [slot, factor] : forms[i]) rounded.emplace_back(slot, (factor /= leads[i]).value());
    const std::size_t first = firsts.try_emplace(rounded, i).first->second;
    const bool is_same = first != i && std::ranges::all_of(forms[i], [&](const auto& term) {
                           return graph::is_zero_now(term.second - forms[first].at(term.first));
                         });
    multiples.push_back(is_same ? Multiple{first, sign_now(leads[i] / leads[first])}
                                : Multiple{i, 1});
  }
  return multiples;
}

}  // namespace carom

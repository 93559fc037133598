#include <algorithm>

#include "compare/verify/extension.hpp"
#include "compare/verify/verification.hpp"
#include "lib/model/held_states.hpp"

namespace carom::compare {
namespace {

constexpr const char* theorem_statement =
    "Theorem 1 of Nurkanović, Sartor, Albrecht and Diehl. If the auxiliary field takes every "
    "incoming state behind the surface and first back to it at Gamma(x-) (Assumption 1), then the "
    "solution y(tau) of the time-frozen system, without its frozen phases, is the solution with "
    "jumps: x(t(tau)) = R y(tau).";
constexpr const char* extended_statement =
    "This goes beyond Theorem 1 of Nurkanović, Sartor, Albrecht and Diehl, which covers separate "
    "impacts, finitely many, under a field that satisfies its Assumption 1. The impulse field does "
    "not go behind the surface, so that assumption is not checked. What is checked is the "
    "theorem's "
    "conclusion for this extension: that the solution y(tau) of the time-frozen system, without "
    "its "
    "frozen phases, is the reference's solution, x(t(tau)) = R y(tau). Of the last bounces of a "
    "Zeno sequence only the time of their end is compared. At a flagged impact the field follows "
    "Routh's process, which may differ from Moreau's law; a difference that begins there leaves "
    "the "
    "model unverified, and refutes nothing.";
constexpr const char* hybrid_statement =
    "This goes beyond Theorem 1 of Nurkanović, Sartor, Albrecht and Diehl, which covers one smooth "
    "flow and separate impacts, under a field that satisfies its Assumption 1. What is checked is "
    "the theorem's conclusion for this extension: that the solution y(tau) of the time-frozen "
    "system, without its frozen phases, is the reference's solution, x(t(tau)) = R y(tau).";
constexpr const char* of_the_reset_field =
    " The reset field contains Gamma, so it returns to the right place by construction, and it "
    "does not keep to the far side of the guard as Assumption 1 asks. That assumption is not "
    "checked for it, and the agreement does not show that a field exists which satisfies it.";
constexpr const char* of_the_other_fields =
    " Assumption 1 is checked for each contact or jump that has a field of its own.";
constexpr const char* of_what_is_shared =
    " Both runs share the search for events, the rules of an instant and the choice of sliding "
    "modes, so their agreement is no evidence for those.";

}  // namespace

std::string statement_of(const Verification& verification) {
  if (verification.beyond_theorem.empty()) return theorem_statement;
  const auto has = [&](const char* part) {
    return std::ranges::count(verification.beyond_theorem, part) > 0;
  };
  std::string text = has(the_impulse_field) ? extended_statement : hybrid_statement;
  if (has(the_reset_field)) text += of_the_reset_field;
  if (!has(the_impulse_field) && timefreeze::has_contact_fields(verification.model))
    text += of_the_other_fields;
  if (has(the_reset_field) || is_hybrid(verification.model)) text += of_what_is_shared;
  return text;
}

}  // namespace carom::compare

#pragma once

#include <span>

#include "carom/study.hpp"
#include "compare/methods/method.hpp"

namespace carom::compare {

/// Gives a variant's reference the derivatives that the options ask for, and warns of those that do
/// not exist.
void add_true_derivatives(const StudyOptions& options, Variant& variant);

/// For each of those, how far the derivative of a method's own result is from it. `jobs` are a
/// row's own run and then its nearby ones. Throws Interruption.
///
/// A method's result is smooth in a parameter for as long as every jump falls into the same step,
/// and the slope of that piece is what automatic differentiation of the method would give. So it
/// is measured with a nudge that is small enough to stay on the piece, which shows in that the
/// slopes on its two sides agree. It needs nothing of the method, and so serves a user's own too.
std::vector<DerivativeError> measure_derivatives(const Method& method, const Variant& variant,
                                                 const StudyOptions& options,
                                                 std::span<const Job> jobs);

}  // namespace carom::compare

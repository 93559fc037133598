#pragma once

#include <functional>

#include "carom/verify.hpp"
#include "compare/output/table.hpp"
#include "timefreeze/fields/frozen_system.hpp"

// The parts of verification that are not installed.
namespace carom::compare {

using Adjustment = std::function<void(timefreeze::FrozenSystem&)>;

/// Changes each frozen system before it is checked, so that a test can plant a fault in it.
Verification verify(const Model& model, const VerifyOptions& options, const Adjustment& adjust);

/// What the certificate claims, and what it does not.
std::string statement_of(const Verification& verification);

/// The checks at the main k, and the discrepancy or the first failure at each other k.
Table checks_table(const Verification& verification);

}  // namespace carom::compare

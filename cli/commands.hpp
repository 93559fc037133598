#pragma once

#include "cli/interface.hpp"

// Each command has a file in commands/, with its options and what it does.
namespace carom::cli {

void declare_simulate(Interface& to);
void declare_study(Interface& to);
void declare_orbit(Interface& to);
void declare_diagram(Interface& to);
void declare_verify(Interface& to);
void declare_optimize(Interface& to);
void declare_score(Interface& to);
void declare_paper(Interface& to);
void declare_example(Interface& to);

}  // namespace carom::cli

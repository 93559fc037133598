#pragma once

#include <optional>
#include <string>
#include <vector>

namespace carom::cli {

enum ExitCode { ended_well = 0, ended_otherwise = 1, bad_input = 2 };

/// The options of all commands, as they were typed.
struct Arguments {
  using Text = std::optional<std::string>;
  using Lists = std::vector<std::string>;

  std::string model, trajectory;
  Lists set;
  Text out;
  bool json = false, lasting_contact = false;

  std::string method = "reference";
  Text k, step, tol, digits, max_impacts, max_steps, seed;
  std::string auxiliary = "auto", backend = "auto";
  bool final_only = false, no_estimate = false;

  Lists methods, ks, budgets, tols, sweeps;
  std::string norm = "2", stop = "clock";
  Text target, nearby, repeats, threads;
  bool errors_only = false;

  Text intervals;
  Lists guess;
  bool no_refine = false;

  Text columns;
};

// Each makes one call of the library and prints its result. Bad input throws InputError.
ExitCode simulate(const Arguments& arguments);
ExitCode study(const Arguments& arguments);
ExitCode verify(const Arguments& arguments);
ExitCode optimize(const Arguments& arguments);
ExitCode score(const Arguments& arguments);
ExitCode paper(const Arguments& arguments);
ExitCode example(const Arguments& arguments);

}  // namespace carom::cli

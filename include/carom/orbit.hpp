#pragma once

#include <complex>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "carom/model.hpp"
#include "carom/section.hpp"
#include "carom/solution.hpp"

namespace carom::compare {

/// A parameter, and the value to follow an orbit to.
struct Follow {
  std::string name;
  double end = 0;
};

struct OrbitOptions {
  Section section;
  std::size_t returns = 1;  ///< In one round of the orbit.
  std::optional<Follow> follow = {};
  std::function<void(double share)> progress = {};
  /// Once it says yes, the search returns what it has.
  std::function<bool()> should_stop = {};
};

/// A periodic solution of the reference.
struct Orbit {
  double period = 0;
  /// At start_time, after all that happens then; or just after the section.
  std::vector<double> state;
  std::string mode;  ///< There, if the model has modes.
  /// Floquet's, the largest first. The trivial one of a model without forcing is left out, and so
  /// are those of states that only add up.
  std::vector<std::complex<double>> multipliers;
  double spectral_radius = 0;
  /// Newton's last correction, as a share of each state's size on the orbit.
  double error_estimate = 0;
  std::size_t impact_count = 0, event_count = 0;  ///< In one round.
  double value = 0;                               ///< Of the parameter that is followed, if any.
};

enum class BifurcationKind { fold, period_doubling, torus, grazing };

std::string_view name_of(BifurcationKind kind);

struct Bifurcation {
  BifurcationKind kind;
  double value;
  Orbit orbit;  ///< There; at a grazing, just before.
};

struct OrbitSearch {
  Model model;
  OrbitOptions options;
  std::optional<Orbit> orbit = {};
  std::string message = {};  ///< Why there is none, or why its branch ends where it does.
  std::vector<std::string> warnings = {};
  bool was_interrupted = false;

  /// One round of the orbit, with its trajectory. It begins in flight, at the time `path_start`.
  Solution path = {};
  double path_start = 0;

  /// With `follow`: the orbits in the order met, which begin with `orbit`.
  std::vector<Orbit> branch = {};
  std::vector<Bifurcation> bifurcations = {};
  bool has_reached_end = false;
};

/// Newton's method on the return map, from the model's start. It finds unstable orbits too. Throws
/// InputError for a section or a parameter that does not suit the model.
OrbitSearch find_orbit(const Model& model, const OrbitOptions& options);

/// For a terminal: the orbit, its multipliers and the bifurcations.
std::string orbit_summary(const OrbitSearch& search);

std::string orbit_json(const OrbitSearch& search);

/// Writes results.json, the CSV files, the figures and report.html, and returns as `save_study`
/// does.
std::vector<std::string> save_orbit(const OrbitSearch& search, const std::filesystem::path& folder);

}  // namespace carom::compare

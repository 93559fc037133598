#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "lib/graph/constant.hpp"

// The words of derivatives. A *direction* is a way to change a run: a setting, or a state at its
// start. Its *tangent* is the derivative of the state in that direction.
namespace carom::reference {

/// For each direction, the setting that it varies, if any.
using VariedSettings = std::vector<std::optional<std::size_t>>;

/// Sets `slopes` to those of a constant in each direction. Where there is none it is zero.
template <class Real>
void read_slopes(const Expression& constant, const VariedSettings& settings,
                 std::span<Real> slopes) {
  std::ranges::fill(slopes, Real(0));
  for (const auto& [setting, value] : graph::slopes_of(constant)) {
    for (std::size_t j = 0; j < settings.size(); ++j) {
      if (settings[j] == setting && isfinite(value)) slopes[j] = static_cast<Real>(value);
    }
  }
}

/// The tangents of all directions, state by state.
template <class Real>
struct Bundle {
  void clear(std::size_t states, std::size_t directions) {
    count = directions;
    for (auto* part : {&entries, &sizes}) part->assign(states * count, Real(0));
    for (auto* part : {&time, &largest}) part->assign(count, Real(0));
  }

  Real& operator()(std::size_t state, std::size_t j) { return entries[state * count + j]; }
  const Real& operator()(std::size_t state, std::size_t j) const {
    return entries[state * count + j];
  }
  std::span<Real> row(std::size_t state) {
    return std::span(entries).subspan(state * count, count);
  }

  void add(std::size_t state, std::size_t j, const Real& change) {
    widen(state, j, change);
    widen(state, j, (*this)(state, j) += change);
  }
  /// Takes note that an entry has had a term of this size.
  void widen(std::size_t state, std::size_t j, const Real& term) {
    using std::abs;
    Real& size = sizes[state * count + j];
    size = std::max<Real>(size, abs(term));
    largest[j] = std::max(largest[j], size);
  }
  /// Forgets all sizes but the present ones.
  void measure_anew() {
    for (auto* part : {&sizes, &largest}) std::ranges::fill(*part, Real(0));
    for (std::size_t k = 0; k < entries.size(); ++k) widen(k / count, k % count, entries[k]);
  }
  /// What the rounding of an entry is relative to.
  Real size(std::size_t state, std::size_t j) const {
    return std::max<Real>(sizes[state * count + j], least_share * largest[j]);
  }

  /// A tangent that contacts hold at zero takes part in the rounding of the others, by this share.
  double least_share = 0;
  std::size_t count = 0;
  std::vector<Real> entries, sizes, largest;
  std::vector<Real> time;  ///< The derivative of the time that the entries are taken at.
};

/// For each direction, the first place at which its tangent may have ceased to be a derivative.
class Doubts {
 public:
  struct Doubt {
    double elapsed = 0;
    std::string cause;  ///< Empty if there is no doubt.
    /// The tangent is wrong in a way that runs beside this one would share.
    bool is_final = false;
  };

  void clear(std::size_t directions) {
    doubts_.assign(directions, {});
    now = 0;
    is_quiet = false;
  }
  const Doubt& operator[](std::size_t j) const { return doubts_[j]; }

  /// At the elapsed time `now`. `cause()` is only called if it is needed.
  template <class Cause>
  void raise(std::size_t j, Cause cause, bool is_final = false) {
    Doubt& doubt = doubts_[j];
    if (is_final ? !doubt.is_final : !is_quiet && doubt.cause.empty())
      doubt = {now, cause(), is_final};
  }
  void raise_all(const std::string& cause) {
    for (std::size_t j = 0; j < doubts_.size(); ++j) raise(j, [&] { return cause; });
  }
  void forget_since(double elapsed) {
    for (Doubt& doubt : doubts_) {
      if (doubt.elapsed >= elapsed) doubt = {};
    }
  }

  double now = 0;
  bool is_quiet = false;  ///< While it is, only final doubts are raised.

 private:
  std::vector<Doubt> doubts_;
};

}  // namespace carom::reference

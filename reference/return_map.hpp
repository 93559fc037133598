#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "carom/reference.hpp"
#include "carom/section.hpp"

namespace carom::reference {

/// The reference from one return to the next, in double precision and with its derivatives. It is
/// set up once and run many times. Each thread needs one of its own.
///
/// Derivatives have a column for each *direction*: first the states at the start, if they are asked
/// for, and then the parameters. A parameter acts on the flow, the jumps and the period, but not on
/// the start. A direction that would leave a closed contact, a stuck one or a sliding motion at the
/// start is put back on it, so that it has the multiplier zero.
class ReturnMap {
 public:
  struct Directions {
    bool by_start = false;
    std::vector<std::string> parameters = {};
  };

  /// Throws InputError for a section or a parameter that the model does not have.
  ReturnMap(const Model& model, const Section& section, const Directions& directions);
  ReturnMap(ReturnMap&& other) noexcept;
  ~ReturnMap();

  /// Begins a run, as Solver::solve would. A start_time moves no clock, and there is no end_time.
  /// Throws InputError as that does, and for a period that is not positive. The map can still be
  /// used.
  /// The given state is first put on the contacts `closed`, and that state is returned.
  std::vector<double> start(Inputs inputs = {}, const std::vector<std::size_t>& closed = {});

  /// Goes on for so many returns. The status is `completed` if it has got there. If a named section
  /// is not met within the model's duration of the last return, it is `no_return`. The solution is
  /// that of the new stretch, as with Solver::continue_to. Only a run that has completed can go on.
  Solution advance(std::size_t returns = 1);
  /// Goes on for a time that no direction changes, and passes any returns in it.
  Solution advance_by(double duration);

  /// The model at the values of the last start.
  const Model& model() const;
  /// At those values, if the section has one.
  std::optional<double> period() const;

  /// Total derivatives at the end of the last stretch. The time of a return moves with a direction,
  /// and that of `advance_by` moves as the time of the stretch's beginning does.
  struct Derivatives {
    std::vector<double> state;  ///< State by state: that of x_i in direction j is at i * count + j.
    std::vector<double> elapsed;
    /// If it is not empty, some of them may not exist or may be wrong, and this says where: events
    /// coincide, the run grazes a surface, or it rests on a kink. It speaks of the whole run.
    std::string doubt;
    std::vector<std::string> warnings;  ///< Of near grazes.
  };
  Derivatives derivatives();
  /// The elapsed times in the last stretch at which the flow has jumped or switched, if there are
  /// directions and the settings keep impacts.
  std::vector<double> instants() const;
  /// What has happened so far no longer counts for `doubt` and `warnings`.
  void forget_doubts();

  /// If set, it is called before steps of the flow, at least once between two instants that are
  /// clear of each other. It gets the elapsed time and the derivatives at that fixed time, laid out
  /// as above. It may replace the columns by combinations of them, if no parameter is a direction.
  /// It is read at each start.
  std::function<void(double elapsed, std::span<double> tangents)> on_tangents;

  /// They may be changed between calls. The budgets are those of one call.
  RunSettings& settings();

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace carom::reference

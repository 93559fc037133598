#pragma once

#include "lib/model/equations.hpp"

// The times of timed events, as formulas in the count of their ticks.
namespace carom::timefreeze {

/// The elapsed time of the tick that follows `count` others of the run. After an event's last tick
/// it is far beyond any run, but finite.
Expression tick_time(const EventRule& event, const Expression& count);

/// About how many ticks all the events have in the run.
double tick_count(const Model& model);

}  // namespace carom::timefreeze

#pragma once

#include "lib/model/equations.hpp"

namespace carom::timefreeze {

/// The acceleration that a mechanical model's contacts are likely to have to cancel, as a mean over
/// the run, in the units of their gaps and of the time.
///
/// It is the largest acceleration of a gap, or rate of a gap over the duration, in a coarse flight
/// that ignores the contacts. Such a flight may blow up, so the result is held below what all the
/// forces and speeds of the initial state could bring to one contact. Contacts that share a body
/// count the weight of their neighbours too. It is positive, it reads no step, and it changes with
/// the units as an acceleration does.
double acceleration_scale(const Model& model);

}  // namespace carom::timefreeze

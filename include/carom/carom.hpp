#pragma once

// All of Carom's interface. Options are meant to be set by name, as in {.k = 5}: later versions
// add members.
#include "carom/builder.hpp"
#include "carom/diagram.hpp"
#include "carom/error.hpp"
#include "carom/examples.hpp"
#include "carom/folder.hpp"
#include "carom/optimize.hpp"
#include "carom/orbit.hpp"
#include "carom/paper.hpp"
#include "carom/reference.hpp"
#include "carom/score.hpp"
#include "carom/section.hpp"
#include "carom/simulate.hpp"
#include "carom/study.hpp"
#include "carom/text.hpp"
#include "carom/timefreeze.hpp"
#include "carom/verify.hpp"
#include "carom/version.hpp"
#include "carom/wording.hpp"

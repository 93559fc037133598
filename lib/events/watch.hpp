#pragma once

#include <cstdint>
#include <span>

namespace carom {

/// How a leg watches one of its regime's signals.
enum class Watch : std::uint8_t {
  off,     ///< It may be negative, or NaN.
  plain,   ///< As any guard.
  quiet,   ///< A graze of it needs no remark.
  strict,  ///< Nor does one of this, and any jump may put it below zero.
};

/// Of the guard number `guard`, where the first `signal_count` are signals.
inline Watch watch_of(std::size_t guard, std::size_t signal_count, std::span<const Watch> watches) {
  if (guard >= signal_count) return Watch::plain;
  return watches.empty() ? Watch::off : watches[guard];
}

}  // namespace carom

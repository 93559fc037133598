#include "lib/events/remarks.hpp"

#include <fmt/format.h>

#include "lib/base/wording.hpp"

namespace carom {
namespace {

std::string predicate_of(Remarks::Kind kind) {
  switch (kind) {
    case Remarks::graze:
      return fmt::format(
          "grazes zero within rounding; whether it gets there is undecided at this precision, "
          "and {} may decide it",
          option("digits"));
    case Remarks::unbounded:
      return "has no bound over a stretch as short as rounding; a crossing there is undecided";
    default:
      return "has no Taylor series, so Dormand-Prince, which can miss a narrow pulse, took the "
             "step";
  }
}

}  // namespace

std::vector<std::string> Remarks::warnings() const {
  std::vector<std::string> all;
  for (const Kind kind : {graze, unbounded, without_series}) {
    const auto& [count, subject, first_time] = remarks_[kind];
    if (count == 0) continue;
    all.push_back(fmt::format("{} {} ({}, first at {})", subject, predicate_of(kind),
                              counted(count, "time"), first_time));
  }
  return all;
}

}  // namespace carom

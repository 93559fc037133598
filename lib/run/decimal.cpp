#include "lib/run/decimal.hpp"

#include <fmt/format.h>

#include "lib/base/error.hpp"
#include "lib/base/precision.hpp"
#include "lib/base/wide.hpp"

namespace carom {
namespace {

double rounded(const Wide& value) { return static_cast<double>(value); }

std::vector<double> rounded(const std::vector<Wide>& values) {
  std::vector<double> result;
  result.reserve(values.size());
  for (const Wide& value : values) result.push_back(rounded(value));
  return result;
}

std::optional<double> rounded(const std::optional<Wide>& value) {
  return value ? std::optional(rounded(*value)) : std::nullopt;
}

Trajectory<double> rounded(const Trajectory<Wide>& path) {
  Trajectory<double> result;
  for (std::size_t i = 0; i < path.piece_count(); ++i) {
    const Segment<Wide> piece = path.piece(i);
    result.add({.start_time = rounded(piece.start_time),
                .unit = rounded(piece.unit),
                .degree = piece.degree,
                .coefficients = rounded(piece.coefficients)});
  }
  return result;
}

Solution rounded(const BasicSolution<Wide>& wide) {
  Solution solution;
  static_cast<Outcome&>(solution) = wide;
  solution.time = rounded(wide.time);
  solution.elapsed = rounded(wide.elapsed);
  solution.state = rounded(wide.state);
  solution.accumulation_time = rounded(wide.accumulation_time);
  solution.trajectory = rounded(wide.trajectory);
  for (const auto& impact : wide.impacts) {
    solution.impacts.push_back({rounded(impact.time), rounded(impact.elapsed), impact.contacts,
                                rounded(impact.before), rounded(impact.after), impact.coupled});
  }
  for (const auto& event : wide.events)
    solution.events.push_back(
        {rounded(event.time), rounded(event.elapsed), event.kind, event.name, event.mode});
  for (const auto& force : wide.forces) {
    solution.forces.push_back(
        {force.contact, rounded(force.normal), rounded(force.friction), force.is_unique});
  }
  solution.force_path = rounded(wide.force_path);
  for (const auto& by : wide.sensitivities) {
    solution.sensitivities.push_back({by.name, by.obstacle, rounded(by.state), rounded(by.time),
                                      rounded(by.impact_times), rounded(by.event_times),
                                      by.error_estimate});
  }
  if (wide.pseudo) {
    auto& pseudo = solution.pseudo.emplace();
    pseudo.final_pseudo_time = rounded(wide.pseudo->final_pseudo_time);
    pseudo.path = rounded(wide.pseudo->path);
    for (const auto& [begin, end] : wide.pseudo->phases) {
      pseudo.phases.push_back({rounded(begin), rounded(end)});
    }
  }
  return solution;
}

}  // namespace

template <class Real>
std::string to_decimal(const Real& value, int digits) {
  std::string text = value.str(digits);
  // Boost writes the exponent in the global locale, which may group its digits: 1e-1.303.
  if (const std::size_t e = text.find('e'); e != std::string::npos) {
    std::string exponent = text.substr(e + 2);
    std::erase_if(exponent, [](char c) { return c < '0' || c > '9'; });
    text.replace(e + 2, std::string::npos, exponent);
  }
  return text;
}

template <class Real>
DecimalSolution to_decimal(const BasicSolution<Real>& solution, int digits) {
  const auto all = [&](const std::vector<Real>& values) {
    std::vector<std::string> texts;
    texts.reserve(values.size());
    for (const Real& value : values) texts.push_back(to_decimal(value, digits));
    return texts;
  };
  DecimalSolution result{.rounded = rounded(solution),
                         .digits = digits,
                         .time = to_decimal(solution.time, digits),
                         .state = all(solution.state)};
  if (solution.accumulation_time) {
    result.accumulation_time = to_decimal(*solution.accumulation_time, digits);
  }
  for (const auto& impact : solution.impacts) {
    result.impacts.push_back(
        {to_decimal(impact.time, digits), all(impact.before), all(impact.after)});
  }
  for (const auto& event : solution.events)
    result.event_times.push_back(to_decimal(event.time, digits));
  for (const auto& force : solution.forces) {
    std::vector<std::string>& texts = result.forces.emplace_back(all(force.friction));
    texts.insert(texts.begin(), to_decimal(force.normal, digits));
  }
  for (const auto& by : solution.sensitivities) {
    result.sensitivities.push_back(
        {all(by.state), to_decimal(by.time, digits), all(by.impact_times), all(by.event_times)});
  }
  return result;
}

template <class Real>
Solution to_double(const BasicSolution<Real>& solution) {
  return rounded(solution);
}

template Solution to_double(const BasicSolution<Wide>&);
template std::string to_decimal(const Wide&, int);
template DecimalSolution to_decimal(const BasicSolution<Wide>&, int);

void require_digits(int digits) {
  if (digits < 1 || digits > most_digits) {
    throw InputError(
        fmt::format("{} must be from 1 to {}, but is {}", option("digits"), most_digits, digits));
  }
}

}  // namespace carom

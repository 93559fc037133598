#include "lib/run/solution.hpp"

#include <fmt/format.h>

#include "lib/base/wording.hpp"

namespace carom {

std::string_view name_of(Status status) {
  switch (status) {
    case Status::completed: return "completed";
    case Status::zeno: return "zeno";
    case Status::lasting_contact: return "lasting_contact";
    case Status::behind_guard: return "behind_guard";
    case Status::no_return: return "no_return";
    case Status::impact_limit: return "impact_limit";
    case Status::step_limit: return "step_limit";
    case Status::non_finite: return "non_finite";
    case Status::interrupted: return "interrupted";
    case Status::undecided: return "undecided";
    case Status::painleve: return "painleve";
    case Status::stopped: return "stopped";
  }
  return "";
}

std::string_view name_of(EventKind kind) {
  switch (kind) {
    case EventKind::close: return "close";
    case EventKind::release: return "release";
    case EventKind::stick: return "stick";
    case EventKind::slip: return "slip";
    case EventKind::event: return "event";
  }
  return "";
}

std::optional<std::string> doubt_about(double error, double size, double tolerance) {
  constexpr double most_amplification = 1e5;
  if (error <= size * std::min(most_amplification * tolerance, std::sqrt(tolerance)))
    return std::nullopt;
  return fmt::format(
      "the final state is off by about {:.1e}, far more than the tolerance of {:.1e} "
      "suggests: the model amplifies errors, or the method misses part of it",
      error, tolerance);
}

std::string interruption_message(const Model& model, double elapsed) {
  return fmt::format("interrupted at t = {:.15g}", physical_time(model, elapsed));
}

std::string lost_in_rounding(const std::string& subject, const std::string& when,
                             bool accumulates) {
  return fmt::format("from {} {} are lost in rounding, {}; {} resolves more", when, subject,
                     accumulates ? "and they accumulate only after the end of the run"
                                 : "and those before do not show whether they accumulate",
                     option("digits"));
}

std::string step_limit_message(std::size_t limit) {
  return fmt::format("the limit of {} steps ran out; {} raises it", limit, option("max_steps"));
}

std::optional<std::string> event_refusal(const RunSettings& settings, std::size_t event_count) {
  if (event_count < settings.max_impacts) return std::nullopt;
  return fmt::format("the limit of {} events ran out; {} raises it", settings.max_impacts,
                     option("max_impacts"));
}

std::optional<std::string> impact_refusal(const Model& model, const RunSettings& settings,
                                          std::size_t impact_count) {
  if (impact_count >= settings.max_impacts) {
    return fmt::format("the limit of {} impacts ran out; {} raises it", settings.max_impacts,
                       option("max_impacts"));
  }
  constexpr std::size_t most_kept_values = 100'000'000;  // 0.8 GB of doubles
  if (settings.keep != Keep::final_state && 2 * model.size() * impact_count >= most_kept_values) {
    return fmt::format("the states of {} impacts fill the room for them; {} keeps none",
                       impact_count, option("Keep::final_state"));
  }
  return std::nullopt;
}

}  // namespace carom

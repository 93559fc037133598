#include "carom/orbit.hpp"

#include "cli/commands.hpp"
#include "cli/lists.hpp"

namespace carom::cli {
namespace {

ExitCode orbit(const Arguments& arguments) {
  const Model model = model_of(arguments);
  compare::OrbitOptions options{section_of(arguments)};
  if (arguments.returns) options.returns = parse_count(*arguments.returns, "--returns");
  if (arguments.follow) {
    const auto [name, end] = parse_assignment(*arguments.follow, "--follow");
    options.follow = {name, parse_number(end, "--follow")};
  }
  const auto folder = folder_of(arguments);

  Progress progress;
  options.progress = [&](double share) { progress.show(share, "following"); };
  options.should_stop = GentleStop::is_asked_for;
  const auto search = gently([&] { return compare::find_orbit(model, options); });
  progress.clear();
  print(arguments.json ? orbit_json(search) : orbit_summary(search));
  warn(search.warnings);
  if (search.orbit || !search.was_interrupted) save(arguments, folder, compare::save_orbit, search);
  return search.orbit && !search.was_interrupted ? ended_well : ending(search.message);
}

}  // namespace

void declare_orbit(Interface& to) {
  Arguments& typed = to.arguments;
  to.begin("orbit", "Find a periodic orbit and its stability, and follow it in a parameter", orbit,
           "The search begins at the model's initial values; --set changes them.\n"
           "\nExamples:\n"
           "  carom orbit impact-oscillator.toml --period '2*pi/omega'\n"
           "  carom orbit walker.toml --section 'heel strike' --follow slope=0.016 --out walk");
  to.take_model();
  to.take_section();
  to.option("--returns", "N", typed.returns, "Periods or sections in one round of the orbit (1)");
  to.option("--follow", "NAME=END", typed.follow,
            "Follow the orbit as this parameter goes to END, and locate its bifurcations");
}

}  // namespace carom::cli

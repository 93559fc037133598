#include "timefreeze/integrators/equal_steps.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <map>
#include <numbers>

#include "lib/base/error.hpp"
#include "timefreeze/integrators/blind_run.hpp"
#include "timefreeze/integrators/step_kernel.hpp"

namespace carom::timefreeze {
namespace {

/// A call of the kernel takes at most this many steps: enough to hide its own cost. A lane that
/// meets a switch idles for the rest of the call, so lanes that switch often get shorter calls.
constexpr std::size_t longest_call = 4096;
constexpr std::size_t shortest_call = 32;

/// Fewer runs than this are quicker one by one.
constexpr std::size_t fewest_in_lanes = 4;

Tableau tableau_of(Scheme scheme) {
  return scheme == Scheme::rk4 ? Tableau(rk4_tableau) : euler_tableau;
}

std::unique_ptr<BlindScheme> scheme_for(const EqualStepJob& job) {
  const double step = job.options.step ? *job.options.step : default_step(*job.model, job.system);
  require_positive(step, option("step"));
  if (job.options.scheme == Scheme::implicit_euler) return make_implicit_euler(job.system, step);
  return make_explicit(tableau_of(job.options.scheme), step);
}

struct Runner {
  explicit Runner(const EqualStepJob& source)
      : job(source),
        stages(static_cast<int>(tableau_of(job.options.scheme).size())),
        scheme(scheme_for(job)),
        run(*job.model, job.system, *scheme, job.options.step_count, job.options.run) {}

  /// Sets `kernel`, if the job is to be compiled and can be.
  void compile() {
    const Backend wanted = job.options.run.backend;
    if (wanted == Backend::interpreter || job.options.scheme == Scheme::implicit_euler) return;
    kernel.emplace(job.system, tableau_of(job.options.scheme));
    // The frozen phases are not known yet; one is a fair guess.
    const double span = job.model->duration() + (job.system.impulses.empty()
                                                     ? std::numbers::pi / std::sqrt(job.system.k)
                                                     : job.model->duration());
    constexpr double overhead = 10;  // of the interpreter for each evaluation, in operations
    const double work =
        std::min(span / scheme->step(), static_cast<double>(job.options.run.max_steps)) * stages *
        (overhead + static_cast<double>(kernel->instruction_count()));
    const bool is_tried = wanted == Backend::native || work > native::operations_per_compilation;
    if (is_tried && wanted == Backend::native) problem = kernel->compiled(false).problem;
    if (!is_tried || kernel->compiled(false).entry == nullptr) kernel.reset();
  }

  Solution finish() {
    Solution solution = run.finish();
    solution.step = scheme->step();
    solution.backend = backend;
    if (!problem.empty()) solution.warnings.push_back("the interpreter ran, since " + problem);
    const double steps = std::numbers::pi / std::sqrt(job.system.k) / scheme->step();
    if (steps < Recovery::fewest_steps_per_phase && job.system.has_springs()) {
      solution.warnings.push_back(
          fmt::format("a contact lasts about {:.2g} steps at this k, and is not resolved", steps));
    }
    return solution;
  }

  const EqualStepJob& job;
  int stages;
  std::unique_ptr<BlindScheme> scheme;
  BlindRun run;
  std::optional<StepKernel> kernel;
  std::string backend = "interpreter", problem;
};

/// Takes runs to their ends, with the kernel for the plain steps and the interpreter for the rest.
class Lanes {
 public:
  Lanes(std::span<Runner* const> runners, bool in_lanes)
      : runners_(runners),
        function_(runners[0]->kernel->compiled(in_lanes).as<StepKernel::Function>()),
        width_(in_lanes ? runners[0]->kernel->lanes() : 1),
        size_(runners[0]->job.system.size()),
        y_(size_ * width_),
        step_(width_),
        sides_(runners[0]->run.sides().size() * width_, 1),
        steps_(width_),
        state_(size_) {
    if (runners[0]->run.watches_every_step()) trace_.resize(longest_call * size_);
    // A spare lane copies the first and takes no step, so it computes nothing slow such as NaN.
    for (std::size_t lane = 0; lane < width_; ++lane) {
      Runner& runner = *runners[lane < runners.size() ? lane : 0];
      runner.backend = in_lanes ? "simd" : "native";
      const std::vector<double> constants = runner.kernel->constants();
      constants_.resize(constants.size() * width_);
      put(constants, lane, constants_);
      put(runner.run.state(), lane, y_);
      step_[lane] = runner.scheme->step();
    }
  }

  void run() {
    std::size_t length = width_ == 1 ? longest_call : shortest_call;
    while (const std::size_t most = load(length)) {
      asked_ = steps_;
      function_(y_.data(), constants_.data(), step_.data(), sides_.data(), steps_.data(),
                static_cast<long>(most), trace_.empty() ? nullptr : trace_.data());
      double idle = 0;
      for (std::size_t lane = 0; lane < runners_.size(); ++lane) {
        idle += asked_[lane] - steps_[lane];
        if (asked_[lane] > 0) unload(lane);
      }
      const bool is_wasteful =
          width_ > 1 && 16 * idle > static_cast<double>(most * runners_.size());
      length = std::clamp(is_wasteful ? length / 2 : 2 * length, shortest_call, longest_call);
    }
  }

 private:
  void put(const std::vector<double>& values, std::size_t lane, std::vector<double>& rows) const {
    for (std::size_t i = 0; i < values.size(); ++i) rows[i * width_ + lane] = values[i];
  }

  /// Returns the most steps that any lane has room for: zero when all have ended.
  std::size_t load(std::size_t length) {
    std::size_t most = 0;
    std::size_t busy = 0;
    for (std::size_t lane = 0; lane < runners_.size(); ++lane) {
      BlindRun& run = runners_[lane]->run;
      std::size_t room = 0;
      while (run.goes_on() && (room = std::min(length, run.room_for_plain_steps())) == 0)
        run.take_step();
      steps_[lane] = static_cast<double>(room);
      most = std::max(most, room);
      put(run.state(), lane, y_);
      if (room > 0) busy = lane;
    }
    // An idle lane takes the alphas of a busy one, so that it does not break their agreement.
    for (std::size_t lane = 0; lane < width_; ++lane) {
      put(runners_[steps_[lane] > 0 ? lane : busy]->run.sides(), lane, sides_);
    }
    return most;
  }

  void unload(std::size_t lane) {
    BlindRun& run = runners_[lane]->run;
    const int stages = runners_[lane]->stages;
    const auto taken = static_cast<std::size_t>(steps_[lane]);
    for (std::size_t i = 0; i < size_; ++i) state_[i] = y_[i * width_ + lane];
    if (!std::ranges::all_of(state_, [](double x) { return std::isfinite(x); })) {
      // The interpreter finds the step at fault, and names its formula.
      for (std::size_t step = 0; step <= taken && run.goes_on(); ++step) run.take_step();
      return;
    }
    if (trace_.empty() && taken > 0) run.skip_to(state_, taken, stages);
    for (std::size_t step = 0; step < taken && !trace_.empty(); ++step) {
      run.skip_to(std::span(trace_).subspan(step * size_, size_), 1, stages);
    }
    if (steps_[lane] < asked_[lane]) run.take_step();
  }

  std::span<Runner* const> runners_;
  StepKernel::Function* function_;
  std::size_t width_, size_;
  std::vector<double> y_, constants_, step_, sides_, steps_, asked_, trace_, state_;
};

void run_alike(std::span<Runner* const> runners) {
  const StepKernel& kernel = runners[0]->kernel.value();
  while (!runners.empty()) {
    const bool in_lanes =
        runners.size() >= fewest_in_lanes && kernel.compiled(true).entry != nullptr;
    const std::size_t count = in_lanes ? std::min(kernel.lanes(), runners.size()) : 1;
    Lanes(runners.first(count), in_lanes).run();
    runners = runners.subspan(count);
  }
}

}  // namespace

EqualStepJob frozen_job(const Model& model, const Options& options) {
  if (const auto reason = obstacle(model)) throw InputError(*reason);
  return {&model, freeze(model, {options.k, options.auxiliary, true}), options};
}

std::vector<Solution> run_equal_steps(const std::vector<EqualStepJob>& jobs) {
  std::deque<Runner> runners;
  std::map<std::vector<std::size_t>, std::vector<Runner*>> alike;
  for (const EqualStepJob& job : jobs) {
    Runner* runner = &runners.emplace_back(job);
    runner->compile();
    if (runner->kernel && runner->run.watches_every_step()) {
      run_alike({&runner, 1});
    } else if (runner->kernel) {
      alike[runner->kernel->shape()].push_back(runner);
    }
  }
  for (const auto& group : alike) run_alike(group.second);
  std::vector<Solution> solutions;
  solutions.reserve(jobs.size());
  for (Runner& runner : runners) solutions.push_back(runner.finish());
  return solutions;
}

}  // namespace carom::timefreeze

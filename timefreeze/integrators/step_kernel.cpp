#include "timefreeze/integrators/step_kernel.hpp"

#include <map>

#include "lib/native/c_code.hpp"

namespace carom::timefreeze {

std::size_t StepKernel::lanes() const {
  // More vectors hide more latency, until their states no longer fit in the registers.
  const std::size_t vectors = parts_.size <= 3 ? 4 : parts_.size <= 8 ? 2 : 1;
  return vectors * static_cast<std::size_t>(native::vector_width());
}

std::string StepKernel::source(bool in_lanes) const {
  const int width = in_lanes ? native::vector_width() : 1;
  return kernel_source(parts_, width, in_lanes ? lanes() / static_cast<std::size_t>(width) : 1);
}

std::vector<double> StepKernel::constants() const {
  std::vector<double> values;
  for (const Tape& tape : parts_.tapes) {
    for (const auto& constant : tape.constants) values.push_back(constant.value.value());
  }
  return values;
}

std::vector<std::size_t> StepKernel::shape() const {
  std::vector<std::size_t> code{parts_.tableau.size(), parts_.size, parts_.tapes.size()};
  for (const Tape& tape : parts_.tapes) {
    code.insert(code.end(), {tape.inputs.size(), tape.constants.size(), tape.instructions.size(),
                             tape.outputs.size()});
    for (const auto& input : tape.inputs) code.insert(code.end(), {input.slot, input.variable});
    for (const auto& constant : tape.constants)
      code.insert(code.end(), {constant.slot, constant.value.is_zero() ? 1U : 0U});
    for (const auto& step : tape.instructions) {
      code.insert(code.end(),
                  {static_cast<std::size_t>(step.operation), step.result, step.a, step.b});
    }
    code.insert(code.end(), tape.outputs.begin(), tape.outputs.end());
  }
  for (const Term& term : parts_.terms) {
    for (const Entry& entry : term.rates) code.push_back(entry.index);
  }
  return code;
}

/// Of an evaluation. The weights are worked out once in a call, and do not count.
std::size_t StepKernel::instruction_count() const {
  std::size_t count = parts_.size;
  for (std::size_t i = 0; i < parts_.tapes.size(); ++i) {
    if (i != KernelParts::weights) count += parts_.tapes[i].instructions.size();
  }
  return count;
}

const native::Compiled& StepKernel::compiled(bool in_lanes) const {
  static const native::Compiled too_large{nullptr, "the model is too large to be worth compiling"};
  if (instruction_count() > native::largest_compiled_tape) return too_large;
  // Writing the source takes longer than a short run does.
  thread_local std::map<std::pair<bool, std::vector<std::size_t>>, const native::Compiled*> known;
  auto& entry = known[{in_lanes, shape()}];
  if (entry == nullptr) entry = &native::compile(source(in_lanes));
  return *entry;
}

}  // namespace carom::timefreeze

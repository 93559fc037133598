add_library(carom_timefreeze STATIC
  control/grid.cpp
  control/homotopy.cpp
  control/nlp.cpp
  control/optimizer.cpp
  control/plan.cpp
  control/problem.cpp
  control/refinement.cpp
  control/search.cpp
  fields/frozen_system.cpp
  fields/impulse_field.cpp
  fields/impulse_scale.cpp
  fields/lookout.cpp
  fields/model_needs.cpp
  fields/reset_books.cpp
  fields/reset_system.cpp
  fields/ticks.cpp
  fields/within_rounding.cpp
  integrators/adaptive_scheme.cpp
  integrators/blind_run.cpp
  integrators/chatter_log.cpp
  integrators/chatter_source.cpp
  integrators/contact_motion.cpp
  integrators/equal_steps.cpp
  integrators/explicit_schemes.cpp
  integrators/frozen_phase.cpp
  integrators/implicit_euler.cpp
  integrators/impulse_phase.cpp
  integrators/impulse_solver.cpp
  integrators/kernel_source.cpp
  integrators/kernel_text.cpp
  integrators/located_solver.cpp
  integrators/recovery.cpp
  integrators/reset_run.cpp
  integrators/standstill.cpp
  integrators/step_kernel.cpp
  integrators/switched_field.cpp
  integrators/timefreeze.cpp)
carom_configure(carom_timefreeze)
target_link_libraries(carom_timefreeze PUBLIC carom_lib PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen>)

if(CAROM_HAS_IPOPT)
  target_sources(carom_timefreeze PRIVATE control/ipopt.cpp)
  target_link_libraries(carom_timefreeze PRIVATE PkgConfig::CAROM_SOLVER)
else()
  target_sources(carom_timefreeze PRIVATE control/no_ipopt.cpp)
endif()

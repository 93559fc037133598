add_library(carom_timefreeze STATIC
  adaptive_scheme.cpp
  blind_run.cpp
  control/grid.cpp
  control/homotopy.cpp
  control/nlp.cpp
  control/optimizer.cpp
  control/plan.cpp
  control/problem.cpp
  control/refinement.cpp
  control/search.cpp
  equal_steps.cpp
  explicit_schemes.cpp
  frozen_phase.cpp
  frozen_system.cpp
  implicit_euler.cpp
  located_solver.cpp
  recovery.cpp
  step_kernel.cpp
  switched_field.cpp
  timefreeze.cpp)
carom_configure(carom_timefreeze)
target_link_libraries(carom_timefreeze PUBLIC carom_lib)

if(CAROM_HAS_IPOPT)
  target_sources(carom_timefreeze PRIVATE control/ipopt.cpp)
  target_link_libraries(carom_timefreeze PRIVATE PkgConfig::CAROM_SOLVER)
else()
  target_sources(carom_timefreeze PRIVATE control/no_ipopt.cpp)
endif()

add_library(carom_timefreeze STATIC
  adaptive_scheme.cpp
  blind_run.cpp
  explicit_schemes.cpp
  frozen_phase.cpp
  frozen_system.cpp
  implicit_euler.cpp
  located_solver.cpp
  recovery.cpp
  switched_field.cpp
  timefreeze.cpp)
carom_configure(carom_timefreeze)
target_link_libraries(carom_timefreeze PUBLIC carom_lib)

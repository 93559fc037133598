add_library(carom_reference STATIC
  contact_law.cpp
  coulomb_problem.cpp
  derivatives/both_sides.cpp
  derivatives/contact_tangents.cpp
  derivatives/course.cpp
  derivatives/jump_tangents.cpp
  derivatives/linearization.cpp
  derivatives/names.cpp
  derivatives/regime_tangents.cpp
  derivatives/sensitivities.cpp
  derivatives/tangent_flow.cpp
  derivatives/variations.cpp
  error_estimate.cpp
  impact_law.cpp
  live_solver.cpp
  reference.cpp
  resets.cpp
  return_map.cpp
  reusable_solver.cpp
  solver.cpp)
carom_configure(carom_reference)
target_link_libraries(carom_reference PUBLIC carom_lib)

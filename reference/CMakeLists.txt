add_library(carom_reference STATIC
  contact_law.cpp
  coulomb_problem.cpp
  derivatives/names.cpp
  error_estimate.cpp
  impact_law.cpp
  reference.cpp
  resets.cpp
  reusable_solver.cpp
  solver.cpp)
carom_configure(carom_reference)
target_link_libraries(carom_reference PUBLIC carom_lib)

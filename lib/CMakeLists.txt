add_library(carom_lib STATIC
  base/error.cpp
  base/process.cpp
  base/text_file.cpp
  base/wording.cpp
  contact/contact_driver.cpp
  contact/contact_log.cpp
  contact/frame.cpp
  contact/grips.cpp
  contact/held_regime.cpp
  events/crossing_search.cpp
  events/flight.cpp
  events/remarks.cpp
  events/surface_monitor.cpp
  graph/calculus.cpp
  graph/constant.cpp
  graph/expression.cpp
  graph/parser.cpp
  graph/pruning.cpp
  graph/series.cpp
  graph/smooth_form.cpp
  graph/tape.cpp
  model/builder.cpp
  model/definition.cpp
  model/equations.cpp
  model/lagrange.cpp
  model/live_model.cpp
  model/model.cpp
  model/model_file.cpp
  model/scope.cpp
  model/toml_document.cpp
  model/toml_text.cpp
  model/value_checks.cpp
  native/c_code.cpp
  native/compiler.cpp
  native/series_code.cpp
  run/decimal.cpp
  run/endings.cpp
  run/located_run.cpp
  run/solution.cpp
  stepping/dopri5_stepper.cpp
  stepping/implicit_stage.cpp
  stepping/taylor_stepper.cpp
  stepping/trajectory.cpp)
carom_configure(carom_lib)
target_include_directories(carom_lib PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(carom_lib PRIVATE ${CMAKE_DL_LIBS} $<BUILD_INTERFACE:Eigen3::Eigen>
  tomlplusplus::tomlplusplus carom_linked::mpfr carom_linked::gmp carom_linked::md)

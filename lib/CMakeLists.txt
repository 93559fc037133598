add_library(carom_lib STATIC
  builder.cpp
  calculus.cpp
  crossing_search.cpp
  decimal.cpp
  dopri5_stepper.cpp
  endings.cpp
  equations.cpp
  error.cpp
  expression.cpp
  flight.cpp
  implicit_stage.cpp
  model.cpp
  model_file.cpp
  native/c_code.cpp
  native/compiler.cpp
  native/series_code.cpp
  parser.cpp
  process.cpp
  scope.cpp
  series.cpp
  smooth_form.cpp
  solution.cpp
  surface_monitor.cpp
  tape.cpp
  taylor_stepper.cpp
  text_file.cpp
  toml_document.cpp
  toml_text.cpp
  trajectory.cpp)
carom_configure(carom_lib)
target_include_directories(carom_lib PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(carom_lib PRIVATE ${CMAKE_DL_LIBS} $<BUILD_INTERFACE:Eigen3::Eigen>
  tomlplusplus::tomlplusplus carom_linked::mpfr carom_linked::gmp carom_linked::md)

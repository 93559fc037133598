add_library(carom_lib STATIC
  calculus.cpp
  crossing_search.cpp
  decimal.cpp
  dopri5_stepper.cpp
  endings.cpp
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
  toml_document.cpp)
carom_configure(carom_lib)
target_link_libraries(carom_lib PRIVATE ${CMAKE_DL_LIBS} Eigen3::Eigen tomlplusplus::tomlplusplus PUBLIC ${CAROM_MPFR} ${CAROM_GMP} ${CAROM_MD})

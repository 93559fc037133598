include(${PROJECT_SOURCE_DIR}/cmake/embed_files.cmake)
file(GLOB shipped CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/examples
  ${PROJECT_SOURCE_DIR}/examples/*.toml ${PROJECT_SOURCE_DIR}/examples/paper/*.csv)
carom_embed_files(${CMAKE_CURRENT_BINARY_DIR}/shipped.cpp ${shipped})

add_custom_target(carom_provenance
  COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -DVERSION=${PROJECT_VERSION}
    "-DCOMPILER=${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}"
    -DOUTPUT=${CMAKE_CURRENT_BINARY_DIR}/provenance.cpp
    -P ${PROJECT_SOURCE_DIR}/cmake/write_provenance.cmake
  BYPRODUCTS ${CMAKE_CURRENT_BINARY_DIR}/provenance.cpp
  VERBATIM)

add_library(carom_compare STATIC
  csv.cpp
  curves.cpp
  dynamics.cpp
  examples.cpp
  figure.cpp
  findings.cpp
  json.cpp
  measures.cpp
  method.cpp
  moreau.cpp
  optimization.cpp
  optimization_output.cpp
  output_folder.cpp
  paper.cpp
  paper_figures.cpp
  path_figures.cpp
  plot_layout.cpp
  replay.cpp
  report.cpp
  row_runner.cpp
  score.cpp
  score_output.cpp
  simulation.cpp
  simulation_output.cpp
  spring.cpp
  study.cpp
  study_figures.cpp
  study_json.cpp
  study_plan.cpp
  study_report.cpp
  study_schedule.cpp
  table.cpp
  trajectory_file.cpp
  truth.cpp
  verify/assumption.cpp
  verify/certificate.cpp
  verify/conclusion.cpp
  verify/incoming.cpp
  verify/standard.cpp
  verify/verification.cpp
  words.cpp
  ${CMAKE_CURRENT_BINARY_DIR}/provenance.cpp
  ${CMAKE_CURRENT_BINARY_DIR}/shipped.cpp)
add_dependencies(carom_compare carom_provenance)
carom_configure(carom_compare)
target_link_libraries(carom_compare
  PUBLIC carom_reference carom_timefreeze
  PRIVATE TBB::tbb $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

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

# Writing results is not hot, and JSON's templates are slow to optimise. So that code gets -O1, and
# a unity build compiles it as one unit, in which those templates are instantiated once.
add_library(carom_compare_output OBJECT
  diagram/diagram_figure.cpp
  diagram/diagram_output.cpp
  optimize/optimization_output.cpp
  orbit/orbit_figures.cpp
  orbit/orbit_output.cpp
  output/event_figures.cpp
  output/figure.cpp
  output/json.cpp
  output/latex.cpp
  output/output_folder.cpp
  output/page_layout.cpp
  output/path_figures.cpp
  output/phase_portrait.cpp
  output/plot_layout.cpp
  output/repeat.cpp
  output/report.cpp
  output/table.cpp
  output/text.cpp
  paper/examples.cpp
  paper/leading_findings.cpp
  paper/paper_figures.cpp
  paper/paper_output.cpp
  score/score_output.cpp
  simulate/contact_output.cpp
  simulate/sensitivity_output.cpp
  simulate/simulation_output.cpp
  study/study_figures.cpp
  study/study_json.cpp
  study/study_report.cpp
  verify/certificate.cpp)
carom_configure(carom_compare_output)
target_compile_options(carom_compare_output PRIVATE $<$<CONFIG:Release>:-O1>)
set_target_properties(carom_compare_output PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(carom_compare_output PRIVATE carom_lib nlohmann_json::nlohmann_json)

add_library(carom_compare STATIC
  $<TARGET_OBJECTS:carom_compare_output>
  diagram/diagram.cpp
  diagram/method_points.cpp
  diagram/reference_points.cpp
  dynamics/dynamics.cpp
  measure/contact_meter.cpp
  measure/cycles.cpp
  measure/firings.cpp
  measure/measures.cpp
  measure/stretches.cpp
  measure/truth.cpp
  measure/workers.cpp
  methods/method.cpp
  methods/moreau.cpp
  methods/moreau_step.cpp
  methods/spring.cpp
  methods/step_end.cpp
  methods/step_end_events.cpp
  methods/step_impulses.cpp
  optimize/optimization.cpp
  optimize/replay.cpp
  orbit/bifurcations.cpp
  orbit/branch.cpp
  orbit/matrices.cpp
  orbit/newton.cpp
  orbit/orbit.cpp
  orbit/round_map.cpp
  orbit/rounds.cpp
  paper/paper.cpp
  score/cells.cpp
  score/columns.cpp
  score/csv.cpp
  score/event_evidence.cpp
  score/event_inference.cpp
  score/evidence.cpp
  score/impact_evidence.cpp
  score/layout.cpp
  score/score.cpp
  score/trajectory_file.cpp
  simulate/simulation.cpp
  study/curves.cpp
  study/derivative_findings.cpp
  study/derivative_meter.cpp
  study/findings.cpp
  study/row_runner.cpp
  study/study.cpp
  study/study_plan.cpp
  study/study_schedule.cpp
  verify/agreement.cpp
  verify/assumption.cpp
  verify/conclusion.cpp
  verify/extension.cpp
  verify/incoming.cpp
  verify/scales.cpp
  verify/standard.cpp
  verify/statement.cpp
  verify/theorem.cpp
  verify/thresholds.cpp
  verify/verification.cpp
  ${CMAKE_CURRENT_BINARY_DIR}/provenance.cpp
  ${CMAKE_CURRENT_BINARY_DIR}/shipped.cpp)
# It changes with each commit, and should not take other files with it.
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/provenance.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
add_dependencies(carom_compare carom_provenance)
carom_configure(carom_compare)
target_link_libraries(carom_compare
  PUBLIC carom_reference carom_timefreeze
  PRIVATE TBB::tbb $<BUILD_INTERFACE:Eigen3::Eigen>)

find_package(CLI11 2 REQUIRED)

add_library(carom_commands OBJECT
  arguments.cpp
  commands/diagram.cpp
  commands/example.cpp
  commands/optimize.cpp
  commands/orbit.cpp
  commands/paper.cpp
  commands/score.cpp
  commands/simulate.cpp
  commands/study.cpp
  commands/verify.cpp
  console.cpp
  interface.cpp
  lists.cpp
  main.cpp)
# CLI11 is slow to compile, and only this file reads it.
set_source_files_properties(interface.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
carom_configure(carom_commands)
# Reading arguments is not hot, and CLI11 is slow to optimise.
target_compile_options(carom_commands PRIVATE $<$<CONFIG:Release>:-O1>)
target_link_libraries(carom_commands PUBLIC carom_compare PRIVATE CLI11::CLI11)

function(carom_add_program target with_mpi folder)
  if(with_mpi)
    add_executable(${target} mpi.cpp)
    target_link_libraries(${target} PRIVATE MPI::MPI_CXX)
  else()
    add_executable(${target} no_mpi.cpp)
  endif()
  carom_configure(${target})
  target_link_libraries(${target} PRIVATE carom_commands)
  set_target_properties(${target} PROPERTIES OUTPUT_NAME carom RUNTIME_OUTPUT_DIRECTORY ${folder})
endfunction()

carom_add_program(carom_cli ${CAROM_MPI} ${PROJECT_BINARY_DIR})
add_executable(carom::cli ALIAS carom_cli)
if(CAROM_TESTS)
  carom_add_program(carom_cli_with_mpi ON ${PROJECT_BINARY_DIR}/mpi)
endif()

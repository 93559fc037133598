find_package(GTest REQUIRED CONFIG)
include(GoogleTest)

file(GLOB sources CONFIGURE_DEPENDS *_test.cpp)
add_executable(carom_tests ${sources} support/checks.cpp)
carom_configure(carom_tests)
# The tests' own code is not hot, and GoogleTest's macros are slow to optimise.
target_compile_options(carom_tests PRIVATE -O0 -Wno-dangling-else)
target_compile_definitions(carom_tests PRIVATE CAROM_PROGRAM="$<TARGET_FILE:carom_cli>"
  CAROM_PROGRAM_WITH_MPI="$<TARGET_FILE:carom_cli_with_mpi>" CAROM_MPIRUN="${MPIEXEC_EXECUTABLE}")
target_link_libraries(carom_tests PRIVATE
  carom_test_models carom_compare GTest::gmock_main nlohmann_json::nlohmann_json)
add_dependencies(carom_tests carom_cli carom_cli_with_mpi)
gtest_discover_tests(carom_tests DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES PROPERTIES TIMEOUT 600
  ENVIRONMENT XDG_CACHE_HOME=${CMAKE_CURRENT_BINARY_DIR}/cache)

add_executable(carom_own_method ${PROJECT_SOURCE_DIR}/examples/own_method.cpp)
carom_configure(carom_own_method)
target_link_libraries(carom_own_method PRIVATE carom_compare)
add_test(NAME Example.OwnMethod COMMAND carom_own_method WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
set_tests_properties(Example.OwnMethod PROPERTIES
  PASS_REGULAR_EXPRESSION "flip-euler shows order (0\\.9|1\\.0)")

cmake_minimum_required(VERSION 3.20)
project(carom VERSION 0.1.0 DESCRIPTION "Differential equations with state jumps" LANGUAGES CXX)

option(CAROM_TESTS "Build the tests" OFF)
option(CAROM_BENCHMARKS "Build the benchmarks" OFF)
option(CAROM_WERROR "Treat warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES AND CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

find_package(Boost 1.74 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt 9 REQUIRED)
find_package(tomlplusplus 3 REQUIRED)
find_package(nlohmann_json 3 REQUIRED)
find_package(CLI11 2 REQUIRED)
find_library(CAROM_MPFR mpfr REQUIRED)
find_library(CAROM_GMP gmp REQUIRED)

# The settings that every target of the project shares.
function(carom_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  # No fused multiply-add unless the code asks for it: results are the same on every processor.
  target_compile_options(${target} PRIVATE
    -ffp-contract=off -Wall -Wextra -Wpedantic -Wshadow -Wconversion
    -Wno-missing-field-initializers $<$<BOOL:${CAROM_WERROR}>:-Werror>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    target_compile_options(${target} PRIVATE -Wno-restrict)  # GCC bug 105329, in std::string
  endif()
  target_link_libraries(${target} PRIVATE fmt::fmt Boost::headers)
endfunction()

add_subdirectory(lib)
add_subdirectory(reference)
add_subdirectory(timefreeze)
add_subdirectory(compare)
add_subdirectory(cli)
if(CAROM_TESTS OR CAROM_BENCHMARKS)
  add_library(carom_test_models STATIC tests/support/models.cpp)
  carom_configure(carom_test_models)
  target_compile_definitions(carom_test_models PRIVATE CAROM_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(carom_test_models PUBLIC carom_lib)
endif()
if(CAROM_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(CAROM_BENCHMARKS)
  add_subdirectory(bench)
endif()

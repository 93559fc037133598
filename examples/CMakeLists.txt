# A project of its own, to copy. It uses an installed Carom, or fetches CAROM_REPOSITORY.
cmake_minimum_required(VERSION 3.21)
project(carom_examples LANGUAGES CXX)

if(CAROM_REPOSITORY)
  include(FetchContent)
  FetchContent_Declare(carom GIT_REPOSITORY ${CAROM_REPOSITORY} GIT_TAG main)
  FetchContent_MakeAvailable(carom)
else()
  find_package(carom 0.1 REQUIRED)
endif()

foreach(name own_model own_method)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE carom::carom)
endforeach()

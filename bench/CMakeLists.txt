find_package(benchmark REQUIRED)

add_executable(carom_bench contact.cpp derivatives.cpp events.cpp main.cpp methods.cpp scaling.cpp)
carom_configure(carom_bench)
target_link_libraries(carom_bench PRIVATE carom_test_models carom_compare benchmark::benchmark)

add_executable(carom_campaign campaign.cpp)
carom_configure(carom_campaign)
target_link_libraries(carom_campaign PRIVATE carom_test_models carom_compare)

add_executable(carom_control control.cpp)
carom_configure(carom_control)
target_link_libraries(carom_control PRIVATE carom_test_models carom_compare)

set_target_properties(carom_bench carom_campaign carom_control PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_executable(carom_peers peers/main.cpp peers/reference_contests.cpp peers/step_contests.cpp)
carom_configure(carom_peers)
target_link_libraries(carom_peers PRIVATE carom_compare)
# The hand-written loop gets every advantage that its author could give it.
target_compile_options(carom_peers PRIVATE -O3 -march=native -ffp-contract=fast)
set_target_properties(carom_peers PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
find_library(CAROM_CVODE sundials_cvode)
if(CAROM_CVODE)
  target_compile_definitions(carom_peers PRIVATE CAROM_HAS_CVODE)
  target_link_libraries(carom_peers PRIVATE ${CAROM_CVODE})
endif()

add_executable(carom_friction friction.cpp)
carom_configure(carom_friction)
target_link_libraries(carom_friction PRIVATE carom_compare)
set_target_properties(carom_friction PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# These check their results against the answers that are stored in the checkout.
foreach(target carom_bench carom_peers carom_friction)
  target_compile_definitions(${target} PRIVATE CAROM_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(${target} PRIVATE nlohmann_json::nlohmann_json)
endforeach()

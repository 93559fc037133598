find_package(benchmark REQUIRED)

add_executable(carom_bench methods.cpp scaling.cpp)
carom_configure(carom_bench)
target_link_libraries(carom_bench PRIVATE carom_test_models carom_compare benchmark::benchmark_main)

add_executable(carom_campaign campaign.cpp)
carom_configure(carom_campaign)
target_link_libraries(carom_campaign PRIVATE carom_test_models carom_compare)

add_executable(carom_control control.cpp)
carom_configure(carom_control)
target_link_libraries(carom_control PRIVATE carom_test_models carom_compare)

set_target_properties(carom_bench carom_campaign carom_control PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

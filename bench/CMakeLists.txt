find_package(benchmark REQUIRED)

add_executable(carom_bench methods.cpp scaling.cpp)
carom_configure(carom_bench)
target_link_libraries(carom_bench PRIVATE carom_test_models carom_compare benchmark::benchmark_main)
set_target_properties(carom_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

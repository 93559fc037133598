# The readers' files of compare/ are compiled in, which spares building the rest of it.
set(readers cells.cpp columns.cpp csv.cpp layout.cpp trajectory_file.cpp)
list(TRANSFORM readers PREPEND ${PROJECT_SOURCE_DIR}/compare/score/)
add_executable(carom_fuzz readers.cpp ${readers})
carom_configure(carom_fuzz)
target_link_libraries(carom_fuzz PRIVATE carom_lib)
target_link_options(carom_fuzz PRIVATE -fsanitize=fuzzer)
set_target_properties(carom_fuzz PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

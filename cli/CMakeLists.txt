add_executable(carom_cli commands.cpp console.cpp lists.cpp main.cpp)
carom_configure(carom_cli)
target_link_libraries(carom_cli PRIVATE carom_compare CLI11::CLI11 nlohmann_json::nlohmann_json)
set_target_properties(carom_cli PROPERTIES
  OUTPUT_NAME carom
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

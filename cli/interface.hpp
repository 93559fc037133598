#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>

#include "cli/arguments.hpp"

namespace CLI {  // NOLINT(readability-identifier-naming): CLI11's
class App;
}

namespace carom::cli {

/// Takes the declarations of the commands and their options, and runs the one that was given.
class Interface {
 public:
  /// It makes one call of the library and prints its result. Bad input throws InputError.
  using Action = ExitCode (*)(const Arguments&);

  Interface();
  Interface(const Interface&) = delete;
  Interface& operator=(const Interface&) = delete;
  ~Interface();

  /// Begins a command, which has --json. All that follows is declared for it.
  void begin(const char* name, const char* purpose, Action action, const std::string& footer);

  // Each stores what was typed in a member of `arguments`.
  void operand(const char* name, std::string& value, const char* help, bool is_required = true);
  void flag(const char* name, bool& value, const char* help);
  void option(const char* name, const char* kind, Arguments::Text& value, const char* help);
  void option(const char* name, const char* kind, std::string& value, const char* help);
  void option(const char* name, const char* kind, Arguments::Lists& values, const char* help);

  // Those that several commands have.
  void take_folder();
  void take_model();  ///< With the folder.
  void take_auxiliary();
  void take_backend();
  void take_section();
  void take_method_options();

  int run(int count, char** words);

  Arguments arguments;

 private:
  std::unique_ptr<CLI::App> app_;
  CLI::App* command_ = nullptr;
  std::map<const CLI::App*, Action> actions_;
  std::set<std::string> flags_with_values_;
};

/// The table of methods, for the foot of a command's help.
std::string method_list();

}  // namespace carom::cli

#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <utility>
#include <vector>

namespace carom {

/// New values, as numbers or expressions, for parameters, initial values, start_time or end_time.
/// start_mode takes the name of a mode.
using Overrides = std::vector<std::pair<std::string, std::string>>;

/// The text of a model file: enough to load it again.
struct ModelSource {
  std::string path;  ///< For messages and results; it is not opened.
  std::string text;
  Overrides overrides = {};
  /// The file as it was saved, if its encoding or its line ends are not those of `text`.
  std::string bytes = {};
  bool lasting_contact = false;  ///< As if the text had `lasting_contact = true`.
};

/// x' = rates(x, t) while every gap is positive, with a jump where one falls to zero.
///
/// A model has been checked, never changes, is cheap to copy, and may be shared between threads.
class Model {
 public:
  const std::string& name() const;
  const ModelSource& source() const;  ///< A model that was built in C++ has no path or text.

  /// In the mechanical form, the positions and then the velocities.
  const std::vector<std::string>& state_names() const;
  std::size_t size() const;
  std::vector<double> initial_state() const;
  /// Sorted, so that the order in which contacts were listed changes no result.
  std::vector<std::string> contact_names() const;
  std::vector<std::string> mode_names() const;  ///< Sorted.
  std::vector<std::string> event_names()
      const;  ///< Sorted: the order in which they act in one instant.

  double start_time() const;
  double duration() const;  ///< end_time - start_time, with all its digits on a late clock.

  std::vector<std::string> parameter_names() const;
  /// The same model with other values, as if it had been loaded with these overrides too. Its text
  /// is not read again, and native code is shared. Throws InputError as loading does.
  Model with(const Overrides& overrides) const;

  /// Whether contacts may stay closed, so that a run goes on past a Zeno point. Any friction, or a
  /// restitution of 0, implies it.
  bool has_lasting_contact() const;
  /// The same model with that allowed. Throws InputError unless it is in the mechanical form.
  Model with_lasting_contact() const;

  /// For Carom's own use: `Equations` is not installed.
  struct Equations;
  explicit Model(Equations equations);
  const Equations* operator->() const { return equations_.get(); }
  const Equations& operator*() const { return *equations_; }

 private:
  std::shared_ptr<const Equations> equations_;
};

/// Reads a model file. Throws InputError with the file, the line and the cause.
Model load_model(const std::filesystem::path& path, const Overrides& overrides = {});

/// The same for UTF-8 text in memory.
Model parse_model(const ModelSource& source);

}  // namespace carom

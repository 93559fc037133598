#pragma once

#include "compare/diagram/repetition.hpp"
#include "reference/return_map.hpp"

// The runs of a diagram. Each fills a row, and throws Interruption.
namespace carom::compare {

/// Each thread needs one of its own.
class ReferencePoints {
 public:
  /// Both must outlive this.
  ReferencePoints(const Model& model, const DiagramOptions& options);

  struct Run {
    DiagramRow row;
    double mean_return = 0;  ///< The time between two returns; zero if there was none.
    Repetition repetition = {};
  };
  Run run(double value);

 private:
  const Model& model_;
  const DiagramOptions& options_;
  reference::ReturnMap map_;
  std::vector<std::size_t> recurring_;
};

/// The same row by the options' method, which the reference's run tells how long to go on.
DiagramRow method_points(const Model& model, const DiagramOptions& options,
                         const ReferencePoints::Run& reference);

}  // namespace carom::compare

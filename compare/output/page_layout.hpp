#pragma once

#include <optional>
#include <vector>

#include "compare/output/plot_layout.hpp"

// Where the panels of a figure go. Lengths are in pixels, from the top left.
namespace carom::compare {

/// The PDF is then as wide as the text of a page, at 100 dpi.
inline constexpr double figure_width = 680;

struct PlacedPanel {
  Panel panel;
  double left = 0, top = 0, width = 0, height = 0;
  /// Whether that box is the frame, with the labels around it. If not, it includes them.
  bool is_frame = false;
  // For a frame.
  AxisRange x = {};  ///< Includes the panels that share the axis.
  bool has_x_labels = true;
  std::size_t legend_rows = 0;
};

struct Page {
  double height = 0;
  std::vector<PlacedPanel> panels;  ///< Those that have something to draw.
};

Page lay_out(const Figure& figure);

/// A round distance between the marks of a linear axis, which gives it at most `intervals`.
double round_step(const AxisRange& range, double intervals);

}  // namespace carom::compare

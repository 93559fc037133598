#pragma once

#include <limits>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace carom::compare {

enum class Stroke {
  line,
  marked_line,
  marks,
  thin_dashes,
  dots,       ///< Small and faint, for the single runs under an envelope.
  rings,      ///< Large and open, to be seen over other marks.
  bars,       ///< A marked line with a horizontal bar from `low` to `high` at each point.
  flags,      ///< Dark marks that belong to no line, whose shape alone follows `look`.
  dashes,     ///< Thin, in the colour of `look`.
  open_dots,  ///< Small circles in the colour of `look`.
  full_dots,
  specks,  ///< Solid in every look, for a cloud of points that is drawn as short strokes.
};

/// In place of a coordinate, it breaks a line.
inline constexpr double gap_in_line = std::numeric_limits<double>::quiet_NaN();

struct PlotPoint {
  double x = 0, y = 0, z = 0;
  double low = 0, high = 0;
};

struct Line {
  std::string label;  ///< Empty to leave it out of the legend.
  Stroke stroke = Stroke::line;
  /// Chooses a colour, a dash pattern and a mark together, so lines differ in grey too.
  std::size_t look = 0;
  std::vector<PlotPoint> points;
  bool is_faint = false;  ///< For `specks`: what lies under them shows through.
};

struct Axis {
  std::string label;
  bool logarithmic = false;
};

/// Ranges of x with a pale colour of their own.
struct Shade {
  std::string label;
  std::vector<std::pair<double, double>> bands;
};

/// The first shades of a panel have this many colours. Two more are light grey and dark grey.
inline constexpr std::size_t shade_colours = 6;

struct Panel {
  Axis x, y;
  std::optional<Axis> z;  ///< Makes it a view of a path in space.
  std::vector<Line> lines;
  std::vector<std::pair<double, double>> bands;  ///< Ranges of x to shade.
  std::string band_label;
  std::vector<std::pair<double, double>> inner_bands;  ///< Shaded darker, over those.
  std::string inner_band_label;
  std::vector<double> slopes;   ///< Guides, on logarithmic axes.
  std::optional<double> floor;  ///< The reference's own error; drawn if the lines come near it.
  std::vector<Shade> shades;    ///< If there are `bands` too, these fill only a strip at the top.
  std::vector<double> rules;    ///< Values of x that get a faint line.
  /// In a stack: y only counts rows of marks from 1, so the panel is low and has no scale.
  bool is_ruler = false;
};

enum class Arrangement {
  column,  ///< One above the other, each with its own axes.
  stack,   ///< Low strips. Neighbours whose x axes have the same label share that axis.
  grid,    ///< Two in a row.
};

/// All of its text is shown as it is, never interpreted.
struct Figure {
  std::string name;  ///< The stem of its files.
  std::string title, caption;
  std::vector<Panel> panels;
  Arrangement arrangement = Arrangement::column;
  /// The figures that another run may write beside this one. Those that this run lacks are removed.
  std::vector<std::string> companions = {};

  bool has_points() const;
};

enum class ImageFormat { svg, pdf };

/// A gnuplot script, with the data in it, that writes the image to standard output.
std::string gnuplot_script(const Figure& figure, ImageFormat format);

}  // namespace carom::compare

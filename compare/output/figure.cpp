#include "compare/output/figure.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>

#include "compare/output/page_layout.hpp"
#include "compare/output/table.hpp"

namespace carom::compare {
namespace {

struct Look {
  const char* colour;
  const char* dashes;
  int mark;
};

/// The colours of Okabe and Ito, which colour-blind readers tell apart, without their yellow.
constexpr std::array<Look, 10> looks{{{"0072B2", "solid", 7},
                                      {"D55E00", "(9,4)", 5},
                                      {"009E73", "(2,3)", 9},
                                      {"CC79A7", "(9,3,2,3)", 13},
                                      {"E69F00", "(5,3)", 11},
                                      {"000000", "(13,4)", 6},
                                      {"56B4E9", "(9,3,2,3,2,3)", 4},
                                      {"777777", "solid", 8},
                                      {"0072B2", "(2,6)", 12},
                                      {"D55E00", "solid", 10}}};

/// They differ in grey too.
constexpr const char* band_colour = "e6e0d4";
constexpr const char* inner_band_colour = "b9c4cf";

/// Tints of the colours of Okabe and Ito, and two greys.
constexpr std::array<const char*, shade_colours + 2> tints{"d3e9f7", "fbe3b8", "c9eadd", "f0d5e5",
                                                           "faf6c0", "d0cdea", "efefef", "d2d2d2"};
/// gnuplot's triangles, diamond, square, circle and cross.
constexpr std::array<int, 6> flag_marks{9, 10, 13, 4, 7, 2};

/// A string that gnuplot shows as it is. It runs backquoted text and expands @ before it reads
/// escapes, so every sign that could mean something is written as an octal escape.
std::string inert(const std::string& text) {
  std::string result = "\"";
  for (const char c : printable(text)) {
    const auto byte = static_cast<unsigned char>(c);
    const bool is_plain = byte >= 0x80 || std::isalnum(byte) != 0 ||
                          std::string_view(" -+=.,()/").find(c) != std::string::npos;
    result += is_plain ? std::string(1, c) : fmt::format("\\{:03o}", byte);
  }
  return result + '"';
}

/// Each mark with its own place and label. Left to count them, gnuplot 5.4 may start between two
/// decades, and still write a power of ten there.
std::string decade_marks(const AxisRange& range, double most_labels = 9) {
  const long stride = std::lround(std::ceil(range.decades() / most_labels));
  std::vector<std::string> marks;
  const long last = std::lround(std::ceil(std::log10(range.high)));
  for (long power = std::lround(std::floor(std::log10(range.low))); power <= last; ++power) {
    if (power % stride == 0) marks.push_back(fmt::format("'10^{{{0}}}' 1e{0}", power));
    for (int digit = 2; digit < 10 && stride == 1; ++digit) {
      marks.push_back(fmt::format("'' {}e{} 1", digit, power));
    }
  }
  return fmt::format("{}", fmt::join(marks, ", "));
}

class PanelWriter {
 public:
  /// `blocks` gets the data, which `script` refers to by their places in it.
  PanelWriter(const PlacedPanel& place, double page_height, std::string& script,
              std::vector<std::string>& blocks)
      : place_(place),
        panel_(place.panel),
        page_height_(page_height),
        script_(script),
        blocks_(blocks),
        x_(place.x) {
    for (const Line& line : panel_.lines) {
      for (const PlotPoint& point : line.points) {
        if (!is_drawable(panel_, point)) continue;
        x_.include(point.x);
        y_.include(point.y);
      }
    }
  }

  void write() {
    constexpr double floor_reach = 1e3;  // a floor further below the data would only squeeze them
    constexpr double foot_of_strip = 0.965;  // of the height, so that it is within the margin
    const bool shows_floor = panel_.floor > 0.0 && *panel_.floor * floor_reach >= y_.low;
    if (shows_floor) y_.include(*panel_.floor / 3);
    say("reset\nset border lw 0.8 lc rgb '#444444'\nset tics nomirror scale 0.6");
    say("unset pointintervalbox");  // gnuplot 6 would blank out the mark under an error bar
    say("set grid back lc rgb '#dddddd' lw 0.6 dt solid");
    say("set xtics offset 0,0.2\nset xlabel offset 0,0.5");
    say("set key tmargin center horizontal Left reverse samplen 3.5 noenhanced");
    set_axis('x', panel_.x, x_);
    set_axis('y', panel_.y, y_);
    if (panel_.z) {
      say("set zlabel {} noenhanced\nset view 62,28\nset xyplane 0\nset key at screen 0.5,0.98 top "
          "center",
          inert(panel_.z->label));
    } else if (!place_.is_frame) {
      say("set lmargin 10\nset rmargin 3");
    }
    if (place_.is_frame) {
      set_frame();
    } else {
      say("set size 1,{}\nset origin 0,{}", place_.height / page_height_,
          height_of(place_.top + place_.height));
    }
    draw_bands(panel_.bands, band_colour);
    draw_bands(panel_.inner_bands, inner_band_colour);
    for (std::size_t i = 0; i < panel_.shades.size(); ++i)
      draw_bands(panel_.shades[i].bands, tints.at(i), panel_.bands.empty() ? 0 : foot_of_strip);
    for (const double x : panel_.rules)
      say("set arrow from {0},graph 0 to {0},graph 1 nohead back lw 0.7 dt (2,3) lc rgb '#777777'",
          x);
    if (shows_floor) draw_floor(*panel_.floor);
    draw_guides();
    draw_lines();
  }

 private:
  template <class... Values>
  void say(fmt::format_string<Values...> format, Values&&... values) {
    fmt::format_to(std::back_inserter(script_), format, std::forward<Values>(values)...);
    script_ += '\n';
  }

  void set_axis(char name, const Axis& axis, AxisRange& range) {
    say("set {}label {} noenhanced", name, inert(axis.label));
    constexpr double margin = 0.04, margin_of_strip = 0.07;
    range.add_margins(axis.logarithmic, place_.is_frame && name == 'y' ? margin_of_strip : margin);
    if (axis.logarithmic) say("set logscale {0}\nset {0}tics ({1})", name, decade_marks(range));
    say("set {}range [{}:{}]", name, range.low, range.high);
  }

  /// From pixels below the top to gnuplot's share of the screen.
  double height_of(double depth) const { return std::max(0.0, 1 - depth / page_height_); }

  /// gnuplot would give each panel its own margins, and a low one more marks than fit.
  void set_frame() {
    constexpr double pixels_per_x_mark = 56, pixels_per_y_mark = 24, least_intervals = 5;
    constexpr double y_label_distance = 76;  // from the frame
    const double bottom = place_.top + place_.height;
    say("set lmargin at screen {}\nset rmargin at screen {}", place_.left / figure_width,
        (place_.left + place_.width) / figure_width);
    say("set tmargin at screen {}\nset bmargin at screen {}", height_of(place_.top),
        height_of(bottom));
    if (place_.legend_rows == 0) {
      say("unset key");
    } else {
      say("set key at screen 0.53,{} center bottom vertical maxrows {} samplen 2",
          height_of(place_.top - 3), place_.legend_rows);
    }
    const double x_intervals = std::max(least_intervals, place_.width / pixels_per_x_mark);
    if (panel_.x.logarithmic) {
      say("set xtics ({})", decade_marks(x_, x_intervals));
    } else {
      say("set xtics {}", round_step(x_, x_intervals));
    }
    if (!place_.has_x_labels) say("unset xlabel\nset format x ''");
    say("unset ylabel\nset label {} at screen {},graph 0.5 center rotate by {} noenhanced",
        inert(panel_.y.label),
        (place_.left - y_label_distance / (panel_.is_ruler ? 2 : 1)) / figure_width,
        panel_.is_ruler ? 0 : 90);
    const double intervals =
        std::clamp(place_.height / pixels_per_y_mark, least_intervals, 2 * least_intervals);
    if (panel_.is_ruler) {
      say("unset ytics\nset yrange [{}:0]", panel_.lines.size() + 1);
    } else if (panel_.y.logarithmic) {
      say("set ytics ({})", decade_marks(y_, intervals - 1));
    } else {
      say("set ytics {}", round_step(y_, intervals));
    }
  }

  void draw_bands(const std::vector<std::pair<double, double>>& bands, const char* colour,
                  double foot = 0) {
    for (const auto& [begin, end] : bands) {
      say("set object rect from {},graph {} to {},graph 1 behind fc rgb '#{}' fs solid noborder",
          begin, foot, end, colour);
    }
  }

  void draw_floor(double floor) {
    say("set object rect from graph 0,graph 0 to graph 1,first {} behind fc rgb '#e4e4e4' fs solid "
        "noborder",
        floor);
    say("set label \"reference's own error\" at graph 0.99,first {} right offset 0,0.6 tc rgb "
        "'#555555'",
        floor);
  }

  void draw_guides() {
    for (const auto& [slope, from, to] : place_guides(panel_, x_, y_)) {
      say("set arrow from {},{} to {},{} nohead lw 1.2 lc rgb '#555555'", from.x, from.y, to.x,
          to.y);
      say("set label 'slope {}' at {},{} offset 0.5,0 tc rgb '#555555'", slope, to.x, to.y);
    }
  }

  static std::string style_of(const Line& line) {
    const Look& look = looks.at(line.look % looks.size());
    const std::string drawn = fmt::format("lc rgb '#{}' dt {} lw 1.8", look.colour, look.dashes);
    switch (line.stroke) {
      case Stroke::line: return "with lines " + drawn;
      case Stroke::marks:
        return fmt::format("with points pt {} ps 0.7 lc rgb '#{}'", look.mark, look.colour);
      case Stroke::thin_dashes: return "with lines lc rgb '#333333' dt (5,4) lw 1";
      case Stroke::dots: return fmt::format("with points pt 7 ps 0.35 lc rgb '#80{}'", look.colour);
      case Stroke::rings: return "with points pt 6 ps 1.25 lw 1 lc rgb '#000000'";
      case Stroke::dashes:
        return fmt::format("with lines lc rgb '#{}' dt (4,4) lw 1.2", look.colour);
      case Stroke::open_dots:
        return fmt::format("with points pt 6 ps 0.55 lw 1 lc rgb '#{}'", look.colour);
      case Stroke::full_dots:
        return fmt::format("with points pt 7 ps 0.55 lc rgb '#{}'", look.colour);
      case Stroke::specks:
        return fmt::format("with lines lc rgb '#{}{}' lw 1.1", line.is_faint ? "90" : "",
                           look.colour);
      case Stroke::flags:
        return fmt::format("with points pt {} ps 0.7 lc rgb '#222222'",
                           flag_marks.at(line.look % flag_marks.size()));
      default: return fmt::format("with linespoints {} pt {} ps 0.7", drawn, look.mark);
    }
  }

  void draw_lines() {
    std::vector<std::string> parts;
    for (const Line& line : panel_.lines) {
      if (!is_drawable(panel_, line)) continue;
      parts.push_back(fmt::format("$data{} using 1:2{} {} title {}", blocks_.size(),
                                  panel_.z ? ":3" : "", style_of(line), inert(line.label)));
      std::string& block = blocks_.emplace_back();
      for (const PlotPoint& point : line.points) {
        if (is_drawable(panel_, point)) {
          block += fmt::format("{} {} {} {} {}", point.x, point.y, point.z, point.low, point.high);
        }
        block += is_drawable(panel_, point) || !panel_.z ? "\n" : "\n\n";
      }
      if (line.stroke != Stroke::bars) continue;
      parts.push_back(fmt::format("$data{} using 1:2:4:5 with xerrorbars lc rgb '#{}' ps 0 notitle",
                                  blocks_.size() - 1, looks.at(line.look % looks.size()).colour));
    }
    const auto add_key = [&](const std::string& label, const char* colour) {
      if (label.empty()) return;
      parts.push_back(fmt::format("keyentry with boxes fc rgb '#{}' fs solid noborder title {}",
                                  colour, inert(label)));
    };
    if (!panel_.bands.empty()) add_key(panel_.band_label, band_colour);
    if (!panel_.inner_bands.empty()) add_key(panel_.inner_band_label, inner_band_colour);
    for (std::size_t i = 0; i < panel_.shades.size(); ++i) {
      if (!panel_.shades[i].bands.empty()) add_key(panel_.shades[i].label, tints.at(i));
    }
    say("{} {}", panel_.z ? "splot" : "plot", fmt::join(parts, ", \\\n  "));
  }

  const PlacedPanel& place_;
  const Panel& panel_;
  double page_height_;
  std::string& script_;
  std::vector<std::string>& blocks_;
  AxisRange x_, y_;
};

}  // namespace

bool Figure::has_points() const {
  return std::ranges::any_of(panels, [](const Panel& panel) { return is_drawable(panel); });
}

std::string gnuplot_script(const Figure& figure, ImageFormat format) {
  const Page page = lay_out(figure);
  std::string script = "set encoding utf8\n";
  script += format == ImageFormat::svg
                ? fmt::format(
                      "set terminal svg size {},{} dynamic font 'DejaVu Sans,13' "
                      "background rgb 'white'\n",
                      figure_width, page.height)
                : fmt::format("set terminal pdfcairo size {}in,{}in font 'DejaVu Sans,12.5'\n",
                              figure_width / 100, page.height / 100);
  std::string plots;
  std::vector<std::string> blocks;
  for (const PlacedPanel& place : page.panels)
    PanelWriter(place, page.height, plots, blocks).write();
  // Named blocks before the multiplot, since gnuplot 6 reads no inline data within one.
  for (std::size_t i = 0; i < blocks.size(); ++i)
    script += fmt::format("$data{} << END\n{}END\n", i, blocks[i]);
  return script + "set multiplot\n" + plots + "unset multiplot\n";
}

}  // namespace carom::compare

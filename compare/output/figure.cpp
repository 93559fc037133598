#include "compare/output/figure.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>

#include "compare/output/plot_layout.hpp"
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
std::string decade_marks(const AxisRange& range) {
  constexpr double most_labels = 9;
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
  PanelWriter(const Panel& panel, std::string& script, std::vector<std::string>& blocks)
      : panel_(panel), script_(script), blocks_(blocks) {
    for (const Line& line : panel.lines) {
      for (const PlotPoint& point : line.points) {
        if (!is_drawable(panel, point)) continue;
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
    } else {
      say("set lmargin 10\nset rmargin 3");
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
    range.add_margins(axis.logarithmic, 0.04);
    if (axis.logarithmic) say("set logscale {0}\nset {0}tics ({1})", name, decade_marks(range));
    say("set {}range [{}:{}]", name, range.low, range.high);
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

  const Panel& panel_;
  std::string& script_;
  std::vector<std::string>& blocks_;
  AxisRange x_, y_;
};

/// The pixels that the names of many modes and events need, above a panel of the usual height.
double room_for_legend(const Panel& panel) {
  constexpr double entries_that_fit = 8, pixels_per_entry = 11;  // in two columns
  if (std::ranges::count(panel.lines, Stroke::flags, &Line::stroke) == 0) return 0;
  const auto shades =
      std::ranges::count_if(panel.shades, [](const Shade& shade) { return !shade.bands.empty(); });
  const double entries = static_cast<double>(panel.lines.size()) + static_cast<double>(shades);
  return pixels_per_entry * std::max(0.0, entries - entries_that_fit);
}

}  // namespace

bool Figure::has_points() const {
  return std::ranges::any_of(panels, [](const Panel& panel) { return is_drawable(panel); });
}

std::string gnuplot_script(const Figure& figure, ImageFormat format) {
  std::vector<const Panel*> panels;
  for (const Panel& panel : figure.panels) {
    if (is_drawable(panel)) panels.push_back(&panel);
  }
  constexpr double width = 680;  // pixels; the PDF is as wide as the text of a page, at 100 dpi
  const bool is_spatial = !panels.empty() && panels[0]->z;
  double legend = 0;
  for (const Panel* panel : panels) legend = std::max(legend, room_for_legend(*panel));
  const double height = is_spatial ? 560 : 60 + (380 + legend) * static_cast<double>(panels.size());
  std::string script = "set encoding utf8\n";
  script += format == ImageFormat::svg
                ? fmt::format(
                      "set terminal svg size {},{} dynamic font 'DejaVu Sans,13' "
                      "background rgb 'white'\n",
                      width, height)
                : fmt::format("set terminal pdfcairo size {}in,{}in font 'DejaVu Sans,12.5'\n",
                              width / 100, height / 100);
  std::string plots;
  std::vector<std::string> blocks;
  const double share = 1 / static_cast<double>(panels.size());
  for (std::size_t i = 0; i < panels.size(); ++i) {
    std::string commands;
    PanelWriter(*panels[i], commands, blocks).write();
    commands.insert(commands.find('\n') + 1,
                    fmt::format("set size 1,{}\nset origin 0,{}\n", share,
                                share * static_cast<double>(panels.size() - 1 - i)));
    plots += commands;
  }
  // Named blocks before the multiplot, since gnuplot 6 reads no inline data within one.
  for (std::size_t i = 0; i < blocks.size(); ++i)
    script += fmt::format("$data{} << END\n{}END\n", i, blocks[i]);
  return script + "set multiplot\n" + plots + "unset multiplot\n";
}

}  // namespace carom::compare

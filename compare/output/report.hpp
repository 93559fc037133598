#pragma once

#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "compare/output/figure.hpp"
#include "compare/output/table.hpp"

namespace carom::compare {

/// What a command has to show and to save, before it is laid out. All of its text is plain text.
struct Report {
  struct Heading {
    std::string text;
  };
  struct Paragraph {
    std::string text;
  };
  struct List {
    std::vector<std::string> items;
    bool are_warnings = false;
  };
  struct Code {
    std::string text;
  };
  /// A long table, closed until the reader opens it.
  struct Folded {
    std::string summary;
    Table table;
  };
  /// A result that a report leads with, beside the figure that shows it.
  struct Finding {
    std::string headline;
    std::vector<std::string> paragraphs;
    Figure figure;
  };
  using Block = std::variant<Heading, Paragraph, List, Code, Table, Folded, Figure, Finding>;

  std::string title, subtitle;
  std::vector<Block> blocks;
  std::vector<std::pair<std::string, std::string>> files;  ///< Names and contents of the data.

  void add(Block block) { blocks.push_back(std::move(block)); }
  void add_all(std::vector<Figure> figures) {
    for (Figure& figure : figures) add(std::move(figure));
  }
  /// The closing section, if there is a command that repeats the result.
  void add_how_to_repeat(const std::optional<std::string>& command, const std::string& model_text);
};

/// One page that needs no other file and no network. `images` has the SVG of each figure by name.
std::string to_html(const Report& report, const std::map<std::string, std::string>& images);

}  // namespace carom::compare

#include "compare/output/report.hpp"

#include <fmt/format.h>

#include <cctype>

#include "compare/output/provenance.hpp"

namespace carom::compare {
namespace {

constexpr const char* style = R"(
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1b1b; background: #fff;
       max-width: 50rem; margin: 0 auto; padding: 1.5rem 1rem 3rem; overflow-wrap: anywhere; }
h1 { font-size: 1.7rem; line-height: 1.2; margin: 0; }
h2 { font-size: 1.25rem; margin: 2.2rem 0 .6rem; border-bottom: 1px solid #ddd; }
h3 { font-size: 1.05rem; margin: 1.8rem 0 .3rem; }
ul { padding-left: 1.3rem; } li { margin: .3rem 0; }
.quiet, figcaption { color: #555; font-size: .92rem; }
.warnings { background: #fff6e5; border-left: 4px solid #e69f00; padding: .5rem .8rem .5rem 2rem; }
figure { margin: 0; } img { display: block; width: 100%; max-width: 44rem; margin: auto; }
.finding { margin: 1.6rem 0; } .finding h3 { font-size: 1.15rem; margin-top: 0; }
@media (min-width: 66rem) {
  .finding { display: grid; grid-template-columns: 2fr 3fr; gap: 2rem; align-items: center;
             margin: 1.6rem -6rem; }
}
.wide, pre { overflow-x: auto; }
pre { background: #f5f5f5; padding: .7rem; font-size: .85rem; }
table { border-collapse: collapse; font-size: .85rem; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .55rem; text-align: left; overflow-wrap: normal;
         border-bottom: 1px solid #e4e4e4; }
.number { text-align: right; white-space: nowrap; } summary { cursor: pointer; margin: .6rem 0; }
)";

std::string escaped(const std::string& text) {
  std::string html;
  for (const char c : text) {
    switch (c) {
      case '&': html += "&amp;"; break;
      case '<': html += "&lt;"; break;
      case '>': html += "&gt;"; break;
      case '"': html += "&quot;"; break;
      default: html += c;
    }
  }
  return html;
}

/// As an image, an SVG can run no script and cannot clash with the page's identifiers.
std::string data_address(const std::string& svg) {
  std::string address = "data:image/svg+xml,";
  for (const char c : svg) {
    const auto byte = static_cast<unsigned char>(c);
    const bool is_plain = (byte < 0x80 && std::isalnum(byte) != 0) ||
                          std::string_view(" '(),-./:=").find(c) != std::string::npos;
    address += is_plain ? std::string(1, c) : fmt::format("%{:02X}", byte);
  }
  return address;
}

struct BlockWriter {
  const std::map<std::string, std::string>& images;

  std::string operator()(const Report::Heading& heading) const {
    return fmt::format("<h2>{}</h2>\n", escaped(heading.text));
  }
  std::string operator()(const Report::Paragraph& paragraph) const {
    return fmt::format("<p>{}</p>\n", escaped(paragraph.text));
  }
  std::string operator()(const Report::Code& code) const {
    return fmt::format("<pre>{}</pre>\n", escaped(code.text));
  }
  std::string operator()(const Report::List& list) const {
    if (list.items.empty()) return "";
    std::string html = list.are_warnings ? "<ul class=\"warnings\">\n" : "<ul>\n";
    for (const std::string& item : list.items) html += fmt::format("<li>{}</li>\n", escaped(item));
    return html + "</ul>\n";
  }
  std::string operator()(const Table& table) const {
    const auto cell = [](const char* tag, const std::string& text, bool is_number) {
      return fmt::format("<{0}{1}>{2}</{0}>", tag, is_number ? " class=\"number\"" : "",
                         escaped(text));
    };
    std::string html = "<div class=\"wide\"><table>\n<tr>";
    for (std::size_t i = 0; i < table.header.size(); ++i) {
      html += cell("th", table.header[i], !table.rows.empty() && table.rows[0][i].is_number);
    }
    for (const auto& row : table.rows) {
      html += "</tr>\n<tr>";
      for (const Cell& each : row) html += cell("td", each.text, each.is_number);
    }
    return html + "</tr>\n</table></div>\n";
  }
  std::string operator()(const Report::Folded& folded) const {
    return fmt::format("<details><summary>{}</summary>\n{}</details>\n", escaped(folded.summary),
                       (*this)(folded.table));
  }
  std::string operator()(const Figure& figure) const {
    return fmt::format("<h3>{}</h3>\n{}", escaped(figure.title), picture(figure, figure.caption));
  }
  std::string operator()(const Report::Finding& finding) const {
    std::string text = fmt::format("<h3>{}</h3>\n", escaped(finding.headline));
    for (const std::string& each : finding.paragraphs) text += (*this)(Report::Paragraph{each});
    const Figure& figure = finding.figure;
    return fmt::format("<section class=\"finding\"><div>{}</div>\n{}</section>\n", text,
                       picture(figure, figure.title + ". " + figure.caption));
  }

  std::string picture(const Figure& figure, const std::string& caption) const {
    const auto image = images.find(figure.name);
    const std::string body =
        image != images.end() ? fmt::format("<img alt=\"{}\" src=\"{}\">", escaped(figure.title),
                                            data_address(image->second))
        : figure.has_points() ? "<p class=\"quiet\">Not drawn: figures need gnuplot.</p>"
                              : "<p class=\"quiet\">No run gave a point for this figure.</p>";
    return fmt::format("<figure>{}\n<figcaption>{}</figcaption></figure>\n", body,
                       escaped(caption));
  }
};

}  // namespace

void Report::add_how_to_repeat(const std::optional<std::string>& command,
                               const std::string& model_text) {
  if (!command) return;
  add(Heading{"To repeat it"});
  add(Code{*command});
  add(Code{model_text});
}

std::string to_html(const Report& report, const std::map<std::string, std::string>& images) {
  std::string html = fmt::format(
      "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
      "<link rel=\"icon\" href=\"data:,\">\n<title>{0}</title>\n<style>{2}</style>\n</head>\n"
      "<body>\n<h1>{0}</h1>\n<p class=\"quiet\">{1}</p>\n",
      escaped(report.title), escaped(report.subtitle), style);
  for (const Report::Block& block : report.blocks) html += std::visit(BlockWriter{images}, block);
  return html + fmt::format("<p class=\"quiet\">Carom {}, commit {}</p>\n</body>\n</html>\n",
                            version(), commit());
}

}  // namespace carom::compare

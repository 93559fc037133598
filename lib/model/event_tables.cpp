#include "lib/model/event_tables.hpp"

namespace carom {
namespace {

class EventTables {
 public:
  EventTables(const FormulaReader& reader, const ModelDefinition& model)
      : reader_(reader), file_(reader.file), model_(model) {}

  Mention mention(const toml::node& node, const char* key) const {
    return {file_.string(node, key), file_.place(node)};
  }

  Mode mode(const toml::table& table) const {
    const char* key = model_.mechanics ? "force" : "rates";
    file_.allow_keys(table, {"name", key}, "[[mode]]");
    Mode mode{file_.string(file_.required(table, "name", "[[mode]]"), "name"), file_.place(table),
              model_.mechanics ? model_.mechanics->force : model_.rates};
    if (!table.contains(key) && !mode.rates.empty()) return mode;
    std::vector<std::string> names = model_.state_names;
    if (model_.mechanics) names.resize(names.size() / 2);
    mode.rates =
        reader_.formulas(table, key, "[[mode]]", model_.mechanics ? "force" : "rate", names);
    return mode;
  }

  EventDefinition event(const toml::table& table) const {
    file_.allow_keys(table, {"name", "when", "if", "in", "goto", "reset", "stop", "at", "every"},
                     "[[event]]");
    EventDefinition event{.name = name_of(table), .place = file_.place(table)};
    const auto role = [&](const char* key) { return fmt::format("{} of '{}'", key, event.name); };
    event.when = reader_.formula_if(table, "when", role("when"));
    event.condition = reader_.formula_if(table, "if", role("if"));
    event.every = reader_.formula_if(table, "every", role("every"));
    for (const toml::node* time : one_or_more(table, "at", "a time"))
      event.at.push_back(reader_.formula(*time, role("at")));
    for (const toml::node* mode : one_or_more(table, "in", "a mode"))
      event.in.push_back(mention(*mode, "each mode after 'in'"));
    if (const toml::node* target = table.get("goto")) event.target = mention(*target, "goto");
    if (const toml::node* reset = table.get("reset"))
      event.reset = reader_.reset(*reset, model_.state_names);
    event.stops = reader_.is_true(table, "stop");
    return event;
  }

 private:
  /// An unnamed event is called by what makes it fire, which no reordering changes.
  std::string name_of(const toml::table& table) const {
    if (const toml::node* name = table.get("name")) return file_.string(*name, "name");
    if (const toml::node* when = table.get("when")) return file_.formula_text(*when, "when");
    if (const toml::node* every = table.get("every"))
      return "every " + file_.formula_text(*every, "every");
    const std::vector<const toml::node*> times = one_or_more(table, "at", "a time");
    return times.empty() ? "event" : "at " + file_.formula_text(*times.front(), "at");
  }

  std::vector<const toml::node*> one_or_more(const toml::table& table, const char* key,
                                             const char* what) const {
    const toml::node* node = table.get(key);
    if (node == nullptr) return {};
    if (!node->is_array()) return {node};
    std::vector<const toml::node*> nodes;
    for (const toml::node& element : *node->as_array()) nodes.push_back(&element);
    if (nodes.empty())
      file_.fail(*node,
                 fmt::format("with '{}' empty the event can never fire; give it {}", key, what));
    return nodes;
  }

  const FormulaReader& reader_;
  const TomlDocument& file_;
  const ModelDefinition& model_;
};

}  // namespace

void read_modes_and_events(const FormulaReader& reader, ModelDefinition& model) {
  const EventTables tables(reader, model);
  for (const toml::table* table : reader.file.tables("mode"))
    model.modes.push_back(tables.mode(*table));
  for (const toml::table* table : reader.file.tables("event"))
    model.events.push_back(tables.event(*table));
  if (const toml::node* start = reader.file.root().get("start_mode"))
    model.start_mode = tables.mention(*start, "start_mode");
  for (const auto& [name, value] : reader.source.overrides) override_start_mode(name, value, model);
}

}  // namespace carom

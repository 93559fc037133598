#include <fmt/format.h>

#include <algorithm>

#include "lib/base/error.hpp"
#include "lib/base/text_file.hpp"
#include "lib/model/equations.hpp"
#include "lib/model/event_tables.hpp"

namespace carom {
namespace {

constexpr std::int64_t model_format = 1;
constexpr std::size_t most_controls = 1'000;
constexpr std::size_t largest_model_file = std::size_t{4} << 20U;  // 1,000 balls take 0.1 MiB

class ModelReader : private FormulaReader {
 public:
  explicit ModelReader(const ModelSource& given) : FormulaReader(given), root_(file.root()) {}

  ModelDefinition read() {
    check_format();
    file.allow_keys(
        root_,
        {"format", "name", "start_time", "end_time", "parameters", "mechanics", "contact", "flow",
         "jump", "initial", "time_freezing", "control", "objective", "start_mode", "mode", "event"},
        "the model");
    model_.name = root_.contains("name") ? file.string(*root_.get("name"), "name")
                                         : std::filesystem::path(source.path).stem().string();
    const bool mechanical = choose_form();
    for (const auto& [key, most] : {std::pair("contact", most_contacts),
                                    {"jump", most_contacts},
                                    {"mode", most_modes},
                                    {"event", most_events},
                                    {"control", most_controls}}) {
      const auto tables = file.tables(key);
      if (tables.size() > most)
        require_at_most(tables.size(), most, fmt::format("{}s", key), file.place(*tables[most]));
    }
    declare_names(mechanical);
    read_times();
    if (mechanical) {
      read_mechanics();
      for (const toml::table* table : file.tables("contact")) read_contact(*table);
    } else {
      if (section("flow").contains("rates") || !has_modes())
        model_.rates = formulas(section("flow"), "rates", "[flow]", "rate", model_.state_names);
      for (const toml::table* table : file.tables("jump")) read_jump(*table);
    }
    read_modes_and_events(*this, model_);
    read_initial();
    read_controls();
    if (root_.contains("objective")) read_objective(section("objective"));
    if (root_.contains("time_freezing")) {
      file.allow_keys(section("time_freezing"), {"k"}, "[time_freezing]");
      if (const toml::node* k = section("time_freezing").get("k")) {
        model_.stiffness = formula(*k, "k");
      }
    }
    return std::move(model_);
  }

 private:
  void check_format() const {
    const toml::node* format = root_.get("format");
    if (format == nullptr || format->value<std::int64_t>() == model_format) return;
    file.fail(*format, fmt::format("this version of Carom reads format = {} only", model_format));
  }

  bool has_modes() const { return !file.tables("mode").empty(); }

  bool choose_form() const {
    const bool mechanical = root_.contains("mechanics");
    if (!mechanical && !root_.contains("flow")) {
      file.fail(root_, "the model needs a [mechanics] or a [flow] table");
    }
    for (const char* key : mechanical ? std::vector{"flow", "jump"} : std::vector{"contact"}) {
      if (!root_.contains(key)) continue;
      file.fail(*root_.get(key),
                "a model has either [mechanics] with [[contact]], or [flow] with [[jump]]");
    }
    return mechanical;
  }

  const toml::table& section(const char* key) const {
    return file.table(file.required(root_, key, "the model"), fmt::format("[{}]", key));
  }

  std::size_t declare_states(const char* section_name, const char* key) {
    const toml::node& node =
        file.required(section(section_name), key, fmt::format("[{}]", section_name));
    const toml::array& names = file.list(node, key);
    if (names.empty()) file.fail(node, fmt::format("{} must not be empty", key));
    require_at_most(model_.state_names.size() + names.size(), most_states, "states",
                    file.place(node));
    for (const toml::node& name : names) {
      model_.state_names.push_back(file.string(name, fmt::format("each of the {}", key)));
      scope.add_state(model_.state_names.back(), file.place(name));
    }
    return names.size();
  }

  void declare_names(bool mechanical) {
    if (mechanical) {
      const toml::table& table = section("mechanics");
      file.allow_keys(
          table,
          {"positions", "velocities", "mass", "force", "kinetic", "potential", "lasting_contact"},
          "[mechanics]");
      const std::size_t positions = declare_states("mechanics", "positions");
      if (const auto count = declare_states("mechanics", "velocities"); count != positions) {
        file.fail(*table.get("velocities"), fmt::format("{} for {}: there must be one for each",
                                                        counted(count, "velocity", "velocities"),
                                                        counted(positions, "position")));
      }
    } else {
      file.allow_keys(section("flow"), {"states", "rates"}, "[flow]");
      declare_states("flow", "states");
    }
    std::vector<std::string> settable = model_.state_names;
    settable.insert(settable.end(), {"start_time", "end_time"});
    if (has_modes()) settable.emplace_back("start_mode");
    for (const toml::table* table : file.tables("control")) {
      file.allow_keys(*table, {"name", "min", "max", "value"}, "[[control]]");
      const toml::node& name = file.required(*table, "name", "[[control]]");
      scope.add_control(settable.emplace_back(file.string(name, "name")), file.place(name));
    }
    std::vector<std::pair<std::string, FormulaText>> parameters;
    if (root_.contains("parameters")) {
      for (const auto& [key, value] : section("parameters")) {
        const std::string& name = settable.emplace_back(key.str());
        parameters.emplace_back(name, settable_text(name, value, "parameter " + name));
        scope.add_parameter(name, parameters.back().second.place);
      }
    }
    for (const auto& [name, value] : source.overrides)
      overridden_setting(settable, name, value, source.path);
    for (const auto& [name, value] : parameters)
      model_.parameters.push_back({name, scope.read(value)});
  }

  void read_times() {
    const toml::node* start = root_.get("start_time");
    const FormulaText zero{"0", file.place(root_), "start_time"};
    model_.start_time = scope.read(override_of("start_time", "start_time")
                                       .value_or(start ? text(*start, "start_time") : zero));
    model_.end_time = scope.read(
        settable_text("end_time", file.required(root_, "end_time", "the model"), "end_time"));
  }

  void read_mechanics() {
    const toml::table& table = section("mechanics");
    std::vector<std::string> positions = model_.state_names;
    positions.resize(positions.size() / 2);
    auto& mechanics = model_.mechanics.emplace(ModelDefinition::Mechanics{});
    mechanics.lasting_contact = is_true(table, "lasting_contact");
    mechanics.kinetic = formula_if(table, "kinetic", "kinetic");
    mechanics.potential = formula_if(table, "potential", "potential");
    if (table.contains("force") || (!mechanics.kinetic && !mechanics.potential && !has_modes())) {
      mechanics.force = formulas(table, "force", "[mechanics]", "force", positions);
    } else {
      for (const std::string& name : positions)
        mechanics.force.push_back({0, file.place(table) + ": the force on " + name});
    }
    if (!mechanics.kinetic) return read_mass(table, mechanics);
    if (const toml::node* mass = table.get("mass"))
      file.fail(*mass, "give either mass or kinetic, from which the mass matrix follows");
    mechanics.mass_origin = file.place(*table.get("kinetic")) + ": the mass matrix of kinetic";
  }

  void read_mass(const toml::table& table, ModelDefinition::Mechanics& mechanics) {
    const toml::node* mass = table.get("mass");
    mechanics.mass_origin = file.place(mass ? *mass : table) + ": the mass matrix";
    const std::size_t size = mechanics.force.size();
    if (mass == nullptr || !mass->is_array()) {
      const Expression scalar = mass ? formula(*mass, "mass").value : Expression(1);
      for (std::size_t i = 0; i < size; ++i) mechanics.mass.push_back({i, i, scalar});
      return;
    }
    const toml::array& rows = list_of(*mass, "mass", size);
    for (std::size_t i = 0; i < size; ++i) {
      if (!rows[0].is_array()) {
        mechanics.mass.push_back({i, i, formula(rows[i], "mass").value});
        continue;
      }
      const toml::array& row = list_of(rows[i], fmt::format("row {} of mass", i + 1), size);
      for (std::size_t j = 0; j < size; ++j) {
        mechanics.mass.push_back({i, j, formula(row[j], "mass").value});
      }
    }
  }

  /// An unnamed surface is called by its formula, which no reordering changes.
  ModelDefinition::Surface& add_surface(const toml::table& table, const char* key,
                                        const char* where) {
    const toml::node& gap = file.required(table, key, where);
    const std::string name = table.contains("name") ? file.string(*table.get("name"), "name")
                                                    : file.formula_text(gap, key);
    model_.surfaces.push_back({name, formula(gap, fmt::format("{} of '{}'", key, name))});
    return model_.surfaces.back();
  }

  void read_contact(const toml::table& table) {
    file.allow_keys(table, {"name", "gap", "restitution", "friction", "slip"}, "[[contact]]");
    auto& contact = add_surface(table, "gap", "[[contact]]");
    contact.restitution = formula(file.required(table, "restitution", "[[contact]]"),
                                  fmt::format("restitution of '{}'", contact.name));
    contact.friction = formula_if(table, "friction", fmt::format("friction of '{}'", contact.name));
    const toml::node* slip = table.get("slip");
    if (contact.friction && slip == nullptr)
      file.fail(*table.get("friction"), "friction needs slip, the speed along the surface");
    if (slip == nullptr) return;
    if (!contact.friction) file.fail(*slip, "slip needs friction, Coulomb's coefficient");
    const std::string role = fmt::format("slip of '{}'", contact.name);
    if (const toml::array* speeds = slip->as_array()) {
      if (speeds->empty() || speeds->size() > 2)
        file.fail(*slip, "slip is one speed, or a list of two for a round cone");
      for (const toml::node& speed : *speeds) contact.slip.push_back(formula(speed, role));
    } else {
      contact.slip.push_back(formula(*slip, role));
    }
  }

  void read_jump(const toml::table& table) {
    file.allow_keys(table, {"name", "guard", "reset", "auxiliary"}, "[[jump]]");
    auto& jump = add_surface(table, "guard", "[[jump]]");
    const auto& names = model_.state_names;
    jump.reset = reset(file.required(table, "reset", "[[jump]]"), names);
    if (table.contains("auxiliary")) {
      jump.auxiliary = formulas(table, "auxiliary", "[[jump]]", "auxiliary rate", names);
    }
  }

  void read_initial() {
    const toml::table& table = section("initial");
    file.allow_keys(table, model_.state_names, "[initial]");
    for (const std::string& name : model_.state_names) {
      const toml::node& node = file.required(table, name, "[initial]");
      model_.initial.push_back(scope.read(settable_text(name, node, "initial " + name)));
    }
  }

  void read_controls() {
    constexpr double open = std::numeric_limits<double>::infinity();
    for (const toml::table* table : file.tables("control")) {
      Control& control =
          model_.controls.emplace_back(Control{file.string(*table->get("name"), "name")});
      control.min = formula_or(*table, "min", "min of " + control.name, -open);
      control.max = formula_or(*table, "max", "max of " + control.name, open);
      const std::string role = "value of " + control.name;
      const Expression nearest_zero = min(max(Expression(), control.min.value), control.max.value);
      const auto set = override_of(control.name, role);
      control.value = set ? scope.read(*set) : formula_or(*table, "value", role, nearest_zero);
    }
  }

  void read_objective(const toml::table& table) {
    file.allow_keys(table,
                    {"free_end_time", "terminal_cost", "running_cost", "terminal_equalities",
                     "path_inequalities"},
                    "[objective]");
    Objective& objective = model_.objective.emplace();
    objective.free_end_time = is_true(table, "free_end_time");
    objective.terminal_cost = formula_or(table, "terminal_cost", "terminal_cost", 0);
    objective.running_cost = formula_or(table, "running_cost", "running_cost", 0);
    const auto read_list = [&](const char* key, const char* role, std::vector<Formula>& formulas) {
      if (!table.contains(key)) return;
      for (const toml::node& node : file.list(*table.get(key), key))
        formulas.push_back(formula(node, role));
    };
    read_list("terminal_equalities", "terminal equality", objective.terminal_equalities);
    read_list("path_inequalities", "path inequality", objective.path_inequalities);
  }

  const toml::table& root_;
  ModelDefinition model_;
};

}  // namespace

Model parse_model(const ModelSource& source) {
  const graph::Allowance allowance(most_graph_operations);
  // A caller who read the file itself still has its byte-order mark and its line ends.
  ModelSource decoded = source;
  decoded.text = decode_text(source.text, source.path);
  if (decoded.bytes.empty() && decoded.text != source.text) decoded.bytes = source.text;
  return build_model(ModelReader(decoded).read(), decoded);
}

Model load_model(const std::filesystem::path& path, const Overrides& overrides) {
  return parse_model({path.string(), read_bytes(path, largest_model_file), overrides});
}

}  // namespace carom

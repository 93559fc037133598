#include "lib/graph/constant.hpp"

#include <boost/container_hash/hash.hpp>

#include "lib/graph/parameter.hpp"

namespace carom::graph {
namespace {

/// A live constant keeps all that it was worked out from. Past this many operations in a row, as
/// in the factors of a large mass matrix, it keeps none, and holds for the present values alone.
constexpr std::size_t longest_history = 128;

struct LiveConstant : Constant {
  /// What gives its value from `a` and `b`; `placeholder` for a parameter, `variable` for the slope
  /// of `a` by the setting `index`, `constant` for nothing.
  Operation rule = Operation::placeholder;
  Expression a, b;
  mutable Slopes slopes;
  bool is_varied = false;  ///< It may have slopes, if not now then at other values.
  std::size_t history = 0;
  std::size_t fingerprint = 0;  ///< Of its formula in the parameters.
  ParameterTable* table = nullptr;
  mutable std::uint64_t checked = 0, changed = 0;  ///< Revisions of the table.
};

const LiveConstant* as_live(const Expression& a) {
  return a->is_live ? static_cast<const LiveConstant*>(a.operator->()) : nullptr;
}

/// An angle past 1e128 has no correct digit, and reducing one of 1e9 digits takes hours.
Wide result_of(Operation operation, const Wide& a, const Wide& b) {
  const bool is_periodic =
      operation == Operation::sin || operation == Operation::cos || operation == Operation::tan;
  if (is_periodic && abs(a) > 1e128) return std::numeric_limits<Wide>::quiet_NaN();
  // Decimals are rounded too, but 3 * 0.1 == 0.3 must hold, and floor(0.3 / 0.1) must be 3.
  static const Wide rounding = 1e-125;
  if (operation == Operation::floor) return floor(a + rounding * abs(a));
  const Wide result = compute(operation, a, b);
  return operation == Operation::subtract && abs(result) < rounding * abs(a) ? Wide(0) : result;
}

/// Zero where there is none: `ParameterTable::take_corners` tells of those.
Wide slope_by(std::size_t setting, const Expression& constant) {
  const Slopes& slopes = slopes_of(constant);
  const auto found = std::ranges::find(slopes, setting, &Slope::setting);
  return found != slopes.end() && isfinite(found->value) ? found->value : Wide(0);
}

/// Works it out again only if a parameter under it has changed.
void bring_up_to_date(const LiveConstant& live) {
  const std::uint64_t last = std::exchange(live.checked, live.table->revision());
  if (live.rule == Operation::constant) return;
  if (live.rule == Operation::placeholder) {
    const Wide& value = constant_of(live.table->value(live.index)).exact;
    if (value == live.exact) return;
    live.exact = value;
  } else {
    const Wide& a = constant_of(live.a).exact;
    const Wide& b = constant_of(live.b).exact;
    const auto has_changed = [&](const Expression& operand) {
      return operand->is_live && as_live(operand)->changed > last;
    };
    if (!has_changed(live.a) && !has_changed(live.b)) return;
    if (live.rule == Operation::variable) {
      live.exact = slope_by(live.index, live.a);
    } else {
      live.exact = result_of(live.rule, a, b);
      if (live.is_varied)
        live.slopes = chained(live.rule, a, slopes_of(live.a), b, slopes_of(live.b), live.exact);
    }
  }
  live.rounded = static_cast<double>(live.exact);
  live.changed = live.checked;
}

std::size_t fingerprint_of(const Expression& a) {
  return a->is_live ? as_live(a)->fingerprint : std::hash<Wide>()(constant_of(a).exact);
}

Expression finished(LiveConstant live, const Wide& value) {
  live.exact = value;
  live.rounded = static_cast<double>(value);
  live.is_live = true;
  live.has_live_zero = value.is_zero() && live.slopes.empty();
  if (live.table != nullptr) live.checked = live.changed = live.table->revision();
  return Expression(std::make_shared<const LiveConstant>(std::move(live)));
}

}  // namespace

const Constant& constant_of(const Expression& a) {
  if (!a.is_constant()) throw InputError("only a constant expression has a value");
  const LiveConstant* live = as_live(a);
  if (live != nullptr && live->table != nullptr && live->checked != live->table->revision())
    bring_up_to_date(*live);
  return static_cast<const Constant&>(*a.operator->());
}

const Slopes& slopes_of(const Expression& constant) {
  static const Slopes none;
  return constant->is_live ? static_cast<const LiveConstant&>(constant_of(constant)).slopes : none;
}

Expression folded(Operation operation, const Expression& a, const Expression& b) {
  const Wide& left = constant_of(a).exact;
  const Wide& right = constant_of(b).exact;
  const Wide value = result_of(operation, left, right);
  if (!a->is_live && !b->is_live) return exactly(value);
  LiveConstant live;
  live.fingerprint = static_cast<std::size_t>(operation);
  for (const Expression* operand : {&a, &b}) {
    boost::hash_combine(live.fingerprint, fingerprint_of(*operand));
    if (const LiveConstant* source = as_live(*operand)) {
      live.history = std::max(live.history, source->history + 1);
      if (source->table != nullptr) live.table = source->table;
      live.is_varied = live.is_varied || source->is_varied;
    }
  }
  live.slopes = chained(operation, left, slopes_of(a), right, slopes_of(b), value);
  if (live.history <= longest_history) {
    std::tie(live.rule, live.a, live.b) = std::tie(operation, a, b);
  } else {
    live.rule = Operation::constant;
    if (live.table != nullptr) live.table->assume_no_change();
  }
  ParameterTable* const told = live.is_varied && has_corners(operation) ? live.table : nullptr;
  Expression result = finished(std::move(live), value);
  if (told != nullptr) told->note_corner(result);
  return result;
}

bool are_equal_constants(const Expression& a, const Expression& b) {
  if (!a.is_constant() || !b.is_constant() || a->is_live != b->is_live) return false;
  if (a->is_live && fingerprint_of(a) != fingerprint_of(b)) return false;
  return constant_of(a).exact == constant_of(b).exact;
}

Expression parameter(std::size_t index, const Expression& value, ParameterTable* table) {
  if (table != nullptr) {
    table->values_.resize(std::max(table->values_.size(), index + 1));
    table->values_[index] = value;
  }
  LiveConstant live;
  live.index = index;
  live.fingerprint = std::hash<std::string>()(std::to_string(index));
  live.table = table;
  return finished(std::move(live), constant_of(value).exact);
}

Expression variation(std::size_t setting, ParameterTable& table) {
  table.varied_.insert(setting);
  LiveConstant live;
  live.rule = Operation::constant;
  live.slopes = {{setting, 1}};
  live.is_varied = true;
  live.fingerprint = std::hash<std::string>()("d" + std::to_string(setting));
  live.table = &table;
  return finished(std::move(live), 0);
}

Expression slope(const Expression& constant, std::size_t setting) {
  const LiveConstant* source = as_live(constant);
  if (source == nullptr || !source->is_varied) return {};
  LiveConstant live;
  live.rule = Operation::variable;
  live.index = setting;
  live.a = constant;
  live.history = source->history;
  live.fingerprint = source->fingerprint;
  boost::hash_combine(live.fingerprint, setting);
  live.table = source->table;
  const Expression result = finished(std::move(live), slope_by(setting, constant));
  return is_zero_now(result) ? Expression() : result;
}

Expression variation_of(const Expression& constant) {
  const LiveConstant* source = as_live(constant);
  if (source == nullptr || !source->is_varied) return {};
  Expression sum;
  for (const std::size_t setting : source->table->varied())
    sum += slope(constant, setting) * variation(setting, *source->table);
  return sum;
}

bool lacks_a_derivative(const Expression& constant, std::size_t setting) {
  const Operation rule = as_live(constant)->rule;
  // Slopes do not show a change of second order, which is of the first under a root.
  if ((rule == Operation::sqrt || rule == Operation::power) &&
      constant_of(constant).exact.is_zero())
    return true;
  const Slopes& slopes = slopes_of(constant);
  const auto found = std::ranges::find(slopes, setting, &Slope::setting);
  return found != slopes.end() && !isfinite(found->value);
}

const ParameterTable* table_of(const Expression& constant) {
  return constant->is_live ? as_live(constant)->table : nullptr;
}

int classify(const Expression& constant, Classifier classifier) {
  const int answer = classifier(constant);
  if (table_of(constant) != nullptr) as_live(constant)->table->assume(constant, classifier, answer);
  return answer;
}

bool is_zero_now(const Expression& expression) {
  const Classifier is_zero = [](const Expression& constant) {
    return static_cast<int>(constant_of(constant).exact.is_zero() && slopes_of(constant).empty());
  };
  return expression.is_constant() && classify(expression, is_zero) == 1;
}

void ParameterTable::set(std::size_t index, const Expression& value) {
  values_.at(index) = value;
  ++revision_;
}

void ParameterTable::assume(const Expression& constant, Classifier classifier, int answer) {
  const auto [first, last] = assumptions_.equal_range(constant->identity());
  const auto is_same = [&](const auto& known) { return known.second.classifier == classifier; };
  if (std::any_of(first, last, is_same)) return;
  assumptions_.insert({constant->identity(), {constant, classifier, answer}});
}

bool ParameterTable::assumptions_hold() const {
  if (only_revision_ && *only_revision_ != revision_) return false;
  return std::ranges::all_of(assumptions_, [](const auto& entry) {
    const auto& [constant, classifier, answer] = entry.second;
    return classifier(constant) == answer;
  });
}

}  // namespace carom::graph

#include "reference/derivatives/tangent_flow.hpp"

#include <unordered_map>

#include "lib/graph/calculus.hpp"

namespace carom::reference {
namespace {

/// Beside one step of the run, and each far too short to get anywhere.
constexpr int most_stalled_steps = 200;

/// Each tangent is followed to a tolerance of its own size, down to this share of the largest.
constexpr double finest_share = 1e-6;

/// As `partial`, but finite at a root of zero, where a tangent of zero must stay one.
Expression finite_partial(const Expression& node, int which) {
  constexpr double tiny = 1e-150;
  if (node->operation == Operation::sqrt) return 0.5 / (node + tiny);
  if (node->operation == Operation::power && which == 0)
    return node->operand(1) * pow(node->operand(0) + tiny, node->operand(1) - 1);
  return partial(node, which);
}

/// The chain rule at one node. The partials are made once, and serve all directions.
class ChainRule {
 public:
  Expression operator()(const Expression& node, const Expression& da, const Expression& db) {
    if (node->operation == Operation::negate) return -da;
    if (node->operation == Operation::divide) return (da - node * db) / node->operand(1);
    return chain_rule(node, da, db, [&](int which) {
      std::optional<Expression>& factor =
          partials_[node->identity()].at(static_cast<std::size_t>(which));
      return factor ? *factor : factor.emplace(finite_partial(node, which));
    });
  }

 private:
  std::unordered_map<const void*, std::array<std::optional<Expression>, 2>> partials_;
};

/// In hardware arithmetic the last three digits would cost half as much again as all before them.
template <class Real>
Precision<Real> for_tangents(Precision<Real> precision) {
  constexpr int last_digits = 1024;
  if constexpr (std::is_floating_point_v<Real>)
    precision.tolerance = std::max(precision.tolerance, last_digits * precision.epsilon);
  return precision;
}

/// The rates, and then for each direction those of its tangents of `rows`.
std::vector<Expression> with_tangents(const Regime& regime, const std::vector<std::size_t>& rows,
                                      const VariedSettings& settings) {
  const std::vector<Expression> rates = pruned(values_of(regime.rates));
  std::vector<Expression> all = rates;
  ChainRule change_of;
  for (const std::optional<std::size_t>& setting : settings) {
    std::vector<Expression> tangents(rates.size());
    for (std::size_t k = 0; k < rows.size(); ++k)
      tangents[rows[k]] = graph::variable(all.size() + k);
    const std::vector<Expression> changes =
        rewrite(rates, [&](const Expression& node, const Expression& da, const Expression& db) {
          if (node.is_constant()) return setting ? graph::slope(node, *setting) : 0;
          if (node->operation == Operation::variable) return tangents[node->index];
          return da.is_zero() && db.is_zero() ? da : change_of(node, da, db);
        });
    for (const std::size_t row : rows) all.push_back(changes[row]);
  }
  return all;
}

}  // namespace

template <class Real>
TangentFlow<Real>::TangentFlow(const Regime& regime, std::vector<std::size_t> rows,
                               const VariedSettings& settings, Engine engine,
                               const Precision<Real>& precision)
    : state_count_(regime.rates.size()),
      rows_(std::move(rows)),
      precision_(precision),
      flow_({with_tangents(regime, rows_, settings), for_tangents(precision), regime.position_count,
             true},
            engine),
      state_(state_count_ + rows_.size() * settings.size()),
      noise_(state_.size()) {}

template <class Real>
void TangentFlow<Real>::begin(const Real& time_scale, Backend backend) {
  flow_.use(backend);
  if (std::exchange(time_scale_, time_scale) != time_scale) flow_.restart({time_scale, precision_});
  span_ = used_ = 0;
}

template <class Real>
bool TangentFlow<Real>::follow(const Segment<Real>& step, const Real& end, Bundle<Real>& bundle,
                               const Pause& pause, Account& account) {
  const Real whole = step.length * step.unit;
  const Real tiny = lingering(precision_, time_scale_);
  constexpr std::size_t steps_between_asking = 64;
  std::size_t steps = 0;
  Real done = 0;
  for (int stalled = 0; whole - done > span_ - used_; stalled += span_ < tiny ? 1 : 0) {
    done += span_ - used_;
    used_ = span_;
    read(bundle);
    const Real s = done / step.unit;
    const Real time = step.time(s);
    for (std::size_t i = 0; i < state_count_; ++i) {
      state_[i] = step.value(i, s);
      noise_[i] = finest_share * precision_.rounding() * magnitude(step.of(i), step.length);
    }
    if (pause) pause(std::span(state_).first(state_count_), time);
    span_ = used_ = 0;
    const bool is_cancelled = ++steps % steps_between_asking == 0 &&
                              account.should_stop != nullptr && (*account.should_stop)();
    if (stalled == most_stalled_steps || is_cancelled ||
        !take_step(time, std::max<Real>(end - time, whole - done), bundle))
      return false;
    account.evaluations += flow_.take_evaluations();
  }
  used_ += whole - done;
  return true;
}

template <class Real>
bool TangentFlow<Real>::take_step(const Real& time, const Real& longest,
                                  const Bundle<Real>& bundle) {
  using std::abs;
  using Result = typename Flow<Real>::Result;
  for (std::size_t j = 0, first = state_count_; j < bundle.count; ++j, first += rows_.size()) {
    Real largest = 0;
    for (std::size_t k = 0; k < rows_.size(); ++k)
      largest = std::max<Real>(largest, abs(state_[first + k] = bundle(rows_[k], j)));
    std::fill_n(&noise_[first], rows_.size(), Real(finest_share * precision_.rounding() * largest));
  }
  const Result result = flow_.step({state_, time, longest, false, noise_}, segment_);
  if (result == Result::non_finite || result == Result::slides) return false;
  // Rounding must not leave a sliver of the longest step.
  span_ = segment_.length * segment_.unit;
  if (span_ >= longest * (1 - precision_.rounding())) span_ = longest;
  return true;
}

template <class Real>
void TangentFlow<Real>::read(Bundle<Real>& bundle) const {
  if (used_ == 0) return;
  const Real s = used_ / segment_.unit;
  std::size_t place = state_count_;
  for (std::size_t j = 0; j < bundle.count; ++j) {
    for (const std::size_t row : rows_)
      bundle.widen(row, j, bundle(row, j) = segment_.value(place++, s));
  }
}

#define CAROM_INSTANTIATE(Real) template class TangentFlow<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom::reference

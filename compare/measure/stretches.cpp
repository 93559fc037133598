#include "compare/measure/stretches.hpp"

#include <algorithm>
#include <map>

#include "lib/graph/tape.hpp"

namespace carom::compare {
namespace {

/// A contact that comes in this slowly, beside the fastest of its impact, was closed.
constexpr double share_of_approach = 0.01;
/// Flights that shrink to this share of the longest accumulate, even if no force closes a contact.
constexpr double vanishing_flight = 1e-7;
/// A contact that closes in an impact after fewer brief flights than this has only rattled.
constexpr std::size_t bounces_of_a_sequence = 3;

/// The tails of one contact's Zeno sequences, from the times of its impacts.
std::vector<Stretch> zeno_tails(const std::vector<double>& times,
                                const std::vector<Stretch>& closed, double share) {
  std::vector<double> flights;  // before each impact
  for (std::size_t i = 0; i < times.size(); ++i) {
    const auto next = std::ranges::lower_bound(closed, times[i], {}, &Stretch::begin);
    const double release = next == closed.begin() ? 0 : std::min(next[-1].end, times[i]);
    flights.push_back(times[i] - std::max(i > 0 ? times[i - 1] : 0, release));
  }
  if (flights.empty()) return {};
  const double longest = std::ranges::max(flights);
  const double brief = share * longest;
  std::vector<Stretch> tails;
  // Each turn takes one impact, and the brief flights that follow it.
  for (std::size_t first = 0, end = 1; first < times.size(); first = end++) {
    double shortest = longest;
    for (; end < times.size() && flights[end] < brief; ++end)
      shortest = std::min(shortest, flights[end]);
    const auto closing = std::ranges::upper_bound(closed, times[first], {}, &Stretch::begin);
    const bool closes =
        closing != closed.end() && (end == times.size() || closing->begin < times[end]);
    const bool is_sequence =
        closes && (closing->begin > times[end - 1] || end - first > bounces_of_a_sequence);
    if (!is_sequence && shortest > vanishing_flight * longest) continue;
    const double limit = std::max(times[end - 1], closes ? closing->begin : 0);
    const double second = end > first + 1 ? times[first + 1] : limit;
    tails.push_back(
        {std::min(times[first] + brief, (times[first] + second) / 2), limit + brief / 2});
  }
  return tails;
}

/// The times and the contacts of `impacts`, without those contacts that were closed before them.
std::vector<Impact> arrivals_in(const Model& model, const std::vector<Impact>& impacts) {
  std::map<std::size_t, Evaluator<double>> rates;
  std::vector<Impact> arrivals;
  std::vector<double> speeds;
  for (const Impact& impact : impacts) {
    Impact& arrival = arrivals.emplace_back(Impact{impact.time, impact.elapsed, impact.contacts});
    arrival.coupled = impact.coupled;
    if (!model->has_lasting_contact || impact.contacts.size() < 2 || impact.before.empty())
      continue;
    speeds.clear();
    for (const std::size_t i : impact.contacts) {
      const Contact& contact = model->contacts[i];
      auto place = rates.find(i);
      if (place == rates.end())
        place = rates.emplace(i, Evaluator<double>({contact.rate, contact.inverse_mass})).first;
      Evaluator<double>& values = place->second;
      values.run(impact.before, impact.elapsed);
      speeds.push_back(-values[0] / std::sqrt(values[1]));  // free of the gap's unit
    }
    const double fastest = std::ranges::max(speeds);
    arrival.contacts.clear();
    for (std::size_t j = 0; j < speeds.size(); ++j) {
      if (!(speeds[j] < share_of_approach * fastest))
        arrival.contacts.push_back(impact.contacts[j]);
    }
  }
  return arrivals;
}

}  // namespace

std::vector<ContactStretches> stretches_of(const Model& model, const Solution& solution) {
  std::vector<ContactStretches> all(model->contacts.size());
  if (solution.events.empty()) return all;
  std::map<std::string_view, std::size_t> indices;
  for (std::size_t i = 0; i < all.size(); ++i) indices[model->contacts[i].name] = i;
  for (const Event& event : solution.events) {
    const auto index = indices.find(event.name);
    if (index == indices.end()) continue;
    auto& [closed, stuck] = all[index->second];
    const auto end = [&](std::vector<Stretch>& stretches) {
      if (!stretches.empty()) stretches.back().end = std::min(stretches.back().end, event.elapsed);
    };
    const auto begin = [&](std::vector<Stretch>& stretches) {
      end(stretches);
      stretches.push_back({event.elapsed, solution.elapsed});
    };
    if (event.kind == EventKind::close) begin(closed);
    if (event.kind == EventKind::stick) begin(stuck);
    if (event.kind == EventKind::release) end(closed);
    if (event.kind == EventKind::release || event.kind == EventKind::slip) end(stuck);
  }
  return all;
}

const Stretch* stretch_at(const std::vector<Stretch>& stretches, double time) {
  const auto next = std::ranges::upper_bound(stretches, time, {}, &Stretch::begin);
  return next != stretches.begin() && time <= next[-1].end ? &next[-1] : nullptr;
}

std::vector<Stretch> joined(std::vector<Stretch> stretches, double gap) {
  std::ranges::sort(stretches, {}, &Stretch::begin);
  std::vector<Stretch> result;
  for (const Stretch& stretch : stretches) {
    if (result.empty() || stretch.begin > result.back().end + gap) result.push_back(stretch);
    result.back().end = std::max(result.back().end, stretch.end);
  }
  return result;
}

ImpactSieve::ImpactSieve(const Model& model, const Solution& truth, double share)
    : model_(model), tails_(model->contacts.size()) {
  if (!model->has_lasting_contact) return;
  std::vector<std::vector<double>> times(tails_.size());
  for (const Impact& arrival : arrivals_in(model, truth.impacts)) {
    for (const std::size_t i : arrival.contacts) times[i].push_back(arrival.elapsed);
  }
  const std::vector<ContactStretches> stretches = stretches_of(model, truth);
  for (std::size_t i = 0; i < tails_.size(); ++i)
    tails_[i] = zeno_tails(times[i], stretches[i].closed, share);
}

std::vector<Stretch> ImpactSieve::all_tails() const {
  std::vector<Stretch> all;
  for (const auto& tails : tails_) all.insert(all.end(), tails.begin(), tails.end());
  return joined(std::move(all));
}

std::vector<Impact> ImpactSieve::sift(const std::vector<Impact>& impacts) const {
  std::vector<Impact> kept = arrivals_in(model_, impacts);
  for (Impact& impact : kept) {
    std::erase_if(impact.contacts, [&](std::size_t i) { return is_in_tail(i, impact.elapsed); });
  }
  std::erase_if(kept, [](const Impact& impact) { return impact.contacts.empty(); });
  return kept;
}

}  // namespace carom::compare

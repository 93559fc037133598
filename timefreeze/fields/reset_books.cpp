#include "timefreeze/fields/reset_books.hpp"

#include <fmt/format.h>

#include "lib/graph/calculus.hpp"
#include "lib/graph/surfaces.hpp"

namespace carom::timefreeze {
namespace {

void add_books_to_flight(const Model& model, FrozenSystem& system, ResetBooks& books) {
  const std::size_t old_clock = system.clock();
  const auto add = [&](std::string what) {
    system.flight.insert(system.flight.end() - 1, {0, std::move(what)});
    return graph::variable(system.size() - 2);
  };
  if (!model->modes.empty()) books.mode = add("the mode");
  for (std::size_t i = 0; i < model->events.size(); ++i) {
    const EventRule& event = model->events[i];
    if (!event.when) continue;
    const std::string side = fmt::format("the side of '{}'", event.name);
    ResetBooks::Watch& watch = books.watches.emplace_back();
    watch.event = i;
    watch.lookout.relation = event.when->relation;
    watch.lookout.course.u = event.when->u;
    watch.lookout.is_active = event.fires_in(books.mode);
    watch.lookout.held = {add(side), add(side)};
  }
  if (books.watches.size() < model->events.size()) books.next_tick = add("the next tick");
  books.clock = graph::variable(system.clock());
  system.substitute([&](const Expression& leaf) {
    if (leaf->index == mode_variable) return books.mode;
    return leaf->index == old_clock ? books.clock : leaf;
  });
}

void describe_courses(const FrozenSystem& system, ResetBooks& books) {
  std::vector<Expression> us;
  us.reserve(books.watches.size());
  for (const ResetBooks::Watch& watch : books.watches) us.push_back(watch.lookout.course.u);
  const std::vector<Multiple> multiples = first_multiples(us);
  us = books.placed(us, books.clock);
  const std::vector<Expression> flow = values_of(system.flight);
  const std::vector<Expression> slopes = rates_along(us, flow);
  const std::vector<Expression> accelerations = rates_along(slopes, flow);
  for (std::size_t j = 0; j < us.size(); ++j) {
    books.watches[j].lookout.course = {us[j], slopes[j], accelerations[j]};
    books.watches[j].surface = multiples[j].first;
  }
}

void list_triggers(const Model& model, const FrozenSystem& system, ResetBooks& books,
                   ResetSystem& resets) {
  for (std::size_t i = 0; i < model->events.size(); ++i) resets.triggers.push_back({.index = i});
  std::vector<bool> is_struck(system.size(), false), is_felt = is_struck;
  for (std::size_t i = 0; i < model->contacts.size(); ++i) {
    if (!has_own_field(model, model->contacts[i]))
      resets.triggers.push_back({.is_jump = true, .index = i});
    for (const Entry& entry : system.contact_fields[i])
      is_felt[entry.index] = is_struck[entry.index] = true;
    for (const Entry& entry : model->contacts[i].normal) is_felt[entry.index] = true;
  }
  for (ResetBooks::Watch& watch : books.watches) {
    for (const std::size_t state : variables_of(watch.lookout.course.u)) {
      if (is_felt[state]) resets.triggers[watch.event].feels_contacts = true;
      if (is_struck[state]) watch.lookout.feels_impacts = true;
    }
  }
}

void add_first_values(const Model& model, const ResetBooks& books, ResetSystem& resets) {
  SparseVector readings;
  for (const ResetBooks::Watch& watch : books.watches) {
    const Lookout& lookout = watch.lookout;
    const Reading first = read_side(lookout.course, 0);
    readings.push_back({lookout.held.side->index, graph::gate(lookout.is_active, first.side)});
    readings.push_back(
        {lookout.held.is_leaving->index, graph::gate(lookout.is_active, first.is_leaving)});
  }
  const Expression start_mode = static_cast<double>(model->start_mode);
  const auto values = substitute(values_of(readings), [&](const Expression& leaf) {
    return leaf->index == resets.mode ? start_mode : leaf;
  });
  for (std::size_t i = 0; i < values.size(); ++i)
    resets.initial.push_back({readings[i].index, values[i]});
  if (resets.mode) resets.initial.push_back({*resets.mode, start_mode});
}

}  // namespace

std::vector<Expression> ResetBooks::placed(const std::vector<Expression>& roots,
                                           const Expression& time) const {
  return substitute(in_mode(roots, mode), [&](const Expression& leaf) {
    return leaf->operation == Operation::time ? time : leaf;
  });
}

ResetBooks open_books(const Model& model, FrozenSystem& system, ResetSystem& resets) {
  ResetBooks books;
  add_books_to_flight(model, system, books);
  if (!model->modes.empty()) resets.mode = books.mode->index;
  resets.size = system.size();
  books.step = {resets.add_state(), resets.add_state()};
  resets.step_length = books.step.length->index;
  resets.step_had_impact = books.step.had_impact->index;
  while (books.waiting.size() < model->events.size()) books.waiting.push_back(resets.add_state());
  for (ResetBooks::Watch& watch : books.watches) {
    watch.band = resets.add_state();
    watch.is_dealt_with = resets.add_state();
  }
  describe_courses(system, books);
  list_triggers(model, system, books, resets);
  add_first_values(model, books, resets);
  return books;
}

}  // namespace carom::timefreeze

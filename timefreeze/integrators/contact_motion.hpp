#pragma once

#include <optional>
#include <span>
#include <vector>

#include "lib/graph/tape.hpp"
#include "timefreeze/fields/frozen_system.hpp"

namespace carom::timefreeze {

/// A contact that stays closed, in a sliding mode of the impulse field.
struct HeldContact {
  std::size_t contact;
  bool is_stuck;
};

/// How the flight and the pieces of the impulse field move the contacts' rates and slips. It serves
/// only to read a run, and never changes one.
class ContactMotion {
 public:
  using State = std::vector<double>;

  /// The most that one unit of pseudo time can change a rate and a slip.
  struct Reach {
    double rate = 0, slip = 0;
  };

  explicit ContactMotion(const FrozenSystem& system);

  /// Evaluates the flight and the fields of `acting`, for the next three functions.
  void evaluate(const State& y, std::span<const std::size_t> acting);

  /// Of an acting contact, with each field times the `bounce_gain` of its contact.
  Reach reach(std::size_t contact) const;
  /// Of an acting contact's gap, in flight.
  double acceleration(std::size_t contact) const {
    return along(pieces_[contact].gradients.front(), flight_rates_);
  }
  /// The most that one unit of pseudo time behind the surfaces can change each state.
  const State& reach_of_fields() const { return pushed_; }

  /// 1 / (1 - e): bounces add up the errors of so many steps. It is bounded as e nears 1.
  double bounce_gain(std::size_t contact) const { return gains_[contact]; }

  /// What the first of `held` lacks to stay as it is.
  struct Deficit {
    double acceleration;  ///< Of its gap, or of its slip. It is positive if the contact must leave.
    double growth;        ///< Of that, in physical time.
  };
  /// From the weights of the sliding mode in which all of `held` stay. Nothing if those are not
  /// unique. `moment` is the time of a finite difference.
  std::optional<Deficit> deficit(const State& y, std::span<const HeldContact> held, bool of_slip,
                                 double moment);

  /// Whether the two push a common velocity.
  bool are_neighbours(std::size_t a, std::size_t b) const;

 private:
  struct Number {
    std::size_t state;
    double value;
  };
  using Numbers = std::vector<Number>;

  /// Each list has the normal direction first, and then those of the slips.
  struct Pieces {
    std::vector<Numbers> gradients;  // of the rate and the slips
    std::vector<Numbers> fields;     // the push and the drags
    State slips;
    std::optional<Evaluator<double>> values;  // made when first needed
  };

  void evaluate_contact(std::size_t contact, const State& y);
  static double along(const Numbers& gradient, const State& field);
  void add_field(const HeldContact& held, std::size_t direction, double weight, State& sum) const;
  /// The deficit at `y`. `motion` gets the sliding field.
  std::optional<double> slide(const State& y, std::span<const HeldContact> held, bool of_slip,
                              State& motion);

  const FrozenSystem& system_;
  Evaluator<double> flight_;
  std::vector<Pieces> pieces_;
  State gains_, flight_rates_, pushed_, bounced_;
};

}  // namespace carom::timefreeze

#pragma once

#include <algorithm>
#include <optional>
#include <vector>

namespace carom::reference {

/// How the times of a stretch move with each direction: those of its instants and of its events.
template <class Real>
class Moments {
 public:
  struct Moment {
    Real elapsed;
    std::size_t first_slope;
  };

  /// The stretch ends after so many more impacts on `contact`, or firings of `event`. `slopes` are
  /// those of the time of the last.
  struct Countdown {
    std::optional<std::size_t> contact, event;
    std::size_t left = 0;
    std::vector<Real> slopes = {};
  };
  std::optional<Countdown> countdown;

  /// Before each stretch.
  void open(bool keeps_moments) {
    keeps_moments_ = keeps_moments;
    instants_.clear();
    events_.clear();
    slopes_.clear();
  }

  void add_instant(const Real& elapsed, const std::vector<Real>& slopes) {
    add(instants_, elapsed, slopes);
  }
  void add_event(std::size_t event, const Real& elapsed, const std::vector<Real>& slopes) {
    add(events_, elapsed, slopes);
    if (countdown && countdown->event == event) count_down(*countdown, slopes);
  }
  /// It is in the last instant.
  void add_impact(const std::vector<std::size_t>& contacts, const std::vector<Real>& slopes) {
    if (countdown && std::ranges::count(contacts, countdown->contact) > 0)
      count_down(*countdown, slopes);
  }
  bool has_run_out() const { return countdown && countdown->left == 0; }

  const std::vector<Moment>& instants() const { return instants_; }
  const std::vector<Moment>& events() const { return events_; }
  const Real& slope(const Moment& moment, std::size_t direction) const {
    return slopes_[moment.first_slope + direction];
  }

 private:
  void add(std::vector<Moment>& moments, const Real& elapsed, const std::vector<Real>& slopes) {
    if (!keeps_moments_) return;
    moments.push_back({elapsed, slopes_.size()});
    slopes_.insert(slopes_.end(), slopes.begin(), slopes.end());
  }

  static void count_down(Countdown& count, const std::vector<Real>& slopes) {
    if (count.left > 0 && --count.left == 0) count.slopes = slopes;
  }

  bool keeps_moments_ = false;
  std::vector<Moment> instants_, events_;
  std::vector<Real> slopes_;
};

}  // namespace carom::reference

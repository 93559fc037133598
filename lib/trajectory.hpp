#pragma once

#include <algorithm>
#include <span>
#include <stdexcept>
#include <vector>

#include "lib/segment.hpp"

namespace carom {

/// Which value is meant at the instant of a jump.
enum class Side { before, after };

/// A piecewise polynomial path that may jump between its pieces. Times count from the start of
/// the run. Each piece holds until the next one begins.
template <class Real>
class Trajectory {
 public:
  void add(const Segment<Real>& segment) {
    size_ = segment.size();
    pieces_.push_back({segment.start_time, segment.unit, segment.degree, coefficients_.size()});
    coefficients_.insert(coefficients_.end(), segment.coefficients.begin(),
                         segment.coefficients.end());
  }

  /// A path begins and ends with a point, so that a jump at either end has both of its sides.
  void add_point(const Real& time, std::span<const Real> state) {
    add({.start_time = time, .coefficients = {state.begin(), state.end()}});
  }

  void add_line(const Real& begin, std::span<const Real> from, const Real& end,
                std::span<const Real> to) {
    size_ = from.size();
    pieces_.push_back({begin, end - begin, 1, coefficients_.size()});
    for (std::size_t i = 0; i < size_; ++i) {
      coefficients_.insert(coefficients_.end(), {from[i], to[i] - from[i]});
    }
  }

  bool empty() const { return pieces_.empty(); }
  std::size_t piece_count() const { return pieces_.size(); }
  const Real& start_of(std::size_t piece) const { return pieces_[piece].start; }
  const Real& end() const { return pieces_.back().start; }

  Segment<Real> piece(std::size_t index) const {
    const Piece& piece = pieces_[index];
    const Real* first = &coefficients_[piece.offset];
    const Real end = pieces_[std::min(index + 1, pieces_.size() - 1)].start;
    return {piece.start, piece.unit, (end - piece.start) / piece.unit, piece.degree,
            std::vector<Real>(first, first + size_ * (piece.degree + 1))};
  }

  std::vector<Real> sample(const Real& time, Side side) const {
    std::vector<Real> state;
    sample(time, side, state);
    return state;
  }

  void sample(const Real& time, Side side, std::vector<Real>& state) const {
    evaluate(pieces_[piece_at(time, side)], time, state);
  }

  std::size_t piece_at(const Real& time, Side side) const {
    if (empty() || !(time >= pieces_.front().start && time <= end())) {
      throw std::out_of_range("the trajectory does not cover this time");
    }
    const auto next = side == Side::after
                          ? std::ranges::upper_bound(pieces_, time, {}, &Piece::start)
                          : std::ranges::lower_bound(pieces_, time, {}, &Piece::start);
    return next == pieces_.begin() ? 0 : static_cast<std::size_t>(next - pieces_.begin()) - 1;
  }

  /// The polynomial of one piece, at a time in that piece or within rounding of it.
  std::vector<Real> sample_piece(std::size_t index, const Real& time) const {
    std::vector<Real> state;
    evaluate(pieces_[index], time, state);
    return state;
  }

 private:
  struct Piece {
    Real start, unit;
    std::size_t degree, offset;
  };

  void evaluate(const Piece& piece, const Real& time, std::vector<Real>& state) const {
    const Real s = (time - piece.start) / piece.unit;
    const std::size_t width = piece.degree + 1;
    state.resize(size_);
    for (std::size_t i = 0; i < size_; ++i) {
      state[i] = horner<Real>({&coefficients_[piece.offset + i * width], width}, s);
    }
  }

  std::size_t size_ = 0;
  std::vector<Piece> pieces_;
  std::vector<Real> coefficients_;
};

}  // namespace carom

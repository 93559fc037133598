#pragma once

#include <span>
#include <vector>

namespace carom {

/// Which value is meant at the instant of a jump.
enum class Side { before, after };

template <class Real>
struct Segment;

/// A piecewise polynomial path that may jump between its pieces. Times count from the start of
/// the run. Each piece holds until the next one begins. Adding to one of 1 GiB throws InputError.
template <class Real>
class Trajectory {
 public:
  /// Throws std::out_of_range for a time that the path does not cover.
  std::vector<Real> sample(const Real& time, Side side) const;
  void sample(const Real& time, Side side, std::vector<Real>& state) const;

  bool empty() const { return pieces_.empty(); }
  const Real& end() const { return pieces_.back().start; }  ///< It must not be empty.
  std::size_t bytes() const;

  std::size_t piece_count() const { return pieces_.size(); }
  const Real& start_of(std::size_t piece) const { return pieces_[piece].start; }
  std::size_t piece_at(const Real& time, Side side) const;
  /// The polynomial of one piece, at a time in that piece or within rounding of it.
  std::vector<Real> sample_piece(std::size_t index, const Real& time) const;

  /// A path begins and ends with a point, so that a jump at either end has both of its sides.
  void add_point(const Real& time, std::span<const Real> state);
  void add_line(const Real& begin, std::span<const Real> from, const Real& end,
                std::span<const Real> to);

  /// For Carom's own use: `Segment` is not installed.
  void add(const Segment<Real>& segment);
  Segment<Real> piece(std::size_t index) const;

 private:
  struct Piece {
    Real start, unit;
    std::size_t degree, offset;
  };

  void begin_piece(const Real& start, const Real& unit, std::size_t degree, std::size_t size);
  void evaluate(const Piece& piece, const Real& time, std::vector<Real>& state) const;

  std::size_t size_ = 0;
  std::vector<Piece> pieces_;
  std::vector<Real> coefficients_;
};

}  // namespace carom

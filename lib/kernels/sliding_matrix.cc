#include <algorithm>

#include "lib/kernels/buffer.h"
#include "lib/kernels/deviations.h"
#include "lib/kernels/products.h"
#include "lib/kernels/settle.h"
#include "lib/kernels/sliding.h"
#include "lib/kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lib/kernels/sliding_matrix.cc"
#include <hwy/foreach_target.h>

#include "lib/kernels/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lagcorr::internal::HWY_NAMESPACE {
namespace {

constexpr size_t kRebuiltRows = 512;
constexpr size_t kRowsBeforeSettling = 16;

// Updates each product and writes its correlation in the same pass, while the next result's memory
// is on its way. Every array has rows padded with zeros to whole vectors.
class MatrixSlider {
 public:
  explicit MatrixSlider(const SlidingMatrix& matrix)
      : m_(matrix),
        k_(matrix.columns),
        stride_(RoundUp(k_, kLanes)),
        settled_((k_ + 2) * stride_),
        recent_(settled_.size()),
        by_column_(kArrays * stride_),
        block_(kRebuiltRows * k_),
        multiplier_({k_, 0, kRebuiltRows, 1}) {
    std::fill_n(by_column_.data(), by_column_.size(), 0.0);
  }

  void Run() {
    for (size_t t = m_.length - 1; t < m_.count; ++t) {
      if (t < m_.length || !UpdateColumns(Row(t), Row(t - m_.length))) {
        Rebuild(t + 1 - m_.length);
        UpdateColumns(array(kAnchors), array(kAnchors));  // Nothing enters or leaves.
      }
      UpdateAndWrite(m_.out + t * k_ * k_);
      if (t % kRowsBeforeSettling == 0) Settle(settled_.data(), recent_.data(), settled_.size());
    }
  }

 private:
  enum Array { kAnchors, kSpent, kEntering, kLeaving, kShifts, kScales, kArrays };

  double* array(Array which) const { return by_column_.data() + which * stride_; }
  const double* Row(size_t t) const { return m_.rows + t * k_; }

  // After the products come each column's sum, and its sum of squares.
  size_t sums_at() const { return k_ * stride_; }
  size_t squares_at() const { return (k_ + 1) * stride_; }

  // Returns false if the sums are too worn to use.
  bool UpdateColumns(const double* entering_row, const double* leaving_row) {
    const Vector inverse = Splat(1 / static_cast<double>(m_.length));
    const Vector inverse_root = hn::Sqrt(inverse);
    const auto add = [&](size_t at, Vector change) HWY_ATTR {
      const Vector recent = Load(recent_.data() + at) + change;
      Store(recent, recent_.data() + at);
      return Load(settled_.data() + at) + recent;
    };
    bool fresh = true;
    for (size_t j = 0; j < k_; j += kLanes) {
      const Vector anchors = Load(array(kAnchors) + j);
      const Vector entering = LoadUpTo(k_ - j, entering_row + j) - anchors;
      const Vector leaving = LoadUpTo(k_ - j, leaving_row + j) - anchors;
      const Vector sums = add(sums_at() + j, entering - leaving);
      // Splitting the division by the length between the two sides keeps the matrix symmetric.
      const Vector shifts = sums * inverse_root;
      const Vector squares =
          Centred(add(squares_at() + j, entering * entering - leaving * leaving), shifts, shifts);
      const Vector spent = hn::MulAdd(entering, entering, Load(array(kSpent) + j));
      fresh &= hn::AllFalse(Tag(), IsWorn(spent, squares));
      const auto varies = Varies(squares * inverse, hn::MulAdd(sums, inverse, anchors));
      Store(hn::IfThenElse(varies, Splat(1) / hn::Sqrt(squares), Splat(kNaN)), array(kScales) + j);
      Store(spent, array(kSpent) + j);
      Store(entering, array(kEntering) + j);
      Store(leaving, array(kLeaving) + j);
      Store(shifts, array(kShifts) + j);
    }
    return fresh;
  }

  void UpdateAndWrite(double* out) {
    const size_t k = k_;
    const double* const entering = array(kEntering);
    const double* const leaving = array(kLeaving);
    const double* const shifts = array(kShifts);
    const double* const scales = array(kScales);
    for (size_t i = 0; i < k; ++i, out += k) {
      const double* const settled = settled_.data() + i * stride_;
      double* const recent = recent_.data() + i * stride_;
      const Vector enters = Splat(entering[i]);
      const Vector leaves = Splat(leaving[i]);
      const Vector shift = Splat(shifts[i]);
      const Vector scale = Splat(scales[i]);
      for (size_t j = 0; j < k; j += kLanes) {
        const Vector changes = hn::NegMulAdd(
            leaves, Load(leaving + j), hn::MulAdd(enters, Load(entering + j), Load(recent + j)));
        Store(changes, recent + j);
        const Vector centred = Centred(Load(settled + j) + changes, shift, Load(shifts + j));
        FetchSoon(out + j + 1024);
        StoreUpTo(k - j, ClampToOne(centred * (scale * Load(scales + j))), out + j);
      }
      out[i] = scales[i] > 0 ? 1 : kNaN;
    }
  }

  // Makes the sums for the stretch from row `first`, with or without the products.
  void SumStretch(size_t first, bool with_products) {
    std::fill_n(settled_.data(), settled_.size(), 0.0);
    std::fill_n(recent_.data(), recent_.size(), 0.0);
    const MatrixView block = {block_.data(), k_, k_};
    for (size_t done = 0; done < m_.length; done += kRebuiltRows) {
      const size_t rows = std::min(kRebuiltRows, m_.length - done);
      // The counts are not wanted, so they go to an array that is about to be set.
      ComputeDeviations({Row(first + done), rows, k_, k_, array(kAnchors), nullptr, block_.data(),
                         array(kSpent), recent_.data() + sums_at(), recent_.data() + squares_at()},
                        multiplier_.pool());
      if (with_products) {
        multiplier_.Add({.leaders = block,
                         .followers = block,
                         .rows = rows,
                         .out = recent_.data(),
                         .out_stride = stride_});
      }
      Settle(settled_.data(), recent_.data(), settled_.size());
    }
  }

  // The means are found from one of the rows, so that a flat column's anchor is exactly on it.
  void Rebuild(size_t first) {
    std::copy_n(Row(first + m_.length - 1), k_, array(kAnchors));
    SumStretch(first, false);
    for (size_t j = 0; j < k_; ++j) {
      array(kAnchors)[j] += settled_.data()[sums_at() + j] / static_cast<double>(m_.length);
    }
    SumStretch(first, true);
    std::copy_n(settled_.data() + squares_at(), k_, array(kSpent));
  }

  SlidingMatrix m_;
  size_t k_;
  size_t stride_;
  Buffer settled_;
  Buffer recent_;
  Buffer by_column_;
  Buffer block_;
  Multiplier multiplier_;
};

}  // namespace

void SlideMatrixImpl(const SlidingMatrix& matrix) {
  MatrixSlider slider(matrix);
  slider.Run();
}

}  // namespace lagcorr::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lagcorr::internal {

HWY_EXPORT(SlideMatrixImpl);

void SlideMatrix(const SlidingMatrix& matrix) {
  ChosenInstructionSet();
  HWY_DYNAMIC_DISPATCH(SlideMatrixImpl)(matrix);
}

}  // namespace lagcorr::internal
#endif

#include "lib/core/product_table.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "lib/base/assertion.h"
#include "lib/kernels/settle.h"
#include "lib/kernels/transpose.h"

namespace lagcorr::internal {
namespace {

constexpr size_t kAdditionsBeforeSettling = 32;

}  // namespace

ProductTable::ProductTable(size_t lags, size_t width, size_t largest_width, ThreadPool& pool)
    : lags_(lags),
      settled_(lags * largest_width * StrideFor(largest_width)),
      recent_(settled_.size()) {
  Reset(width, pool);
}

ProductTable::ProductTable(const ProductTable& other)
    : lags_(other.lags_),
      width_(other.width_),
      additions_(other.additions_),
      settled_(other.settled_.size()),
      recent_(other.recent_.size()) {
  std::copy_n(other.settled_.data(), size(), settled_.data());
  std::copy_n(other.recent_.data(), size(), recent_.data());
}

template <typename Visit>
void ProductTable::ForEachPiece(ThreadPool& pool, const Visit& visit) {
  constexpr size_t kPiece = 1 << 18;
  pool.Run(DivideUp(size(), kPiece), static_cast<double>(size()), [&](size_t piece, size_t) {
    const size_t begin = piece * kPiece;
    visit(settled_.data() + begin, recent_.data() + begin, std::min(kPiece, size() - begin));
  });
}

void ProductTable::NoteAdditions(size_t count, ThreadPool& pool) {
  additions_ += count;
  if (additions_ < kAdditionsBeforeSettling) return;
  additions_ = 0;
  ForEachPiece(pool, Settle);
}

void ProductTable::Reset(size_t width, ThreadPool& pool) {
  width_ = width;
  additions_ = 0;
  ForEachPiece(pool, [](double* settled, double* recent, size_t count) {
    std::memset(settled, 0, count * sizeof(double));
    std::memset(recent, 0, count * sizeof(double));
  });
}

void ProductTable::Clear(size_t column) {
  for (double* part : {settled_.data(), recent_.data()}) {
    for (size_t lag = 0; lag < lags_; ++lag) {
      for (size_t other = 0; other < width_; ++other) {
        part[Index(lag, column, other)] = part[Index(lag, other, column)] = 0;
      }
    }
  }
}

void ProductTable::Shrink(double exponent) {
  exponent = std::min(exponent, 3000.0);  // More than the whole range of a double.
  while (exponent > 0) {
    const double step = std::min(exponent, 1000.0);
    const double factor = std::ldexp(1.0, -static_cast<int>(step));
    for (double* part : {settled_.data(), recent_.data()}) {
      std::for_each(part, part + size(), [factor](double& sum) { sum *= factor; });
    }
    exponent -= step;
  }
}

void ProductTable::AddPrecisely(size_t target, double factor, const ProductTable& from,
                                size_t source) {
  const auto [high, low] =
      scalar::TwoSum(from.settled_.data()[source], from.recent_.data()[source]);
  const double product = factor * high;
  const auto [before, left_over] = scalar::TwoSum(settled_.data()[target], recent_.data()[target]);
  const auto [sum, lost] = scalar::TwoSum(before, product);
  settled_.data()[target] = sum;
  recent_.data()[target] = left_over + lost + std::fma(factor, high, -product) + factor * low;
}

template <typename AddTo>
void ProductTable::CombineLag(size_t lag, std::span<const Step> steps, const AddTo& add_to) {
  for (const Step step : steps) {
    const size_t target = Index(lag, step.target, 0);
    const size_t source = Index(lag, step.source, 0);
    for (size_t b = 0; b < width_; ++b) add_to(target + b, step.factor, source + b);
  }
  for (size_t a = 0; a < width_; ++a) {
    const size_t row = Index(lag, a, 0);
    for (const Step& step : steps) add_to(row + step.target, step.factor, row + step.source);
  }
}

void ProductTable::Combine(std::span<const Step> steps, bool precise) {
  if (steps.empty()) return;
  if (precise) {
    CombineLag(0, steps, [this](size_t target, double factor, size_t source) {
      AddPrecisely(target, factor, *this, source);
    });
  }
  double* const recent = recent_.data();
  const double* const settled = settled_.data();
  for (size_t lag = precise ? 1 : 0; lag < lags_; ++lag) {
    CombineLag(lag, steps, [=](size_t target, double factor, size_t source) {
      recent[target] += factor * (settled[source] + recent[source]);
    });
  }
  Symmetrize();
  additions_ = kAdditionsBeforeSettling;  // The recent part may now be as large as the whole.
}

void ProductTable::Select(const ProductTable& from, std::span<const int> sources) {
  const size_t from_width = from.width_;
  const size_t from_stride = from.stride();
  width_ = sources.size();
  additions_ = from.additions_;
  // Going this way, no sum is overwritten before it has been read.
  const bool backwards = width_ >= from_width;
  const auto nth = [backwards](size_t step, size_t count) {
    return backwards ? count - 1 - step : step;
  };
  for (size_t lag_step = 0; lag_step < lags_; ++lag_step) {
    for (size_t a_step = 0; a_step < width_; ++a_step) {
      const size_t lag = nth(lag_step, lags_);
      const size_t a = nth(a_step, width_);
      const size_t from_row = (lag * from_width + sources[a]) * from_stride;
      for (size_t b_step = 0; b_step < stride(); ++b_step) {
        const size_t b = nth(b_step, stride());
        const bool blank = b >= width_ || sources[a] == kNoColumn || sources[b] == kNoColumn;
        settled_.data()[Index(lag, a, b)] = blank ? 0 : from.settled_.data()[from_row + sources[b]];
        recent_.data()[Index(lag, a, b)] = blank ? 0 : from.recent_.data()[from_row + sources[b]];
      }
    }
  }
}

void ProductTable::Add(const ProductTable& other, double factor) {
  LAGCORR_ASSERT(other.lags_ == lags_ && other.width_ == width_);
  for (size_t index = 0; index < size(); ++index) AddPrecisely(index, factor, other, index);
  additions_ = 0;
}

void ProductTable::Symmetrize() {
  ThreadPool alone(1);
  MirrorUpperTriangle(settled_.data(), width_, stride(), alone);
  MirrorUpperTriangle(recent_.data(), width_, stride(), alone);
}

}  // namespace lagcorr::internal

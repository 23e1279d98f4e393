#include "lib/core/pairs/pair_block.h"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "lib/kernels/deviations.h"
#include "lib/kernels/listed_rows.h"
#include "lib/kernels/settle.h"
#include "lib/kernels/transpose.h"

namespace lagcorr::internal {
namespace {

constexpr size_t kWord = 64;

// With a series in less than this share of the rows, its pairs are too small a part of their
// partners' totals for the spectral method, whose error goes by those totals.
constexpr double kSparseShare = 0.125;

size_t RowsOf(const Dimensions& dimensions) { return dimensions.block_rows + dimensions.max_lag; }

bool SwapsMargins(const Dimensions& dimensions) {
  return dimensions.max_lag == 0 && dimensions.series > PairBlock::kBand;
}

// Gathers rows for AddListedRows, which is faster with several at a time.
class RowList {
 public:
  RowList(size_t length, double* out) : length_(length), out_(out) {}

  void Add(const double* values, double factor) {
    if (count_ == rows_.size()) Flush();
    rows_[count_++] = {values, factor};
  }
  void Flush() {
    if (count_ > 0) AddListedRows({rows_.data(), count_}, length_, out_);
    count_ = 0;
  }

 private:
  size_t length_;
  double* out_;
  size_t count_ = 0;
  std::array<ListedRow, 32> rows_;
};

constexpr size_t kFoldedRows = 128;
constexpr size_t kWidestFolded = 48;

// Adds `sign` times the total of kFoldedRows rows to `out`.
void AddFolded(const double* rows, size_t width, double sign, double* out) {
  constexpr size_t kTogether = 8;
  std::array<double, kTogether * kWidestFolded> totals;
  std::fill_n(totals.begin(), kTogether * width, 0.0);
  RowList list(kTogether * width, totals.data());
  for (size_t row = 0; row < kFoldedRows; row += kTogether) list.Add(rows + row * width, sign);
  list.Flush();
  for (size_t row = 0; row < kTogether; ++row) {
    for (size_t i = 0; i < width; ++i) out[i] += totals[row * width + i];
  }
}

}  // namespace

size_t PairBlock::DoublesNeeded(const Dimensions& dimensions) {
  const size_t k = dimensions.series;
  const size_t band = std::min(k, kBand);
  const size_t weighted = dimensions.half_life > 0 ? 1 : 0;
  return RowsOf(dimensions) * (k * (5 + weighted) + 1 + 2 * weighted) +
         dimensions.lags() *
             (k * k + (5 + weighted) * band * band * (SwapsMargins(dimensions) ? 2 : 1) +
              3 * band * (1 + std::min(band, kPairTile) * dimensions.threads));
}

PairBlock::PairBlock(const Dimensions& dimensions, Multiplier& multiplier)
    : multiplier_(multiplier),
      block_(dimensions, dimensions.block_rows, multiplier.pool()),
      max_lag_(dimensions.max_lag),
      anchors_(dimensions.series),
      squares_(dimensions.series),
      weights_(dimensions.series),
      blurs_(dimensions.series),
      lists_gaps_(dimensions.series),
      presence_(DivideUp(RowsOf(dimensions), kWord) * dimensions.series + Buffer::kSlack),
      terms_(3 * RowsOf(dimensions) * dimensions.series),
      products_(dimensions.lags() * dimensions.series * dimensions.series) {
  const size_t band = std::min(dimensions.series, kBand);
  const size_t by_lag = dimensions.lags() * band;
  leader_sums_ = Buffer(2 * band * by_lag);
  follower_sums_ = Buffer(3 * band * by_lag);
  totals_ = Buffer(3 * by_lag);
  scratch_ = Buffer(dimensions.threads * std::min(band, kPairTile) * totals_.size() + 3 * band);
  if (SwapsMargins(dimensions)) {
    swapped_[0] = Buffer(leader_sums_.size());
    swapped_[1] = Buffer(follower_sums_.size());
    swapped_[2] = Buffer(block_.weights().equal() ? 0 : band * band);
  }
  if (block_.weights().equal()) return;
  ones_ = Buffer(RowsOf(dimensions) * dimensions.series);
  counts_ = Buffer(band * by_lag);
  for (size_t lag = 0; lag <= max_lag_; ++lag) {
    root_gains_.push_back(1 / block_.weights().root_decay(lag));
  }
}

bool PairBlock::Suits(size_t rows) const {
  return HasEnoughRows(rows, max_lag_) && block_.weights().root_decay(max_lag_) >= kSteepestBlock;
}

void PairBlock::Load(const Rows& rows, const Block::Range& range, size_t series) {
  range_ = range;
  series_ = series;
  const bool follows = range.side == Side::kFollower;
  const int64_t origin = range.first - static_cast<int64_t>(follows ? max_lag_ : 0);
  const int64_t begin = std::max(origin, range.window_begin);
  const size_t size = range.count + max_lag_;
  leader_rows_ = {static_cast<size_t>(begin - origin), follows ? size : range.count};
  follower_rows_ = {follows ? max_lag_ : 0, size};

  // Starting from one of the values puts the anchor of a flat series exactly on it.
  const std::span<double> anchors(anchors_.data(), series);
  const int64_t end = origin + static_cast<int64_t>(size);
  for (size_t i = 0; i < series; ++i) anchors[i] = rows.NewestUsable(i, begin, end, 0);
  block_.Load(rows, range, anchors);
  bool moved = false;
  for (size_t i = 0; i < series; ++i) {
    const Moments moments = block_.MomentsOf(i);
    if (!moments.IsFarFrom(anchors[i])) continue;
    anchors[i] = moments.mean();
    moved = true;
  }
  if (moved) block_.Load(rows, range, anchors);
  for (size_t i = 0; i < series; ++i) {
    squares_[i] = block_.all_squares(i);
    weights_[i] = block_.all_weight(i);
  }
  LoadTerms(rows, series);
  ChooseMethods(series);
}

void PairBlock::LoadTerms(const Rows& rows, size_t series) {
  const size_t size = block_.size();
  const bool weighted = !block_.weights().equal();
  std::fill_n(presence_.begin(), DivideUp(size, kWord) * series, 0);
  for (size_t first = 0; first < series; first += kBand) {
    const size_t width = std::min(kBand, series - first);
    double* const terms = terms_.data() + 3 * first * size;
    double* const ones = ones_.data() + (weighted ? first * size : 0);
    std::fill_n(terms, 3 * width * leader_rows_.begin, 0.0);
    if (weighted) std::fill_n(ones, width * leader_rows_.begin, 0.0);
    const auto load = [&](const double* values, int64_t from, size_t count) {
      // Few enough rows at a time for the prefetcher to follow them.
      const size_t band = series <= 64 ? kWord : 8;
      for (size_t row = from - block_.origin(); count > 0;) {
        const size_t taken = std::min(count, band - row % band);
        MakeTerms({values + first, series, taken, &anchors_[first], width,
                   weighted ? block_.roots() + row : nullptr, terms + 3 * width * row,
                   ones + (weighted ? width * row : 0), &presence_[row / kWord * series + first],
                   row % kWord});
        row += taken;
        count -= taken;
        values += taken * series;
      }
    };
    rows.ForEachRun(block_.origin() + static_cast<int64_t>(leader_rows_.begin),
                    block_.origin() + static_cast<int64_t>(size), load);
  }
}

void PairBlock::ChooseMethods(size_t series) {
  const size_t rows = block_.size() - leader_rows_.begin;
  const bool equal = block_.weights().equal();
  double all = equal ? static_cast<double>(rows) : 0;
  for (size_t row = leader_rows_.begin; row < block_.size() && !equal; ++row) {
    all += block_.root(row) * block_.root(row);
  }
  size_t listed = 0;
  method_ = max_lag_ < kFewestSpectralLags ? Method::kDirect : Method::kFastest;
  for (size_t i = 0; i < series; ++i) {
    size_t present = 0;
    for (size_t word = 0; word < DivideUp(block_.size(), kWord); ++word) {
      present += std::popcount(presence_[word * series + i]);
    }
    lists_gaps_[i] = static_cast<char>(2 * present > rows);
    listed += std::min(present, rows - present);
    if (present > 0 && weights_[i] < kSparseShare * all) method_ = Method::kDirect;
  }

  // Rough cycles for each series.
  const auto k = static_cast<double>(series);
  const auto lags = static_cast<double>(max_lag_ + 1);
  const double direct = lags * std::max(k, 8.0) / 14;
  const double product = method_ == Method::kDirect ? direct : std::min(direct, 0.3 * k + 25);
  uses_lists_ = static_cast<double>(listed) * (1.5 * lags + 20 / k) <= 5 * product * rows;
  for (size_t i = 0; i < series; ++i) {
    blurs_[i] = method_ != Method::kDirect || (uses_lists_ && lists_gaps_[i] != 0) ? 1 : 0;
  }
}

PairBlock::Terms PairBlock::TermsOf(Span band, bool lead) const {
  return {terms_.data() + 3 * band.begin * block_.size(), 3 * band.size(), lead, true};
}

PairBlock::Terms PairBlock::CountsOf(Span band) const {
  return {ones_.data() + band.begin * block_.size(), band.size(), false, false};
}

Products PairBlock::Job(MatrixView leaders, MatrixView followers, double* out, size_t out_stride,
                        size_t lag_stride) const {
  return {leaders, followers, range_.count, max_lag_, range_.side, 1, out, out_stride, lag_stride};
}

void PairBlock::MultiplyMargins(Span leaders, Span followers) {
  const size_t lags = max_lag_ + 1;
  const size_t width = followers.size();
  const auto term = [&](Span band, size_t which) {
    const Terms terms = TermsOf(band, false);
    return MatrixView{terms.data + which * band.size(), band.size(), terms.width};
  };
  // The spectral error of u * d^2 against u goes by the largest u in a transform, so the weights
  // must be nearly level along one.
  const Weights& weights = block_.weights();
  const bool level =
      weights.equal() || max_lag_ == 0 || weights.half_life() >= 2.0 * static_cast<double>(lags);
  const auto method = [&](size_t which) {
    return which == 1 && !level ? Method::kDirect : method_;
  };

  std::fill_n(leader_sums_.data(), leaders.size() * lags * 2 * width, 0.0);
  std::fill_n(follower_sums_.data(), leaders.size() * lags * 3 * width, 0.0);
  for (size_t which = 0; which < 3; ++which) {
    multiplier_.Add(Job(term(leaders, 2), term(followers, which),
                        follower_sums_.data() + which * width, lags * 3 * width, 3 * width),
                    method(which));
    if (which == 2) break;
    if (max_lag_ == 0 && leaders.begin == followers.begin) {
      TransposeRows({follower_sums_.data() + which * width, width, 3 * width}, width,
                    leader_sums_.data() + which * width, 2 * width);
      continue;
    }
    multiplier_.Add(Job(term(leaders, which), term(followers, 2),
                        leader_sums_.data() + which * width, lags * 2 * width, 2 * width),
                    method(which));
  }
  if (weights.equal()) return;
  const auto ones = [&](Span band) {
    return MatrixView{CountsOf(band).data, band.size(), band.size()};
  };
  std::fill_n(counts_.data(), leaders.size() * lags * width, 0.0);
  multiplier_.Add(Job(ones(leaders), ones(followers), counts_.data(), lags * width, width));
}

// A partner's row meets max_lag + 1 rows of the terms, which lie together in memory. So both this
// and SumOverPartner give their sums in that order: by lag for followers, and in reverse for
// leaders.
void PairBlock::SumOverAllRows(const Terms& terms) {
  const Span own = terms.lead ? leader_rows_ : follower_rows_;
  const Span partner = terms.lead ? follower_rows_ : leader_rows_;
  const size_t back = terms.lead ? max_lag_ : 0;
  double* const settled = scratch_.data();
  double* const recent = settled + terms.width;
  std::fill_n(settled, 2 * terms.width, 0.0);
  RowList list(terms.width, recent);
  // The partner's root is a fixed multiple of the row's own, so the total is a running sum over the
  // rows that have a partner.
  const auto move = [&](size_t& from, size_t to, double sign) {
    // Narrow rows of equal weight are summed several at a time, as one long row.
    while (block_.weights().equal() && terms.width <= kWidestFolded && to >= from + kFoldedRows) {
      AddFolded(terms.data + from * terms.width, terms.width, sign, recent);
      Settle(settled, recent, terms.width);
      from += kFoldedRows;
    }
    for (; from < to; ++from) {
      list.Add(terms.data + from * terms.width, terms.weighted ? sign * block_.root(from) : sign);
      if (from % 256 == 0) Settle(settled, recent, terms.width);
    }
  };
  const auto own_row = [&](size_t row) {
    return std::clamp(row, own.begin + back, own.end + back) - back;
  };
  Span summed = {own_row(partner.begin), own_row(partner.begin)};
  for (size_t step = 0; step <= max_lag_; ++step) {
    move(summed.end, own_row(partner.end + step), 1);
    move(summed.begin, own_row(partner.begin + step), -1);
    list.Flush();
    const double decay = block_.weights().root_decay(terms.lead ? max_lag_ - step : step);
    const double factor = !terms.weighted ? 1 : terms.lead ? 1 / decay : decay;
    double* const out = totals_.data() + step * terms.width;
    for (size_t i = 0; i < terms.width; ++i) out[i] = factor * (settled[i] + recent[i]);
  }
}

void PairBlock::SumOverPartner(const Terms& terms, size_t partner, double* out) const {
  const Span own = terms.lead ? leader_rows_ : follower_rows_;
  const Span rows = terms.lead ? follower_rows_ : leader_rows_;
  const size_t back = terms.lead ? max_lag_ : 0;
  const size_t length = (max_lag_ + 1) * terms.width;
  const bool gaps = lists_gaps_[partner] != 0;
  gaps ? std::copy_n(totals_.data(), length, out) : std::fill_n(out, length, 0.0);
  RowList list(length, out);
  for (size_t word = 0; word * kWord < rows.end; ++word) {
    const uint64_t present = presence_[word * series_ + partner];
    for (uint64_t bits = gaps ? ~present : present; bits != 0; bits &= bits - 1) {
      const size_t row = word * kWord + std::countr_zero(bits);
      if (row < rows.begin || row >= rows.end) continue;
      const double factor = (gaps ? -1 : 1) * (terms.weighted ? block_.root(row) : 1);
      // The steps, from 0 to max_lag, at which this row meets one of the terms'.
      const Span steps = {std::max(own.begin + back, row) - row,
                          std::min(own.end + back - row, max_lag_ + 1)};
      LAGCORR_ASSERT(steps.begin < steps.end);
      const ListedRow listed = {terms.data + (row + steps.begin - back) * terms.width, factor};
      if (steps.size() == max_lag_ + 1) {
        list.Add(listed.values, factor);
      } else {
        AddListedRows({&listed, 1}, steps.size() * terms.width, out + steps.begin * terms.width);
      }
    }
  }
  list.Flush();
}

void PairBlock::ListMargins(Span leaders, Span followers) {
  const size_t lags = max_lag_ + 1;
  const size_t width = followers.size();
  ThreadPool& pool = multiplier_.pool();
  const auto cycles = static_cast<double>(4 * lags * leaders.size() * width);
  const auto over_leaders = [&](const Terms& terms, double* out) {
    SumOverAllRows(terms);
    pool.Run(leaders.size(), cycles, [&](size_t i, size_t /*member*/) {
      SumOverPartner(terms, leaders.begin + i, out + i * lags * terms.width);
    });
  };
  over_leaders(TermsOf(followers, false), follower_sums_.data());
  if (!block_.weights().equal()) over_leaders(CountsOf(followers), counts_.data());

  // These come out by follower, and must be turned round. A thread takes whole cache lines.
  const Terms terms = TermsOf(leaders, true);
  SumOverAllRows(terms);
  pool.Run(DivideUp(width, kPairTile), cycles, [&](size_t tile, size_t member) {
    const size_t each = totals_.size();
    const size_t first = tile * kPairTile;
    const size_t count = std::min(kPairTile, width - first);
    double* const sums = scratch_.data() + member * std::min(width, kPairTile) * each;
    for (size_t j = 0; j < count; ++j)
      SumOverPartner(terms, followers.begin + first + j, sums + j * each);
    for (size_t lag = 0; lag < lags; ++lag) {
      for (size_t which = 0; which < 2; ++which) {
        TransposeRows(
            {sums + (max_lag_ - lag) * terms.width + which * leaders.size(), leaders.size(), each},
            count, leader_sums_.data() + (2 * lag + which) * width + first, 2 * lags * width);
      }
    }
  });
}

void PairBlock::SwapMargins(size_t leaders, size_t followers) {
  // Each of a leader's rows has some kinds of sum, one after another.
  const auto turn = [&](const Buffer& from, size_t from_kinds, size_t kind, Buffer& to,
                        size_t to_kinds) {
    TransposeRows({from.data() + kind * followers, followers, from_kinds * followers}, leaders,
                  to.data() + kind * leaders, to_kinds * leaders);
  };
  for (size_t kind = 0; kind < 2; ++kind) {
    turn(follower_sums_, 3, kind, swapped_[0], 2);
    turn(leader_sums_, 2, kind, swapped_[1], 3);
  }
  turn(follower_sums_, 3, 2, swapped_[1], 3);
  if (!block_.weights().equal()) turn(counts_, 1, 0, swapped_[2], 1);
  std::swap(leader_sums_, swapped_[0]);
  std::swap(follower_sums_, swapped_[1]);
  std::swap(counts_, swapped_[2]);
}

void PairBlock::Fold(PairSums& sums, const Rows& rows, const Block::Range& range, bool sliding,
                     Reporter report, PartDone done) {
  const size_t k = sums.series();
  const size_t lags = max_lag_ + 1;
  Load(rows, range, k);
  std::fill_n(products_.data(), lags * k * k, 0.0);
  multiplier_.Add(Job(block_.deviations(), block_.deviations(), products_.data(), k, k * k),
                  method_);

  const auto series_from = [&](size_t i) {
    return BlockSeries{&anchors_[i], &squares_[i], &weights_[i], &blurs_[i]};
  };
  const auto add_bands = [&](Span leaders, Span followers) {
    const size_t size = lags * followers.size();
    multiplier_.pool().Run(leaders.size(), 20.0 * leaders.size() * size, [&](size_t i, size_t) {
      const size_t first = (leaders.begin + i) * k + followers.begin;
      const auto report_pair = [&](size_t lag, size_t pair, PairFault fault) {
        report(lag, first + pair, fault);
      };
      if (sums.passing()) sums.ClearPart(first, followers.size());
      AddPairBlock(
          {sums.Part(first, followers.size()), range.epoch, sliding, report_pair},
          {series_from(leaders.begin + i), series_from(followers.begin), products_.data() + first,
           k * k, leader_sums_.data() + 2 * i * size, follower_sums_.data() + 3 * i * size,
           sums.weighted() ? counts_.data() + i * size : nullptr, root_gains_.data(),
           range.side == Side::kFollower ? 1.0 : -1.0});
      done(first, followers.size());
    });
  };
  for (size_t i = 0; i < k; i += kBand) {
    for (size_t j = max_lag_ == 0 ? i : 0; j < k; j += kBand) {
      const Span first = {i, std::min(i + kBand, k)};
      const Span second = {j, std::min(j + kBand, k)};
      uses_lists_ ? ListMargins(first, second) : MultiplyMargins(first, second);
      add_bands(first, second);
      if (max_lag_ > 0 || i == j) continue;
      SwapMargins(first.size(), second.size());
      add_bands(second, first);
    }
  }
}

}  // namespace lagcorr::internal

// An accumulator's checkpoint. docs/checkpoints.md gives the bytes.

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

#include "absl/strings/str_format.h"
#include "lib/base/byte_format.h"
#include "lib/core/accumulator_state.h"
#include "lib/kernels/deviations.h"

namespace lagcorr::internal {
namespace {

// The largest sum that 1e15 usable values can make, with room to spare.
constexpr double kLargestSum = 1e302;

// Which sums follow the rows.
enum Part : uint8_t { kTable = 1, kPairs = 2, kAwaiting = 4 };

struct Header {
  Options options;
  ColumnSet column_set = ColumnSet::kComplete;
  int64_t rows_pushed = 0;
  int64_t kept_rows = 0;
  uint8_t parts = 0;
};

void WriteHeader(const Header& header, ByteWriter& writer) {
  const Options& options = header.options;
  writer.U32(options.series);
  writer.U32(options.max_lag);
  writer.U8(static_cast<uint8_t>(options.window.kind()));
  writer.I64(options.window.rows());
  writer.Double(options.window.half_life());
  writer.U8(static_cast<uint8_t>(options.missing));
  writer.U8(static_cast<uint8_t>(header.column_set));
  writer.I64(header.rows_pushed);
  writer.U8(static_cast<uint8_t>(options.estimator));
  writer.I64(options.min_periods.value_or(-1));
  writer.I64(options.link_rows.value_or(-1));
  writer.I64(header.kept_rows);
  writer.U8(header.parts);
}

// The fewest rows that a checkpoint keeps. Version 1 has just these.
int64_t NeededRows(const Header& header) {
  const Options& options = header.options;
  return std::min(header.rows_pushed,
                  std::max<int64_t>({options.window.rows(), options.max_lag, 1}));
}

// Whether an accumulator of these dimensions can be in this state.
bool HasTheRightSums(const Header& header, const Dimensions& dimensions) {
  const bool has_table = (header.parts & kTable) != 0;
  if (header.column_set != ColumnSet::kComplete &&
      (header.column_set != dimensions.gap_columns || !has_table)) {
    return false;
  }
  if (dimensions.rolling() || header.rows_pushed == 0) return header.parts == 0;
  if (!dimensions.has_pairs) return header.parts == kTable;
  if (!dimensions.has_table) {
    return header.parts == kPairs ||
           (header.parts == (kPairs | kAwaiting) && dimensions.awaits_held_values);
  }
  if (header.parts == kTable) return header.rows_pushed > 2 * int64_t{header.options.max_lag};
  return header.parts == kPairs || header.parts == (kTable | kPairs);
}

absl::StatusOr<Header> ReadHeader(ByteReader& reader, const Purpose& purpose) {
  Header header;
  Options& options = header.options;
  options.series = static_cast<int>(reader.U32());
  options.max_lag = static_cast<int>(reader.U32());
  const auto kind = static_cast<Window::Kind>(reader.U8());
  const int64_t rows = reader.I64();
  const double half_life = reader.Double();
  if (kind == Window::Kind::kRolling) options.window = Window::Rolling(rows);
  if (kind == Window::Kind::kExponential) options.window = Window::Exponential(half_life);
  options.missing = static_cast<Missing>(reader.U8());
  header.column_set = static_cast<ColumnSet>(reader.U8());
  header.rows_pushed = reader.I64();
  if (reader.version() == 1) {
    header.kept_rows = NeededRows(header);
    header.parts = rows == 0 && header.rows_pushed > 0 ? kTable : 0;
  } else {
    options.estimator = static_cast<Estimator>(reader.U8());
    for (std::optional<int64_t>* option : {&options.min_periods, &options.link_rows}) {
      if (const int64_t value = reader.I64(); value != -1) *option = value;
    }
    header.kept_rows = reader.I64();
    header.parts = reader.U8();
  }

  options.memory_limit = std::numeric_limits<int64_t>::max();
  if (absl::Status status = Dimensions::Check(options, purpose); !status.ok()) {
    return reader.Damaged(std::string(status.message()));
  }
  if (options.window.kind() != kind || options.window.rows() != rows ||
      options.window.half_life() != half_life) {
    return reader.Damaged("its window is of no known kind");
  }
  if (header.rows_pushed < 0 || header.rows_pushed > kMostRows) {
    return reader.Damaged(absl::StrFormat("it counts %d rows", header.rows_pushed));
  }
  if (header.kept_rows < NeededRows(header) || header.kept_rows > header.rows_pushed) {
    return reader.Damaged(absl::StrFormat("it keeps %d rows", header.kept_rows));
  }
  if (!HasTheRightSums(header, Dimensions(options, purpose))) {
    return reader.Damaged("its sums are not laid out as its options require");
  }
  return header;
}

size_t HeadRows(const Header& header) {
  return header.parts == 0 ? 0 : std::min<int64_t>(header.rows_pushed, header.options.max_lag);
}

// How many numbers follow the header. A double, since a damaged one can call for any number.
double NumbersAfter(const Header& header, const Dimensions& dimensions) {
  const auto k = static_cast<double>(dimensions.series);
  const auto lags = static_cast<double>(dimensions.lags());
  const auto width = static_cast<double>(WidthOf(header.column_set, dimensions.series));
  const double pairs =
      dimensions.chosen.empty() ? k * k : static_cast<double>(dimensions.chosen.size());
  const double pair_sums = 1 + lags * pairs * (dimensions.half_life > 0 ? 10 : 8);
  return static_cast<double>(header.kept_rows + HeadRows(header)) * k +
         ((header.parts & kTable) != 0 ? 1 + k + (lags + 1) * width * width : 0) +
         ((header.parts & kPairs) != 0 ? pair_sums : 0) +
         ((header.parts & kAwaiting) != 0 ? 3 * pair_sums : 0);
}

// Every unusable value is written as the same NaN.
void WriteRows(std::vector<double> rows, ByteWriter& writer) {
  std::ranges::replace_if(rows, std::not_fn(IsUsable), kNaN);
  writer.Doubles(rows);
}

bool IsSum(double sum) { return std::abs(sum) <= kLargestSum; }
bool IsAnchor(double anchor) { return IsUsable(anchor / 2); }

bool IsEpochOf(int64_t rows, double epoch, const Weights& weights) {
  const double newest = weights.Of(rows - 1, epoch);
  return epoch == std::floor(epoch) && newest > 0.5 && newest < 0x1p17 &&
         epoch == weights.EpochFor(rows - 1, epoch);
}

void WriteTable(const Sums& sums, ByteWriter& writer) {
  const ProductTable& table = sums.table;
  writer.Double(sums.epoch);
  writer.Doubles(sums.anchors);
  std::vector<double> row(table.width());
  // After the last lag comes what rounding took from lag 0. See Sums::MoveAnchors.
  for (size_t lag = 0; lag <= table.lags(); ++lag) {
    for (size_t a = 0; a < table.width(); ++a) {
      for (size_t b = 0; b < table.width(); ++b) {
        row[b] = lag < table.lags() ? table.at(lag, a, b) : table.Parts(0, a, b).lost;
      }
      writer.Doubles(row);
    }
  }
}

// This and ReadPairs return whether every number is in range.
bool ReadTable(ByteReader& reader, const Header& header, const Weights& weights, Sums& sums) {
  if (header.column_set != ColumnSet::kComplete) sums.AllowGaps();
  sums.end = header.rows_pushed;
  sums.epoch = reader.Double();
  reader.Doubles(sums.anchors);
  bool in_range =
      IsEpochOf(sums.end, sums.epoch, weights) && std::ranges::all_of(sums.anchors, IsAnchor);
  ProductTable& table = sums.table;
  for (size_t lag = 0; lag <= table.lags(); ++lag) {
    for (size_t a = 0; a < table.width(); ++a) {
      const std::span<double> row(
          lag < table.lags() ? table.settled(lag, a, 0) : table.recent(0, a, 0), table.width());
      reader.Doubles(row);
      in_range &= std::ranges::all_of(row, IsSum);
    }
  }
  return in_range;
}

void WritePairs(const PairSums& sums, double epoch, ByteWriter& writer) {
  writer.Double(epoch);
  for (size_t p = 0; p < sums.pairs(); ++p) {
    for (size_t lag = 0; lag < sums.lags(); ++lag) {
      const PairTotals totals = sums.Get(lag, p);
      std::array<double, 10> numbers = {};
      std::ranges::copy(totals.sums, numbers.begin());
      std::ranges::copy(
          std::array{totals.anchors[0], totals.anchors[1], totals.count, totals.epoch},
          numbers.begin() + kAnchorX);
      writer.Doubles(std::span(numbers).first(sums.weighted() ? 10 : 8));
    }
  }
}

bool ReadPairs(ByteReader& reader, const Header& header, const Weights& weights, PairSums& sums) {
  ThreadPool alone(1);
  sums.Restart(0, alone);
  sums.end = header.rows_pushed;
  sums.epoch = reader.Double();
  if (!IsEpochOf(sums.end, sums.epoch, weights)) return false;
  for (size_t p = 0; p < sums.pairs(); ++p) {
    for (size_t lag = 0; lag < sums.lags(); ++lag) {
      std::array<double, 10> numbers = {};
      reader.Doubles(std::span(numbers).first(sums.weighted() ? 10 : 8));
      const auto [x, y, xx, yy, xy, weight, anchor_x, anchor_y, count, epoch] = numbers;
      const PairTotals totals = {{x, y, xx, yy, xy, weight},
                                 {anchor_x, anchor_y},
                                 {xx, yy},
                                 sums.weighted() ? count : weight,
                                 epoch};
      const auto most =
          static_cast<double>(std::max<int64_t>(0, sums.end - static_cast<int64_t>(lag)));
      const bool counts_rows =
          totals.count == std::floor(totals.count) && totals.count >= 0 && totals.count <= most;
      const bool weighs_them = totals.empty() ? weight == 0 : weight >= kLightestPair;
      if (!std::ranges::all_of(numbers, IsSum) || !IsAnchor(anchor_x) || !IsAnchor(anchor_y) ||
          !counts_rows || !weighs_them || epoch != std::floor(epoch) || epoch > sums.epoch) {
        return false;
      }
      sums.Set(lag, p, totals);
    }
  }
  return true;
}

bool ReadTally(ByteReader& reader, const Header& header, const Weights& weights, Tally& tally) {
  if (header.parts == 0) return true;
  tally.in_pairs = (header.parts & kTable) == 0;
  tally.edges_dominate = (header.parts & kPairs) != 0;
  bool in_range = tally.in_pairs || ReadTable(reader, header, weights, *tally.table);
  if ((header.parts & kPairs) != 0) in_range &= ReadPairs(reader, header, weights, *tally.pairs);
  if ((header.parts & kAwaiting) == 0) return in_range;
  for (PairSums& sums : tally.awaiting) in_range &= ReadPairs(reader, header, weights, sums);
  return in_range;
}

}  // namespace

void AccumulatorState::Write(ByteWriter& writer) const {
  std::vector<double> kept = KeptRows();
  Header header = {.options = options_,
                   .rows_pushed = rows_pushed(),
                   .kept_rows = static_cast<int64_t>(kept.size() / dimensions_.series)};
  std::optional<Tally> tally;
  if (!dimensions_.rolling() && rows_pushed() > 0) {
    tally = CurrentTally();
    if (!tally->in_pairs) header.column_set = tally->table->column_set();
    header.parts = (tally->in_pairs ? 0 : kTable) |
                   (tally->pairs && tally->pairs->active ? kPairs : 0) |
                   (!tally->awaiting.empty() && tally->awaiting[0].active ? kAwaiting : 0);
  }
  WriteHeader(header, writer);
  writer.Reserve(sizeof(double) * static_cast<size_t>(NumbersAfter(header, dimensions_)));
  WriteRows(std::move(kept), writer);
  if (!tally) return;
  WriteRows({head_.data(), head_.data() + head_rows_ * dimensions_.series}, writer);
  if ((header.parts & kTable) != 0) WriteTable(*tally->table, writer);
  if ((header.parts & kPairs) != 0) WritePairs(*tally->pairs, tally->pairs->epoch, writer);
  if ((header.parts & kAwaiting) == 0) return;
  for (const PairSums& sums : tally->awaiting) WritePairs(sums, tally->pairs->epoch, writer);
}

absl::StatusOr<std::unique_ptr<AccumulatorState>> AccumulatorState::Read(ByteReader& reader,
                                                                         const Purpose& purpose,
                                                                         int threads,
                                                                         int64_t memory_limit) {
  absl::StatusOr<Header> header = ReadHeader(reader, purpose);
  if (!header.ok()) return header.status();
  const Dimensions dimensions(header->options, purpose);
  const double bytes = sizeof(double) * NumbersAfter(*header, dimensions);
  if (static_cast<double>(reader.remaining()) != bytes) {
    return reader.Damaged(absl::StrFormat("its sizes call for %.0f bytes of numbers, but it has %d",
                                          bytes, reader.remaining()));
  }
  header->options.threads = threads;
  header->options.memory_limit = memory_limit;
  if (absl::Status status = Dimensions::Check(header->options, purpose); !status.ok())
    return status;

  auto state = std::make_unique<AccumulatorState>(header->options, purpose);
  std::vector<double> kept(header->kept_rows * dimensions.series);
  state->head_rows_ = HeadRows(*header);
  const std::span<double> head(state->head_.data(), state->head_rows_ * dimensions.series);
  reader.Doubles(kept);
  reader.Doubles(head);
  state->ReplaceRing(kept, header->rows_pushed);
  const bool complete_table =
      (header->parts & kTable) != 0 && header->column_set == ColumnSet::kComplete;
  if ((complete_table || (header->options.missing == Missing::kReject)) &&
      !(AllUsable(kept) && AllUsable(head))) {
    return reader.Damaged("it has a missing value where none can be");
  }
  if (!ReadTally(reader, *header, state->updater_.weights(), state->tally_)) {
    return reader.Damaged("one of its sums is out of range");
  }
  if (absl::Status status = reader.Finish(); !status.ok()) return status;
  return state;
}

}  // namespace lagcorr::internal

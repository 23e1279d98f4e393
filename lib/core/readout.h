#ifndef LAGCORR_LIB_CORE_READOUT_H_
#define LAGCORR_LIB_CORE_READOUT_H_

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "lagcorr/report.h"
#include "lib/base/thread_pool.h"
#include "lib/core/dimensions.h"
#include "lib/core/figures.h"
#include "lib/core/pairs/pair_reader.h"
#include "lib/core/rows.h"
#include "lib/core/tally.h"
#include "lib/core/weights.h"

namespace lagcorr::internal {

// A tally that is up to date with its rows, of which there are two or more.
struct Reading {
  const Dimensions& dimensions;
  const Weights& weights;
  const Tally& tally;
  const WindowRows& rows;

  PairWindow pairs() const { return {dimensions, weights, *tally.pairs, rows}; }
};

// Pair `p`, as PairSums numbers them.
Figures ReadFigures(const Reading& reading, size_t lag, size_t p);

// Turns a tally into statistics. Nothing allocates after construction, unless a report has too
// little room. Call it with subnormal numbers flushed.
class ReportWriter {
 public:
  static size_t DoublesNeeded(const Dimensions& dimensions);

  explicit ReportWriter(const Dimensions& dimensions);

  // A copy has working space of its own.
  ReportWriter(const ReportWriter& other) : ReportWriter(other.dimensions_) {}

  // A report with room for any window of these dimensions, which are of all pairs.
  Report NewReport() const;

  void Write(const Reading& reading, ThreadPool& pool, Report& report);

  // The report of rows that are of equal weight and no more than a block, or perhaps
  // nothing. So few rows need no sums to be kept, and for many series, fresh memory for those takes
  // longer than the products do. In short_report.cc.
  static std::optional<Report> WriteShort(const Options& options, std::span<const double> rows);

  // Every pair that was asked for, with NaN for what is undefined. If the correlations are not
  // wanted they may go to `scratch`, which may be the place for the leaders' variances.
  void WriteFigures(const Reading& reading, ThreadPool& pool, PairFigures out, double* scratch);

 private:
  // The report's matrices that these dimensions can need.
  template <typename AReport, typename Visit>
  static void ForEachMatrix(const Dimensions& dimensions, AReport& report, const Visit& visit);

  static Report WriteShortComplete(const Options& options, std::span<const double> rows);
  Report WriteShortPairwise(std::span<const double> values);

  // Gives a report its sizes and weights, and returns the places for its figures.
  PairFigures Start(const Weights& weights, int64_t rows, bool in_pairs, bool has_gaps,
                    Report& report);

  bool HasRoom(const Report& report) const;
  void Summarize(const Reading& reading);
  void WriteFromTable(const Reading& reading, ThreadPool& pool, const PairFigures& out);
  void BlankScarcePairs(const Reading& reading, double undefined, const PairFigures& out) const;

  Dimensions dimensions_;
  Report spare_;
  std::optional<PairReader> pair_reader_;

  // By series.
  std::vector<double> weights_;
  std::vector<double> means_;
  std::vector<double> offsets_;
  std::vector<double> variances_;
  std::vector<double> scales_;
  std::vector<double> scratch_;
};

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_CORE_READOUT_H_

// Pictures made of characters, for the text report and the live screen.

#ifndef LAGCORR_LIB_IO_WRITE_CHARTS_H_
#define LAGCORR_LIB_IO_WRITE_CHARTS_H_

#include <span>
#include <string>
#include <vector>

#include "lib/io/write/findings.h"
#include "lib/io/write/terminal.h"

namespace lagcorr::write {

// DescribeReport in bold, broken only between its clauses.
std::string Title(const Findings& findings, const Terminal& terminal);

// With more series than this, the figures of a matrix are a wall of numbers.
inline constexpr int kMostFigures = 10;

// The series of the strongest pairs, significant ones first, in their own order: at most `limit`,
// and no more than a heat map on this terminal can hold.
std::vector<int> SeriesToDraw(const Findings& findings, const Terminal& terminal, int limit);

// The matrix at `lag`, rows leading columns. A few series get figures and stars; more get one shade
// a cell, and a line of legend.
std::string HeatMap(const Findings& findings, const Terminal& terminal, std::span<const int> series,
                    int lag);

// A bar for each lag, with the 5% band. Lags are negative too, unless the two series are the same.
// Each run of `lags_per_line` lags is stood for by its strongest.
std::string Correlogram(const Report& report, const Terminal& terminal, int leader, int follower,
                        int lags_per_line);

}  // namespace lagcorr::write

#endif  // LAGCORR_LIB_IO_WRITE_CHARTS_H_

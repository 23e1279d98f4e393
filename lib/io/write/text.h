#ifndef LAGCORR_LIB_IO_WRITE_TEXT_H_
#define LAGCORR_LIB_IO_WRITE_TEXT_H_

#include <string>

#include "lib/io/write/findings.h"
#include "lib/io/write/terminal.h"

namespace lagcorr::write {

// The report for people to read. Its length is bounded: past a few dozen series or lags it shows
// the strongest, and says so. With `covariance` it also lists covariances.
std::string FormatText(const Findings& findings, const Terminal& terminal, bool covariance = false);

}  // namespace lagcorr::write

#endif  // LAGCORR_LIB_IO_WRITE_TEXT_H_

#ifndef LAGCORR_LIB_IO_WRITE_HTML_H_
#define LAGCORR_LIB_IO_WRITE_HTML_H_

#include "lib/io/write/findings.h"
#include "lib/io/write/output.h"
#include "lib/io/write/timeline.h"

namespace lagcorr::write {

// One page that loads nothing else. Its tables are plain HTML, and its script draws the charts.
// `timeline` may be empty. With `covariance` the table of leads has a column for that.
void WriteHtml(const Findings& findings, const Timeline& timeline, Output& out,
               bool covariance = false);

}  // namespace lagcorr::write

#endif  // LAGCORR_LIB_IO_WRITE_HTML_H_

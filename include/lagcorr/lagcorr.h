// lagcorr: streaming correlation at every lag. This header brings in the whole library.
//
// Throughout, a *row* holds one value for each series at one step in time, and in
// (lag, leader, follower) the leader's value comes `lag` rows before the follower's.
// Errors are returned as absl::Status, and a call that fails changes nothing, unless all that it
// reports is a callback's error.

#ifndef LAGCORR_LAGCORR_H_
#define LAGCORR_LAGCORR_H_

#include "lagcorr/accumulator.h"       // IWYU pragma: export
#include "lagcorr/analysis.h"          // IWYU pragma: export
#include "lagcorr/batch.h"             // IWYU pragma: export
#include "lagcorr/links.h"             // IWYU pragma: export
#include "lagcorr/options.h"           // IWYU pragma: export
#include "lagcorr/pair_accumulator.h"  // IWYU pragma: export
#include "lagcorr/report.h"            // IWYU pragma: export
#include "lagcorr/risk.h"              // IWYU pragma: export
#include "lagcorr/sampler.h"           // IWYU pragma: export
#include "lagcorr/search.h"            // IWYU pragma: export
#include "lagcorr/service.h"           // IWYU pragma: export
#include "lagcorr/snapshot.h"          // IWYU pragma: export
#include "lagcorr/spearman.h"          // IWYU pragma: export
#include "lagcorr/ticks.h"             // IWYU pragma: export
#include "lagcorr/time_window.h"       // IWYU pragma: export
#include "lagcorr/version.h"           // IWYU pragma: export

#endif  // LAGCORR_LAGCORR_H_

// The live screen.

#ifndef LAGCORR_LIB_IO_WRITE_SCREEN_H_
#define LAGCORR_LIB_IO_WRITE_SCREEN_H_

#include <string>

#include "lib/io/write/findings.h"
#include "lib/io/write/terminal.h"

namespace lagcorr::write {

// A heat map and a table of leads above the printable lines of `footer`, in fewer lines than the
// terminal has if at all possible. It makes no use of the partial lags.
std::string FormatScreen(const Findings& findings, const Terminal& terminal,
                         const std::string& footer);

// What draws `frame` over the one before, cut to the terminal's size. It leaves no mode set, so the
// terminal needs no restoring however the program ends.
std::string Repaint(const std::string& frame, const Terminal& terminal);

}  // namespace lagcorr::write

#endif  // LAGCORR_LIB_IO_WRITE_SCREEN_H_

// Keeps users' text as text in each output format. Any bytes are accepted; the result is UTF-8.

#ifndef LAGCORR_LIB_IO_WRITE_ESCAPE_H_
#define LAGCORR_LIB_IO_WRITE_ESCAPE_H_

#include <string>
#include <string_view>

namespace lagcorr::write {

// A quoted JSON string, which is also safe on a terminal and inside a <script> element. It decodes
// to `text`, except that bytes which are not UTF-8 are spelled out.
std::string JsonString(std::string_view text);

// Printable text as one CSV field. An apostrophe goes before what a spreadsheet would run.
std::string CsvField(std::string_view text);

// Printable text for an HTML element or a quoted attribute.
std::string HtmlText(std::string_view text);

// The columns that printable text takes on a terminal. Colour sequences take none.
int DisplayWidth(std::string_view printable);

// Cuts the middle out of printable text that is wider than `width`, since long names tend to differ
// at one end or the other.
std::string Shorten(std::string_view printable, int width);

}  // namespace lagcorr::write

#endif  // LAGCORR_LIB_IO_WRITE_ESCAPE_H_

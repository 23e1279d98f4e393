// Laying text out on a terminal: colour, tables and wrapped lines. All text must be printable.

#ifndef LAGCORR_LIB_IO_WRITE_TERMINAL_H_
#define LAGCORR_LIB_IO_WRITE_TERMINAL_H_

#include <string>
#include <vector>

namespace lagcorr::write {

// In text for Terminal::Wrap, a space at which no line breaks.
inline constexpr char kGlue = '\t';

// Without colour, everything but the users' own names is plain ASCII.
struct Terminal {
  int width = 80;
  int height = 24;
  bool color = false;

  std::string Bold(const std::string& text) const { return Paint("1", text); }
  std::string Faint(const std::string& text) const { return Paint("2", text); }

  // On a background from blue at -1, through white, to orange at 1.
  std::string Heat(double correlation, const std::string& text) const;

  // In blue for a negative correlation, and otherwise orange.
  std::string Tint(double correlation, const std::string& text) const;

  // Breaks at spaces into lines that end with '\n'. The first starts at `indent`, and the others
  // `hanging` further in. A word that is too long has a line to itself.
  std::string Wrap(const std::string& text, int indent, int hanging = 0) const;

  // `codes` are the parameters of an SGR sequence.
  std::string Paint(const std::string& codes, const std::string& text) const;
};

std::string PadLeft(const std::string& text, int width);
std::string PadRight(const std::string& text, int width);

using Cells = std::vector<std::string>;

// Lines up `rows`, of which the first is the heading. `alignment` has 'l' or 'r' for each column;
// its last letter serves for any further ones.
std::string FormatTable(const Terminal& terminal, const std::string& alignment,
                        const std::vector<Cells>& rows);

}  // namespace lagcorr::write

#endif  // LAGCORR_LIB_IO_WRITE_TERMINAL_H_

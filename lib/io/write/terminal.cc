#include "lib/io/write/terminal.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <string_view>

#include "lib/io/write/escape.h"

namespace lagcorr::write {
namespace {

std::string Spaces(int count) {
  std::string spaces(std::max(count, 0), ' ');
  return spaces;
}

}  // namespace

std::string Terminal::Paint(const std::string& codes, const std::string& text) const {
  return color && !text.empty() ? "\x1b[" + codes + "m" + text + "\x1b[0m" : text;
}

std::string Terminal::Heat(double correlation, const std::string& text) const {
  // From the 256-colour palette, in steps of 0.2. Blue and orange stay apart in all the common
  // kinds of colour blindness.
  constexpr std::array kBackgrounds = {25, 32, 75, 117, 153, 255, 223, 222, 215, 208, 166};
  const auto step = std::lround(std::clamp(correlation, -1.0, 1.0) * 5);
  const std::string foreground = step <= -4 || step == 5 ? "231" : "16";
  return Paint("38;5;" + foreground + ";48;5;" + std::to_string(kBackgrounds[step + 5]), text);
}

std::string Terminal::Tint(double correlation, const std::string& text) const {
  return Paint(correlation < 0 ? "38;5;32" : "38;5;208", text);
}

std::string Terminal::Wrap(const std::string& text, int indent, int hanging) const {
  std::string result = Spaces(indent);
  int column = indent;
  for (size_t start = 0; start < text.size();) {
    const size_t end = std::min(text.find(' ', start), text.size());
    const std::string_view word = std::string_view(text).substr(start, end - start);
    const int word_width = DisplayWidth(word);
    if (start > 0 && column + 1 + word_width > width) {
      column = indent + hanging;
      result += "\n" + Spaces(column);
    } else if (start > 0) {
      result += ' ';
      ++column;
    }
    result += word;
    column += word_width;
    start = end + 1;
  }
  std::ranges::replace(result, kGlue, ' ');
  return result + "\n";
}

std::string PadLeft(const std::string& text, int width) {
  return Spaces(width - DisplayWidth(text)) + text;
}

std::string PadRight(const std::string& text, int width) {
  return text + Spaces(width - DisplayWidth(text));
}

std::string FormatTable(const Terminal& terminal, const std::string& alignment,
                        const std::vector<Cells>& rows) {
  std::vector<int> widths;
  for (const Cells& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], DisplayWidth(row[i]));
  }
  std::string table;
  for (const Cells& row : rows) {
    std::string line;
    for (size_t i = 0; i < row.size(); ++i) {
      const bool left = alignment[std::min(i, alignment.size() - 1)] == 'l';
      line += "  " + (left ? PadRight(row[i], widths[i]) : PadLeft(row[i], widths[i]));
    }
    line.erase(line.find_last_not_of(' ') + 1);
    table += (&row == &rows.front() ? terminal.Faint(line) : line) + "\n";
  }
  return table;
}

}  // namespace lagcorr::write

#include "lib/io/write/escape.h"

#include <algorithm>
#include <clocale>
#include <cwchar>
#include <vector>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "lib/io/text/characters.h"

namespace lagcorr::write {
namespace {

using io::Character;

int Width(const Character& character) {
  if (character.code < 0x80) return 1;
  // wcwidth knows only ASCII in the "C" locale that a program starts with.
  static const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  if (utf8 == nullptr) return 1;
  const locale_t previous = uselocale(utf8);
  const int width = wcwidth(static_cast<wchar_t>(character.code));
  uselocale(previous);
  return width < 0 ? 1 : width;
}

}  // namespace

std::string JsonString(std::string_view text) {
  std::string result = "\"";
  while (!text.empty()) {
    const Character character = io::TakeCharacter(text);
    const auto code = static_cast<unsigned>(character.code);
    if (!character.valid) {
      absl::StrAppendFormat(&result, "\\\\x%02x", code);
    } else if (io::IsControl(code) || code == '<') {
      absl::StrAppendFormat(&result, "\\u%04x", code);
    } else {
      if (code == '"' || code == '\\') result += '\\';
      result += character.bytes;
    }
  }
  return result + '"';
}

std::string CsvField(std::string_view text) {
  std::string field = io::Printable(text);
  const size_t start = field.find_first_not_of(' ');
  if (start != std::string::npos && start == field.find_first_of("=+-@")) field.insert(0, "'");
  // Where the list separator is a semicolon, a spreadsheet would start a new cell after one.
  const bool plain = field.find_first_of(",;\"") == std::string::npos && !field.starts_with(' ') &&
                     !field.ends_with(' ');
  return plain ? field : '"' + absl::StrReplaceAll(field, {{"\"", "\"\""}}) + '"';
}

std::string HtmlText(std::string_view text) {
  return absl::StrReplaceAll(
      io::Printable(text),
      {{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}, {"\"", "&quot;"}, {"'", "&#39;"}});
}

int DisplayWidth(std::string_view printable) {
  int width = 0;
  while (!printable.empty()) {
    if (printable[0] == '\x1b') {
      printable.remove_prefix(std::min(printable.find('m'), printable.size() - 1) + 1);
    } else {
      width += Width(io::TakeCharacter(printable));
    }
  }
  return width;
}

std::string Shorten(std::string_view printable, int width) {
  if (DisplayWidth(printable) <= width) return std::string(printable);
  const std::string gap(std::clamp(width, 0, 2), '.');
  std::vector<Character> characters;
  for (std::string_view rest = printable; !rest.empty();)
    characters.push_back(io::TakeCharacter(rest));

  int room = width - static_cast<int>(gap.size());
  const int tail_room = room / 2;
  size_t head = 0;
  for (auto it = characters.begin(); room - Width(*it) >= tail_room; ++it) {
    room -= Width(*it);
    head += it->bytes.size();
  }
  size_t tail = 0;
  for (auto it = characters.rbegin(); room - Width(*it) >= 0; ++it) {
    room -= Width(*it);
    tail += it->bytes.size();
  }
  return std::string(printable.substr(0, head)) + gap +
         std::string(printable.substr(printable.size() - tail));
}

}  // namespace lagcorr::write

#include "lib/io/write/escape.h"

#include <algorithm>
#include <clocale>
#include <cwchar>
#include <vector>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"

namespace lagcorr::write {
namespace {

struct Character {
  std::string_view bytes;
  char32_t code = 0;   // The byte itself when not valid.
  bool valid = false;  // Overlong forms and surrogates are not.
};

Character Decode(std::string_view text) {
  const auto first = static_cast<unsigned char>(text[0]);
  const Character byte = {text.substr(0, 1), first, first < 0x80};
  if (first < 0xC2 || first > 0xF4) return byte;
  const size_t size = first < 0xE0 ? 2 : first < 0xF0 ? 3 : 4;
  if (text.size() < size) return byte;
  char32_t code = first & (0x7F >> size);
  for (size_t i = 1; i < size; ++i) {
    if ((text[i] & 0xC0) != 0x80) return byte;
    code = code << 6 | (text[i] & 0x3F);
  }
  const char32_t least = size == 2 ? 0x80 : size == 3 ? 0x800 : 0x10000;
  if (code < least || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF)) return byte;
  return {text.substr(0, size), code, true};
}

// Removes the first character of `text`, which must have one.
Character Take(std::string_view& text) {
  const Character character = Decode(text);
  text.remove_prefix(character.bytes.size());
  return character;
}

bool IsControl(char32_t code) {
  return code < 0x20 || (code >= 0x7F && code <= 0x9F) || code == 0x061C || code == 0x200E ||
         code == 0x200F || (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
}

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

std::string Printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const Character character = Take(text);
    const auto code = static_cast<unsigned>(character.code);
    if (character.valid && !IsControl(code)) {
      result += character.bytes;
    } else if (character.bytes.size() == 1) {
      absl::StrAppendFormat(&result, "\\x%02x", code);
    } else {
      absl::StrAppendFormat(&result, "\\u%04x", code);
    }
  }
  return result;
}

std::string JsonString(std::string_view text) {
  std::string result = "\"";
  while (!text.empty()) {
    const Character character = Take(text);
    const auto code = static_cast<unsigned>(character.code);
    if (!character.valid) {
      absl::StrAppendFormat(&result, "\\\\x%02x", code);
    } else if (IsControl(code) || code == '<') {
      absl::StrAppendFormat(&result, "\\u%04x", code);
    } else {
      if (code == '"' || code == '\\') result += '\\';
      result += character.bytes;
    }
  }
  return result + '"';
}

std::string CsvField(std::string_view text) {
  std::string field = Printable(text);
  const size_t start = field.find_first_not_of(' ');
  if (start != std::string::npos && start == field.find_first_of("=+-@")) field.insert(0, "'");
  // Where the list separator is a semicolon, a spreadsheet would start a new cell after one.
  const bool plain = field.find_first_of(",;\"") == std::string::npos && !field.starts_with(' ') &&
                     !field.ends_with(' ');
  return plain ? field : '"' + absl::StrReplaceAll(field, {{"\"", "\"\""}}) + '"';
}

std::string HtmlText(std::string_view text) {
  return absl::StrReplaceAll(
      Printable(text),
      {{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}, {"\"", "&quot;"}, {"'", "&#39;"}});
}

int DisplayWidth(std::string_view printable) {
  int width = 0;
  while (!printable.empty()) {
    if (printable[0] == '\x1b') {
      printable.remove_prefix(std::min(printable.find('m'), printable.size() - 1) + 1);
    } else {
      width += Width(Take(printable));
    }
  }
  return width;
}

std::string Shorten(std::string_view printable, int width) {
  if (DisplayWidth(printable) <= width) return std::string(printable);
  const std::string gap(std::clamp(width, 0, 2), '.');
  std::vector<Character> characters;
  for (std::string_view rest = printable; !rest.empty();) characters.push_back(Take(rest));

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

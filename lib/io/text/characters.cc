#include "lib/io/text/characters.h"

#include "absl/strings/str_format.h"

namespace lagcorr::io {
namespace {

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

}  // namespace

Character TakeCharacter(std::string_view& text) {
  const Character character = Decode(text);
  text.remove_prefix(character.bytes.size());
  return character;
}

bool IsControl(char32_t code) {
  return code < 0x20 || (code >= 0x7F && code <= 0x9F) || code == 0x061C || code == 0x200E ||
         code == 0x200F || (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
}

std::string Printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const Character character = TakeCharacter(text);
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

}  // namespace lagcorr::io

#include "lib/io/read/text.h"

#include <algorithm>

#include "lib/io/text/characters.h"

namespace lagcorr::io::input {
namespace {

constexpr std::string_view kWidePadding[] = {"\u00a0", "\u202f", "\u3000", "\ufeff"};

bool IsPadding(char c) { return c == ' ' || c == '\0' || c == '\x1a' || (c >= '\t' && c <= '\r'); }
bool IsAscii(char c) { return static_cast<unsigned char>(c) < 0x80; }
bool IsContinuation(char c) { return (c & 0xc0) == 0x80; }

}  // namespace

std::string Lower(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = Lower(c);
  return lower;
}

bool SameWord(std::string_view a, std::string_view b) {
  return a.size() == b.size() && std::equal(a.begin(), a.end(), b.begin(),
                                            [](char x, char y) { return Lower(x) == Lower(y); });
}

bool IsOneOf(std::string_view text, std::initializer_list<std::string_view> words) {
  return std::any_of(words.begin(), words.end(),
                     [text](std::string_view word) { return SameWord(text, word); });
}

std::string_view Trim(std::string_view text) {
  for (;;) {
    while (!text.empty() && IsPadding(text.front())) text.remove_prefix(1);
    while (!text.empty() && IsPadding(text.back())) text.remove_suffix(1);
    if (text.empty() || (IsAscii(text.front()) && IsAscii(text.back()))) return text;
    const size_t before = text.size();
    for (const std::string_view padding : kWidePadding) {
      Take(text, padding);
      if (text.ends_with(padding)) text.remove_suffix(padding.size());
    }
    if (text.size() == before) return text;
  }
}

void AppendUtf8(char32_t code_point, std::string& out) {
  const int more = (code_point >= 0x80) + (code_point >= 0x800) + (code_point >= 0x10000);
  constexpr char32_t kLead[] = {0, 0xc0, 0xe0, 0xf0};
  out += static_cast<char>(kLead[more] | code_point >> (6 * more));
  for (int i = more - 1; i >= 0; --i) {
    out += static_cast<char>(0x80 | (code_point >> (6 * i) & 0x3f));
  }
}

char32_t FromWindows1252(char byte) {
  // It differs from Latin-1 only from 0x80 to 0x9f.
  constexpr std::u32string_view kHigh =
      U"€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ";
  static_assert(kHigh.size() == 32);
  const auto code = static_cast<unsigned char>(byte);
  return code >= 0x80 && code < 0xa0 ? kHigh[code - 0x80] : code;
}

bool IsUtf8(std::string_view text) {
  while (!text.empty()) {
    if (IsAscii(text[0])) {
      text.remove_prefix(1);
    } else if (!TakeCharacter(text).valid) {
      return false;
    }
  }
  return true;
}

std::string ToUtf8(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    if (const Character character = TakeCharacter(text); character.valid) {
      out += character.bytes;
    } else {
      AppendUtf8(FromWindows1252(character.bytes[0]), out);
    }
  }
  return out;
}

std::string Quote(std::string_view text) {
  size_t length = 60;
  if (text.size() <= length) return '"' + Printable(ToUtf8(text)) + '"';
  while (length > 56 && IsContinuation(text[length])) --length;
  return '"' + Printable(ToUtf8(text.substr(0, length))) + "...\"";
}

std::string QuoteList(std::span<const std::string> texts) {
  const size_t shown = texts.size() > 9 ? 8 : texts.size();
  std::string list;
  for (size_t i = 0; i < shown; ++i) {
    if (i > 0) list += i + 1 == texts.size() ? " and " : ", ";
    list += Quote(texts[i]);
  }
  if (shown < texts.size()) list += " and " + std::to_string(texts.size() - shown) + " more";
  return list;
}

absl::Status BadCall(const std::string& message) { return absl::InvalidArgumentError(message); }
absl::Status BadData(const std::string& message) { return absl::DataLossError(message); }
absl::Status Unsettled(const std::string& message) {
  return absl::FailedPreconditionError(message);
}
bool IsUnsettled(const absl::Status& status) { return absl::IsFailedPrecondition(status); }

absl::Status At(const std::string& place, const absl::Status& error) {
  return {error.code(), place + ": " + std::string(error.message())};
}

}  // namespace lagcorr::io::input

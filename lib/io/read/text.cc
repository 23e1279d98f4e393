#include "lib/io/read/text.h"

#include <algorithm>

namespace lagcorr::io::input {
namespace {

constexpr std::string_view kWidePadding[] = {"\u00a0", "\u202f", "\u3000", "\ufeff"};

bool IsPadding(char c) { return c == ' ' || c == '\0' || c == '\x1a' || (c >= '\t' && c <= '\r'); }
bool IsAscii(char c) { return static_cast<unsigned char>(c) < 0x80; }
bool IsContinuation(char c) { return (c & 0xc0) == 0x80; }

// The length of the UTF-8 sequence that starts `text`, or 0 if it is malformed.
size_t SequenceLength(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return 1;
  if (lead < 0xc2 || lead > 0xf4) return 0;
  const size_t length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  if (text.size() < length) return 0;
  char32_t code = lead & (0x7f >> length);
  for (size_t i = 1; i < length; ++i) {
    if (!IsContinuation(text[i])) return 0;
    code = code << 6 | (text[i] & 0x3f);
  }
  constexpr char32_t kSmallest[] = {0, 0, 0x80, 0x800, 0x10000};
  const bool surrogate = code >= 0xd800 && code < 0xe000;
  return code < kSmallest[length] || code > 0x10ffff || surrogate ? 0 : length;
}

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
    const size_t length = IsAscii(text[0]) ? 1 : SequenceLength(text);
    if (length == 0) return false;
    text.remove_prefix(length);
  }
  return true;
}

std::string ToUtf8(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    const size_t length = SequenceLength(text);
    if (length == 0) AppendUtf8(FromWindows1252(text[0]), out);
    out += text.substr(0, length);
    text.remove_prefix(std::max<size_t>(length, 1));
  }
  return out;
}

std::string Printable(std::string_view text) {
  const std::string valid = ToUtf8(text);
  std::string out;
  for (size_t i = 0; i < valid.size(); ++i) {
    // The controls U+0080 to U+009F take two bytes.
    const bool high = valid[i] == '\xc2' && static_cast<unsigned char>(valid[i + 1]) < 0xa0;
    const auto code = static_cast<unsigned char>(valid[high ? ++i : i]);
    if (high || code < 0x20 || code == 0x7f) {
      constexpr std::string_view kHex = "0123456789abcdef";
      out += {'\\', 'x', kHex[code >> 4], kHex[code & 15]};
    } else {
      out += valid[i];
    }
  }
  return out;
}

std::string Quote(std::string_view text) {
  size_t length = 60;
  if (text.size() <= length) return '"' + Printable(text) + '"';
  while (length > 56 && IsContinuation(text[length])) --length;
  return '"' + Printable(text.substr(0, length)) + "...\"";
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

std::string Count(int64_t count, std::string_view noun) {
  const std::string digits = std::to_string(count);
  std::string text;
  for (size_t i = 0; i < digits.size(); ++i) {
    if (i > 0 && (digits.size() - i) % 3 == 0) text += ',';
    text += digits[i];
  }
  text += ' ';
  text += noun;
  if (count != 1 && !noun.ends_with('s')) text += 's';
  return text;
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

// Users' text on its way into names and messages.

#ifndef LAGCORR_LIB_IO_READ_TEXT_H_
#define LAGCORR_LIB_IO_READ_TEXT_H_

#include <initializer_list>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/status.h"

namespace lagcorr::io::input {

constexpr bool IsDigit(char c) { return c >= '0' && c <= '9'; }
constexpr bool IsBlank(char c) { return c == ' ' || c == '\t'; }
constexpr char Lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c + 32) : c; }
constexpr bool IsLetter(char c) { return Lower(c) >= 'a' && Lower(c) <= 'z'; }

std::string Lower(std::string_view text);

// Compares without regard to the case of ASCII letters.
bool SameWord(std::string_view a, std::string_view b);
bool IsOneOf(std::string_view text, std::initializer_list<std::string_view> words);

// Takes `prefix` off the front of `text`, if it is there.
constexpr bool Take(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

// Without the padding at either end: white space, no-break spaces, NULs, byte-order marks and the
// Ctrl-Z that ends DOS files.
std::string_view Trim(std::string_view text);

void AppendUtf8(char32_t code_point, std::string& out);
char32_t FromWindows1252(char byte);
bool IsUtf8(std::string_view text);

// Reads each byte that is not part of a UTF-8 sequence as Windows-1252.
std::string ToUtf8(std::string_view text);

// Printable, cut short if long, and in quotation marks.
std::string Quote(std::string_view text);

// "a", "b" and "c"; or the first few and how many more.
std::string QuoteList(std::span<const std::string> texts);

// The three kinds of error. An unsettled one might go away if more of the file were looked at.
absl::Status BadCall(const std::string& message);
absl::Status BadData(const std::string& message);
absl::Status Unsettled(const std::string& message);
bool IsUnsettled(const absl::Status& status);

// The same error, with "`place`: " in front.
absl::Status At(const std::string& place, const absl::Status& error);

}  // namespace lagcorr::io::input

#endif  // LAGCORR_LIB_IO_READ_TEXT_H_

#include "lib/io/read/format.h"

#include <charconv>
#include <initializer_list>
#include <utility>

#include "lib/io/read/text.h"

namespace lagcorr::io {
namespace {

template <typename T>
bool Choose(std::string_view value, std::initializer_list<std::pair<std::string_view, T>> choices,
            std::optional<T>& field) {
  for (const auto& [word, choice] : choices) {
    if (!input::SameWord(value, word)) continue;
    field = choice;
    return true;
  }
  return false;
}

bool SetDelimiter(std::string_view value, std::optional<char>& field) {
  constexpr std::string_view kAllowed = ",;\t| :!$&*/=@^_~\x01\x1f";
  if (value.size() == 1 && kAllowed.find(value[0]) != std::string_view::npos) {
    field = value[0];
    return true;
  }
  return Choose<char>(value,
                      {{"comma", ','},
                       {"semicolon", ';'},
                       {"tab", '\t'},
                       {"\\t", '\t'},
                       {"pipe", '|'},
                       {"space", ' '}},
                      field);
}

bool SetCount(std::string_view value, std::optional<int>& field) {
  int count = 0;
  const char* end = value.data() + value.size();
  const auto [rest, error] = std::from_chars(end - value.size(), end, count);
  if (error != std::errc() || rest != end || count < 0) return false;
  field = count;
  return true;
}

bool SetColumn(std::string_view value, std::optional<std::string>& field) {
  if (!value.empty()) field = value;
  return !value.empty();
}

bool Set(std::string_view flag, std::string_view value, Format& format) {
  if (flag == "--encoding") {
    return Choose<Encoding>(value,
                            {{"utf-8", Encoding::kUtf8},
                             {"utf-16le", Encoding::kUtf16Le},
                             {"utf-16be", Encoding::kUtf16Be},
                             {"windows-1252", Encoding::kWindows1252}},
                            format.encoding);
  }
  if (flag == "--delimiter") return SetDelimiter(value, format.delimiter);
  if (flag == "--decimal") {
    return Choose<char>(value, {{"point", '.'}, {".", '.'}, {"comma", ','}, {",", ','}},
                        format.decimal);
  }
  if (flag == "--date-order") {
    return Choose<DateOrder>(value,
                             {{"dmy", DateOrder::kDayFirst},
                              {"mdy", DateOrder::kMonthFirst},
                              {"ymd", DateOrder::kYearFirst}},
                             format.date_order);
  }
  if (flag == "--skip-lines") return SetCount(value, format.skip_lines);
  if (flag == "--header-rows") return SetCount(value, format.header_rows);
  if (flag == "--time-column") return SetColumn(value, format.time_column);
  if (flag == "--name-column") return SetColumn(value, format.name_column);
  return SetColumn(value, format.value_column);
}

}  // namespace

absl::Status SetFormatFlag(std::string_view flag, std::string_view value, Format& format) {
  for (const FormatFlag& known : kFormatFlags) {
    if (flag != known.name) continue;
    if (Set(flag, value, format)) return absl::OkStatus();
    return input::BadCall(std::string(flag) + " cannot be " + input::Quote(value) + " (" +
                          known.help + ")");
  }
  return input::BadCall("there is no flag " + input::Quote(flag));
}

}  // namespace lagcorr::io

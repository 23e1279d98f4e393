#include "lib/io/read/tick_parser.h"

#include <algorithm>
#include <optional>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "lib/io/read/cells.h"
#include "lib/io/read/headings.h"
#include "lib/io/read/json.h"
#include "lib/io/read/number.h"
#include "lib/io/read/plan.h"
#include "lib/io/read/records.h"
#include "lib/io/read/text.h"
#include "lib/io/read/tick_roles.h"
#include "lib/io/read/timestamp.h"

namespace lagcorr::io {
namespace input {
namespace {

// The first of these that is outside quotes separates the cells.
char GuessDelimiter(std::string_view line) {
  std::string bare;
  bool quoted = false;
  for (const char c : line) {
    quoted = quoted != (c == '"');
    if (!quoted) bare += c;
  }
  for (const char delimiter : {'\t', ';', '|', ','}) {
    if (bare.find(delimiter) != std::string::npos) return delimiter;
  }
  return ' ';
}

}  // namespace

class Feed {
 public:
  explicit Feed(Format format)
      : format_(std::move(format)), order_(format_.date_order), mark_(format_.decimal) {}

  absl::StatusOr<std::span<const ParsedTick>> Parse(std::string_view line) {
    ++line_number_;
    ticks_.clear();
    const absl::Status status = ParseLine(line);
    if (status.ok()) return ticks_;
    const bool has_column = status.message().substr(0, 7) == "column ";
    return absl::Status(status.code(), "line " + std::to_string(line_number_) +
                                           (has_column ? ", " : ": ") +
                                           std::string(status.message()));
  }

 private:
  // What the good lines of one syntax have shown so far.
  struct Shape {
    std::vector<Heading> headings;
    std::optional<Roles> roles;
  };

  absl::Status ParseLine(std::string_view line) {
    if (line.size() > kMaxLineBytes) {
      return BadData("it is longer than the limit of " + std::to_string(kMaxLineBytes >> 20) +
                     " MiB");
    }
    if (format_.time_column == "none")
      return BadCall("--time-column is none, but ticks need times");
    if (line_number_ <= format_.skip_lines.value_or(0)) return absl::OkStatus();
    if (line.starts_with("\xff\xfe") || line.starts_with("\xfe\xff")) {
      return BadData("it is UTF-16, and a live feed must be UTF-8");
    }
    Take(line, "\ufeff");
    const std::string_view trimmed = Trim(line);
    if (trimmed.empty() || IsComment(trimmed)) return absl::OkStatus();
    if (const std::optional<char> declared = DeclaredDelimiter(trimmed);
        declared && !table_.roles) {
      delimiter_ = declared;
      return absl::OkStatus();
    }
    return trimmed.starts_with('{') ? ParseJson(trimmed) : ParseDelimited(line);
  }

  absl::Status ParseDelimited(std::string_view line) {
    const char delimiter = format_.delimiter ? *format_.delimiter
                           : delimiter_      ? *delimiter_
                                             : GuessDelimiter(line);
    const Splitter::Result result = splitter_.Split(line, delimiter);
    if (result != Splitter::Result::kOk) return Splitter::Error(result);
    Cells cells = splitter_.cells();
    if (AllEmpty(cells)) return absl::OkStatus();
    if (IsHeader(cells)) {
      delimiter_ = delimiter;
      return UseHeader(cells);
    }
    if (header_.empty() && !table_.roles) {
      while (cells.size() > 3 && cells.back().empty()) cells = cells.first(cells.size() - 1);
      table_.headings.assign(cells.size(), {});
    }
    const size_t width = table_.headings.size();
    if (cells.size() < width || !AllEmpty(cells.subspan(width)))
      return MisfitError(cells.size(), width);
    absl::Status status = MakeTicks(table_, cells.first(width), !header_.empty());
    if (status.ok()) delimiter_ = delimiter;
    // With no header, a column that a flag names is missing only from this line.
    return IsBadCall(status) ? BadData(std::string(status.message())) : status;
  }

  bool IsHeader(Cells cells) const {
    if (format_.header_rows == 0) return false;
    if (!header_.empty()) {
      return cells.size() >= header_.size() &&
             std::equal(header_.begin(), header_.end(), cells.begin());
    }
    if (format_.header_rows && !table_.roles) return true;
    if (cells.size() < 2 || IsDigit(cells[0].empty() ? ' ' : cells[0][0])) return false;
    const auto is_time = [&](std::string_view cell) {
      return NamesTime(cell) || NamesCounter(cell) || cell == format_.time_column;
    };
    if (HasData(cells))
      return !table_.roles && is_time(cells[0]) &&
             std::none_of(cells.begin(), cells.end(), IsWrittenTime) && cells.size() > 3;
    if (table_.roles)
      return cells.size() == table_.headings.size() && is_time(cells[table_.roles->time]);
    // pandas leaves the corner empty above times that have no name.
    if (cells[0].empty() && cells.size() > 2 && !cells[1].empty()) return true;
    const auto is_known = [&](std::string_view cell) {
      return MentionsTime(cell) || NamesSeries(cell) || NamesValue(cell);
    };
    return std::any_of(cells.begin(), cells.end(), is_time) ||
           (cells.size() > 2 && std::count_if(cells.begin(), cells.end(), is_known) > 1);
  }

  absl::Status UseHeader(Cells cells) {
    if (!header_.empty() || table_.roles) return absl::OkStatus();
    while (cells.back().empty()) cells = cells.first(cells.size() - 1);
    header_.assign(cells.begin(), cells.end());
    std::vector<Series> columns;
    columns.reserve(header_.size());
    for (const std::string& name : header_) columns.push_back({name, {}});
    MakeDistinct(columns);
    table_.headings.clear();
    for (size_t c = 0; c < columns.size(); ++c) {
      table_.headings.push_back({header_[c].empty() ? "" : columns[c].name, {}});
    }
    absl::Status status = FindRoles(table_.headings, cells, format_).status();
    return IsBadCall(status) ? status : absl::OkStatus();
  }

  absl::Status ParseJson(std::string_view line) {
    size_t count = 0;
    json_cells_.clear();
    absl::Status status =
        walker_.Walk(line, [&](const JsonWalker::Path& path, std::string_view text) {
          if (count == kMaxColumns) return Splitter::Error(Splitter::Result::kTooManyCells);
          if (count == keys_.size()) keys_.emplace_back();
          JsonWalker::JoinPath(path, 0, keys_[count++].name);
          json_cells_.push_back(text);
          return absl::OkStatus();
        });
    if (!status.ok()) return status;
    keys_.resize(count);
    const auto same = [](const Heading& a, const Heading& b) { return a.name == b.name; };
    if (!std::equal(keys_.begin(), keys_.end(), json_.headings.begin(), json_.headings.end(),
                    same)) {
      json_ = {keys_, std::nullopt};
    }
    status = MakeTicks(json_, json_cells_, false);
    return IsBadCall(status) ? BadData(std::string(status.message())) : status;
  }

  absl::Status MakeTicks(Shape& shape, Cells cells, bool has_header) {
    std::optional<Roles> found;
    if (!shape.roles) {
      absl::StatusOr<Roles> roles = FindRoles(shape.headings, cells, format_);
      if (!roles.ok()) return roles.status();
      if (absl::Status status = CheckForm(*roles, shape.headings, has_header); !status.ok())
        return status;
      found = *std::move(roles);
    }
    const Roles& roles = found ? *found : *shape.roles;
    const auto fault = [&](int column, const absl::Status& error) {
      return At(DescribeColumn(shape.headings, column), error);
    };
    // Under a header such as time,a,b, a stray word on the first line looks like a name.
    if (roles.name && has_header && !format_.name_column &&
        !NamesSeries(shape.headings[*roles.name].name) &&
        Classify(cells[*roles.name]) == CellKind::kNumber && good_lines_ == 1) {
      shape.roles.reset();
      names_in_cells_.reset();
      good_lines_ = 0;
      return MakeTicks(shape, cells, has_header);
    }
    Learned learned = {order_, mark_};
    absl::StatusOr<absl::Time> time =
        ReadTime(cells[roles.time], shape.headings[roles.time].name, learned);
    if (!time.ok()) return fault(roles.time, time.status());
    if (roles.clock) {
      const std::string_view cell = cells[*roles.clock];
      const std::optional<absl::Duration> clock = ParseClock(cell);
      if (!clock) return fault(*roles.clock, BadData(Quote(cell) + " is not a time of day"));
      *time += *clock;
    }
    for (const int column : roles.values) {
      const std::string_view name = roles.name ? cells[*roles.name] : shape.headings[column].name;
      if (name.empty())
        return fault(roles.name.value_or(column), BadData("the name of the series is missing"));
      const absl::StatusOr<double> value = ReadValue(cells[column], name, learned);
      if (!value.ok()) return fault(column, value.status());
      ticks_.push_back({*time, name, *value});
    }
    ++good_lines_;
    order_ = learned.order;
    mark_ = learned.mark;
    names_in_cells_ = roles.name.has_value();
    if (found && roles.name) value_key_ = shape.headings[roles.values[0]].name;
    if (found) shape.roles = std::move(found);
    return absl::OkStatus();
  }

  // A tick that lacks its name must not become a series called "price", nor a stray word a name.
  absl::Status CheckForm(const Roles& roles, std::span<const Heading> headings,
                         bool has_header) const {
    const std::string& key = headings[roles.values[0]].name;
    if (roles.name && !key.empty() && !value_key_.empty() && !SameWord(key, value_key_) &&
        !NamesValue(key)) {
      return BadData("there is no " + Quote(value_key_) + ", which held the value until now");
    }
    if (roles.name) {
      return names_in_cells_ != false
                 ? absl::OkStatus()
                 : At(DescribeColumn(headings, *roles.name), BadData("it is not a number"));
    }
    const bool lone_value = std::any_of(roles.values.begin(), roles.values.end(),
                                        [&](int c) { return NamesValue(headings[c].name); });
    const bool unnamed = headings[roles.values[0]].name.empty();
    if (names_in_cells_ == true || unnamed ||
        (lone_value && !has_header && format_.name_column != "none")) {
      return BadData("there is no name; a tick has a time, a name and a value");
    }
    return absl::OkStatus();
  }

  // What a line settles for those after it, if all of it is good.
  struct Learned {
    std::optional<DateOrder> order;
    std::optional<char> mark;
  };

  static absl::StatusOr<absl::Time> ReadTime(std::string_view cell, std::string_view heading,
                                             Learned& learned) {
    if (cell.empty()) return BadData("the time is missing");
    std::optional<WrittenTime> time =
        ParseWrittenTime(cell, learned.order.value_or(DateOrder::kDayFirst));
    if (!learned.order && (!time || time->used_order)) {
      const std::optional<WrittenTime> other = ParseWrittenTime(cell, DateOrder::kMonthFirst);
      const bool dotted = cell.find_first_of("-/.") == cell.find('.');
      const bool short_year =
          ParseWrittenTime(cell, DateOrder::kYearFirst).has_value() && (time || other);
      if (!dotted && (short_year || (time && other && time->time != other->time))) {
        return BadData(Quote(cell) + " could be read in more than one order; add --date-order");
      }
      if (time.has_value() != other.has_value())
        learned.order = time ? DateOrder::kDayFirst : DateOrder::kMonthFirst;
      if (!time) time = other;
    }
    if (!time && cell.size() >= 8) time = ParseCompactTime(cell);
    if (time) return time->time;
    if (const std::optional<Number> number = ParseNumber(cell)) {
      const int digits = std::max(UnixDigits(number->either()), DigitsOfUnit(heading));
      if (const std::optional<absl::Time> unix_time = ParseUnixTime(cell, digits))
        return *unix_time;
    }
    return BadData(Quote(cell) + " is not a time");
  }

  absl::StatusOr<double> ReadValue(std::string_view cell, std::string_view name, Learned& learned) {
    if (IsMissing(cell)) return kMissingValue;
    const std::optional<Number> number = ParseNumber(cell);
    // With no other lines to compare it with, "12x" is likelier to be a slip than a unit; "12 ms"
    // is not.
    if (!number || (!number->unit.empty() && IsLetter(number->unit[0]) &&
                    cell.find(' ') == std::string_view::npos)) {
      return BadData(Quote(cell) + " is not a number");
    }
    if (!learned.mark) learned.mark = number->mark();
    if (!learned.mark && number->ambiguous() && cell.find(',') != std::string_view::npos) {
      return BadData(Quote(cell) +
                     " could have a decimal mark or a thousands separator; add --decimal");
    }
    const std::optional<double>& value = number->with(learned.mark.value_or('.'));
    if (!value)
      return BadData(Quote(cell) +
                     " has another decimal mark than the other numbers; see --decimal");
    if (*value == 0 && number->unit.empty()) return *value;
    name_ = name;
    const auto known = units_.size() < kMaxColumns ? units_.try_emplace(name_, number->unit).first
                                                   : units_.find(name_);
    if (known == units_.end() || known->second == number->unit) return *value;
    return BadData(
        Quote(cell) + " " +
        DescribeUnitClash(number->unit, "earlier values of " + Quote(name), known->second));
  }

  Format format_;
  int64_t line_number_ = 0;
  int64_t good_lines_ = 0;
  std::vector<ParsedTick> ticks_;

  std::optional<DateOrder> order_;
  std::optional<char> mark_;
  std::optional<bool> names_in_cells_;
  std::unordered_map<std::string, std::string> units_;
  std::string name_;
  std::string value_key_;

  Splitter splitter_;
  std::optional<char> delimiter_;
  std::vector<std::string> header_;
  Shape table_;

  JsonWalker walker_;
  std::vector<Heading> keys_;
  std::vector<std::string_view> json_cells_;
  Shape json_;
};

}  // namespace input

class TickParser::Impl : public input::Feed {
  using Feed::Feed;
};

TickParser::TickParser(Format format) : impl_(std::make_unique<Impl>(std::move(format))) {}
TickParser::TickParser(TickParser&&) noexcept = default;
TickParser& TickParser::operator=(TickParser&&) noexcept = default;
TickParser::~TickParser() = default;

absl::StatusOr<std::span<const ParsedTick>> TickParser::Parse(std::string_view line) {
  return impl_->Parse(line);
}

}  // namespace lagcorr::io

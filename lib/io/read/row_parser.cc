#include "lib/io/read/row_parser.h"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <cstring>

#include "lagcorr/options.h"
#include "lib/io/read/number.h"
#include "lib/io/read/text.h"

namespace lagcorr::io::input {
namespace {

constexpr ptrdiff_t kShortNumberBytes = 15;

// Reads a number with no sign but a minus, no groups and no unit. Returns its end, or `begin`.
inline const char* ScanNumber(const char* begin, const char* end, char mark, double& value) {
  const fast_float::parse_options options(fast_float::chars_format::general, mark);
  return fast_float::from_chars_advanced(begin, end, value, options).ptr;
}

// A number of up to 15 digits and no exponent is one exact double divided by another, so a single
// division rounds it correctly. Returns its end, or null if it is not such a number.
inline const char* ScanShortNumber(const char* at, const char* end, char mark, double& value) {
  static constexpr double kPowers[] = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                       1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
  static constexpr double kSigns[] = {1, -1};
  if (at == end) return nullptr;
  const bool negative = *at == '-';
  at += negative;
  uint64_t digits = 0;
  const auto take_digits = [&] {
    const char* first = at;
    for (; at != end && IsDigit(*at); ++at) digits = digits * 10 + (*at - '0');
    return at - first;
  };
  const ptrdiff_t whole = take_digits();
  ptrdiff_t decimals = 0;
  if (at != end && *at == mark) {
    ++at;
    decimals = take_digits();
  }
  if (whole == 0 || whole + decimals > 15) return nullptr;
  value = static_cast<double>(static_cast<int64_t>(digits)) / kPowers[decimals] * kSigns[negative];
  return at;
}

const char* MarkName(char mark) { return mark == ',' ? "comma" : "point"; }

}  // namespace

RowParser::RowParser(const Plan& plan, const Records& records, std::span<const int> slots,
                     Options options)
    : plan_(plan), records_(records), options_(options), fields_(plan.width), kept_(plan.width) {
  if (plan.is_long()) {
    wanted_ = {plan.values.data()};
    for (size_t i = 0; i < slots.size(); ++i) names_[plan.series[i].name].slot = slots[i];
  } else {
    std::vector<std::pair<int, size_t>> by_slot;
    for (size_t i = 0; i < slots.size(); ++i) {
      if (slots[i] != kUnwanted) by_slot.emplace_back(slots[i], i);
    }
    std::sort(by_slot.begin(), by_slot.end());
    for (const auto& [slot, i] : by_slot) {
      slots_.push_back(slot);
      wanted_.push_back(&plan.values[i]);
    }
  }
  if (!options.series_are_chosen) must_be_empty_ = plan.empty_columns;

  for (const auto* columns : {&plan.time.columns, &plan.name_columns, &plan.twin_columns,
                              &std::as_const(must_be_empty_)}) {
    for (const int column : *columns) fields_[column].role = Role::kKept;
  }
  for (const auto& [column, text] : plan.constant_columns) fields_[column].role = Role::kKept;
  if (!plan.time.exists()) fields_[0].role = Role::kKept;
  delimiter_ = records.delimiter().value_or(',');
  can_scan_ = records.delimiter().has_value();
  for (size_t i = 0; i < wanted_.size(); ++i) {
    const ValuePlan& value = *wanted_[i];
    can_scan_ = can_scan_ && value.unit.empty() && (value.mark != ',' || delimiter_ != ',');
    for (const auto& [column, text] : plan.constant_columns)
      can_scan_ = can_scan_ && column != value.column;
    fields_[value.column] = {Role::kValue, value.mark, static_cast<int>(i)};
  }
  values_.resize(wanted_.size());
  record_.values = values_;
}

// Takes a cell that has no quotes, or only the two around it, and stops at the delimiter.
bool RowParser::TakeCell(const char*& at, const char* end, std::string_view& cell) const {
  while (at != end && IsBlank(*at) && *at != delimiter_) ++at;
  const char* begin = at;
  if (at != end && *at == '"') {
    const auto* close = static_cast<const char*>(std::memchr(at + 1, '"', end - at - 1));
    if (close == nullptr) return false;
    cell = Trim({begin + 1, close});
    at = close + 1;
    return at == end || *at == delimiter_;
  }
  if (delimiter_ == ' ') {
    at = std::find_if(at, end, IsBlank);
  } else {
    at += std::min<size_t>(std::string_view(at, end).find(delimiter_), end - at);
  }
  cell = Trim({begin, at});
  return true;
}

bool RowParser::Scan(std::string_view line) {
  const char delimiter = delimiter_;
  const bool spaced = delimiter == ' ';
  if (spaced) line = Trim(line);
  if (!can_scan_ || line.empty() || (!IsDigit(line[0]) && IsComment(line))) return false;
  const char* at = line.data();
  const char* const end = at + line.size();
  const Field* const last = &fields_.back();
  double* const values = values_.data();
  bool has_number = false;
  const auto ends_cell = [&](const char* after) {
    return after != nullptr && (after == end || *after == delimiter);
  };
  for (Field* field = fields_.data();; ++field) {
    const char* after = nullptr;
    if (field->role == Role::kValue) {
      double& value = values[field->index];
      if (field->was_short) after = ScanShortNumber(at, end, field->mark, value);
      if (!ends_cell(after)) {
        after = ScanNumber(at, end, field->mark, value);
        field->was_short = after - at <= kShortNumberBytes;
        if (after == at) after = nullptr;
      }
    }
    if (ends_cell(after)) {
      at = after;
      has_number = true;
    } else if (std::string_view cell; !TakeCell(at, end, cell)) {
      return false;
    } else if (field->role != Role::kValue) {
      kept_[field - fields_.data()] = cell;
    } else if (IsMissing(cell)) {
      values[field->index] = kMissingValue;
    } else {
      const char* cell_end = cell.data() + cell.size();
      if (ScanNumber(cell_end - cell.size(), cell_end, field->mark, values[field->index]) !=
          cell_end)
        return false;
      has_number = true;
    }
    if (field == last) return at == end && AcceptScanned(has_number);
    if (at++ == end) return false;
    while (spaced && at != end && IsBlank(*at)) ++at;
  }
}

bool RowParser::AcceptScanned(bool has_number) {
  if (!plan_.time.exists()) {
    if (!has_number || IsTotalLabel(kept_[0])) return false;
  } else if (const std::optional<absl::Time> time = plan_.time.Read(kept_)) {
    record_.time = *time;
  } else {
    return false;
  }
  if (options_.reject_missing && !std::all_of(values_.begin(), values_.end(), IsUsable))
    return false;
  if (plan_.is_long()) {
    plan_.ReadName(kept_, name_);
    const auto found = names_.find(name_);
    if (found == names_.end()) return false;
    const auto& [slot, unit] = found->second;
    if (slot != kUnwanted && unit != "") return false;
    record_.slot = slot;
  }
  return (must_be_empty_.empty() && plan_.constant_columns.empty() && plan_.twin_columns.empty()) ||
         CheckAssumptions(kept_).ok();
}

absl::Status RowParser::Parse(Cells cells) {
  if (absl::Status status = ParseTime(cells); !status.ok()) return status;
  if (absl::Status status = CheckAssumptions(cells); !status.ok()) return status;
  Named* named = nullptr;
  if (plan_.is_long()) {
    plan_.ReadName(cells, name_);
    if (name_.empty())
      return Fault(plan_.name_columns[0], BadData("the name of the series is missing"));
    if (const auto found = names_.find(name_); found != names_.end()) {
      named = &found->second;
    } else if (!options_.series_are_chosen) {
      return Fault(plan_.name_columns[0],
                   Unsettled("the series " + Quote(name_) +
                             " first appears too far into a pipe to be "
                             "added; list the series with --columns, or give a file"));
    }
    record_.slot = named == nullptr ? kUnwanted : named->slot;
    if (record_.slot == kUnwanted) return absl::OkStatus();
  }
  for (size_t i = 0; i < wanted_.size(); ++i) {
    const std::string_view cell = cells[wanted_[i]->column];
    absl::Status status = ParseValue(cell, *wanted_[i], named, values_[i]);
    if (status.ok() && options_.reject_missing && !IsUsable(values_[i])) {
      status =
          BadData((cell.empty() ? "the value is missing" : Quote(cell) + " is not a usable value") +
                  ", and --missing is reject");
    }
    if (!status.ok()) return Fault(wanted_[i]->column, status);
  }
  return absl::OkStatus();
}

absl::Status RowParser::ParseEmptyRow() {
  std::fill(values_.begin(), values_.end(), kMissingValue);
  if (!options_.reject_missing) return absl::OkStatus();
  return Fault(wanted_[0]->column, BadData("the value is missing, and --missing is reject"));
}

absl::Status RowParser::ParseTime(Cells cells) {
  const TimePlan& plan = plan_.time;
  if (!plan.exists()) return absl::OkStatus();
  if (const std::optional<absl::Time> time = plan.Read(cells)) {
    record_.time = *time;
    return absl::OkStatus();
  }
  std::string text;
  for (const int column : plan.columns) text.append(text.empty() ? "" : " ").append(cells[column]);
  const int column = plan.columns[0];
  if (text.empty()) return Fault(column, BadData("the time is missing"));
  const std::optional<Number> number = ParseNumber(text);
  if (plan.kind == TimePlan::Kind::kCount && number && number->unit.empty()) {
    return Fault(column, BadData(Quote(text) + " is not a time in the same unit as the others"));
  }
  if (plan.kind == TimePlan::Kind::kWritten && !ParseWrittenTime(text, plan.order) &&
      IsWrittenTime(text)) {
    return Fault(column,
                 Unsettled(Quote(text) + " has its day, month and year in another order than "
                                         "the other dates; see --date-order"));
  }
  absl::Status error = BadData(Quote(text) + " is not a time like the others");
  if (plan.kind == TimePlan::Kind::kCompact) error = Unsettled(std::string(error.message()));
  return Fault(column, error);
}

absl::Status RowParser::ParseValue(std::string_view cell, const ValuePlan& plan, Named* named,
                                   double& value) {
  value = kMissingValue;
  if (IsMissing(cell)) return absl::OkStatus();
  const auto doubt = [&](bool proven, const std::string& fault) {
    return (proven ? BadData : Unsettled)(Quote(cell) + " " + fault);
  };
  const std::optional<Number> number = ParseNumber(cell);
  if (!number) return doubt(plan.has_numbers, "is not a number");

  char& mark = fields_[plan.column].mark;
  if (mark == kUnknownMark && number->ambiguous()) {
    return doubt(false,
                 "could have a decimal mark or a thousands separator; add --decimal point or "
                 "--decimal comma");
  }
  if (mark == kUnknownMark) mark = number->mark().value_or(kUnknownMark);
  if (!number->with(mark)) {
    return doubt(plan.mark_is_proven, std::string("is not a number with a decimal ") +
                                          MarkName(mark) + ", as the others are; see --decimal");
  }
  value = *number->with(mark);

  if (value == 0 && number->unit.empty()) return absl::OkStatus();
  if (named != nullptr && !named->unit) named->unit = number->unit;
  const std::string& unit = named != nullptr ? *named->unit : plan.unit;
  if (number->unit == unit) return absl::OkStatus();
  return doubt(
      plan.has_numbers,
      DescribeUnitClash(number->unit,
                        named != nullptr ? "earlier values of " + Quote(name_) : "the other values",
                        unit));
}

absl::Status RowParser::CheckAssumptions(Cells cells) const {
  for (const auto& [column, text] : plan_.constant_columns) {
    if (cells[column] == text) continue;
    return Fault(
        column,
        Unsettled("it was " + Quote(text) +
                  " until here, too far into a pipe to tell "
                  "whether it names the series; say so with --name-column, or give a file"));
  }
  for (const int column : plan_.twin_columns) {
    if (cells[column].empty() || cells[column] == cells[plan_.time.columns[0]]) continue;
    return Fault(column, BadData("the series on this row have different times; give each its own "
                                 "file, or go by one column with --time-column"));
  }
  const auto late = [&](int column) {
    return Fault(column,
                 Unsettled("its first value comes too far into a pipe for it to be added; list "
                           "the series with --columns, or give a file"));
  };
  for (const int column : must_be_empty_) {
    if (!IsMissing(cells[column])) return late(column);
  }
  if (plan_.is_long() || options_.series_are_chosen) return absl::OkStatus();
  for (size_t column = plan_.width; column < cells.size(); ++column) {
    if (ParseNumber(cells[column])) return late(static_cast<int>(column));
  }
  return absl::OkStatus();
}

absl::Status RowParser::Fault(int column, const absl::Status& error) const {
  return At(DescribeColumn(records_.headings(), column), error);
}

}  // namespace lagcorr::io::input

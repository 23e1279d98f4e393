#include "lib/io/read/table_cursor.h"

#include <algorithm>

#include "lib/io/read/number.h"
#include "lib/io/read/text.h"
#include "lib/io/text/count.h"

namespace lagcorr::io::input {
namespace {

// Whether there are three letters in a row, in any script.
bool HasWord(std::string_view cell) {
  int run = 0;
  for (const char c : cell) {
    run = IsLetter(c) || (c & 0x80) != 0 ? run + 1 : 0;
    if (run == 3) return !IsMissing(cell);
  }
  return false;
}

}  // namespace

TableCursor::TableCursor(const TextFile& file, Records& records, const Plan& plan,
                         std::span<const int> slots, RowParser::Options options)
    : file_(file),
      records_(records),
      plan_(plan),
      parser_(plan, records, slots, options),
      delimited_(records.delimiter().has_value()),
      slots_(slots.begin(), slots.end()),
      by_slot_(plan.is_long() ? *std::max_element(slots.begin(), slots.end()) + 1 : 1) {}

absl::StatusOr<const Record*> TableCursor::Next() {
  Record& record = parser_.record();
  do {
    const absl::StatusOr<bool> more = holding_ ? ReleaseHeldRow() : NextRow();
    if (!more.ok()) return more.status();
    if (!*more) return nullptr;
    ++rows_;
  } while (record.slot == kUnwanted);
  if (!plan_.time.exists()) record.time = absl::FromUnixSeconds(rows_);
  if (plan_.time.style == TimeStyle::kClock) CarryPastMidnight(record);
  ++by_slot_[record.slot].rows;
  return &record;
}

absl::StatusOr<bool> TableCursor::NextRow() {
  for (;;) {
    absl::StatusOr<bool> found = records_.Next();
    if (!found.ok() || !*found) return found;
    const bool ordinary = delimited_ && footer_lines_ == 0 && empty_rows_owed_ == 0;
    if (!ordinary || !parser_.Scan(file_.line())) found = TakeSplitRow();
    if (!found.ok() || *found) {
      after_blank_ = false;
      return found;
    }
  }
}

// False if the current record is not a row of data.
absl::StatusOr<bool> TableCursor::TakeSplitRow() {
  using Kind = Records::Kind;
  const absl::StatusOr<Kind> kind = records_.Split();
  if (!kind.ok()) return kind.status();
  skipped_ += *kind == Kind::kSkipped;
  if (*kind == Kind::kSkipped && footer_lines_ > 0 && !IsComment(file_.line()))
    second_table_ = true;
  if (*kind == Kind::kEmpty && !plan_.time.exists() && empty_rows_owed_++ == 0 &&
      empty_rows_ == 0) {
    first_empty_place_ = records_.Place();
  }
  if (*kind != Kind::kCells && *kind != Kind::kMisfit) {
    after_blank_ = after_blank_ || *kind != Kind::kSkipped;
    return false;
  }
  const Cells cells = records_.cells();
  const bool fits = *kind == Kind::kCells;
  absl::Status error = fits ? parser_.Parse(cells) : MisfitError(cells.size(), plan_.width);
  const bool suspect = delimited_ && (!error.ok() || !plan_.time.exists());
  if (suspect && IsFooter(cells, fits)) {
    if (footer_lines_++ > 0) return false;
    if (error.ok()) error = BadData(Quote(cells[0]) + " starts a footer, but more data follows");
    footer_error_ = Fault(records_.Place(), error);
    footer_start_ = records_.Place() + ": " + Quote(file_.line());
    return false;
  }
  if (second_table_) {
    return BadData(file_.name() + ": another table starts at " + footer_start_ +
                   "; give each table its own file");
  }
  if (footer_lines_ > 0) return footer_error_;
  if (!error.ok() && rows_ == 0 && delimited_ && !plan_.time.exists() &&
      !(fits && HasData(cells))) {
    error = {error.code(),
             std::string(error.message()) +
                 "; if the data starts lower down, see --skip-lines and --header-rows"};
  }
  if (!error.ok()) return Fault(records_.Place(), error);
  holding_ = empty_rows_owed_ > 0;
  return holding_ ? ReleaseHeldRow() : true;
}

absl::StatusOr<bool> TableCursor::ReleaseHeldRow() {
  holding_ = empty_rows_owed_ > 0;
  const absl::Status status = holding_ ? parser_.ParseEmptyRow() : parser_.Parse(records_.cells());
  if (!status.ok()) return Fault(holding_ ? first_empty_place_ : records_.Place(), status);
  empty_rows_owed_ -= holding_;
  empty_rows_ += holding_;
  return true;
}

// A footer has words where data would have a time or numbers. A faulty or cut-off last row of data
// must not pass for one.
bool TableCursor::IsFooter(Cells cells, bool fits) const {
  if (plan_.time.exists() && plan_.time.Read(cells)) return false;
  if (IsTotalLabel(cells[0])) return true;
  if (second_table_ && plan_.time.exists()) return true;  // Such as years below months.
  if (after_blank_ && !fits && cells[0].starts_with('[')) return true;  // [40 rows x 2 columns]
  const bool has_value =
      std::any_of(plan_.values.begin(), plan_.values.end(), [&](const ValuePlan& value) {
        return value.column < std::ssize(cells) && ParseNumber(cells[value.column]);
      });
  const bool set_apart = after_blank_ || footer_lines_ > 0;
  if (plan_.time.exists()) {
    const int column = plan_.time.columns[0];
    const std::string_view time = column < std::ssize(cells) ? cells[column] : "";
    const bool has_digit = std::any_of(time.begin(), time.end(), IsDigit);
    if (fits && has_value) return HasWord(time) && (set_apart || !has_digit);
    if (footer_lines_ > 0) return true;
    return (!has_digit || HasWord(time)) && std::any_of(cells.begin(), cells.end(), HasWord);
  }
  if (!HasWord(cells[0])) return footer_lines_ > 0 && !has_value;
  if (!fits) return !has_value || cells.size() == 1 || set_apart || records_.delimiter() == ' ';
  if (plan_.starts_with_text) return set_apart && !has_value;
  const bool prose = cells[0].find(':') != std::string_view::npos ||
                     std::count(cells[0].begin(), cells[0].end(), ' ') > (plan_.width == 1 ? 1 : 0);
  return set_apart || (prose && !has_value);
}

absl::Status TableCursor::Fault(const std::string& place, const absl::Status& error) const {
  const bool has_column = error.message().substr(0, 7) == "column ";
  return {error.code(),
          file_.name() + ": " + place + (has_column ? ", " : ": ") + std::string(error.message())};
}

// A time of day falls on whichever day is nearest to the one before it.
void TableCursor::CarryPastMidnight(Record& record) {
  std::optional<absl::Time>& last = by_slot_[record.slot].last_clock;
  if (last) record.time += absl::Floor(*last - record.time + absl::Hours(12), absl::Hours(24));
  last = record.time;
}

std::vector<std::string> TableCursor::Notes() const {
  std::vector<std::string> notes;
  if (skipped_ > 0)
    notes.push_back("skipped " + Count(skipped_, "line") + " of comments or repeated headers");
  if (empty_rows_ > 0) {
    notes.push_back("kept " + Count(empty_rows_, "empty row") +
                    " in place as missing values, from " + first_empty_place_);
  }
  std::vector<std::string> strays;
  for (size_t i = 0; plan_.is_long() && rows_ >= 5 * std::ssize(slots_) && i < slots_.size(); ++i) {
    if (slots_[i] != kUnwanted && by_slot_[slots_[i]].rows == 1)
      strays.push_back(plan_.series[i].name);
  }
  if (!strays.empty())
    notes.push_back("there is only 1 row for " + QuoteList(strays) + "; check the spelling");
  if (footer_lines_ > 0) {
    notes.push_back("skipped " + Count(footer_lines_, "line") + " below the data, from " +
                    footer_start_);
  }
  return notes;
}

}  // namespace lagcorr::io::input

#include "lib/io/read/tick_roles.h"

#include <algorithm>

#include "lib/io/read/number.h"
#include "lib/io/read/text.h"
#include "lib/io/read/timestamp.h"

namespace lagcorr::io::input {
namespace {

bool IsText(std::string_view cell) { return Classify(cell) == CellKind::kText; }

class RoleFinder {
 public:
  RoleFinder(std::span<const Heading> headings, Cells cells, const Format& format)
      : headings_(headings), cells_(cells), format_(format) {}

  absl::StatusOr<Roles> Find() {
    std::optional<int> time;
    std::optional<int> value;
    absl::Status status = Chosen("--time-column", format_.time_column, time);
    if (format_.name_column != "none")
      status.Update(Chosen("--name-column", format_.name_column, roles_.name));
    status.Update(Chosen("--value-column", format_.value_column, value));
    if (!status.ok()) return status;

    if (!time) time = FindTime();
    if (!time) return BadData("there is no time; a tick has a time, a name and a value");
    roles_.time = *time;
    taken_.push_back(*time);
    if (SameWord(name(*time), "year") && FindColumn(headings_, "", "month").ok()) {
      return BadData("the year and the month are in separate cells, which a live feed cannot have");
    }
    if (IsClockAfterDate(*time + 1)) taken_.push_back(roles_.clock.emplace(*time + 1));
    if (!roles_.name && format_.name_column != "none") {
      const std::vector<int> names = NameColumns();
      if (names.size() > 1) {
        return BadData("the name could be any of " + ListColumns(headings_, names) +
                       "; choose with --name-column");
      }
      if (!names.empty()) roles_.name = names[0];
      if (!names.empty()) taken_.push_back(names[0]);
    }
    roles_.values = value ? std::vector{*value} : ValueColumns();
    if (roles_.values.empty())
      return BadData("there is no value; a tick has a time, a name and a value");
    if (roles_.name && roles_.values.size() > 1) {
      return BadData("the value could be any of " + ListColumns(headings_, roles_.values) +
                     "; choose with --value-column");
    }
    return roles_;
  }

 private:
  const std::string& name(int c) const { return headings_[c].name; }

  absl::Status Chosen(std::string_view flag, const std::optional<std::string>& choice,
                      std::optional<int>& column) {
    if (!choice) return absl::OkStatus();
    const absl::StatusOr<int> found = FindColumn(headings_, flag, *choice);
    if (found.ok()) taken_.push_back(column.emplace(*found));
    return found.status();
  }

  // The columns not yet taken for which `wanted` holds.
  template <typename Predicate>
  std::vector<int> Where(Predicate wanted) const {
    std::vector<int> columns;
    for (int c = 0; c < std::ssize(cells_); ++c) {
      if (std::find(taken_.begin(), taken_.end(), c) == taken_.end() && wanted(c))
        columns.push_back(c);
    }
    return columns;
  }

  bool IsStamp(int c) const {
    const std::optional<Number> number = ParseNumber(cells_[c]);
    return number ? number->either() >= 1e9 || ParseCompactTime(cells_[c])
                  : IsWrittenTime(cells_[c]);
  }

  bool IsClockAfterDate(int c) const {
    if (c >= std::ssize(cells_) || !ParseClock(cells_[c])) return false;
    const std::string_view date = cells_[c - 1];
    const bool is_date = IsWrittenTime(date) ? date.find(':') == std::string_view::npos
                                             : date.size() == 8 && ParseCompactTime(date);
    // Six bare digits could be a value.
    return is_date && (NamesTime(name(c)) || (name(c).empty() && IsWrittenTime(cells_[c])));
  }

  // The row numbers that pandas and R write, under an empty corner of the header.
  bool IsIndex(int c) const {
    return (c == 0 && name(0).empty() && !headings_.back().name.empty()) ||
           name(c).starts_with("Unnamed: ");
  }

  std::optional<int> FindTime() const {
    std::vector<int> found = Where([&](int c) { return NamesTime(name(c)); });
    if (found.empty()) found = Where([&](int c) { return Classify(cells_[c]) == CellKind::kTime; });
    if (found.empty()) found = Where([&](int c) { return MentionsTime(name(c)) && IsStamp(c); });
    if (found.empty()) found = Where([&](int c) { return NamesCounter(name(c)); });
    if (found.empty()) found = Where([&](int c) { return name(c).empty() && IsStamp(c); });
    if (found.empty())
      found = Where([&](int c) { return c == 0 && name(c).empty() && !IsText(cells_[c]); });
    return found.empty() ? std::nullopt : std::optional(found[0]);
  }

  std::vector<int> NameColumns() const {
    std::vector<int> found =
        Where([&](int c) { return NamesSeries(name(c)) && IsText(cells_[c]); });
    if (found.empty())
      found = Where([&](int c) { return NamesSeries(name(c)) && !NamesIndex(name(c)); });
    if (found.empty()) {
      found = Where([&](int c) {
        return IsText(cells_[c]) && !NamesRemark(name(c)) && !NamesValue(name(c));
      });
      if (Where([](int) { return true; }).size() > 2 &&
          Where([&](int c) { return NamesValue(name(c)); }).empty() && !name(0).empty() &&
          !format_.value_column) {
        found.clear();  // A stray word among the values of several series.
      }
    }
    return found;
  }

  std::vector<int> ValueColumns() const {
    const auto is_data = [&](int c) {
      return !IsIndex(c) && !NamesRemark(name(c)) && Classify(cells_[c]) != CellKind::kTime &&
             !(MentionsTime(name(c)) && IsStamp(c)) && !(name(c).empty() && cells_[c].empty());
    };
    if (!roles_.name) return Where(is_data);
    std::vector<int> found = Where([&](int c) { return NamesValue(name(c)); });
    if (found.empty()) found = Where([&](int c) { return is_data(c) && ParseNumber(cells_[c]); });
    if (found.empty()) found = Where([](int) { return true; });
    return found;
  }

  std::span<const Heading> headings_;
  Cells cells_;
  const Format& format_;
  std::vector<int> taken_;
  Roles roles_;
};

}  // namespace

absl::StatusOr<Roles> FindRoles(std::span<const Heading> headings, Cells cells,
                                const Format& format) {
  return RoleFinder(headings, cells, format).Find();
}

}  // namespace lagcorr::io::input

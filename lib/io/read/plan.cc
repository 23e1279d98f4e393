#include "lib/io/read/plan.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>
#include <unordered_set>

#include "lib/io/read/text.h"
#include "lib/io/text/count.h"

namespace lagcorr::io::input {
namespace {

bool Contains(const std::vector<int>& columns, int column) {
  return std::find(columns.begin(), columns.end(), column) != columns.end();
}

void JoinCells(std::span<const int> columns, Cells cells, std::string& name) {
  name.clear();
  for (const int column : columns) {
    if (column >= std::ssize(cells) || cells[column].empty()) continue;
    if (!name.empty()) name += ' ';
    name += cells[column];
  }
}

// How columns that might name the series of a long table go with its times.
struct Labels {
  std::vector<int> columns;
  std::vector<std::string> names = {};  // As they first appear, up to one past the limit.
  std::unordered_set<std::string> seen = {};
  int64_t rows = 0;
  int64_t unnamed = 0;
  std::string last = {};
  Trend same = {};     // Of the time, between rows of one name.
  Trend changed = {};  // Between rows of different names.

  void Add(const std::string& name, absl::Time before, absl::Time time) {
    if (rows++ > 0) (name == last ? same : changed).Add(before, time);
    last = name;
    unnamed += name.empty();
    if (!name.empty() && names.size() <= kMaxColumns && seen.insert(name).second)
      names.push_back(name);
  }

  // Names come again, unlike the numbers of trades, unless the head holds little but one time.
  bool Repeat() const {
    const bool one_time = changed.repeats > 0 && changed.ups + changed.downs == 0;
    return (std::ssize(names) < rows - unnamed || one_time) && 10 * unnamed < rows;
  }

  // Whether time stands still or turns back only where the name changes.
  bool ExplainTheTimes() const {
    const bool rising = same.ups + changed.ups >= same.downs + changed.downs;
    const auto stalls = [&](const Trend& trend) {
      return trend.repeats + (rising ? trend.downs : trend.ups);
    };
    const int64_t changes = changed.ups + changed.downs + changed.repeats;
    return stalls(changed) > 4 * stalls(same) && 4 * stalls(changed) >= changes;
  }
};

class Planner {
 public:
  Planner(Records& records, const Survey& survey, const PlanOptions& options)
      : records_(records),
        headings_(records.headings()),
        survey_(survey),
        options_(options),
        format_(options.format) {
    for (const Heading& heading : headings_) has_header_ = has_header_ || !heading.name.empty();
    for (const ColumnSurvey& column : survey.columns) {
      if (column.kind() != CellKind::kNumber) continue;
      points_ += column.numbers.points;
      commas_ += column.numbers.commas;
    }
  }

  absl::StatusOr<Plan> Make() {
    plan_.width = headings_.size();
    plan_.starts_with_text = kind(0) == CellKind::kText;
    absl::StatusOr<TimePlan> time = PlanTime(headings_, survey_, format_);
    if (!time.ok()) return time.status();
    plan_.time = *std::move(time);
    if (plan_.time.note) plan_.notes.push_back(*plan_.time.note);
    if (format_.value_column) {
      const absl::StatusOr<int> column =
          FindColumn(headings_, "--value-column", *format_.value_column);
      if (!column.ok()) return column.status();
      if (IsTime(*column)) return BadCall("--value-column names the column of times");
      value_column_ = *column;
    }
    if (absl::Status status = FindNames(); !status.ok()) return status;
    if (absl::Status status = plan_.is_long() ? PlanLong() : PlanWide(); !status.ok())
      return status;
    NoteTheRest();
    return std::move(plan_);
  }

 private:
  int width() const { return static_cast<int>(headings_.size()); }
  const std::string& name(int c) const { return headings_[c].name; }
  const ColumnSurvey& column(int c) const { return survey_.columns[c]; }
  CellKind kind(int c) const { return column(c).kind(); }
  bool IsTime(int c) const { return Contains(plan_.time.columns, c); }
  bool IsWhole(int c) const { return column(c).numbers.integers == column(c).numbers.count; }

  // With no name to go by: Unix times that move with the chosen ones, as a candle's close does.
  bool ShadowsTheTime(int c) const {
    if (!name(c).empty() || kind(c) != CellKind::kNumber || IsTime(c) ||
        plan_.time.kind != TimePlan::Kind::kCount || plan_.time.style != TimeStyle::kInstant)
      return false;
    const NumberSurvey& own = column(c).numbers;
    const NumberSurvey& times = column(plan_.time.columns[0]).numbers;
    const double span = times.max - times.min;
    return own.trend.MostlyOneWay() && std::abs(own.min - times.min) <= span &&
           std::abs(own.max - times.max) <= span;
  }

  bool IsSpareTime(int c) const {
    return kind(c) == CellKind::kTime || ShadowsTheTime(c) ||
           (format_.time_column != "none" && width() > 1 && HoldsTimes(headings_[c], column(c)));
  }

  bool IsIndex(int c) const {
    const NumberSurvey& numbers = column(c).numbers;
    if (width() < 2 || numbers.count != survey_.rows || !IsWhole(c) || numbers.min < 0)
      return false;
    if ((c == 0 && has_header_ && name(c).empty()) || name(c).starts_with("Unnamed: ")) return true;
    return NamesIndex(name(c)) && numbers.trend.OneWay() && numbers.trend.repeats == 0 &&
           numbers.max - numbers.min + 1 == static_cast<double>(numbers.count);
  }

  bool IsFlag(int c) const {
    const bool all_numbers = column(c).numbers.count > 0 && column(c).texts == 0;
    return all_numbers ? NamesFlag(name(c)) && IsWhole(c) : NamesRemark(name(c));
  }

  // The columns of numbers that are data, but for `labels`.
  std::vector<int> NumberColumns(const std::vector<int>& labels) const {
    std::vector<int> columns;
    for (int c = 0; c < width(); ++c) {
      if (kind(c) != CellKind::kNumber || IsTime(c) || Contains(labels, c)) continue;
      if (!IsSpareTime(c) && !IsIndex(c) && !IsFlag(c)) columns.push_back(c);
    }
    return columns;
  }

  bool CouldBeLabel(int c) const {
    if (IsTime(c) || c == value_column_ || NamesRemark(name(c))) return false;
    if (kind(c) == CellKind::kText) return true;
    const bool codes = IsWhole(c) || column(c).texts > 0 || !column(c).numbers.unit.empty();
    return kind(c) == CellKind::kNumber && NamesSeries(name(c)) && codes && !IsIndex(c);
  }

  absl::Status SurveyLabels(std::vector<Labels>& candidates) {
    absl::Time before;
    std::string name;
    return ForEachRowOfHead(records_, [&](Cells cells) {
      const std::optional<absl::Time> time = plan_.time.exists() ? plan_.time.Read(cells) : before;
      if (!time) return;
      for (Labels& labels : candidates) {
        JoinCells(labels.columns, cells, name);
        labels.Add(name, before, *time);
      }
      before = *time;
    });
  }

  // How strongly a column claims to name the series. At 0, not at all.
  int Rank(const Labels& labels) const {
    const int c = labels.columns[0];
    const size_t values = value_column_ ? 1 : NumberColumns(labels.columns).size();
    const bool named = NamesSeries(name(c));
    const bool text = kind(c) == CellKind::kText;
    if (values == 0 || !labels.Repeat()) return 0;
    if (!plan_.time.exists())
      return named && text && labels.names.size() > 1 &&
             labels.rows >= 2 * std::ssize(labels.names);
    if (labels.names.size() == 1) return named && text && values == 1 ? 1 : 0;
    if (named && (text || labels.ExplainTheTimes())) return 3;
    if (labels.ExplainTheTimes()) return 2;
    // Ticks that never share a time leave nothing to go by but the shape of the table.
    const bool ticks = plan_.time.style != TimeStyle::kDate && (options_.has_step || !has_header_);
    return ticks && values == 1 && labels.unnamed == 0 &&
                   labels.rows >= 2 * std::ssize(labels.names) && (text || named)
               ? 2
               : 0;
  }

  absl::StatusOr<std::vector<int>> ChosenNameColumns() const {
    const absl::StatusOr<int> one = FindColumn(headings_, "--name-column", *format_.name_column);
    if (one.ok()) return std::vector{*one};
    std::vector<int> columns;
    for (std::string_view rest = *format_.name_column; !rest.empty();) {
      const size_t comma = std::min(rest.find(','), rest.size());
      const absl::StatusOr<int> column =
          FindColumn(headings_, "--name-column", rest.substr(0, comma));
      if (!column.ok()) return column.status();
      columns.push_back(*column);
      rest.remove_prefix(std::min(comma + 1, rest.size()));
    }
    return columns;
  }

  absl::Status FindNames() {
    if (format_.name_column == "none") return absl::OkStatus();
    std::vector<Labels> candidates;
    if (format_.name_column) {
      absl::StatusOr<std::vector<int>> columns = ChosenNameColumns();
      if (!columns.ok()) return columns.status();
      for (const int c : *columns) {
        if (IsTime(c) || c == value_column_)
          return BadCall("--name-column names the column of times or values");
      }
      candidates.push_back({*std::move(columns)});
    } else {
      constexpr size_t kMostCandidates = 32;
      for (int c = 0; c < width() && candidates.size() < kMostCandidates; ++c) {
        if (CouldBeLabel(c)) candidates.push_back({{c}});
      }
    }
    if (candidates.empty()) return absl::OkStatus();
    if (absl::Status status = SurveyLabels(candidates); !status.ok()) return status;
    const Labels* best = nullptr;
    int best_rank = 0;
    std::vector<int> rivals;
    for (const Labels& labels : candidates) {
      const int rank = format_.name_column ? 1 : Rank(labels);
      if (rank > best_rank) {
        best = &labels;
        best_rank = rank;
        rivals.clear();
      }
      if (rank == best_rank && rank > 1) rivals.push_back(labels.columns[0]);
    }
    for (const Labels& labels : candidates) {
      if (&labels == best || labels.names.size() != 1 || labels.unnamed > 0 || !plan_.time.exists())
        continue;
      plan_.constant_columns.emplace_back(labels.columns[0], labels.names[0]);
    }
    if (rivals.size() > 1) {
      return BadCall("the series could be named by " + ListColumns(headings_, rivals) +
                     "; choose with --name-column, which takes one column or a list");
    }
    return best == nullptr ? absl::OkStatus() : UseNames(*best);
  }

  absl::Status UseNames(const Labels& labels) {
    const std::string described = DescribeColumn(headings_, labels.columns[0]);
    if (!plan_.time.exists()) {
      return BadCall(described +
                     " names the series of a long table, but there are no times to line "
                     "them up by; add --time-column, or --name-column none");
    }
    if (labels.names.empty()) return Unsettled(described + " holds no names");
    if (labels.names.size() > kMaxColumns) {
      return BadData(described + " names more than the limit of " + Count(kMaxColumns, "series"));
    }
    plan_.name_columns = labels.columns;
    std::unordered_map<std::string, std::string> by_letters;
    bool warned = false;
    for (const std::string& name : labels.names) {
      plan_.series.push_back({name, {}});
      const auto [other, is_new] = by_letters.emplace(Lower(name), name);
      if (is_new || std::exchange(warned, true)) continue;
      plan_.notes.push_back(Quote(other->second) + " and " + Quote(name) +
                            " differ only in case, and are kept as two series");
    }
    return absl::OkStatus();
  }

  absl::Status PlanLong() {
    std::vector<int> columns =
        value_column_ ? std::vector{*value_column_} : NumberColumns(plan_.name_columns);
    if (columns.empty()) return Unsettled("there is no column of numbers");
    std::vector<int> likely = columns;
    if (columns.size() > 1) std::erase_if(likely, [&](int c) { return !NamesValue(name(c)); });
    if (likely.size() != 1) {
      return BadCall("the series are named by " + DescribeColumn(headings_, plan_.name_columns[0]) +
                     ", and their values could be " + ListColumns(headings_, columns) +
                     "; choose with --value-column");
    }
    AddValues(likely[0]);
    std::string note = "took the names from " + ListColumns(headings_, plan_.name_columns) +
                       " and the values from " + ListColumns(headings_, likely);
    std::erase(columns, likely[0]);
    if (!columns.empty()) note += "; --value-column can choose " + ListColumns(headings_, columns);
    plan_.notes.push_back(note);
    return absl::OkStatus();
  }

  absl::Status PlanWide() {
    std::vector<int> optional;
    for (int c = 0; c < width(); ++c) {
      if (value_column_ ? c != value_column_
                        : IsTime(c) || kind(c) == CellKind::kText || IsSpareTime(c))
        continue;
      if (!value_column_ && kind(c) == CellKind::kMissing && name(c).empty()) {
        plan_.empty_columns.push_back(c);
        continue;
      }
      const bool by_default = value_column_ || (!IsIndex(c) && !IsFlag(c));
      if (!by_default) optional.push_back(c);
      AddValues(c);
      plan_.series.push_back({ColumnName(headings_, c), headings_[c].parts, by_default});
    }
    if (plan_.series.size() == optional.size()) return Unsettled("there is no column of numbers");
    MakeDistinct(plan_.series);
    if (!optional.empty()) {
      plan_.notes_on_left_out.push_back("set aside " + ListColumns(headings_, optional) +
                                        " as row numbers or flags; --columns can bring them in");
    }
    return absl::OkStatus();
  }

  void AddValues(int c) {
    const NumberSurvey& numbers = column(c).numbers;
    ValuePlan& value = plan_.values.emplace_back();
    value.column = c;
    value.has_numbers = numbers.count > 0;
    value.unit = numbers.unit;
    value.mark_is_proven = format_.decimal || numbers.points + numbers.commas > 0;
    if (value.mark_is_proven) {
      value.mark = format_.decimal.value_or(numbers.commas > numbers.points ? ',' : '.');
    } else if ((points_ > 0) != (commas_ > 0)) {
      value.mark = commas_ > 0 ? ',' : '.';
    } else {
      AssumeMark(numbers, value);
    }
    if (value.mark == ',' && !format_.decimal && !std::exchange(noted_comma_, true)) {
      plan_.notes.emplace_back("read commas as decimal marks");
    }
  }

  // No number in the file shows which mark it uses, or they disagree.
  void AssumeMark(const NumberSurvey& numbers, ValuePlan& value) {
    const char delimiter = records_.delimiter().value_or(',');
    if (!numbers.ambiguous) {
      value.mark = delimiter == ',' ? '.' : kUnknownMark;
      return;
    }
    const auto& [cell, place] = *numbers.ambiguous;
    const bool comma = cell.find(',') != std::string::npos;
    const bool from_spreadsheet = delimiter == ';' || delimiter == '\t';
    value.can_assume = comma ? delimiter == ',' : !from_spreadsheet || numbers.unmarked == 0;
    if (comma || from_spreadsheet) {
      value.doubt =
          Unsettled(place + ", " + DescribeColumn(headings_, value.column) + ": " + Quote(cell) +
                    " could have a decimal mark or a thousands separator, and no other number "
                    "settles it; add --decimal point or --decimal comma");
    }
    if (comma && value.can_assume && !std::exchange(noted_comma_, true)) {
      plan_.notes.push_back("read the comma in " + Quote(cell) +
                            " as a thousands separator; if it is not, add --decimal comma");
    }
  }

  void NoteTheRest() {
    std::vector<int> texts;
    std::vector<int> times;
    for (int c = 0; c < width(); ++c) {
      if (c == value_column_ || Contains(plan_.name_columns, c)) continue;
      if (kind(c) != CellKind::kText && !IsTime(c) && !IsSpareTime(c)) continue;
      plan_.left_out.push_back(ColumnName(headings_, c));
      if (plan_.time.columns.size() == 1 && !IsTime(c) && !name(c).empty() &&
          name(c) == name(plan_.time.columns[0]) && !format_.time_column) {
        plan_.twin_columns.push_back(c);
      }
      if (!IsTime(c)) (kind(c) == CellKind::kText ? texts : times).push_back(c);
    }
    if (!texts.empty()) {
      plan_.notes_on_left_out.push_back("set aside the text in " + ListColumns(headings_, texts));
    }
    if (!times.empty()) {
      plan_.notes_on_left_out.push_back("set aside the times in " + ListColumns(headings_, times) +
                                        "; --time-column chooses the column to go by");
    }
  }

  Records& records_;
  std::span<const Heading> headings_;
  const Survey& survey_;
  const PlanOptions& options_;
  const Format& format_;
  bool has_header_ = false;
  int64_t points_ = 0;
  int64_t commas_ = 0;
  bool noted_comma_ = false;
  std::optional<int> value_column_;
  Plan plan_;
};

// Why no row of the head could be surveyed.
absl::Status ExplainNoRows(Records& records, const std::string& file) {
  absl::Status status = records.Rewind(Extent::kHead);
  while (status.ok() && records.Next().value_or(false)) {
    if (records.Split().value_or(Records::Kind::kBlank) != Records::Kind::kMisfit) continue;
    return At(file + ": " + records.Place(),
              MisfitError(records.cells().size(), records.headings().size()));
  }
  return Unsettled(file + ": there is no data: no row of numbers was found");
}

}  // namespace

void Plan::ReadName(Cells cells, std::string& name) const { JoinCells(name_columns, cells, name); }

absl::StatusOr<Plan> MakePlan(Records& records, const std::string& file,
                              const PlanOptions& options) {
  const absl::StatusOr<Survey> survey = SurveyColumns(records);
  if (!survey.ok()) return survey.status();
  if (survey->rows == 0) return ExplainNoRows(records, file);
  absl::StatusOr<Plan> plan = Planner(records, *survey, options).Make();
  if (!plan.ok()) return At(file, plan.status());
  return plan;
}

void MakeDistinct(std::vector<Series>& series) {
  std::unordered_set<std::string> taken;
  for (const Series& one : series) taken.insert(one.name);
  std::unordered_map<std::string, int> uses;
  for (Series& one : series) {
    int& use = uses[one.name];
    if (++use == 1) continue;
    while (!taken.insert(one.name + "_" + std::to_string(use)).second) ++use;
    one.name += "_" + std::to_string(use);
  }
}

}  // namespace lagcorr::io::input

#include "lib/io/read/schema/schema.h"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>

#include "absl/algorithm/container.h"
#include "lib/io/read/schema/columns.h"
#include "lib/io/text/characters.h"

namespace lagcorr::io::input {
namespace {

class SchemaFinder : Columns {
 public:
  SchemaFinder(Records& records, const Survey& survey, const SchemaOptions& options)
      : Columns(records.headings(), survey, options), records_(records) {
    for (const ColumnSurvey& column : survey.columns) {
      if (column.kind() != CellKind::kNumber) continue;
      points_ += column.numbers.points;
      commas_ += column.numbers.commas;
    }
  }

  absl::StatusOr<Schema> Make() {
    schema_.width = headings_.size();
    schema_.starts_with_text = kind(0) == CellKind::kText;
    absl::StatusOr<TimeSchema> time = FindTime(*this);
    if (!time.ok()) return time.status();
    schema_.time = time_ = *std::move(time);
    if (!schema_.time.note.empty()) schema_.notes.push_back(schema_.time.note);
    if (format_.value_column) {
      const absl::StatusOr<int> column =
          FindColumn(headings_, {"value_column"}, *format_.value_column);
      if (!column.ok()) return column.status();
      if (IsTime(*column)) return BadCall(Field{"value_column"}, " names the column of times");
      value_column_ = *column;
    }
    if (absl::Status status = FindNames(*this, records_, schema_); !status.ok()) return status;
    if (absl::Status status = schema_.is_long() ? FindLongValues() : FindWideValues(); !status.ok())
      return status;
    NoteTheRest();
    return std::move(schema_);
  }

 private:
  absl::Status FindLongValues() {
    std::vector<int> columns =
        value_column_ ? std::vector{*value_column_} : NumberColumns(schema_.name_columns);
    for (int c = 0; c < width() && columns.empty() && options_.live; ++c) {
      if (kind(c) == CellKind::kMissing) columns.push_back(c);  // 1700000000,A,NaN
    }
    if (columns.empty()) return Unsettled("there is no column of numbers");
    std::vector<int> likely = columns;
    if (columns.size() > 1) std::erase_if(likely, [&](int c) { return !NamesValue(name(c)); });
    if (likely.size() != 1) {
      return BadCall("the series are named by column ",
                     DescribeColumn(headings_, schema_.name_columns[0]),
                     ", and their values could be ", ListColumns(headings_, columns),
                     "; choose with ", Field{"value_column"});
    }
    AddValues(likely[0]);
    Message note("took the names from ", ListColumns(headings_, schema_.name_columns),
                 " and the values from ", ListColumns(headings_, likely));
    std::erase(columns, likely[0]);
    if (!columns.empty())
      note.Append("; ", Field{"value_column"}, " can choose ", ListColumns(headings_, columns));
    if (name(schema_.name_columns[0]).empty())
      note.Append("; if that is no name but a venue or a flag, add ", Field{"name_column", "none"});
    schema_.notes.emplace_back(note);
    return absl::OkStatus();
  }

  absl::Status FindWideValues() {
    std::vector<int> optional;
    for (int c = 0; c < width(); ++c) {
      if (value_column_ ? c != value_column_
                        : IsTime(c) || kind(c) == CellKind::kText || IsSpareTime(c))
        continue;
      if (!value_column_ && kind(c) == CellKind::kMissing && name(c).empty()) {
        schema_.empty_columns.push_back(c);
        continue;
      }
      const bool by_default = value_column_ || (!IsIndex(c) && !IsFlag(c));
      if (!by_default) optional.push_back(c);
      AddValues(c);
      schema_.series.push_back({ColumnName(headings_, c), headings_[c].parts, by_default});
    }
    if (schema_.series.size() == optional.size()) return Unsettled("there is no column of numbers");
    MakeDistinct(schema_.series);
    if (!optional.empty()) {
      schema_.notes_on_left_out.emplace_back("set aside ", ListColumns(headings_, optional),
                                             " as row numbers or flags; ", Field{"columns"},
                                             " can bring them in");
    }
    return absl::OkStatus();
  }

  void AddValues(int c) {
    const NumberSurvey& numbers = column(c).numbers;
    ValueSchema& value = schema_.values.emplace_back();
    value.column = c;
    value.has_numbers = numbers.count > 0;
    // 82K beside 7M are given out as plain numbers, and 804 MiB beside 1.2 GiB as bytes.
    value.unit = numbers.common_unit.value_or(numbers.unit);
    value.mark_is_proven = format_.decimal || numbers.points + numbers.commas > 0;
    if (value.mark_is_proven) {  // 1,5 in this column.
      value.mark = format_.decimal.value_or(numbers.commas > numbers.points ? ',' : '.');
    } else if ((points_ > 0) != (commas_ > 0)) {  // 1,5 in another, and 1.5 in none.
      value.mark = commas_ > 0 ? ',' : '.';
    } else {
      AssumeMark(numbers, value);
    }
    if (value.mark == ',' && !format_.decimal && !std::exchange(noted_comma_, true)) {
      schema_.notes.emplace_back("read commas as decimal marks");
    }
  }

  // No number in the file shows which mark it uses, or they disagree.
  void AssumeMark(const NumberSurvey& numbers, ValueSchema& value) {
    const char delimiter = records_.delimiter().value_or(',');
    if (!numbers.ambiguous) {  // Whole numbers only.
      value.mark = delimiter == ',' && !options_.live ? '.' : kUnknownMark;
      return;
    }
    const auto& [cell, place] = *numbers.ambiguous;
    const bool comma = cell.find(',') != std::string::npos;
    const bool from_spreadsheet = delimiter == ';' || delimiter == '\t';
    // "1,234" between commas is a thousand. 1.234 beside 987, between semicolons, could be one too.
    value.can_assume = comma ? delimiter == ',' : !from_spreadsheet || numbers.unmarked == 0;
    if (options_.live && !(comma && value.can_assume)) value.mark = kUnknownMark;
    if (comma || from_spreadsheet) {
      value.doubt = At({place.file, place.line, DescribeColumn(headings_, value.column)},
                       Unsettled(Quote(cell),
                                 " could have a decimal mark or a thousands separator, and no "
                                 "other number settles it; add ",
                                 Field{"decimal", "point"}, " or ", Field{"decimal", "comma"}));
    }
    if (comma && value.can_assume && !std::exchange(noted_comma_, true)) {
      schema_.notes.emplace_back("read the comma in ", Quote(cell),
                                 " as a thousands separator; if it is not, add ",
                                 Field{"decimal", "comma"});
    }
  }

  void NoteTheRest() {
    std::vector<int> texts;
    std::vector<int> times;
    for (int c = 0; c < width(); ++c) {
      if (c == value_column_ || absl::c_linear_search(schema_.name_columns, c)) continue;
      if (kind(c) != CellKind::kText && !IsTime(c) && !IsSpareTime(c)) continue;
      schema_.left_out.push_back(ColumnName(headings_, c));
      if (schema_.time.columns.size() == 1 && !IsTime(c) && !name(c).empty() &&
          name(c) == name(schema_.time.columns[0]) && !format_.time_column) {
        schema_.twin_columns.push_back(c);
      }
      if (!IsTime(c)) (kind(c) == CellKind::kText ? texts : times).push_back(c);
    }
    if (!texts.empty()) {
      schema_.notes_on_left_out.emplace_back("set aside the text in ",
                                             ListColumns(headings_, texts));
    }
    if (!times.empty()) {
      schema_.notes_on_left_out.emplace_back("set aside the times in ",
                                             ListColumns(headings_, times), "; ",
                                             Field{"time_column"}, " chooses the column to go by");
    }
  }

  Records& records_;

  int64_t points_ = 0;
  int64_t commas_ = 0;
  bool noted_comma_ = false;

  Schema schema_;
};

// Why no row of the head could be surveyed.
absl::Status ExplainNoRows(Records& records) {
  absl::Status status = records.Rewind(Extent::kHead);
  while (status.ok() && records.Next().value_or(false)) {
    const absl::StatusOr<Records::Kind> kind = records.Split();
    if (!kind.ok()) return kind.status();
    if (*kind != Records::Kind::kMisfit) continue;
    return At(records.place(), MisfitError(records.cells().size(), records.headings().size()));
  }
  return Unsettled("there is no data: no row of numbers was found");
}

}  // namespace

void JoinCells(std::span<const int> columns, Cells cells, std::string& name) {
  name.clear();
  for (const int column : columns) {
    if (column >= std::ssize(cells) || cells[column].empty()) continue;
    if (!name.empty()) name += ' ';
    name += cells[column];
  }
}

absl::StatusOr<Schema> FindSchema(Records& records, const SchemaOptions& options) {
  const absl::StatusOr<Survey> survey = SurveyColumns(records, options.format);
  if (!survey.ok()) return survey.status();
  if (survey->rows == 0) return ExplainNoRows(records);
  Format format = options.format;
  if (records.has_fixed_roles() && !format.name_column) format.name_column = "2";
  return SchemaFinder(records, *survey,
                      {format, options.has_step, options.live, options.ignore_venues})
      .Make();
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

#include <algorithm>
#include <utility>

#include "lib/io/read/layout.h"
#include "lib/io/read/records.h"
#include "lib/io/read/text.h"
#include "lib/io/text/count.h"

namespace lagcorr::io::input {
namespace {

constexpr int kMostLinesInRecord = 100;

// The layout is judged from this many lines at first. That grows while they hold no data.
constexpr size_t kTopLines = 500;
constexpr size_t kMostTopLines = 256'000;

class DelimitedRecords final : public Records {
 public:
  DelimitedRecords(TextFile& file, const Format& format) : file_(file), format_(format) {}

  absl::Status Open() {
    for (size_t lines = kTopLines;; lines *= 8) {
      absl::Status status = FindDelimiterIn(lines);
      if (status.ok()) status = FindLayoutIn(lines);
      if (!IsUnsettled(status)) return status;
      const bool more = !ran_out_ || file_.WidenHead(Extent::kHead);
      if (!more || lines >= kMostTopLines) return status;
    }
  }

  absl::Status Rewind(Extent extent) override { return SkipTo(layout_.first_line, extent); }

  absl::StatusOr<bool> Next() override {
    absl::StatusOr<bool> more = file_.Next();
    line_ = file_.line_number();
    return more;
  }

  absl::StatusOr<Kind> Split() override {
    if (IsComment(file_.line())) return Kind::kSkipped;
    const size_t width = layout_.headings.size();
    const bool blank = Trim(file_.line()).empty();
    const bool could_be_row = width == 1 ? file_.line().empty() : delimiter_ == '\t';
    if (blank && !could_be_row) return Kind::kBlank;
    const absl::StatusOr<bool> whole = SplitLines();
    if (!whole.ok()) return whole.status();
    if (!*whole) return Kind::kBlank;
    const Cells found = splitter_.cells();
    cells_.assign(found.begin(), found.end());
    for (const std::vector<std::string>& row : layout_.header_rows) {
      if (std::equal(row.begin(), row.end(), found.begin(), found.end()) && !HasData(found)) {
        return Kind::kSkipped;
      }
    }
    const bool empty = AllEmpty(found);
    if (found.size() < layout_.fewest_cells) return empty ? Kind::kBlank : Kind::kMisfit;
    if (found.size() > width && !AllEmpty(found.subspan(width))) return Kind::kMisfit;
    cells_.resize(width);
    return empty && (width > 1 || blank) ? Kind::kEmpty : Kind::kCells;
  }

  Cells cells() const override { return cells_; }
  std::span<const Heading> headings() const override { return layout_.headings; }
  std::string Place() const override { return "line " + std::to_string(line_); }
  std::optional<char> delimiter() const override { return delimiter_; }

  bool saw_windows_1252() const override { return splitter_.saw_windows_1252(); }
  std::vector<std::string> Notes() const override { return layout_.notes; }

 private:
  absl::Status SkipTo(int64_t line, Extent extent) {
    if (absl::Status status = file_.Rewind(extent); !status.ok()) return status;
    extent_ = extent;
    while (file_.line_number() + 1 < line) {
      const absl::StatusOr<bool> more = file_.Next();
      if (!more.ok() || !*more) return more.status();
    }
    return absl::OkStatus();
  }

  // Splits the current line, and those after it while a quoted cell runs on. False if the head
  // ends first.
  absl::StatusOr<bool> SplitLines() {
    Splitter::Result result = splitter_.Split(file_.line(), delimiter_);
    if (result == Splitter::Result::kOpenQuote) joined_ = file_.line();
    for (int lines = 1; result == Splitter::Result::kOpenQuote; ++lines) {
      if (lines == kMostLinesInRecord || joined_.size() > kMaxLineBytes) break;
      const absl::StatusOr<bool> more = file_.Next();
      if (!more.ok()) return more.status();
      if (!*more && extent_ == Extent::kHead && !file_.head_is_all()) return false;
      if (!*more) break;
      joined_ += '\n';
      joined_ += file_.line();
      result = splitter_.Split(joined_, delimiter_ == kNoDelimiter ? '\0' : delimiter_);
    }
    if (result == Splitter::Result::kOk) return true;
    return At(file_.name() + ": " + Place(), Splitter::Error(result));
  }

  absl::Status FindDelimiterIn(size_t count) {
    top_ = int64_t{format_.skip_lines.value_or(0)} + 1;
    if (absl::Status status = SkipTo(top_, Extent::kHead); !status.ok()) return status;
    std::vector<std::string> lines;
    std::optional<char> declared;
    for (size_t seen = 0; seen < count; ++seen) {
      const absl::StatusOr<bool> more = file_.Next();
      if (!more.ok()) return more.status();
      if (!*more) break;
      const std::string_view line = file_.line();
      if (seen == 0 && DeclaredDelimiter(line)) {
        declared = DeclaredDelimiter(line);
        ++top_;
      } else if (!Trim(line).empty() && !IsComment(line)) {
        lines.emplace_back(line);
      }
    }
    delimiter_ = format_.delimiter ? *format_.delimiter
                 : declared        ? *declared
                                   : FindDelimiter(lines);
    if (delimiter_ == ',' && format_.decimal == ',' && !format_.delimiter &&
        std::all_of(lines.begin(), lines.end(), [](const std::string& line) {
          return std::count(line.begin(), line.end(), ',') <= 1;
        })) {
      delimiter_ = kNoDelimiter;
    }
    return absl::OkStatus();
  }

  absl::Status FindLayoutIn(size_t count) {
    if (absl::Status status = SkipTo(top_, Extent::kHead); !status.ok()) return status;
    std::vector<TopRow> rows;
    for (size_t cells = 0; rows.size() < count && (cells < 200 * count || rows.size() < 12);) {
      absl::StatusOr<bool> more = Next();
      if (!more.ok()) return more.status();
      if (ran_out_ = !*more; ran_out_) break;
      TopRow row{line_, std::string(file_.line()), {}, IsComment(file_.line())};
      if (row.comment) {
        splitter_.Split(row.text, delimiter_);
      } else if (more = SplitLines(); !more.ok()) {
        return more.status();
      }
      row.cells.assign(splitter_.cells().begin(), splitter_.cells().end());
      cells += row.cells.size();
      if (*more) rows.push_back(std::move(row));
    }
    absl::StatusOr<Layout> layout = FindLayout(rows, delimiter_, format_.header_rows);
    if (!layout.ok()) return At(file_.name(), layout.status());
    layout_ = *std::move(layout);
    return absl::OkStatus();
  }

  TextFile& file_;
  const Format& format_;
  int64_t top_ = 1;       // The first line that counts.
  bool ran_out_ = false;  // The head ended before as many lines as were asked for.
  char delimiter_ = ',';
  Layout layout_;

  Extent extent_ = Extent::kHead;
  int64_t line_ = 0;
  Splitter splitter_;
  std::string joined_;
  std::vector<std::string_view> cells_;
};

}  // namespace

absl::Status MisfitError(size_t cells, size_t columns) {
  return BadData("the row has " + Count(static_cast<int64_t>(cells), "cell") +
                 ", but the table has " + Count(static_cast<int64_t>(columns), "column"));
}

absl::StatusOr<std::unique_ptr<Records>> OpenDelimited(TextFile& file, const Format& format) {
  auto records = std::make_unique<DelimitedRecords>(file, format);
  if (absl::Status status = records->Open(); !status.ok()) return status;
  return records;
}

}  // namespace lagcorr::io::input

#include "lib/io/read/bytes/text_file.h"

#include <algorithm>
#include <cstring>
#include <limits>
#include <utility>

#include "absl/time/clock.h"
#include "lib/io/text/characters.h"
#include "lib/io/text/words.h"

namespace lagcorr::io::input {
namespace {

using namespace std::string_view_literals;

constexpr size_t kChunkBytes = 128 << 10;

// A file can be looked at again if its head misleads. A pipe cannot, so its head is longer.
constexpr int64_t kFileHeadBytes = 64 << 10;
constexpr int64_t kPipeHeadBytes = 4 << 20;

// A head of long lines runs on to this many of them, within this many bytes.
constexpr int64_t kHeadLines = 200;
constexpr int64_t kLongHeadBytes = 2 * kMaxLineBytes;

constexpr int64_t kFewestHeadLines = 5;

// What to do with a file that starts with the signature of something other than text.
const char* AdviceForBinary(std::string_view start) {
  constexpr const char* kCompressed =
      "is compressed, and only one layer of gzip or zstd can be read; unpack it, or pipe it in";
  constexpr std::pair<std::string_view, const char*> kSignatures[] = {
      {"\x1f\x8b", kCompressed},
      {"\x28\xb5\x2f\xfd", kCompressed},
      {"\xfd\x37zXZ", kCompressed},
      {"BZh91AY", kCompressed},
      {"PK\x03\x04", "is a zip archive or a workbook; unpack it, or save it as CSV"},
      {"\xd0\xcf\x11\xe0", "is a workbook; save it as CSV"},
      {"PAR1\x15", "is a Parquet file; save it as CSV"},
      {"\xff\xfe\0\0"sv, "is in UTF-32; save it as UTF-8"},
      {"\0\0\xfe\xff"sv, "is in UTF-32; save it as UTF-8"}};
  for (const auto& [signature, advice] : kSignatures) {
    if (start.starts_with(signature)) return advice;
  }
  const bool tar = start.size() > 262 && start.substr(257, 5) == "ustar";
  return tar ? "is a tar archive; unpack it, and name the files in it" : nullptr;
}

// With no byte-order mark, UTF-16 shows in the zero half of each ASCII character.
Encoding GuessEncoding(std::string_view start) {
  start = start.substr(0, 512);
  size_t zeros[2] = {0, 0};
  for (size_t i = 0; i < start.size(); ++i) zeros[i % 2] += start[i] == '\0';
  if (zeros[1] * 4 > start.size() && zeros[0] * 8 < zeros[1]) return Encoding::kUtf16Le;
  if (zeros[0] * 4 > start.size() && zeros[1] * 8 < zeros[0]) return Encoding::kUtf16Be;
  return Encoding::kUtf8;
}

// Appends the whole characters of `bytes` to `out`, and returns how many bytes they took.
size_t DecodeUtf16(std::string_view bytes, bool big_endian, std::string& out) {
  const auto unit = [&](size_t at) -> char32_t {
    return static_cast<unsigned char>(bytes[at + !big_endian]) << 8 |
           static_cast<unsigned char>(bytes[at + big_endian]);
  };
  size_t at = 0;
  for (; at + 2 <= bytes.size(); at += 2) {
    char32_t code = unit(at);
    if ((code & 0xfc00) == 0xd800) {
      if (at + 4 > bytes.size()) break;
      if ((unit(at + 2) & 0xfc00) == 0xdc00) {
        at += 2;
        code = 0x10000 + ((code & 0x3ff) << 10 | (unit(at) & 0x3ff));
      }
    }
    AppendUtf8(code >= 0xd800 && code < 0xe000 ? U'\ufffd' : code, out);
  }
  return at;
}

}  // namespace

absl::StatusOr<std::unique_ptr<TextFile>> TextFile::Open(const std::string& path, Options options) {
  const std::string name = path == "-" ? "standard input" : Printable(path);
  absl::StatusOr<std::unique_ptr<ByteSource>> source = ByteSource::Open(path, name, options.live);
  if (!source.ok()) return source.status();
  return std::unique_ptr<TextFile>(new TextFile(*std::move(source), name, std::move(options)));
}

TextFile::TextFile(std::unique_ptr<ByteSource> source, std::string name, Options options)
    : Lines(std::move(name), options.live),
      source_(std::move(source)),
      options_(std::move(options)),
      text_(1),
      extent_(live_ ? Extent::kAll : Extent::kHead),
      head_bytes_(is_pipe() ? kPipeHeadBytes : kFileHeadBytes) {}

absl::Status TextFile::Rewind(Extent extent) {
  if (is_pipe()) {
    // All of a short one is still at hand.
    if (extent_ == Extent::kAll && !head_is_all_)
      return BadData(name_, " is a pipe, and cannot be read twice");
  } else {
    if (absl::Status status = source_->Rewind(); !status.ok()) return status;
    encoding_.reset();
    raw_.clear();

    converted_ = end_ = 0;
  }
  extent_ = extent;
  begin_ = 0;
  line_number_ = bytes_given_ = 0;
  in_long_line_ = false;
  return absl::OkStatus();
}

bool TextFile::WidenHead(Extent extent) {
  if (is_pipe() || head_is_all_) return false;
  constexpr int64_t kEverything = std::numeric_limits<int64_t>::max() / 8;
  head_bytes_ = extent == Extent::kAll ? kEverything : std::min(head_bytes_ * 8, kEverything);
  head_lines_.reset();
  return true;
}

bool TextFile::HeadIsFull() const {
  if (head_lines_) return line_number_ >= *head_lines_;
  return bytes_given_ >= head_bytes_ &&
         (line_number_ >= kHeadLines || bytes_given_ >= kLongHeadBytes);
}

absl::StatusOr<bool> TextFile::Fetch(absl::Duration patience) {
  if (!source_->Wait(patience)) return false;
  if (absl::Status status = Fill(); !status.ok()) return status;
  return true;
}

absl::StatusOr<bool> TextFile::Next() {
  if (extent_ == Extent::kHead && HeadIsFull()) {
    head_lines_ = line_number_;
    return false;
  }
  size_t searched = 0;
  for (;;) {
    const std::string_view rest(text_.data() + begin_, end_ - begin_);
    const size_t length = std::min(rest.find('\n', searched), rest.size());
    if (length > kMaxLineBytes || (in_long_line_ && !rest.empty())) {
      begin_ = std::min(begin_ + length + 1, end_);
      searched = 0;
      if (std::exchange(in_long_line_, length == rest.size())) continue;
      return At({name_, ++line_number_},
                BadData("it is longer than the limit of ", kMaxLineBytes >> 20, " MiB"));
    }
    if (length < rest.size() || (ended() && length > 0)) {
      line_ = rest.substr(0, length);
      while (line_.ends_with('\r')) line_.remove_suffix(1);
      begin_ = std::min(begin_ + length + 1, end_);
      bytes_given_ += static_cast<int64_t>(length) + 1;
      ++line_number_;
      return true;
    }
    if (ended() || live_) {
      head_is_all_ = head_is_all_ || extent_ == Extent::kHead;
      return false;
    }
    if (is_pipe() && extent_ == Extent::kHead && options_.impatient &&
        line_number_ >= kFewestHeadLines) {
      const absl::Time start = absl::Now();
      const bool ready = source_->Wait(patience_);
      patience_ -= absl::Now() - start;
      if (!ready) {
        head_lines_ = line_number_;
        return false;
      }
    }
    searched = std::max(converted_, begin_) - begin_;
    if (absl::Status filled = Fill(); !filled.ok()) return filled;
  }
}

absl::StatusOr<std::string_view> TextFile::Peek(size_t bytes, bool or_line) {
  for (;;) {
    const std::string_view text(text_.data(), end_);
    if (ended() || end_ >= bytes) return text;
    if (or_line && !Trim(text.substr(0, text.rfind('\n') + 1)).empty()) return text;
    if (absl::Status filled = Fill(); !filled.ok()) return filled;
  }
}

absl::Status TextFile::Fill() {
  if (begin_ > 0 && (!is_pipe() || extent_ == Extent::kAll)) {
    std::memmove(text_.data(), text_.data() + begin_, end_ - begin_);
    converted_ = std::max(converted_, begin_) - begin_;
    end_ -= begin_;
    begin_ = 0;
  }
  if (text_.size() < end_ + kChunkBytes) text_.resize(end_ + kChunkBytes);
  if (is_pipe() && options_.before_waiting && !source_->Wait(absl::ZeroDuration())) {
    if (absl::Status status = options_.before_waiting(); !status.ok()) return status;
  }
  const int64_t read_before = bytes_read();
  const absl::StatusOr<size_t> count = source_->Read({text_.data() + end_, kChunkBytes});
  if (!count.ok()) return count.status();
  if (options_.on_read) options_.on_read(bytes_read() - read_before);
  if (encoding_ == Encoding::kUtf8) {
    end_ += *count;
  } else {
    raw_.append(text_.data() + end_, *count);
    if (!encoding_) {
      if (raw_.size() < 8 && !ended()) return absl::OkStatus();
      if (absl::Status settled = SettleEncoding(); !settled.ok()) return settled;
    }
    Transcode();
  }
  ConvertLoneReturns();
  return absl::OkStatus();
}

absl::Status TextFile::SettleEncoding() {
  if (const char* advice = AdviceForBinary(raw_)) return BadData(name_, " ", advice);
  constexpr std::pair<std::string_view, Encoding> kMarks[] = {{"\xef\xbb\xbf", Encoding::kUtf8},
                                                              {"\xff\xfe", Encoding::kUtf16Le},
                                                              {"\xfe\xff", Encoding::kUtf16Be}};
  encoding_ = options_.encoding.value_or(GuessEncoding(raw_));
  for (const auto& [mark, encoding] : kMarks) {
    if (!raw_.starts_with(mark)) continue;
    raw_.erase(0, mark.size());
    encoding_ = options_.encoding.value_or(encoding);
    break;
  }
  return absl::OkStatus();
}

void TextFile::Transcode() {
  std::string decoded;
  if (encoding_ == Encoding::kUtf8) {
    decoded.swap(raw_);
  } else if (encoding_ == Encoding::kWindows1252) {
    for (const char byte : raw_) AppendUtf8(FromWindows1252(byte), decoded);
    raw_.clear();
  } else {
    raw_.erase(0, DecodeUtf16(raw_, encoding_ == Encoding::kUtf16Be, decoded));
    if (ended() && !Trim(raw_).empty()) AppendUtf8(U'\ufffd', decoded);
  }
  text_.resize(std::max(text_.size(), end_ + decoded.size()));
  end_ += decoded.copy(text_.data() + end_, decoded.size());
}

// A carriage return ends a line unless a line feed follows. Some programs write two before one.
void TextFile::ConvertLoneReturns() {
  const std::string_view text(text_.data(), end_);
  while ((converted_ = text.find('\r', converted_)) != std::string_view::npos) {
    size_t after = converted_ + 1;
    while (after < end_ && text[after] == '\r') ++after;
    if (after == end_ && !ended()) return;
    if (after == end_ || text[after] != '\n') {
      std::fill(text_.data() + converted_, text_.data() + after, '\n');
    }
    converted_ = after;
  }
  converted_ = end_;
}

}  // namespace lagcorr::io::input

#include "cli/line_feed.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <utility>

#include "lib/io/read/format.h"

namespace lagcorr::cli {
namespace {

bool IsLineEnd(char c) { return c == '\n' || c == '\r'; }

}  // namespace

LineFeed::~LineFeed() {
  if (descriptor_ > STDIN_FILENO) close(descriptor_);
}

absl::Status LineFeed::Open(const std::string& path) {
  if (path == "-") return absl::OkStatus();
  name_ = path;
  descriptor_ = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  return descriptor_ < 0 ? Failure() : absl::OkStatus();
}

absl::Status LineFeed::Failure() const {
  const char* const cause = std::strerror(errno);
  return absl::UnavailableError("cannot read " + name_ + ": " + cause);
}

absl::Status LineFeed::Read(std::chrono::milliseconds patience,
                            const std::function<absl::Status(std::string_view)>& take) {
  pollfd input = {.fd = descriptor_, .events = POLLIN, .revents = 0};
  if (poll(&input, 1, static_cast<int>(patience.count())) <= 0) return absl::OkStatus();
  const ssize_t size = read(descriptor_, buffer_.data(), buffer_.size());
  if (size < 0) return errno == EINTR || errno == EAGAIN ? absl::OkStatus() : Failure();
  ended_ = size == 0;
  if (ended_ && !unfinished_.empty()) return take(unfinished_);

  for (std::string_view text(buffer_.data(), size); !text.empty();) {
    if (std::exchange(after_return_, false) && text[0] == '\n') {
      text.remove_prefix(1);
      continue;
    }
    const size_t end = std::find_if(text.begin(), text.end(), IsLineEnd) - text.begin();
    std::string_view line = text.substr(0, end);
    if (end == text.size() || !unfinished_.empty()) {
      unfinished_ += line.substr(0, io::kMaxLineBytes + 1 - unfinished_.size());
      if (end == text.size()) break;
      line = unfinished_;
    }
    if (absl::Status status = take(line); !status.ok()) return status;
    unfinished_.clear();
    after_return_ = text[end] == '\r';
    text.remove_prefix(end + 1);
  }
  return absl::OkStatus();
}

}  // namespace lagcorr::cli

#ifndef LAGCORR_CLI_LINE_FEED_H_
#define LAGCORR_CLI_LINE_FEED_H_

#include <chrono>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"

namespace lagcorr::cli {

// The lines of a pipe or a file, each as soon as it has arrived. They end in LF, CRLF or CR.
class LineFeed {
 public:
  LineFeed() = default;
  LineFeed(const LineFeed&) = delete;
  LineFeed& operator=(const LineFeed&) = delete;
  ~LineFeed();

  // "-" is standard input. A named pipe waits here for its writer.
  absl::Status Open(const std::string& path);

  // Waits up to `patience` for input, and passes on the lines that it completes. A line that is too
  // long for the parser is cut just past that length. An error from `take` is returned.
  absl::Status Read(std::chrono::milliseconds patience,
                    const std::function<absl::Status(std::string_view line)>& take);

  bool ended() const { return ended_; }

 private:
  absl::Status Failure() const;

  std::string name_ = "standard input";
  int descriptor_ = 0;
  bool ended_ = false;
  bool after_return_ = false;  // The last line ended in CR, so an LF may still belong to it.
  std::vector<char> buffer_ = std::vector<char>(size_t{64} << 10);
  std::string unfinished_;
};

}  // namespace lagcorr::cli

#endif  // LAGCORR_CLI_LINE_FEED_H_

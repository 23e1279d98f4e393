// Reads text as a file or a pipe, and gives the outcome in a form that is easy to compare.

#ifndef LAGCORR_TESTS_IO_READ_READING_H_
#define LAGCORR_TESTS_IO_READ_READING_H_

#include <gtest/gtest.h>

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "tests/io/read/collector.h"

namespace lagcorr::io {

struct Reading {
  absl::Status status;
  ReadSummary summary;
  Collector rows;

  // "a,b | 2024-01-01: 1,nan | ...", or the error.
  std::string Table() const;

  // The notes or the error, as one text.
  std::string Messages() const;
};

// Options with the format flags in `flags`, as in "--decimal=comma --header-rows=0".
ReadOptions With(std::string_view flags);

// Returns the path.
std::string WriteFile(const std::string& name, std::string_view text);

Reading ReadPaths(const std::vector<std::string>& paths, const ReadOptions& options = {});
Reading ReadFile(std::string_view text, const ReadOptions& options = {});
Reading ReadPipe(std::string_view text, const ReadOptions& options = {},
                 std::vector<std::string> other_paths = {});

testing::AssertionResult Has(const std::string& text, std::string_view part);
testing::AssertionResult IsBadData(const Reading& reading, std::string_view part);
testing::AssertionResult IsBadCall(const Reading& reading, std::string_view part);

}  // namespace lagcorr::io

#endif  // LAGCORR_TESTS_IO_READ_READING_H_

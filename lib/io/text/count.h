#ifndef LAGCORR_LIB_IO_TEXT_COUNT_H_
#define LAGCORR_LIB_IO_TEXT_COUNT_H_

#include <cstdint>
#include <string>
#include <string_view>

namespace lagcorr::io {

// "1 row", "12,500 rows", "2 series".
std::string Count(int64_t count, std::string_view noun);

}  // namespace lagcorr::io

#endif  // LAGCORR_LIB_IO_TEXT_COUNT_H_

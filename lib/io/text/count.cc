#include "lib/io/text/count.h"

namespace lagcorr::io {

std::string Count(int64_t count, std::string_view noun) {
  const std::string digits = std::to_string(count);
  std::string text;
  for (size_t i = 0; i < digits.size(); ++i) {
    if (i > 0 && (digits.size() - i) % 3 == 0) text += ',';
    text += digits[i];
  }
  text += ' ';
  text += noun;
  if (count != 1 && !noun.ends_with('s')) text += 's';
  return text;
}

}  // namespace lagcorr::io

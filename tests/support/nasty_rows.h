#ifndef LAGCORR_TESTS_SUPPORT_NASTY_ROWS_H_
#define LAGCORR_TESTS_SUPPORT_NASTY_ROWS_H_

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <random>
#include <vector>

namespace lagcorr::testing {

// Seeded, and the same with every standard library.
class Random {
 public:
  explicit Random(uint64_t seed) : engine_(seed) {}

  double Uniform() { return static_cast<double>(engine_() >> 11) * 0x1p-53; }
  double Normal();
  int Below(int64_t limit) { return static_cast<int>(engine_() % limit); }
  bool OneIn(int64_t odds) { return Below(odds) == 0; }

  template <typename T>
  T Pick(std::initializer_list<T> choices) {
    return choices.begin()[Below(choices.size())];
  }

 private:
  std::mt19937_64 engine_;
};

// Independent standard normal values.
std::vector<double> Noise(size_t count, uint64_t seed);

// Related series, each of which keeps changing its manner: offsets, jumps, spikes, extreme units,
// trends, flat stretches, repeating patterns and, if asked, holes of all lengths.
class NastyRows {
 public:
  // A series keeps one manner for `spell` rows on average.
  NastyRows(int series, bool holes, int spell, uint64_t seed);

  std::vector<double> Next(size_t rows);

 private:
  struct Manner {
    int kind = 0;
    double level = 0;
    double scale = 1;
    double missing_share = 0;
    double walk = 0;
  };
  void Change(Manner& manner);
  double Value(Manner& manner, double shared);

  Random random_;
  bool holes_;
  int spell_;
  int64_t row_ = 0;
  std::vector<Manner> manners_;
};

}  // namespace lagcorr::testing

#endif  // LAGCORR_TESTS_SUPPORT_NASTY_ROWS_H_

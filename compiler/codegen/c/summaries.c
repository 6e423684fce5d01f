/* A sum of ints has 128 bits, so that only its total can overflow. */
static inline $N_int_sum lola_int_sum(int64_t a) {
  const $N_int_sum sum = {a < 0 ? -1 : 0, (uint64_t)a};
  return sum;
}

static inline $N_int_sum lola_int_sum_join($N_int_sum a, $N_int_sum b) {
  const $N_int_sum sum = {a.high + b.high + (a.low + b.low < a.low ? 1 : 0), a.low + b.low};
  return sum;
}

static inline $N_int_sum lola_int_sum_drop($N_int_sum a, $N_int_sum b) {
  const $N_int_sum sum = {a.high - b.high - (a.low < b.low ? 1 : 0), a.low - b.low};
  return sum;
}

static inline bool lola_int_sum_overflows($N_int_sum a) {
  return a.high != (lola_signed(a.low) < 0 ? -1 : 0);
}

static inline $N_int_sum lola_int_sum_abs($N_int_sum a) {
  return a.high < 0 ? lola_int_sum_drop(lola_int_sum(0), a) : a;
}

static double lola_int_mean($N_int_sum sum, int64_t count) {
  const $N_int_sum size = lola_int_sum_abs(sum);
  const double sign = sum.high < 0 ? -1.0 : 1.0;
  if (size.high == 0 && size.low <= UINT64_C(1) << 53) {
    return (double)lola_signed(sum.low) / (double)count;
  }
  /* Both parts are exact, so their sum and its error are the nearest float and the rest. */
  const double upper = (double)size.high * 18446744073709551616.0 + (double)(size.low >> 40 << 40);
  const double lower = (double)(size.low << 24 >> 24);
  return lola_sum_over(lola_two_sum(sign * upper, sign * lower), (double)count);
}

static int64_t lola_duration_mean($N_int_sum sum, int64_t count) {
  const $N_int_sum size = lola_int_sum_join(lola_int_sum_abs(sum), lola_int_sum(count / 2));
  const uint64_t divisor = (uint64_t)count;
  uint64_t rest = (uint64_t)size.high;
  uint64_t mean = 0;
  for (int bit = 63; bit >= 0; bit--) {
    rest = rest << 1 | (size.low >> bit & 1u);
    mean = mean << 1 | (rest >= divisor ? 1u : 0u);
    if (rest >= divisor) rest -= divisor;
  }
  return lola_signed(sum.high < 0 ? 0 - mean : mean);
}

/* A sum of floats is high + low. Once a part of it is not finite, high is NaN and low is the sum over 2^80. */
static inline $N_sum lola_sum_wide(double shrunk) {
  const $N_sum sum = {(double)NAN, shrunk};
  return sum;
}

static inline double lola_sum_shrunk($N_sum a) {
  return lola_is_nan(a.high) ? a.low : a.high / LOLA_HEADROOM + a.low / LOLA_HEADROOM;
}

static inline $N_sum lola_sum(double a) {
  const $N_sum sum = {a, 0.0};
  return lola_is_nan(a - a) ? lola_sum_wide(a) : sum;
}

/* The rounded sum, and exactly what the rounding lost: a NaN, if the sum is not finite. */
static inline $N_sum lola_two_sum(double a, double b) {
  const double high = a + b;
  const double from_b = high - a;
  const $N_sum sum = {high, (a - (high - from_b)) + (b - from_b)};
  return sum;
}

static inline $N_sum lola_sum_join($N_sum a, $N_sum b) {
  $N_sum sum = lola_two_sum(a.high, b.high);
  if (lola_is_nan(sum.low)) return lola_sum_wide(lola_sum_shrunk(a) + lola_sum_shrunk(b));
  sum.low += a.low + b.low;
  return sum;
}

/* Exactly rounded - a * whole, where rounded is near that product. */
static inline double lola_product_error(double rounded, double a, double whole) {
  const double upper = lola_from_bits(lola_to_bits(a) >> 27 << 27);
  if (whole >= 67108864.0) return fma(a, -whole, rounded);
  return (rounded - upper * whole) - (a - upper) * whole;
}

static inline $N_sum lola_sum_times($N_sum a, double whole) {
  const double high = a.high * whole;
  const $N_sum sum = {high, (0.0 - lola_product_error(high, a.high, whole)) + a.low * whole};
  return lola_is_finite(high) ? sum : lola_sum_wide(lola_sum_shrunk(a) * whole);
}

static inline double lola_sum_total($N_sum a) {
  return lola_is_nan(a.high) ? a.low * LOLA_HEADROOM : a.high + a.low;
}

/* Divides before it rounds, so the mean of equal numbers is that number. */
static inline double lola_sum_over($N_sum a, double whole) {
  const $N_sum sum = lola_two_sum(a.high, a.low);
  const double quotient = sum.high / whole;
  if (lola_is_nan(sum.low)) return lola_sum_shrunk(a) / whole * LOLA_HEADROOM;
  return quotient + (lola_product_error(sum.high, quotient, whole) + sum.low) / whole;
}

static inline $N_weighted lola_weighted(double a) {
  const $N_weighted one = {1.0, lola_sum(a), lola_sum(a)};
  return one;
}

/* Each newer weight grows by the number of older elements. */
static inline $N_weighted lola_weighted_join($N_weighted a, $N_weighted b) {
  const $N_sum shift = lola_sum_times(b.plain, a.count);
  const $N_sum weighted = lola_sum_join(lola_sum_join(a.weighted, b.weighted), shift);
  const $N_weighted both = {a.count + b.count, lola_sum_join(a.plain, b.plain), weighted};
  return both;
}

static inline double lola_weighted_mean($N_weighted a) {
  return lola_sum_over(a.weighted, a.count * (a.count + 1.0) / 2.0);
}

/* The mean is kept relative to one of the elements, so a large level costs no precision. */
static inline $N_spread lola_spread(double a) {
  const $N_spread one = {1.0, a, 0.0, lola_is_finite(a) ? 0.0 : (double)NAN};
  return one;
}

static inline double lola_spread_gap($N_spread a, $N_spread b) {
  return (b.origin - a.origin) + (b.mean - a.mean);
}

/* The pairwise formula of Chan, Golub and LeVeque. */
static inline $N_spread lola_spread_join($N_spread a, $N_spread b) {
  const double count = a.count + b.count;
  const double gap = lola_spread_gap(a, b);
  const double step = gap * (b.count / count);
  const double squares = (a.squares + b.squares) + gap * step * a.count;
  const $N_spread both = {count, a.origin, a.mean + step, squares};
  return both;
}

static inline $N_covariance lola_covariance(double x, double y) {
  const double products = lola_spread(x).squares + lola_spread(y).squares;
  const $N_covariance one = {lola_spread(x), lola_spread(y), products};
  return one;
}

static inline $N_covariance lola_covariance_join($N_covariance a, $N_covariance b) {
  const $N_spread x = lola_spread_join(a.x, b.x);
  const double step = lola_spread_gap(a.y, b.y) * (b.x.count / x.count);
  const double between = lola_spread_gap(a.x, b.x) * step * a.x.count;
  const $N_covariance both = {x, lola_spread_join(a.y, b.y), a.products + b.products + between};
  return both;
}

/* A NaN goal is never met, and a NaN hold never binds. */
static inline $N_robustness lola_robustness(double goal, double hold) {
  const double best = lola_max_float(goal, -(double)INFINITY);
  const $N_robustness one = {best, lola_min_float(hold, (double)INFINITY)};
  return one;
}

static inline $N_robustness lola_robustness_join($N_robustness nearer, $N_robustness further) {
  const double best = lola_max_float(nearer.best, lola_min_float(nearer.weakest, further.best));
  const $N_robustness both = {best, lola_min_float(nearer.weakest, further.weakest)};
  return both;
}

/* From the bits of a float to an int in the same order, and back. */
static inline int64_t lola_flip_negative(int64_t bits) {
  return bits < 0 ? bits ^ INT64_MAX : bits;
}

static inline int64_t lola_float_key(double a) {
  return lola_flip_negative(lola_signed(lola_to_bits(a)));
}

static inline double lola_float_of_key(int64_t key) {
  return lola_from_bits((uint64_t)lola_flip_negative(key));
}

/* From the nearer end, as NumPy does, so that rounding never passes the other. */
static double lola_between(double low, double high, double fraction) {
  const double gap = high - low;
  if (fraction == 0.0 || low == high) return low;
  if (!lola_is_finite(gap)) return low * (1.0 - fraction) + high * fraction;
  return fraction < 0.5 ? low + gap * fraction : high - gap * (1.0 - fraction);
}

static int64_t lola_between_durations(int64_t low, int64_t high, double fraction) {
  const uint64_t gap = (uint64_t)high - (uint64_t)low;
  const double step = round((double)gap * fraction);
  const bool is_short = step < 18446744073709551616.0 && (uint64_t)step < gap;
  return is_short ? lola_signed((uint64_t)low + (uint64_t)step) : high;
}

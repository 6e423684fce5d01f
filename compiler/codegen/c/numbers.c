/* Why an operation on two operands has no value. It waits for both before it names a fault. */
static inline uint16_t lola_merge(uint16_t a, uint16_t b) {
  return b == LOLA_PENDING || a == 0 ? b : a;
}

/* Likewise, where the second counts only once the first has a value. */
static inline uint16_t lola_then(uint16_t a, uint16_t b) {
  return a != 0 ? a : b;
}

/* Ints wrap around here, and the caller tests for a fault beside it. */
static inline int64_t lola_signed(uint64_t a) {
  return a <= (uint64_t)INT64_MAX ? (int64_t)a : -(int64_t)~a - 1;
}

static inline int64_t lola_add(int64_t a, int64_t b) {
  return lola_signed((uint64_t)a + (uint64_t)b);
}

static inline bool lola_add_overflows(int64_t a, int64_t b) {
  return b > 0 ? a > INT64_MAX - b : a < INT64_MIN - b;
}

static inline int64_t lola_subtract(int64_t a, int64_t b) {
  return lola_signed((uint64_t)a - (uint64_t)b);
}

static inline bool lola_subtract_overflows(int64_t a, int64_t b) {
  return b < 0 ? a > INT64_MAX + b : a < INT64_MIN + b;
}

static inline uint64_t lola_magnitude(int64_t a) {
  return a < 0 ? 0 - (uint64_t)a : (uint64_t)a;
}

static inline int64_t lola_abs(int64_t a) {
  return lola_signed(lola_magnitude(a));
}

static inline int64_t lola_multiply(int64_t a, int64_t b) {
  return lola_signed((uint64_t)a * (uint64_t)b);
}

static inline bool lola_multiply_overflows(int64_t a, int64_t b) {
  const uint64_t x = lola_magnitude(a);
  const uint64_t y = lola_magnitude(b);
  const uint64_t most = (uint64_t)INT64_MAX + ((a < 0) != (b < 0) ? 1u : 0u);
  return (x | y) >> 31 != 0 && y != 0 && x > most / y;
}

static inline int64_t lola_divide(int64_t a, int64_t b) {
  return b == 0 ? 0 : b == -1 ? lola_subtract(0, a) : a / b;
}

static inline bool lola_divide_overflows(int64_t a, int64_t b) {
  return a == INT64_MIN && b == -1;
}

static inline int64_t lola_remainder(int64_t a, int64_t b) {
  return b == 0 || b == -1 ? 0 : a % b;
}

/* The remainder that is never negative. */
static inline uint64_t lola_modulo(int64_t a, uint64_t b) {
  const uint64_t rest = b == 0 ? 0 : lola_magnitude(a) % b;
  return a < 0 && rest != 0 ? b - rest : rest;
}

static inline int64_t lola_floor_divide(int64_t a, int64_t b) {
  return a / b - (a % b < 0 ? 1 : 0);
}

/* a - b, or the nearest that fits. No bound of a window is that far out. */
static inline int64_t lola_gap(int64_t a, int64_t b) {
  return !lola_subtract_overflows(a, b) ? a - b : b < 0 ? INT64_MAX : INT64_MIN;
}

static inline int64_t lola_min(int64_t a, int64_t b) {
  return b < a ? b : a;
}

static inline int64_t lola_max(int64_t a, int64_t b) {
  return b > a ? b : a;
}

static inline int64_t lola_toint(bool a) {
  return a ? 1 : 0;
}

static inline bool lola_fits_int(double a) {
  return a >= -9223372036854775808.0 && a < 9223372036854775808.0;
}

static inline int64_t lola_truncate(double a) {
  return lola_fits_int(a) ? (int64_t)a : 0;
}

/* Past 64 only the bases 0, 1 and -1 fit, and for them only the parity matters. */
static int64_t lola_power(int64_t base, int64_t exponent, bool wants_overflow) {
  const int64_t factors = exponent > 64 ? 64 + exponent % 2 : exponent;
  int64_t product = 1;
  bool overflows = false;
  for (int k = 0; k < 65 && k < factors; k++) {
    overflows = overflows || lola_multiply_overflows(product, base);
    product = lola_multiply(product, base);
  }
  return wants_overflow ? lola_toint(overflows) : product;
}

static inline bool lola_is_position(int64_t n) {
  return n >= 0 && n < 64;
}

static inline int64_t lola_bit_and(int64_t a, int64_t b) {
  return a & b;
}

static inline int64_t lola_bit_or(int64_t a, int64_t b) {
  return a | b;
}

static inline int64_t lola_bit_xor(int64_t a, int64_t b) {
  return a ^ b;
}

static inline int64_t lola_shl(int64_t a, int64_t n) {
  return lola_signed((uint64_t)a << ((uint64_t)n & 63u));
}

static inline int64_t lola_shr(int64_t a, int64_t n) {
  return a < 0 ? ~(~a >> ((uint64_t)n & 63u)) : a >> ((uint64_t)n & 63u);
}

static inline int64_t lola_bits(int64_t a, int64_t low, int64_t high) {
  const uint64_t above = (63u - (uint64_t)high) & 63u;
  return lola_signed((uint64_t)a << above >> ((above + (uint64_t)low) & 63u));
}

/* A comparison gives -1, 0 or 1, or 2 if a NaN decides it. */
static inline int lola_compare(int64_t a, int64_t b) {
  return a < b ? -1 : a > b ? 1 : 0;
}

static inline int lola_compare_floats(double a, double b) {
  return a < b ? -1 : a > b ? 1 : a == b ? 0 : 2;
}

static inline int lola_order_floats(double a, double b) {
  return a < b ? -1 : a > b ? 1 : lola_compare(a != a, b != b);
}

static inline bool lola_is_at_least(int order) {
  return order == 0 || order == 1;
}

static inline bool lola_is_nan(double a) {
  return a != a;
}

static inline bool lola_is_finite(double a) {
  return a >= -DBL_MAX && a <= DBL_MAX;
}

static inline uint64_t lola_to_bits(double a) {
  union { double number; uint64_t bits; } both;
  both.number = a;
  return both.bits;
}

static inline double lola_from_bits(uint64_t a) {
  union { double number; uint64_t bits; } both;
  both.bits = a;
  return both.number;
}

/* A NaN loses to a number, and -0.0 is below 0.0. */
static inline double lola_min_float(double a, double b) {
  return a == b ? lola_from_bits(lola_to_bits(a) | lola_to_bits(b)) : b < a || a != a ? b : a;
}

static inline double lola_max_float(double a, double b) {
  return a == b ? lola_from_bits(lola_to_bits(a) & lola_to_bits(b)) : b > a || a != a ? b : a;
}

static inline double lola_sign_float(double a) {
  return a > 0.0 ? 1.0 : a < 0.0 ? -1.0 : a == 0.0 ? 0.0 : a;
}

static inline double lola_power_float(double base, double exponent) {
  return exponent == 2.0 ? base * base : pow(base, exponent);
}

static inline double lola_to_seconds(int64_t nanos) {
  if (lola_magnitude(nanos) <= UINT64_C(1) << 53) return (double)nanos / 1e9;
  return (double)(nanos / 1000000000) + (double)(nanos % 1000000000) / 1e9;
}

/* The date in UTC as the number YYYYMMDD. Years are counted from March, in eras of 400. */
static int64_t lola_date(int64_t nanos) {
  const int32_t days = (int32_t)lola_floor_divide(nanos, INT64_C(86400000000000)) + 719468;
  const int32_t of_era = days % 146097;
  const int32_t year = (of_era - of_era / 1460 + of_era / 36524 - of_era / 146096) / 365;
  const int32_t of_year = of_era - (365 * year + year / 4 - year / 100);
  const int32_t month = (5 * of_year + 2) / 153;
  const int32_t day = of_year - (153 * month + 2) / 5 + 1;
  return (days / 146097 * 400 + year + month / 10) * 10000 + ((month + 2) % 12 + 1) * 100 + day;
}

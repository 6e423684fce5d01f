$comment
static inline void evaluate_$x($P, int64_t i) {
?waits if ($settled(i)) return;
  $lets
  const uint16_t stop = $stop;
?waits if (stop == LOLA_PENDING) return;
  const $T value = $value;
  $fire
  $settle
}

/* At the end of the trace, what `$x` waits for takes its default. */
static void finish_$x($P) {
  for (int32_t age = $open; age > 0; age--) {
    if (age <= $count) evaluate_$x($A, $count - age);
  }
}

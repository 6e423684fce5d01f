$comment
?!told static inline void evaluate_$x($P, int64_t i) {
?told /* This is for a pending cell whose window has just been decided as `verdict`. */
?told static inline void conclude_$x($P, int64_t i, bool verdict) {
?!told ?waits if ($settled(i)) return;
  $lets
  const uint16_t stop = $stop;
?!told ?waits if (stop == LOLA_PENDING) return;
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

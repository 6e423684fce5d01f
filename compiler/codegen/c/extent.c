/* Whether `cell` lies before the window `$x` at `i`. */
static inline bool before_$x($P, int64_t i, int64_t cell) {
  return $before;
}

/* Whether `cell` lies past the window `$x` at `i`. */
static inline bool beyond_$x($P, int64_t i, int64_t cell) {
  return $beyond;
}

/* Whether no later cell can fall into the window `$x` at `i`. */
static inline bool closed_$x($P, int64_t i) {
  return $closed;
}

/* The first cell of the window `$x` at `i`, given the cell after its last. */
static inline int64_t first_$x($P, int64_t i, int64_t end) {
?firstknown return lola_max(0, lola_min($first, end));
?firstslides $w.first = lola_max($w.first, $arrived - $reach);
?firstslides for (int32_t k = 0; k < $reach && $w.first < end && before_$x($A, i, $w.first); k++) $w.first++;
?firstslides return lola_min($w.first, end);
?firstsought int64_t low = lola_max(0, $arrived - $reach);
?firstsought for (int k = 0; k < 32 && low < end; k++) {
?firstsought   const int64_t middle = low + (end - low) / 2;
?firstsought   if (before_$x($A, i, middle)) low = middle + 1;
?firstsought   else end = middle;
?firstsought }
?firstsought return end;
}

/* The cell after the last that the window `$x` at `i` has so far. */
static inline int64_t end_$x($P, int64_t i) {
?endknown return lola_max(0, lola_min($end, $arrived));
?endslides $w.end = lola_max($w.end, $arrived - $reach);
?endslides for (int32_t k = 0; k < $reach && $w.end < $arrived && !beyond_$x($A, i, $w.end); k++) $w.end++;
?endslides return $w.end;
?endsought int64_t low = lola_max(0, $arrived - $reach);
?endsought int64_t high = $arrived;
?endsought for (int k = 0; k < 32 && low < high; k++) {
?endsought   const int64_t middle = low + (high - low) / 2;
?endsought   if (beyond_$x($A, i, middle)) high = middle;
?endsought   else low = middle + 1;
?endsought }
?endsought return low;
}

/* The oldest fault among some cells that `$x` reads, or 0. */
static uint16_t fault_$x($P, int64_t first, int64_t end) {
  if (first >= $faultsend) return 0;
  for (int32_t k = 0; k < $reach && first + k < end; k++) {
    const uint16_t fault = $fault(first + k);
    if (fault != 0) return fault;
  }
  return 0;
}

/* The values of `$x` are decided oldest first. */
static inline void slide_$x($P) {
?sweeps $w.open = lola_max($w.open, $count - $to);
  for (int32_t k = 0; k < $open && $w.open < $count; k++) {
    if (!decide_$x($A, $w.open)) break;
  }
}

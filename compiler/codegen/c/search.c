/* A bit for each cell that `$x` reads in the word of `cell`, set if it is of this kind. */
static uint32_t cells_$x($P, int kind, int64_t cell) {
?logic const uint32_t met = $metword(cell);
?logic const uint32_t unmet = $unmetword(cell);
?logic if (kind == LOLA_MET) return met;
?logic if (kind == LOLA_UNMET) return unmet;
?logic if (kind == LOLA_ENDS_TRUTH) return met | ~$heldword(cell);
?logic if (kind == LOLA_ENDS_FALSITY) return ~unmet | $brokenword(cell);
  return ~$settledword(cell);
}

static bool is_$x($P, int kind, int64_t cell) {
  return (cells_$x($A, kind, cell) >> cell % 32 & 1u) != 0;
}

/* Notes a stretch in which a search of `$x` found nothing, as far as its cells can no longer change. */
static void remember_$x($P, int search, int64_t first, int64_t end) {
  end = lola_min(end, $arrived - $unsettled);
  if (first >= end) return;
  const bool touches = first <= $w.clear_end[search] && end >= $w.clear_first[search];
  $w.clear_first[search] = touches ? lola_min(first, $w.clear_first[search]) : first;
  $w.clear_end[search] = touches ? lola_max(end, $w.clear_end[search]) : end;
}

/* The first such cell from `first` on, or else `end`. */
static int64_t next_$x($P, int kind, int64_t first, int64_t end) {
  int64_t cell = first;
  for (int32_t k = 0; k < $reach / 32 + 4 && cell < end; k++) {
?wide if (cell >= $w.clear_first[kind] && cell < $w.clear_end[kind]) {
?wide   cell = $w.clear_end[kind];
?wide   continue;
?wide }
    const uint32_t found = cells_$x($A, kind, cell) >> cell % 32;
    cell += found != 0 ? lola_lowest(found) : 32 - cell % 32;
    if (found != 0) break;
  }
?wide remember_$x($A, kind, first, lola_min(cell, end));
  return lola_min(cell, end);
}

/* The last such cell before `end`, or else `first - 1`. */
static int64_t previous_$x($P, int kind, int64_t first, int64_t end) {
  int64_t cell = end - 1;
  for (int32_t k = 0; k < $reach / 32 + 4 && cell >= first; k++) {
?wide if (cell >= $w.clear_first[3 + kind] && cell < $w.clear_end[3 + kind]) {
?wide   cell = $w.clear_first[3 + kind] - 1;
?wide   continue;
?wide }
    const uint32_t found = cells_$x($A, kind, cell) & lola_below(cell + 1, cell);
    cell += (found != 0 ? lola_highest(found) : -1) - cell % 32;
    if (found != 0) break;
  }
?wide remember_$x($A, 3 + kind, lola_max(cell + 1, first), end);
  return lola_max(cell, first - 1);
}

/* The first window that ends at `cell` or later. For a cell to come, the first that is open. */
static int64_t reaching_$x($P, int64_t cell) {
?!timed return cell == $arrived && $ended ? $count : cell - $to;
?timed int64_t low = lola_max(0, $count - $open);
?timed int64_t high = $count;
?timed for (int k = 0; k < 32 && low < high; k++) {
?timed   const int64_t middle = low + (high - low) / 2;
?timed   if (cell < $arrived ? beyond_$x($A, middle, cell) : closed_$x($A, middle)) low = middle + 1;
?timed   else high = middle;
?timed }
?timed return low;
}

/* The first window that starts after `cell`. */
static int64_t passing_$x($P, int64_t cell) {
  if (cell < lola_max(0, $arrived - $reach)) return 0;
?!timed return cell - $from + 1;
?timed int64_t low = lola_max(0, $count - $open);
?timed int64_t high = $count;
?timed for (int k = 0; k < 32 && low < high; k++) {
?timed   const int64_t middle = low + (high - low) / 2;
?timed   if (before_$x($A, middle, cell)) high = middle;
?timed   else low = middle + 1;
?timed }
?timed return low;
}

/* Tries the pending values of `$x` from `i` up to `end`. */
static void retry_$x($P, int64_t i, int64_t end) {
  i = lola_max(i, lola_max(0, $count - $open));
  end = lola_min(end, $count);
  for (int32_t k = 0; k < 2 * $open + 2 && i < end; k++) {
    const uint32_t pending = ~$ownword(i) >> i % 32;
    i += pending == 0 ? 32 - i % 32 : lola_lowest(pending);
    if (pending != 0 && i < end) decide_$x($A, i++);
  }
}

/* A cell that `$x` reads has settled. Its nearest neighbours of each kind tell which windows that decides. */
static void wake_$x($P, int64_t cell) {
  const int64_t oldest = lola_max(0, $arrived - $reach);
  if (cell < oldest) return;
  const int64_t first = reaching_$x($A, cell);
?onevalue retry_$x($A, first, reaching_$x($A, cell + 1));
?!onevalue const int64_t end = passing_$x($A, cell);
?!onevalue int64_t left = previous_$x($A, LOLA_UNSETTLED, oldest, cell + 1);
?!onevalue int64_t right = next_$x($A, LOLA_UNSETTLED, cell, $arrived);
?!onevalue retry_$x($A, lola_max(first, passing_$x($A, left)), lola_min(end, reaching_$x($A, right)));
?forward right = next_$x($A, LOLA_ENDS_TRUTH, cell, $arrived);
?forward if (right < $arrived && is_$x($A, LOLA_MET, right)) {
?forward   left = previous_$x($A, LOLA_ENDS_TRUTH, oldest, cell);
?forward   retry_$x($A, lola_max(passing_$x($A, left), reaching_$x($A, right)), end);
?forward }
?until left = previous_$x($A, LOLA_ENDS_FALSITY, oldest, cell);
?until right = next_$x($A, LOLA_ENDS_FALSITY, cell, $arrived);
?until const bool is_broken = right < $arrived && is_$x($A, LOLA_UNMET, right);
?until retry_$x($A, lola_max(first, passing_$x($A, left)), is_broken ? end : lola_min(end, reaching_$x($A, right)));
?since left = previous_$x($A, LOLA_ENDS_TRUTH, oldest, cell + 1);
?since if (left >= oldest && is_$x($A, LOLA_MET, left)) {
?since   right = next_$x($A, LOLA_ENDS_TRUTH, cell + 1, $arrived);
?since   retry_$x($A, first, lola_min(passing_$x($A, left), reaching_$x($A, right)));
?since }
?since left = previous_$x($A, LOLA_ENDS_FALSITY, oldest, cell + 1);
?since right = next_$x($A, LOLA_ENDS_FALSITY, cell + 1, $arrived);
?since const bool is_broken = left >= oldest && is_$x($A, LOLA_UNMET, left);
?since retry_$x($A, is_broken ? first : lola_max(first, passing_$x($A, left)), lola_min(end, reaching_$x($A, right)));
}

/* Tries the windows of `$x` that have just closed. */
static void close_$x($P) {
  $w.closed = lola_max($w.closed, $count - $open);
  for (int32_t k = 0; k < $open && $w.closed < $count && closed_$x($A, $w.closed); k++) {
    decide_$x($A, $w.closed++);
  }
}

/* Each window of `$x` holds one multiple of its width, where its two summaries meet. */
static inline int64_t pivot_$x($P, int64_t i, int64_t first, int64_t end) {
?!timed if ($w.multiple < i + $from || $w.multiple > i + $to) $w.multiple = (i + $to) - (i + $to) % $width;
?!timed return lola_min($w.multiple, end);
?timed const int64_t now = $time(i);
?timed const int64_t known = lola_gap($w.multiple, now);
?timed if ($w.has_pivot && known >= $from && known <= $to && $w.pivot >= first && $w.pivot <= end) return $w.pivot;
?timed const uint64_t past = (lola_modulo(now, $width) + lola_modulo($to, $width)) % $width;
?timed const int64_t distance = lola_signed((uint64_t)$to - past);
?timed $w.multiple = lola_add(now, distance);
?timed $w.has_pivot = true;
?timed for (int32_t k = 0; k < $reach && first < end && lola_gap($celltime(first), now) $early distance; k++) first++;
?timed return first;
}

/* Joins a summary grown backward from the pivot to one grown forward, so nothing is subtracted. */
static inline $S summarise_$x($P, int64_t i, int64_t first, int64_t end) {
  const int64_t pivot = pivot_$x($A, i, first, end);
  const int32_t older = (int32_t)(pivot - first);
  const int32_t newer = (int32_t)(end - pivot);
  if (pivot != $w.pivot) $w.older = 0;
  if (pivot != $w.pivot || newer < $w.newer) $w.newer = 0;
  $w.pivot = pivot;
  for (int32_t k = $w.older; k < $most && k < older; k++) {
    const $S cell = $lift(pivot - 1 - k);
    $w.before[k] = k > 0 ? $join(cell, $w.before[k - 1]) : cell;
    $w.older = k + 1;
  }
  for (int32_t k = $w.newer; k < $most && k < newer; k++) {
    const $S cell = $lift(pivot + k);
    $w.after = k == 0 ? cell : $join($w.after, cell);
  }
  $w.newer = newer;
  if (older <= 0) return $w.after;
  return newer == 0 ? $w.before[older - 1] : $join($w.before[older - 1], $w.after);
}

/* Moves what `$x` keeps to other cells: those that leave are taken out, and the new ones put in. */
static inline void move_$x($P, int64_t first, int64_t end) {
  if (first < $w.low || first >= $w.high || end < $w.high || $w.low < $arrived - $reach) {
?!sorted const $S nothing = $zero;
?!sorted $w.total = nothing;
?sorted $w.size = 0;
    $w.low = $w.high = first;
  }
  for (int32_t k = 0; k < $most && $w.low < first; k++, $w.low++) {
?!sorted $w.total = $drop($w.total, $lift($w.low));
?sorted if ($counts($w.low)) remove_$x($A, $key($w.low));
  }
  for (int32_t k = 0; k < $most && $w.high < end; k++, $w.high++) {
?!sorted $w.total = $join($w.total, $lift($w.high));
?sorted if ($counts($w.high)) insert_$x($A, $key($w.high));
  }
}

static void insert_$x($P, int64_t key) {
  int32_t at = $w.size++;
  for (int32_t k = 0; k < $most && at > 0 && $w.keys[at - 1] > key; k++, at--) $w.keys[at] = $w.keys[at - 1];
  $w.keys[at] = key;
}

static void remove_$x($P, int64_t key) {
  $w.size--;
  for (int32_t k = 0; k < $most - 1 && k < $w.size; k++) {
    if ($w.keys[k] >= key) $w.keys[k] = $w.keys[k + 1];
  }
}

static int64_t distinct_$x($P) {
  int64_t count = 0;
  for (int32_t k = 0; k < $most && k < $w.size; k++) {
    if (k == 0 || $w.keys[k] != $w.keys[k - 1]) count++;
  }
  return count;
}

$comment
static inline bool decide_$x($P, int64_t i) {
?searched if ($settled(i)) return true;
?waits if (!closed_$x($A, i)) return false;
  const int64_t end = end_$x($A, i);
  const int64_t first = first_$x($A, i, end);
?searched if (next_$x($A, LOLA_UNSETTLED, first, end) < end) return false;
?faults const uint16_t fault = fault_$x($A, first, end);
?!faults const uint16_t fault = 0;
?moves move_$x($A, first, end);
?!sorted const $S nothing = $zero;
?!sorted const $S summary = first < end ? $summary : nothing;
?sorted const double position = (double)($w.size - 1) * $share;
?sorted const int32_t below = $w.size == 0 ? 0 : (int32_t)position;
?sorted const int32_t above = below + 1 < $w.size ? below + 1 : below;
  const uint16_t stop = $stop;
  const $T value = $value;
  $settle
  return true;
}

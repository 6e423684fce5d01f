/* Notes in `$x` the latest cell that decides a window which holds it. */
static inline void take_$x($P, int64_t cell) {
  const bool is_met = $met(cell);
  $w.met = is_met ? cell + 1 : $kept;
?marked if (is_met) $w.met_time = $celltime(cell);
?faults const bool is_unmet = $unmet(cell);
?faults const uint16_t fault = $fault(cell);
?faults $w.doubt = !is_unmet ? cell + 1 : $broken(cell) ? 0 : $w.doubt;
?faults ?marked if (!is_unmet) $w.doubt_time = $celltime(cell);
?faults if (fault != 0) $w.cause = fault;
}

$comment
static inline bool decide_$x($P, int64_t i) {
?lags $w.next = lola_max($w.next, $arrived - $reach);
?lags for (int32_t k = 0; k < $reach && $w.next < $arrived && !beyond_$x($A, i, $w.next); k++) {
?lags   take_$x($A, $w.next++);
?lags }
  const bool is_met = $metinside;
?waits ?since if (!closed_$x($A, i)) return false;
?waits ?!since if (!is_met && !closed_$x($A, i)) return false;
?faults const uint16_t stop = !is_met && $doubtinside ? $w.cause : 0;
?!faults const uint16_t stop = 0;
  const bool value = $verdict(is_met);
  $settle
  return true;
}

/* A new cell of `$x` decides all the windows that hold it, or else closes one at most. */
/* Its one reader keeps no value of it, so only the reader's pending cells need a visit. */
static inline void sweep_$x($P, int64_t cell) {
  if (!$met(cell)) {
    if (cell >= $to && !$readersettled(cell - $to)) conclude_$reader($A, cell - $to, $verdict(false));
    evaluate_$reader($A, cell);
    return;
  }
  int64_t i = lola_max($w.open, cell - $to);
  const int64_t end = lola_max(i, cell + 1 - $from);
  $w.met = cell + 1;
  $w.open = end;
?!oneword for (int32_t k = 0; k < $open / 32 + 2 && i < end; k++, i += 32 - i % 32) {
?!oneword   uint32_t pending = (~$readerword(i) & lola_below(end, i)) >> i % 32;
?oneword uint32_t pending = lola_rotate(~$readerword(i), (uint32_t)i) & ((UINT32_C(1) << (end - i)) - 1);
  for (int bit = 0; bit < 32 && pending != 0; bit++, pending &= pending - 1) {
    conclude_$reader($A, i + lola_lowest(pending), $verdict(true));
  }
?!oneword }
?later evaluate_$reader($A, cell);
}

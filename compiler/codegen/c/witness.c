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

$comment
/* The cells come in rounds as long as the window. A window joins the end of the last round, which */
/* has been summed up backward, to the start of this one. So nothing is ever subtracted. */
static inline bool decide_$x($P, int64_t i) {
  const int64_t end = $end;
  const int64_t first = end > $most ? end - $most : 0;
  $S summary = $zero;
?lags if (end > 0) {
  const int32_t at = $w.newer;
  const $S cell = $lift(end - 1);
  summary = at == 0 ? cell : $join($w.after, cell);
  $w.after = summary;
  $w.round[at] = cell;
  $w.newer = at + 1;
  if (at + 1 >= $most) {
    for (int32_t k = $most - 2; k > 0; k--) $w.round[k] = $join($w.round[k], $w.round[k + 1]);
    $w.newer = 0;
  } else if (first > 0) {
    summary = $join($w.round[at + 1], summary);
  }
?faults if ($fault(end - 1) != 0) {
?faults   $w.cause = $fault(end - 1);
?faults   $w.doubt = end;
?faults }
?lags }
?faults const uint16_t fault = $w.doubt > first ? $w.cause : 0;
?!faults const uint16_t fault = 0;
  const uint16_t stop = $stop;
  const $T value = $value;
  $settle
  return true;
}

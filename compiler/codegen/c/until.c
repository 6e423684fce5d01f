$comment
static inline bool decide_$x($P, int64_t i) {
  int64_t end = end_$x($A, i);
  $w.next = lola_max($w.next, first_$x($A, i, end));
  for (int32_t k = 0; k < $reach && $w.next < end && !$met($w.next) && $held($w.next); k++) $w.next++;
?waits if ($w.next >= end && !closed_$x($A, i)) return false;
  const uint16_t stop = 0;
  const bool value = $w.next < end && $met($w.next);
  $settle
  return true;
}

$comment
static bool decide_$x($P, int64_t i) {
?waits if ($settled(i)) return true;
  const bool is_closed = closed_$x($A, i);
?since if (!is_closed) return false;
  const int64_t end = end_$x($A, i);
  const int64_t first = first_$x($A, i, end);
  const int64_t truth = $nearest_$x($A, LOLA_ENDS_TRUTH, first, end);
  const int64_t falsity = $nearest_$x($A, LOLA_ENDS_FALSITY, first, end);
  const bool is_met = truth >= first && truth < end && is_$x($A, LOLA_MET, truth);
  const bool is_unmet = falsity >= first && falsity < end ? is_$x($A, LOLA_UNMET, falsity) : is_closed;
?!faults if (!is_met && !is_unmet) return false;
?!faults const uint16_t stop = 0;
?faults if (!is_met && !is_unmet && (!is_closed || next_$x($A, LOLA_UNSETTLED, first, end) < end)) return false;
?faults const uint16_t stop = is_met || is_unmet ? 0 : fault_$x($A, first, end);
  const bool value = $verdict(is_met);
  $settle
  return true;
}

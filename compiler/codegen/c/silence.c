$comment
static inline bool decide_$x($P, int64_t i) {
  const bool is_latest = i + 1 == $count;
  const bool value = lola_gap(is_latest ? m->time : $time(i + 1), $time(i)) > $span;
  const uint16_t stop = 0;
  if (!value && is_latest && !$ended) return false;
  $settle
  return true;
}

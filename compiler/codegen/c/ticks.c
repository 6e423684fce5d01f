/* Ticks fall on the multiples of the period, from the first event on. */
static void start_$x($N_state *m, int64_t time) {
  const int64_t past = lola_signed(lola_modulo(time, $period));
  const int64_t wait = past == 0 ? 0 : $period - past;
  $w.has_next = !lola_add_overflows(time, wait);
  $w.next = lola_add(time, wait);
}

/* The end of the trace adds ticks up to the first that is after the last event. */
static bool due_$x($N_state *m, int64_t limit, bool is_strict) {
  if (!$w.has_next || $w.next > limit || (is_strict && $w.next == limit)) return false;
  return !m->is_closing || $w.count == 0 || $w.now <= m->last_event;
}

static bool tick_$x($N_state *m) {
  if (!m->is_closing && $w.next >= m->time) {
    m->time = $w.next + 1;
    $elapse
  }
  $w.now = $w.next;
  $w.has_next = !lola_add_overflows($w.now, $period);
  $w.next = lola_add($w.now, $period);
  $arrive
  return true;
}

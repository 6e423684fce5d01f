/* Keeps the earliest fault that has reached an output or a trigger. */
static void note_fault($N_state *m, uint16_t stream, int64_t instant, uint16_t cause) {
  const bool is_earlier = instant < m->fault_instant || (instant == m->fault_instant && stream < m->fault_stream);
  if (m->status != $U_OK && !(m->status == $U_FAULT && is_earlier)) return;
  m->status = $U_FAULT;
  m->fault_stream = stream;
  m->fault_instant = instant;
  m->fault_cause = cause;
}

static const $N_callbacks *no_callbacks(void) {
  static const $N_callbacks none = $nocallbacks;
  return &none;
}

/* A key has found no room. What the rest of this step works out is not to be trusted. */
static void overflow($N_state *m) {
  if (m->status == $U_OK) m->status = $U_TOO_MANY_KEYS;
  m->callbacks = no_callbacks();
}

/* Lets the next tick fall if it is due by `limit`. Of two at one time, the shorter period is first. */
static bool next_tick($N_state *m, int64_t limit) {
  $ticks
  return false;
}

/* No event will come before `time`. */
static bool pass_time($N_state *m, int64_t time) {
  if (time < m->time) m->status = $U_TIME_WENT_BACK;
?blocks else if (m->events.count > 0 && lola_gap(time, m->time) / $shortest > $maxgap) m->status = $U_GAP_TOO_LONG;
  if (m->status != $U_OK) return false;
  if (time == m->time) return true;
?blocks for (int64_t k = 0; k < $maxticks; k++) {
?blocks   if (!next_tick(m, time - 1)) break;
?blocks }
  m->time = time;
  $elapse
  return true;
}

void $N_init($N_state *m, const $N_callbacks *callbacks) {
  lola_clear(m, sizeof *m);
  m->callbacks = callbacks != NULL ? callbacks : no_callbacks();
?clock m->time = INT64_MIN;
}

$N_status $N_step($N_state *m, const $N_input *input) {
  if (m->status != $U_OK) return ($N_status)m->status;
?clock $readclock
?rate if (m->events.count >= $rate && time >= m->time && lola_gap(time, $earlier) < $per) m->status = $U_TOO_FAST;
?clock if (!pass_time(m, time)) return ($N_status)m->status;
?blocks if (m->events.count == 0) {
?blocks   $startblocks
?blocks }
?blocks m->last_event = time;
  $arrive
  return ($N_status)m->status;
}

$N_status $N_advance($N_state *m, int64_t time) {
?clock if (m->status == $U_OK && time > m->time) pass_time(m, time);
  return ($N_status)m->status;
}

$N_status $N_end($N_state *m) {
  if (m->status != $U_OK) return ($N_status)m->status;
?blocks m->is_closing = true;
?blocks for (int32_t k = 0; k < $lastticks; k++) {
?blocks   if (!next_tick(m, INT64_MAX)) break;
?blocks }
?waits m->has_ended = true;
  $elapse
?faults if (m->status != $U_OK) return ($N_status)m->status;
  m->status = $U_ENDED;
  return $U_OK;
}

$N_fault $N_get_fault(const $N_state *m) {
  $N_fault fault = {NULL, 0, NULL, NULL};
?faults static const char *const streams[] = {$streams};
?faults static const char *const causes[][2] = {
?faults   $causes
?faults };
?faults if (m->status != $U_FAULT) return fault;
?faults fault.stream = streams[m->fault_stream];
?faults fault.instant = m->fault_instant;
?faults fault.cause = causes[m->fault_cause - 2][0];
?faults fault.place = causes[m->fault_cause - 2][1];
  return fault;
}

const char *$N_text($N_string string) {
  static const char *const texts[] = {$texts};
  return string < sizeof texts / sizeof texts[0] ? texts[string] : "";
}

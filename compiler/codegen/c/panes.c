/* Adds an event to its pane of `$x`: the time between two neighbouring ends of windows. */
static void take_$x($P, int64_t cell) {
  const int64_t now = m->time;
  const $S summary = $lift(cell);
  uint32_t at = ($w.head + $w.size + $panes - 1) % $panes;
  if ($w.size > $w.reached && lola_gap(now, $w.start[at]) < $w.room) {
    $w.pane[at] = $join($w.pane[at], summary);
    return;
  }
  const uint64_t phase = lola_modulo(now, $period);
  const int64_t to_opening = (int64_t)((lola_modulo($from, $period) + $period - 1 - phase) % $period);
  const int64_t to_closing = (int64_t)((lola_modulo($to, $period) + $period - phase) % $period);
  at = ($w.head + $w.size++) % $panes;
  $w.room = 1 + lola_min(to_opening, to_closing);
  $w.start[at] = now;
  $w.pane[at] = summary;
}

/* The panes form a queue of two stacks. Each of the older sums up itself and the rest of its stack. */
static $S summarise_$x($P, int64_t tick) {
  const $S nothing = $zero;
  for (uint32_t k = 0; k < $panes && $w.reached < $w.size; k++) {
    const uint32_t at = ($w.head + $w.reached) % $panes;
    if (lola_gap($w.start[at], tick) > $to) break;
    $w.newer = $join($w.newer, $w.pane[at]);
    $w.reached++;
  }
  bool is_stale = false;
  for (uint32_t k = 0; k < $panes && $w.reached > 0 && lola_gap($w.start[$w.head], tick) < $from; k++) {
    if ($w.older == 0) is_stale = true;
    else $w.older--;
    $w.head = ($w.head + 1) % $panes;
    $w.reached--;
    $w.size--;
  }
  if (is_stale) {
    for (uint32_t k = 1; k < $panes && k < $w.reached; k++) {
      const uint32_t at = ($w.head + $w.reached - 1 - k) % $panes;
      $w.pane[at] = $join($w.pane[at], $w.pane[(at + 1) % $panes]);
    }
    $w.older = $w.reached;
    $w.newer = nothing;
  }
  return $w.older == 0 ? $w.newer : $join($w.pane[$w.head], $w.newer);
}

$comment
static bool decide_$x($P, int64_t i) {
?waits if (!closed_$x($A, i)) return false;
  $S summary = summarise_$x($A, $time(i));
  const uint16_t fault = summary.fault;
  const uint16_t stop = $stop;
  const $T value = $value;
  $settle
  return true;
}

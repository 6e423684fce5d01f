$comment
static inline void settle_$x($P, int64_t i, $T value, uint16_t stop) {
  $settle
}

/* A fault has hidden how a part of `$x` goes on, so its pending values take the fault. */
static void spoil_$x($P, $Part *$part, uint16_t fault) {
?waits const $T nothing = $zero;
?waits for (int32_t age = $partopen; age > 0; age--) {
?waits   const int64_t i = $part->events.count - age;
?waits   if (i >= 0 && $part->spoilt == 0 && !$partsettled(i)) settle_$x($A, $origin(i), nothing, fault);
?waits }
  $part->spoilt = lola_then($part->spoilt, fault);
}

/* The part of `$x` for a key, which is started if there is none. NULL if there is no room. */
static $Part *find_$x($P, $K key) {
  $Part *spare = NULL;
  for (int32_t k = 0; k < $keys && k <= $w.used; k++) {
    $Part *$part = &$w.parts[k];
    if ($part->is_live && $samekey) return $part;
    if (!$part->is_live && spare == NULL) spare = $part;
  }
  if (spare == NULL) return NULL;
  if (spare == &$w.parts[$w.used]) $w.used++;
  lola_clear(spare, sizeof *spare);
  spare->is_live = true;
  spare->key = key;
  return spare;
}

/* Hands an event to the part of its key. */
static void evaluate_$x($P, int64_t i) {
  const $T nothing = $zero;
?keyfaults if ($w.lost == 0 && $keyfault != 0) {
?keyfaults   $w.lost = $keyfault;
?keyfaults   for (int32_t k = 0; k < $keys && k < $w.used; k++) {
?keyfaults     if ($w.parts[k].is_live) spoil_$x($A, &$w.parts[k], $w.lost);
?keyfaults   }
?keyfaults }
?keyfaults if ($w.lost != 0) {
?keyfaults   settle_$x($A, i, nothing, $w.lost);
?keyfaults   return;
?keyfaults }
  $Part *$part = find_$x($A, $key);
  if ($part == NULL) {
    overflow(m);
    return;
  }
?endfaults if ($part->spoilt != 0) {
?endfaults   settle_$x($A, i, nothing, $part->spoilt);
?endfaults   $part->is_live = !$ends;
?endfaults   return;
?endfaults }
  $arrive
?waits $origin($part->events.count - 1) = i;
  arrive_$x($A, $part);
?endfaults if ($endfault != 0) spoil_$x($A, $part, $endfault);
?ending if ($ends) {
?ending ?waits $part->has_ended = true;
?ending ?waits elapse_$x($A, $part);
?ending   $part->is_live = false;
?ending }
}

/* Time passes, or the trace ends, for every part of `$x`. */
static void visit_$x($P) {
  for (int32_t k = 0; k < $keys && k < $w.used; k++) {
    $Part *$part = &$w.parts[k];
    if (!$part->is_live || $part->spoilt != 0) continue;
    $part->has_ended = $ended;
    elapse_$x($A, $part);
  }
}

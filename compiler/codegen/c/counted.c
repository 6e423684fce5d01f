/* A summary for `$x` that may be of no values. */
static inline $S lift_$x(bool is_there, $I content, uint16_t fault) {
  $S one = $zero;
  one.count = lola_toint(is_there && fault == 0);
  one.content = content;
  one.fault = fault;
  return one;
}

static inline $S join_$x($S a, $S b) {
  $S both = a.count == 0 ? b : a;
  if (a.count != 0 && b.count != 0) both.content = $inner(a.content, b.content);
  both.count = a.count + b.count;
  both.fault = lola_then(a.fault, b.fault);
  return both;
}

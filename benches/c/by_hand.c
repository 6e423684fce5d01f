#include "by_hand.h"

void past_step(past_state *m, const past_response_input *input) {
  const bool asked = !input->s || m->credit > 0;
  m->credit = input->p ? BOUND : m->credit - (m->credit > 0);
  m->callbacks->asked(m->callbacks->context, m->instant++, asked);
}

void future_step(future_state *m, const future_response_input *input) {
  const future_response_callbacks *out = m->callbacks;
  const int64_t now = m->instant++;
  uint32_t waiting = m->waiting << 1;
  if (input->s) {
    for (; waiting != 0; waiting &= waiting - 1) {
      out->answered(out->context, now - __builtin_ctz(waiting), true);
    }
  } else if (waiting >> BOUND != 0) {
    waiting ^= 1u << BOUND;
    out->answered(out->context, now - BOUND, false);
  }
  if (input->p && !input->s) waiting |= 1;
  else out->answered(out->context, now, true);
  m->waiting = waiting;
}

/* It drifts, and one NaN or huge value spoils it for ever. */
void running_mean_step(mean_state *m, const average_input *input) {
  const int64_t now = m->instant++;
  m->total.high += input->x - m->recent[m->next];
  m->recent[m->next] = input->x;
  if (++m->next == WIDTH) m->next = 0;
  m->callbacks->mean(m->callbacks->context, now, m->total.high / (now < WIDTH ? now + 1 : WIDTH));
}

static sum plus(sum a, sum b) {
  const double high = a.high + b.high, from_b = high - a.high;
  const double lost = (a.high - (high - from_b)) + (b.high - from_b);
  return (sum){high, lost + (a.low + b.low)};
}

/* Rounded as Lola's is, so it subtracts nothing and carries the error of each operation. */
void exact_mean_step(mean_state *m, const average_input *input) {
  const int64_t now = m->instant++;
  const double count = now < WIDTH ? now + 1 : WIDTH;
  m->recent[m->next++] = input->x;
  m->total = plus(m->total, (sum){input->x, 0});
  const sum both = plus(m->rest[m->next], m->total);
  const sum all = plus((sum){both.high, 0}, (sum){both.low, 0});
  if (m->next == WIDTH) {
    for (int k = WIDTH - 1; k > 0; k--) m->rest[k] = plus((sum){m->recent[k], 0}, m->rest[k + 1]);
    m->total = (sum){0, 0};
    m->next = 0;
  }
  const double rough = all.high / count, upper = (float)rough;
  const double rest = (all.high - upper * count) - (rough - upper) * count;
  m->callbacks->mean(m->callbacks->context, now, rough + (rest + all.low) / count);
}

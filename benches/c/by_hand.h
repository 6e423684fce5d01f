/* The properties of benches/specs as one would write them in C. They take the compiled monitors'
   inputs and callbacks, and give each verdict at the same event. */

#include "average.h"
#include "future_response.h"
#include "past_response.h"

enum { BOUND = 10, WIDTH = 20 };

typedef struct {
  const past_response_callbacks *callbacks;
  int64_t instant;
  /* For how many more events the last `p` counts. */
  int credit;
} past_state;

typedef struct {
  const future_response_callbacks *callbacks;
  int64_t instant;
  /* Bit n is set if the `p` of n events ago has no answer yet. */
  uint32_t waiting;
} future_state;

typedef struct {
  double high, low;
} sum;

typedef struct {
  const average_callbacks *callbacks;
  int64_t instant;
  int next;
  double recent[WIDTH];
  /* The sums of the last round's values from each place on, and of this round's so far. */
  sum rest[WIDTH + 1], total;
} mean_state;

void past_step(past_state *m, const past_response_input *input);
void future_step(future_state *m, const future_response_input *input);
void running_mean_step(mean_state *m, const average_input *input);
void exact_mean_step(mean_state *m, const average_input *input);

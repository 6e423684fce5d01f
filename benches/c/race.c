/* Times each compiled monitor and its peer in turns, on the same events. For each round it prints
   the race, both times in nanoseconds an event, and a digest of both sides' verdicts. */

#include <stdio.h>
#include <time.h>

#include "by_hand.h"

enum { EVENTS = 1 << 16, PASSES = 30, ROUNDS = 21 };

static past_response_input past_events[EVENTS];
static future_response_input future_events[EVENTS];
static average_input readings[EVENTS];
static uint64_t digest;

/* A sum, since the verdicts of one step may come in any order. */
static void on_bool(void *context, int64_t instant, bool value) {
  *(uint64_t *)context += (uint64_t)instant * (value ? 3 : 2);
}

static void on_float(void *context, int64_t instant, double value) {
  *(uint64_t *)context += (uint64_t)instant + (uint64_t)(int64_t)(value * 1e6);
}

static const past_response_callbacks past = {&digest, on_bool};
static const future_response_callbacks future = {&digest, on_bool};
static const average_callbacks average = {&digest, on_float};

#define TIME(step, state, events)                                               \
  do {                                                                          \
    const clock_t start = clock();                                              \
    digest = 0;                                                                 \
    for (int pass = 0; pass < PASSES; pass++)                                   \
      for (int k = 0; k < EVENTS; k++) step(&state, &events[k]);                \
    const double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;          \
    printf(" %f %.0f", seconds * 1e9 / EVENTS / PASSES, (double)digest);        \
  } while (0)

#define RACE(number, name, callbacks_, peer_state, peer_step, events)           \
  for (int round = 0; round < ROUNDS; round++) {                                \
    name##_state compiled;                                                      \
    peer_state by_hand = {.callbacks = &callbacks_};                            \
    name##_init(&compiled, &callbacks_);                                        \
    printf("%d", number);                                                       \
    TIME(name##_step, compiled, events);                                        \
    TIME(peer_step, by_hand, events);                                           \
    printf("\n");                                                               \
  }

static double uniform(void) {
  static uint64_t seed = 1;
  seed = seed * 6364136223846793005u + 1442695040888963407u;
  return (double)(seed >> 11) / 9007199254740992.0;
}

int main(void) {
  for (int k = 0; k < EVENTS; k++) {
    past_events[k].p = future_events[k].p = uniform() < 0.3;
    past_events[k].s = future_events[k].s = uniform() < 0.2;
    readings[k].x = 20 + 4 * uniform();
  }
  RACE(0, past_response, past, past_state, past_step, past_events)
  RACE(1, future_response, future, future_state, future_step, future_events)
  RACE(2, average, average, mean_state, exact_mean_step, readings)
  RACE(3, average, average, mean_state, running_mean_step, readings)
  return 0;
}

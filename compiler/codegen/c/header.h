/* $title */

#ifndef $U_H_INCLUDED
#define $U_H_INCLUDED

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* After any status but the first, the monitor has stopped: each call returns the same until $N_init. */
typedef enum {
  $U_OK,
  $U_FAULT, /* An output or a trigger has no value. $N_get_fault says why. */
  $U_TIME_WENT_BACK, /* An event is before the one before it, or before a time given to $N_advance. */
  $U_TOO_FAST, /* Events came faster than --max-rate. */
  $U_TOO_MANY_KEYS, /* A `per` has more keys at once than --max-keys. */
  $U_GAP_TOO_LONG, /* The clock jumped by more than ten million ticks. */
  $U_ENDED /* $N_end has been called. */
} $N_status;

$types

/* One event. A time is nanoseconds since 1970, and a duration is nanoseconds. */
$input

/* Each is called once for each verdict or firing, by the call that decides it. Any may be NULL. */
/* They must not call this monitor. Within one call, they come in no promised order. */
typedef struct {
  void *context;
  $callbacks
} $N_callbacks;

typedef struct {
  const char *stream;
  int64_t instant;
  const char *cause;
  const char *place;
} $N_fault;

$parts

/* All that the monitor keeps: at most $size bytes. Its members are private. A copy is a snapshot. */
$state

/* Starts a trace. `callbacks` must stay in place while the monitor is used. */
void $N_init($N_state *m, const $N_callbacks *callbacks);

/* Takes the next event. */
$N_status $N_step($N_state *m, const $N_input *input);

/* Says that no event will come before `time`, so that ticks fall and deadlines pass. */
$N_status $N_advance($N_state *m, int64_t time);

/* Ends the trace, which decides all that was waiting. */
$N_status $N_end($N_state *m);

/* Why the status is $U_FAULT. With any other, its pointers are NULL. */
$N_fault $N_get_fault(const $N_state *m);
?strings
?strings /* The text of one of the specification's strings. */
?strings const char *$N_text($N_string string);

#ifdef __cplusplus
}
#endif

#endif

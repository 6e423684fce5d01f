/* Runs the monitor `$N` on CSV from standard input. Written by `lola compile --harness`. */

#include "$N.h"

typedef struct {
  const char *name;
  bool is_optional;
} harness_column;

/* A trigger has no name, and a stream of events has the period 0. */
typedef struct {
  const char *name;
  int64_t period;
} harness_stream;

typedef struct {
  const harness_column *columns;
  const harness_stream *streams;
  int stream_count;
  bool has_clock, is_calendar;
  int (*step)(void);
  int (*advance)(int64_t time);
  int (*end)(void);
  /* How many instants a pace has had, and the time of the latest. */
  int64_t (*instants)(int64_t period, int64_t *now);
  void (*explain_fault)(void);
} harness_monitor;

int harness_run(const harness_monitor *monitor, int argc, char **argv);
void harness_report(int stream, int64_t instant);
void harness_fault(const char *stream, int64_t instant, const char *cause, const char *place);
void harness_refuse(int column, const char *expected);
bool harness_has(int first_column, int end_column);
bool harness_is(int column, const char *name, const char *number);
bool harness_read_bool(int column);
int64_t harness_read_int(int column);
double harness_read_float(int column);
int64_t harness_read_time(int column);
int64_t harness_read_duration(int column);
void harness_put(const char *text);
void harness_put_bool(bool value, bool is_json);
void harness_put_int(int64_t value, bool is_json);
void harness_put_float(double value, bool is_json);
void harness_put_time(int64_t value, bool is_json);
void harness_put_duration(int64_t value, bool is_json);

static $N_state harness_state;

$printers

static int harness_step(void) {
  static $N_input blank;
  $N_input input = blank;
  $reads
  return (int)$N_step(&harness_state, &input);
}

static int harness_advance(int64_t time) {
  return (int)$N_advance(&harness_state, time);
}

static int harness_end(void) {
  return (int)$N_end(&harness_state);
}

static int64_t harness_instants(int64_t period, int64_t *now) {
  (void)period;
  $ticks
?clock *now = harness_state.time;
?!clock *now = 0;
  return harness_state.events.count;
}

static void harness_explain_fault(void) {
  const $N_fault fault = $N_get_fault(&harness_state);
  harness_fault(fault.stream, fault.instant, fault.cause, fault.place);
}

int main(int argc, char **argv) {
  static const $N_callbacks callbacks = {NULL$callbacks};
  static const harness_column columns[] = {
    $columns
    {NULL, false}
  };
  static const harness_stream streams[] = {
    $streams
    {NULL, 0}
  };
  static const harness_monitor monitor = {
    columns, streams, $streamcount, $hasclock, $calendar,
    harness_step, harness_advance, harness_end, harness_instants, harness_explain_fault
  };
  $N_init(&harness_state, &callbacks);
  return harness_run(&monitor, argc, argv);
}

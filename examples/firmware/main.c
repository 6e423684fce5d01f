/* The boiler's monitor in a control loop. Here the sensors are lines on standard input. */

#include <stdio.h>
#include <string.h>

#include "boiler.h"

static void on_relieved(void *context, int64_t instant, bool value) {
  (void)context;
  printf("%ld: %s\n", (long)instant, value ? "true" : "false");
}

static void on_stuck_valve(void *context, int64_t instant, double celsius) {
  (void)context;
  printf("%ld: ALARM at %.1f\n", (long)instant, celsius);
}

static bool read_sensors(boiler_input *input) {
  char valve[6];
  if (scanf(" %lf,%5s", &input->celsius, valve) != 2) return false;
  input->valve_open = strcmp(valve, "true") == 0;
  return true;
}

static const boiler_callbacks callbacks = {.relieved = on_relieved, .trigger_1 = on_stuck_valve};
static boiler_state monitor;

int main(void) {
  boiler_input input;
  boiler_init(&monitor, &callbacks);
  while (read_sensors(&input)) {
    if (boiler_step(&monitor, &input) != BOILER_OK) return 1;
  }
  return boiler_end(&monitor) != BOILER_OK;
}


/* The rest is the same for every monitor. A program that has it already defines this macro. */
#ifndef HARNESS_IS_LINKED

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SECOND INT64_C(1000000000)

typedef struct {
  char *bytes;
  size_t length, room;
} buffer;

typedef struct {
  int stream;
  int64_t instant, time;
  char *text;
} report;

typedef struct {
  int64_t time, line;
} event;

/* An output's values by instant, until their rows are printed. */
typedef struct {
  buffer values;
  int64_t next_row;
} output;

static const harness_monitor *monitor;
static bool prints_verdicts, has_fired;
static buffer text, line, cells, reports, events;
static output *outputs;
static long *positions;
static int64_t line_number;

#define ITEMS(type, list) ((type *)(void *)(list).bytes)
#define COUNT(type, list) ((int64_t)((list).length / sizeof(type)))

static void fail(int status, const char *format, ...) {
  va_list arguments;
  fflush(stdout);
  fputs("error: ", stderr);
  if (line_number > 0) fprintf(stderr, "line %ld: ", (long)line_number);
  va_start(arguments, format);
  vfprintf(stderr, format, arguments);
  va_end(arguments);
  fputs("\n", stderr);
  exit(status);
}

static void append(buffer *list, const void *item, size_t size) {
  if (list->length + size >= list->room) {
    list->room = 2 * (list->length + size) + 64;
    list->bytes = (char *)realloc(list->bytes, list->room);
    if (list->bytes == NULL) fail(3, "out of memory");
  }
  memcpy(list->bytes + list->length, item, size);
  list->length += size;
  list->bytes[list->length] = '\0';
}

/* ---- Printing values ---- */

void harness_put(const char *piece) {
  append(&text, piece, strlen(piece));
}

/* Not every C library can print 64 bits. */
static void put_digits(uint64_t number, int least) {
  char digits[24] = {0};
  int at = 23;
  for (; number > 0 || least > 0; number /= 10, least--) digits[--at] = (char)('0' + number % 10);
  harness_put(digits + at);
}

static uint64_t put_sign(int64_t value) {
  if (value < 0) harness_put("-");
  return value < 0 ? 0 - (uint64_t)value : (uint64_t)value;
}

/* `unit` is a power of ten, unless `part` is 0. */
static void put_fraction(uint64_t part, uint64_t unit) {
  if (part != 0) harness_put(".");
  for (; part != 0; part %= unit) put_digits(part / (unit /= 10), 1);
}

void harness_put_bool(bool value, bool is_json) {
  (void)is_json;
  harness_put(value ? "true" : "false");
}

void harness_put_int(int64_t value, bool is_json) {
  (void)is_json;
  put_digits(put_sign(value), 1);
}

/* The fewest digits that read back as the same float. */
void harness_put_float(double value, bool is_json) {
  char shortest[40], digits[24];
  int count = 0, exponent;
  if (!isfinite(value)) {
    harness_put(is_json ? "\"" : "");
    harness_put(isnan(value) ? "NaN" : value < 0 ? "-Infinity" : "Infinity");
    harness_put(is_json ? "\"" : "");
    return;
  }
  if (signbit(value)) harness_put("-");
  for (int decimals = 0; decimals <= 16; decimals++) {
    snprintf(shortest, sizeof shortest, "%.*e", decimals, fabs(value));
    if (strtod(shortest, NULL) == fabs(value)) break;
  }
  for (const char *at = shortest; *at != 'e'; at++) {
    if (*at != '.') digits[count++] = *at;
  }
  exponent = atoi(strchr(shortest, 'e') + 1);
  if (exponent < -5 || exponent > 15) {
    append(&text, shortest, strcspn(shortest, "e") + 2);
    put_digits((uint64_t)abs(exponent), 1);
    return;
  }
  for (int at = exponent < 0 ? exponent : 0; at < count || at < exponent + 2; at++) {
    append(&text, at >= 0 && at < count ? digits + at : "0", 1);
    if (at == exponent) harness_put(".");
  }
}

static const struct {
  const char *name;
  int64_t nanos;
} units[] = {{"d", 86400 * SECOND}, {"h", 3600 * SECOND}, {"min", 60 * SECOND}, {"s", SECOND},
             {"ms", 1000000},       {"us", 1000},         {"ns", 1}};

void harness_put_duration(int64_t value, bool is_json) {
  const uint64_t size = put_sign(value);
  int unit = 3;
  for (int k = 6; k >= 0 && !is_json; k--) {
    const uint64_t nanos = (uint64_t)units[k].nanos;
    if (size >= nanos && (k >= 3 || size % nanos == 0)) unit = k;
  }
  put_digits(size / (uint64_t)units[unit].nanos, 1);
  put_fraction(size % (uint64_t)units[unit].nanos, (uint64_t)units[unit].nanos);
  harness_put(!is_json ? units[unit].name : size % SECOND == 0 ? ".0" : "");
}

static int days_in(int year, int month) {
  static const int days[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
  return days[month - 1] + (month == 2 && year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
}

/* The days from 1970 to the start of a month, in a year after 0. */
static int64_t days_before(int year, int month) {
  int64_t days = (year - 1) * INT64_C(365) + (year - 1) / 4 - (year - 1) / 100 + (year - 1) / 400;
  while (--month > 0) days += days_in(year, month);
  return days - 719162;
}

void harness_put_time(int64_t value, bool is_json) {
  const int64_t seconds = value / SECOND - (value % SECOND < 0);
  const int64_t days = seconds / 86400 - (seconds % 86400 < 0), rest = seconds - days * 86400;
  int year = (int)(1972 + days / 365), month = 12;
  char date[80];
  while (days_before(year, 1) > days) year--;
  while (days_before(year, month) > days) month--;
  snprintf(date, sizeof date, "%s%04d-%02d-%02dT%02d:%02d:%02d", is_json ? "\"" : "", year, month,
           (int)(days - days_before(year, month) + 1), (int)(rest / 3600), (int)(rest / 60 % 60),
           (int)(rest % 60));
  harness_put(date);
  put_fraction((uint64_t)((value % SECOND + SECOND) % SECOND), SECOND);
  harness_put(is_json ? "Z\"" : "Z");
}

/* ---- Reading cells ---- */

static const char *cell(int column) {
  return positions[column] < 0 ? "" : ITEMS(char *, cells)[positions[column]];
}

void harness_refuse(int column, const char *expected) {
  fail(3, "the column `%s` must hold %s", monitor->columns[column].name, expected);
}

/* Whether two names differ only in case. */
static bool is_alike(const char *a, const char *b) {
  while (*a != '\0' && tolower((unsigned char)*a) == tolower((unsigned char)*b)) a++, b++;
  return *a == '\0' && *b == '\0';
}

static bool is_among(const char *word, const char *const *words) {
  while (*words != NULL && !is_alike(word, *words)) words++;
  return *words != NULL;
}

bool harness_has(int first_column, int end_column) {
  static const char *const missing[] = {"", "null", "None", "NA", "N/A", "#N/A", NULL};
  while (first_column < end_column && is_among(cell(first_column), missing)) first_column++;
  return first_column < end_column;
}

bool harness_is(int column, const char *name, const char *number) {
  return strcmp(cell(column), name) == 0 || (*number != '\0' && strcmp(cell(column), number) == 0);
}

bool harness_read_bool(int column) {
  static const char *const yes[] = {"true", "t", "yes", "y", "on", "1", "1.0", NULL};
  static const char *const no[] = {"false", "f", "no", "n", "off", "0", "0.0", NULL};
  if (is_among(cell(column), yes)) return true;
  if (!is_among(cell(column), no)) harness_refuse(column, "a bool");
  return false;
}

/* A decimal number times `unit`, to the nearest whole one. NULL if there is none, or it is too large. */
static const char *scaled(const char *at, int64_t unit, int64_t *result) {
  const bool is_negative = *at == '-';
  const uint64_t most = (uint64_t)INT64_MAX + is_negative;
  uint64_t size = 0, doubled = 0;
  const char *first = at += *at == '-' || *at == '+';
  for (; isdigit((unsigned char)*at); at++) {
    if (size > most / 10) return NULL;
    size = size * 10 + (uint64_t)(*at - '0');
  }
  if (*at == '.') {
    const char *point = at;
    at += 1 + strspn(at + 1, "0123456789");
    for (const char *digit = at - 1; digit > point; digit--) {
      doubled = (doubled + 2 * (uint64_t)unit * (uint64_t)(*digit - '0')) / 10;
    }
  }
  if (at - first <= (*first == '.') || size > most / (uint64_t)unit) return NULL;
  size = size * (uint64_t)unit + (doubled + 1) / 2;
  if (size > most) return NULL;
  *result = is_negative && size > 0 ? -(int64_t)(size - 1) - 1 : (int64_t)size;
  return at;
}

int64_t harness_read_int(int column) {
  const char *digits = cell(column) + (*cell(column) == '-');
  char *end;
  errno = 0;
  const int64_t value = strtoll(cell(column), &end, strncmp(digits, "0x", 2) == 0 ? 16 : 10);
  if (end != cell(column) && *end == '.') end += 1 + strspn(end + 1, "0");
  if (errno != 0 || end == cell(column) || *end != '\0') harness_refuse(column, "an int");
  return value;
}

double harness_read_float(int column) {
  char *end;
  const double value = strtod(cell(column), &end);
  if (end == cell(column) || *end != '\0') harness_refuse(column, "a float");
  return value;
}

static bool parse_duration(const char *word, int64_t *nanos) {
  for (int k = 0; k < 7; k++) {
    const char *end = scaled(word, units[k].nanos, nanos);
    if (end != NULL && (strcmp(end, units[k].name) == 0 || (k == 3 && *end == '\0'))) return true;
  }
  return false;
}

/* Seconds since 1970, or RFC 3339 with or without its zone. */
static bool parse_time(const char *word, int64_t *nanos) {
  int year, month, day, hour, minute, hours = 0, minutes = 0, length = 0;
  const char *end = scaled(word, SECOND, nanos);
  if (end != NULL && *end == '\0') return true;
  sscanf(word, "%4d-%2d-%2d%*1[T ]%2d:%2d:%n", &year, &month, &day, &hour, &minute, &length);
  if (length == 0 || year < 1678 || year > 2261 || month < 1 || month > 12 || day < 1) return false;
  if (day > days_in(year, month) || hour < 0 || hour > 23 || minute < 0 || minute > 59) return false;
  end = scaled(word + length, SECOND, nanos);
  if (end == NULL || *nanos < 0 || *nanos >= 60 * SECOND) return false;
  length = *end == 'Z';
  if (*end == '+' || *end == '-') sscanf(end, "%*c%2d:%2d%n", &hours, &minutes, &length);
  minute -= (*end == '-' ? -1 : 1) * (hours * 60 + minutes);
  *nanos += (((days_before(year, month) + day - 1) * 24 + hour) * 60 + minute) * 60 * SECOND;
  return end[length] == '\0';
}

int64_t harness_read_time(int column) {
  int64_t nanos = 0;
  if (!parse_time(cell(column), &nanos)) harness_refuse(column, "seconds, or a time in RFC 3339");
  return nanos;
}

int64_t harness_read_duration(int column) {
  int64_t nanos = 0;
  if (!parse_duration(cell(column), &nanos)) harness_refuse(column, "seconds, or such as 250ms");
  return nanos;
}

static bool read_line(void) {
  int letter;
  line.length = 0;
  append(&line, "", 0);
  while ((letter = getchar()) != EOF && letter != '\n') {
    const char byte = (char)letter;
    if (letter == '\0') fail(3, "the next line is not text");
    if (letter != '\r') append(&line, &byte, 1);
  }
  line_number++;
  return letter != EOF || line.length > 0;
}

/* Cuts the line into cells in place, without their quotes and the spaces around them. */
static void split(char *from) {
  cells.length = 0;
  for (bool has_more = true; has_more; from++) {
    char *start = from += strspn(from, " \t"), *to = start, *kept = start;
    bool is_quoted = false;
    for (; *from != '\0' && (is_quoted || *from != ','); from++) {
      if (*from == '"' && !(is_quoted && from[1] == '"')) is_quoted = !is_quoted;
      else *to++ = *(from += *from == '"');
      if (is_quoted || (to > start && to[-1] != ' ' && to[-1] != '\t')) kept = to;
    }
    if (is_quoted) fail(3, "a quote is not closed");
    has_more = *from == ',';
    *kept = '\0';
    append(&cells, &start, sizeof start);
  }
}

static void bind_columns(void) {
  int count = 0;
  while (monitor->columns[count].name != NULL) count++;
  positions = (long *)calloc((size_t)count + 1, sizeof *positions);
  if (positions == NULL) fail(3, "out of memory");
  for (int column = 0; column < count; column++) {
    const char *name = monitor->columns[column].name;
    positions[column] = -1;
    for (long at = 0; at < COUNT(char *, cells); at++) {
      const char *title = ITEMS(char *, cells)[at];
      if (is_alike(title, name)) positions[column] = at;
      if (strcmp(title, name) == 0) break;
    }
    if (positions[column] >= 0) continue;
    if (!monitor->columns[column].is_optional) fail(3, "the header has no column `%s`", name);
    fprintf(stderr, "warning: the header has no column `%s`, so it is always None\n", name);
  }
}

/* ---- Rows, verdicts and firings ---- */

static int64_t time_of(int64_t period, int64_t instant) {
  int64_t now;
  const int64_t count = monitor->instants(period, &now);
  return period == 0 ? ITEMS(event, events)[instant].time : now - (count - 1 - instant) * period;
}

/* The value or the message is what has been put since the last report. */
void harness_report(int stream, int64_t instant) {
  report found = {stream, instant, 0, (char *)calloc(text.length + 1, 1)};
  if (found.text == NULL) fail(3, "out of memory");
  if (text.length > 0) memcpy(found.text, text.bytes, text.length);
  text.length = 0;
  append(&reports, &found, sizeof found);
}

static int compare_reports(const void *left, const void *right) {
  const report *a = (const report *)left, *b = (const report *)right;
  const int64_t periods[] = {monitor->streams[a->stream].period, monitor->streams[b->stream].period};
  if (a->time != b->time) return a->time < b->time ? -1 : 1;
  if (periods[0] != periods[1]) return periods[0] < periods[1] ? -1 : 1;
  return a->instant != b->instant ? (a->instant < b->instant ? -1 : 1) : a->stream - b->stream;
}

static void print_line(FILE *stream) {
  fprintf(stream, "%s\n", text.bytes);
  text.length = 0;
}

static void put_clock(int64_t time, bool is_json) {
  (monitor->is_calendar ? harness_put_time : harness_put_duration)(time, is_json);
}

static void print_verdict(const report *it, const harness_stream *stream, int64_t decided_at) {
  harness_put("{\"stream\":"), harness_put(stream->name);
  harness_put(",\"instant\":"), harness_put_int(it->instant, true);
  if (stream->period != 0) {
    harness_put(",\"time\":"), put_clock(it->time, true);
    harness_put(",\"every\":"), harness_put_duration(stream->period, true);
  }
  harness_put(",\"value\":"), harness_put(it->text), harness_put(",\"decided_at\":");
  if (decided_at < 0) harness_put("null");
  else harness_put_int(decided_at, true);
  harness_put("}");
  print_line(stdout);
}

/* Spells out what a terminal would obey, and what reorders text on a screen. */
static void put_visibly(const char *message) {
  for (const unsigned char *at = (const unsigned char *)message; *at != 0;) {
    const size_t size = *at < 0xC0 ? 1 : *at < 0xE0 ? 2 : *at < 0xF0 ? 3 : 4;
    unsigned long code = size == 1 ? *at : *at & (0x7Fu >> size);
    char spelt[24];
    for (size_t k = 1; k < size; k++) code = code << 6 | (at[k] & 0x3Fu);
    snprintf(spelt, sizeof spelt, "\\u{%lx}", code);
    if (code == '\t' || code == '\n' || code == '\r') {
      harness_put(code == '\t' ? "\\t" : code == '\n' ? "\\n" : "\\r");
    } else if (code < 0x20 || (code >= 0x7F && code < 0xA0) || (code >= 0x2028 && code <= 0x202E) ||
               (code >= 0x2066 && code <= 0x2069)) {
      harness_put(spelt);
    } else {
      append(&text, at, size);
    }
    at += size;
  }
}

static void print_firing(const report *it, int64_t period, int64_t decided_at) {
  harness_put("trigger: ");
  if (period == 0) {
    harness_put("line "), harness_put_int(ITEMS(event, events)[it->instant].line, false);
    harness_put(": instant "), harness_put_int(it->instant, false);
  } else {
    harness_put("tick "), harness_put_int(it->instant, false);
    harness_put(" of `every "), harness_put_duration(period, false), harness_put("`");
  }
  if (monitor->has_clock) harness_put(" at "), put_clock(it->time, false);
  harness_put(": "), put_visibly(it->text);
  if (decided_at < 0) harness_put(" (decided only by the end of the trace)");
  else harness_put(" (decided at event "), harness_put_int(decided_at, false), harness_put(")");
  fflush(stdout);
  print_line(stderr);
  has_fired = true;
}

static char **value_of(int stream, int64_t instant) {
  char *const none = NULL;
  buffer *values = &outputs[stream].values;
  while (COUNT(char *, *values) <= instant) append(values, &none, sizeof none);
  return ITEMS(char *, *values) + instant;
}

/* Prints the earliest row of any pace, if it is complete. An empty value is one that a `when` left out. */
static bool print_row(void) {
  report first = {-1, 0, 0, NULL};
  for (int k = 0; k < monitor->stream_count && monitor->streams[k].name != NULL; k++) {
    report row = {k, outputs[k].next_row, 0, NULL};
    if (row.instant >= monitor->instants(monitor->streams[k].period, &row.time)) continue;
    row.time = time_of(monitor->streams[k].period, row.instant);
    if (first.stream < 0 || compare_reports(&row, &first) < 0) first = row;
  }
  if (first.stream < 0) return false;
  for (int is_complete = 0; is_complete < 2; is_complete++) {
    for (int k = 0; k < monitor->stream_count && monitor->streams[k].name != NULL; k++) {
      if (monitor->streams[k].period != monitor->streams[first.stream].period) continue;
      char **value = value_of(k, first.instant);
      if (*value == NULL) return false;
      if (!is_complete) continue;
      if (**value != '\0') {
        harness_put(text.length == 0 ? "{" : ","), harness_put(monitor->streams[k].name);
        harness_put(":"), harness_put(*value);
      }
      free(*value);
      *value = NULL;
      outputs[k].next_row++;
    }
  }
  if (text.length > 0) harness_put("}"), print_line(stdout);
  return true;
}

void harness_fault(const char *stream, int64_t instant, const char *cause, const char *place) {
  fail(3, "`%s` has no value at instant %ld: %s, at %s", stream, (long)instant, cause, place);
}

/* Prints what a call has decided. `decided_at` is -1 for the end of the trace. */
static void finish_call(int status, int64_t decided_at) {
  static const char *const problems[] = {
    "the time goes back", "events come faster than --max-rate", "there are more keys than --max-keys",
    "the clock jumps by more than ten million ticks", "the trace has ended"};
  report *all = ITEMS(report, reports);
  const int64_t count = COUNT(report, reports);
  for (int64_t k = 0; k < count; k++) {
    all[k].time = time_of(monitor->streams[all[k].stream].period, all[k].instant);
  }
  if (count > 1) qsort(all, (size_t)count, sizeof *all, compare_reports);
  for (int64_t k = 0; k < count; k++) {
    const harness_stream *stream = &monitor->streams[all[k].stream];
    if (stream->name == NULL || *all[k].text == '\0' || !prints_verdicts) continue;
    print_verdict(&all[k], stream, decided_at);
  }
  for (int64_t k = 0; k < count; k++) {
    const harness_stream *stream = &monitor->streams[all[k].stream];
    if (stream->name == NULL) print_firing(&all[k], stream->period, decided_at);
    if (stream->name == NULL || prints_verdicts) free(all[k].text);
    else *value_of(all[k].stream, all[k].instant) = all[k].text;
  }
  reports.length = 0;
  while (!prints_verdicts && print_row()) continue;
  if (status == 1) monitor->explain_fault();
  if (status > 1) fail(3, "%s", problems[status - 2]);
}

int harness_run(const harness_monitor *given, int argc, char **argv) {
  int64_t width = 0;
  monitor = given;
  prints_verdicts = argc == 3 && strcmp(argv[2], "verdicts") == 0;
  if (argc > 1 && (argc != 3 || strcmp(argv[1], "--emit") != 0 ||
                   (!prints_verdicts && strcmp(argv[2], "rows") != 0))) {
    fail(2, "usage: %s [--emit rows|verdicts] < TRACE.csv", argv[0]);
  }
  outputs = (output *)calloc((size_t)monitor->stream_count + 1, sizeof *outputs);
  if (outputs == NULL) fail(3, "out of memory");
  while (read_line()) {
    char *start = line.bytes + (strncmp(line.bytes, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0);
    event read = {0, line_number};
    if (strncmp(start, "# advance ", 10) == 0) {
      if (!(monitor->is_calendar ? parse_time : parse_duration)(start + 10, &read.time)) {
        fail(3, "`# advance` needs a reading of the clock");
      }
      finish_call(monitor->advance(read.time), COUNT(event, events));
    }
    if (*start == '#' || start[strspn(start, " \t,")] == '\0') continue;
    split(start);
    if (width == 0) {
      width = COUNT(char *, cells);
      bind_columns();
      continue;
    }
    if (COUNT(char *, cells) != width) {
      fail(3, "the header has %ld cells, and this row %ld", (long)width, (long)COUNT(char *, cells));
    }
    const int status = monitor->step();
    monitor->instants(0, &read.time);
    append(&events, &read, sizeof read);
    finish_call(status, COUNT(event, events) - 1);
  }
  line_number = 0;
  if (ferror(stdin)) fail(3, "standard input cannot be read");
  if (events.length == 0) fputs("warning: the trace has no events, so nothing was checked\n", stderr);
  finish_call(monitor->end(), -1);
  if (fflush(stdout) != 0 || ferror(stdout)) fail(3, "the output cannot be written");
  return has_fired ? 1 : 0;
}

#endif

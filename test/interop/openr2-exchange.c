/*
 * One R2 circuit run by Debian's OpenR2, on RTP: A-law audio, and ABCD events for the line.
 * Usage: openr2-exchange VARIANT LOCAL_PORT REMOTE_PORT CALLED_DIGITS. Commands come on standard input, one a line.
 * Once answered, it sends back all that it hears.
 *
 * The library knows only DAHDI devices, so this program stands in for the driver of one descriptor.
 */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <poll.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include <linux/ioctl.h>
#include <openr2.h>

enum { DEVICE = 900, FRAME = 160, SILENCE = 0xd5, PCMA = 8, EVENTS = 101, ABCD = 144 };
/* DAHDI's request numbers and values. */
enum { GET_PARAMS = 5, GET_EVENT = 8, IOMUX = 9, CHANNO = 34, BITS = 43 };
enum { READABLE = 1, WRITABLE = 2, HAS_EVENT = 8, BITS_CHANGED = 13, SIGNALLING_CAS = 1 << 15 };

static int udp, far_bits = 9, bits_changed, readable, writable, answered, disconnected;
static uint8_t heard[FRAME], spoken[FRAME];
static uint32_t timestamp;

static void send_rtp(int type, uint32_t at, const uint8_t *payload, int length) {
  static uint16_t sequence;
  uint8_t packet[12 + FRAME] = {0x80, type, sequence >> 8, sequence, at >> 24, at >> 16, at >> 8, at, 0, 0, 0, 1};
  sequence++;
  memcpy(packet + 12, payload, length);
  send(udp, packet, 12 + length, 0);
}

int ioctl(int fd, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  int *value = va_arg(rest, int *);
  va_end(rest);
  if (fd != DEVICE) return syscall(SYS_ioctl, fd, request, value);
  int number = _IOC_NR(request);
  if (number == CHANNO) *value = 1;
  if (number == GET_PARAMS) value[3] = SIGNALLING_CAS;
  if (number == IOMUX) *value &= readable * READABLE | writable * WRITABLE | bits_changed * HAS_EVENT;
  if (number == GET_EVENT) *value = bits_changed * BITS_CHANGED, bits_changed = 0;
  if (number == BITS && _IOC_DIR(request) == _IOC_READ) *value = far_bits;
  else if (number == BITS) {
    uint8_t event[4] = {ABCD + *value};
    for (int copy = 0; copy < 3; copy++) send_rtp(EVENTS | (copy ? 0 : 0x80), timestamp, event, sizeof event);
  }
  return 0;
}

ssize_t read(int fd, void *into, size_t size) {
  if (fd != DEVICE) return syscall(SYS_read, fd, into, size);
  readable = 0;
  memcpy(into, heard, FRAME);
  return FRAME;
}

ssize_t write(int fd, const void *from, size_t size) {
  if (fd != DEVICE) return syscall(SYS_write, fd, from, size);
  writable = 0;
  memcpy(spoken, from, size < FRAME ? size : FRAME);
  return size;
}

static void offered(openr2_chan_t *circuit, const char *ani, const char *dnis, openr2_calling_party_category_t category) {
  printf("offered %s from %s, %s\n", dnis, openr2_chan_get_ani(circuit), openr2_proto_get_category_string(category));
}
static void accepted(openr2_chan_t *circuit, openr2_call_mode_t mode) {
  if (openr2_chan_get_direction(circuit) == OR2_DIR_BACKWARD) puts("accepted");
  else printf("accepted: %s\n", openr2_proto_get_call_mode_string(mode));
}
static void answer_heard(openr2_chan_t *circuit) { answered = 1, puts("answered"); }
static void cleared(openr2_chan_t *circuit, openr2_call_disconnect_cause_t cause) {
  disconnected = 1;
  printf("disconnected: %s\n", openr2_proto_get_disconnect_string(cause));
}
static void ended(openr2_chan_t *circuit) { answered = 0, puts("ended"); }
static void audio(openr2_chan_t *circuit, const unsigned char *samples, int count) {
  if (answered) send_rtp(PCMA, timestamp, samples, count), timestamp += count;
}
static void failed(openr2_chan_t *circuit, openr2_protocol_error_t error) { puts(openr2_proto_get_error(error)); }
static void pulsed(openr2_chan_t *circuit) { puts("pulse"); }
static void blocked(openr2_chan_t *circuit) { puts("blocked"); }
static void quiet(openr2_chan_t *circuit) {}
static void no_log(openr2_chan_t *circuit, openr2_log_level_t level, const char *format, va_list values) {}

static void obey(openr2_chan_t *circuit, char *line) {
  char called[40], calling[40];
  int number;
  if (sscanf(line, "call %39s %39s %d", called, calling, &number) == 3) openr2_chan_make_call(circuit, calling, called, number);
  else if (sscanf(line, "accept %d", &number) == 1) openr2_chan_accept_call(circuit, number);
  else if (sscanf(line, "answer %d", &number) == 1) answered = 1, openr2_chan_answer_call_with_mode(circuit, number);
  else if (sscanf(line, "disconnect %d", &number) == 1) openr2_chan_disconnect_call(circuit, number);
  else exit(2);
}

static void receive(void) {
  uint8_t packet[2048];
  ssize_t length = recv(udp, packet, sizeof packet, 0);
  int type = packet[1] & 0x7f;
  if (length == 12 + FRAME && type == PCMA) memcpy(heard, packet + 12, FRAME), readable = 1;
  if (length == 16 && type == EVENTS && packet[12] - ABCD != far_bits) far_bits = packet[12] - ABCD, bits_changed = 1;
}

static long milliseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

int main(int count, char **words) {
  struct sockaddr_in near = {AF_INET, htons(atoi(words[2])), {htonl(INADDR_LOOPBACK)}}, far = near;
  far.sin_port = htons(atoi(words[3]));
  udp = socket(AF_INET, SOCK_DGRAM, 0);
  if (bind(udp, (void *)&near, sizeof near) || connect(udp, (void *)&far, sizeof far)) return perror("socket"), 1;
  setvbuf(stdout, NULL, _IOLBF, 0);
  setvbuf(stdin, NULL, _IONBF, 0);

  static openr2_event_interface_t events = {
      .on_call_init = quiet, .on_call_offered = offered, .on_call_accepted = accepted, .on_call_answered = answer_heard,
      .on_call_disconnect = cleared, .on_call_end = ended, .on_call_read = audio, .on_protocol_error = failed,
      .on_line_blocked = blocked, .on_line_idle = quiet, .on_billing_pulse_received = pulsed};
  openr2_context_t *context = openr2_context_new(NULL, &events, NULL, openr2_proto_get_variant(words[1]), 20, atoi(words[4]));
  openr2_context_set_mf_back_timeout(context, 5000);
  if (!strcmp(words[1], "BR")) openr2_context_set_metering_pulse_timeout(context, 600);
  openr2_chan_t *circuit = openr2_chan_new_from_fd(context, DEVICE, NULL, NULL);
  if (!circuit) return fputs("OpenR2 refused the descriptor\n", stderr), 1;
  openr2_chan_set_logging_func(circuit, no_log);
  openr2_chan_set_idle(circuit);
  openr2_chan_handle_cas(circuit);
  puts("up");

  for (long beat = milliseconds();;) {
    struct pollfd inputs[] = {{0, POLLIN}, {udp, POLLIN}};
    long wait = beat - milliseconds();
    char line[120];
    poll(inputs, 2, wait > 0 ? wait : 0);
    if (inputs[0].revents) fgets(line, sizeof line, stdin) ? obey(circuit, line) : exit(0);
    if (inputs[1].revents) receive();
    int due = milliseconds() >= beat;
    if (due) memset(spoken, SILENCE, FRAME), writable = 1, beat += 20;
    openr2_chan_process_event(circuit);
    if (due && !answered) send_rtp(PCMA, timestamp, spoken, FRAME), timestamp += FRAME;
    writable = readable = 0;
    if (disconnected) disconnected = 0, openr2_chan_disconnect_call(circuit, OR2_CAUSE_NORMAL_CLEARING);
  }
}

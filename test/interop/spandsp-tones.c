/*
 * Debian's spandsp on A-law. CODE is r2-forward, r2-backward or no5; signals are spandsp's characters.
 *   send CODE SIGNALS     writes their tones
 *   receive CODE          reads tones, and prints their signals
 *   time CODE ROUNDS      reads tones, and prints the CPU seconds to receive them so many times, and the signals found
 *   alaw, mulaw           prints each octet's linear value
 *   send-keys KEYS        writes DTMF keys
 *   receive-keys          reads audio, and prints its DTMF keys
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <spandsp.h>

enum { FRAME = 160 };
static uint8_t input[1 << 22];
static int found, printing;

static void put(const int16_t *samples, int count) {
  for (int at = 0; at < count; at++) putchar(linear_to_alaw(samples[at]));
}

static void r2_heard(void *nothing, int signal, int level, int delay) {
  found += signal != 0;
  if (signal && printing) putchar(signal);
}

static void bell_heard(void *nothing, const char *signals, int count) {
  found += count;
  if (printing) fwrite(signals, 1, count, stdout);
}

static void send_signals(int no5, int forward, const char *signals) {
  int16_t samples[4 * FRAME];
  if (no5) {
    bell_mf_tx_state_t *sender = bell_mf_tx_init(NULL);
    bell_mf_tx_put(sender, signals, -1);
    for (int count; (count = bell_mf_tx(sender, samples, FRAME));) put(samples, count);
    return;
  }
  r2_mf_tx_state_t *sender = r2_mf_tx_init(NULL, forward);
  for (; *signals; signals++) {
    r2_mf_tx_put(sender, *signals);
    put(samples, r2_mf_tx(sender, samples, 4 * FRAME));
    memset(samples, 0, sizeof samples);
    put(samples, 4 * FRAME);
  }
}

static void receive_signals(int no5, int forward, size_t length, int rounds) {
  bell_mf_rx_state_t *bell = bell_mf_rx_init(NULL, bell_heard, NULL);
  r2_mf_rx_state_t *r2 = r2_mf_rx_init(NULL, forward, r2_heard, NULL);
  int16_t linear[256], samples[FRAME];
  for (int octet = 0; octet < 256; octet++) linear[octet] = alaw_to_linear(octet);
  while (rounds--) {
    for (size_t from = 0; from + FRAME <= length; from += FRAME) {
      for (int at = 0; at < FRAME; at++) samples[at] = linear[input[from + at]];
      no5 ? bell_mf_rx(bell, samples, FRAME) : r2_mf_rx(r2, samples, FRAME);
    }
  }
}

static void send_keys(const char *keys) {
  int16_t samples[FRAME];
  dtmf_tx_state_t *sender = dtmf_tx_init(NULL);
  dtmf_tx_put(sender, keys, -1);
  for (int count; (count = dtmf_tx(sender, samples, FRAME));) put(samples, count);
}

static void receive_keys(void) {
  int16_t samples[FRAME];
  dtmf_rx_state_t *receiver = dtmf_rx_init(NULL, bell_heard, NULL);
  printing = 1;
  while (fread(input, 1, FRAME, stdin) == FRAME) {
    for (int at = 0; at < FRAME; at++) samples[at] = alaw_to_linear(input[at]);
    dtmf_rx(receiver, samples, FRAME);
  }
}

int main(int count, char **words) {
  if (!strcmp(words[1], "send-keys")) return send_keys(words[2]), 0;
  if (!strcmp(words[1], "receive-keys")) return receive_keys(), 0;
  if (!strcmp(words[1], "mulaw")) {
    for (int octet = 0; octet < 256; octet++) printf("%d\n", ulaw_to_linear(octet));
    return 0;
  }
  if (!strcmp(words[1], "alaw")) {
    for (int octet = 0; octet < 256; octet++) printf("%d\n", alaw_to_linear(octet));
    return 0;
  }
  int no5 = !strcmp(words[2], "no5"), forward = !strcmp(words[2], "r2-forward");
  if (!strcmp(words[1], "send")) return send_signals(no5, forward, words[3]), 0;
  size_t length = fread(input, 1, sizeof input, stdin);
  printing = !strcmp(words[1], "receive");
  clock_t start = clock();
  receive_signals(no5, forward, length, printing ? 1 : atoi(words[3]));
  if (!printing) printf("%f %d\n", (double)(clock() - start) / CLOCKS_PER_SEC, found);
  return 0;
}

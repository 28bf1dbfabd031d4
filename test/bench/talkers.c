/*
 * Both ends of answered calls: each stream sends a 20 ms frame of noise, and times the frames that the gateway relays.
 * Usage: talkers CALLS SECONDS HELD, where HELD is how many frames the gateway holds back: 1 on in-band No. 5, else 0.
 * Standard input has a line for each of the two streams of a call: the gateway's port and the talker's.
 * Prints the share of frames that came under 10 ms late, and the 99th percentile in ms. A lost frame is late.
 */
#include <arpa/inet.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <time.h>

enum { FRAME = 160, FRAME_US = 20000, WARM_UP_FRAMES = 50, BUCKET_US = 100, BUCKETS = 10000 };
static long lateness[BUCKETS];

static long microseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

int main(int count, char **words) {
  int calls = atoi(words[1]), streams = 2 * calls, frames = WARM_UP_FRAMES + 50 * atoi(words[2]), held = atoi(words[3]);
  int *sockets = malloc(streams * sizeof(int)), poller = epoll_create1(0);
  for (int stream = 0; stream < streams; stream++) {
    int gateway_port, own_port;
    if (scanf("%d %d", &gateway_port, &own_port) != 2) return fputs("too few ports\n", stderr), 1;
    struct sockaddr_in gateway = {AF_INET, htons(gateway_port), {htonl(INADDR_LOOPBACK)}}, own = gateway;
    own.sin_port = htons(own_port);
    int fd = sockets[stream] = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK, 0);
    if (bind(fd, (void *)&own, sizeof own) || connect(fd, (void *)&gateway, sizeof gateway)) return perror("socket"), 1;
    epoll_ctl(poller, EPOLL_CTL_ADD, fd, &(struct epoll_event){EPOLLIN, {.fd = fd}});
  }

  uint8_t packet[12 + FRAME] = {0x80, 8}, arrived[2048];
  for (int at = 12; at < sizeof packet; at++) packet[at] = rand();
  long start = microseconds(), sent = 0, total = (long)streams * (frames + 1);
  while (microseconds() < start + (frames + 5L) * FRAME_US) {
    /* The streams are spread evenly over the 20 ms. */
    for (; sent < total && start + sent * FRAME_US / streams <= microseconds(); sent++) {
      int32_t frame = sent / streams;
      /* A frame that is held until the next comes is due when that one is sent. */
      int64_t due = frame >= WARM_UP_FRAMES && frame < frames ? start + sent * FRAME_US / streams + held * FRAME_US : 0;
      *(uint16_t *)(packet + 2) = htons(frame);
      *(uint32_t *)(packet + 4) = htonl(frame * FRAME);
      memcpy(packet + 12, &due, sizeof due);
      send(sockets[sent % streams], packet, sizeof packet, 0);
    }
    struct epoll_event ready[64];
    for (int found = epoll_wait(poller, ready, 64, 0); found-- > 0;) {
      int64_t due;
      if (recv(ready[found].data.fd, arrived, sizeof arrived, 0) != sizeof packet) continue;
      memcpy(&due, arrived + 12, sizeof due);
      long bucket = (microseconds() - due) / BUCKET_US;
      if (due > 0 && bucket < BUCKETS && !memcmp(arrived + 20, packet + 20, FRAME - 8)) lateness[bucket < 0 ? 0 : bucket]++;
    }
  }

  long expected = (long)streams * (frames - WARM_UP_FRAMES), seen = 0, in_time = 0;
  double percentile = INFINITY;
  for (int bucket = 0; bucket < BUCKETS; bucket++) {
    seen += lateness[bucket];
    if (bucket < 10000 / BUCKET_US) in_time = seen;
    if (seen >= 0.99 * expected && isinf(percentile)) percentile = (bucket + 1) * BUCKET_US / 1000.0;
  }
  printf("%f %f\n", (double)in_time / expected, isinf(percentile) ? 1000.0 : percentile);
  return 0;
}

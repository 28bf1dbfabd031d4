/*
 * Both ends of answered calls: each stream sends a 20 ms frame of noise, and times the frames that the gateway relays.
 * Usage: talkers CALLS ROUNDS SECONDS KIND [FILE]
 *   direct   the gateway relays each frame as it comes
 *   held     it holds each frame until the next comes, as on in-band No. 5
 *   gsm      the first stream of each call sends the 50 GSM frames of FILE, and the gateway transcodes both ways
 * Standard input has a line for each of the two streams of a call: the gateway's port and the talker's.
 * After a second of warm-up, each round prints the share of its frames that came under 10 ms late, and the 99th
 * percentile in ms. A lost frame is late.
 */
#include <arpa/inet.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <time.h>
#include <unistd.h>

enum { HEADER = 12, FRAME = 160, GSM_FRAME = 33, FRAME_US = 20000, A_SECOND = 50, BUCKET_US = 100, BUCKETS = 10000 };

struct stream {
  int socket, heard;
  uint32_t first_timestamp;
};

static long microseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

static int open_socket(int gateway_port, int own_port) {
  struct sockaddr_in gateway = {AF_INET, htons(gateway_port), {htonl(INADDR_LOOPBACK)}}, own = gateway;
  own.sin_port = htons(own_port);
  int fd = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK, 0);
  if (bind(fd, (void *)&own, sizeof own) || connect(fd, (void *)&gateway, sizeof gateway)) perror("socket"), exit(1);
  return fd;
}

static void print_round(const long *lateness, long expected) {
  long seen = 0, in_time = 0, percentile = BUCKETS;
  for (int bucket = 0; bucket < BUCKETS; bucket++) {
    seen += lateness[bucket];
    if (bucket < 10000 / BUCKET_US) in_time = seen;
    if (seen >= 0.99 * expected && percentile == BUCKETS) percentile = bucket + 1;
  }
  printf("%f %f\n", (double)in_time / expected, percentile * BUCKET_US / 1000.0);
}

int main(int count, char **words) {
  long total = 2 * atoi(words[1]), rounds = atoi(words[2]), a_round = A_SECOND * atoi(words[3]);
  long frames = A_SECOND + rounds * a_round;
  int held = !strcmp(words[4], "held"), gsm = !strcmp(words[4], "gsm"), poller = epoll_create1(0);
  long(*lateness)[BUCKETS] = calloc(rounds, sizeof *lateness);
  uint8_t coded[A_SECOND][GSM_FRAME], noise[FRAME], packet[HEADER + FRAME] = {0x80}, arrived[2048];
  FILE *file = gsm ? fopen(words[5], "rb") : NULL;
  if (gsm && (!file || fread(coded, sizeof coded, 1, file) != 1)) return fputs("too few GSM frames\n", stderr), 1;
  for (int at = 0; at < FRAME; at++) noise[at] = rand();
  *(uint32_t *)(packet + 8) = getpid();

  struct stream *streams = calloc(total, sizeof *streams);
  for (int index = 0; index < total; index++) {
    int gateway_port, own_port;
    if (scanf("%d %d", &gateway_port, &own_port) != 2) return fputs("too few ports\n", stderr), 1;
    streams[index].socket = open_socket(gateway_port, own_port);
    epoll_ctl(poller, EPOLL_CTL_ADD, streams[index].socket, &(struct epoll_event){EPOLLIN, {.u32 = index}});
  }

  for (long start = microseconds(), sent = 0; microseconds() < start + (frames + 5) * FRAME_US;) {
    /* The streams are spread evenly over the 20 ms. A frame of A-law carries its place in that order. */
    for (; sent < total * (frames + 1) && start + sent * FRAME_US / total <= microseconds(); sent++) {
      int frame = sent / total, mobile = gsm && sent % 2 == 0;
      packet[1] = mobile ? 3 : 8;
      *(uint16_t *)(packet + 2) = htons(frame);
      *(uint32_t *)(packet + 4) = htonl(frame * FRAME);
      if (mobile) memcpy(packet + HEADER, coded[frame % A_SECOND], GSM_FRAME);
      else memcpy(packet + HEADER, noise, FRAME), memcpy(packet + HEADER, &sent, sizeof sent);
      send(streams[sent % total].socket, packet, HEADER + (mobile ? GSM_FRAME : FRAME), 0);
    }
    struct epoll_event ready[64];
    for (int found = epoll_wait(poller, ready, 64, 0); found-- > 0;) {
      int index = ready[found].data.u32;
      struct stream *stream = streams + index;
      long length = recv(stream->socket, arrived, sizeof arrived, 0), place;
      if (length != HEADER + (gsm && index % 2 == 0 ? GSM_FRAME : FRAME)) continue;
      if (gsm) {
        /* Nothing in a frame survives transcoding, but the gateway keeps the spacing of the timestamps. */
        uint32_t timestamp = ntohl(*(uint32_t *)(arrived + 4));
        if (!stream->heard++) stream->first_timestamp = timestamp;
        place = (timestamp - stream->first_timestamp) / FRAME * total + (index ^ 1);
      } else if (memcmp(arrived + HEADER + sizeof place, noise + sizeof place, FRAME - sizeof place)) continue;
      else memcpy(&place, arrived + HEADER, sizeof place);
      long frame = place / total, bucket = (microseconds() - start - place * FRAME_US / total - held * FRAME_US) / BUCKET_US;
      if (frame >= A_SECOND && frame < frames && bucket < BUCKETS) lateness[(frame - A_SECOND) / a_round][bucket < 0 ? 0 : bucket]++;
    }
  }
  for (int round = 0; round < rounds; round++) print_round(lateness[round], total * a_round);
  return 0;
}

/*
 * The baseline: a transit exchange built on libss7, between a caller and a callee in processes of their own.
 * Arguments: calls held, calls in a round. After each round it prints the transit's CPU microseconds a call. The first round
 * also sets up the held calls, and each newline on standard input starts another. The links stay up in between.
 */
#include <libss7.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

enum { CIRCUITS = 4096, BEING_SET_UP = 16, TRANSIT = 100, CALLER = 200, CALLEE = 300 };

struct side {
  struct ss7 *ss7;
  int fd;
  unsigned adjacent;
  struct isup_call *calls[CIRCUITS];
};

static struct side sides[2];
static int side_count, held, round_calls, to_place;
static int free_circuits[CIRCUITS], free_count, setting_up;

static void quiet(struct ss7 *unused, char *text) {}
static void complain(struct ss7 *unused, char *text) { fputs(text, stderr); }
static int hang_up(struct ss7 *unused, int cic, unsigned dpc, int cause, int how) { return SS7_CIC_IDLE; }
static void out_of_service(struct ss7 *unused, int cic, unsigned dpc) {}
static void forget(struct ss7 *unused, struct isup_call *call, int lock) {}

static void join(int fd, unsigned own, unsigned adjacent) {
  struct side *side = &sides[side_count++];
  side->fd = fd;
  side->adjacent = adjacent;
  side->ss7 = ss7_new(SS7_ITU);
  ss7_set_pc(side->ss7, own);
  ss7_set_network_ind(side->ss7, SS7_NI_INT);
  ss7_set_isup_timer(side->ss7, "t1", 15000);
  ss7_set_isup_timer(side->ss7, "t5", 300000);
  ss7_set_isup_timer(side->ss7, "t7", 20000);
  ss7_add_link(side->ss7, SS7_TRANSPORT_DAHDIMTP2, fd, 0, adjacent);
  ss7_start(side->ss7);
}

static void place(struct side *side, int cic, const char *called, const char *calling) {
  struct isup_call *call = side->calls[cic] = isup_new_call(side->ss7, cic, side->adjacent, 1);
  isup_set_called(call, called, SS7_NAI_INTERNATIONAL, side->ss7);
  isup_set_calling(call, calling, SS7_NAI_INTERNATIONAL, SS7_PRESENTATION_ALLOWED, SS7_SCREENING_NETWORK_PROVIDED);
  isup_iam(side->ss7, call);
}

static void complete_release(struct side *side, ss7_event *e) {
  isup_rlc(side->ss7, e->rel.call);
  isup_free_call_if_clear(side->ss7, e->rel.call);
}

static void place_more(struct side *side) {
  for (; to_place && setting_up < BEING_SET_UP && free_count; setting_up++, to_place--)
    place(side, free_circuits[--free_count], "33699000123", "33199001234");
}

static void start_round(void) {
  char newline;
  if (read(STDIN_FILENO, &newline, 1) != 1) exit(0);
  to_place += round_calls;
  place_more(sides);
}

static void caller(struct side *side, ss7_event *e) {
  static int answered[CIRCUITS], oldest, newest;
  if (e->e == SS7_EVENT_UP) {
    /* The transit's other link comes up meanwhile. */
    usleep(500000);
    while (free_count < CIRCUITS) free_circuits[free_count] = free_count, free_count++;
  } else if (e->e == ISUP_EVENT_RLC) {
    free_circuits[free_count++] = e->rlc.cic;
    isup_free_call_if_clear(side->ss7, e->rlc.call);
  } else if (e->e == ISUP_EVENT_ANM) {
    setting_up--;
    answered[newest++ % CIRCUITS] = e->anm.cic;
    if (newest - oldest > held) isup_rel(side->ss7, side->calls[answered[oldest++ % CIRCUITS]], 16);
  }
  place_more(side);
}

static void callee(struct side *side, ss7_event *e) {
  if (e->e == ISUP_EVENT_REL) complete_release(side, e);
  if (e->e != ISUP_EVENT_IAM) return;
  isup_acm(side->ss7, e->iam.call);
  isup_anm(side->ss7, e->iam.call);
}

static long cpu_microseconds(void) {
  struct timespec cpu;
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &cpu);
  return cpu.tv_sec * 1000000 + cpu.tv_nsec / 1000;
}

/* The transit's CPU time at the first IAM of the round, or 0 between rounds. */
static long round_began;

static void count_answer(void) {
  static long answers;
  if (++answers <= held || (answers - held) % round_calls) return;
  printf("%f\n", (double)(cpu_microseconds() - round_began) / round_calls);
  fflush(stdout);
  round_began = 0;
}

/* A call leaves on the circuit of the same number, so it needs no routing and no choice of circuit. */
static void transit(struct side *side, ss7_event *e) {
  struct side *in = &sides[0], *out = &sides[1];
  switch (e->e) {
  case ISUP_EVENT_IAM:
    if (!round_began) round_began = cpu_microseconds();
    in->calls[e->iam.cic] = e->iam.call;
    place(out, e->iam.cic, e->iam.called_party_num, e->iam.calling_party_num);
    break;
  case ISUP_EVENT_ACM: isup_acm(in->ss7, in->calls[e->acm.cic]); break;
  case ISUP_EVENT_ANM:
    isup_anm(in->ss7, in->calls[e->anm.cic]);
    count_answer();
    break;
  case ISUP_EVENT_REL: isup_rel(out->ss7, out->calls[e->rel.cic], e->rel.cause); break;
  case ISUP_EVENT_RLC:
    isup_free_call_if_clear(out->ss7, e->rlc.call);
    isup_rlc(in->ss7, in->calls[e->rlc.cic]);
    isup_free_call_if_clear(in->ss7, in->calls[e->rlc.cic]);
  }
}

static void serve(void (*handle)(struct side *, ss7_event *)) {
  for (;;) {
    struct pollfd ready[2];
    for (int at = 0; at < side_count; at++)
      ready[at] = (struct pollfd){sides[at].fd, ss7_pollflags(sides[at].ss7, sides[at].fd)};
    if (handle == caller) ready[1] = (struct pollfd){STDIN_FILENO, POLLIN};
    poll(ready, handle == callee ? 1 : 2, 100);
    if (ready[0].revents & POLLHUP) exit(0);
    if (handle == caller && ready[1].revents) start_round();
    for (int at = 0; at < side_count; at++) {
      struct side *side = &sides[at];
      ss7_schedule_run(side->ss7);
      if (ready[at].revents & POLLIN) ss7_read(side->ss7, side->fd);
      if (ready[at].revents & POLLOUT) ss7_write(side->ss7, side->fd);
      for (ss7_event *e; (e = ss7_check_event(side->ss7));) handle(side, e);
    }
  }
}

static int neighbour(unsigned point_code, void (*handle)(struct side *, ss7_event *)) {
  int pair[2];
  if (socketpair(AF_UNIX, SOCK_SEQPACKET, 0, pair)) exit(2);
  if (fork()) return close(pair[1]), pair[0];
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  join(pair[1], point_code, TRANSIT);
  serve(handle);
  return -1;
}

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  held = atoi(argv[1]);
  round_calls = atoi(argv[2]);
  to_place = held + round_calls;
  ss7_set_message(quiet);
  ss7_set_error(complain);
  ss7_set_hangup(hang_up);
  ss7_set_notinservice(out_of_service);
  ss7_set_call_null(forget);
  int in = neighbour(CALLER, caller), out = neighbour(CALLEE, callee);
  join(in, TRANSIT, CALLER);
  join(out, TRANSIT, CALLEE);
  serve(transit);
}

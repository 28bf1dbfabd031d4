/*
 * An ISUP exchange built on libss7, for libss7.test.ts. Arguments: its point code and the gateway's.
 * It reads commands and writes events, one a line. "msu HEX" carries signalling both ways, from the SIO on.
 * libss7 speaks only MTP2, so this program plays the far end of that link.
 */
#include <libss7.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

static struct ss7 *ss7;
static struct isup_call *calls[4096];
static unsigned own, adjacent;
static int link_end, in_service;
static unsigned char sent_number = 0x7f, received_number = 0x7f;

/* Q.703: the two sequence numbers, the length indicator, the payload, and two check octets that nobody reads. */
static void send_unit(const unsigned char *payload, int length) {
  unsigned char unit[300] = {0};
  if (length > 2) sent_number = (sent_number + 1) & 0x7f;
  unit[0] = 0x80 | received_number;
  unit[1] = 0x80 | sent_number;
  unit[2] = length > 63 ? 63 : length;
  if (length) memcpy(unit + 3, payload, length);
  if (write(link_end, unit, length + 5) < 0) exit(1);
}

static void send_management(int service, const unsigned char *body, int length) {
  unsigned label = own | adjacent << 14;
  unsigned char message[32] = {service, label, label >> 8, label >> 16, label >> 24};
  memcpy(message + 5, body, length);
  send_unit(message, 5 + length);
}

static void unit_received(unsigned char *unit, int length) {
  static const unsigned char emergency[] = {2}, link_test[] = {0x11, 0x10, 0x55};
  unsigned char *payload = unit + 3, *body = payload + 5;
  if (unit[2] == 1 || unit[2] == 2) {
    if (payload[0] <= 2) send_unit(emergency, 1);
  } else if (unit[2] == 0) {
    if (!in_service++) send_unit(NULL, 0);
  } else {
    int service = payload[0] & 0x0f;
    received_number = unit[1] & 0x7f;
    send_unit(NULL, 0);
    if (service == 5) {
      printf("msu ");
      for (int at = 0; at < length - 5; at++) printf("%02x", payload[at]);
      printf("\n");
    } else if (service == 1 && body[0] == 0x11) {
      body[0] = 0x21;
      send_management(1, body, 2 + (body[1] >> 4));
      send_management(1, link_test, sizeof link_test);
    } else if (service == 0 && body[0] == 0x17) send_management(0, body, 1);
  }
}

static void command(char *line) {
  char verb[8], first[600] = "", second[40] = "";
  unsigned char octets[300] = {0};
  int cic = 0, length = 0;
  if (sscanf(line, "msu %599s", first) == 1) {
    while (sscanf(first + 2 * length, "%2hhx", octets + length) == 1) length++;
    send_unit(octets, length);
    return;
  }
  sscanf(line, "%7s %d %39s %39s", verb, &cic, first, second);
  struct isup_call *call = calls[cic] = calls[cic] ? calls[cic] : isup_new_call(ss7, cic, adjacent, !strcmp(verb, "IAM"));
  int number = atoi(first);
  if (!strcmp(verb, "IAM")) {
    isup_set_called(call, first, SS7_NAI_INTERNATIONAL, ss7);
    isup_set_calling(call, second, SS7_NAI_INTERNATIONAL, SS7_PRESENTATION_RESTRICTED, SS7_SCREENING_NETWORK_PROVIDED);
    isup_set_calling_party_category(call, 10);
    isup_iam(ss7, call);
  } else if (!strcmp(verb, "ACM")) isup_acm(ss7, call);
  else if (!strcmp(verb, "ANM")) isup_anm(ss7, call);
  else if (!strcmp(verb, "REL")) isup_rel(ss7, call, number);
  else if (!strcmp(verb, "BLO")) isup_blo(ss7, call);
  else if (!strcmp(verb, "UBL")) isup_ubl(ss7, call);
  else if (!strcmp(verb, "RSC")) isup_rsc(ss7, call);
  else if (!strcmp(verb, "GRS")) isup_grs(ss7, call, number);
  else {
    memset(octets, 1, number - cic + 1);
    (strcmp(verb, "CGB") ? isup_cgu : isup_cgb)(ss7, call, number, octets, 0);
  }
}

static void report(const char *name, int cic, struct isup_call *call) {
  printf("%s %d\n", name, cic);
  calls[cic] = isup_free_call_if_clear(ss7, call);
}

static void report_group(const char *name, ss7_event_cicrange *group) {
  printf("%s %d %d ", name, group->startcic, group->endcic);
  for (int at = 0; at <= group->endcic - group->startcic; at++) printf("%d", group->status[at]);
  printf("\n");
  calls[group->startcic] = isup_free_call_if_clear(ss7, group->call);
}

/* Whatever asks for an acknowledgement gets one at once. */
static void event(ss7_event *e) {
  static unsigned char none_blocked[255];
  switch (e->e) {
  case SS7_EVENT_UP: printf("up\n"); break;
  case MTP2_LINK_UP: break;
  case ISUP_EVENT_IAM:
    calls[e->iam.cic] = e->iam.call;
    printf("IAM %d called=%s calling=%s presentation=%d category=%d original=%s\n", e->iam.cic, e->iam.called_party_num,
           e->iam.calling_party_num, e->iam.presentation_ind, e->iam.calling_party_cat, e->iam.orig_called_num);
    break;
  case ISUP_EVENT_ACM: printf("ACM %d status=%d\n", e->acm.cic, e->acm.called_party_status_ind); break;
  case ISUP_EVENT_ANM: printf("ANM %d\n", e->anm.cic); break;
  case ISUP_EVENT_REL:
    printf("REL %d cause=%d\n", e->rel.cic, e->rel.cause);
    isup_rlc(ss7, e->rel.call);
    calls[e->rel.cic] = isup_free_call_if_clear(ss7, e->rel.call);
    break;
  case ISUP_EVENT_RLC: report("RLC", e->rlc.cic, e->rlc.call); break;
  case ISUP_EVENT_BLA: report("BLA", e->bla.cic, e->bla.call); break;
  case ISUP_EVENT_UBA: report("UBA", e->uba.cic, e->uba.call); break;
  case ISUP_EVENT_BLO: isup_bla(ss7, e->blo.call); report("BLO", e->blo.cic, e->blo.call); break;
  case ISUP_EVENT_RSC: isup_rlc(ss7, e->rsc.call); report("RSC", e->rsc.cic, e->rsc.call); break;
  case ISUP_EVENT_GRS:
    isup_gra(ss7, e->grs.call, e->grs.endcic, none_blocked);
    memset(e->grs.status, 0, sizeof e->grs.status);
    report_group("GRS", &e->grs);
    break;
  case ISUP_EVENT_CGB: isup_cgba(ss7, e->cgb.call, e->cgb.endcic, e->cgb.status); report_group("CGB", &e->cgb); break;
  case ISUP_EVENT_CGU: isup_cgua(ss7, e->cgu.call, e->cgu.endcic, e->cgu.status); report_group("CGU", &e->cgu); break;
  case ISUP_EVENT_UBL: isup_uba(ss7, e->ubl.call); report("UBL", e->ubl.cic, e->ubl.call); break;
  case ISUP_EVENT_CQM: {
    /* Q.763 3.14: the first circuit is idle, the second idle and blocked by the other end, and the rest unequipped. */
    unsigned char states[32];
    memset(states, 0x03, sizeof states);
    states[0] = 0x0c;
    states[1] = 0x0e;
    isup_cqr(ss7, e->cqm.startcic, e->cqm.endcic, e->cqm.opc, states);
    printf("CQM %d %d\n", e->cqm.startcic, e->cqm.endcic);
    calls[e->cqm.startcic] = isup_free_call_if_clear(ss7, e->cqm.call);
    break;
  }
  case ISUP_EVENT_GRA: report_group("GRA", &e->gra); break;
  case ISUP_EVENT_CGBA: report_group("CGBA", &e->cgba); break;
  case ISUP_EVENT_CGUA: report_group("CGUA", &e->cgua); break;
  default: printf("unexpected %s\n", ss7_event2str(e->e));
  }
}

static void say(struct ss7 *unused, char *text) { fputs(text, stderr); }
static void complain(struct ss7 *unused, char *text) { printf("error %s\n", text); }
static int hang_up(struct ss7 *unused, int cic, unsigned dpc, int cause, int how) { return SS7_CIC_IDLE; }
static void out_of_service(struct ss7 *unused, int cic, unsigned dpc) {}
static void forget(struct ss7 *unused, struct isup_call *call, int lock) {}

int main(int argc, char **argv) {
  int pair[2];
  if (argc != 3 || socketpair(AF_UNIX, SOCK_SEQPACKET, 0, pair)) return 2;
  own = atoi(argv[1]);
  adjacent = atoi(argv[2]);
  link_end = pair[1];
  setvbuf(stdout, NULL, _IOLBF, 0);
  setvbuf(stdin, NULL, _IONBF, 0);
  ss7_set_message(say);
  ss7_set_error(complain);
  ss7_set_hangup(hang_up);
  ss7_set_notinservice(out_of_service);
  ss7_set_call_null(forget);
  ss7 = ss7_new(SS7_ITU);
  ss7_set_pc(ss7, own);
  ss7_set_network_ind(ss7, SS7_NI_INT);
  ss7_add_link(ss7, SS7_TRANSPORT_DAHDIMTP2, pair[0], 0, adjacent);
  ss7_start(ss7);

  for (;;) {
    struct pollfd ready[] = {{0, POLLIN}, {pair[0], ss7_pollflags(ss7, pair[0])}, {link_end, POLLIN}};
    char buffer[700];
    poll(ready, 3, 5);
    ss7_schedule_run(ss7);
    if (ready[1].revents & POLLIN) ss7_read(ss7, pair[0]);
    if (ready[1].revents & POLLOUT) ss7_write(ss7, pair[0]);
    if (ready[2].revents) unit_received((unsigned char *)buffer, read(link_end, buffer, sizeof buffer));
    for (ss7_event *e; (e = ss7_check_event(ss7));) event(e);
    if (!ready[0].revents) continue;
    if (!fgets(buffer, sizeof buffer, stdin)) return 0;
    command(buffer);
  }
}

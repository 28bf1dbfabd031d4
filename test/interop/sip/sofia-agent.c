/*
 * One call at a time on Debian's Sofia-SIP, with reliable provisional responses and session timers, and without RTP.
 * Usage: sofia-agent HOST udp|tcp any|local|remote update|invite SECONDS. The last three are who refreshes the session, by which
 * method, and the interval, which is also the shortest that it accepts. With 0 it asks for none.
 * It reads commands, and writes each request and response that the library hands it, one a line.
 */
#include <sofia-sip/nua.h>
#include <sofia-sip/sip_header.h>
#include <sofia-sip/sip_status.h>
#include <sofia-sip/su_wait.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static su_root_t *root;
static nua_t *agent;
static nua_handle_t *call;

static void report(const sip_t *message) {
  if (message->sip_status) printf("%d ", message->sip_status->st_status);
  printf("%s", message->sip_cseq->cs_method_name);
  if (message->sip_rseq) printf(" reliable");
  if (message->sip_session_expires) {
    const char *refresher = message->sip_session_expires->x_refresher;
    printf(" expires=%lu%s%s", message->sip_session_expires->x_delta, refresher ? "/" : "", refresher ? refresher : "");
  }
  if (message->sip_reason) printf(" cause=%s", message->sip_reason->re_cause);
  if (message->sip_content_type && !strcmp(message->sip_content_type->c_type, "application/sdp")) {
    static const char *directions[] = {"a=sendonly", "a=recvonly", "a=inactive"};
    printf(" sdp");
    for (int each = 0; each < 3; each++)
      if (strstr(message->sip_payload->pl_data, directions[each])) printf(" %s", directions[each] + 2);
  }
  printf("\n");
}

static void event(nua_event_t kind, int status, const char *phrase, nua_t *nua, nua_magic_t *unused, nua_handle_t *handle,
                  nua_hmagic_t *unused_too, const sip_t *message, tagi_t tags[]) {
  if (kind == nua_i_invite) call = handle;
  if (kind == nua_i_media_error || kind == nua_i_error) printf("error %d %s\n", status, phrase);
  else if (message && message->sip_cseq && kind != nua_i_state) report(message);
}

static int obey(su_root_magic_t *unused, su_wait_t *wait, su_wakeup_arg_t *unused_too) {
  char line[200], verb[20] = "", rest[180] = "";
  if (!fgets(line, sizeof line, stdin)) exit(0);
  sscanf(line, "%19s %179s", verb, rest);
  int requires = !strcmp(verb, "call-reliably");
  if (requires || !strcmp(verb, "call"))
    nua_invite(call = nua_handle(agent, NULL, SIPTAG_TO_STR(rest), TAG_END()), TAG_IF(requires, SIPTAG_REQUIRE_STR("100rel")), TAG_END());
  else if (!strcmp(verb, "respond")) nua_respond(call, atoi(rest), NULL, TAG_IF(atoi(rest) < 200, SIPTAG_REQUIRE_STR("100rel")), TAG_END());
  else if (!strcmp(verb, "credentials")) nua_authenticate(call, NUTAG_AUTH(rest), TAG_END());
  else if (!strcmp(verb, "hold")) nua_invite(call, SOATAG_HOLD("audio"), TAG_END());
  else if (!strcmp(verb, "resume")) nua_invite(call, SOATAG_HOLD(NULL), TAG_END());
  else if (!strcmp(verb, "update")) nua_update(call, TAG_END());
  else if (!strcmp(verb, "refer")) nua_refer(call, SIPTAG_REFER_TO_STR(rest), TAG_END());
  else if (!strcmp(verb, "cancel")) nua_cancel(call, TAG_END());
  else if (!strcmp(verb, "bye")) nua_bye(call, SIPTAG_REASON_STR("Q.850;cause=31"), TAG_END());
  else exit(2);
  return 0;
}

int main(int count, char **words) {
  char address[80];
  su_wait_t input = SU_WAIT_INIT;
  if (count != 6) return 2;
  snprintf(address, sizeof address, "sip:%s:5060;transport=%s", words[1], words[2]);
  int refresher = !strcmp(words[3], "local") ? nua_local_refresher : !strcmp(words[3], "remote") ? nua_remote_refresher : nua_any_refresher;
  setvbuf(stdout, NULL, _IOLBF, 0);
  setvbuf(stdin, NULL, _IONBF, 0);
  su_init();
  root = su_root_create(NULL);
  agent = nua_create(root, event, NULL, NUTAG_URL(address), SOATAG_ADDRESS(words[1]),
                     SOATAG_USER_SDP_STR("m=audio 6000 RTP/AVP 8 96\r\na=rtpmap:96 telephone-event/8000\r\n"),
                     NUTAG_SESSION_REFRESHER(refresher), NUTAG_UPDATE_REFRESH(!strcmp(words[4], "update")),
                     NUTAG_SESSION_TIMER(atoi(words[5])), NUTAG_MIN_SE(atoi(words[5])), TAG_END());
  if (!agent) return 1;
  su_wait_create(&input, 0, SU_WAIT_IN);
  su_root_register(root, &input, obey, NULL, 0);
  su_root_run(root);
}

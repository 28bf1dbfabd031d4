/*
 * Linux's one-to-one SCTP sockets (RFC 6458) for Node, which has none. native.ts declares these functions.
 * Each returns a negative errno on failure, and none blocks.
 */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <errno.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include <linux/sctp.h>
#include <node_api.h>
#include <uv.h>

#define MAX_ARGUMENTS 6
#define MAX_ADDRESSES 16
#define FUNCTION(name) static napi_value name(napi_env env, napi_callback_info info)
#define ARGUMENTS \
  napi_value argv[MAX_ARGUMENTS]; \
  size_t argc = MAX_ARGUMENTS; \
  napi_get_cb_info(env, info, &argc, argv, NULL, NULL)
#define SET(fd, name, value) setsockopt(fd, IPPROTO_SCTP, name, &(value), sizeof(value))

static int integer(napi_env env, napi_value value) {
  int32_t result = -1;
  napi_get_value_int32(env, value, &result);
  return result;
}

static napi_value number(napi_env env, int value) {
  napi_value result;
  napi_create_int32(env, value, &result);
  return result;
}

static napi_value outcome(napi_env env, int value) { return number(env, value < 0 ? -errno : value); }

/* Converts a socket address to [host, port]. */
static napi_value endpoint(napi_env env, const struct sockaddr_storage *address) {
  const struct sockaddr_in *v4 = (const void *)address;
  const struct sockaddr_in6 *v6 = (const void *)address;
  char text[INET6_ADDRSTRLEN] = "";
  napi_value pair, host;
  inet_ntop(address->ss_family, address->ss_family == AF_INET ? (const void *)&v4->sin_addr : &v6->sin6_addr, text, sizeof text);
  napi_create_string_utf8(env, text, NAPI_AUTO_LENGTH, &host);
  napi_create_array(env, &pair);
  napi_set_element(env, pair, 0, host);
  napi_set_element(env, pair, 1, number(env, ntohs(v4->sin_port)));
  return pair;
}

/* open(ipv6, streams, rtoMin, rtoMax, heartbeat, pathRetransmissions). An accepted socket inherits these options. */
FUNCTION(open_socket) {
  ARGUMENTS;
  int on = 1, streams = integer(env, argv[1]), rto_min = integer(env, argv[2]), rto_max = integer(env, argv[3]);
  int retransmissions = integer(env, argv[5]);
  struct sctp_initmsg init = {streams, streams, retransmissions + 1, rto_max};
  struct sctp_rtoinfo rto = {.srto_initial = rto_min, .srto_max = rto_max, .srto_min = rto_min};
  struct sctp_paddrparams path = {.spp_hbinterval = integer(env, argv[4]), .spp_pathmaxrxt = retransmissions, .spp_flags = SPP_HB_ENABLE};
  struct sctp_assocparams association = {.sasoc_asocmaxrxt = 2 * retransmissions};
  /* The first three fields of sctp_event_subscribe, whose length differs between kernels. */
  uint8_t events[3] = {0, 1, 1};
  int fd = socket(integer(env, argv[0]) ? AF_INET6 : AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, IPPROTO_SCTP);
  if (fd < 0) return outcome(env, fd);
  if (setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) || SET(fd, SCTP_NODELAY, on) || SET(fd, SCTP_INITMSG, init) ||
      SET(fd, SCTP_RTOINFO, rto) || SET(fd, SCTP_PEER_ADDR_PARAMS, path) || SET(fd, SCTP_ASSOCINFO, association) ||
      SET(fd, SCTP_EVENTS, events)) {
    napi_value failure = outcome(env, -1);
    close(fd);
    return failure;
  }
  return number(env, fd);
}

/* bind(fd, hosts, port) and connect(fd, hosts, port), which do as sctp_bindx and sctp_connectx. */
static napi_value with_addresses(napi_env env, napi_callback_info info, int option) {
  ARGUMENTS;
  char packed[MAX_ADDRESSES * sizeof(struct sockaddr_in6)];
  size_t used = 0;
  uint32_t count = 0;
  napi_get_array_length(env, argv[1], &count);
  if (count > MAX_ADDRESSES) return number(env, -E2BIG);
  for (uint32_t index = 0; index < count; index++) {
    char host[INET6_ADDRSTRLEN] = "";
    struct sockaddr_in v4 = {.sin_family = AF_INET, .sin_port = htons(integer(env, argv[2]))};
    struct sockaddr_in6 v6 = {.sin6_family = AF_INET6, .sin6_port = v4.sin_port};
    napi_value element;
    napi_get_element(env, argv[1], index, &element);
    napi_get_value_string_utf8(env, element, host, sizeof host, NULL);
    int is_v4 = inet_pton(AF_INET, host, &v4.sin_addr) == 1;
    if (!is_v4 && inet_pton(AF_INET6, host, &v6.sin6_addr) != 1) return number(env, -EINVAL);
    memcpy(packed + used, is_v4 ? (void *)&v4 : &v6, is_v4 ? sizeof v4 : sizeof v6);
    used += is_v4 ? sizeof v4 : sizeof v6;
  }
  return outcome(env, setsockopt(integer(env, argv[0]), IPPROTO_SCTP, option, packed, used));
}

FUNCTION(bind_socket) { return with_addresses(env, info, SCTP_SOCKOPT_BINDX_ADD); }

FUNCTION(connect_socket) { return with_addresses(env, info, SCTP_SOCKOPT_CONNECTX_OLD); }

FUNCTION(listen_socket) {
  ARGUMENTS;
  return outcome(env, listen(integer(env, argv[0]), SOMAXCONN));
}

FUNCTION(accept_socket) {
  ARGUMENTS;
  return outcome(env, accept4(integer(env, argv[0]), NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC));
}

/* address(fd, ofPeer) returns the peer's [host, port], or else our own. */
FUNCTION(address_of) {
  ARGUMENTS;
  struct sockaddr_storage address;
  socklen_t length = sizeof address;
  int fd = integer(env, argv[0]);
  int failed = integer(env, argv[1]) ? getpeername(fd, (void *)&address, &length) : getsockname(fd, (void *)&address, &length);
  return failed ? outcome(env, -1) : endpoint(env, &address);
}

/* streams(fd) returns the number of outbound streams agreed, or the error that prevented the association. */
FUNCTION(streams_of) {
  ARGUMENTS;
  struct sctp_status status = {0};
  int fd = integer(env, argv[0]), error = 0;
  socklen_t length = sizeof error;
  if (getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &length) == 0 && error) return number(env, -error);
  length = sizeof status;
  return outcome(env, getsockopt(fd, IPPROTO_SCTP, SCTP_STATUS, &status, &length) ? -1 : status.sstat_outstrms);
}

/* send(fd, bytes, stream, ppid) sends one message. */
FUNCTION(send_message) {
  ARGUMENTS;
  struct sctp_sndinfo details = {.snd_sid = integer(env, argv[2]), .snd_ppid = htonl(integer(env, argv[3]))};
  union { struct cmsghdr header; char bytes[CMSG_SPACE(sizeof details)]; } control = {
      .header = {.cmsg_level = IPPROTO_SCTP, .cmsg_type = SCTP_SNDINFO, .cmsg_len = CMSG_LEN(sizeof details)}};
  struct iovec data = {0};
  struct msghdr message = {.msg_iov = &data, .msg_iovlen = 1, .msg_control = &control, .msg_controllen = sizeof control};
  memcpy(CMSG_DATA(&control.header), &details, sizeof details);
  napi_get_buffer_info(env, argv[1], &data.iov_base, &data.iov_len);
  return outcome(env, sendmsg(integer(env, argv[0]), &message, MSG_NOSIGNAL));
}

static const char *event_of(const union sctp_notification *notice) {
  if (notice->sn_header.sn_type == SCTP_PEER_ADDR_CHANGE) {
    int state = notice->sn_paddr_change.spc_state;
    return state == SCTP_ADDR_UNREACHABLE ? "path-down" : state == SCTP_ADDR_AVAILABLE ? "path-up" : "other";
  }
  if (notice->sn_header.sn_type != SCTP_ASSOC_CHANGE) return "other";
  int state = notice->sn_assoc_change.sac_state;
  return state == SCTP_COMM_UP ? "other" : state == SCTP_RESTART ? "restarted" : "lost";
}

/* receive(fd, buffer) returns a whole message's length, 0 at the end, or a notification as [host, port, event]. */
FUNCTION(receive_message) {
  ARGUMENTS;
  struct iovec data = {0};
  struct msghdr message = {.msg_iov = &data, .msg_iovlen = 1};
  napi_get_buffer_info(env, argv[1], &data.iov_base, &data.iov_len);
  int length = recvmsg(integer(env, argv[0]), &message, 0);
  if (length <= 0) return outcome(env, length);
  if (!(message.msg_flags & MSG_EOR)) return number(env, -EMSGSIZE);
  if (!(message.msg_flags & MSG_NOTIFICATION)) return number(env, length);

  union sctp_notification notice = {0};
  struct sockaddr_storage path = {.ss_family = AF_INET};
  napi_value event;
  memcpy(&notice, data.iov_base, (size_t)length < sizeof notice ? (size_t)length : sizeof notice);
  if (notice.sn_header.sn_type == SCTP_PEER_ADDR_CHANGE) memcpy(&path, &notice.sn_paddr_change.spc_aaddr, sizeof path);
  napi_value result = endpoint(env, &path);
  napi_create_string_utf8(env, event_of(&notice), NAPI_AUTO_LENGTH, &event);
  napi_set_element(env, result, 2, event);
  return result;
}

typedef struct {
  uv_poll_t poll;
  napi_env env;
  napi_ref callback;
} Watch;

static void ready(uv_poll_t *poll, int status, int events) {
  Watch *watch = (Watch *)poll;
  napi_env env = watch->env;
  napi_handle_scope scope;
  napi_value callback, global, error;
  napi_open_handle_scope(env, &scope);
  napi_get_reference_value(env, watch->callback, &callback);
  napi_get_global(env, &global);
  if (napi_make_callback(env, NULL, global, callback, 0, NULL, NULL) == napi_pending_exception) {
    napi_get_and_clear_last_exception(env, &error);
    napi_fatal_exception(env, error);
  }
  napi_close_handle_scope(env, scope);
}

/* watch(fd, callback) returns a handle for waitFor and close. */
FUNCTION(watch_socket) {
  ARGUMENTS;
  uv_loop_t *loop;
  napi_value handle;
  Watch *watch = calloc(1, sizeof *watch);
  napi_get_uv_event_loop(env, &loop);
  int error = watch ? uv_poll_init(loop, &watch->poll, integer(env, argv[0])) : -ENOMEM;
  if (error) {
    free(watch);
    return number(env, error);
  }
  watch->env = env;
  napi_create_reference(env, argv[1], 1, &watch->callback);
  napi_create_external(env, watch, NULL, NULL, &handle);
  return handle;
}

/* waitFor(watch, forWriting): the callback runs when the socket is readable or, with forWriting, writable. */
FUNCTION(wait_for) {
  ARGUMENTS;
  void *watch;
  napi_get_value_external(env, argv[0], &watch);
  return number(env, uv_poll_start(watch, UV_READABLE | (integer(env, argv[1]) ? UV_WRITABLE : 0), ready));
}

/* close(fd, watch), where the watch is optional. The watch must not be used again. */
FUNCTION(close_socket) {
  ARGUMENTS;
  Watch *watch;
  if (napi_get_value_external(env, argv[1], (void **)&watch) == napi_ok) {
    napi_delete_reference(env, watch->callback);
    uv_close((uv_handle_t *)watch, (uv_close_cb)free);
  }
  return outcome(env, close(integer(env, argv[0])));
}

NAPI_MODULE_INIT() {
  const napi_property_descriptor functions[] = {
      {"open", NULL, open_socket},     {"bind", NULL, bind_socket},     {"connect", NULL, connect_socket},
      {"listen", NULL, listen_socket}, {"accept", NULL, accept_socket}, {"address", NULL, address_of},
      {"streams", NULL, streams_of},   {"send", NULL, send_message},    {"receive", NULL, receive_message},
      {"watch", NULL, watch_socket},   {"waitFor", NULL, wait_for},     {"close", NULL, close_socket},
  };
  napi_define_properties(env, exports, sizeof functions / sizeof *functions, functions);
  return exports;
}

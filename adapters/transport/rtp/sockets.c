/*
 * Linux UDP sockets for RTP. Node's own read each socket until it is empty, and make a buffer and two objects for each
 * packet. These take one system call each way, and exchange packets with JavaScript in batches, through shared memory.
 * sockets.ts declares the functions. Each returns a negative errno on failure, and none blocks.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <node_api.h>
#include <uv.h>

#define BATCH 64
#define LONGEST_DATAGRAM 65536
#define FUNCTION(name) static napi_value name(napi_env env, napi_callback_info info)
#define ARGUMENTS(count) \
  napi_value argv[count]; \
  size_t argc = count; \
  Thread *thread; \
  napi_get_cb_info(env, info, &argc, argv, NULL, (void **)&thread)

typedef union {
  struct sockaddr any;
  struct sockaddr_in v4;
  struct sockaddr_in6 v6;
} Address;

typedef struct {
  int32_t fd, offset, length;
  Address address;
} Datagram;

/* Datagrams that have come in, or are to go out. sockets.ts knows this layout. */
typedef struct {
  Datagram datagrams[BATCH];
  char octets[2 * LONGEST_DATAGRAM];
} Batch;

/* The sockets of one thread. They share an epoll, which the thread's event loop watches. */
typedef struct {
  uv_poll_t poll;
  int epoll;
  napi_env env;
  napi_ref callback;
  napi_async_cleanup_hook_handle cleanup;
  /* A flag for each descriptor that is ours, so that a thread that is ended leaves no port bound. */
  char *owned;
  int owned_length, open;
  /* The memory that is shared with JavaScript. */
  Batch *incoming, *outgoing;
} Thread;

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

/* Returns the buffer's length, which is 0 for anything but a buffer. */
static size_t bytes_of(napi_env env, napi_value value, void *data) {
  size_t length = 0;
  napi_get_buffer_info(env, value, data, &length);
  return length;
}

/* Each socket gives one datagram in a turn. One that has more stays ready, so a flood cannot starve the others. */
static int receive(int epoll, Batch *batch) {
  struct epoll_event found[BATCH];
  int ready = epoll_wait(epoll, found, BATCH, 0), count = 0;
  for (int index = 0, offset = 0; index < ready && offset <= LONGEST_DATAGRAM; index++) {
    Datagram *datagram = &batch->datagrams[count];
    socklen_t room = sizeof datagram->address;
    memset(&datagram->address, 0, room);
    datagram->fd = found[index].data.fd;
    datagram->offset = offset;
    datagram->length = recvfrom(datagram->fd, batch->octets + offset, LONGEST_DATAGRAM, 0, &datagram->address.any, &room);
    if (datagram->length < 0) continue;
    /* Rounding up keeps the usual packets at the same offsets in every batch, so that their views serve again. */
    offset += (datagram->length | 255) + 1;
    count++;
  }
  return count;
}

static void readable(uv_poll_t *poll, int status, int events) {
  Thread *thread = (Thread *)poll;
  napi_env env = thread->env;
  int count = receive(thread->epoll, thread->incoming);
  if (count == 0) return;
  napi_handle_scope scope;
  napi_value callback, global, argument, error;
  napi_open_handle_scope(env, &scope);
  napi_get_reference_value(env, thread->callback, &callback);
  napi_get_global(env, &global);
  argument = number(env, count);
  if (napi_make_callback(env, NULL, global, callback, 1, &argument, NULL) == napi_pending_exception) {
    napi_get_and_clear_last_exception(env, &error);
    napi_fatal_exception(env, error);
  }
  napi_close_handle_scope(env, scope);
}

static void forget(uv_handle_t *poll) {
  Thread *thread = (Thread *)poll;
  close(thread->epoll);
  napi_remove_async_cleanup_hook(thread->cleanup);
  free(thread->owned);
  free(thread);
}

static void thread_ending(napi_async_cleanup_hook_handle handle, void *data) {
  Thread *thread = data;
  for (int fd = 0; fd < thread->owned_length; fd++) {
    if (thread->owned[fd]) close(fd);
  }
  uv_close((uv_handle_t *)&thread->poll, forget);
}

/* bind(address) returns a socket. */
FUNCTION(bind_socket) {
  ARGUMENTS(1);
  Address *address;
  if (bytes_of(env, argv[0], &address) != sizeof *address) return number(env, -EINVAL);
  int fd = socket(address->any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (fd < 0) return number(env, -errno);
  char *owned = fd < thread->owned_length ? thread->owned : realloc(thread->owned, fd + 1);
  for (; owned && thread->owned_length <= fd; thread->owned_length++) owned[thread->owned_length] = 0;
  if (owned) thread->owned = owned;
  struct epoll_event event = {EPOLLIN, {.fd = fd}};
  if (!owned || bind(fd, &address->any, sizeof *address) || epoll_ctl(thread->epoll, EPOLL_CTL_ADD, fd, &event)) {
    int error = errno;
    close(fd);
    return number(env, -error);
  }
  owned[fd] = 1;
  /* As with Node's own, only an open socket keeps the thread alive. */
  if (thread->open++ == 0) uv_poll_start(&thread->poll, UV_READABLE, readable);
  return number(env, fd);
}

/* close(fd) */
FUNCTION(close_socket) {
  ARGUMENTS(1);
  int fd = integer(env, argv[0]);
  if (fd < 0 || fd >= thread->owned_length || !thread->owned[fd]) return number(env, -EBADF);
  thread->owned[fd] = 0;
  /* A child that is being started may hold a copy of the socket, which would keep it in the epoll. */
  epoll_ctl(thread->epoll, EPOLL_CTL_DEL, fd, NULL);
  if (--thread->open == 0) uv_poll_stop(&thread->poll);
  return number(env, close(fd) ? -errno : 0);
}

/* send(count) sends the outgoing batch. A packet that cannot be sent is one more lost packet. */
FUNCTION(send_batch) {
  ARGUMENTS(1);
  Batch *batch = thread->outgoing;
  for (int index = 0, count = integer(env, argv[0]); index < count && index < BATCH; index++) {
    Datagram *datagram = &batch->datagrams[index];
    sendto(datagram->fd, batch->octets + datagram->offset, datagram->length, 0, &datagram->address.any, sizeof(Address));
  }
  return NULL;
}

/* address(host, port) returns a socket address. */
FUNCTION(address_of) {
  ARGUMENTS(2);
  char host[NI_MAXHOST] = "";
  Address address;
  napi_value result;
  int port = integer(env, argv[1]);
  memset(&address, 0, sizeof address);
  napi_get_value_string_utf8(env, argv[0], host, sizeof host, NULL);
  int error = strchr(host, ':') ? uv_ip6_addr(host, port, &address.v6) : uv_ip4_addr(host, port, &address.v4);
  if (error || port < 0 || port > 65535) return number(env, -EINVAL);
  napi_create_buffer_copy(env, sizeof address, &address, NULL, &result);
  return result;
}

/* sender(index) returns [host, port] for a datagram of the incoming batch. */
FUNCTION(sender_of) {
  ARGUMENTS(1);
  char text[NI_MAXHOST] = "";
  napi_value pair, host;
  Address *address = &thread->incoming->datagrams[(unsigned)integer(env, argv[0]) % BATCH].address;
  getnameinfo(&address->any, sizeof *address, text, sizeof text, NULL, 0, NI_NUMERICHOST);
  napi_create_string_utf8(env, text, NAPI_AUTO_LENGTH, &host);
  napi_create_array(env, &pair);
  napi_set_element(env, pair, 0, host);
  napi_set_element(env, pair, 1, number(env, ntohs(address->v4.sin_port)));
  return pair;
}

/* Makes a batch that lasts as long as the thread, as a property of `result`. */
static Batch *share(napi_env env, napi_value result, const char *name) {
  void *data = NULL;
  napi_value buffer;
  napi_ref for_ever;
  napi_create_arraybuffer(env, sizeof(Batch), &data, &buffer);
  napi_create_reference(env, buffer, 1, &for_ever);
  napi_set_named_property(env, result, name, buffer);
  return data;
}

/* start(callback) returns the other functions and the shared memory. The callback gets each incoming batch's count. */
FUNCTION(start) {
  ARGUMENTS(1);
  uv_loop_t *loop;
  napi_value result;
  napi_get_uv_event_loop(env, &loop);
  if (!(thread = calloc(1, sizeof *thread))) return number(env, -ENOMEM);
  thread->epoll = epoll_create1(EPOLL_CLOEXEC);
  int error = thread->epoll < 0 ? -errno : uv_poll_init(loop, &thread->poll, thread->epoll);
  if (error) {
    close(thread->epoll);
    free(thread);
    return number(env, error);
  }
  thread->env = env;
  napi_create_reference(env, argv[0], 1, &thread->callback);
  napi_add_async_cleanup_hook(env, thread_ending, thread, &thread->cleanup);
  napi_create_object(env, &result);
  thread->incoming = share(env, result, "incoming");
  thread->outgoing = share(env, result, "outgoing");
  const napi_property_descriptor functions[] = {
      {"bind", NULL, bind_socket, .data = thread},   {"close", NULL, close_socket, .data = thread},
      {"send", NULL, send_batch, .data = thread},    {"address", NULL, address_of, .data = thread},
      {"sender", NULL, sender_of, .data = thread},
  };
  napi_define_properties(env, result, sizeof functions / sizeof *functions, functions);
  return result;
}

NAPI_MODULE_INIT() {
  const napi_property_descriptor function = {"start", NULL, start};
  napi_define_properties(env, exports, 1, &function);
  return exports;
}

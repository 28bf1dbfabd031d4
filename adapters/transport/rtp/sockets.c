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

/* A stream has one far end, so JavaScript names a destination, and is told of a sender, only when it changes. */
typedef struct {
  int open;
  Address sender, destination;
} Socket;

typedef struct {
  int32_t fd, offset, length, new_sender;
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
  /* By descriptor. */
  Socket *sockets;
  int room, open;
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

static Socket *socket_of(Thread *thread, int fd) {
  return fd >= 0 && fd < thread->room && thread->sockets[fd].open ? &thread->sockets[fd] : NULL;
}

/* Reads the arguments `host` and `port`. On failure it leaves an address to which nothing can be sent. */
static int read_address(napi_env env, napi_value *argv, Address *address) {
  char host[NI_MAXHOST] = "";
  int port = integer(env, argv[1]);
  napi_get_value_string_utf8(env, argv[0], host, sizeof host, NULL);
  int error = strchr(host, ':') ? uv_ip6_addr(host, port, &address->v6) : uv_ip4_addr(host, port, &address->v4);
  if (!error && port >= 0 && port <= 65535) return 0;
  memset(address, 0, sizeof *address);
  return -EINVAL;
}

/* Each socket gives one datagram in a turn. One that has more stays ready, so a flood cannot starve the others. */
static int receive(Thread *thread) {
  struct epoll_event found[BATCH];
  Batch *batch = thread->incoming;
  int ready = epoll_wait(thread->epoll, found, BATCH, 0), count = 0;
  for (int index = 0, offset = 0; index < ready && offset <= LONGEST_DATAGRAM; index++) {
    int fd = found[index].data.fd;
    Address sender, *last = &thread->sockets[fd].sender;
    socklen_t size = sizeof sender;
    int length = recvfrom(fd, batch->octets + offset, LONGEST_DATAGRAM, 0, &sender.any, &size);
    if (length < 0) continue;
    batch->datagrams[count++] = (Datagram){fd, offset, length, memcmp(&sender, last, size) != 0};
    memcpy(last, &sender, size);
    /* Rounding up keeps the usual packets at the same offsets in every batch, so that their views serve again. */
    offset += (length | 255) + 1;
  }
  return count;
}

static void readable(uv_poll_t *poll, int status, int events) {
  Thread *thread = (Thread *)poll;
  napi_env env = thread->env;
  int count = receive(thread);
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
  free(thread->sockets);
  free(thread);
}

/* A thread that is ended leaves no port bound. */
static void thread_ending(napi_async_cleanup_hook_handle handle, void *data) {
  Thread *thread = data;
  for (int fd = 0; fd < thread->room; fd++) {
    if (thread->sockets[fd].open) close(fd);
  }
  uv_close((uv_handle_t *)&thread->poll, forget);
}

static int make_room(Thread *thread, int fd) {
  if (fd < thread->room) return 0;
  Socket *sockets = realloc(thread->sockets, (2 * fd + 1) * sizeof *sockets);
  if (!sockets) return -1;
  thread->sockets = sockets;
  while (thread->room <= 2 * fd) sockets[thread->room++].open = 0;
  return 0;
}

/* bind(host, port) returns a socket. */
FUNCTION(bind_socket) {
  ARGUMENTS(2);
  Address address;
  if (read_address(env, argv, &address)) return number(env, -EINVAL);
  int fd = socket(address.any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (fd < 0) return number(env, -errno);
  struct epoll_event event = {EPOLLIN, {.fd = fd}};
  if (make_room(thread, fd) || bind(fd, &address.any, sizeof address) || epoll_ctl(thread->epoll, EPOLL_CTL_ADD, fd, &event)) {
    int error = errno;
    close(fd);
    return number(env, -error);
  }
  thread->sockets[fd] = (Socket){.open = 1};
  /* As with Node's own, only an open socket keeps the thread alive. */
  if (thread->open++ == 0) uv_poll_start(&thread->poll, UV_READABLE, readable);
  return number(env, fd);
}

/* close(fd) */
FUNCTION(close_socket) {
  ARGUMENTS(1);
  int fd = integer(env, argv[0]);
  if (!socket_of(thread, fd)) return number(env, -EBADF);
  thread->sockets[fd].open = 0;
  /* A child that is being started may hold a copy of the socket, which would keep it in the epoll. */
  epoll_ctl(thread->epoll, EPOLL_CTL_DEL, fd, NULL);
  if (--thread->open == 0) uv_poll_stop(&thread->poll);
  return number(env, close(fd) ? -errno : 0);
}

/* direct(fd, host, port) sets where the socket's datagrams go. */
FUNCTION(direct) {
  ARGUMENTS(3);
  Socket *own = socket_of(thread, integer(env, argv[0]));
  return number(env, own ? read_address(env, argv + 1, &own->destination) : -EBADF);
}

/* send(count) sends the outgoing batch. A packet that cannot be sent is one more lost packet. */
FUNCTION(send_batch) {
  ARGUMENTS(1);
  Batch *batch = thread->outgoing;
  for (int index = 0, count = integer(env, argv[0]); index < count && index < BATCH; index++) {
    Datagram datagram = batch->datagrams[index];
    Socket *own = socket_of(thread, datagram.fd);
    if (own) sendto(datagram.fd, batch->octets + datagram.offset, datagram.length, 0, &own->destination.any, sizeof(Address));
  }
  return NULL;
}

/* sender(fd) returns [host, port] for the socket's last datagram. */
FUNCTION(sender_of) {
  ARGUMENTS(1);
  char text[NI_MAXHOST] = "";
  napi_value pair, host;
  Socket *own = socket_of(thread, integer(env, argv[0]));
  if (own) getnameinfo(&own->sender.any, sizeof(Address), text, sizeof text, NULL, 0, NI_NUMERICHOST);
  napi_create_string_utf8(env, text, NAPI_AUTO_LENGTH, &host);
  napi_create_array(env, &pair);
  napi_set_element(env, pair, 0, host);
  napi_set_element(env, pair, 1, number(env, own ? ntohs(own->sender.v4.sin_port) : 0));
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
      {"send", NULL, send_batch, .data = thread},    {"direct", NULL, direct, .data = thread},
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

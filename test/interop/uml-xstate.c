/*
 * Preloaded into User-Mode Linux 6.1, so that it boots on a processor with AMX.
 * The host takes a process's extended registers only at their full size, which AMX has made larger than the guest
 * kernel's buffer. This lays the guest's registers over the full set before they are written.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <elf.h>
#include <string.h>
#include <sys/types.h>
#include <sys/uio.h>

enum { GETREGSET = 0x4204, SETREGSET = 0x4205 };

static long (*real)(int, pid_t, void *, void *);

/* Looked up at the start, since the guest kernel's own stacks are too small for the dynamic linker. */
__attribute__((constructor)) static void find_ptrace(void) { real = dlsym(RTLD_NEXT, "ptrace"); }

long ptrace(int request, pid_t pid, void *address, void *data) {
  static char registers[1 << 16];
  if (request != SETREGSET || (long)address != NT_X86_XSTATE) return real(request, pid, address, data);

  const struct iovec *guest = data;
  struct iovec full = {registers, sizeof registers};
  if (real(GETREGSET, pid, address, &full) < 0) return -1;
  memcpy(registers, guest->iov_base, guest->iov_len < full.iov_len ? guest->iov_len : full.iov_len);
  return real(request, pid, address, &full);
}

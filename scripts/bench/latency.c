/* Loaded with LD_PRELOAD, this makes a local folder as slow as a file server: every open, listing
 * and stat below "data/" or below an open folder waits one millisecond. */
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <stdarg.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static void wait_for_server(int folder, const char *path) {
  if (path && *path && (folder != AT_FDCWD || strstr(path, "data/"))) usleep(1000);
}

#define FORWARD(name, folder, ...)              \
  static __typeof__(name) *real;                \
  if (!real) real = dlsym(RTLD_NEXT, #name);    \
  wait_for_server(folder, path);                \
  return real(__VA_ARGS__)

#define READ_MODE                               \
  va_list rest;                                 \
  va_start(rest, flags);                        \
  int mode = va_arg(rest, int);                 \
  va_end(rest)

int open64(const char *path, int flags, ...) {
  READ_MODE;
  FORWARD(open64, AT_FDCWD, path, flags, mode);
}

int openat64(int folder, const char *path, int flags, ...) {
  READ_MODE;
  FORWARD(openat64, folder, folder, path, flags, mode);
}

DIR *opendir(const char *path) { FORWARD(opendir, AT_FDCWD, path); }

int statx(int folder, const char *path, int flags, unsigned mask, struct statx *facts) {
  FORWARD(statx, folder, folder, path, flags, mask, facts);
}

/* Loaded into the aarch64 program under qemu. `binar mount` runs itself again, as its server and
 * as its guard. The kernel cannot start a foreign program, so the script that starts it stands in. */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The host's programs that it starts, such as fusermount3, cannot load this library. */
__attribute__((constructor)) static void keep_from_children(void) {
    unsetenv("LD_PRELOAD");
}

static int is_own(const char *path) {
    return strcmp(path, "/proc/self/exe") == 0;
}

int posix_spawnp(pid_t *pid, const char *path, const posix_spawn_file_actions_t *actions,
                 const posix_spawnattr_t *attributes, char *const words[], char *const variables[]) {
    typeof(posix_spawnp) *spawn = dlsym(RTLD_NEXT, "posix_spawnp");
    return spawn(pid, is_own(path) ? LAUNCHER : path, actions, attributes, words, variables);
}

ssize_t readlink(const char *path, char *target, size_t room) {
    if (!is_own(path)) {
        return readlinkat(AT_FDCWD, path, target, room);
    }
    size_t len = strlen(LAUNCHER) < room ? strlen(LAUNCHER) : room;
    memcpy(target, LAUNCHER, len);
    return (ssize_t)len;
}

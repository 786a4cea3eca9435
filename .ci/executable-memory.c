/* Watches what one process asks of its memory, through LD_PRELOAD.
 *
 * It aborts if a mapping is ever writable and executable. It reports each request for executable
 * memory on standard error, and refuses it if REFUSE_EXECUTABLE is set, as SELinux would. */

#define _GNU_SOURCE
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Also finds mappings that were made some other way, such as the stack. */
__attribute__((destructor)) static void check_mappings(void) {
    FILE *maps = fopen("/proc/self/maps", "r");
    char rights[5];
    if (!maps) abort();
    while (fscanf(maps, "%*s %4s%*[^\n]", rights) == 1) {
        if (rights[1] == 'w' && rights[2] == 'x') abort();
    }
    fclose(maps);
}

static int refuses(int rights) {
    if (!(rights & PROT_EXEC)) return 0;
    if (rights & PROT_WRITE) abort();
    check_mappings();
    fputs("shim: executable memory was requested\n", stderr);
    if (!getenv("REFUSE_EXECUTABLE")) return 0;
    errno = EACCES;
    return 1;
}

int mprotect(void *address, size_t length, int rights) {
    return refuses(rights) ? -1 : syscall(SYS_mprotect, address, length, rights);
}

void *mmap(void *address, size_t length, int rights, int flags, int file, off_t offset) {
    if (refuses(rights)) return MAP_FAILED;
    return (void *)syscall(SYS_mmap, address, length, rights, flags, file, offset);
}

void *mmap64(void *, size_t, int, int, int, off_t) __attribute__((alias("mmap")));

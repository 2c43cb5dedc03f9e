/* Times a program's calls of the eigensolver drivers, whichever library serves them.
 * Preload it first. At its exit, each process prints a line for every driver that it has called. */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>
#include <time.h>

/* No driver has more than 40 arguments, hidden lengths included, and each fills one word. Passing
 * on a few words too many is harmless under the calling conventions of x86-64 and AArch64. */
#define TEN(t, x) t x##0, t x##1, t x##2, t x##3, t x##4, t x##5, t x##6, t x##7, t x##8, t x##9
#define WORDS(type) TEN(type, a), TEN(type, b), TEN(type, c), TEN(type, d)

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

#define TIMED(name)                                                                     \
    static double name##_seconds;                                                       \
    void name##_(WORDS(void *)) {                                                       \
        static void (*next)(WORDS(void *));                                             \
        if (!next) *(void **)&next = dlsym(RTLD_NEXT, #name "_");                       \
        const double start = now();                                                     \
        next(WORDS());                                                                  \
        name##_seconds += now() - start;                                                \
    }                                                                                   \
    __attribute__((destructor)) static void name##_report(void) {                       \
        if (name##_seconds > 0) fprintf(stderr, #name ": %.4f s\n", name##_seconds);    \
    }
#define FAMILY(start) \
    TIMED(start##ev) TIMED(start##evd) TIMED(start##evr) TIMED(start##evx) TIMED(start##gvx)

FAMILY(pdsy)
FAMILY(pzhe)

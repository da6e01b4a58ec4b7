/* Compiles dense_template.h once for each instruction set, and chooses among them at run time. */
#include "dense.h"

#include <stddef.h>

#define INLINE static inline __attribute__((always_inline)) TARGET
#define UNROLLED _Pragma("GCC unroll 12")

/* What every processor of its family has: SSE2 on x86-64, NEON on 64-bit ARM. */
#define LANES 2
#define TARGET
#define NAMED(name) baseline_##name
#define LABEL "baseline"
#include "dense_template.h"

#if defined(__x86_64__)
#define LANES 4
#define TARGET __attribute__((target("avx2,fma")))
#define NAMED(name) avx2_##name
#define LABEL "avx2"
#include "dense_template.h"
#endif

const Dense *dense_routines(int index) {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && index-- == 0)
        return &avx2_routines;
#endif
    return index == 0 ? &baseline_routines : NULL;
}

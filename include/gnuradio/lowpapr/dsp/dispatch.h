// Compiling a function for the processor at hand.
#pragma once

// Marks a hot function. It is compiled, with all that it calls, for AVX2 and for the baseline,
// and the loader picks the one that the processor has. Nothing may throw out of such a function.
// The loader does that before ThreadSanitizer is ready.
#if defined(__x86_64__) && defined(__gnu_linux__) && !defined(__clang__) && __GNUC__ >= 12 &&      \
    !defined(__SANITIZE_THREAD__)
#define LOWPAPR_DISPATCH __attribute__((target_clones("arch=x86-64-v3", "default"), flatten))
#else
#define LOWPAPR_DISPATCH
#endif

// Marks a function that passes vectors. It is inlined, so their calling convention is never used.
#define LOWPAPR_INLINE inline __attribute__((always_inline))

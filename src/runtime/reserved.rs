//! The symbols that a name of the exporter's own choosing must not take.

use super::items::item;
use rustc_hash::FxHashSet;
use std::sync::LazyLock;

/// Names to which LLVM or the C library gives a meaning, beyond those that the runtime calls.
const RESERVED: &str = "\
    main abort abs access acos alarm asin atan atan2 atexit atoi bcmp bind bsearch bzero calloc \
    cbrt ceil ceilf clock close connect copysign cos cosf div dup environ errno error exp exp10 \
    exp2 expf fabs ffs floor floorf fma fmaf fmax fmaxf fmin fminf fmod fopen fork fprintf fputc \
    fputs free fwrite getchar hypot index isalpha isdigit kill labs ldexp link listen llabs log \
    log10 log2 logf longjmp malloc memchr memcmp memcpy memmove nearbyint open pause pipe poll \
    pow powf putc putchar puts qsort raise rand random read realloc recv remove rename rint \
    rintf round roundf select send setjmp signal sin sincos sinf sleep socket sprintf sqrt sqrtf \
    stat stderr stdin stdout strcat strchr strcmp strcpy strlen sync system tan time times \
    tolower toupper trunc truncf wait write acosh asinh assert atanh cosh erf erfc finite gamma \
    isinf isnan j0 j1 jn lgamma modf remainder sinh tanh tgamma y0 y1 yn";

pub fn is_reserved(name: &str) -> bool {
    static NAMES: LazyLock<FxHashSet<&str>> =
        LazyLock::new(|| RESERVED.split_whitespace().collect());
    let is_runtimes = !name.starts_with('!') && item(name).is_some();
    name.starts_with("__") || NAMES.contains(name) || is_runtimes
}

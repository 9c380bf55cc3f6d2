//! Recursion over terms that nest a million deep.

/// Runs `walk`, on a fresh piece of stack if this one is nearly used up.
#[inline]
pub fn deep<T>(walk: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 16 << 20, walk)
}

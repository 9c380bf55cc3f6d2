//! The weight of the machines' values, and how chains of them are dropped.

use std::cell::Cell;

thread_local!(static LIVE: Cell<usize> = const { Cell::new(0) });

/// Counts a value's bytes against the heap limit for as long as it lives.
pub struct Weight(usize);

impl Weight {
    pub fn new(bytes: usize) -> Weight {
        LIVE.set(LIVE.get() + bytes);
        Weight(bytes)
    }

    pub fn total() -> usize {
        LIVE.get()
    }
}

impl Drop for Weight {
    fn drop(&mut self) {
        LIVE.set(LIVE.get() - self.0);
    }
}

/// Drops what it holds on a stack that grows: closures form chains of any length.
#[derive(Clone)]
pub struct Chained<T>(Option<T>);

impl<T> Chained<T> {
    pub fn new(inner: T) -> Chained<T> {
        Chained(Some(inner))
    }
}

impl<T> std::ops::Deref for Chained<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.0.as_ref().expect("only `drop` empties it")
    }
}

impl<T> Drop for Chained<T> {
    fn drop(&mut self) {
        crate::deep::deep(|| self.0 = None);
    }
}

//! The result of reading one thing.

use crate::ir::Refusal;

pub type Read<T> = Result<T, Refusal>;

pub fn refuse<T>(reason: impl Into<String>) -> Read<T> {
    Err(Refusal::new(reason))
}

pub fn outside<T>(what: &str) -> Read<T> {
    Err(Refusal::outside(what))
}

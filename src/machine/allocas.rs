//! The stack memory of each frame, so that the CFG machine can free what an exception passes.

use crate::prim::Operation;
use crate::world::World;

/// The first `@alloca` at some number of return frames.
struct First {
    depth: usize,
    address: i64,
}

/// The deepest is last. Some may have been released already, which does no harm.
#[derive(Default)]
pub struct Allocas(Vec<First>);

impl Allocas {
    pub fn note(&mut self, operation: &Operation, address: i64, depth: usize) {
        if operation.is_alloca() {
            self.forget_deeper(depth);
            if self.0.last().is_none_or(|last| last.depth < depth) {
                self.0.push(First { depth, address });
            }
        }
    }

    pub fn release_deeper(&mut self, depth: usize, world: &mut World<'_>) {
        if let Some(address) = self.forget_deeper(depth) {
            world.release_passed(address);
        }
    }

    /// Returns the oldest of those that it forgets.
    fn forget_deeper(&mut self, depth: usize) -> Option<i64> {
        let kept = self.0.partition_point(|first| first.depth <= depth);
        self.0.drain(kept..).next().map(|first| first.address)
    }
}

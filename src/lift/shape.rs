//! Where each block of a function stands in its term.

use crate::ssa::{Action, Block, Exit, Function, Runtime};
use cranelift_entity::{EntityRef, SecondaryMap};
use smallvec::SmallVec;

/// Where control can leave the part of the function that a block dominates.
#[derive(Clone, Copy, Default, PartialEq)]
enum Leaves {
    Nowhere,
    /// Only by this many jumps to this block.
    To(Block, u32),
    #[default]
    Anywhere,
}

impl Leaves {
    fn or(self, other: Leaves) -> Leaves {
        match (self, other) {
            (Leaves::Nowhere, only) | (only, Leaves::Nowhere) => only,
            (Leaves::To(left, some), Leaves::To(right, more)) if left == right => {
                Leaves::To(left, some + more)
            }
            _ => Leaves::Anywhere,
        }
    }
}

pub struct Shape {
    /// The blocks with several predecessors that each block immediately dominates.
    pub joins: SecondaryMap<Block, SmallVec<[Block; 2]>>,
    /// The joins that only receive the value of a branch, and are written `(if0 …) to x in …`.
    pub sequenced: SecondaryMap<Block, bool>,
}

impl Shape {
    pub fn of(function: &Function) -> Shape {
        let dominators = function.graph().dominators(0);
        let arrivals = function.arrivals();
        let order = function.order();
        let mut shape = Shape {
            joins: SecondaryMap::new(),
            sequenced: SecondaryMap::new(),
        };
        for &block in order.iter().filter(|&&block| arrivals[block] > 1) {
            let above = Block::new(dominators[block.index()].unwrap_or(0));
            shape.joins[above].push(block);
        }
        let mut leaves: SecondaryMap<Block, Leaves> = SecondaryMap::new();
        for &block in order.iter().rev() {
            let data = &function.blocks[block];
            let own = match data.exit {
                Exit::Jump(target, _) => Leaves::To(target, 1),
                Exit::If0(..) | Exit::Try(..) | Exit::Match(..) => {
                    let arms = data.exit.arms().into_iter();
                    arms.map(|arm| leaves[arm])
                        .fold(Leaves::Nowhere, Leaves::or)
                }
                Exit::Stuck(..) | Exit::Never => Leaves::Nowhere,
                Exit::Return(_) | Exit::Tail(..) => Leaves::Anywhere,
            };
            let whole = match shape.joins[block][..] {
                [] => own,
                [join]
                    if own == Leaves::To(join, arrivals[join])
                        && function.blocks[join].params.len() <= 1 =>
                {
                    shape.sequenced[join] = true;
                    leaves[join]
                }
                _ => Leaves::Anywhere,
            };
            // Under a `to`, a pop could not reach the arguments.
            let moves_arguments = data
                .insts
                .iter()
                .any(|inst| matches!(inst.action, Action::Runtime(Runtime::Push | Runtime::Pop)));
            leaves[block] = if moves_arguments {
                Leaves::Anywhere
            } else {
                whole
            };
        }
        shape
    }
}

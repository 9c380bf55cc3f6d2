//! The product of two systems: which cuts go together, how they move, and what relates them.

use crate::logic::{Expr, Plane};
use crate::model::Memory;
use crate::refine::sampler::Sampler;
use crate::refine::trace::{Moment, Store};
use indexmap::IndexMap;
use std::collections::BTreeMap;

/// How many sample states a node keeps.
const MOST_SAMPLES: usize = 160;

/// A cut of the source, and one of the target.
pub type Cuts = [usize; 2];

/// Where the source goes while the target goes from some cuts to a cut: to this cut, for the
/// `count`th time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Policy {
    pub cut: usize,
    pub count: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub policies: BTreeMap<(Cuts, usize), Policy>,
    /// The source's cuts that the target has nothing for. It waits while the source goes round them.
    pub absorbed: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Move {
    /// Where the target's segment leads. With `None` it ends the run.
    pub exit: Option<usize>,
    /// Whether the target waits, and does not take that segment yet.
    pub waits: bool,
    /// The cuts that the source arrives at. If the target ends, it then ends too.
    pub path: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Manner {
    /// The two sides are taken to be one graph, so only equal variables are looked for.
    InStep,
    /// With the way in which the source's choices for poison are made.
    General { choice: usize },
}

/// A guess at what holds at a node.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    /// It may be about any byte, and then holds of each.
    Holds(Expr),
    /// The first is a variable.
    Equal(Expr, Expr),
    /// A plane of the source's memory, which is a variable of its cut, is refined by the target's.
    /// The source may then go on with the target's.
    Follows {
        plane: Plane,
        source: Memory,
        target: Expr,
    },
}

#[derive(Clone)]
pub struct Sample {
    pub store: Store,
    /// The number of its world.
    pub world: usize,
}

#[derive(Default)]
pub struct Node {
    pub samples: Vec<Sample>,
    pub relations: Vec<Relation>,
    pub moves: Vec<Move>,
    /// Further paths of the source that are taken to be defined.
    pub defined: Vec<Vec<usize>>,
}

pub struct Product<'p> {
    pub plan: Plan,
    /// The first is the start of both.
    pub nodes: IndexMap<Cuts, Node>,
    pub worlds: Vec<Sampler<'p>>,
}

impl Move {
    /// The node to which it leads from this one, unless it ends the run.
    pub fn leads_to(&self, from: Cuts) -> Option<Cuts> {
        let source = self.path.last().copied().unwrap_or(from[0]);
        Some([source, if self.waits { from[1] } else { self.exit? }])
    }
}

impl Sample {
    pub fn of(moments: [&Moment; 2], world: usize) -> Sample {
        let both = moments.iter().flat_map(|own| own.store.iter());
        Sample {
            store: both
                .map(|(&variable, value)| (variable, value.clone()))
                .collect(),
            world,
        }
    }
}

impl Node {
    pub fn add_move(&mut self, new: Move) {
        if !self.moves.contains(&new) {
            self.moves.push(new);
        }
    }

    pub fn has_room(&self) -> bool {
        self.samples.len() < MOST_SAMPLES
    }
}

impl Relation {
    pub fn is_of_arrays(&self) -> bool {
        match self {
            Relation::Holds(_) => false,
            Relation::Equal(variable, _) => variable.is_array(),
            Relation::Follows { .. } => true,
        }
    }
}

//! What a `to` does if its first computation unwinds, and gives no result.

use super::{Node, Symbol, Var};
use smallvec::SmallVec;
use std::sync::Arc;

/// The exception, and for a landing pad its selector.
pub type Binders = SmallVec<[Var; 2]>;

/// It runs in place of what follows the `to`, on the same stack.
#[derive(Clone, Debug)]
pub struct Handler {
    pub catches: Catches,
    pub binders: Binders,
    pub body: Node,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Catches {
    /// `@catch`: the number that a `@raise` threw.
    Raised,
    /// `@landing`: what the term's personality routine finds that a clause fits.
    Landing(Arc<[Clause]>),
}

/// The description of a type that can be thrown. `None` fits every exception.
pub type Thrown = Option<Symbol>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Clause {
    /// It fits whatever some other frame will catch.
    Cleanup,
    /// With its selector, which is positive.
    Type(Thrown, i64),
    /// It fits what none of these does.
    Filter(Vec<Thrown>),
}

impl Catches {
    /// The descriptions that its clauses name.
    pub fn types(&self) -> Vec<Symbol> {
        let Catches::Landing(clauses) = self else {
            return Vec::new();
        };
        let named = clauses.iter().flat_map(|clause| match clause {
            Clause::Cleanup => &[],
            Clause::Type(thrown, _) => std::slice::from_ref(thrown),
            Clause::Filter(allowed) => &allowed[..],
        });
        named.flatten().copied().collect()
    }
}

impl Clause {
    pub const CLEANUP_SELECTOR: i64 = 0;
    pub const FILTER_SELECTOR: i64 = -1;
}

//! What the two sides of one comparison share while their systems are built.

use super::catalogue::{Catalogue, Shape};
use super::library;
use super::objects::Objects;
use super::promise::Promises;
use super::value::Lane;
use crate::logic::{Expr, OBJECT_BITS, Part, Role, Unknown};
use crate::prim::Type;
use indexmap::IndexSet;
use std::collections::BTreeSet;
use std::time::Instant;

/// The number of the argument that stands for the first free variable of a term.
const FIRST_FREE: u32 = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// The world outside may do all that it can.
    Proof,
    /// It does only what it surely can, and recursion is followed so many calls deep.
    Witness(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Question {
    /// Whether a stuck run is an outcome like another. Else it is undefined.
    pub counts_stuck: bool,
    /// Whether an argument may be a thunk, for which poison then stands.
    pub has_thunks: bool,
}

impl Question {
    pub const REFINEMENT: Question = Question {
        counts_stuck: false,
        has_thunks: false,
    };
}

/// The promises of the target that are not held against it, since the source's compiler knew
/// them too but leaves them out of an unoptimised build.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Trust {
    #[default]
    Nothing,
    /// Type tags and lifetimes. They are passed over.
    Clang,
    /// Those, and all that attributes and metadata say of values. They are assumed.
    Rustc,
}

/// Promises of the target that a proof has not checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unchecked {
    Attributes,
    Lifetimes,
    TypeTags,
    /// `!noalias`, across rounds of a loop and on calls and locals. The others come from a [`Trust`].
    Scopes,
}

impl Unchecked {
    pub fn words(self) -> &'static str {
        match self {
            Unchecked::Attributes => "attributes",
            Unchecked::Lifetimes => "lifetimes",
            Unchecked::TypeTags => "type tags",
            Unchecked::Scopes => "scopes",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    pub purpose: Purpose,
    pub question: Question,
    /// The defined functions whose calls are events. Others are followed into.
    pub kept: BTreeSet<String>,
    /// For each side, whether a last call of the function itself is a jump.
    pub loops_back: [bool; 2],
    /// The side whose loops are cut after their first test, and not at their heads.
    pub rotated: Option<Role>,
    /// Whether like-sized locals are paired in the order in which they get out, and not as declared.
    pub pairs_by_escape: bool,
}

/// A kind of access that some others never meet, unless both only read.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum AccessKind {
    /// Through a `noalias` argument, or not through it.
    Based(u32),
    NotBased(u32),
    /// A `!tbaa` tag: each type from its base up to the root, with the offset in it.
    Typed(Vec<(u64, i64)>),
}

pub struct Scene<'a> {
    pub options: Options,
    pub catalogues: [&'a Catalogue; 2],
    pub objects: Objects<'a>,
    pub shape: Shape,
    /// Those of the function on each side.
    pub promises: [Promises; 2],
    pub trust: Trust,
    /// Whether poison can come from outside. It cannot if the source is a term.
    pub has_poison: bool,
    /// Whether it can be in memory from outside too.
    pub has_poison_in_memory: bool,
    /// Whether the target leaves float results open, so that the source may choose as it does.
    pub is_loose: bool,
    /// Whether either side has a landing pad, and whether the source has `!noalias`.
    pub has_handlers: bool,
    pub has_scopes: bool,
    pub kinds: IndexSet<AccessKind>,
    pub unchecked: BTreeSet<Unchecked>,
    pub deadline: Instant,
    /// The words of the arguments.
    pub inputs: Vec<Lane>,
    pub free: IndexSet<String>,
    open: IndexSet<String>,
}

impl Options {
    /// Every call is followed into, and the code is taken as it stands.
    pub fn plain(purpose: Purpose, question: Question) -> Options {
        Options {
            purpose,
            question,
            kept: BTreeSet::new(),
            loops_back: [false; 2],
            rotated: None,
            pairs_by_escape: false,
        }
    }
}

impl AccessKind {
    pub fn never_meets(&self, other: &AccessKind) -> bool {
        use AccessKind::{Based, NotBased, Typed};
        match (self, other) {
            (Based(one), NotBased(other)) | (NotBased(one), Based(other)) => one == other,
            (Typed(own), Typed(theirs)) => {
                own.last() == theirs.last() && !self.is_within(other) && !other.is_within(self)
            }
            _ => false,
        }
    }

    /// Whether both are types, and this is the other or a special case of it.
    pub fn is_within(&self, other: &AccessKind) -> bool {
        matches!((self, other), (AccessKind::Typed(own), AccessKind::Typed(other)) if own.contains(&other[0]))
    }
}

impl<'a> Scene<'a> {
    pub fn new(catalogues: [&'a Catalogue; 2], options: Options, deadline: Instant) -> Scene<'a> {
        Scene {
            options,
            catalogues,
            objects: Objects::new(catalogues),
            shape: Shape::default(),
            promises: Default::default(),
            trust: Trust::Nothing,
            has_poison: false,
            has_poison_in_memory: false,
            is_loose: false,
            has_handlers: false,
            has_scopes: false,
            kinds: IndexSet::new(),
            unchecked: BTreeSet::new(),
            deadline,
            inputs: Vec::new(),
            free: IndexSet::new(),
            open: IndexSet::new(),
        }
    }

    pub fn is_witness(&self) -> bool {
        self.options.purpose != Purpose::Proof
    }

    /// A word of the arguments. In a term's, poison stands for a thunk.
    pub fn argument(&self, index: u32, ty: Type) -> Lane {
        let mut lane = Lane::unknown(ty, &[], |part| Unknown::Argument(index, part));
        if ty == Type::Ptr {
            let low = Expr::apply(Unknown::Argument(index, Part::Object), &[], OBJECT_BITS - 1);
            lane.object = Expr::concat([low, Expr::truth(true)]);
        }
        match self.has_poison || self.is_about_thunks() {
            true => lane,
            false => lane.without_poison(),
        }
    }

    pub fn free_variable(&mut self, name: &str) -> Lane {
        let index = self.free.insert_full(name.into()).0;
        self.free_word(index)
    }

    pub fn free_word(&self, index: usize) -> Lane {
        self.argument(FIRST_FREE + index as u32, Type::WORD)
    }

    /// Whether poison stands for a thunk.
    pub fn is_about_thunks(&self) -> bool {
        self.options.question.has_thunks
    }

    /// What is left open, as a function of its operands that both sides share.
    pub fn open(&mut self, what: String, operands: &[Expr], width: u32) -> Expr {
        let number = self.open.insert_full(what).0 as u32;
        Expr::apply(Unknown::Open(number), operands, width)
    }

    /// A number that stands for a text.
    pub fn number_of(&mut self, text: &str) -> Expr {
        Expr::number(32, self.open.insert_full(text.into()).0 as u64)
    }

    /// What is known of a function that is called by name: what the source's declaration says.
    pub fn facts_of(&self, name: &str) -> Promises {
        let symbol = self.catalogues[Role::Source as usize].named(name);
        let function = symbol.and_then(|own| own.function());
        match function {
            Some(function) if !function.is_defined => {
                library::with_known_facts(name, &function.promises)
            }
            Some(function) => function.promises.clone(),
            None if name == "strlen" && self.may_add_builtins() => library::facts_of_strlen(),
            None => Promises::default(),
        }
    }

    /// Whether the target may call functions of the C library that the source does not name.
    pub fn may_add_builtins(&self) -> bool {
        self.has_poison && !self.promises[Role::Source as usize].is_nobuiltin
    }
}

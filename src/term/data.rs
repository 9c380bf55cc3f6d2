//! Constructors, and the arms of a `@match`.

use super::{Binders, Comp, Name, Node, Term};
use crate::error::{Error, clip};
use crate::source::Offset;
use rustc_hash::FxHashSet;

/// The most fields of a constructor. Native code counts them in a header of one word.
pub const FIELD_LIMIT: usize = 16_000;

/// Its name and its number of fields identify it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Constructor {
    pub name: Name,
    pub fields: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pattern {
    Data(Constructor),
    Int(i64),
    /// `_`
    Any,
}

/// `(pattern -> body)`. The body runs on the stack of the `@match`.
#[derive(Clone, Debug)]
pub struct Arm<Body = Node> {
    pub pattern: Pattern,
    /// One for each field.
    pub binders: Binders,
    pub body: Body,
    pub at: Offset,
}

impl Pattern {
    /// Whether it fits a value that has this pattern as its closest.
    pub fn fits(self, closest: Pattern) -> bool {
        self == Pattern::Any || self == closest
    }
}

impl<Body> Arm<Body> {
    pub fn with_body<Other>(&self, body: Other) -> Arm<Other> {
        Arm {
            pattern: self.pattern,
            binders: self.binders.clone(),
            body,
            at: self.at,
        }
    }
}

/// Whether `@name` is a constructor, and not a primitive or a keyword.
pub fn is_constructor(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_uppercase())
}

impl Term {
    /// The constructor and the fields of a [`Value::Data`](super::Value::Data).
    pub fn data(&self, node: Node) -> (Constructor, &[super::Value]) {
        match &self[node] {
            Comp::Data(constructor, fields) => (*constructor, fields),
            _ => unreachable!("a value of data names a node of data"),
        }
    }

    /// A pattern's text, given the names of its binders.
    pub fn pattern_text<'a>(
        &self,
        pattern: Pattern,
        names: impl Iterator<Item = &'a str>,
    ) -> String {
        match pattern {
            Pattern::Any => "_".into(),
            Pattern::Int(number) if self.hexadecimal.contains(&number) => format!("{number:#x}"),
            Pattern::Int(number) => number.to_string(),
            Pattern::Data(Constructor { name, fields: 0 }) => format!("@{}", self.text(name)),
            Pattern::Data(Constructor { name, .. }) => {
                let names: Vec<&str> = names.collect();
                format!("@{}({})", self.text(name), names.join(", "))
            }
        }
    }

    /// One for each arm that can never run, in the order of the text.
    pub fn warnings(&self) -> Vec<Error> {
        let mut found: Vec<(Offset, Error)> = Vec::new();
        for node in self.nodes() {
            let mut earlier: FxHashSet<Pattern> = FxHashSet::default();
            for arm in self[node].arms() {
                let cover = [Pattern::Any, arm.pattern];
                if let Some(&cover) = cover.iter().find(|own| earlier.contains(own)) {
                    found.push((arm.at, self.covered(arm, cover)));
                }
                earlier.insert(arm.pattern);
            }
        }
        found.sort_by_key(|(at, _)| *at);
        found.into_iter().map(|(_, warning)| warning).collect()
    }

    fn covered(&self, arm: &Arm, cover: Pattern) -> Error {
        let blanks = arm.binders.iter().map(|_| "_");
        let earlier = clip(&self.pattern_text(cover, blanks), 40);
        let message = format!("this arm can never run, since an earlier one has `{earlier}`");
        let hint = "the first arm that fits is the one that runs; remove this one, or move it up";
        self.refuse(arm.at, message).hint(hint).into_warning()
    }
}

//! Making a term in Rust, without text.

mod data;
mod primitives;

pub use data::Arm;

use crate::api::Term;
use crate::error::{Error, Result, clip};
use crate::prim::Op;
use crate::source::{Offset, Source};
use crate::term::{self, Comp, Node, Var};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::sync::atomic::{AtomicU64, Ordering};

/// Builds a term, one form for each method. Names are scoped as in text.
///
/// ```
/// use cbpv::{Builder, Operator};
///
/// let b = Builder::new();
/// let double = b.pop("x", b.operate(b.var("x"), Operator::Add, b.var("x")));
/// let root = b.push(b.int(21), double);
/// assert_eq!(b.finish(root)?.to_string(), "21 · λx. x + x\n");
/// # Ok::<(), cbpv::Error>(())
/// ```
pub struct Builder {
    id: u64,
    term: RefCell<term::Term>,
    /// The first mistake, which `finish` reports.
    mistake: RefCell<Option<Error>>,
    /// The computations that have been given a place in the source.
    places: RefCell<FxHashMap<Node, Offset>>,
}

/// A value of one [`Builder`]. It is used once.
#[derive(Debug)]
#[must_use]
pub struct Value(u64, term::Value);

/// A computation of one [`Builder`]. It is used once.
#[derive(Debug)]
#[must_use]
pub struct Computation(u64, Node);

macro_rules! operators {
    ($($name:ident $op:ident $text:literal),*) => {
        /// The core language's operators.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Operator { $(#[doc = concat!("`", $text, "`")] $name),* }

        const OPS: &[Op] = &[$(Op::$op),*];
    };
}

operators! {
    Add Add "+", Sub Sub "-", Mul Mul "*", Div SDiv "/", Rem SRem "%",
    And And "&", Or Or "|", Xor Xor "^", Shl Shl "<<", Shr AShr ">>",
    Eq Eq "==", Ne Ne "!=", Lt Slt "<", Le Sle "<=", Gt Sgt ">", Ge Sge ">="
}

impl Default for Builder {
    fn default() -> Builder {
        Builder::new()
    }
}

impl Builder {
    /// A builder with nothing in it.
    pub fn new() -> Builder {
        Builder::with_source("term", "")
    }

    /// The same for a term that is made from the file `name` of another language, which holds `text`.
    /// Errors, stuck runs and debug info then name the places that [`Builder::at`] gives.
    ///
    /// ```
    /// use cbpv::{Builder, Operator};
    ///
    /// let b = Builder::with_source("half.ml", "let half =\n  1 / 0");
    /// let root = b.at(13, b.operate(b.int(1), Operator::Div, b.int(0)));
    /// let stuck = b.finish(root)?.run(&[], &Default::default()).unwrap_err();
    /// assert!(stuck.to_string().starts_with("half.ml:2:3: stuck: divides by zero"));
    /// # Ok::<(), cbpv::Error>(())
    /// ```
    pub fn with_source(name: &str, text: &str) -> Builder {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let mut term = term::Term::default();
        term.source = Source::new(name, text.into()).into();
        Builder {
            id: NEXT.fetch_add(1, Ordering::Relaxed),
            term: RefCell::new(term),
            mistake: RefCell::default(),
            places: RefCell::default(),
        }
    }

    /// Places a computation so many bytes into the source, and with it each part that has no place
    /// of its own. One that has been placed already stays where it is.
    pub fn at(&self, offset: usize, computation: Computation) -> Computation {
        let node = self.node(computation);
        let is_place = self.term.borrow().source.text.is_char_boundary(offset);
        match Offset::try_from(offset) {
            Ok(at) if is_place => _ = self.places.borrow_mut().entry(node).or_insert(at),
            _ => self.report(format!(
                "no character of the source starts at byte {offset}"
            )),
        }
        Computation(self.id, node)
    }

    fn report(&self, mistake: String) {
        self.fail(Error::refused(mistake));
    }

    fn fail(&self, mistake: Error) {
        self.mistake.borrow_mut().get_or_insert(mistake);
    }

    fn check_owner(&self, id: u64) {
        if id != self.id {
            self.report("a part of this term comes from another builder".into());
        }
    }

    fn value(&self, Value(id, value): Value) -> term::Value {
        self.check_owner(id);
        value
    }

    fn node(&self, Computation(id, node): Computation) -> Node {
        self.check_owner(id);
        node
    }

    fn name(&self, name: &str) -> term::Name {
        if term::identifier(name) != name {
            self.report(format!("`{}` is not a name", clip(name, 40)));
        }
        self.term.borrow_mut().intern(name)
    }

    fn binder(&self, name: &str) -> Var {
        let name = self.name(name);
        self.term.borrow_mut().binder(name, 0)
    }

    fn add(&self, comp: Comp) -> Computation {
        Computation(self.id, self.term.borrow_mut().add(comp, 0))
    }

    /// A variable.
    pub fn var(&self, name: &str) -> Value {
        Value(self.id, term::Value::Free(self.name(name), 0))
    }

    /// A number.
    pub fn int(&self, number: i64) -> Value {
        Value(self.id, term::Value::Int(number))
    }

    /// `thunk body`
    pub fn thunk(&self, body: Computation) -> Value {
        Value(self.id, term::Value::Thunk(self.node(body)))
    }

    /// `force thunk`
    pub fn force(&self, thunk: Value) -> Computation {
        self.add(Comp::Force(self.value(thunk)))
    }

    /// `prd value`
    pub fn prd(&self, value: Value) -> Computation {
        self.add(Comp::Prd(self.value(value)))
    }

    /// `value · body`
    pub fn push(&self, value: Value, body: Computation) -> Computation {
        self.add(Comp::Push(self.value(value), self.node(body)))
    }

    /// `λname. body`
    pub fn pop(&self, name: &str, body: Computation) -> Computation {
        self.add(Comp::Pop(self.binder(name), self.node(body)))
    }

    /// `first to name in next`
    pub fn to(&self, first: Computation, name: &str, next: Computation) -> Computation {
        let comp = Comp::To(self.node(first), self.binder(name), self.node(next));
        self.add(comp)
    }

    /// `letrec definitions in body`
    pub fn letrec<'a>(
        &self,
        definitions: impl IntoIterator<Item = (&'a str, Computation)>,
        body: Computation,
    ) -> Computation {
        let mut bound: Vec<(Var, Node)> = Vec::new();
        for (name, definition) in definitions {
            bound.push((self.binder(name), self.node(definition)));
        }
        if bound.is_empty() {
            body
        } else {
            self.add(Comp::Letrec(bound, self.node(body)))
        }
    }

    /// `if0 test zero other`
    pub fn if0(&self, test: Value, zero: Computation, other: Computation) -> Computation {
        let comp = Comp::If0(self.value(test), self.node(zero), self.node(other));
        self.add(comp)
    }

    /// `left ⊕ right`
    pub fn operate(&self, left: Value, operator: Operator, right: Value) -> Computation {
        let op = OPS[operator as usize];
        self.add(Comp::core(op, self.value(left), self.value(right)))
    }

    /// The term whose computation is `root`. It fails on the first mistake, such as an illegal name.
    pub fn finish(self, root: Computation) -> Result<Term> {
        let root = self.node(root);
        if let Some(mistake) = self.mistake.into_inner() {
            return Err(mistake);
        }
        let mut term = self.term.into_inner();
        term.root = root;
        place_all(&mut term, &self.places.into_inner());
        term.resolve()?;
        Ok(Term(term))
    }
}

/// Each node takes its own place, or else that of the node around it.
fn place_all(term: &mut term::Term, places: &FxHashMap<Node, Offset>) {
    let mut waiting: Vec<(Node, Offset)> = vec![(term.root, 0)];
    while let Some((node, around)) = waiting.pop() {
        let at = places.get(&node).copied().unwrap_or(around);
        term.move_to(node, at);
        if let Comp::Match(_, arms) = &mut term[node] {
            for arm in arms {
                arm.at = places.get(&arm.body).copied().unwrap_or(at);
            }
        }
        waiting.extend(term[node].children().into_iter().map(|child| (child, at)));
    }
}

//! Making a term in Rust, without text.

use crate::api::Term;
use crate::error::{Error, Result, clip};
use crate::prim::Op;
use crate::term::{self, Comp, Node, Var};
use std::cell::RefCell;
use std::sync::atomic::{AtomicU64, Ordering};

/// Builds a term of the core language, one form for each method. Names are scoped as in text.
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
    mistake: RefCell<Option<String>>,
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
    Add Add "+", Sub Sub "-", Mul Mul "*", Div SDiv "/", Rem SRem "%", And And "&", Or Or "|", Xor Xor "^",
    Shl Shl "<<", Shr AShr ">>", Eq Eq "==", Ne Ne "!=", Lt Slt "<", Le Sle "<=", Gt Sgt ">", Ge Sge ">="
}

impl Default for Builder {
    fn default() -> Builder {
        Builder::new()
    }
}

impl Builder {
    /// A builder with nothing in it.
    pub fn new() -> Builder {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Builder {
            id: NEXT.fetch_add(1, Ordering::Relaxed),
            term: RefCell::default(),
            mistake: RefCell::default(),
        }
    }

    fn require(&self, holds: bool, mistake: impl FnOnce() -> String) {
        if !holds {
            self.mistake.borrow_mut().get_or_insert_with(mistake);
        }
    }

    fn own<T>(&self, id: u64, part: T) -> T {
        self.require(id == self.id, || {
            "a part of this term comes from another builder".into()
        });
        part
    }

    fn name(&self, name: &str) -> term::Name {
        self.require(term::identifier(name) == name, || {
            format!("`{}` is not a name", clip(name, 40))
        });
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
        Value(self.id, term::Value::Thunk(self.own(body.0, body.1)))
    }

    /// `force thunk`
    pub fn force(&self, thunk: Value) -> Computation {
        self.add(Comp::Force(self.own(thunk.0, thunk.1)))
    }

    /// `prd value`
    pub fn prd(&self, value: Value) -> Computation {
        self.add(Comp::Prd(self.own(value.0, value.1)))
    }

    /// `value · body`
    pub fn push(&self, value: Value, body: Computation) -> Computation {
        self.add(Comp::Push(
            self.own(value.0, value.1),
            self.own(body.0, body.1),
        ))
    }

    /// `λname. body`
    pub fn pop(&self, name: &str, body: Computation) -> Computation {
        self.add(Comp::Pop(self.binder(name), self.own(body.0, body.1)))
    }

    /// `first to name in next`
    pub fn to(&self, first: Computation, name: &str, next: Computation) -> Computation {
        self.add(Comp::To(
            self.own(first.0, first.1),
            self.binder(name),
            self.own(next.0, next.1),
        ))
    }

    /// `letrec definitions in body`
    pub fn letrec<'a>(
        &self,
        definitions: impl IntoIterator<Item = (&'a str, Computation)>,
        body: Computation,
    ) -> Computation {
        let definitions: Vec<(Var, Node)> = definitions
            .into_iter()
            .map(|(name, own)| (self.binder(name), self.own(own.0, own.1)))
            .collect();
        if definitions.is_empty() {
            body
        } else {
            self.add(Comp::Letrec(definitions, self.own(body.0, body.1)))
        }
    }

    /// `if0 test zero other`
    pub fn if0(&self, test: Value, zero: Computation, other: Computation) -> Computation {
        self.add(Comp::If0(
            self.own(test.0, test.1),
            self.own(zero.0, zero.1),
            self.own(other.0, other.1),
        ))
    }

    /// `left ⊕ right`
    pub fn operate(&self, left: Value, operator: Operator, right: Value) -> Computation {
        self.add(Comp::core(
            OPS[operator as usize],
            self.own(left.0, left.1),
            self.own(right.0, right.1),
        ))
    }

    /// The term whose computation is `root`. It fails on an illegal name or one defined twice.
    pub fn finish(self, root: Computation) -> Result<Term> {
        let root = self.own(root.0, root.1);
        if let Some(mistake) = self.mistake.into_inner() {
            return Err(Error::refused(mistake));
        }
        let mut term = self.term.into_inner();
        (term.root, term.source) = (
            root,
            crate::source::Source::new("term", String::new()).into(),
        );
        term.resolve().map(|()| Term(term))
    }
}

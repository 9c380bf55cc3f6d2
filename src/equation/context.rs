//! Random contexts for a term, as text, and the term plugged into one.

use crate::term::{self, Comp, Constructor, Node, Pattern, Term, Value, Var};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

pub const HOLE: &str = "force HOLE'";

/// The context with the term in its hole, where the context's binders capture.
pub fn plug(context: &str, term: &Term) -> Option<Term> {
    let outer = term::parse("", context.as_bytes()).ok()?;
    let mut whole = term.clone();
    let mut binders: FxHashMap<Var, Var> = FxHashMap::default();
    for var in outer.bound_within(outer.root) {
        binders.insert(var, whole.named(outer.spelling(var), 0));
    }
    let mut copies: FxHashMap<Node, Node> = FxHashMap::default();
    let nodes: Vec<Node> = outer.walk(outer.root).collect();
    for node in nodes.into_iter().rev() {
        let mut comp = outer[node].clone();
        comp.rename(|own| copies[&own], |own| binders[&own]);
        let mut respell = |own: &mut Constructor| own.name = whole.intern(outer.text(own.name));
        match &mut comp {
            Comp::Force(Value::Free(..)) => comp = term[term.root].clone(),
            Comp::Data(constructor, _) => respell(constructor),
            Comp::Match(_, arms) => {
                for arm in arms {
                    if let Pattern::Data(constructor) = &mut arm.pattern {
                        respell(constructor);
                    }
                }
            }
            _ => {}
        }
        copies.insert(node, whole.add(comp, 0));
    }
    whole.root = copies[&outer.root];
    whole.resolve().ok()?;
    Some(whole)
}

/// What a context may give the term.
#[derive(Clone, Copy)]
pub enum Values {
    Numbers,
    Any,
}

pub struct Contexts<'a> {
    random: fastrand::Rng,
    constants: &'a [i64],
    arguments: Values,
    /// Those that the terms name, each with its number of fields.
    constructors: IndexSet<(&'a str, u32)>,
    has_arrays: bool,
}

/// How deep the data that a context gives may be, and how many fields it may have.
const DEEPEST: usize = 4;
const WIDEST: u32 = 12;

impl<'a> Contexts<'a> {
    pub fn new(terms: [&'a Term; 2], constants: &'a [i64], arguments: Values) -> Contexts<'a> {
        let mut contexts = Contexts {
            random: fastrand::Rng::with_seed(0),
            constants,
            arguments,
            constructors: IndexSet::new(),
            has_arrays: false,
        };
        for term in terms {
            for node in term.walk(term.root) {
                contexts.note(term, &term[node]);
            }
        }
        contexts
    }

    /// How many times more contexts than usual it takes to cover what the terms can be given.
    pub fn variety(&self) -> usize {
        if self.constructors.is_empty() { 1 } else { 4 }
    }

    fn note(&mut self, term: &'a Term, comp: &Comp) {
        let mut patterns: Vec<Pattern> = comp.arms().iter().map(|arm| arm.pattern).collect();
        match comp {
            Comp::Data(constructor, _) => patterns.push(Pattern::Data(*constructor)),
            Comp::Op(operation, _) => self.has_arrays |= operation.on_arrays().is_some(),
            _ => {}
        }
        for pattern in patterns {
            if let Pattern::Data(own) = pattern
                && own.fields <= WIDEST
            {
                self.constructors.insert((term.text(own.name), own.fields));
            }
        }
    }

    /// A constructor of the terms, with what `field` gives for each, given how many come after it.
    fn constructor(&mut self, mut field: impl FnMut(&mut Self, u32) -> String) -> String {
        let (name, count) = self.constructors[self.random.usize(..self.constructors.len())];
        let fields: Vec<String> = (0..count).rev().map(|later| field(self, later)).collect();
        match count {
            0 => format!("@{name}"),
            _ => format!("@{name}({})", fields.join(", ")),
        }
    }

    /// The last field is mostly data itself, as in a list, and that mostly ends in an atom.
    fn data(&mut self, depth: usize) -> String {
        let atoms = self.constructors.iter().filter(|own| own.1 == 0);
        let atom = self
            .random
            .choice(atoms.map(|own| own.0).collect::<Vec<&str>>());
        if depth == 0 {
            return atom.map_or_else(|| self.number().to_string(), |name| format!("@{name}"));
        }
        self.constructor(|this, later| match (later, this.random.u8(..8)) {
            (0, ..6) | (_, ..2) => this.data(depth - 1),
            (_, 6) => this.plain(Values::Any),
            _ => this.number().to_string(),
        })
    }

    fn value(&mut self, values: Values) -> String {
        match values {
            Values::Any if self.has_arrays && self.random.bool() => "array'".into(),
            Values::Any if !self.constructors.is_empty() && self.random.bool() => {
                let depth = self.random.usize(1..=DEEPEST);
                self.data(depth)
            }
            _ => self.plain(values),
        }
    }

    /// What is done with the result `r` so far.
    fn user(&mut self, size: usize) -> String {
        if self.has_arrays && self.random.bool() {
            let array = if self.random.bool() { "r" } else { "array'" };
            return match self.random.u8(..4) {
                3 => format!("@length({array})"),
                index => format!("@get({array}, {index})"),
            };
        }
        if !self.constructors.is_empty() && self.random.bool() {
            let chosen = self.random.u32(..3);
            let pattern =
                self.constructor(|_, later| if later == chosen { "r" } else { "_" }.into());
            return format!("@match r ({pattern} -> prd r)");
        }
        format!("{}force r", self.pushes(size.min(3), Values::Any))
    }

    fn number(&mut self) -> i64 {
        match self.random.choice(self.constants) {
            Some(&constant) if self.random.bool() => constant,
            _ => self.random.i64(-1..6),
        }
    }

    /// A number, or a thunk that shows what it is given.
    fn plain(&mut self, values: Values) -> String {
        let number = self.number();
        let choices = match values {
            Values::Numbers => 1,
            Values::Any => 16,
        };
        let body = match self.random.u8(..choices) {
            ..8 => return number.to_string(),
            8 => format!("prd {number}"),
            9 | 10 => format!("λx. x * 3 to y in y + {number}"),
            11 => "λx y. x * 7 to z in z - y".into(),
            12 => "λx. prd x".into(),
            13 => format!("λf. {}force f", self.pushes(1, Values::Numbers)),
            14 => format!("λx. prd thunk (λy. x - y to z in z * {number})"),
            _ => {
                let rare = [
                    "force 0",
                    "λx y. prd x",
                    "λx y. prd y",
                    "λx y z. x - y to d in d * z",
                ];
                rare[self.random.usize(..rare.len())].into()
            }
        };
        format!("thunk ({body})")
    }

    fn pushes(&mut self, most: usize, values: Values) -> String {
        let mut text = String::new();
        for _ in 0..self.random.usize(..=most) {
            text += &self.value(values);
            text += " · ";
        }
        text
    }

    /// Binds the free variables, pushes arguments, and perhaps looks into the result.
    pub fn context(&mut self, free: &IndexSet<&str>, size: usize) -> String {
        let values = match size {
            0 => Values::Numbers,
            _ => Values::Any,
        };
        let mut text = String::new();
        if self.has_arrays {
            text += &format!("@array(3, {}) to array' in ", self.number());
        }
        for name in free {
            text += &format!("prd {} to {name} in ", self.value(values));
        }
        text += &format!("{}({HOLE})", self.pushes(size, self.arguments));
        for _ in 0..self.random.usize(..=size.min(3)) {
            text += &format!(" to r in {}", self.user(size));
        }
        text
    }
}

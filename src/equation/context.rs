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
    /// The constructors of each match that can run. They are likely to be those of one type.
    types: IndexSet<Vec<Named<'a>>>,
    /// Those that the terms make.
    made: IndexSet<Named<'a>>,
    has_arrays: bool,
}

/// A constructor's name, and its number of fields.
type Named<'a> = (&'a str, u32);

/// How deep the data that a context gives may be, and how many fields it may have.
const DEEPEST: usize = 6;
const WIDEST: u32 = 12;

fn applied(name: &str, fields: &[String]) -> String {
    match fields {
        [] => format!("@{name}"),
        _ => format!("@{name}({})", fields.join(", ")),
    }
}

/// The nodes of a term, less the definitions that nothing reaches.
fn reachable(term: &Term) -> Vec<Node> {
    let mut unreached: FxHashMap<Var, Node> = FxHashMap::default();
    let mut nodes = vec![term.root];
    let mut done = 0;
    while let Some(&node) = nodes.get(done) {
        done += 1;
        match &term[node] {
            Comp::Letrec(definitions, body) => {
                unreached.extend(definitions.iter().copied());
                nodes.push(*body);
            }
            comp => nodes.extend(comp.children()),
        }
        for value in term[node].values() {
            if let Value::Var(var) = value {
                nodes.extend(unreached.remove(var));
            }
        }
    }
    nodes
}

impl<'a> Contexts<'a> {
    pub fn new(terms: [&'a Term; 2], constants: &'a [i64], arguments: Values) -> Contexts<'a> {
        let mut contexts = Contexts {
            random: fastrand::Rng::with_seed(0),
            constants,
            arguments,
            types: IndexSet::new(),
            made: IndexSet::new(),
            has_arrays: false,
        };
        for term in terms {
            for node in reachable(term) {
                contexts.note(term, &term[node]);
            }
        }
        contexts
    }

    /// How many times more contexts than usual it takes to cover what the terms can be given.
    pub fn variety(&self) -> usize {
        if self.types.is_empty() { 1 } else { 4 }
    }

    fn note(&mut self, term: &'a Term, comp: &Comp) {
        let named = |pattern: Pattern| match pattern {
            Pattern::Data(own) if own.fields <= WIDEST => Some((term.text(own.name), own.fields)),
            _ => None,
        };
        match comp {
            Comp::Data(constructor, _) => self.made.extend(named(Pattern::Data(*constructor))),
            Comp::Op(operation, _) => self.has_arrays |= operation.on_arrays().is_some(),
            _ => {}
        }
        let matched: Vec<Named<'a>> = comp
            .arms()
            .iter()
            .filter_map(|arm| named(arm.pattern))
            .collect();
        if !matched.is_empty() {
            self.types.insert(matched);
        }
    }

    /// A value of one of the types. It has a guess of its own at which fields recur.
    fn data(&mut self, depth: usize) -> String {
        let ty = self.types[self.random.usize(..self.types.len())].clone();
        // Counted from the last field: a list, a tree with a key in the middle or first, and any.
        let usual = [0b1, 0b1, 0b101, 0b11, self.random.u32(..)];
        let recurs = usual[self.random.usize(..usual.len())];
        self.member(&ty, recurs, depth)
    }

    fn member(&mut self, ty: &[Named<'a>], recurs: u32, depth: usize) -> String {
        let ends = depth == 0 || self.random.u8(..5) == 0;
        let suitable: Vec<&Named<'a>> = ty.iter().filter(|own| (own.1 == 0) == ends).collect();
        let any = &ty[self.random.usize(..ty.len())];
        let &(name, count) = self.random.choice(suitable).unwrap_or(any);
        let mut fields: Vec<String> = Vec::new();
        // A tree is shallower than a list.
        let less = depth.saturating_sub(recurs.count_ones().clamp(1, 2) as usize);
        for later in (0..count).rev() {
            fields.push(match self.random.u8(..16) {
                _ if depth == 0 => self.number().to_string(),
                _ if recurs >> later & 1 == 1 => self.member(ty, recurs, less),
                0 => self.plain(Values::Any),
                1 => self.data(depth / 2),
                _ => self.number().to_string(),
            });
        }
        applied(name, &fields)
    }

    fn value(&mut self, values: Values) -> String {
        match values {
            Values::Any if self.has_arrays && self.random.bool() => "array'".into(),
            Values::Any if !self.types.is_empty() && self.random.bool() => {
                let depth = self.random.usize(..=DEEPEST);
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
        if !self.made.is_empty() && self.random.bool() {
            let (name, count) = self.made[self.random.usize(..self.made.len())];
            let chosen = self.random.u32(..count.max(1));
            let field = |index: u32| if index == chosen { "r" } else { "_" }.into();
            let pattern = applied(name, &(0..count).map(field).collect::<Vec<String>>());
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

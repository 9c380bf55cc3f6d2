//! The search for arguments or a context on which two terms differ. Both are really run on it.

use super::Settings;
use super::symbolic::free_names;
use crate::error::{ErrorKind, clip};
use crate::machine::{Program, Written, observe};
use crate::samples::{arity, constants, samples, shrink, spaced};
use crate::term::{self, Comp, Node, Term, Value, Var};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

const ARGUMENT_LISTS: usize = 2000;
const SWEEP: usize = 1100;
const CONTEXTS: usize = 3000;
/// The fuel for one run. A run that uses it up shows nothing.
const RUN: u64 = 20_000;
/// How many of the first runs get all the fuel.
const LONG_RUNS: usize = 8;

/// What each does, if both finish and they differ.
fn differ(programs: &[Program<'_>; 2], arguments: &[i64], fuel: u64) -> Option<String> {
    let ending = |program: &Program<'_>| {
        let (result, output) = observe(program, arguments, fuel, Written::Output);
        match result {
            Ok(outcome) => Some((format!("gives {outcome}"), output)),
            Err(error) => (error.kind() == ErrorKind::Stuck).then(|| ("is stuck".into(), output)),
        }
    };
    let left = ending(&programs[0])?;
    let right = ending(&programs[1])?;
    let told = |index: usize, (ending, output): &(String, Vec<u8>)| {
        let printed = if output.is_empty() {
            String::new()
        } else {
            let output = clip(&String::from_utf8_lossy(output), 60);
            format!("prints `{output}` and ")
        };
        format!("{} {printed}{ending}", programs[index].term.source.name)
    };
    (left != right).then(|| format!("{}, but {}", told(0, &left), told(1, &right)))
}

struct Search<'a> {
    terms: [&'a Term; 2],
    constants: Vec<i64>,
    settings: Settings,
}

pub fn search(left: &Term, right: &Term, settings: Settings) -> Option<String> {
    let terms = [left, right];
    let search = Search {
        terms,
        constants: constants(&terms),
        settings,
    };
    let free = free_names(terms);
    if free.is_empty()
        && let Some(witness) = search.among_arguments()
    {
        return Some(witness);
    }
    if terms.iter().any(|term| term.functions().next().is_some()) {
        return None;
    }
    search.among_contexts(&free)
}

impl Search<'_> {
    /// Large terms get fewer tries.
    fn tries(&self, most: usize) -> usize {
        let size = self.terms[0].node_count() + self.terms[1].node_count();
        most.min(20_000_000 / size).max(4)
    }

    fn among_arguments(&self) -> Option<String> {
        let programs = self.terms.map(Program::new);
        let counts: IndexSet<usize> = programs.iter().map(arity).collect();
        for count in counts {
            let sampled = samples(count, &self.constants, 0).take(self.tries(ARGUMENT_LISTS));
            // A loop may reach a constant only after a certain number of rounds.
            let sweep = (0..self.tries(SWEEP) as i64).map(|number| vec![number; count]);
            let most = if count == 0 { 1 } else { usize::MAX };
            for (round, arguments) in sampled.chain(sweep).take(most).enumerate() {
                let fuel = if round < LONG_RUNS {
                    self.settings.fuel
                } else {
                    RUN.min(self.settings.fuel)
                };
                let differs = |arguments: &[i64]| differ(&programs, arguments, fuel);
                if differs(&arguments).is_none() {
                    continue;
                }
                let arguments = shrink(arguments, |smaller| differs(smaller).is_some());
                let given = match count {
                    0 => "with no arguments".into(),
                    _ => format!("on the arguments{}", spaced(&arguments)),
                };
                return Some(format!("{given}, {}", differs(&arguments)?));
            }
        }
        None
    }

    fn among_contexts(&self, free: &IndexSet<&str>) -> Option<String> {
        if !free.is_empty() {
            for numbers in samples(free.len(), &self.constants, 0).take(self.tries(CONTEXTS / 4)) {
                let mut context = String::new();
                for (name, number) in free.iter().zip(numbers) {
                    context += &format!("prd {number} to {name} in ");
                }
                if let Some(witness) = self.differ_in(&(context + HOLE)) {
                    return Some(witness);
                }
            }
        }
        let mut contexts = Contexts {
            random: fastrand::Rng::with_seed(0),
            constants: &self.constants,
            arguments: if self.settings.only_numbers {
                Values::Numbers
            } else {
                Values::Any
            },
        };
        for round in 0..self.tries(CONTEXTS) {
            let size = (round * 5 / CONTEXTS + 1).min(round / 20);
            if let Some(witness) = self.differ_in(&contexts.context(free, size)) {
                return Some(witness);
            }
        }
        None
    }

    fn differ_in(&self, context: &str) -> Option<String> {
        let left = plug(context, self.terms[0])?;
        let right = plug(context, self.terms[1])?;
        let programs = [Program::new(&left), Program::new(&right)];
        let found = differ(&programs, &[], RUN.min(self.settings.fuel))?;
        let context = context.replace(HOLE, "[ ]");
        Some(format!("in the context `{context}`, {found}"))
    }
}

const HOLE: &str = "force HOLE'";

/// The context with the term in its hole, where the context's binders capture.
fn plug(context: &str, term: &Term) -> Option<Term> {
    let outer = term::parse("", context.as_bytes()).ok()?;
    let mut whole = term.clone();
    let mut copies: FxHashMap<Node, Node> = FxHashMap::default();
    let mut binders: FxHashMap<Var, Var> = FxHashMap::default();
    let nodes: Vec<Node> = outer.walk(outer.root).collect();
    for node in nodes.into_iter().rev() {
        if let Comp::Force(Value::Free(..)) = outer[node] {
            copies.insert(node, whole.add(term[term.root].clone(), 0));
            continue;
        }
        let mut comp = match outer[node].clone() {
            Comp::Push(value, body) => Comp::Push(value, copies[&body]),
            Comp::Pop(binder, body) => Comp::Pop(
                copied(&outer, &mut whole, &mut binders, binder),
                copies[&body],
            ),
            Comp::To(first, binder, next) => Comp::To(
                copies[&first],
                copied(&outer, &mut whole, &mut binders, binder),
                copies[&next],
            ),
            Comp::If0(value, zero, other) => Comp::If0(value, copies[&zero], copies[&other]),
            comp => comp,
        };
        for value in comp.values_mut() {
            match *value {
                Value::Var(used) => {
                    *value = Value::Var(copied(&outer, &mut whole, &mut binders, used))
                }
                Value::Thunk(body) => *value = Value::Thunk(copies[&body]),
                _ => {}
            }
        }
        copies.insert(node, whole.add(comp, 0));
    }
    whole.root = copies[&outer.root];
    whole.resolve().ok()?;
    Some(whole)
}

/// The variable of `whole` that stands for one of the context.
fn copied(context: &Term, whole: &mut Term, copies: &mut FxHashMap<Var, Var>, var: Var) -> Var {
    if let Some(&copy) = copies.get(&var) {
        return copy;
    }
    let copy = whole.named(context.spelling(var), 0);
    copies.insert(var, copy);
    copy
}

/// What a context may give the term.
#[derive(Clone, Copy)]
enum Values {
    Numbers,
    Any,
}

struct Contexts<'a> {
    random: fastrand::Rng,
    constants: &'a [i64],
    arguments: Values,
}

impl Contexts<'_> {
    fn number(&mut self) -> i64 {
        match self.random.choice(self.constants) {
            Some(&constant) if self.random.bool() => constant,
            _ => self.random.i64(-1..6),
        }
    }

    /// A number, or a thunk that shows what it is given.
    fn value(&mut self, values: Values) -> String {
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

    /// Binds the free variables, pushes arguments, and perhaps forces the result on more.
    fn context(&mut self, free: &IndexSet<&str>, size: usize) -> String {
        let values = match size {
            0 => Values::Numbers,
            _ => Values::Any,
        };
        let mut text = String::new();
        for name in free {
            text += &format!("prd {} to {name} in ", self.value(values));
        }
        text += &format!("{}({HOLE})", self.pushes(size, self.arguments));
        for _ in 0..self.random.usize(..=size.min(3)) {
            text += &format!(" to r in {}force r", self.pushes(size.min(3), Values::Any));
        }
        text
    }
}

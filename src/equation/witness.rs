//! The search for arguments or a context on which two terms differ. Both are really run on it.

use super::Settings;
use crate::error::{ErrorKind, clip};
use crate::machine::{Program, Written, observe};
use crate::samples::{arity, constants, samples, shrink, spaced};
use crate::term::{self, Comp, Node, Term, Value};
use indexmap::IndexSet;

const ARGUMENT_LISTS: usize = 2000;
const SWEEP: usize = 1100;
const CONTEXTS: usize = 3000;
/// The fuel for one run. A run that uses it up shows nothing.
const RUN: u64 = 20_000;

/// What each does, if both finish and they differ.
fn differ(programs: &[Program<'_>; 2], arguments: &[i64], fuel: u64) -> Option<String> {
    let ending = |program: &Program<'_>| {
        let (result, output) = observe(program, arguments, fuel, Written::Output);
        match result {
            Ok(outcome) => Some((format!("gives {outcome}"), output)),
            Err(error) => (error.kind() == ErrorKind::Stuck).then(|| ("is stuck".into(), output)),
        }
    };
    let (left, right) = (ending(&programs[0])?, ending(&programs[1])?);
    let told = |index: usize, (ending, output): &(String, Vec<u8>)| {
        let printed = if output.is_empty() {
            String::new()
        } else {
            format!(
                "prints `{}` and ",
                clip(&String::from_utf8_lossy(output), 60)
            )
        };
        format!("{} {printed}{ending}", programs[index].term.source.name)
    };
    (left != right).then(|| format!("{}, but {}", told(0, &left), told(1, &right)))
}

pub fn search(
    left: &Term,
    right: &Term,
    Settings { fuel, only_numbers }: Settings,
) -> Option<String> {
    let (terms, constants) = ([left, right], constants(&[left, right]));
    let values = terms.into_iter().flat_map(|term| {
        term.walk(term.root)
            .flat_map(|node| term[node].values())
            .map(move |value| (term, value))
    });
    let free: IndexSet<&str> = values
        .filter_map(|(term, value)| {
            if let Value::Free(name, _) = value {
                Some(term.text(*name))
            } else {
                None
            }
        })
        .collect();
    // Large terms get fewer tries.
    let tries = |most: usize| {
        most.min(20_000_000 / (left.node_count() + right.node_count()))
            .max(4)
    };
    if free.is_empty() {
        let programs = terms.map(Program::new);
        for count in IndexSet::<usize>::from_iter(programs.iter().map(arity)) {
            let lists = samples(count, &constants, 0).take(if count == 0 {
                1
            } else {
                tries(ARGUMENT_LISTS)
            });
            // A loop may reach a constant only after a certain number of rounds.
            let lists = lists.chain(
                (0..tries(SWEEP) as i64)
                    .filter(|_| count > 0)
                    .map(|number| vec![number; count]),
            );
            let mut lists = lists.enumerate().map(|(round, arguments)| {
                (arguments, if round < 8 { fuel } else { RUN.min(fuel) })
            });
            if let Some((arguments, fuel)) =
                lists.find(|(arguments, fuel)| differ(&programs, arguments, *fuel).is_some())
            {
                let arguments = shrink(arguments, |smaller| {
                    differ(&programs, smaller, fuel).is_some()
                });
                let given = if count == 0 {
                    "with no arguments".into()
                } else {
                    format!("on the arguments{}", spaced(&arguments))
                };
                return Some(format!("{given}, {}", differ(&programs, &arguments, fuel)?));
            }
        }
    }
    if terms.iter().any(|term| term.functions().next().is_some()) {
        return None;
    }
    let mut contexts = Contexts {
        random: fastrand::Rng::with_seed(0),
        constants: &constants,
        only_numbers,
    };
    let numeric = samples(free.len(), &constants, 0).take(if free.is_empty() {
        0
    } else {
        tries(CONTEXTS / 4)
    });
    let numeric = numeric.map(|numbers| {
        free.iter()
            .zip(numbers)
            .map(|(name, number)| format!("prd {number} to {name} in "))
            .collect::<String>()
            + HOLE
    });
    let random = (0..tries(CONTEXTS))
        .map(|round| contexts.context(&free, (round * 5 / CONTEXTS + 1).min(round / 20)));
    numeric.chain(random).find_map(|context| {
        let [first, second] = terms.map(|term| plug(&context, term));
        let found = differ(
            &[
                Program::new(first.as_ref()?),
                Program::new(second.as_ref()?),
            ],
            &[],
            RUN.min(fuel),
        )?;
        Some(format!(
            "in the context `{}`, {found}",
            context.replace(HOLE, "[ ]")
        ))
    })
}

const HOLE: &str = "force HOLE'";

/// The context with the term in its hole, where the context's binders capture.
fn plug(context: &str, term: &Term) -> Option<Term> {
    let outer = term::parse("", context.as_bytes()).ok()?;
    let (mut whole, mut copies, mut binders) = (
        term.clone(),
        rustc_hash::FxHashMap::<Node, Node>::default(),
        rustc_hash::FxHashMap::default(),
    );
    let mut var = |whole: &mut Term, var: term::Var| {
        *binders
            .entry(var)
            .or_insert_with(|| whole.named(outer.spelling(var), 0))
    };
    for node in outer.walk(outer.root).collect::<Vec<_>>().into_iter().rev() {
        let mut comp = match outer[node].clone() {
            Comp::Force(Value::Free(..)) => term[term.root].clone(),
            Comp::Push(value, body) => Comp::Push(value, copies[&body]),
            Comp::Pop(binder, body) => Comp::Pop(var(&mut whole, binder), copies[&body]),
            Comp::To(first, binder, next) => {
                Comp::To(copies[&first], var(&mut whole, binder), copies[&next])
            }
            Comp::If0(value, zero, other) => Comp::If0(value, copies[&zero], copies[&other]),
            comp => comp,
        };
        for value in comp
            .values_mut()
            .iter_mut()
            .filter(|_| !matches!(outer[node], Comp::Force(Value::Free(..))))
        {
            match *value {
                Value::Var(used) => *value = Value::Var(var(&mut whole, used)),
                Value::Thunk(body) => *value = Value::Thunk(copies[&body]),
                _ => {}
            }
        }
        copies.insert(node, whole.add(comp, 0));
    }
    whole.root = copies[&outer.root];
    whole.resolve().ok().map(|()| whole)
}

struct Contexts<'a> {
    random: fastrand::Rng,
    constants: &'a [i64],
    only_numbers: bool,
}

impl Contexts<'_> {
    fn number(&mut self) -> i64 {
        match self.random.choice(self.constants) {
            Some(&constant) if self.random.bool() => constant,
            _ => self.random.i64(-1..6),
        }
    }

    /// A number, or a thunk that shows what it is given.
    fn value(&mut self, thunks: bool) -> String {
        let number = self.number();
        let body = match self.random.u8(..if thunks { 16 } else { 1 }) {
            ..8 => return number.to_string(),
            8 => format!("prd {number}"),
            9 | 10 => format!("λx. x * 3 to y in y + {number}"),
            11 => "λx y. x * 7 to z in z - y".into(),
            12 => "λx. prd x".into(),
            13 => format!("λf. {}force f", self.pushes(1, false)),
            14 => format!("λx. prd thunk (λy. x - y to z in z * {number})"),
            _ => [
                "force 0",
                "λx y. prd x",
                "λx y. prd y",
                "λx y z. x - y to d in d * z",
            ][self.random.usize(..4)]
            .into(),
        };
        format!("thunk ({body})")
    }

    fn pushes(&mut self, most: usize, thunks: bool) -> String {
        (0..self.random.usize(..=most))
            .map(|_| self.value(thunks) + " · ")
            .collect()
    }

    /// Binds the free variables, pushes arguments, and perhaps forces the result on more.
    fn context(&mut self, free: &IndexSet<&str>, size: usize) -> String {
        let bindings: String = free
            .iter()
            .map(|name| format!("prd {} to {name} in ", self.value(size > 0)))
            .collect();
        let pushes = self.pushes(size, !self.only_numbers);
        let uses: String = (0..self.random.usize(..=size.min(3)))
            .map(|_| format!(" to r in {}force r", self.pushes(size.min(3), true)))
            .collect();
        format!("{bindings}{pushes}({HOLE}){uses}")
    }
}

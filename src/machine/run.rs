//! Driving a machine: to its end, or for some steps and then back to a term.

use super::cek::Cek;
use super::cfg::CfgMachine;
use super::peak::Peak;
use super::pek::Pek;
use super::sos::Sos;
use super::value::{Halt, Weight};
use super::{Machine, Program};
use crate::error::{Error, ErrorKind, Result, count};
use crate::term::{Hook, Symbol, Term, parse_integer};
use crate::world::{Fault, Limit, World};
use std::fmt;

/// How many computations a residual term may have.
pub const RESIDUAL_LIMIT: usize = 5_000_000;

/// Steps between two looks at the memory in use.
const BATCH: u64 = 1 << 10;

/// One of the paper's machines. All give the same outcome in the same number of steps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MachineKind {
    /// Substitution in terms: the reference.
    Sos,
    /// Control, environment and continuation.
    Cek,
    /// Paths, environment, argument frames and continuation.
    Peak,
    /// Paths, environment and continuation.
    Pek,
    /// The control flow graph's instructions: the fastest.
    #[default]
    Cfg,
}

/// How a run ended well.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// It produced this number.
    Number(i64),
    /// It produced a thunk.
    Thunk,
    /// It called `exit`, or its own `main` returned, with this status.
    Exit(u8),
}

impl fmt::Display for Outcome {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Outcome::Number(number) => number.fmt(out),
            Outcome::Thunk => out.write_str("<thunk>"),
            Outcome::Exit(status) => write!(out, "exit status {status}"),
        }
    }
}

pub struct Run {
    pub result: Result<Outcome>,
    pub steps: u64,
}

macro_rules! on_machine {
    ($kind:expr, $function:ident($($argument:expr),*)) => {
        match $kind {
            MachineKind::Sos => $function::<Sos<'_>>($($argument),*),
            MachineKind::Cek => $function::<Cek<'_>>($($argument),*),
            MachineKind::Peak => $function::<Peak<'_>>($($argument),*),
            MachineKind::Pek => $function::<Pek<'_>>($($argument),*),
            MachineKind::Cfg => $function::<CfgMachine<'_>>($($argument),*),
        }
    };
}

impl Halt {
    pub(super) fn outcome(self, term: &Term) -> Result<Outcome> {
        let (kind, message, at) = match self {
            Halt::Number(number) => return Ok(Outcome::Number(number)),
            Halt::Thunk => return Ok(Outcome::Thunk),
            Halt::Free(name) => {
                return Err(Error::refused(format!(
                    "the run produces the free variable `{}`",
                    term.text(name)
                )));
            }
            Halt::Blocked(name, at) => (
                ErrorKind::Refused,
                format!("the next step depends on the free variable `{}`", term.text(name)),
                at,
            ),
            Halt::Stuck(stuck, at) => (ErrorKind::Stuck, stuck.reason().into(), at),
            Halt::Fault(fault, at) => match *fault {
                Fault::Exit(status) => return Ok(Outcome::Exit(status)),
                Fault::Failed(error) => return Err(error.at(term.source.place(at))),
            },
        };
        Err(Error::new(kind, message).at(term.source.place(at)))
    }
}

/// Where a run starts, and with what on the stack: C's `main` gets its command line.
pub(super) fn start(
    term: &Term,
    words: &[String],
    world: &mut World<'_>,
) -> Result<(Option<Symbol>, Vec<i64>)> {
    let Some((main, function)) = term.c_main() else {
        let number = |word: &String| {
            parse_integer(word)
                .map_err(|problem| Error::usage(format!("the argument `{word}` {problem}")))
        };
        return Ok((None, words.iter().map(number).collect::<Result<_>>()?));
    };
    let mut arguments = world.command_line(words)?;
    arguments.resize(function.arity(), 0);
    Ok((Some(main), arguments))
}

/// Steps until `steps` reaches `end`, or the machine halts.
pub(super) fn advance<'a>(
    machine: &mut impl Machine<'a>,
    world: &mut World<'_>,
    steps: &mut u64,
    end: u64,
) -> Result<Option<Halt>> {
    while *steps < end {
        let (mut done, batch) = (0, (end - *steps).min(BATCH));
        while done < batch {
            match machine.stride(world, batch - done) {
                Ok(taken) => done += taken,
                Err(halt) => {
                    *steps += done;
                    return Ok(Some(halt));
                }
            }
        }
        *steps += batch;
        world.require(Limit::Stack, machine.stack_bytes())?;
        world.require(Limit::Heap, Weight::total())?;
        world.flush()?;
    }
    Ok(None)
}

pub(super) fn out_of_fuel(fuel: u64) -> Error {
    Error::new(ErrorKind::Exhausted, format!("out of fuel after {}", count(fuel as usize, "step")))
        .hint("raise --fuel, or leave it out")
}

fn finish<'a, M: Machine<'a>>(
    program: &'a Program<'a>,
    (function, arguments): &(Option<Symbol>, Vec<i64>),
    world: &mut World<'_>,
    steps: &mut u64,
    fuel: u64,
) -> Result<Outcome> {
    let mut machine = M::load(program, *function, arguments);
    // The last `prd` or operation is no step, so it needs no fuel.
    let halt = advance(&mut machine, world, steps, fuel)?.or_else(|| machine.step(world).err());
    let Some(halt) = halt else {
        world.discard();
        return Err(out_of_fuel(fuel));
    };
    halt.outcome(program.term)
}

/// Runs a closed term as a whole program, with its constructors and destructors.
pub fn run(
    program: &Program<'_>,
    kind: MachineKind,
    words: &[String],
    fuel: u64,
    world: &mut World<'_>,
) -> Run {
    let (term, mut steps) = (program.term, 0);
    let mut whole = || {
        let main = start(term, words, world)?;
        let mut hooks: Vec<(Hook, Symbol, usize)> = term
            .functions()
            .filter_map(|(symbol, function)| Some((function.hook?, symbol, function.arity())))
            .collect();
        hooks.sort_by_key(|&(Hook::Constructor(priority) | Hook::Destructor(priority), ..)| {
            priority
        });
        let mut call = |start: &(Option<Symbol>, Vec<i64>)| {
            on_machine!(kind, finish(program, start, world, &mut steps, fuel))
        };
        let mut exit = None;
        for &(_, symbol, arity) in
            hooks.iter().filter(|hook| matches!(hook.0, Hook::Constructor(_)))
        {
            if exit.is_none() {
                exit = Some(call(&(Some(symbol), vec![0; arity]))?)
                    .filter(|outcome| matches!(outcome, Outcome::Exit(_)));
            }
        }
        let outcome = match exit.map_or_else(|| call(&main), Ok)? {
            Outcome::Number(status) if main.0.is_some() => Outcome::Exit(status as u8),
            outcome => outcome,
        };
        for &(_, symbol, arity) in
            hooks.iter().rev().filter(|hook| matches!(hook.0, Hook::Destructor(_)))
        {
            call(&(Some(symbol), vec![0; arity]))?;
        }
        Ok(outcome)
    };
    let result = whole();
    Run { result: world.flush().and(result), steps }
}

/// The state of a run as a term, and why it stopped early if it did.
pub struct Residual {
    pub term: Term,
    pub steps: u64,
    pub halt: Option<Result<Outcome>>,
}

fn unloaded<'a, M: Machine<'a>>(
    program: &'a Program<'a>,
    words: &[String],
    end: u64,
    world: &mut World<'_>,
) -> Result<Residual> {
    let (function, arguments) = start(program.term, words, world)?;
    let (mut machine, mut steps) = (M::load(program, function, &arguments), 0);
    let halt = advance(&mut machine, world, &mut steps, end)?;
    world.flush()?;
    let too_large = || {
        Error::refused(format!(
            "the residual term is past the limit of {RESIDUAL_LIMIT} computations"
        ))
        .hint("take fewer steps, or watch the run with `cbpv trace`")
    };
    // Each frame becomes a computation, and none is smaller than this.
    if machine.stack_bytes() / 1024 > RESIDUAL_LIMIT {
        return Err(too_large());
    }
    let mut term = machine.residual().to_term(RESIDUAL_LIMIT).ok_or_else(too_large)?;
    debug_assert!(term.node_count() > 1000 || machine.well_formed());
    if let Some(main) = function {
        term.declarations[main].linkage.public = false;
    }
    Ok(Residual { term, steps, halt: halt.map(|halt| halt.outcome(program.term)) })
}

/// Takes up to `steps` steps, and unloads.
pub fn residual(
    program: &Program<'_>,
    kind: MachineKind,
    words: &[String],
    steps: u64,
    world: &mut World<'_>,
) -> Result<Residual> {
    on_machine!(kind, unloaded(program, words, steps, world))
}

/// A run on numbers, with what it wrote.
pub fn observe(program: &Program<'_>, arguments: &[i64], fuel: u64) -> (Result<Outcome>, Vec<u8>) {
    let (words, mut output): (Vec<String>, _) =
        (arguments.iter().map(i64::to_string).collect(), Vec::new());
    let result = World::new(program.term, &mut output)
        .and_then(|mut world| run(program, MachineKind::Cfg, &words, fuel, &mut world).result);
    (result, output)
}

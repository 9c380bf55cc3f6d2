//! Driving a machine: to its end, or for some steps and then back to a term.

use super::cek::Cek;
use super::cfg::CfgMachine;
use super::halt::Halt;
use super::live::Live;
use super::peak::Peak;
use super::pek::Pek;
use super::sos::Sos;
use super::value::Reach;
use super::weight::Weight;
use super::{Machine, Program};
use crate::error::{Error, ErrorKind, Result, count};
use crate::limit::Limit;
use crate::term::{Binding, Symbol, Term, parse_integer};
use crate::world::{Fault, World};
use std::fmt;

/// How many computations a residual term may have.
pub const RESIDUAL_LIMIT: usize = 5_000_000;

/// Steps between two looks at the memory in use.
const BATCH: u64 = 1 << 10;

/// The bytes of closures below which a machine does not look for dead ones.
const UNTRIMMED: usize = 8 << 20;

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

/// How a run ended well. `Display` gives what a program prints.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    Number(i64),
    Thunk,
    Data(Box<str>),
    Array,
    /// It called `exit`, or its own `main` returned, with this status.
    Exit(u8),
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Answer::Number(number) => number.fmt(out),
            Answer::Thunk => out.write_str("<thunk>"),
            Answer::Data(text) => out.write_str(text),
            Answer::Array => out.write_str("<array>"),
            Answer::Exit(status) => write!(out, "exit status {status}"),
        }
    }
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
    pub(super) fn outcome(self, term: &Term) -> Result<Answer> {
        match self {
            Halt::Number(number) => Ok(Answer::Number(number)),
            Halt::Thunk => Ok(Answer::Thunk),
            Halt::Data(text) => Ok(Answer::Data(text)),
            Halt::Array => Ok(Answer::Array),
            Halt::Free(name) => {
                let message = format!("the run produces the free variable `{}`", term.text(name));
                Err(Error::refused(message))
            }
            Halt::Blocked(name, at) => {
                let name = term.text(name);
                let message = format!("the next step depends on the free variable `{name}`");
                Err(term.refuse(at, message))
            }
            Halt::Stuck(stuck, at) => {
                Err(Error::new(ErrorKind::Stuck, stuck.reason()).at(term.source.place(at)))
            }
            Halt::Fault(fault, at) => match *fault {
                Fault::Exit(status) => Ok(Answer::Exit(status)),
                Fault::Failed(error) => Err(error.at(term.source.place(at))),
            },
        }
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

/// Keeps a machine within the heap limit, and lets it drop dead closures from time to time.
pub(super) struct Keeper<'a> {
    program: &'a Program<'a>,
    live: Option<Live<'a>>,
    /// The weight at which to look again.
    threshold: usize,
}

impl<'a> Keeper<'a> {
    pub fn new(program: &'a Program<'a>) -> Keeper<'a> {
        Keeper {
            program,
            live: None,
            threshold: UNTRIMMED,
        }
    }

    fn check(
        &mut self,
        machine: &mut impl Machine<'a>,
        world: &World<'_>,
        steps: u64,
    ) -> Result<()> {
        world.require(Limit::Stack, machine.stack_bytes())?;
        let is_full = world.require(Limit::Heap, Weight::total()).is_err();
        if !self.program.watched && (is_full || Weight::total() >= self.threshold) {
            let program = self.program;
            let live = self
                .live
                .get_or_insert_with(|| Live::new(program.term, program.paths()));
            // A run that is about to fail can spare some seconds.
            let spare: u64 = if is_full { 50_000_000 } else { 1_000_000 };
            live.allowance = steps.saturating_mul(32) + spare;
            machine.forget(live);
            // A look costs as much as the closures and the stack, so they must grow to pay for it.
            self.threshold = UNTRIMMED.max(2 * Weight::total() + machine.stack_bytes());
        }
        world.require(Limit::Heap, Weight::total())
    }
}

/// When a run is over, nothing reaches its cycles.
impl Drop for Keeper<'_> {
    fn drop(&mut self) {
        Reach::<()>::new().sweep();
    }
}

/// Steps until `steps` reaches `end`, or the machine halts.
pub(super) fn advance<'a>(
    machine: &mut impl Machine<'a>,
    keeper: &mut Keeper<'a>,
    world: &mut World<'_>,
    steps: &mut u64,
    end: u64,
) -> Result<Option<Halt>> {
    while *steps < end {
        let batch = (end - *steps).min(BATCH);
        let mut done = 0;
        // One step may make a closure of each of many definitions.
        let heavy = Weight::total() + (16 << 20);
        while done < batch && Weight::total() < heavy {
            match machine.stride(world, batch - done) {
                Ok(taken) => done += taken,
                Err(halt) => {
                    *steps += done;
                    return Ok(Some(halt));
                }
            }
        }
        *steps += done;
        keeper.check(machine, world, *steps)?;
        world.output.deliver()?;
    }
    Ok(None)
}

pub(super) fn out_of_fuel(fuel: u64) -> Error {
    let message = format!("out of fuel after {}", count(fuel as usize, "step"));
    Error::new(ErrorKind::Exhausted, message).hint("raise --fuel, or leave it out")
}

fn finish<'a, M: Machine<'a>>(
    program: &'a Program<'a>,
    (function, arguments): &(Option<Symbol>, Vec<i64>),
    world: &mut World<'_>,
    steps: &mut u64,
    fuel: u64,
) -> Result<Answer> {
    let mut machine = M::load(program, *function, arguments);
    let mut keeper = Keeper::new(program);
    // The last `prd` or operation is no step, so it needs no fuel.
    let mut halt = advance(&mut machine, &mut keeper, world, steps, fuel)?;
    if halt.is_none() {
        halt = machine.step(world).err();
    }
    let Some(halt) = halt else {
        world.output.discard();
        return Err(out_of_fuel(fuel));
    };
    halt.outcome(program.term)
}

/// Runs the term, or a declared function, until the machine halts.
pub(super) fn complete(
    program: &Program<'_>,
    kind: MachineKind,
    start: &(Option<Symbol>, Vec<i64>),
    world: &mut World<'_>,
    steps: &mut u64,
    fuel: u64,
) -> Result<Answer> {
    program.prepare(kind)?;
    on_machine!(kind, finish(program, start, world, steps, fuel))
}

/// The state of a run as a term, and why it stopped early if it did.
pub struct Residual {
    pub term: Term,
    pub steps: u64,
    pub halt: Option<Result<Answer>>,
}

fn unloaded<'a, M: Machine<'a>>(
    program: &'a Program<'a>,
    words: &[String],
    end: u64,
    world: &mut World<'_>,
) -> Result<Residual> {
    let (function, arguments) = start(program.term, words, world)?;
    let mut machine = M::load(program, function, &arguments);
    let mut keeper = Keeper::new(program);
    let mut steps = 0;
    let halt = advance(&mut machine, &mut keeper, world, &mut steps, end)?;
    world.output.flush()?;
    let too_large = || {
        let message =
            format!("the residual term is past the limit of {RESIDUAL_LIMIT} computations");
        Error::refused(message).hint("take fewer steps, or watch the run with `cbpv trace`")
    };
    // Each frame becomes a computation, and none is smaller than this.
    if machine.stack_bytes() / 1024 > RESIDUAL_LIMIT {
        return Err(too_large());
    }
    let mut term = machine
        .residual()
        .to_term(world, RESIDUAL_LIMIT)
        .ok_or_else(too_large)?;
    debug_assert!(term.node_count() > 1000 || machine.well_formed());
    if let Some(main) = function {
        term.declarations[main].linkage.binding = Binding::Internal;
    }
    Ok(Residual {
        term,
        steps,
        halt: halt.map(|halt| halt.outcome(program.term)),
    })
}

/// Takes up to `steps` steps, and unloads.
pub fn residual(
    program: &Program<'_>,
    kind: MachineKind,
    words: &[String],
    steps: u64,
    world: &mut World<'_>,
) -> Result<Residual> {
    program.prepare(kind)?;
    on_machine!(kind, unloaded(program, words, steps, world))
}

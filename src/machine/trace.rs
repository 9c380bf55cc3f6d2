//! A run of the CFG machine, told step by step.

use super::cfg::{CfgMachine, Closure};
use super::halt::Halt;
use super::run::{Keeper, advance, out_of_fuel, start};
use super::value::Val;
use super::{Answer, Machine, Program};
use crate::cfg::{Cfg, Instr, Listing, Point};
use crate::error::{Result, clip};
use crate::term::{Term, print_line, symbol_text};
use crate::world::World;
use std::cmp::Ordering;

/// How many frames of the stack a [`Line`] shows.
const FRAMES: usize = 16;
/// How many characters of a value.
const VALUE: usize = 200;

pub struct Line {
    /// The last instruction of a run is not a step, and has no number.
    pub step: Option<u64>,
    pub point: u32,
    pub instruction: String,
    /// A variable and its new value, or those of an arm with commas between them.
    pub bound: Option<(String, String)>,
    /// The top frames after the step, top first.
    pub stack: Vec<String>,
    pub depth: usize,
    /// The subterm that the instruction stands for.
    pub term: String,
}

/// What it takes to put the machine's state in words.
struct Teller<'a, 'w> {
    term: &'a Term,
    cfg: &'a Cfg,
    listing: &'a Listing<'a>,
    world: &'a World<'w>,
}

impl Teller<'_, '_> {
    fn value(&self, value: &Val<Closure>) -> String {
        let entry = |closure: &Closure| format!("@{}", self.cfg.codes[closure.label].entry());
        match value {
            Val::Address(symbol) => symbol_text(&self.term.declarations[symbol.get()].name),
            _ => clip(&value.text(self.world, 4 * VALUE, entry), VALUE),
        }
    }

    fn binder(&self, point: Point) -> Option<String> {
        let (var, _) = self.cfg.instrs[point].binding()?;
        Some(self.listing.name(var).to_owned())
    }

    /// What a step has bound: an exception, an arm's fields, or else the variable of the instruction
    /// at `binding`.
    fn bound(&self, machine: &CfgMachine<'_>, binding: Option<Point>) -> Option<(String, String)> {
        if let fields @ [_, ..] = self.cfg.fields_at(machine.point) {
            let shown = fields.iter().take(FRAMES);
            let names: Vec<&str> = shown.clone().map(|&var| self.listing.name(var)).collect();
            let values = shown.filter_map(|&var| machine.value_of(var));
            let values: Vec<String> = values.map(|value| self.value(value)).collect();
            return Some((names.join(", "), values.join(", ")));
        }
        let var = match self.cfg.handler_at(machine.point) {
            Some(handler) => handler.binders[0],
            None => self.cfg.instrs[binding?].binding()?.0,
        };
        Some((
            self.listing.name(var).into(),
            self.value(machine.value_of(var)?),
        ))
    }

    /// The machine keeps arguments and returns apart. This shows them as the paper's one stack.
    fn stack(&self, machine: &CfgMachine<'_>) -> Vec<String> {
        let mut arguments = &machine.arguments[..];
        let mut returns = &machine.returns[..];
        let mut stack: Vec<String> = Vec::new();
        while stack.len() < FRAMES {
            let shown = match returns.split_last() {
                Some((frame, below)) if frame.arguments == arguments.len() => {
                    returns = below;
                    self.binder(frame.call).map(|name| format!("to {name}"))
                }
                _ => arguments.split_off_last().map(|value| self.value(value)),
            };
            let Some(shown) = shown else { break };
            stack.push(shown);
        }
        stack
    }
}

/// Gives `tell` each step, with terms cut to `width`. An open term may end with no outcome.
pub fn trace(
    program: &Program<'_>,
    words: &[String],
    fuel: u64,
    width: usize,
    world: &mut World<'_>,
    mut tell: impl FnMut(Line) -> Result<()>,
) -> Result<Option<Answer>> {
    let term = program.term;
    let (cfg, _) = program.compiled()?;
    let listing = Listing::new(term, cfg);
    let (function, arguments) = start(term, words, world)?;
    let mut machine = CfgMachine::load(program, function, &arguments);
    let mut steps = 0;
    let mut keeper = Keeper::new(program);
    loop {
        let point = machine.point;
        let waiting = machine.returns.last().map(|frame| frame.call);
        let calls = machine.returns.len();
        let end = steps + 1;
        let halt = advance(&mut machine, &mut keeper, world, &mut steps, end)?;
        // What a step prints stands beside it, so nothing waits in a buffer.
        world.output.flush()?;
        if steps > fuel {
            return Err(out_of_fuel(fuel));
        }
        let is_call = matches!(cfg.instrs[point], Instr::Call { .. });
        let binding = match machine.returns.len().cmp(&calls) {
            Ordering::Less => waiting,
            Ordering::Equal if halt.is_none() && !is_call => Some(point),
            _ => None,
        };
        let teller = Teller {
            term,
            cfg,
            listing: &listing,
            world,
        };
        tell(Line {
            step: halt.is_none().then_some(steps),
            point: point.as_u32(),
            instruction: listing.instruction(point),
            bound: teller.bound(&machine, binding).filter(|_| halt.is_none()),
            stack: teller.stack(&machine),
            depth: machine.arguments.len() + machine.returns.len(),
            term: print_line(term, cfg.nodes[point], width),
        })?;
        match halt {
            Some(Halt::Free(_) | Halt::Blocked(..)) => return Ok(None),
            Some(Halt::Number(status)) if function.is_some() => {
                return Ok(Some(Answer::Exit(status as u8)));
            }
            Some(halt) => return halt.outcome(term).map(Some),
            None => {}
        }
    }
}

//! The CFG machine: one instruction for each step, with no term in sight.

use super::frames::{Access, Frames, Resolved};
use super::paths::{self, Env};
use super::pek::{self, Pek};
use super::value::{Chained, Halt, Unloaded, Val, Weight, operate};
use super::{Machine, Program};
use crate::cfg::{Cfg, Instr, Label, Point};
use crate::prim::{Operation, Stuck};
use crate::source::Offset;
use crate::term::Symbol;
use crate::world::{Effect, World};
use std::rc::Rc;

pub struct CfgMachine<'a> {
    program: &'a Program<'a>,
    cfg: &'a Cfg,
    frames: &'a Frames,
    pub point: Point,
    /// The environments of all callers, and from `base` on the current one.
    slots: Vec<Val<Closure>>,
    base: usize,
    /// The paper's one stack is these two, interleaved by [`Return::arguments`].
    pub arguments: Vec<Val<Closure>>,
    pub returns: Vec<Return>,
}

pub struct Closure {
    pub label: Label,
    captured: Chained<Box<[Val<Closure>]>>,
    _weight: Weight,
}

pub struct Return {
    /// The instruction that waits for the result.
    pub call: Point,
    base: usize,
    /// How many arguments lie below this frame.
    pub arguments: usize,
}

type Done = Unloaded<Closure, paths::Closure>;

impl CfgMachine<'_> {
    #[inline(always)]
    fn eval(&self, operand: &Access) -> Val<Closure> {
        match operand {
            Access::Slot(slot) => self.slots[self.base + *slot as usize].clone(),
            Access::Int(number) => Val::Int(*number),
            Access::Free(name) => Val::Free(*name),
            Access::Address(symbol) => Val::Address(*symbol),
            Access::Closure(label, slots) => self.close(*label, slots),
            Access::Block(_) => unreachable!("a block is only ever jumped to"),
        }
    }

    #[inline(always)]
    fn number(&self, operand: &Access) -> Option<i64> {
        match *operand {
            Access::Slot(slot) => {
                if let Val::Int(number) = self.slots[self.base + slot as usize] {
                    Some(number)
                } else {
                    None
                }
            }
            Access::Int(number) => Some(number),
            _ => None,
        }
    }

    fn close(&self, label: Label, slots: &[u32]) -> Val<Closure> {
        let captured: Box<[Val<Closure>]> =
            slots.iter().map(|&slot| self.slots[self.base + slot as usize].clone()).collect();
        let weight = Weight::new(80 + size_of_val(&*captured));
        Val::Thunk(Rc::new(Closure { label, captured: Chained::new(captured), _weight: weight }))
    }

    fn at(&self) -> Offset {
        self.program.term.at(self.cfg.nodes[self.point])
    }

    fn argument_waits(&self) -> bool {
        self.arguments.len() > self.returns.last().map_or(0, |frame| frame.arguments)
    }

    /// The value that the instruction at `point`, in the current frame, has bound.
    pub fn bound_by(&self, point: Point) -> &Val<Closure> {
        &self.slots[self.base + self.frames.points[point].binder as usize]
    }

    #[inline(always)]
    fn bind(&mut self, slot: u32, value: Val<Closure>, next: Point) {
        self.slots[self.base + slot as usize] = value;
        self.point = next;
    }

    fn push_return(&mut self) {
        self.returns.push(Return {
            call: self.point,
            base: self.base,
            arguments: self.arguments.len(),
        });
    }

    /// Starts `label`, whose captured values are the slots from `top` on.
    #[inline]
    fn start(&mut self, label: Label, top: usize, tail: bool) {
        if tail {
            drop(self.slots.drain(self.base..top))
        } else {
            self.base = top
        }
        self.slots.resize_with(self.base + self.frames.slots[label].len(), || Val::Int(0));
        self.point = self.cfg.codes[label].entry();
    }

    /// CALL and TAIL.
    #[inline]
    fn call(&mut self, operands: &[Access], tail: bool) -> Result<(), Halt> {
        let top = self.slots.len();
        let label = match &operands[0] {
            Access::Block(_) => Label::ROOT,
            Access::Closure(label, slots) => {
                slots.iter().for_each(|&slot| {
                    self.slots.push(self.slots[self.base + slot as usize].clone())
                });
                *label
            }
            callee => {
                let closure = self.eval(callee).forced(self.at())?;
                self.slots.extend(closure.captured.iter().cloned());
                closure.label
            }
        };
        if !tail {
            self.push_return();
        }
        for operand in operands[1..].iter().rev() {
            self.arguments.push(self.eval(operand));
        }
        match operands[0] {
            Access::Block(entry) => self.point = entry,
            _ => self.start(label, top, tail),
        }
        Ok(())
    }

    #[inline]
    fn ret(&mut self, value: Val<Closure>, world: &World<'_>) -> Result<(), Halt> {
        let Some(frame) = self.returns.pop() else { return Err(value.answer(world)) };
        self.slots.truncate(self.base);
        self.base = frame.base;
        let (_, next) = self.cfg.instrs[frame.call].binding().expect("a call binds its result");
        self.bind(self.frames.points[frame.call].binder, value, next);
        Ok(())
    }

    #[inline(always)]
    fn operate(
        &self,
        world: &mut World<'_>,
        operation: &Operation,
        operands: &[Access],
    ) -> Result<Effect, Halt> {
        if let (Operation::Prim(prim), [left, right]) = (operation, operands)
            && let (Some(left), Some(right)) = (self.number(left), self.number(right))
            && let Some(number) = prim.evaluate(&[left, right])
        {
            return Ok(Effect::Number(number));
        }
        operate(world, operation, operands.iter().map(|operand| self.eval(operand)), self.at())
    }

    fn enter(&mut self, function: Option<Symbol>, arguments: &[i64], tail: bool) {
        if !tail {
            self.push_return();
        }
        self.arguments.extend(arguments.iter().rev().copied().map(Val::Int));
        let entry = function.and_then(|symbol| {
            self.cfg.entries.binary_search_by_key(&symbol, |entry| entry.0).ok()
        });
        self.start(
            entry.map_or(Label::ROOT, |index| self.cfg.entries[index].1),
            self.slots.len(),
            tail,
        );
    }

    fn unload_env(&self, done: &mut Done, unit: Label, values: &[Val<Closure>]) -> Env {
        self.frames.slots[unit]
            .iter()
            .zip(values)
            .map(|(&var, value)| (var, self.unload_value(done, value)))
            .collect()
    }

    fn unload_value(&self, done: &mut Done, value: &Val<Closure>) -> Val<paths::Closure> {
        done.value(value, |done, closure| {
            paths::Closure::new(
                self.cfg.codes[closure.label].node,
                self.unload_env(done, closure.label, &closure.captured),
            )
        })
    }
}

impl<'a> Machine<'a> for CfgMachine<'a> {
    type Above = Pek<'a>;

    fn load(
        program: &'a Program<'a>,
        function: Option<Symbol>,
        arguments: &[i64],
    ) -> CfgMachine<'a> {
        let (cfg, frames) = (program.cfg(), program.frames());
        let mut machine = CfgMachine {
            program,
            cfg,
            frames,
            point: Point::default(),
            slots: Vec::new(),
            base: 0,
            arguments: Vec::new(),
            returns: Vec::new(),
        };
        machine.enter(function, arguments, true);
        machine
    }

    #[inline(always)]
    fn step(&mut self, world: &mut World<'_>) -> Result<(), Halt> {
        let Resolved { operands, binder, .. } = &self.frames.points[self.point];
        match &self.cfg.instrs[self.point] {
            Instr::Tail { .. } => self.call(operands, true)?,
            Instr::Call { .. } => self.call(operands, false)?,
            Instr::Mov { next, .. } => self.bind(*binder, self.eval(&operands[0]), *next),
            Instr::Ret { .. } | Instr::OpRet { .. } if self.argument_waits() => {
                return Err(Halt::Stuck(Stuck::ArgumentWaits, self.at()));
            }
            Instr::Ret { .. } => self.ret(self.eval(&operands[0]), world)?,
            Instr::Pop { next, .. } => {
                let waits = self.argument_waits();
                let value = self
                    .arguments
                    .pop_if(|_| waits)
                    .ok_or_else(|| Halt::Stuck(Stuck::NoArgument, self.at()))?;
                self.bind(*binder, value, *next);
            }
            Instr::If0 { zero, other, .. } => {
                let is_zero = self.number(&operands[0]).map_or_else(
                    || self.eval(&operands[0]).is_zero(world, self.at()),
                    |number| Ok(number == 0),
                )?;
                self.point = if is_zero { *zero } else { *other };
            }
            Instr::Op { operation, next, .. } => match self.operate(world, operation, operands)? {
                Effect::Number(number) => self.bind(*binder, Val::Int(number), *next),
                Effect::Enter(function, arguments) => self.enter(Some(function), &arguments, false),
            },
            Instr::OpRet { operation, .. } => match self.operate(world, operation, operands)? {
                Effect::Number(number) => self.ret(Val::Int(number), world)?,
                Effect::Enter(function, arguments) => self.enter(Some(function), &arguments, true),
            },
            Instr::Stuck(stuck) => return Err(Halt::Stuck(*stuck, self.at())),
        }
        Ok(())
    }

    fn unload(&self) -> Pek<'a> {
        let (done, mut kont, mut below) = (&mut Unloaded::new(), Vec::new(), 0);
        let unit = |point: Point| self.frames.points[point].unit;
        for frame in self.returns.iter().map(Some).chain([None]) {
            let above = frame.map_or(self.arguments.len(), |frame| frame.arguments);
            kont.extend(
                self.arguments[below..above]
                    .iter()
                    .map(|value| pek::Frame::Arg(self.unload_value(done, value))),
            );
            below = above;
            if let Some(frame) = frame
                && let Some((binder, next)) = self.cfg.instrs[frame.call].binding()
            {
                kont.push(pek::Frame::Return(
                    binder,
                    self.cfg.nodes[next],
                    self.unload_env(done, unit(frame.call), &self.slots[frame.base..]),
                ));
            }
        }
        Pek {
            program: self.program,
            path: self.cfg.nodes[self.point],
            env: self.unload_env(done, unit(self.point), &self.slots[self.base..]),
            kont,
        }
    }

    fn well_formed(&self) -> bool {
        let size = |point: Point| self.frames.slots[self.frames.points[point].unit].len();
        let frames = self
            .returns
            .iter()
            .map(|frame| (frame.base, frame.call))
            .chain([(self.base, self.point)]);
        frames
            .into_iter()
            .try_fold(0, |end, (base, point)| (base == end).then(|| end + size(point)))
            == Some(self.slots.len())
            && self.unload().well_formed()
    }

    fn stack_bytes(&self) -> usize {
        size_of_val(&self.slots[..])
            + size_of_val(&self.arguments[..])
            + size_of_val(&self.returns[..])
    }
}

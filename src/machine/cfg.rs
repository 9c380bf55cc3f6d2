//! The CFG machine: one instruction for each step, with no term in sight.

mod forget;

use super::allocas::Allocas;
use super::frames::{Access, Frames, Resolved, Rule};
use super::halt::Halt;
use super::live::Live;
use super::operate::{Operated, land, operate};
use super::paths::{self, Env};
use super::pek::{self, Pek};
use super::value::{Unloaded, Val, Wide};
use super::weight::{Chained, Weight};
use super::{Machine, Program};
use crate::cfg::{Cfg, Instr, Label, Point};
use crate::deep::deep;
use crate::prim::{Op, Stuck};
use crate::source::Offset;
use crate::term::{Symbol, Var};
use crate::world::{Exception, World};
use cranelift_entity::EntityRef;
use std::rc::Rc;

pub struct CfgMachine<'a> {
    program: &'a Program<'a>,
    cfg: &'a Cfg,
    frames: &'a Frames,
    pub point: Point,
    /// The environments of all callers, then the current one from `base` to `top`, then numbers.
    slots: Vec<Val<Closure>>,
    base: usize,
    top: usize,
    /// The paper's one stack is these two, interleaved by [`Return::arguments`].
    pub arguments: Vec<Val<Closure>>,
    pub returns: Vec<Return>,
    /// How many arguments lie below the last return frame.
    floor: usize,
    allocas: Allocas,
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

/// Whether an instruction is the last of its frame.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Inner,
    Tail,
}

type Done = Unloaded<Closure, paths::Closure>;

#[inline(always)]
fn number(frame: &[Val<Closure>], operand: &Access) -> Option<i64> {
    match *operand {
        Access::Slot(slot) if let Val::Int(number) = frame[slot as usize] => Some(number),
        Access::Int(number) => Some(number),
        _ => None,
    }
}

/// The result of a core operator, if its operands are numbers and it is not stuck.
#[inline(always)]
fn compute(frame: &[Val<Closure>], op: Option<Op>, operands: &[Access]) -> Option<i64> {
    let [left, right] = operands else { return None };
    op?.on_words([number(frame, left)?, number(frame, right)?])
}

impl CfgMachine<'_> {
    #[inline(always)]
    fn eval(&self, operand: &Access) -> Val<Closure> {
        match number(self.frame(), operand) {
            Some(number) => Val::Int(number),
            None => self.any(operand),
        }
    }

    #[inline(never)]
    fn any(&self, operand: &Access) -> Val<Closure> {
        match operand {
            Access::Slot(slot) => self.slots[self.base + *slot as usize].clone(),
            Access::Int(number) => Val::Int(*number),
            Access::Free(name) => Val::Free(Wide::new(*name)),
            Access::Address(symbol) => Val::Address(Wide::new(*symbol)),
            Access::Closure(label, slots) => self.close(*label, slots),
            Access::Data(constructor, fields) => {
                let fields = deep(|| fields.iter().map(|field| self.eval(field)).collect());
                Val::data(*constructor, fields)
            }
            Access::Block(_) => unreachable!("a block is only ever jumped to"),
        }
    }

    #[inline(always)]
    fn frame(&self) -> &[Val<Closure>] {
        &self.slots[self.base..]
    }

    fn close(&self, label: Label, slots: &[u32]) -> Val<Closure> {
        let captured: Box<[Val<Closure>]> = slots
            .iter()
            .map(|&slot| self.slots[self.base + slot as usize].clone())
            .collect();
        let weight = Weight::new(80 + size_of_val(&*captured));
        Val::Thunk(Rc::new(Closure {
            label,
            captured: Chained::new(captured),
            _weight: weight,
        }))
    }

    fn at(&self) -> Offset {
        self.program.term.at(self.cfg.nodes[self.point])
    }

    fn argument_waits(&self) -> bool {
        self.arguments.len() > self.floor
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<Val<Closure>> {
        if self.argument_waits() {
            self.arguments.pop()
        } else {
            None
        }
    }

    #[cold]
    fn stuck(&self, stuck: Stuck) -> Halt {
        Halt::Stuck(stuck, self.at())
    }

    /// The value of a variable of the current frame.
    pub fn value_of(&self, var: Var) -> Option<&Val<Closure>> {
        let vars = &self.frames.slots[self.frames.points[self.point].unit];
        self.frame().get(vars.iter().position(|&own| own == var)?)
    }

    #[inline(always)]
    fn bind(&mut self, slot: u32, value: Val<Closure>, next: Point) {
        self.slots[self.base + slot as usize] = value;
        self.point = next;
    }

    #[inline(always)]
    fn push_return(&mut self) {
        self.floor = self.arguments.len();
        self.returns.push(Return {
            call: self.point,
            base: self.base,
            arguments: self.floor,
        });
    }

    /// Lets go of the values in the current environment.
    #[inline(always)]
    fn leave(&mut self) {
        if Weight::total() > 0 {
            self.slots[self.base..self.top].fill_with(|| Val::Int(0));
        }
        self.top = self.base;
    }

    /// Starts `label` in a new environment, which for a tail call replaces the current one.
    #[inline(always)]
    fn start(&mut self, label: Label, position: Position) {
        if position == Position::Tail {
            self.leave();
        }
        self.base = self.top;
        self.top += self.frames.slots[label].len();
        if self.top > self.slots.len() {
            self.slots.resize(self.top, Val::Int(0));
        }
        self.point = self.cfg.codes[label].entry();
    }

    #[inline(always)]
    fn push(&mut self, operands: &[Access], position: Position) {
        if position == Position::Inner {
            self.push_return();
        }
        for operand in operands.iter().rev() {
            self.arguments.push(self.eval(operand));
        }
    }

    /// CALL and TAIL.
    #[inline(always)]
    fn call(&mut self, operands: &[Access], position: Position) -> Result<(), Halt> {
        match &operands[0] {
            &Access::Block(entry) => {
                self.push(&operands[1..], position);
                self.point = entry;
            }
            // A call by name makes no closure: what it captures passes through the stack.
            Access::Closure(label, captured) => {
                self.push(&operands[1..], position);
                for &slot in captured {
                    self.arguments.push(self.eval(&Access::Slot(slot)));
                }
                self.start(*label, position);
                for index in (0..captured.len()).rev() {
                    self.slots[self.base + index] = self.arguments.pop().unwrap_or(Val::Int(0));
                }
            }
            callee => {
                let closure = match self.eval(callee) {
                    Val::Thunk(closure) => closure,
                    other => other.forced(self.at())?,
                };
                self.push(&operands[1..], position);
                self.start(closure.label, position);
                self.slots[self.base..][..closure.captured.len()]
                    .clone_from_slice(&closure.captured);
            }
        }
        Ok(())
    }

    /// Goes back to the caller's environment, and gives the instruction that waits there.
    #[inline(always)]
    fn pop_return(&mut self) -> Option<Point> {
        let frame = self.returns.pop()?;
        self.leave();
        self.base = frame.base;
        self.floor = self.returns.last().map_or(0, |below| below.arguments);
        Some(frame.call)
    }

    #[inline(always)]
    fn ret(&mut self, value: Val<Closure>, world: &World<'_>) -> Result<(), Halt> {
        let Some(call) = self.pop_return() else {
            return Err(value.answer(world));
        };
        let call = &self.frames.points[call];
        self.bind(call.binder, value, call.next);
        Ok(())
    }

    /// Goes back to the environment of the handler that catches the exception, and starts it.
    fn unwind(&mut self, exception: Exception, world: &mut World<'_>) -> Result<(), Halt> {
        let cfg = self.cfg;
        let calls = self.returns.iter().map(|frame| frame.call);
        let waiting = calls.enumerate().chain([(self.returns.len(), self.point)]);
        let handlers = waiting.rev().flat_map(|(depth, point)| {
            cfg.guards(point)
                .map(move |catch| ((depth, catch), &cfg.catches[catch].catches))
        });
        let ((depth, catch), values) = land(world, exception, handlers, self.at())?;
        if let Some(frame) = self.returns.get(depth) {
            self.arguments.truncate(frame.arguments);
        }
        while self.returns.len() > depth {
            self.pop_return();
        }
        self.allocas.release_deeper(depth, world);
        for (&slot, value) in self.frames.caught[catch].iter().zip(values) {
            self.bind(slot, value, cfg.catches[catch].entry);
        }
        Ok(())
    }

    #[inline(never)]
    fn choose(&mut self, operand: &Access, world: &World<'_>) -> Result<(), Halt> {
        let Instr::Match { arms, .. } = &self.cfg.instrs[self.point] else {
            unreachable!("the rule is that of a MATCH");
        };
        let value = self.eval(operand);
        self.point = value.choose(arms, world, self.at())?.body;
        for (&slot, field) in self.frames.fields[self.point].iter().zip(value.fields()) {
            self.slots[self.base + slot as usize] = field.clone();
        }
        Ok(())
    }

    /// OP, OPRET and RAISE in general.
    #[inline(never)]
    fn operate(&mut self, world: &mut World<'_>, position: Position) -> Result<(), Halt> {
        let instr = &self.frames.points[self.point];
        let operation = self.cfg.instrs[self.point].operation();
        let operation = operation.expect("the rule is an operation's");
        let operands = instr.operands.iter().map(|operand| self.eval(operand));
        let is_tail = position == Position::Tail;
        let effect = operate(world, operation, operands, self.at())?;
        if let Operated::Value(Val::Int(result)) = effect {
            self.allocas.note(operation, result, self.returns.len());
        }
        match effect {
            Operated::Unwind(exception) => self.unwind(exception, world)?,
            Operated::Value(value) if is_tail => self.ret(value, world)?,
            Operated::Value(value) => self.bind(instr.binder, value, instr.next),
            Operated::Enter(function, arguments) => {
                if is_tail
                    && let Some(top) = self.returns.last()
                    && let Some((var, _)) = self.cfg.instrs[top.call].binding()
                    && self.program.replaces(operation, function, var)
                {
                    self.pop_return();
                }
                self.enter(Some(function), &arguments, position);
            }
        }
        Ok(())
    }

    fn enter(&mut self, function: Option<Symbol>, arguments: &[i64], position: Position) {
        let operands: Vec<Access> = arguments.iter().copied().map(Access::Int).collect();
        self.push(&operands, position);
        let entries = &self.cfg.entries;
        let find = |symbol: Symbol| entries.binary_search_by_key(&symbol, |entry| entry.0).ok();
        let label = match function.and_then(find) {
            Some(index) => entries[index].1,
            None => Label::ROOT,
        };
        self.start(label, position);
    }

    fn unload_env(&self, done: &mut Done, unit: Label, values: &[Val<Closure>]) -> Env {
        let mut env = Env::new();
        for (&var, value) in self.frames.slots[unit].iter().zip(values) {
            env.insert_mut(var, self.unload_value(done, value));
        }
        env
    }

    fn unload_value(&self, done: &mut Done, value: &Val<Closure>) -> Val<paths::Closure> {
        done.value(value, &|done, closure| {
            let env = self.unload_env(done, closure.label, &closure.captured);
            paths::Closure::new(self.cfg.codes[closure.label].node, env)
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
        let (cfg, frames) = program
            .compiled()
            .expect("the driver has asked for these first");
        let mut machine = CfgMachine {
            program,
            cfg,
            frames,
            point: Point::default(),
            slots: Vec::new(),
            base: 0,
            top: 0,
            floor: 0,
            allocas: Allocas::default(),
            arguments: Vec::new(),
            returns: Vec::new(),
        };
        machine.enter(function, arguments, Position::Tail);
        machine
    }

    #[inline(always)]
    fn stride(&mut self, world: &mut World<'_>, most: u64) -> Result<u64, Halt> {
        self.step(world)?;
        // The commonest instructions stay within one frame, and go faster in a loop of their own.
        let frame = &mut self.slots[self.base..self.top];
        let points = self.frames.points.as_values_slice();
        let mut index = self.point.index();
        let mut taken = 1;
        while taken < most {
            let instr = &points[index];
            if let Rule::If0(other) = instr.rule {
                let Some(test) = number(frame, &instr.operands[0]) else {
                    break;
                };
                index = if test == 0 { index + 1 } else { other.index() };
            } else {
                let value = match instr.rule {
                    _ if !instr.falls_through => None,
                    Rule::Op(op) => compute(frame, op, &instr.operands).map(Val::Int),
                    Rule::Pop if self.arguments.len() > self.floor => self.arguments.pop(),
                    _ => None,
                };
                let Some(value) = value else { break };
                frame[instr.binder as usize] = value;
                index += 1;
            }
            taken += 1;
        }
        self.point = Point::new(index);
        Ok(taken)
    }

    #[inline(always)]
    fn step(&mut self, world: &mut World<'_>) -> Result<(), Halt> {
        let &Resolved {
            rule,
            ref operands,
            binder,
            next,
            ..
        } = &self.frames.points[self.point];
        match rule {
            Rule::Tail => self.call(operands, Position::Tail)?,
            Rule::Call => self.call(operands, Position::Inner)?,
            Rule::Mov => self.bind(binder, self.eval(&operands[0]), next),
            Rule::Ret | Rule::OpRet(_) if self.argument_waits() => {
                return Err(self.stuck(Stuck::ArgumentWaits));
            }
            Rule::Ret => self.ret(self.eval(&operands[0]), world)?,
            Rule::Pop => {
                let value = self.pop().ok_or_else(|| self.stuck(Stuck::NoArgument))?;
                self.bind(binder, value, next);
            }
            Rule::If0(other) => match number(self.frame(), &operands[0]) {
                Some(0) => self.point = next,
                None if self.eval(&operands[0]).is_zero(world, self.at())? => self.point = next,
                _ => self.point = other,
            },
            Rule::Match => self.choose(&operands[0], world)?,
            Rule::Op(op) => match compute(self.frame(), op, operands) {
                Some(number) => self.bind(binder, Val::Int(number), next),
                None => self.operate(world, Position::Inner)?,
            },
            Rule::OpRet(op) => match compute(self.frame(), op, operands) {
                Some(number) => self.ret(Val::Int(number), world)?,
                None => self.operate(world, Position::Tail)?,
            },
            Rule::Raise => self.operate(world, Position::Inner)?,
            Rule::Stuck(stuck) => return Err(self.stuck(stuck)),
        }
        Ok(())
    }

    fn forget(&mut self, live: &mut Live<'_>) {
        self.forget_dead(live);
    }

    fn unload(&self) -> Pek<'a> {
        let done = &mut Unloaded::new();
        let mut kont: Vec<pek::Frame> = Vec::new();
        let mut below = 0;
        let unit = |point: Point| self.frames.points[point].unit;
        for frame in self.returns.iter().map(Some).chain([None]) {
            let above = frame.map_or(self.arguments.len(), |frame| frame.arguments);
            for value in &self.arguments[below..above] {
                kont.push(pek::Frame::Arg(self.unload_value(done, value)));
            }
            below = above;
            if let Some(frame) = frame
                && let Some((binder, next)) = self.cfg.instrs[frame.call].binding()
            {
                let env = self.unload_env(done, unit(frame.call), &self.slots[frame.base..]);
                kont.push(pek::Frame::Return(binder, self.cfg.nodes[next], env));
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
        let callers = self.returns.iter().map(|frame| (frame.base, frame.call));
        let mut end = 0;
        for (base, point) in callers.chain([(self.base, self.point)]) {
            if base != end {
                return false;
            }
            end += self.frames.slots[self.frames.points[point].unit].len();
        }
        end == self.top && self.unload().well_formed()
    }

    fn stack_bytes(&self) -> usize {
        size_of_val(&self.slots[..self.top])
            + size_of_val(&self.arguments[..])
            + size_of_val(&self.returns[..])
    }
}

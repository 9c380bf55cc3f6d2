//! The function that is being lowered, and the instructions that are added to it.

use super::facts::Rep;
use super::plan::Plan;
use crate::cfg::{Label, Point};
use crate::prim::{Op, Operation, Prim};
use crate::source::Offset;
use crate::ssa::{Action, Arg, Block, Exit, Function, Inst, Origin, Role, Runtime};
use crate::term::{Name, Var};
use cranelift_entity::SecondaryMap;

/// In the count of arguments, one that is on the argument stack. Those in parameters count 1.
pub const STACKED: i64 = 1 << 32;

/// A result, or the exit that ends the current block instead.
pub type Lowered<T> = Result<T, Exit>;

/// A word, and how it holds its value.
#[derive(Clone, Copy)]
pub struct Value {
    pub arg: Arg,
    pub rep: Rep,
}

/// The first block of a code.
#[derive(Clone)]
pub struct Start {
    pub block: Block,
    pub params: Vec<Arg>,
    /// For a code that varies, the count of the arguments below its parameters.
    pub count: Option<Arg>,
}

/// A mixed value that was found to be a number.
#[derive(Clone, Copy)]
pub struct Checked {
    pub mixed: Arg,
    pub number: Arg,
}

/// A block that has still to be filled.
pub struct Task {
    pub block: Block,
    /// Where its code starts.
    pub point: Point,
    pub checked: Vec<Checked>,
}

pub struct Lowering<'a> {
    pub plan: &'a Plan<'a>,
    /// How many instructions bind each variable.
    pub arrivals: SecondaryMap<Var, u32>,
    pub values: SecondaryMap<Var, Option<Arg>>,
    pub starts: SecondaryMap<Label, Option<Start>>,
    /// The block that has a variable as its parameter.
    pub joins: SecondaryMap<Var, Option<Block>>,
    pub function: Function,
    /// The code that starts it.
    pub unit: Label,
    /// Where instructions go, and the place in the source that they get.
    pub block: Block,
    pub at: Offset,
    /// The values lately checked on every path to here, the latest first.
    pub checked: Vec<Checked>,
    pub tasks: Vec<Task>,
}

impl Value {
    pub fn number(arg: Arg) -> Value {
        let rep = Rep::Number;
        Value { arg, rep }
    }
}

impl<'a> Lowering<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Lowering<'a> {
        let mut arrivals: SecondaryMap<Var, u32> = SecondaryMap::new();
        for point in plan.flow.live_points() {
            if let Some((binder, _)) = plan.cfg.instrs[point].binding() {
                arrivals[binder] += 1;
            }
        }
        Lowering {
            plan,
            arrivals,
            values: SecondaryMap::new(),
            starts: SecondaryMap::new(),
            joins: SecondaryMap::new(),
            function: Function::default(),
            unit: Label::ROOT,
            block: Block::ENTRY,
            at: 0,
            checked: Vec::new(),
            tasks: Vec::new(),
        }
    }

    pub fn name(&self, var: Var) -> Option<Name> {
        Some(self.plan.term.name(var))
    }

    /// Leaves `block` to be filled from `point`, to which several paths may lead.
    pub fn defer(&mut self, block: Block, point: Point) {
        self.tasks.push(Task {
            block,
            point,
            checked: Vec::new(),
        });
    }

    pub fn end(&mut self, exit: Exit) {
        let block = &mut self.function.blocks[self.block];
        block.exit = exit;
        block.at = self.at;
    }

    pub fn bind(&mut self, var: Var, value: Arg, origin: Origin) {
        self.values[var] = Some(value);
        if let Some(variable) = self.plan.shown(self.unit, var, origin) {
            self.perform(Action::Show(variable), &[value]);
        }
    }

    pub fn compute(&mut self, role: Role, action: Action, args: &[Arg]) -> Arg {
        let function = &mut self.function;
        function.compute(self.block, role, action, args, self.at)
    }

    pub fn runtime(&mut self, runtime: Runtime, role: Role, args: &[Arg]) -> Arg {
        self.compute(role, Action::Runtime(runtime), args)
    }

    /// A call of the runtime that has no result.
    pub fn effect(&mut self, runtime: Runtime, args: &[Arg]) {
        self.perform(Action::Runtime(runtime), args);
    }

    fn perform(&mut self, action: Action, args: &[Arg]) {
        self.function.blocks[self.block].insts.push(Inst {
            results: Default::default(),
            action,
            args: args.into(),
            at: self.at,
        });
    }

    /// A count of arguments, changed by `change`.
    pub fn offset(&mut self, count: Arg, change: i64) -> Arg {
        match count {
            _ if change == 0 => count,
            Arg::Int(count) => Arg::Int(count + change),
            _ => {
                let add = Action::Op(Operation::Prim(Prim::word(Op::Add)));
                self.compute(Role::Waiting, add, &[count, Arg::Int(change)])
            }
        }
    }
}

//! The body of each function, one instruction of the CFG after another.

use super::contify::Continuation;
use super::plan::Plan;
use super::state::{Lowered, Lowering, Task, Value};
use super::value::is_bookkeeping;
use crate::cfg::{Instr, Label, Operand, Point};
use crate::prim::{Op, Operation, Prim, Stuck};
use crate::ssa::{
    Action, Arg, Block, Exit, Function, Functions, Kind, Origin, Params, Role, Runtime,
};
use crate::term::Var;

pub fn lower_bodies(plan: &Plan<'_>, functions: &mut Functions) {
    let mut lowering = Lowering::new(plan);
    for (label, entries) in plan.entries.iter() {
        for func in entries.direct.into_iter().chain(entries.closure) {
            let empty = std::mem::take(&mut functions[func]);
            functions[func] = lowering.fill_function(label, empty);
        }
    }
}

impl Lowering<'_> {
    fn fill_function(&mut self, label: Label, function: Function) -> Function {
        self.function = function;
        self.unit = label;
        self.block = Block::ENTRY;
        self.at = self.plan.place(self.plan.cfg.codes[label].entry());
        self.function.at = self.at;
        let exit = match self.function.kind {
            Kind::Closure { class, .. } => self.closure_entry(label, class),
            _ => self.direct_entry(label),
        };
        self.end(exit);
        while let Some(task) = self.tasks.pop() {
            self.fill_block(task);
        }
        self.function.merge_blocks();
        self.function.remove_unused(is_bookkeeping, Params::Kept);
        std::mem::take(&mut self.function)
    }

    fn fill_block(&mut self, task: Task) {
        self.block = task.block;
        self.checked = task.checked;
        let mut point = task.point;
        loop {
            self.at = self.plan.place(point);
            match self.instruction(point) {
                Ok(next) => point = next,
                Err(exit) => return self.end(exit),
            }
        }
    }

    /// Lowers one instruction, and says where this block goes on.
    fn instruction(&mut self, point: Point) -> Lowered<Point> {
        let guard = self.guard(point);
        let value = match &self.plan.cfg.instrs[point] {
            Instr::Call { callee, args, .. } | Instr::Tail { callee, args } => {
                self.call(point, *callee, args)?
            }
            Instr::Mov { value, .. } => self.operand(*value),
            Instr::Ret { value } => {
                self.settle(point)?;
                self.operand(*value)
            }
            Instr::Pop { .. } => match self.pending(point, 0) {
                Some(param) => param,
                None => self.fetch(point, 0)?,
            },
            &Instr::If0 { value, zero, other } => {
                let test = self.number(value, Stuck::BranchOnThunk)?;
                return Err(self.branch(test, zero, other));
            }
            Instr::Match { value, arms } => return self.matching(point, *value, arms),
            Instr::Op {
                operation,
                operands,
                ..
            } => self.operate(point, operation, operands)?,
            Instr::OpRet {
                operation,
                operands,
            } => {
                self.settle(point)?;
                self.operate(point, operation, operands)?
            }
            Instr::Raise { operation, value } => {
                self.operate(point, operation, &[*value])?;
                return Err(Exit::Never);
            }
            Instr::Stuck(stuck) => return Err(Exit::Stuck(*stuck, self.at)),
        };
        if let Some(guard) = guard {
            self.unwind_to(guard);
        }
        self.produce(point, value)
    }

    /// Before a code produces its value, no argument may wait.
    fn settle(&mut self, point: Point) -> Lowered<()> {
        if self.pending(point, 0).is_some() {
            return Err(Exit::Stuck(Stuck::ArgumentWaits, self.at));
        }
        if let Some(count) = self.count(point, 0) {
            self.effect(Runtime::Settled, &[count]);
        }
        Ok(())
    }

    fn branch(&mut self, test: Arg, zero: Point, other: Point) -> Exit {
        let first = self.function.block(None);
        let second = self.function.block(None);
        for (block, point) in [(second, other), (first, zero)] {
            self.tasks.push(Task {
                block,
                point,
                checked: self.checked.clone(),
            });
        }
        Exit::If0(test, first, second)
    }

    fn operate(
        &mut self,
        point: Point,
        operation: &Operation,
        operands: &[Operand],
    ) -> Lowered<Value> {
        if let Some(op) = operation.on_arrays() {
            return self.on_array(point, op, operands);
        }
        let mut numbers: Vec<Arg> = Vec::with_capacity(operands.len());
        for (&operand, is_lendable) in operands.iter().zip(operation.lendable()) {
            numbers.push(match is_lendable.then(|| self.lend(operand)).flatten() {
                Some(address) => address,
                None => self.number(operand, Stuck::ComputeOnThunk)?,
            });
        }
        if operation.prim() == Some(Prim::word(Op::Trunc)) {
            return Ok(Value::number(numbers[0]));
        }
        let result = self.compute(Role::Number, Action::Op(operation.clone()), &numbers);
        Ok(Value::number(result))
    }

    /// Sends the value of the instruction at `point` to its continuation.
    fn produce(&mut self, point: Point, value: Value) -> Lowered<Point> {
        let plan = self.plan;
        let flow = &plan.flow;
        let (binder, next) = match plan.continuation_at(point) {
            Continuation::Return(unit) => {
                let result = self.convert(value, flow.rep(flow.codes[unit].result));
                return Err(Exit::Return(result));
            }
            Continuation::Bind(_, next) if !flow.points[next].live => return Err(Exit::Never),
            Continuation::Bind(binder, next) => (binder, next),
        };
        let arg = self.named(binder, value);
        if self.arrivals[binder] == 1 && plan.cfg.instrs[point].binding().is_some() {
            self.bind(binder, arg, Origin::Computed);
            return Ok(next);
        }
        Err(Exit::Jump(self.join(binder, next), vec![arg]))
    }

    /// The value as `binder` holds it.
    pub fn named(&mut self, binder: Var, value: Value) -> Arg {
        let arg = self.convert(value, self.plan.flow.rep_of(binder));
        self.function.christen(value.arg, self.name(binder));
        self.function.christen(arg, self.name(binder));
        arg
    }

    /// The block that binds `binder` and goes on at `next`.
    fn join(&mut self, binder: Var, next: Point) -> Block {
        if let Some(join) = self.joins[binder] {
            return join;
        }
        let join = self.function.block(None);
        let role = self.plan.flow.rep_of(binder).role();
        let param = self.function.param(join, self.name(binder), role);
        let from = std::mem::replace(&mut self.block, join);
        self.bind(binder, param, Origin::Arrives);
        self.block = from;
        self.joins[binder] = Some(join);
        self.defer(join, next);
        join
    }
}

//! CFG to SSA. A code's POPs become its block's parameters, and so does a binder with several
//! ways in; LLVM knows both as phi nodes.

mod call;
mod value;

use super::contify::Continuation;
use super::facts::Rep;
use super::plan::Plan;
use crate::cfg::{Instr, Label, Point};
use crate::prim::Stuck;
use crate::source::Offset;
use crate::ssa::{Arg, Block, Callee, Exit, Function, Functions, Kind, Role, Runtime};
use crate::term::{Name, Var};
use cranelift_entity::{EntityRef, SecondaryMap};
use value::Value;

/// In the count of arguments, one that is on the argument stack. Those in parameters count 1.
const STACKED: i64 = 1 << 32;

pub fn lower(plan: &Plan<'_>, functions: &mut Functions) {
    let mut arrivals: SecondaryMap<Var, u32> = SecondaryMap::new();
    plan.flow
        .live_points()
        .filter_map(|point| plan.cfg.instrs[point].binding())
        .for_each(|(binder, _)| arrivals[binder] += 1);
    let (values, starts, joins, function, numbers, waiting) = Default::default();
    let mut lowering = Lowering {
        plan,
        arrivals,
        values,
        starts,
        joins,
        function,
        block: Block::ENTRY,
        at: 0,
        numbers,
        waiting,
    };
    for (label, entries) in plan.entries.iter() {
        for func in entries.direct.into_iter().chain(entries.closure) {
            functions[func] = lowering.function(label, std::mem::take(&mut functions[func]));
        }
    }
}

/// The first block of a code.
#[derive(Clone)]
struct Start {
    block: Block,
    params: Vec<Arg>,
    /// For a code that varies, the count of the arguments below its parameters.
    count: Option<Arg>,
}

/// Mixed values lately found to be numbers on every path to a point, each with its number.
type Numbers = Vec<(Arg, Arg)>;

struct Lowering<'a> {
    plan: &'a Plan<'a>,
    arrivals: SecondaryMap<Var, u32>,
    values: SecondaryMap<Var, Option<Arg>>,
    starts: SecondaryMap<Label, Option<Start>>,
    joins: SecondaryMap<Var, Option<Block>>,
    function: Function,
    block: Block,
    at: Offset,
    numbers: Numbers,
    waiting: Vec<(Block, Point, Numbers)>,
}

/// A result, or the exit that ends the current block instead.
type Lowered<T> = Result<T, Exit>;

impl Lowering<'_> {
    fn function(&mut self, label: Label, function: Function) -> Function {
        (self.function, self.block, self.at) = (
            function,
            Block::ENTRY,
            self.place(self.plan.cfg.codes[label].entry()),
        );
        let exit = match self.function.kind {
            Kind::Closure { class, .. } => self.closure_entry(label, class),
            _ => self.direct_entry(label),
        };
        self.function.blocks[self.block].exit = exit;
        while let Some((block, mut point, numbers)) = self.waiting.pop() {
            (self.block, self.numbers) = (block, numbers);
            let exit = loop {
                self.at = self.place(point);
                match self.instruction(point) {
                    Ok(next) => point = next,
                    Err(exit) => break exit,
                }
            };
            self.function.blocks[self.block].exit = exit;
        }
        self.function.merge_blocks();
        self.function.remove_unused(value::is_bookkeeping, true);
        std::mem::take(&mut self.function)
    }

    fn place(&self, point: Point) -> Offset {
        self.plan.term.at(self.plan.cfg.nodes[point])
    }

    fn name(&self, var: Var) -> Option<Name> {
        Some(self.plan.term.name(var))
    }

    /// The POP that takes a code's argument number `index`, if it comes at once.
    fn eager_pop(&self, label: Label, index: usize) -> Option<Point> {
        (index < self.plan.flow.codes[label].eager)
            .then(|| Point::new(self.plan.cfg.codes[label].entry().index() + index))
    }

    /// Gives `block` a parameter for each of the code's.
    fn params(&mut self, block: Block, label: Label) -> Vec<Arg> {
        let plan = self.plan;
        let param = |(index, &slot): (usize, &usize)| {
            let name = self
                .eager_pop(label, index)
                .and_then(|point| self.name(plan.cfg.instrs[point].binding()?.0));
            self.function.param(block, name, plan.flow.rep(slot).role())
        };
        plan.flow.codes[label]
            .params
            .iter()
            .enumerate()
            .map(param)
            .collect()
    }

    fn direct_entry(&mut self, label: Label) -> Exit {
        let plan = self.plan;
        let count =
            plan.flow.codes[label]
                .varies
                .then(|| match (label, plan.flow.rep(plan.flow.stack)) {
                    (Label::ROOT, Rep::Number) => {
                        self.runtime(Runtime::Arguments, Role::Waiting, &[])
                    }
                    (Label::ROOT, _) => self.runtime(Runtime::BoxedArguments, Role::Waiting, &[]),
                    _ => self.function.param(Block::ENTRY, None, Role::Waiting),
                });
        for &var in &plan.captures[label] {
            self.values[var] = Some(self.function.param(
                Block::ENTRY,
                self.name(var),
                plan.flow.rep(var.index()).role(),
            ));
        }
        let params = self.params(Block::ENTRY, label);
        self.enter(label, count, params)
    }

    fn closure_entry(&mut self, label: Label, class: usize) -> Exit {
        let (plan, class) = (self.plan, self.plan.classes[class]);
        let closure = self.function.param(Block::ENTRY, None, Role::Closure);
        let given = class
            .counted
            .then(|| self.function.param(Block::ENTRY, None, Role::Waiting));
        let (mut params, mut count) = (self.params(Block::ENTRY, label), None);
        if let Some(given) = given.filter(|_| plan.flow.codes[label].varies) {
            let (adapted, rest) = self.adapt(label, given, params, class.arguments);
            (params, count) = (adapted, Some(rest));
        }
        for (&var, index) in plan.captures[label].iter().zip(0..) {
            let value = self.runtime(
                Runtime::Captured,
                plan.flow.rep(var.index()).role(),
                &[closure, Arg::Int(index)],
            );
            self.function.christen(value, self.name(var));
            self.values[var] = Some(value);
        }
        match plan.entries[label].direct {
            Some(direct) => Exit::Tail(
                Callee::Code(direct),
                count
                    .into_iter()
                    .chain(self.captured(label))
                    .chain(params)
                    .collect(),
            ),
            None => self.enter(label, count, params),
        }
    }

    /// When a call passes too few or too many arguments, moves them through the argument stack.
    fn adapt(
        &mut self,
        label: Label,
        given: Arg,
        params: Vec<Arg>,
        most: usize,
    ) -> (Vec<Arg>, Arg) {
        let wanted = params.len() as i64;
        let spare =
            (params.len()..most).map(|_| self.function.param(Block::ENTRY, None, Role::Spare));
        let spill: Vec<Arg> = [given]
            .into_iter()
            .chain(params.iter().copied())
            .chain(spare)
            .collect();
        let fits = self.runtime(Runtime::Fits, Role::Number, &[given, Arg::Int(wanted)]);
        let [slow, quick, body] = [(); 3].map(|()| self.function.block(None));
        self.function.blocks[self.block].exit = Exit::If0(fits, slow, quick);
        self.block = quick;
        let rest = self.offset(given, -wanted);
        self.function.blocks[quick].exit =
            Exit::Jump(body, [rest].into_iter().chain(params).collect());
        self.block = slow;
        let spilled = self.runtime(Runtime::Spill, Role::Waiting, &spill);
        let mut args = vec![self.offset(spilled, -wanted * STACKED)];
        for (index, &slot) in self.plan.flow.codes[label].params.iter().enumerate() {
            self.at = self
                .eager_pop(label, index)
                .map_or(self.at, |point| self.place(point));
            let count = self.offset(spilled, -(index as i64) * STACKED);
            args.push(self.runtime(Runtime::Pop, self.plan.flow.rep(slot).role(), &[count]));
        }
        self.function.blocks[slow].exit = Exit::Jump(body, args);
        self.block = body;
        let count = self.function.param(body, None, Role::Waiting);
        (self.params(body, label), count)
    }

    /// A jump to the first block of a code.
    fn enter(&mut self, label: Label, count: Option<Arg>, params: Vec<Arg>) -> Exit {
        let block = self.starts[label]
            .as_ref()
            .map(|start| start.block)
            .unwrap_or_else(|| {
                let code = &self.plan.cfg.codes[label];
                let block = self
                    .function
                    .block(code.definition.and_then(|var| self.name(var)));
                let count = count.map(|_| self.function.param(block, None, Role::Waiting));
                self.starts[label] = Some(Start {
                    block,
                    params: self.params(block, label),
                    count,
                });
                self.waiting.push((block, code.entry(), Vec::new()));
                block
            });
        Exit::Jump(block, count.into_iter().chain(params).collect())
    }

    fn start(&self, point: Point) -> &Start {
        self.starts[self.plan.flow.points[point].code]
            .as_ref()
            .expect("a code is entered before it is lowered")
    }

    /// The count of the arguments on the argument stack at `point`, plus `extra`, if its code varies.
    fn count(&mut self, point: Point, extra: i64) -> Option<Arg> {
        let start = self.start(point);
        let popped = self.plan.flow.points[point]
            .popped
            .saturating_sub(start.params.len());
        start
            .count
            .map(|count| self.offset(count, extra - popped as i64 * STACKED))
    }

    /// The argument `depth` below the top at `point`, which no parameter holds.
    fn fetch(&mut self, point: Point, depth: usize) -> Lowered<Value> {
        let flow = &self.plan.flow;
        if flow.reads_command_line(point) {
            let index = Arg::Int((flow.points[point].popped + depth) as i64);
            return Ok(Value(
                self.runtime(Runtime::Argument, Role::Number, &[index]),
                Rep::Number,
            ));
        }
        let count = self
            .count(point, -(depth as i64) * STACKED)
            .ok_or(Exit::Stuck(Stuck::NoArgument, self.at))?;
        Ok(Value(
            self.runtime(Runtime::Pop, flow.rep(flow.stack).role(), &[count]),
            flow.rep(flow.stack),
        ))
    }

    /// The parameter that a POP at `point` would take after `depth` others.
    fn pending(&self, point: Point, depth: usize) -> Option<Value> {
        let (flow, facts) = (&self.plan.flow, self.plan.flow.points[point]);
        let index = facts.popped + depth;
        Some(Value(
            *self.start(point).params.get(index)?,
            flow.rep(flow.codes[facts.code].params[index]),
        ))
    }

    /// Lowers one instruction, and says where this block goes on.
    fn instruction(&mut self, point: Point) -> Lowered<Point> {
        let instr = &self.plan.cfg.instrs[point];
        if let Instr::Ret { .. } | Instr::OpRet { .. } = instr {
            if self.pending(point, 0).is_some() {
                return Err(Exit::Stuck(Stuck::ArgumentWaits, self.at));
            }
            self.count(point, 0)
                .into_iter()
                .for_each(|count| self.effect(Runtime::Settled, &[count]));
        }
        let value = match instr {
            Instr::Call { callee, args, .. } | Instr::Tail { callee, args } => {
                self.call(point, *callee, args)?
            }
            Instr::Mov { value, .. } | Instr::Ret { value } => self.operand(*value),
            Instr::Pop { .. } => self
                .pending(point, 0)
                .map_or_else(|| self.fetch(point, 0), Ok)?,
            &Instr::If0 { value, zero, other } => {
                let test = self.number(value, Stuck::BranchOnThunk)?;
                let [first, second] = [(); 2].map(|()| self.function.block(None));
                self.waiting.extend([
                    (second, other, self.numbers.clone()),
                    (first, zero, self.numbers.clone()),
                ]);
                return Err(Exit::If0(test, first, second));
            }
            Instr::Op {
                operation,
                operands,
                ..
            }
            | Instr::OpRet {
                operation,
                operands,
            } => {
                let numbers: Vec<Arg> = operands
                    .iter()
                    .map(|&operand| self.number(operand, Stuck::ComputeOnThunk))
                    .collect::<Lowered<_>>()?;
                Value(self.operate(operation, &numbers), Rep::Number)
            }
            Instr::Stuck(stuck) => return Err(Exit::Stuck(*stuck, self.at)),
        };
        self.produce(point, value)
    }

    /// Sends the value of the instruction at `point` to its continuation.
    fn produce(&mut self, point: Point, value: Value) -> Lowered<Point> {
        let plan = self.plan;
        let (binder, next) = match plan.blocks.continuation_at(plan.cfg, &plan.flow, point) {
            Continuation::Return(unit) => {
                return Err(Exit::Return(
                    self.convert(value, plan.flow.rep(plan.flow.codes[unit].result)),
                ));
            }
            Continuation::Bind(_, next) if !plan.flow.points[next].live => return Err(Exit::Never),
            Continuation::Bind(binder, next) => (binder, next),
        };
        let rep = plan.flow.rep(binder.index());
        let arg = self.convert(value, rep);
        [value.0, arg]
            .into_iter()
            .for_each(|arg| self.function.christen(arg, Some(plan.term.name(binder))));
        if self.arrivals[binder] == 1 && plan.cfg.instrs[point].binding().is_some() {
            self.values[binder] = Some(arg);
            return Ok(next);
        }
        let join = self.joins[binder].unwrap_or_else(|| {
            let join = self.function.block(None);
            self.values[binder] = Some(self.function.param(join, self.name(binder), rep.role()));
            self.waiting.push((join, next, Vec::new()));
            join
        });
        self.joins[binder] = Some(join);
        Err(Exit::Jump(join, vec![arg]))
    }
}

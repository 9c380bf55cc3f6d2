//! CALL and TAIL: a jump, a direct call, or a call through a closure.

use super::value::Value;
use super::{Lowered, Lowering, STACKED};
use crate::cfg::{Instr, Label, Operand, Point};
use crate::export::contify::Continuation;
use crate::export::facts::Rep;
use crate::prim::Stuck;
use crate::ssa::{Action, Arg, Args, Callee, Exit, Runtime};
use crate::term::Var;
use cranelift_entity::EntityRef;

impl Lowering<'_> {
    pub(super) fn call(
        &mut self,
        point: Point,
        callee: Operand,
        args: &[Operand],
    ) -> Lowered<Value> {
        let plan = self.plan;
        let (callee, args, result) = match callee {
            Operand::Label(label) => self.by_name(point, label, args)?,
            Operand::Loc(var) if plan.flow.rep(var.index()) != Rep::Number => {
                self.by_closure(point, var, args)
            }
            _ => return Err(Exit::Stuck(Stuck::ForceNumber, self.at)),
        };
        if let Continuation::Return(_) = plan.blocks.continuation_at(plan.cfg, &plan.flow, point) {
            return Err(Exit::Tail(callee, args));
        }
        Ok(Value(
            self.function.compute(
                self.block,
                result.role(),
                Action::Call(callee),
                &args,
                self.at,
            ),
            result,
        ))
    }

    /// The arguments that the call writes, and then the parameters that it passes on.
    fn arguments(&mut self, point: Point, args: &[Operand]) -> Vec<Value> {
        let mut values: Vec<Value> = args.iter().map(|&arg| self.operand(arg)).collect();
        values.extend(
            (0..self.plan.flow.pending(point).0.len())
                .filter_map(|depth| self.pending(point, depth)),
        );
        values
    }

    /// What waits below the call's own arguments, plus `extra`.
    fn count_below(&mut self, point: Point, extra: i64) -> Arg {
        let tail = matches!(self.plan.cfg.instrs[point], Instr::Tail { .. });
        tail.then(|| self.count(point, extra))
            .flatten()
            .unwrap_or(Arg::Int(extra))
    }

    fn by_name(
        &mut self,
        point: Point,
        label: Label,
        args: &[Operand],
    ) -> Lowered<(Callee, Args, Rep)> {
        let (plan, code, at) = (self.plan, &self.plan.flow.codes[label], self.at);
        let mut values = self.arguments(point, args);
        let given = values.len();
        for index in given..code.params.len() {
            self.at = self
                .eager_pop(label, index)
                .map_or(at, |pop| self.place(pop));
            if let Instr::Call { .. } = plan.cfg.instrs[point] {
                return Err(Exit::Stuck(Stuck::NoArgument, self.at));
            }
            values.push(self.fetch(point, index - given)?);
        }
        self.at = at;
        let slots = code
            .params
            .iter()
            .chain(std::iter::repeat(&plan.flow.stack));
        let mut params: Vec<Arg> = values
            .into_iter()
            .zip(slots)
            .map(|(value, &slot)| self.convert(value, plan.flow.rep(slot)))
            .collect();
        params
            .split_off(code.params.len())
            .into_iter()
            .rev()
            .for_each(|extra| self.effect(Runtime::Push, &[extra]));
        let count = code
            .varies
            .then(|| self.count_below(point, (given as i64 - params.len() as i64) * STACKED));
        match plan.entries[label]
            .direct
            .filter(|_| !plan.jumps(point, label))
        {
            Some(direct) => Ok((
                Callee::Code(direct),
                count
                    .into_iter()
                    .chain(self.captured(label))
                    .chain(params)
                    .collect(),
                plan.flow.rep(code.result),
            )),
            None => Err(self.enter(label, count, params)),
        }
    }

    fn by_closure(&mut self, point: Point, var: Var, args: &[Operand]) -> (Callee, Args, Rep) {
        let (plan, site) = (self.plan, &self.plan.flow.sites[&point]);
        let Value(closure, rep) = self.operand(Operand::Loc(var));
        if rep == Rep::Mixed {
            self.effect(Runtime::Forced, &[closure]);
        }
        let values = self.arguments(point, args);
        let params: Vec<Arg> = values
            .into_iter()
            .zip(&site.args)
            .map(|(value, &slot)| self.convert(value, plan.flow.rep(slot)))
            .collect();
        let count = plan.classes[plan.site_classes[&point]]
            .counted
            .then(|| self.count_below(point, params.len() as i64));
        (
            plan.dispatch(point, var),
            [closure].into_iter().chain(count).chain(params).collect(),
            plan.flow.rep(site.result),
        )
    }
}

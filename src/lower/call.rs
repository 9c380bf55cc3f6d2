//! CALL and TAIL: a jump, a direct call, or a call through a closure.

use super::contify::Continuation;
use super::entry::Arguments;
use super::facts::Rep;
use super::state::{Lowered, Lowering, STACKED, Value};
use crate::cfg::{Label, Operand, Point};
use crate::prim::Stuck;
use crate::ssa::{Action, Arg, Args, Callee, Exit, Runtime};
use crate::term::Var;
use cranelift_entity::EntityRef;

/// A call whose arguments are ready.
struct Prepared {
    callee: Callee,
    args: Args,
    result: Rep,
}

impl Lowering<'_> {
    pub fn call(&mut self, point: Point, callee: Operand, args: &[Operand]) -> Lowered<Value> {
        let plan = self.plan;
        let call = match callee {
            Operand::Label(label) => self.by_name(point, label, args)?,
            Operand::Loc(var) if plan.flow.rep_of(var) != Rep::Number => {
                self.by_closure(point, var, args)
            }
            Operand::Data(_) => return Err(Exit::Stuck(Stuck::ForceData, self.at)),
            _ => return Err(Exit::Stuck(Stuck::ForceNumber, self.at)),
        };
        if let Continuation::Return(_) = plan.continuation_at(point) {
            return Err(Exit::Tail(call.callee, call.args));
        }
        let rep = call.result;
        let arg = self.compute(rep.role(), Action::Call(call.callee), &call.args);
        Ok(Value { arg, rep })
    }

    /// The arguments that the call writes, and then the parameters that it passes on.
    fn arguments(&mut self, point: Point, args: &[Operand]) -> Vec<Value> {
        let mut values: Vec<Value> = Vec::new();
        for &arg in args {
            values.push(self.operand(arg));
        }
        for depth in 0..self.plan.flow.pending(point).len() {
            values.extend(self.pending(point, depth));
        }
        values
    }

    /// What waits below the call's own arguments, plus `extra`.
    fn count_below(&mut self, point: Point, extra: i64) -> Arg {
        if self.plan.flow.is_tail(point)
            && let Some(count) = self.count(point, extra)
        {
            return count;
        }
        Arg::Int(extra)
    }

    fn by_name(&mut self, point: Point, label: Label, args: &[Operand]) -> Lowered<Prepared> {
        let plan = self.plan;
        let code = &plan.flow.codes[label];
        let mut values = self.arguments(point, args);
        let given = values.len();
        // Where an argument is missing, the run is stuck at the callee's POP.
        let at = self.at;
        for index in given..code.params.len() {
            let pop = plan.eager_pop(label, index);
            self.at = pop.map_or(at, |pop| plan.place(pop));
            if !plan.flow.is_tail(point) {
                return Err(Exit::Stuck(Stuck::NoArgument, self.at));
            }
            values.push(self.fetch(point, index - given)?);
        }
        self.at = at;

        let mut params: Vec<Arg> = Vec::new();
        for (index, value) in values.into_iter().enumerate() {
            let slot = code.params.get(index).unwrap_or(&plan.flow.stack);
            params.push(self.convert(value, plan.flow.rep(*slot)));
        }
        for extra in params.split_off(code.params.len()).into_iter().rev() {
            self.effect(Runtime::Push, &[extra]);
        }
        let pushed = given as i64 - params.len() as i64;
        let mut count: Option<Arg> = None;
        if code.varies {
            count = Some(self.count_below(point, pushed * STACKED));
        }
        let arguments = Arguments { count, params };
        match plan.entries[label].direct {
            Some(direct) if !plan.jumps(point, label) => Ok(Prepared {
                callee: Callee::Code(direct),
                args: self.direct_args(label, arguments),
                result: plan.flow.rep(code.result),
            }),
            _ => Err(self.enter(label, arguments)),
        }
    }

    fn by_closure(&mut self, point: Point, var: Var, args: &[Operand]) -> Prepared {
        let plan = self.plan;
        let site = &plan.flow.sites[&point];
        let closure = self.operand(Operand::Loc(var));
        if closure.rep == Rep::Mixed || plan.flow.family(var.index()).is_some() {
            self.effect(Runtime::Forced, &[closure.arg]);
        }
        let mut params: Vec<Arg> = Vec::new();
        for (value, &slot) in self.arguments(point, args).into_iter().zip(&site.args) {
            params.push(self.convert(value, plan.flow.rep(slot)));
        }
        let mut args = Args::new();
        args.push(closure.arg);
        if plan.classes[plan.site_classes[&point]].counted {
            args.push(self.count_below(point, params.len() as i64));
        }
        args.extend(params);
        Prepared {
            callee: plan.dispatch(point, var),
            args,
            result: plan.flow.rep(site.result),
        }
    }
}

//! Operands, the arguments that wait, and conversions between representations.

use super::facts::Rep;
use super::state::{Checked, Lowered, Lowering, STACKED, Start, Value};
use crate::cfg::{Label, Operand, Point};
use crate::prim::{Stuck, Type};
use crate::ssa::{Action, Arg, Caught, Exit, Inst, Role, Runtime};
use cranelift_entity::EntityRef;

/// How many checked numbers are remembered.
const REMEMBERED: usize = 8;

/// Whether the instruction can go if its result is unused.
pub fn is_bookkeeping(inst: &Inst) -> bool {
    matches!(
        inst.action,
        Action::Runtime(Runtime::Untag | Runtime::Tag | Runtime::Box)
            | Action::Caught(Caught::Selector)
            | Action::Field(_)
    )
}

impl Lowering<'_> {
    pub fn captured(&self, label: Label) -> Vec<Arg> {
        let vars = self.plan.captures[label].iter();
        let values: Option<Vec<Arg>> = vars.map(|&var| self.values[var]).collect();
        values.expect("a closure is made in the scope of its variables")
    }

    pub fn operand(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Int(number) => Value::number(Arg::Int(number)),
            Operand::Address(symbol) => Value::number(Arg::Address(symbol)),
            Operand::Loc(var) => Value {
                arg: self.values[var].expect("a binder is lowered before its uses"),
                rep: self.plan.flow.rep_of(var),
            },
            Operand::Label(label) => Value {
                arg: self.close(label),
                rep: Rep::Object,
            },
            Operand::Data(datum) => self.make(datum),
            Operand::Free(_) => unreachable!("the term is closed"),
        }
    }

    fn close(&mut self, label: Label) -> Arg {
        let code = self.plan.entries[label].closure;
        let code = code.expect("the analysis saw this use");
        let captured = self.captured(label);
        if captured.is_empty() {
            return Arg::Closed(code);
        }
        self.compute(Role::Traced, Action::Close(code), &captured)
    }

    /// The analysis has shown that `value` suits `wanted`.
    pub fn convert(&mut self, value: Value, wanted: Rep) -> Arg {
        let arg = value.arg;
        match (value.rep, wanted, arg) {
            (Rep::Number, Rep::Mixed, Arg::Int(number)) if Type::Int(63).wrap(number) == number => {
                self.runtime(Runtime::Tag, Role::Number, &[arg])
            }
            (Rep::Number, Rep::Mixed, _) => self.runtime(Runtime::Box, Role::Traced, &[arg]),
            (Rep::Mixed, Rep::Number, _) => self.runtime(Runtime::Untag, Role::Number, &[arg]),
            _ => arg,
        }
    }

    /// The operand as a number; the run is `stuck` if it is none.
    pub fn number(&mut self, operand: Operand, stuck: Stuck) -> Lowered<Arg> {
        let may_be_data = match operand {
            Operand::Label(_) => return Err(Exit::Stuck(stuck, self.at)),
            Operand::Data(_) => return Err(Exit::Stuck(stuck.of_data(), self.at)),
            Operand::Loc(var) => self.plan.flow.family(var.index()).is_some(),
            _ => false,
        };
        let value = self.operand(operand);
        match value.rep {
            Rep::Number => Ok(value.arg),
            Rep::Object if !may_be_data => Err(Exit::Stuck(stuck, self.at)),
            // The check tells what the value is instead.
            Rep::Mixed | Rep::Object | Rep::Atom => Ok(self.check(value.arg, stuck)),
        }
    }

    fn check(&mut self, mixed: Arg, stuck: Stuck) -> Arg {
        if let Some(known) = self.checked.iter().find(|known| known.mixed == mixed) {
            return known.number;
        }
        let reason = Arg::Int(stuck as i64);
        let number = self.runtime(Runtime::Number, Role::Number, &[mixed, reason]);
        let name = mixed.reg().and_then(|reg| self.function.regs[reg].name);
        self.function.christen(number, name);
        self.checked.insert(0, Checked { mixed, number });
        self.checked.truncate(REMEMBERED);
        number
    }

    fn start(&self, point: Point) -> &Start {
        let start = self.starts[self.plan.flow.points[point].code].as_ref();
        start.expect("a code is entered before it is lowered")
    }

    /// The count of the arguments on the argument stack at `point`, plus `extra`, if its code
    /// varies.
    pub fn count(&mut self, point: Point, extra: i64) -> Option<Arg> {
        let start = self.start(point);
        let popped = self.plan.flow.points[point].popped;
        let unstacked = popped.saturating_sub(start.params.len()) as i64;
        let count = start.count?;
        Some(self.offset(count, extra - unstacked * STACKED))
    }

    /// The parameter that a POP at `point` would take after `depth` others.
    pub fn pending(&self, point: Point, depth: usize) -> Option<Value> {
        let flow = &self.plan.flow;
        let facts = flow.points[point];
        let index = facts.popped + depth;
        Some(Value {
            arg: *self.start(point).params.get(index)?,
            rep: flow.rep(flow.codes[facts.code].params[index]),
        })
    }

    /// The argument `depth` below the top at `point`, which no parameter holds.
    pub fn fetch(&mut self, point: Point, depth: usize) -> Lowered<Value> {
        let flow = &self.plan.flow;
        if flow.reads_command_line(point) {
            let index = Arg::Int((flow.points[point].popped + depth) as i64);
            let word = self.runtime(Runtime::Argument, Role::Number, &[index]);
            return Ok(Value::number(word));
        }
        let Some(count) = self.count(point, -(depth as i64) * STACKED) else {
            return Err(Exit::Stuck(Stuck::NoArgument, self.at));
        };
        let rep = flow.rep(flow.stack);
        let arg = self.runtime(Runtime::Pop, rep.role(), &[count]);
        Ok(Value { arg, rep })
    }
}

//! The primitives on arrays, each as the checks and the access that its family needs.

use super::facts::Rep;
use super::family::Members;
use super::state::{Lowered, Lowering, Value};
use crate::cfg::{Operand, Point};
use crate::prim::{Op, Stuck};
use crate::ssa::{Arg, Exit, Role, Runtime};
use cranelift_entity::EntityRef;

/// The longest array that is allocated in line, if its length is a constant.
const SMALL: i64 = 16;

impl Lowering<'_> {
    pub fn on_array(&mut self, point: Point, op: Op, x: &[Operand]) -> Lowered<Value> {
        let flow = &self.plan.flow;
        let slot = flow.subjects[&point];
        let members = flow.family(slot).map(|family| &flow.members[family]);
        let Some(members) = members.filter(|own| own.has_arrays()) else {
            return Err(Exit::Stuck(Stuck::NoArray, self.at));
        };
        if matches!(op, Op::Array | Op::Bytes) {
            return self.new_array(members, x);
        }
        let array = self.operand(x[0]).arg;
        if flow.facts.of(slot).len() > 1 || members.made().next().is_some() {
            self.effect(Runtime::Indexed, &[array]);
        }
        if op == Op::Length {
            let length = self.runtime(Runtime::Length, Role::Number, &[array]);
            return Ok(Value::number(length));
        }
        let index = self.number(x[1], Stuck::ComputeOnThunk)?;
        self.effect(Runtime::Within, &[array, index]);
        if op == Op::Get {
            return Ok(self.get(members, array, index));
        }
        self.set(members, array, index, x[2])?;
        Ok(Value::number(Arg::Int(0)))
    }

    /// 1 if the collector must see the cells, or else 0.
    fn is_traced(&self, members: &Members) -> Arg {
        Arg::Int((self.plan.flow.rep(members.cells).role() == Role::Traced).into())
    }

    fn cell(&mut self, members: &Members, operand: Operand) -> Arg {
        let value = self.operand(operand);
        self.convert(value, self.plan.flow.rep(members.cells))
    }

    fn new_array(&mut self, members: &Members, x: &[Operand]) -> Lowered<Value> {
        let length = self.number(x[0], Stuck::ComputeOnThunk)?;
        let arg = match x.get(1) {
            None => self.runtime(Runtime::Bytes, Role::Traced, &[length]),
            Some(&initial) => {
                let maker = match length {
                    Arg::Int(0..=SMALL) => Runtime::SmallArray,
                    _ => Runtime::Array,
                };
                let args = [length, self.cell(members, initial), self.is_traced(members)];
                self.runtime(maker, Role::Traced, &args)
            }
        };
        let rep = Rep::Object;
        Ok(Value { arg, rep })
    }

    fn get(&mut self, members: &Members, array: Arg, index: Arg) -> Value {
        if !members.has_cells {
            return Value::number(self.runtime(Runtime::Byte, Role::Number, &[array, index]));
        }
        let rep = self.plan.flow.rep(members.cells);
        let arg = if members.has_bytes {
            let args = [array, index, self.is_traced(members)];
            self.runtime(Runtime::CellOrByte, rep.role(), &args)
        } else {
            self.runtime(Runtime::Cell, rep.role(), &[array, index])
        };
        Value { arg, rep }
    }

    fn set(&mut self, members: &Members, array: Arg, index: Arg, operand: Operand) -> Lowered<()> {
        if !members.has_cells {
            let byte = self.number(operand, Stuck::ComputeOnThunk)?;
            self.effect(Runtime::SetByte, &[array, index, byte]);
            return Ok(());
        }
        let value = self.cell(members, operand);
        let is_traced = self.is_traced(members);
        let role = value.reg().map(|reg| self.function.regs[reg].role);
        if members.has_bytes {
            self.effect(Runtime::SetCellOrByte, &[array, index, value, is_traced]);
        } else if is_traced == Arg::Int(1) && role == Some(Role::Traced) {
            self.effect(Runtime::SetTraced, &[array, index, value]);
        } else {
            self.effect(Runtime::SetCell, &[array, index, value]);
        }
        Ok(())
    }

    /// A pointer for C, if the operand may be `@bytes`.
    pub fn lend(&mut self, operand: Operand) -> Option<Arg> {
        let Operand::Loc(var) = operand else {
            return None;
        };
        let flow = &self.plan.flow;
        if !flow.members[flow.family(var.index())?].has_bytes {
            return None;
        }
        let value = self.operand(operand).arg;
        Some(self.runtime(Runtime::Contents, Role::Lent, &[value]))
    }
}

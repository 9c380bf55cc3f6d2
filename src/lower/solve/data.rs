//! The flows into fields and cells, and out of them.

use super::Solver;
use crate::cfg::{Datum, Instr, Operand, Point};
use crate::deep::deep;
use crate::lower::facts::{Fact, Slot};
use crate::lower::family::Family;
use crate::lower::flow::open_arms;
use crate::prim::{Op, Operation};
use crate::term::{Arm, Pattern};
use cranelift_entity::EntityRef;

impl Solver<'_> {
    /// The family of an operand of data.
    pub(super) fn make(&mut self, datum: Datum) -> Family {
        if let Some(family) = self.flow.data[datum] {
            return family;
        }
        let (constructor, operands) = &self.cfg.data[datum];
        let family = self.flow.facts.family();
        self.flow.data[datum] = Some(family);
        let fields = self.flow.facts.fields(family, *constructor);
        fields.is_made = true;
        for (&operand, slot) in operands.iter().zip(fields.slots.clone()) {
            deep(|| self.give(operand, slot));
        }
        family
    }

    /// Has `open` called for what `operand` may hold.
    fn watch(&mut self, point: Point, operand: Operand) {
        let slot = self.flow.facts.slot();
        self.give(operand, slot);
        self.flow.facts.watch(slot, point);
        self.flow.subjects.insert(point, slot);
    }

    /// An arm that has fields is reached when they get their values.
    pub(super) fn matching(&mut self, point: Point, value: Operand, arms: &[Arm<Point>]) {
        self.watch(point, value);
        for arm in open_arms(arms).filter(|arm| arm.binders.is_empty()) {
            self.reach(arm.body);
        }
    }

    /// An operation whose result goes to `result`.
    pub(super) fn operate(&mut self, point: Point, result: Slot) {
        let instr = &self.cfg.instrs[point];
        let operands: Vec<Operand> = instr.operands().take(2).collect();
        let op = instr.operation().and_then(Operation::on_arrays);
        match op {
            Some(Op::Array) => self.new_array(point, Some(operands[1]), result),
            Some(Op::Bytes) => self.new_array(point, None, result),
            Some(_) => self.watch(point, operands[0]),
            None => {}
        }
        if matches!(op, None | Some(Op::Length | Op::Set)) {
            self.flow.facts.add(result, Fact::Number);
        }
    }

    /// With no `initial` value, it is of bytes.
    fn new_array(&mut self, point: Point, initial: Option<Operand>, result: Slot) {
        let facts = &mut self.flow.facts;
        let family = facts.family();
        let members = facts.families.of(family);
        members.has_cells = initial.is_some();
        members.has_bytes = initial.is_none();
        let cells = members.cells;
        let made = facts.slot();
        facts.add(made, Fact::Data(family));
        facts.flow(made, result);
        self.flow.subjects.insert(point, made);
        self.give(initial.unwrap_or(Operand::Int(0)), cells);
    }

    /// Notes that the instruction at `point` may match or index a member of `family`.
    pub(super) fn open(&mut self, point: Point, family: Family) {
        let instr = &self.cfg.instrs[point];
        let facts = &mut self.flow.facts;
        if let Instr::Match { arms, .. } = instr {
            for arm in open_arms(arms) {
                if let Pattern::Data(constructor) = arm.pattern {
                    let fields = facts.fields(family, constructor).slots.clone();
                    for (field, binder) in fields.into_iter().zip(&arm.binders) {
                        facts.flow(field, binder.index());
                    }
                }
            }
            return;
        }
        let cells = facts.families.of(family).cells;
        let result = match instr.binding() {
            Some((binder, _)) => binder.index(),
            None => self.flow.codes[self.flow.points[point].code].result,
        };
        match instr.operation().and_then(Operation::on_arrays) {
            Some(Op::Get) => facts.flow(cells, result),
            Some(Op::Set) if let Some(value) = instr.operands().last() => self.give(value, cells),
            _ => {}
        }
    }
}

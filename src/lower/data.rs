//! Constructors, and MATCH.

use super::facts::{Fact, Rep, Slot};
use super::family::Family;
use super::flow::open_arms;
use super::state::{Lowered, Lowering, Task, Value};
use crate::cfg::{Datum, Operand, Point};
use crate::deep::deep;
use crate::prim::Stuck;
use crate::ssa::{Action, Arg, Block, Case, Cases, Exit, Field, Home, Origin, Shape, Subject};
use crate::term::{Arm, Constructor, Pattern};

impl<'a> Lowering<'a> {
    fn fields(&self, family: Family, constructor: Constructor) -> &'a [Slot] {
        &self.plan.flow.members[family].constructors[&constructor].slots
    }

    pub fn make(&mut self, datum: Datum) -> Value {
        let plan = self.plan;
        let (constructor, operands) = &plan.cfg.data[datum];
        let family = plan.flow.roots[plan.flow.data[datum].expect("the analysis saw this use")];
        let mut args: Vec<Arg> = Vec::with_capacity(operands.len());
        for (&operand, &slot) in operands.iter().zip(self.fields(family, *constructor)) {
            let value = deep(|| self.operand(operand));
            args.push(self.convert(value, plan.flow.rep(slot)));
        }
        let rep = if args.is_empty() {
            Rep::Atom
        } else {
            Rep::Object
        };
        let make = Action::Make(plan.kins[family].shapes[constructor], Home::Heap);
        let arg = self.compute(rep.role(), make, &args);
        Value { arg, rep }
    }

    /// It has a case for each arm that the value may fit.
    pub fn matching(
        &mut self,
        point: Point,
        operand: Operand,
        arms: &[Arm<Point>],
    ) -> Lowered<Point> {
        let plan = self.plan;
        let slot = plan.flow.subjects[&point];
        let facts = plan.flow.facts.of(slot);
        let family = plan.flow.family(slot);
        let mut fitting: Vec<(Case, &Arm<Point>)> = Vec::new();
        let mut fallback: Option<Point> = None;
        for arm in open_arms(arms) {
            let case = match arm.pattern {
                Pattern::Int(number) => facts.contains(&Fact::Number).then_some(Case::Int(number)),
                Pattern::Data(constructor) => family
                    .and_then(|family| plan.kins[family].shapes.get(&constructor))
                    .map(|&shape| Case::Data(shape)),
                Pattern::Any => {
                    fallback = Some(arm.body);
                    None
                }
            };
            fitting.extend(case.map(|case| (case, arm)));
        }
        if fitting.is_empty() {
            return fallback.ok_or(Exit::Stuck(Stuck::NoArm, self.at));
        }

        let mut value = self.operand(operand);
        if facts == [Fact::Number] {
            value = Value::number(self.convert(value, Rep::Number));
        }
        let only_data =
            family.filter(|&own| facts.len() == 1 && !plan.flow.members[own].has_arrays());
        let subject = match only_data.map(|own| &plan.kins[own]) {
            _ if value.rep == Rep::Number => Subject::Number,
            Some(kin) => Subject::Data {
                atoms: kin.atoms,
                blocks: kin.blocks,
            },
            None if fitting.iter().any(|own| matches!(own.0, Case::Int(_))) => Subject::AnyOrNumber,
            None => Subject::Any,
        };
        let is_exhaustive =
            only_data.is_some_and(|own| plan.kins[own].shapes.len() == fitting.len());

        let from = self.block;
        let mut cases: Vec<(Case, Block)> = Vec::with_capacity(fitting.len());
        for (case, arm) in fitting {
            self.block = self.arm(arm.body);
            cases.push((case, self.block));
            if let (Case::Data(shape), Some(family)) = (case, family) {
                self.bind_fields(value.arg, family, shape, arm);
            }
        }
        let otherwise = match fallback {
            _ if is_exhaustive => self.ending(Exit::Never),
            Some(body) => self.arm(body),
            None => self.ending(Exit::Stuck(Stuck::NoArm, self.at)),
        };
        self.block = from;
        let choice = Cases {
            subject,
            cases,
            otherwise,
        };
        Err(Exit::Match(value.arg, Box::new(choice)))
    }

    /// A block that only this one leads to, and that goes on at `point`.
    pub fn arm(&mut self, point: Point) -> Block {
        let block = self.function.block(None);
        self.tasks.push(Task {
            block,
            point,
            checked: self.checked.clone(),
        });
        block
    }

    fn ending(&mut self, exit: Exit) -> Block {
        self.block = self.function.block(None);
        self.end(exit);
        self.block
    }

    /// All are read before any is converted, since a conversion may allocate.
    fn bind_fields(&mut self, matched: Arg, family: Family, shape: Shape, arm: &Arm<Point>) {
        let plan = self.plan;
        let data = &plan.shapes[shape];
        self.function.blocks[self.block].name = Some(data.constructor.name);
        let slots = self.fields(family, data.constructor);
        let mut values: Vec<Value> = Vec::with_capacity(slots.len());
        for ((index, word), &slot) in (0..).zip(data.words()).zip(slots) {
            let home = Home::Heap;
            let rep = plan.flow.rep(slot);
            let arg = self.compute(
                rep.role(),
                Action::Field(Field { index, word, home }),
                &[matched],
            );
            values.push(Value { arg, rep });
        }
        for (&binder, value) in arm.binders.iter().zip(values) {
            let arg = self.named(binder, value);
            self.bind(binder, arg, Origin::Arrives);
        }
    }
}

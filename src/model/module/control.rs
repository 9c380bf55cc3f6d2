//! Runs the instructions of one place, and its terminator.

use super::attributes::must_progress;
use super::places::{ModuleFront, Place};
use super::step::{Step, register};
use super::types::from_words;
use crate::error::clip;
use crate::graph::Graph;
use crate::ir::{self, Block, Instruction, Name, Notes, Operation, Terminator, Treatment};
use crate::logic::{Expr, any};
use crate::model::objects::Gap;
use crate::model::promise::Progress;
use crate::model::run::Run;
use crate::model::state::Register;
use crate::model::system::Site;
use crate::model::value::{Lane, Value};
use crate::model::walk::Front;
use crate::names::NameList;
use indexmap::IndexMap;
use smallvec::smallvec;

/// The kinds of metadata whose promises are in the model.
const CHECKED: NameList = NameList(
    "tbaa tbaa.struct range alias.scope noalias nonnull noundef dereferenceable dereferenceable_or_null align llvm.loop",
);

fn shown(name: &Name) -> String {
    match name {
        Name::Text(text) => clip(text, 60),
        Name::Number(number) => number.to_string(),
    }
}

impl Front for ModuleFront<'_> {
    fn graph(&self) -> &Graph {
        &self.graph
    }

    fn start(&self, run: &mut Run<'_, '_>, words: &[Lane]) -> Result<(), Gap> {
        let mut words = words.iter().copied();
        let params = self.frames[0].body.params.iter();
        let values = params.map(|own| from_words(&self.input.layout, &own.ty, &mut words));
        Step::new(self, run, self.places[0]).enter(values.collect::<Result<_, _>>()?)
    }

    fn step(&self, place: usize, run: &mut Run<'_, '_>) -> Result<(), Gap> {
        let mut step = Step::new(self, run, self.places[place]);
        while let Some(instruction) = self.instruction(step.place) {
            step.note(&instruction.notes);
            if let (Some(&frame), Some(call)) =
                (self.followed.get(&step.place), instruction.operation.call())
            {
                return step.descend(call, frame);
            }
            step.execute(instruction)?;
            if step.run.state.is_running.is_zero() {
                return Ok(());
            }
            step.place = step.place.next();
        }
        step.note(&self.block(step.place).notes);
        step.terminate()
    }

    fn site(&self, place: usize) -> Site {
        let place = self.places[place];
        let function = shown(&self.frames[place.frame].global.name);
        format!("`%{}` of `{function}`", shown(&self.block(place).name)).into()
    }

    fn progress(&self, place: usize, is_latch: bool) -> Progress {
        let place = self.places[place];
        match is_latch && must_progress(self.input, &self.block(place).notes) {
            true => Progress::Must,
            false => self.frames[place.frame].progress,
        }
    }
}

impl<'s> Step<'s, '_, '_> {
    fn note(&mut self, notes: &Notes) {
        if let Some(line) = &notes.line {
            self.run.site = format!("{}:{}", line.file, line.line).into();
        }
        for attachment in &notes.metadata {
            let is_promise =
                self.front.input.treatments.of_metadata(attachment) == Treatment::Promise;
            if (is_promise && !CHECKED.has(attachment.kind)) || attachment.kind == "fpmath" {
                self.unchecked(&format!("`!{}`", attachment.kind));
            }
        }
    }

    fn execute(&mut self, instruction: &'s Instruction) -> Result<(), Gap> {
        let notes = &instruction.notes;
        let value: Value = match &instruction.operation {
            Operation::Phi(_) => return Ok(()),
            Operation::Call(call) => return self.call(instruction, call),
            Operation::Store {
                value,
                address,
                access,
            } => return self.store(value, address, *access, notes),
            Operation::Load { address, access } => {
                self.load(address, instruction.ty(), *access, notes)?
            }
            Operation::Alloca { ty, count, align } => smallvec![self.alloca(ty, count, *align)?],
            Operation::Landing { clauses, .. } => self.land(clauses)?,
            Operation::Atomic(_) => return Err(Gap("an atomic operation".into())),
            Operation::NextArgument(_) => return Err(Gap("`va_arg`".into())),
            Operation::Refused(own) => {
                return Err(Gap(format!(
                    "an instruction that is refused ({})",
                    own.refusal.reason
                )));
            }
            other => self.compute(other, instruction.flags, instruction.ty())?,
        };
        if let Some(local) = instruction.local() {
            self.run.set(register(self.place.frame, local), value);
        }
        Ok(())
    }

    /// A pad that every exception enters.
    fn land(&mut self, clauses: &[ir::Value]) -> Result<Value, Gap> {
        let is_empty_filter = |own: &ir::Value| matches!(own.ty(), ir::Type::Array(0, _));
        let selector = match clauses {
            [] => Expr::zero(32),
            [only] if is_empty_filter(only) => self.run.scene.open("filter".into(), &[], 32),
            [only] if only.is_zero() && only.ty().is_pointer() => {
                self.run.scene.open("catch".into(), &[], 32)
            }
            _ => return Err(Gap("a handler for exceptions of some types".into())),
        };
        let thrown = self
            .run
            .get(Register::Thrown)
            .ok_or_else(|| Gap("this landing pad".into()))?;
        Ok(smallvec![thrown[0], Lane::of(selector)])
    }

    /// Sets the phi nodes of a block for the edge from this one, and gives its place.
    fn edge(&mut self, to: Block) -> Result<usize, Gap> {
        let place = Place::start(self.place.frame, to);
        let mut values: Vec<(Register, Value)> = Vec::new();
        for phi in &self.front.block(place).instructions {
            let (Operation::Phi(edges), Some(local)) = (&phi.operation, phi.local()) else {
                break;
            };
            let edge = edges.iter().find(|own| own.0 == self.place.block);
            let mut value = self.value(&edge.ok_or_else(|| Gap("this phi node".into()))?.1)?;
            if let Some(format) = super::types::format_of(phi.ty()) {
                value = value
                    .iter()
                    .map(|&lane| self.run.fast("select", phi.flags, lane, &[lane], format))
                    .collect();
            }
            values.push((register(place.frame, local), value));
        }
        self.run.state.registers.extend(values);
        Ok(self.front.number(place))
    }

    fn branch(&mut self, condition: Expr, to: Block) {
        let (front, place) = (self.front, self.place);
        self.run.branch(condition, |run| {
            Step::new(front, run, place).edge(to).map(Some)
        });
    }

    /// Goes to the pad of an `invoke` if the last call `throws`.
    pub fn throw(&mut self, throws: Expr, invoke: Place, pad: Block) {
        let front = self.front;
        self.run.catch(throws, |run| {
            let mut step = Step::new(front, run, invoke);
            step.leave_frames();
            step.edge(pad).map(Some)
        });
    }

    /// Goes on unwinding from the call at `from`, if there is one.
    pub fn resume(&mut self, exception: Lane, from: Option<Place>) -> Result<(), Gap> {
        let Some((invoke, pad)) = from.and_then(|call| self.front.handler(call)) else {
            self.run.unwind_out(exception);
            return Ok(());
        };
        self.run.rethrow(exception);
        self.place = invoke;
        self.leave_frames();
        self.edge(pad).map(|place| self.run.jump(place))
    }

    fn terminate(&mut self) -> Result<(), Gap> {
        match &self.front.block(self.place).terminator {
            Terminator::Return(result) => self.give_back(result.as_ref())?,
            Terminator::Jump(to) | Terminator::Unwind { next: to, .. } => {
                self.edge(*to).map(|place| self.run.jump(place))?
            }
            Terminator::Branch {
                condition,
                then,
                otherwise,
                ..
            } => {
                let condition = self.lane(condition)?;
                let condition = self.run.defined(condition, "branches on");
                self.branch(condition, *then);
                self.branch(!condition, *otherwise);
            }
            Terminator::Switch {
                subject,
                default,
                cases,
            } => {
                let subject = self.lane(subject)?;
                let subject = self.run.defined(subject, "switches on");
                let mut tests: IndexMap<Block, Vec<Expr>> = IndexMap::new();
                for (case, to) in cases {
                    tests
                        .entry(*to)
                        .or_default()
                        .push(subject.equals(self.constant(case)?[0].bits));
                }
                for (to, own) in &tests {
                    self.branch(any(own.iter().copied()), *to);
                }
                self.branch(!any(tests.into_values().flatten()), *default);
            }
            Terminator::Resume(landed) => {
                let exception = self.lane(landed)?;
                self.resume(exception, self.front.frames[self.place.frame].caller)?;
            }
            Terminator::Unreachable => self
                .run
                .undefined(Expr::truth(true), "reaches `unreachable`"),
            Terminator::Indirect { .. } | Terminator::Goto { .. } => {
                return Err(Gap("a computed jump".into()));
            }
        }
        Ok(())
    }
}

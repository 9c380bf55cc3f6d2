//! Operands, and conversions between representations.

use super::{Lowered, Lowering};
use crate::cfg::{Label, Operand};
use crate::export::facts::Rep;
use crate::prim::{Op, Operation, Prim, Stuck, Type};
use crate::ssa::{Action, Arg, Exit, Inst, Role, Runtime};
use cranelift_entity::EntityRef;

/// How many checked numbers are remembered.
const REMEMBERED: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Value(pub Arg, pub Rep);

impl Rep {
    pub(super) fn role(self) -> Role {
        if self == Rep::Number {
            Role::Number
        } else {
            Role::Traced
        }
    }
}

/// Whether the instruction can go if its result is unused.
pub(super) fn is_bookkeeping(inst: &Inst) -> bool {
    matches!(
        inst.action,
        Action::Runtime(Runtime::Untag | Runtime::Tag | Runtime::Box)
    )
}

impl Lowering<'_> {
    pub(super) fn operate(&mut self, operation: &Operation, numbers: &[Arg]) -> Arg {
        if operation.prim() == Some(Prim::word(Op::Trunc)) {
            return numbers[0];
        }
        self.function.compute(
            self.block,
            Role::Number,
            Action::Op(operation.clone()),
            numbers,
            self.at,
        )
    }

    pub(super) fn runtime(&mut self, runtime: Runtime, role: Role, args: &[Arg]) -> Arg {
        self.function
            .compute(self.block, role, Action::Runtime(runtime), args, self.at)
    }

    pub(super) fn effect(&mut self, runtime: Runtime, args: &[Arg]) {
        self.function.blocks[self.block].insts.push(Inst {
            results: Default::default(),
            action: Action::Runtime(runtime),
            args: args.into(),
            at: self.at,
        });
    }

    /// A count of arguments, changed by `change`.
    pub(super) fn offset(&mut self, count: Arg, change: i64) -> Arg {
        match count {
            _ if change == 0 => count,
            Arg::Int(count) => Arg::Int(count + change),
            _ => self.function.compute(
                self.block,
                Role::Waiting,
                Action::Op(Operation::Prim(Prim::word(Op::Add))),
                &[count, Arg::Int(change)],
                self.at,
            ),
        }
    }

    pub(super) fn captured(&self, label: Label) -> Vec<Arg> {
        self.plan.captures[label]
            .iter()
            .map(|&var| self.values[var].expect("a closure is made in the scope of its variables"))
            .collect()
    }

    pub(super) fn operand(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Int(number) => Value(Arg::Int(number), Rep::Number),
            Operand::Address(symbol) => Value(Arg::Address(symbol), Rep::Number),
            Operand::Loc(var) => Value(
                self.values[var].expect("a binder is lowered before its uses"),
                self.plan.flow.rep(var.index()),
            ),
            Operand::Label(label) => {
                let (code, captured) = (
                    self.plan.entries[label]
                        .closure
                        .expect("the analysis saw this use"),
                    self.captured(label),
                );
                let closure = if captured.is_empty() {
                    Arg::Closed(code)
                } else {
                    self.function.compute(
                        self.block,
                        Role::Traced,
                        Action::Close(code),
                        &captured,
                        self.at,
                    )
                };
                Value(closure, Rep::Thunk)
            }
            Operand::Free(_) => unreachable!("the term is closed"),
        }
    }

    /// The analysis has shown that `value` suits `wanted`.
    pub(super) fn convert(&mut self, Value(arg, rep): Value, wanted: Rep) -> Arg {
        match (rep, wanted, arg) {
            (Rep::Number, Rep::Mixed, Arg::Int(number)) if Type::Int(63).wrap(number) == number => {
                self.runtime(Runtime::Tag, Role::Number, &[arg])
            }
            (Rep::Number, Rep::Mixed, _) => self.runtime(Runtime::Box, Role::Traced, &[arg]),
            (Rep::Mixed, Rep::Number, _) => self.runtime(Runtime::Untag, Role::Number, &[arg]),
            _ => arg,
        }
    }

    /// The operand as a number; the run is `stuck` if it is none.
    pub(super) fn number(&mut self, operand: Operand, stuck: Stuck) -> Lowered<Arg> {
        let value = if let Operand::Label(_) = operand {
            None
        } else {
            Some(self.operand(operand))
        };
        match value {
            Some(Value(arg, Rep::Number)) => Ok(arg),
            Some(Value(arg, Rep::Mixed)) => Ok(self
                .numbers
                .iter()
                .find(|known| known.0 == arg)
                .map(|known| known.1)
                .unwrap_or_else(|| {
                    let number = self.runtime(
                        Runtime::Number,
                        Role::Number,
                        &[arg, Arg::Int(stuck as i64)],
                    );
                    self.function.christen(
                        number,
                        arg.reg().and_then(|reg| self.function.regs[reg].name),
                    );
                    self.numbers.insert(0, (arg, number));
                    self.numbers.truncate(REMEMBERED);
                    number
                })),
            _ => Err(Exit::Stuck(stuck, self.at)),
        }
    }
}

//! Whether what an instruction's flag says is true.

use crate::ir::{self, BinaryOp, Flag, Instruction, Operation, Value};
use crate::prim::{Llvm, Op};
use crate::read::function::body::Body;
use crate::read::function::table;
use crate::read::refusal::Read;
use crate::read::words::{Builder, ONE, Sign, Words, ZERO, bits, constant, leaves, real};
use crate::ssa::Arg;
use smallvec::{SmallVec, smallvec};

fn sign_of(flag: Flag) -> Sign {
    if flag == Flag::Nsw {
        Sign::Signed
    } else {
        Sign::Unsigned
    }
}

/// Whether the flag of a binary integer instruction holds. `x` is its two operands and its result.
fn holds(build: &mut Builder, flag: Flag, op: Op, bits: u32, x: &[&[Arg]]) -> Arg {
    let inverse = match op {
        _ if flag == Flag::Disjoint => {
            let both = build.binary(Op::And, bits, x[0], x[1]);
            return build.compare(Op::Eq, bits, &both, &constant(0, bits));
        }
        Op::Add | Op::Sub | Op::Mul => {
            let (_, overflow) = build.checked(op, sign_of(flag), bits, x[0], x[1]);
            return build.word(Op::Xor, overflow, ONE);
        }
        // The others hold if the operation can be undone.
        Op::Shl => sign_of(flag).pick(Op::AShr, Op::LShr),
        Op::LShr | Op::AShr => Op::Shl,
        _ => Op::Mul,
    };
    let back = build.binary(inverse, bits, x[2], x[1]);
    build.compare(Op::Eq, bits, &back, x[0])
}

fn is_float(ty: &ir::Type) -> bool {
    leaves(ty).is_ok_and(|types| types.first().is_some_and(|ty| ty.is_float()))
}

impl Body<'_, '_> {
    /// For each lane, whether the flag leaves the result one known value.
    pub(super) fn flag(
        &mut self,
        flag: Flag,
        instruction: &Instruction,
        result: Option<&Value>,
    ) -> Read<Words> {
        let count = instruction.ty().lanes();
        let operation = &instruction.operation;
        let operands: SmallVec<[&Value; 4]> = match operation {
            // Those of an address are about memory, and are checked with it.
            Operation::Address(_) => return Ok(Words::new()),
            Operation::Call(call) => call.arguments.iter().collect(),
            _ => operation.operands(),
        };
        let (Some(first), Some(result)) = (operands.first(), result) else {
            return Ok(smallvec![ONE; count]);
        };
        let from = bits(&first.ty());
        let to = bits(&result.ty());
        let with_result = operands.iter().copied().chain([result]);
        if let Operation::Binary(op, ..) = *operation
            && !op.is_float()
            && let Some(op) = table::of_instruction(Llvm::Binary(op))
        {
            return self.each_lane(with_result, |build, x| holds(build, flag, op, to, x));
        }
        match flag {
            Flag::Nuw | Flag::Nsw => self.each_lane(with_result, |build, x| {
                let back = build.resize(x[1], to, from, sign_of(flag));
                build.compare(Op::Eq, from, &back, x[0])
            }),
            Flag::NonNegative | Flag::SameSign => self.each_lane(operands, |build, x| {
                let first = build.is_negative(x[0], from);
                let second = match x.get(1) {
                    Some(second) => build.is_negative(second, from),
                    None => ZERO,
                };
                build.word(Op::Eq, first, second)
            }),
            // The sign of a zero counts only where it can reach the result.
            Flag::NoSignedZeros if !matches!(operation, Operation::Binary(BinaryOp::FDiv, ..)) => {
                self.avoid(flag, &[result], count)
            }
            Flag::NoNans | Flag::NoInfs | Flag::NoSignedZeros => {
                self.avoid(flag, &with_result.collect::<Vec<&Value>>(), count)
            }
            // The others allow any nearby result.
            _ => Ok(smallvec![ZERO; count]),
        }
    }

    /// For each of `count` lanes, whether no float among `values` is what the flag rules out.
    fn avoid(&mut self, flag: Flag, values: &[&Value], count: usize) -> Read<Words> {
        let mut tests: Words = smallvec![ONE; count];
        for value in values.iter().filter(|value| is_float(&value.ty())) {
            let ty = real(&value.ty());
            for (lane, word) in self.words(value)?.into_iter().enumerate() {
                let size = self.build.op(Op::FAbs, ty, &[word]);
                let (op, other) = match flag {
                    Flag::NoNans => (Op::FOrd, size),
                    Flag::NoInfs => (Op::FUne, Arg::Int(ty.pattern(f64::INFINITY))),
                    _ => (Op::FUne, ZERO),
                };
                let test = self.build.op(op, ty, &[size, other]);
                tests[lane % count] = self.build.word(Op::And, tests[lane % count], test);
            }
        }
        Ok(tests)
    }
}

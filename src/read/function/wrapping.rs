//! A getelementptr that wraps around at 32 bits. `load/foreign/loose.rs` says why this is exact.

use super::body::Body;
use crate::ir::{Address, Constant, Flag, Instruction, Operation, Value};
use crate::prim::{Op, Type};
use crate::read::declare::Offset;
use crate::read::refusal::Read;
use crate::read::words::{Sign, Words, ZERO};
use crate::ssa::Arg;
use smallvec::smallvec;

impl Body<'_, '_> {
    pub fn may_wrap(&self, address: &Instruction) -> bool {
        self.source.origin.format.index_bits == 32 && !address.flags.has(Flag::InBounds)
    }

    /// The root of the chain that ends in `last`, moved by the sum of all its steps.
    pub fn wrapped_address(&mut self, last: &Address) -> Read<Words> {
        let mut link: Address = last.clone();
        let mut sum = ZERO;
        loop {
            let offset = Offset::of(self.source.layout, &link)?;
            sum = self.build.word(Op::Add, sum, Arg::Int(offset.bytes));
            for (index, stride) in offset.scaled {
                let index = self.index(index, Sign::Signed)?;
                let step = self.build.word(Op::Mul, index, Arg::Int(stride));
                sum = self.build.word(Op::Add, sum, step);
            }
            match self.link(&link.base) {
                Some(earlier) => link = earlier,
                None => break,
            }
        }
        let root = self.word(&link.base)?;
        let distance = self.build.op(Op::Trunc, Type::Int(32), &[sum]);
        Ok(smallvec![self.build.word(Op::Offset, root, distance)])
    }

    /// The getelementptr that gave a pointer, if it may wrap.
    fn link(&self, pointer: &Value) -> Option<Address> {
        let operation: Operation = match pointer {
            Value::Constant(Constant::Expression(own)) if !own.flags.has(Flag::InBounds) => {
                Operation::from(&own.form)
            }
            _ => {
                let definition = self.definition(pointer).filter(|own| self.may_wrap(own))?;
                definition.operation.clone()
            }
        };
        match operation {
            Operation::Address(address) => Some(*address),
            _ => None,
        }
    }
}

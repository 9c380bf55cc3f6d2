//! `llvm.experimental.memset.pattern`, which clang makes of a loop that fills an array on macOS.

use super::body::Body;
use crate::ir::{Access, Value};
use crate::prim::{Op, Type};
use crate::read::refusal::{Read, outside};
use crate::read::words::{Sign, Words};
use crate::ssa::{Arg, Exit};

impl Body<'_, '_> {
    /// Stores the pattern once, and then copies what is filled until nothing is left.
    pub fn repeat_pattern(&mut self, arguments: &[Value]) -> Read<Words> {
        let [address, pattern, count, is_volatile] = arguments else {
            unreachable!("the verifier has checked the operands");
        };
        let size = self.source.layout.size(&pattern.ty());
        let is_whole = size.is_some_and(|size| size.stored == size.bytes && size.bytes > 0);
        if !is_whole || !is_volatile.is_zero() {
            return outside("a pattern that is volatile or has padding");
        }
        let size = Arg::Int(self.source.layout.bytes(&pattern.ty()) as i64);
        let start = self.word(address)?;
        let count = self.index(count, Sign::Unsigned)?;
        let total = self.build.word(Op::Mul, count, size);
        let (done, _) = self.build.join(0);
        let (round, state) = self.build.join(1);
        let filled = state[0];

        let [empty, first] = self.build.branch(total);
        self.build.block = first;
        self.store(pattern, address, Access::default())?;
        self.build.exit(Exit::Jump(round, vec![size]));

        self.build.block = round;
        let left = self.build.word(Op::Sub, total, filled);
        let [full, again] = self.build.branch(left);
        self.build.block = again;
        let is_last = self.build.word(Op::Ult, left, filled);
        let length = self.build.select(is_last, left, filled);
        let end = self.build.word(Op::Offset, start, filled);
        self.build
            .emit(Op::Memcpy, Type::WORD, &[end, start, length]);
        let next = self.build.word(Op::Add, filled, length);
        self.build.exit(Exit::Jump(round, vec![next]));

        for block in [empty, full] {
            self.build.function.blocks[block].exit = Exit::Jump(done, Vec::new());
        }
        self.build.block = done;
        Ok(Words::new())
    }
}

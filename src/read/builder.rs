//! Appending word operations to an SSA function.

use super::words::Words;
use crate::prim::{Op, Operation, Prim, Strict, Type};
use crate::ssa::{Action, Arg, Block, Exit, Function, Kind, Role};

pub const ZERO: Arg = Arg::Int(0);

pub struct Builder {
    pub function: Function,
    pub block: Block,
    /// Whether float arithmetic is strict.
    pub strict: bool,
    /// Whether a word may never have been set, so that `freeze` matters.
    pub may_be_unset: bool,
    /// Whether the block has its exit, and what follows in LLVM's block never runs.
    pub has_ended: bool,
}

impl Builder {
    pub fn new(name: &str) -> Builder {
        let function = Function::new(name, Kind::Direct);
        Builder {
            function,
            block: Block::ENTRY,
            strict: false,
            may_be_unset: false,
            has_ended: false,
        }
    }

    pub fn freeze(&mut self, word: Arg, ty: Type) -> Arg {
        if self.may_be_unset && matches!(word, Arg::Reg(_)) {
            self.emit(Op::Freeze, ty, &[word])
        } else {
            word
        }
    }

    /// The `count` words of a result: the first was produced, and the others were given.
    pub fn given(&mut self, first: Arg, count: usize) -> Words {
        let taken =
            (1..count).map(|index| self.emit(Op::Take, Type::WORD, &[Arg::Int(index as i64)]));
        std::iter::once(first).chain(taken).take(count).collect()
    }

    /// Ends the block before LLVM's does.
    pub fn end(&mut self, exit: Exit) {
        self.exit(exit);
        self.has_ended = true;
    }

    pub fn act(&mut self, action: Action, args: &[Arg]) -> Arg {
        self.function
            .compute(self.block, Role::Number, action, args, 0)
    }

    /// The operation exactly as given: what stands in the IR stands in the term.
    pub fn emit(&mut self, op: Op, ty: Type, args: &[Arg]) -> Arg {
        let prim = Prim { op, ty };
        let strict = Strict::of(prim).filter(|_| self.strict);
        self.act(
            Action::Op(strict.map_or(Operation::Prim(prim), Operation::Strict)),
            args,
        )
    }

    /// The operation, folded if it can be: for the steps into which an instruction is taken apart.
    pub fn op(&mut self, op: Op, ty: Type, args: &[Arg]) -> Arg {
        let numbers: Option<smallvec::SmallVec<[i64; 3]>> =
            args.iter().map(|arg| arg.int()).collect();
        let numbers = numbers.filter(|_| !(self.strict && Prim { op, ty }.is_real()));
        if let Some(number) = numbers.and_then(|numbers| Prim { op, ty }.evaluate(&numbers)) {
            return Arg::Int(number);
        }
        match (op, ty, args) {
            (
                Op::Add | Op::Sub | Op::Or | Op::Xor | Op::Shl | Op::LShr | Op::AShr | Op::Offset,
                Type::WORD,
                &[same, ZERO],
            )
            | (Op::Add | Op::Or | Op::Xor, Type::WORD, &[ZERO, same])
            | (Op::Mul, Type::WORD, &[same, Arg::Int(1)] | &[Arg::Int(1), same])
            | (Op::And, Type::WORD, &[same, Arg::Int(-1)] | &[Arg::Int(-1), same])
            | (Op::Trunc | Op::ZExt, Type::WORD, &[same]) => same,
            (Op::Mul | Op::MulHigh | Op::And, _, [ZERO, _] | [_, ZERO])
            | (Op::Ult, _, [_, ZERO])
            | (Op::Shl | Op::LShr, _, [ZERO, _]) => ZERO,
            (Op::Ult, _, [left, right]) if left == right => ZERO,
            (Op::Trunc, Type::BIT, &[word]) => self.emit(Op::And, Type::WORD, &[word, Arg::Int(1)]),
            _ => self.emit(op, ty, args),
        }
    }

    pub fn word(&mut self, op: Op, left: Arg, right: Arg) -> Arg {
        self.op(op, Type::WORD, &[left, right])
    }

    pub fn select(&mut self, test: Arg, then: Arg, otherwise: Arg) -> Arg {
        match test {
            ZERO => otherwise,
            Arg::Int(_) => then,
            _ if then == otherwise => then,
            _ => self.act(Action::Select, &[test, otherwise, then]),
        }
    }

    /// A word of type `ty`, with its upper bits its sign or else zeros.
    pub fn widen(&mut self, word: Arg, ty: Type, signed: bool) -> Arg {
        match (ty, signed) {
            (Type::BIT, true) => self.word(Op::Sub, ZERO, word),
            (Type::BIT, false) | (_, true) => word,
            _ => self.op(Op::ZExt, Type::Int(ty.bits() as u8), &[word]),
        }
    }

    pub fn exit(&mut self, exit: Exit) {
        self.function.blocks[self.block].exit = exit;
    }

    /// Ends the block with a branch, and returns the blocks for zero and for not zero.
    pub fn branch(&mut self, test: Arg) -> [Block; 2] {
        let arms = [(); 2].map(|()| self.function.block(None));
        self.exit(Exit::If0(test, arms[0], arms[1]));
        arms
    }

    /// A new block with `count` parameters.
    pub fn join(&mut self, count: usize) -> (Block, Vec<Arg>) {
        let block = self.function.block(None);
        (
            block,
            (0..count)
                .map(|_| self.function.param(block, None, Role::Number))
                .collect(),
        )
    }
}

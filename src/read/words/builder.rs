//! Appending word operations to an SSA function.

use super::types::Words;
use crate::prim::{Op, Operation, Prim, Strict, Type};
use crate::ssa::{Action, Arg, Block, Exit, Function, Kind, Role};
use smallvec::SmallVec;

pub const ZERO: Arg = Arg::Int(0);
pub const ONE: Arg = Arg::Int(1);

/// How the bits of an integer are read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sign {
    Signed,
    Unsigned,
}

impl Sign {
    /// Of an operation whose name starts with `s` or `u`.
    pub fn of_name(name: &str) -> Sign {
        if name.starts_with('s') {
            Sign::Signed
        } else {
            Sign::Unsigned
        }
    }

    /// Chooses between the two forms of something.
    pub fn pick<T>(self, signed: T, unsigned: T) -> T {
        match self {
            Sign::Signed => signed,
            Sign::Unsigned => unsigned,
        }
    }
}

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
        Builder {
            function: Function::new(name, Kind::Direct),
            block: Block::ENTRY,
            strict: false,
            may_be_unset: false,
            has_ended: false,
        }
    }

    pub fn act(&mut self, action: Action, args: &[Arg]) -> Arg {
        self.function
            .compute(self.block, Role::Number, action, args, 0)
    }

    /// The operation exactly as given: what stands in the IR stands in the term.
    pub fn emit(&mut self, op: Op, ty: Type, args: &[Arg]) -> Arg {
        let prim = Prim { op, ty };
        let operation = match Strict::of(prim) {
            Some(strict) if self.strict => Operation::Strict(strict),
            _ => Operation::Prim(prim),
        };
        self.act(Action::Op(operation), args)
    }

    /// The operation, folded if it can be: for the steps into which an instruction is taken apart.
    pub fn op(&mut self, op: Op, ty: Type, args: &[Arg]) -> Arg {
        if let Some(number) = self.folded(Prim { op, ty }, args) {
            return Arg::Int(number);
        }
        const ALL: Arg = Arg::Int(-1);
        let is_word = ty == Type::WORD;
        match (op, args) {
            (Op::Sub | Op::Shl | Op::LShr | Op::AShr | Op::Offset, &[same, ZERO])
            | (Op::Add | Op::Or | Op::Xor, &[same, ZERO] | &[ZERO, same])
            | (Op::Mul, &[same, ONE] | &[ONE, same])
            | (Op::And, &[same, ALL] | &[ALL, same])
            | (Op::Trunc | Op::ZExt, &[same])
                if is_word =>
            {
                same
            }
            (Op::Mul | Op::MulHigh | Op::And, [ZERO, _] | [_, ZERO])
            | (Op::Ult, [_, ZERO])
            | (Op::Shl | Op::LShr, [ZERO, _]) => ZERO,
            (Op::Ult, [left, right]) if left == right => ZERO,
            (Op::Trunc, &[word]) if ty == Type::BIT => self.emit(Op::And, Type::WORD, &[word, ONE]),
            _ => self.emit(op, ty, args),
        }
    }

    fn folded(&self, prim: Prim, args: &[Arg]) -> Option<i64> {
        if self.strict && prim.is_real() {
            return None;
        }
        let numbers: Option<SmallVec<[i64; 3]>> = args.iter().map(|arg| arg.int()).collect();
        prim.evaluate(&numbers?)
    }

    pub fn word(&mut self, op: Op, left: Arg, right: Arg) -> Arg {
        self.op(op, Type::WORD, &[left, right])
    }

    /// The `or` of all the words.
    pub fn any(&mut self, words: &[Arg]) -> Arg {
        let mut sum = ZERO;
        for &word in words {
            sum = self.word(Op::Or, sum, word);
        }
        sum
    }

    pub fn select(&mut self, test: Arg, then: Arg, otherwise: Arg) -> Arg {
        match test {
            ZERO => otherwise,
            Arg::Int(_) => then,
            _ if then == otherwise => then,
            _ => self.act(Action::Select, &[test, otherwise, then]),
        }
    }

    /// [`Builder::select`], word by word.
    pub fn choose(&mut self, test: Arg, then: &[Arg], otherwise: &[Arg]) -> Words {
        let mut chosen = Words::new();
        for (&then, &otherwise) in then.iter().zip(otherwise) {
            chosen.push(self.select(test, then, otherwise));
        }
        chosen
    }

    /// A word of type `ty`, with its upper bits its sign or else zeros.
    pub fn widen(&mut self, word: Arg, ty: Type, sign: Sign) -> Arg {
        match (ty, sign) {
            (Type::BIT, Sign::Signed) => self.word(Op::Sub, ZERO, word),
            (Type::BIT, Sign::Unsigned) | (_, Sign::Signed) => word,
            _ => self.op(Op::ZExt, Type::Int(ty.bits() as u8), &[word]),
        }
    }

    pub fn freeze(&mut self, word: Arg, ty: Type) -> Arg {
        if self.may_be_unset && matches!(word, Arg::Reg(_)) {
            self.emit(Op::Freeze, ty, &[word])
        } else {
            word
        }
    }

    /// Divides by zero, and so is stuck, unless `test` holds.
    pub fn require(&mut self, test: Arg) {
        self.word(Op::SDiv, ONE, test);
    }

    /// The `count` words of a result: the first was produced, and the others were given.
    pub fn given(&mut self, first: Arg, count: usize) -> Words {
        let mut words = Words::from_elem(first, count.min(1));
        for index in 1..count as i64 {
            words.push(self.emit(Op::Take, Type::WORD, &[Arg::Int(index)]));
        }
        words
    }

    pub fn exit(&mut self, exit: Exit) {
        self.function.blocks[self.block].exit = exit;
    }

    /// Ends the block before LLVM's does.
    pub fn end(&mut self, exit: Exit) {
        self.exit(exit);
        self.has_ended = true;
    }

    /// Ends the block with a branch, and returns the blocks for zero and for not zero.
    pub fn branch(&mut self, test: Arg) -> [Block; 2] {
        let zero = self.function.block(None);
        let other = self.function.block(None);
        self.exit(Exit::If0(test, zero, other));
        [zero, other]
    }

    /// A new block with `count` parameters.
    pub fn join(&mut self, count: usize) -> (Block, Vec<Arg>) {
        let block = self.function.block(None);
        let mut params: Vec<Arg> = Vec::new();
        for _ in 0..count {
            params.push(self.function.param(block, None, Role::Number));
        }
        (block, params)
    }
}

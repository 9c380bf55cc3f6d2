//! Division of integers of several words.

use super::builder::{Builder, ONE, Sign, ZERO};
use super::integer::constant;
use super::types::Words;
use crate::prim::{Op, Type};
use crate::ssa::{Arg, Block, Exit};

/// The exponent of a constant power of two.
fn logarithm(words: &[Arg]) -> Option<i64> {
    let mut set = (0..).zip(words).filter(|(_, word)| **word != ZERO);
    let (index, word) = set.next()?;
    let word = word.int()? as u64;
    let is_power = word.is_power_of_two() && set.next().is_none();
    is_power.then(|| 64 * index + i64::from(word.trailing_zeros()))
}

impl Builder {
    /// `Op::SDiv` or `Op::SRem`.
    pub fn signed_division(&mut self, op: Op, bits: u32, x: &[Arg], y: &[Arg]) -> Words {
        let x_sign = self.is_negative(x, bits);
        let y_sign = self.is_negative(y, bits);
        let x = self.negate_if(x_sign, x, bits);
        let y = self.negate_if(y_sign, y, bits);
        let (unsigned, sign) = match op {
            Op::SDiv => (Op::UDiv, self.word(Op::Xor, x_sign, y_sign)),
            _ => (Op::URem, x_sign),
        };
        let size = self.binary(unsigned, bits, &x, &y);
        self.negate_if(sign, &size, bits)
    }

    /// `Op::UDiv` or `Op::URem`, as whole words.
    pub fn unsigned_division(&mut self, op: Op, bits: u32, x: &[Arg], y: &[Arg]) -> Words {
        let count = x.len();
        let x = self.extend(x, bits, Sign::Unsigned, count);
        let y = self.extend(y, bits, Sign::Unsigned, count);
        let both = self.divide(&x, &y);
        let (quotient, remainder) = both.split_at(count);
        Words::from(if op == Op::UDiv { quotient } else { remainder })
    }

    /// The quotient and then the remainder.
    fn divide(&mut self, x: &[Arg], y: &[Arg]) -> Vec<Arg> {
        if let Some(places) = logarithm(y) {
            let quotient = self.shift(Op::LShr, x.into(), Arg::Int(places));
            let mask = self.carry(Op::Sub, y, &constant(1, 64 * x.len() as u32));
            let remainder = self.word_by_word(Op::And, x, &mask);
            return [quotient, remainder].concat();
        }
        let (done, results) = self.join(2 * x.len());
        // LLVM's division does not branch on its divisor, but this does.
        let mut divisor = Words::new();
        for &word in y {
            divisor.push(self.freeze(word, Type::WORD));
        }
        let [short, long] = match self.any(&divisor[1..]) {
            ZERO => [self.block, self.function.block(None)],
            upper => self.branch(upper),
        };
        self.block = short;
        self.divide_by_word(x, divisor[0], done);
        self.block = long;
        self.divide_bit_by_bit(x, &divisor, done);
        self.block = done;
        results
    }

    /// Long division with words for digits.
    fn divide_by_word(&mut self, x: &[Arg], divisor: Arg, done: Block) {
        let mut answer: Vec<Arg> = vec![ZERO; 2 * x.len()];
        let mut remainder = ZERO;
        for index in (0..x.len()).rev() {
            answer[index] = self.op(Op::DivLong, Type::WORD, &[remainder, x[index], divisor]);
            let product = self.word(Op::Mul, answer[index], divisor);
            remainder = self.word(Op::Sub, x[index], product);
        }
        answer[x.len()] = remainder;
        self.exit(Exit::Jump(done, answer));
    }

    /// Shifts the dividend into the remainder. The state is those two, and how many bits are left.
    fn divide_bit_by_bit(&mut self, x: &[Arg], y: &[Arg], done: Block) {
        let count = x.len();
        let bits = 64 * count as u32;
        let (round, state) = self.join(2 * count + 1);
        let start = [x, &vec![ZERO; count], &[Arg::Int(bits.into())]].concat();
        self.exit(Exit::Jump(round, start));

        self.block = round;
        let mut pair = self.shift(Op::Shl, state[..2 * count].into(), ONE);
        let overflows = self.word(Op::Slt, state[2 * count - 1], ZERO);
        let is_large = self.compare(Op::Uge, bits, &pair[count..], y);
        let fits = self.word(Op::Or, overflows, is_large);
        let reduced = self.carry(Op::Sub, &pair[count..], y);
        pair[0] = self.word(Op::Or, pair[0], fits);
        let remainder = self.choose(fits, &reduced, &pair[count..]);
        let next = [&pair[..count], &remainder].concat();
        let left = self.word(Op::Sub, state[2 * count], ONE);
        let [last, again] = self.branch(left);
        self.function.blocks[again].exit = Exit::Jump(round, [&next[..], &[left]].concat());
        self.function.blocks[last].exit = Exit::Jump(done, next);
    }
}

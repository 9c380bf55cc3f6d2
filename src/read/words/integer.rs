//! Integer instructions at any width. Up to 64 bits each is one primitive; above, it works on
//! words.

use super::builder::{Builder, Sign, ZERO};
use super::types::Words;
use crate::prim::{Op, Type};
use crate::ssa::Arg;
use smallvec::smallvec;

/// The type of the last word of an integer.
pub fn top_type(bits: u32) -> Type {
    Type::Int(((bits - 1) % 64 + 1) as u8)
}

/// How many words an integer has.
pub fn length(bits: u32) -> usize {
    bits.div_ceil(64) as usize
}

/// The type of one word of an integer.
pub fn word_type(bits: u32, index: usize) -> Type {
    if index + 1 == length(bits) {
        top_type(bits)
    } else {
        Type::WORD
    }
}

pub fn constant(number: i64, bits: u32) -> Words {
    let word = |index: usize| {
        let whole = if index == 0 { number } else { number >> 63 };
        Arg::Int(word_type(bits, index).wrap(whole))
    };
    (0..length(bits)).map(word).collect()
}

/// The words moved `by` places in the direction of the shift `op`, with `fill` coming in.
fn moved(op: Op, x: &[Arg], by: usize, fill: Arg) -> Words {
    let word = |index: usize| {
        let from = if op == Op::Shl {
            index.checked_sub(by)
        } else {
            Some(index + by)
        };
        from.and_then(|from| x.get(from).copied()).unwrap_or(fill)
    };
    (0..x.len()).map(word).collect()
}

impl Builder {
    /// The integer as `count` whole words, cut or extended.
    pub fn extend(&mut self, x: &[Arg], bits: u32, sign: Sign, count: usize) -> Words {
        let mut words: Words = x.iter().copied().take(count).collect();
        if count < x.len() {
            return words;
        }
        let top = self.widen(x[x.len() - 1], top_type(bits), sign);
        words[x.len() - 1] = top;
        if count > x.len() {
            let fill = match sign {
                Sign::Signed => self.word(Op::AShr, top, Arg::Int(63)),
                Sign::Unsigned => ZERO,
            };
            words.resize(count, fill);
        }
        words
    }

    pub fn cut(&mut self, mut words: Words, bits: u32) -> Words {
        let last = length(bits) - 1;
        words.truncate(last + 1);
        words[last] = self.op(Op::Trunc, top_type(bits), &[words[last]]);
        words
    }

    pub fn resize(&mut self, x: &[Arg], from: u32, to: u32, sign: Sign) -> Words {
        if to == from {
            return x.into();
        }
        if to < from {
            return self.cut(x.into(), to);
        }
        let words = self.extend(x, from, sign, length(to));
        if sign == Sign::Signed && top_type(to) == Type::BIT {
            return self.cut(words, to);
        }
        words
    }

    pub fn compare(&mut self, op: Op, bits: u32, x: &[Arg], y: &[Arg]) -> Arg {
        if let (&[x], &[y]) = (x, y) {
            let bit_is_word = bits == 1 && matches!(op, Op::Eq | Op::Ne);
            let ty = if bit_is_word {
                Type::WORD
            } else {
                top_type(bits)
            };
            return self.emit(op, ty, &[x, y]);
        }
        if let Op::Eq | Op::Ne = op {
            let mut difference = ZERO;
            for (&x, &y) in x.iter().zip(y) {
                let differs = self.word(Op::Xor, x, y);
                difference = self.word(Op::Or, difference, differs);
            }
            return self.word(op, difference, ZERO);
        }
        let sign = match op {
            Op::Slt | Op::Sgt | Op::Sle | Op::Sge => Sign::Signed,
            _ => Sign::Unsigned,
        };
        let less = match op {
            Op::Slt | Op::Ult | Op::Sge | Op::Uge => self.is_less(sign, bits, x, y),
            _ => self.is_less(sign, bits, y, x),
        };
        let is_negated = matches!(op, Op::Sge | Op::Uge | Op::Sle | Op::Ule);
        self.word(Op::Xor, less, Arg::Int(is_negated.into()))
    }

    /// The highest word that differs decides.
    fn is_less(&mut self, sign: Sign, bits: u32, x: &[Arg], y: &[Arg]) -> Arg {
        let mut below = ZERO;
        for index in 0..x.len() {
            let is_top = index + 1 == x.len();
            let op = if is_top {
                sign.pick(Op::Slt, Op::Ult)
            } else {
                Op::Ult
            };
            let less = self.op(op, word_type(bits, index), &[x[index], y[index]]);
            let same = self.word(Op::Eq, x[index], y[index]);
            let decided_below = self.word(Op::And, same, below);
            below = self.word(Op::Or, less, decided_below);
        }
        below
    }

    pub fn is_negative(&mut self, x: &[Arg], bits: u32) -> Arg {
        self.op(Op::Slt, top_type(bits), &[x[x.len() - 1], ZERO])
    }

    /// Whether it is negative when it is read with `sign`.
    pub fn is_below_zero(&mut self, x: &[Arg], bits: u32, sign: Sign) -> Arg {
        match sign {
            Sign::Signed => self.is_negative(x, bits),
            Sign::Unsigned => ZERO,
        }
    }

    /// `0 - x` if `test` is not zero, or else `x`.
    pub fn negate_if(&mut self, test: Arg, x: &[Arg], bits: u32) -> Words {
        let negated = self.binary(Op::Sub, bits, &constant(0, bits), x);
        self.choose(test, &negated, x)
    }

    /// One of LLVM's binary integer instructions.
    pub fn binary(&mut self, op: Op, bits: u32, x: &[Arg], y: &[Arg]) -> Words {
        let is_bitwise = matches!(op, Op::And | Op::Or | Op::Xor);
        if let (&[x], &[y]) = (x, y) {
            let ty = if bits == 1 && is_bitwise {
                Type::WORD
            } else {
                top_type(bits)
            };
            return smallvec![self.emit(op, ty, &[x, y])];
        }
        let words = match op {
            _ if is_bitwise => return self.word_by_word(op, x, y),
            Op::Add | Op::Sub => self.carry(op, x, y),
            Op::Mul => self.multiply(x, y),
            Op::Shl => self.shift(op, x.into(), y[0]),
            Op::LShr | Op::AShr => {
                let sign = if op == Op::AShr {
                    Sign::Signed
                } else {
                    Sign::Unsigned
                };
                let x = self.extend(x, bits, sign, x.len());
                self.shift(op, x, y[0])
            }
            Op::UDiv | Op::URem => self.unsigned_division(op, bits, x, y),
            _ => return self.signed_division(op, bits, x, y),
        };
        self.cut(words, bits)
    }

    pub fn word_by_word(&mut self, op: Op, x: &[Arg], y: &[Arg]) -> Words {
        let mut words = Words::new();
        for (&x, &y) in x.iter().zip(y) {
            words.push(self.word(op, x, y));
        }
        words
    }

    /// Addition or subtraction.
    pub fn carry(&mut self, op: Op, x: &[Arg], y: &[Arg]) -> Words {
        let mut words = Words::new();
        let mut carry = ZERO;
        for (&x, &y) in x.iter().zip(y) {
            let partial = self.word(op, x, y);
            let result = self.word(op, partial, carry);
            // Each of the two steps has wrapped if the first of its pair is the lesser.
            let [first, second] = if op == Op::Add {
                [[partial, x], [result, partial]]
            } else {
                [[x, y], [partial, carry]]
            };
            let first = self.op(Op::Ult, Type::WORD, &first);
            let second = self.op(Op::Ult, Type::WORD, &second);
            carry = self.word(Op::Or, first, second);
            words.push(result);
        }
        words
    }

    fn multiply(&mut self, x: &[Arg], y: &[Arg]) -> Words {
        let mut sum: Words = smallvec![ZERO; x.len()];
        for (place, &factor) in y.iter().enumerate() {
            for (op, skipped) in [(Op::Mul, place), (Op::MulHigh, place + 1)] {
                let mut row: Words = smallvec![ZERO; skipped];
                for &word in &x[..x.len() - skipped] {
                    row.push(self.word(op, word, factor));
                }
                sum = self.carry(Op::Add, &sum, &row);
            }
        }
        sum
    }

    /// Moves by whole words for each high bit of the count, and then by the bits that remain.
    pub fn shift(&mut self, op: Op, mut x: Words, count: Arg) -> Words {
        let length = x.len();
        let fill = match op {
            Op::AShr => self.word(Op::AShr, x[length - 1], Arg::Int(63)),
            _ => ZERO,
        };
        let mut by = 1;
        while by < length {
            let test = self.word(Op::And, count, Arg::Int(64 * by as i64));
            x = self.choose(test, &moved(op, &x, by, fill), &x);
            by *= 2;
        }
        let places = count.int().map_or(count, |count| Arg::Int(count & 63));
        let mut shifted = Words::new();
        for (index, (&own, next)) in x.iter().zip(moved(op, &x, 1, fill)).enumerate() {
            shifted.push(match op {
                _ if places == ZERO => own,
                // Only the top word's own sign is what comes in from above.
                Op::AShr if index + 1 == length => self.word(Op::AShr, own, places),
                Op::Shl if next == ZERO => self.word(Op::Shl, own, places),
                Op::Shl => self.op(Op::Fshl, Type::WORD, &[own, next, places]),
                _ if next == ZERO => self.word(Op::LShr, own, places),
                _ => self.op(Op::Fshr, Type::WORD, &[next, own, places]),
            });
        }
        shifted
    }
}

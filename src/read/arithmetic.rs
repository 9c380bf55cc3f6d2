//! Integer operations at any width. Up to 64 bits each is one primitive; above, it works on words.

use super::builder::{Builder, ZERO};
use super::words::Words;
use crate::prim::{Op, Type};
use crate::ssa::{Arg, Exit};
use smallvec::smallvec;

/// The type of the last word of an integer.
pub fn top_type(bits: u32) -> Type {
    Type::Int(((bits - 1) % 64 + 1) as u8)
}

fn length(bits: u32) -> usize {
    bits.div_ceil(64) as usize
}

pub fn constant(number: i64, bits: u32) -> Words {
    let word = |index: usize| if index == 0 { number } else { number >> 63 };
    (0..length(bits))
        .map(|index| {
            Arg::Int(if index + 1 == length(bits) {
                top_type(bits).wrap(word(index))
            } else {
                word(index)
            })
        })
        .collect()
}

/// The exponent of a constant power of two.
fn logarithm(words: &[Arg]) -> Option<i64> {
    let mut set = (0..).zip(words).filter(|(_, word)| **word != ZERO);
    let (index, word) = set.next()?;
    let word = word.int()? as u64;
    let is_power = word.is_power_of_two() && set.next().is_none();
    is_power.then(|| 64 * index + i64::from(word.trailing_zeros()))
}

impl Builder {
    /// The integer as `count` whole words, cut or extended.
    pub fn extend(&mut self, x: &[Arg], bits: u32, signed: bool, count: usize) -> Words {
        let mut words: Words = x.iter().copied().take(count).collect();
        if count >= x.len() {
            let top = self.widen(x[x.len() - 1], top_type(bits), signed);
            words[x.len() - 1] = top;
            if count > x.len() {
                words.resize(
                    count,
                    if signed {
                        self.word(Op::AShr, top, Arg::Int(63))
                    } else {
                        ZERO
                    },
                );
            }
        }
        words
    }

    fn cut(&mut self, mut words: Words, bits: u32) -> Words {
        words.truncate(length(bits));
        words[length(bits) - 1] = self.op(Op::Trunc, top_type(bits), &[words[length(bits) - 1]]);
        words
    }

    pub fn resize(&mut self, x: &[Arg], from: u32, to: u32, signed: bool) -> Words {
        if to <= from {
            return if to == from {
                x.into()
            } else {
                self.cut(x.into(), to)
            };
        }
        let words = self.extend(x, from, signed, length(to));
        if signed && top_type(to) == Type::BIT {
            self.cut(words, to)
        } else {
            words
        }
    }

    pub fn choose(&mut self, test: Arg, then: &[Arg], otherwise: &[Arg]) -> Words {
        then.iter()
            .zip(otherwise)
            .map(|(&then, &otherwise)| self.select(test, then, otherwise))
            .collect()
    }

    pub fn compare(&mut self, op: Op, bits: u32, x: &[Arg], y: &[Arg]) -> Arg {
        if let (&[x], &[y]) = (x, y) {
            let bit_is_word = bits == 1 && matches!(op, Op::Eq | Op::Ne);
            return self.emit(
                op,
                if bit_is_word {
                    Type::WORD
                } else {
                    top_type(bits)
                },
                &[x, y],
            );
        }
        let (x, y, negated) = match op {
            Op::Eq | Op::Ne => {
                let difference = x.iter().zip(y).fold(ZERO, |sum, (&x, &y)| {
                    let differs = self.word(Op::Xor, x, y);
                    self.word(Op::Or, sum, differs)
                });
                return self.word(op, difference, ZERO);
            }
            Op::Slt | Op::Ult => (x, y, false),
            Op::Sgt | Op::Ugt => (y, x, false),
            Op::Sge | Op::Uge => (x, y, true),
            _ => (y, x, true),
        };
        let top = (
            if matches!(op, Op::Slt | Op::Sgt | Op::Sle | Op::Sge) {
                Op::Slt
            } else {
                Op::Ult
            },
            top_type(bits),
        );
        let less = (0..x.len()).fold(ZERO, |below, index| {
            let (op, ty) = if index + 1 == x.len() {
                top
            } else {
                (Op::Ult, Type::WORD)
            };
            let (less, same) = (
                self.op(op, ty, &[x[index], y[index]]),
                self.word(Op::Eq, x[index], y[index]),
            );
            let decided_below = self.word(Op::And, same, below);
            self.word(Op::Or, less, decided_below)
        });
        self.word(Op::Xor, less, Arg::Int(negated.into()))
    }

    pub fn is_negative(&mut self, x: &[Arg], bits: u32) -> Arg {
        self.op(Op::Slt, top_type(bits), &[x[x.len() - 1], ZERO])
    }

    /// `0 - x` if `test` is not zero, or else `x`.
    pub fn negate_if(&mut self, test: Arg, x: &[Arg], bits: u32) -> Words {
        let negated = self.binary(Op::Sub, bits, &constant(0, bits), x);
        self.choose(test, &negated, x)
    }

    /// One of LLVM's binary integer instructions.
    pub fn binary(&mut self, op: Op, bits: u32, x: &[Arg], y: &[Arg]) -> Words {
        let bitwise = matches!(op, Op::And | Op::Or | Op::Xor);
        if let (&[x], &[y]) = (x, y) {
            return smallvec![self.emit(
                op,
                if bits == 1 && bitwise {
                    Type::WORD
                } else {
                    top_type(bits)
                },
                &[x, y]
            )];
        }
        let words = match op {
            _ if bitwise => {
                return x
                    .iter()
                    .zip(y)
                    .map(|(&x, &y)| self.word(op, x, y))
                    .collect();
            }
            Op::Add | Op::Sub => self.carry(op, x, y),
            Op::Mul => self.multiply(x, y),
            Op::Shl | Op::LShr | Op::AShr => {
                let x = if op == Op::Shl {
                    x.into()
                } else {
                    self.extend(x, bits, op == Op::AShr, x.len())
                };
                self.shift(op, x, y[0])
            }
            Op::UDiv | Op::URem => {
                let (x, y) = (
                    self.extend(x, bits, false, x.len()),
                    self.extend(y, bits, false, x.len()),
                );
                self.divide(&x, &y)
                    .chunks(x.len())
                    .nth(usize::from(op == Op::URem))
                    .unwrap_or_default()
                    .into()
            }
            _ => {
                let (x_sign, y_sign) = (self.is_negative(x, bits), self.is_negative(y, bits));
                let (x, y) = (
                    self.negate_if(x_sign, x, bits),
                    self.negate_if(y_sign, y, bits),
                );
                let (unsigned, sign) = if op == Op::SDiv {
                    (Op::UDiv, self.word(Op::Xor, x_sign, y_sign))
                } else {
                    (Op::URem, x_sign)
                };
                let size = self.binary(unsigned, bits, &x, &y);
                return self.negate_if(sign, &size, bits);
            }
        };
        self.cut(words, bits)
    }

    /// Addition or subtraction.
    fn carry(&mut self, op: Op, x: &[Arg], y: &[Arg]) -> Words {
        let mut carry = ZERO;
        let mut step = |builder: &mut Builder, x: Arg, y: Arg| {
            let partial = builder.word(op, x, y);
            let result = builder.word(op, partial, carry);
            let [first, second] = if op == Op::Add {
                [(partial, x), (result, partial)]
            } else {
                [(x, y), (partial, carry)]
            }
            .map(|(left, right)| builder.word(Op::Ult, left, right));
            carry = builder.word(Op::Or, first, second);
            result
        };
        x.iter().zip(y).map(|(&x, &y)| step(self, x, y)).collect()
    }

    fn multiply(&mut self, x: &[Arg], y: &[Arg]) -> Words {
        let mut sum: Words = smallvec![ZERO; x.len()];
        for (place, &factor) in y.iter().enumerate() {
            for (op, skipped) in [(Op::Mul, place), (Op::MulHigh, place + 1)] {
                let row: Words = (0..x.len())
                    .map(|index| {
                        index
                            .checked_sub(skipped)
                            .map_or(ZERO, |index| self.word(op, x[index], factor))
                    })
                    .collect();
                sum = self.carry(Op::Add, &sum, &row);
            }
        }
        sum
    }

    /// Moves by whole words for each high bit of the count, and then by the bits that remain.
    fn shift(&mut self, op: Op, mut x: Words, count: Arg) -> Words {
        let fill = if op == Op::AShr {
            self.word(Op::AShr, x[x.len() - 1], Arg::Int(63))
        } else {
            ZERO
        };
        let moved = |x: &Words, by: usize| -> Words {
            (0..x.len())
                .map(|index| {
                    if op == Op::Shl {
                        index.checked_sub(by)
                    } else {
                        Some(index + by)
                    }
                    .and_then(|from| x.get(from).copied())
                    .unwrap_or(fill)
                })
                .collect()
        };
        let length = x.len();
        for by in (0..).map(|bit| 1 << bit).take_while(|&by| by < length) {
            let test = self.word(Op::And, count, Arg::Int(64 * by as i64));
            x = self.choose(test, &moved(&x, by), &x);
        }
        let places = count.int().map_or(count, |count| Arg::Int(count & 63));
        let mut shifted = Words::new();
        for (index, (&own, next)) in x.iter().zip(moved(&x, 1)).enumerate() {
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

    /// The unsigned quotient and then the remainder, of whole words.
    fn divide(&mut self, x: &[Arg], y: &[Arg]) -> Vec<Arg> {
        let (count, bits) = (x.len(), 64 * x.len() as u32);
        if let Some(places) = logarithm(y) {
            let quotient = self.shift(Op::LShr, x.into(), Arg::Int(places));
            let mask = self.carry(Op::Sub, y, &constant(1, bits));
            let remainder = x
                .iter()
                .zip(mask)
                .map(|(&word, mask)| self.word(Op::And, word, mask));
            return quotient.into_iter().chain(remainder).collect();
        }
        let (done, results) = self.join(2 * count);
        // LLVM's division does not branch on its divisor, but this does.
        let y: &Words = &y
            .iter()
            .map(|&word| self.freeze(word, Type::WORD))
            .collect();
        let upper = y[1..]
            .iter()
            .fold(ZERO, |sum, &word| self.word(Op::Or, sum, word));
        let [short, long] = if upper == ZERO {
            [self.block, self.function.block(None)]
        } else {
            self.branch(upper)
        };

        // A divisor of one word: long division with words for digits.
        self.block = short;
        let mut answer = vec![ZERO; 2 * count];
        for index in (0..count).rev() {
            answer[index] = self.op(Op::DivLong, Type::WORD, &[answer[count], x[index], y[0]]);
            let product = self.word(Op::Mul, answer[index], y[0]);
            answer[count] = self.word(Op::Sub, x[index], product);
        }
        self.exit(Exit::Jump(done, answer));

        // Any other: shift the dividend into the remainder, a bit at a time.
        self.block = long;
        let (round, state) = self.join(2 * count + 1);
        self.exit(Exit::Jump(
            round,
            [x, &vec![ZERO; count], &[Arg::Int(bits.into())]].concat(),
        ));
        self.block = round;
        let mut pair = self.shift(Op::Shl, state[..2 * count].into(), Arg::Int(1));
        let (overflows, large) = (
            self.word(Op::Slt, state[2 * count - 1], ZERO),
            self.compare(Op::Uge, bits, &pair[count..], y),
        );
        let (fits, reduced) = (
            self.word(Op::Or, overflows, large),
            self.carry(Op::Sub, &pair[count..], y),
        );
        pair[0] = self.word(Op::Or, pair[0], fits);
        let next = [&pair[..count], &self.choose(fits, &reduced, &pair[count..])].concat();
        let left = self.word(Op::Sub, state[2 * count], Arg::Int(1));
        let [last, again] = self.branch(left);
        self.function.blocks[again].exit = Exit::Jump(round, [&next[..], &[left]].concat());
        self.function.blocks[last].exit = Exit::Jump(done, next);
        self.block = done;
        results
    }

    /// The result and whether it overflowed.
    pub fn checked(
        &mut self,
        op: Op,
        signed: bool,
        bits: u32,
        x: &[Arg],
        y: &[Arg],
    ) -> (Words, Arg) {
        let result = self.binary(op, bits, x, y);
        let overflow = match (op, signed) {
            (Op::Add, false) => self.compare(Op::Ult, bits, &result, x),
            (Op::Sub, false) => self.compare(Op::Ult, bits, x, y),
            (Op::Add | Op::Sub, true) => {
                let (down, negative) = (
                    self.compare(
                        if op == Op::Add { Op::Slt } else { Op::Sgt },
                        bits,
                        &result,
                        x,
                    ),
                    self.is_negative(y, bits),
                );
                self.word(Op::Xor, down, negative)
            }
            _ => {
                let wide = (2 * bits).next_multiple_of(64);
                let [x, y, cut] =
                    [x, y, &result].map(|words| self.resize(words, bits, wide, signed));
                let exact = self.binary(op, wide, &x, &y);
                self.compare(Op::Ne, wide, &exact, &cut)
            }
        };
        (result, overflow)
    }

    /// The bound that a result passed: the upper one, unless `low`.
    pub fn bound(&mut self, signed: bool, low: Arg, bits: u32) -> Words {
        let mut least = constant(0, bits);
        if signed {
            least[length(bits) - 1] =
                Arg::Int(top_type(bits).wrap(-1 << (top_type(bits).bits() - 1)));
        }
        let most: Words = least
            .iter()
            .zip(constant(-1, bits))
            .map(|(&least, ones)| self.word(Op::Xor, least, ones))
            .collect();
        self.choose(low, &least, &most)
    }

    /// An integer intrinsic that has a primitive of its own.
    pub fn intrinsic(&mut self, op: Op, bits: u32, operands: &[&[Arg]]) -> Words {
        let (x, count) = (operands[0], length(bits));
        if bits <= 64 {
            return smallvec![self.emit(op, top_type(bits), &operands.concat())];
        }
        let number = |word: Arg| -> Words {
            std::iter::once(word)
                .chain(std::iter::repeat_n(ZERO, count - 1))
                .collect()
        };
        let ty = |index: usize| {
            if index + 1 == count {
                top_type(bits)
            } else {
                Type::WORD
            }
        };
        match op {
            Op::SMin | Op::SMax | Op::UMin | Op::UMax => {
                let less = self.compare(
                    if matches!(op, Op::SMin | Op::SMax) {
                        Op::Slt
                    } else {
                        Op::Ult
                    },
                    bits,
                    x,
                    operands[1],
                );
                if matches!(op, Op::SMin | Op::UMin) {
                    self.choose(less, x, operands[1])
                } else {
                    self.choose(less, operands[1], x)
                }
            }
            Op::Abs => {
                let negative = self.is_negative(x, bits);
                self.negate_if(negative, x, bits)
            }
            Op::Ctpop | Op::Ctlz | Op::Cttz => number((0..count).fold(ZERO, |beyond, step| {
                let index = if op == Op::Cttz {
                    count - 1 - step
                } else {
                    step
                };
                let own = self.op(op, ty(index), &[x[index]]);
                // At two bits, a count of 2 would be held as -2.
                let own = if ty(index) == Type::Int(2) {
                    self.word(Op::And, own, Arg::Int(3))
                } else {
                    own
                };
                let sum = self.word(Op::Add, own, beyond);
                if op == Op::Ctpop {
                    sum
                } else {
                    self.select(x[index], own, sum)
                }
            })),
            Op::Bswap | Op::BitReverse => {
                let reversed: Words = x
                    .iter()
                    .rev()
                    .map(|&word| self.op(op, Type::WORD, &[word]))
                    .collect();
                let words = self.shift(
                    Op::LShr,
                    reversed,
                    Arg::Int(64 * count as i64 - i64::from(bits)),
                );
                self.cut(words, bits)
            }
            Op::Fshl | Op::Fshr => {
                let width = constant(bits.into(), bits);
                let places = if bits.is_power_of_two() {
                    self.word(Op::And, operands[2][0], Arg::Int(i64::from(bits) - 1))
                } else {
                    self.binary(Op::URem, bits, operands[2], &width)[0]
                };
                let rest = self.word(Op::Sub, width[0], places);
                let (up, down, unmoved) = if op == Op::Fshl {
                    (places, rest, x)
                } else {
                    (rest, places, operands[1])
                };
                let (high, low) = (
                    self.binary(Op::Shl, bits, x, &number(up)),
                    self.binary(Op::LShr, bits, operands[1], &number(down)),
                );
                let both = self.binary(Op::Or, bits, &high, &low);
                self.choose(places, &both, unmoved)
            }
            _ => {
                let (signed, adds) = (
                    matches!(op, Op::SAddSat | Op::SSubSat),
                    matches!(op, Op::SAddSat | Op::UAddSat),
                );
                let (result, overflow) = self.checked(
                    if adds { Op::Add } else { Op::Sub },
                    signed,
                    bits,
                    x,
                    operands[1],
                );
                let low = if signed {
                    self.is_negative(x, bits)
                } else {
                    Arg::Int((!adds).into())
                };
                let bound = self.bound(signed, low, bits);
                self.choose(overflow, &bound, &result)
            }
        }
    }
}

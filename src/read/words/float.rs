//! The float intrinsics that have no primitive, and need no library.

use super::builder::{Builder, ONE, Sign, ZERO};
use super::integer::constant;
use super::types::Words;
use crate::ir::Format;
use crate::prim::{Op, Operation, Prim, Strict, Type};
use crate::ssa::{Action, Arg};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extreme {
    Least,
    Most,
}

/// A class of `llvm.is.fpclass`: the floats whose bits, less the sign, lie from `low` to `high`.
struct Class {
    low: i64,
    high: i64,
    /// The sign bit that it needs, if any.
    sign: Option<i64>,
}

/// In the order of their bits: the NaNs, and then from negative infinity to positive.
fn classes(ty: Type) -> Vec<Class> {
    let infinite = ty.pattern(f64::INFINITY);
    let normal: i64 = if ty == Type::F32 { 1 << 23 } else { 1 << 52 };
    let quiet = infinite + normal / 2;
    let nans = [[infinite + 1, quiet - 1], [quiet, all_but_sign(ty)]];
    let sizes = [
        [infinite, infinite],
        [normal, infinite - 1],
        [1, normal - 1],
        [0, 0],
    ];
    let with_sign = |sign: Option<i64>| move |[low, high]: [i64; 2]| Class { low, high, sign };
    let mut classes: Vec<Class> = nans.map(with_sign(None)).into();
    classes.extend(sizes.map(with_sign(Some(1))));
    classes.extend(sizes.into_iter().rev().map(with_sign(Some(0))));
    classes
}

fn all_but_sign(ty: Type) -> i64 {
    (ty.unsigned(-1) >> 1) as i64
}

impl Builder {
    /// IEEE's `minimum` or `maximum`: a NaN wins, and -0 is less than +0.
    pub fn extremum(&mut self, extreme: Extreme, ty: Type, x: Arg, y: Arg) -> Arg {
        let [beats, joins_zeros] = match extreme {
            Extreme::Least => [Op::FOlt, Op::Or],
            Extreme::Most => [Op::FOgt, Op::And],
        };
        let is_first = self.op(beats, ty, &[x, y]);
        let is_same = self.op(Op::FOeq, ty, &[x, y]);
        let is_nan = self.op(Op::FUno, ty, &[x, y]);
        let better = self.select(is_first, x, y);
        let zero = self.word(joins_zeros, x, y);
        let ordered = self.select(is_same, zero, better);
        // A sum would give the NaN too, but could set an exception flag.
        let x_is_nan = self.is_nan(ty, x);
        let unordered = self.select(x_is_nan, x, y);
        let quiet = self.quiet(ty, unordered);
        self.select(is_nan, quiet, ordered)
    }

    /// IEEE's `minimumNumber` or `maximumNumber`: the same, but a NaN loses.
    pub fn extreme_number(&mut self, extreme: Extreme, ty: Type, x: Arg, y: Arg) -> Arg {
        let x_is_nan = self.is_nan(ty, x);
        let y_is_nan = self.is_nan(ty, y);
        let first = self.select(x_is_nan, y, x);
        let second = self.select(y_is_nan, first, y);
        self.extremum(extreme, ty, first, second)
    }

    fn is_nan(&mut self, ty: Type, word: Arg) -> Arg {
        self.op(Op::FUno, ty, &[word, word])
    }

    fn quiet(&mut self, ty: Type, nan: Arg) -> Arg {
        let bit = if ty == Type::F32 { 1 << 22 } else { 1 << 51 };
        self.word(Op::Or, nan, Arg::Int(bit))
    }

    /// A NaN becomes quiet. LLVM would fold a plain product with 1 away.
    pub fn canonical(&mut self, ty: Type, word: Arg) -> Arg {
        let is_nan = self.is_nan(ty, word);
        let quiet = self.quiet(ty, word);
        self.select(is_nan, quiet, word)
    }

    /// The same where the processor may flush a denormal to zero.
    pub fn flushed(&mut self, ty: Type, word: Arg) -> Arg {
        let product = Operation::Strict(Strict {
            prim: Prim { op: Op::FMul, ty },
            signalling: false,
        });
        self.act(Action::Op(product), &[word, Arg::Int(ty.pattern(1.0))])
    }

    /// A product and a sum, each rounded.
    pub fn unfused(&mut self, ty: Type, x: &[&[Arg]]) -> Arg {
        let product = self.emit(Op::FMul, ty, &[x[0][0], x[1][0]]);
        self.emit(Op::FAdd, ty, &[product, x[2][0]])
    }

    /// A constant power by repeated squaring, with the products of LLVM's code and of `__powidf2`.
    pub fn power(&mut self, ty: Type, base: Arg, exponent: i64) -> Arg {
        let one = Arg::Int(ty.pattern(1.0));
        let mut square = base;
        let mut rest = exponent.unsigned_abs();
        let mut product: Option<Arg> = None;
        while rest != 0 {
            if rest & 1 == 1 {
                product = Some(match product {
                    Some(product) => self.op(Op::FMul, ty, &[product, square]),
                    None => square,
                });
            }
            rest >>= 1;
            if rest != 0 {
                square = self.op(Op::FMul, ty, &[square, square]);
            }
        }
        let product = product.unwrap_or(one);
        if exponent < 0 {
            return self.op(Op::FDiv, ty, &[one, product]);
        }
        product
    }

    /// [`Builder::classify`] for a float that is held as an integer of its bits.
    pub fn classify_bits(&mut self, words: &[Arg], format: Format, wanted: i64) -> Arg {
        let bits = format.bits();
        let exponent_bits = match format {
            Format::Half => 5,
            Format::Brain => 8,
            _ => 15,
        };
        let fraction_bits = bits - 1 - exponent_bits - u32::from(format == Format::Extended);
        let exponent = self.field(words, bits, bits - 1 - exponent_bits, exponent_bits)[0];
        let fraction = self.field(words, bits, 0, fraction_bits);
        let is_quiet = self.field(words, bits, fraction_bits - 1, 1)[0];
        // A `float` of the same class has the same sign, and an exponent and a fraction as extreme.
        let is_highest = self.word(Op::Eq, exponent, Arg::Int(-1));
        let ordinary = self.select(exponent, ONE, ZERO);
        let exponent = self.select(is_highest, Arg::Int(0xFF), ordinary);
        let any = self.any(&fraction);
        let mut word = self.word(Op::Ne, any, ZERO);
        let sign = self.is_negative(words, bits);
        let sign = self.word(Op::Sub, ZERO, sign);
        for (part, places) in [(is_quiet, 22), (exponent, 23), (sign, 31)] {
            let placed = self.word(Op::Shl, part, Arg::Int(places));
            word = self.word(Op::Or, word, placed);
        }
        self.classify(word, Type::F32, wanted)
    }

    /// The `length` bits from `start` on, as an integer of their own.
    fn field(&mut self, words: &[Arg], bits: u32, start: u32, length: u32) -> Words {
        let shifted = self.binary(Op::LShr, bits, words, &constant(start.into(), bits));
        self.resize(&shifted, bits, length, Sign::Unsigned)
    }

    /// Whether a float is in one of the classes whose bits are set in `wanted`.
    pub fn classify(&mut self, word: Arg, ty: Type, wanted: i64) -> Arg {
        let size = self.word(Op::And, word, Arg::Int(all_but_sign(ty)));
        let is_negative = self.word(Op::Slt, word, ZERO);
        let mut any = ZERO;
        for (bit, class) in classes(ty).into_iter().enumerate() {
            if wanted >> bit & 1 == 0 {
                continue;
            }
            let above = self.word(Op::Sub, size, Arg::Int(class.low));
            let is_inside = self.word(Op::Ule, above, Arg::Int(class.high - class.low));
            let has_sign = match class.sign {
                Some(sign) => self.word(Op::Eq, is_negative, Arg::Int(sign)),
                None => ONE,
            };
            let both = self.word(Op::And, is_inside, has_sign);
            any = self.word(Op::Or, any, both);
        }
        any
    }
}

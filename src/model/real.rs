//! LLVM's operations on floats, which are held as their bits. `x86_fp80` is not among them.

use crate::ir::{BinaryOp, Format, Predicate};
use crate::logic::{Bits, Expr, FloatOp, Op, Rounding, any, below, float_of_integer};

#[derive(Clone, Copy)]
pub struct Real {
    pub bits: Expr,
    pub format: Format,
}

fn fraction_bits(format: Format) -> u32 {
    format.bits() - 1 - format.exponent_bits()
}

pub fn negated(bits: Expr) -> Expr {
    with_sign(bits, !bits.sign())
}

fn is_negation(bits: Expr) -> bool {
    let is_flipped =
        bits.parts(&Op::Concat).is_some() && negated(bits).parts(&Op::Concat).is_none();
    is_flipped || bits.constant().is_some_and(|own| own.is_negative())
}

pub fn with_sign(bits: Expr, sign: Expr) -> Expr {
    Expr::concat([bits.extract(0, bits.width() - 1), sign])
}

impl Real {
    /// All but its sign. As integers these are in the order of the floats, with the NaNs last.
    fn size(self) -> Expr {
        self.bits.extract(0, self.format.bits() - 1)
    }

    fn size_of(self, bits: &Bits) -> Expr {
        bits.extract(0, self.format.bits() - 1).into()
    }

    fn infinity(self) -> Expr {
        self.size_of(&Bits::ones(self.format.bits()).shift_left(fraction_bits(self.format)))
    }

    pub fn is_nan(self) -> Expr {
        self.infinity().less(self.size())
    }

    pub fn is_infinite(self) -> Expr {
        self.size().equals(self.infinity())
    }

    /// Whether it is in one of the classes of `llvm.is.fpclass`.
    pub fn is_among(self, classes: u64) -> Expr {
        let fraction = fraction_bits(self.format);
        let is_quiet = self.bits.bit(fraction - 1);
        let is_zero = !self.size().is_nonzero();
        let is_tiny = !self
            .bits
            .extract(fraction, self.format.exponent_bits())
            .is_nonzero();
        let is_normal = !is_tiny & self.size().less(self.infinity());
        let outward = [is_zero, is_tiny & !is_zero, is_normal, self.is_infinite()];
        let mut tests = vec![self.is_nan() & !is_quiet, self.is_nan() & is_quiet];
        tests.extend(outward.iter().rev().map(|&own| own & self.bits.sign()));
        tests.extend(outward.iter().map(|&own| own & !self.bits.sign()));
        any((0..tests.len())
            .filter(|bit| classes >> bit & 1 == 1)
            .map(|bit| tests[bit]))
    }

    /// Whether it lies before `other`, with -0 before 0. Neither is a NaN.
    fn precedes(self, other: Real) -> Expr {
        let if_negative = !other.bits.sign() | other.size().less(self.size());
        let if_positive = !other.bits.sign() & self.size().less(other.size());
        self.bits.sign().pick(if_negative, if_positive)
    }

    pub fn compare(self, predicate: Predicate, other: Real) -> Expr {
        let is_ordered = !self.is_nan() & !other.is_nan();
        let are_zeros = !self.size().is_nonzero() & !other.size().is_nonzero();
        let equal = is_ordered & (are_zeros | self.bits.equals(other.bits));
        let less = is_ordered & !are_zeros & self.precedes(other);
        let greater = is_ordered & !are_zeros & other.precedes(self);
        // Each predicate is the negation of the one that is as far from the other end.
        match predicate {
            Predicate::FFalse => Expr::truth(false),
            Predicate::FOeq => equal,
            Predicate::FOgt => greater,
            Predicate::FOge => is_ordered & !less,
            Predicate::FOlt => less,
            Predicate::FOle => is_ordered & !greater,
            Predicate::FOne => is_ordered & !equal,
            Predicate::FOrd => is_ordered,
            Predicate::FUno => !is_ordered,
            Predicate::FUeq => !(is_ordered & !equal),
            Predicate::FUgt => !(is_ordered & !greater),
            Predicate::FUge => !less,
            Predicate::FUlt => !(is_ordered & !less),
            Predicate::FUle => !greater,
            Predicate::FUne => !equal,
            _ => Expr::truth(true),
        }
    }

    pub fn apply(self, op: FloatOp, others: &[Expr]) -> Expr {
        let width = op.result(self.format).unwrap_or(self.format).bits();
        let mut operands: Vec<Expr> = [&[self.bits], others].concat();
        if !matches!(op, FloatOp::Mul | FloatOp::Div | FloatOp::Fma) {
            return Expr::float(op, self.format, &operands, width);
        }
        // An optimiser moves a negation from one factor to another, or to the product.
        let mut is_negative = false;
        for factor in &mut operands[..2] {
            if is_negation(*factor) {
                (*factor, is_negative) = (negated(*factor), !is_negative);
            }
        }
        let signed = |bits: Expr| if is_negative { negated(bits) } else { bits };
        if op != FloatOp::Fma {
            return signed(Expr::float(op, self.format, &operands, width));
        }
        operands[..2].sort_unstable();
        operands[0] = signed(operands[0]);
        Expr::float(op, self.format, &operands, width)
    }

    /// It is `None` for `frem`.
    pub fn binary(self, op: BinaryOp, right: Expr) -> Option<Expr> {
        Some(match op {
            BinaryOp::FAdd => self.apply(FloatOp::Add, &[right]),
            BinaryOp::FSub => self.apply(FloatOp::Add, &[negated(right)]),
            BinaryOp::FMul => self.apply(FloatOp::Mul, &[right]),
            BinaryOp::FDiv => match self.exact_inverse(right) {
                Some(inverse) => self.apply(FloatOp::Mul, &[inverse]),
                None => self.apply(FloatOp::Div, &[right]),
            },
            _ => return None,
        })
    }

    /// That of a constant power of two, if both are normal.
    fn exact_inverse(self, divisor: Expr) -> Option<Expr> {
        let is_normal = |bits: Expr| Real { bits, ..self }.is_among(0x108).is_ones();
        let is_power = divisor.constant()?.trailing_zeros() >= fraction_bits(self.format);
        let one = Real {
            bits: float_of_integer(self.format, 1).into(),
            ..self
        };
        let inverse = one.apply(FloatOp::Div, &[divisor]);
        (is_power && is_normal(divisor) && is_normal(inverse)).then_some(inverse)
    }

    /// Whether its whole part is an integer of this width, of at most 128 bits.
    pub fn fits(self, width: u32, is_signed: bool) -> Expr {
        let is_below = |number: u128| {
            self.size()
                .less(self.size_of(&float_of_integer(self.format, number)))
        };
        let (above, below) = match is_signed {
            true => (1 << (width - 1), (1 << (width - 1)) + 1),
            false => (1_u128.checked_shl(width).unwrap_or(u128::MAX), 1),
        };
        self.bits.sign().pick(is_below(below), is_below(above))
    }

    /// Its whole part, or the nearest integer of this width. A NaN gives 0.
    pub fn saturated(self, width: u32, is_signed: bool) -> Expr {
        let (op, least) = match is_signed {
            true => (FloatOp::ToSigned, Expr::from(Bits::sign_bit(width))),
            false => (FloatOp::ToUnsigned, Expr::zero(width)),
        };
        let bound = self
            .is_nan()
            .pick(Expr::zero(width), self.bits.sign().pick(least, !least));
        let whole = Expr::float(op, self.format, &[self.bits], width.max(2)).extract(0, width);
        self.fits(width, is_signed).pick(whole, bound)
    }

    /// The lesser or the greater, by the name of its intrinsic. `takes_first` chooses between two
    /// zeros where that is left open.
    fn extreme(self, name: &str, other: Real, takes_first: Expr) -> Expr {
        let mut wins = match name.starts_with("min") {
            true => self.precedes(other),
            false => other.precedes(self),
        };
        if name.len() == "minnum".len() {
            wins = self.compare(Predicate::FOeq, other).pick(takes_first, wins);
        }
        let number = wins.pick(self.bits, other.bits);
        let nan = self.apply(FloatOp::Add, &[other.bits]);
        match name.ends_with("num") {
            true => self.is_nan().pick(
                other.is_nan().pick(nan, other.bits),
                other.is_nan().pick(self.bits, number),
            ),
            false => (self.is_nan() | other.is_nan()).pick(nan, number),
        }
    }

    /// What an intrinsic gives, whose first operand this is. `choice` decides what LLVM leaves open.
    pub fn intrinsic(self, name: &str, others: &[Expr], choice: Expr) -> Option<Expr> {
        let round = |rounding: Rounding| self.apply(FloatOp::Round(rounding), &[]);
        Some(match name {
            "fabs" => with_sign(self.bits, Expr::truth(false)),
            "copysign" => with_sign(self.bits, others[0].sign()),
            "sqrt" if self.format.is_usual() => self.apply(FloatOp::Sqrt, &[]),
            "fma" => self.apply(FloatOp::Fma, others),
            "fmuladd" => {
                let product = Real {
                    bits: self.apply(FloatOp::Mul, &others[..1]),
                    ..self
                };
                choice.pick(
                    self.apply(FloatOp::Fma, others),
                    product.apply(FloatOp::Add, &others[1..]),
                )
            }
            "floor" => round(Rounding::Down),
            "ceil" => round(Rounding::Up),
            "trunc" => round(Rounding::TowardZero),
            "round" => round(Rounding::NearestAway),
            "rint" | "nearbyint" | "roundeven" => round(Rounding::NearestEven),
            "is.fpclass" => self.is_among(others[0].to_u64()?),
            "minnum" | "maxnum" | "minimum" | "maximum" | "minimumnum" | "maximumnum" => {
                let [first, second] = [self.bits.min(others[0]), self.bits.max(others[0])];
                Real {
                    bits: first,
                    ..self
                }
                .extreme(
                    name,
                    Real {
                        bits: second,
                        ..self
                    },
                    choice,
                )
            }
            _ => return None,
        })
    }
}

/// Whether these bits come from arithmetic, which may give any NaN for another.
pub fn is_computed(bits: Expr) -> Expr {
    fn by_form(bits: Expr, depth: u32) -> Expr {
        let node = bits.node();
        let inner = |index: usize| by_form(node.operands[index], depth - 1);
        match node.op {
            Op::Float(op, format) => Expr::truth(op.result(format).is_some()),
            _ if depth == 0 => Expr::truth(false),
            Op::SignExtend | Op::Extract(0) => inner(0),
            // Its sign may be flipped, but not fixed.
            Op::Concat if node.operands.len() == 2 && node.operands[1].negated().is_some() => {
                inner(0)
            }
            Op::Pick => node.operands[0].pick(inner(1), inner(2)),
            _ => Expr::truth(false),
        }
    }
    by_form(bits, 8)
}

/// Whether the arithmetic in `bits` may give this NaN: a signalling one only comes from an operand.
pub fn may_be_given(bits: Expr, nan: Real) -> Expr {
    let mut ways = vec![nan.bits.bit(fraction_bits(nan.format) - 1)];
    for node in below([bits])
        .into_iter()
        .map(Expr::node)
        .filter(|own| matches!(own.op, Op::Float(..)))
    {
        let operands = node
            .operands
            .iter()
            .filter(|own| own.width() == nan.format.bits());
        ways.extend(operands.map(|&bits| Real { bits, ..nan }.size().equals(nan.size())));
    }
    any(ways)
}

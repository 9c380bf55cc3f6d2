//! No constructor's rewriting changes a value.

use super::*;
use fastrand::Rng;

const WIDTHS: [u32; 6] = [1, 3, 8, 16, 64, 130];

/// Gives each unknown an edge value or a small one, by a hash.
pub struct Hashed(pub u64);

fn number(random: &mut Rng, width: u32) -> Bits {
    match random.u8(..6) {
        0 => Bits::power_of_two(width, random.u32(..width)),
        1 => Bits::power_of_two(width, random.u32(..width)).neg(),
        2 => Bits::ones(width).shift_right(random.u32(..width)),
        3 => Bits::new(width, random.u128(..)),
        _ => Bits::signed(width, random.i64(-3..6)),
    }
}

impl Hashed {
    fn random(&self, key: impl std::hash::Hash) -> Rng {
        Rng::with_seed(std::hash::BuildHasher::hash_one(
            &rustc_hash::FxBuildHasher,
            (self.0, key),
        ))
    }
}

impl Oracle for Hashed {
    fn value(&mut self, origin: &Origin, _: &[Datum]) -> Bits {
        number(&mut self.random(origin), origin.width)
    }

    fn cell(&mut self, array: &Origin, at: Spot, _: u32) -> Cell {
        self.random((array, at)).u8(..).into()
    }
}

/// Each expression twice: rewritten, and as it stands.
pub struct Grower(pub Rng);

impl Grower {
    fn node(&mut self, op: Op, sort: Sort, operands: &[[Expr; 2]]) -> [Expr; 2] {
        let side = |index: usize| operands.iter().map(|own| own[index]).collect::<Vec<_>>();
        let plain = Expr::make(op, sort, &side(1));
        [rebuild(&plain.node(), &side(0)), plain]
    }

    fn small(&mut self, width: u32) -> [Expr; 2] {
        let number = Expr::number(width, self.0.u64(..5));
        let unknown = Expr::apply(Unknown::Any(self.0.u32(..2)), &[], width);
        [[number, number, unknown + number][self.0.usize(..3)]; 2]
    }

    fn array(&mut self, depth: u32) -> [Expr; 2] {
        if depth == 0 {
            let unknown = Expr::unknown(Unknown::Memory(Plane::Data), &[], Sort::Array(8));
            let choices = [
                unknown,
                Expr::table(b"abc"),
                Expr::uniform(Expr::number(8, 7)),
            ];
            return [choices[self.0.usize(..3)]; 2];
        }
        let under = self.array(depth - 1);
        let [object, address, length] = [16, 64, 64].map(|width| self.small(width));
        let (op, operands) = match self.0.u8(..6) {
            0 => (
                Op::Fill,
                vec![under, object, address, length, self.vector(8, 1)],
            ),
            1 => {
                let source = [self.array(depth - 1), self.small(16), self.small(64)];
                (
                    Op::Copy,
                    [&[under, object, address, length][..], &source].concat(),
                )
            }
            2 => (Op::Graft, vec![under, object, self.array(depth - 1)]),
            3 => (
                Op::Pick,
                vec![self.vector(1, 1), under, self.array(depth - 1)],
            ),
            4 => (Op::Store, vec![under, object, address, self.vector(8, 1)]),
            _ => (Op::Store, vec![under, object, address, self.vector(16, 1)]),
        };
        self.node(op, Sort::Array(8), &operands)
    }

    pub fn vector(&mut self, width: u32, depth: u32) -> [Expr; 2] {
        if depth == 0 || self.0.u8(..8) == 0 {
            let unknown = Expr::apply(Unknown::Any(self.0.u32(..2)), &[], width);
            let constant = number(&mut self.0, width).into();
            return [[unknown, unknown, constant][self.0.usize(..3)]; 2];
        }
        let other = WIDTHS[self.0.usize(..WIDTHS.len())];
        let kind = Extreme::ALL[self.0.usize(..4)];
        let sum = Op::Sum([0, 1, 2].map(|_| number(&mut self.0, width)).into());
        let (op, widths) = match self.0.u8(..16) {
            0 => (Op::Not, vec![width]),
            1 | 2 => (Op::And, vec![width; 2]),
            3 => (Op::Xor, vec![width; 2]),
            4 => (sum, vec![width; 2]),
            5 => (Op::Pick, vec![1, width, width]),
            6..=9 if width == 1 => {
                let op = self.0.choice([Op::Equal, Op::Less, Op::LessSigned]);
                (op.unwrap(), vec![other; 2])
            }
            6..=8 if width.is_multiple_of(8) => {
                let operands = [self.array(depth), self.small(16), self.small(64)];
                return self.node(Op::Load, Sort::Vector(width), &operands);
            }
            10 | 11 if other < width => (Op::Concat, vec![other, width - other]),
            12 if other < width => (Op::SignExtend, vec![other]),
            10..=13 if other > width => {
                (Op::Extract(self.0.u32(..3).min(other - width)), vec![other])
            }
            _ => {
                let divisions = [Op::Product, Op::Quotient, Op::Remainder, Op::Extreme(kind)];
                let shifts = [Op::ShiftLeft, Op::ShiftRight, Op::ShiftRightSigned];
                (
                    self.0.choice([&divisions[..], &shifts].concat()).unwrap(),
                    vec![width; 2],
                )
            }
        };
        let operands: Vec<_> = widths
            .iter()
            .map(|&own| self.vector(own, depth - 1))
            .collect();
        self.node(op, Sort::Vector(width), &operands)
    }
}

#[test]
fn rewriting_keeps_every_value() {
    for seed in 0..20_000 {
        scope(|| {
            let mut grower = Grower(Rng::with_seed(seed));
            let both = grower.vector(WIDTHS[seed as usize % WIDTHS.len()], 2 + seed as u32 % 4);
            for world in 0..6 {
                let values = evaluate(&both, &ExprMap::default(), &mut Hashed(world));
                assert_eq!(values[0].bits(), values[1].bits(), "seed {seed}: {both:#?}");
            }
        });
    }
}

//! The normal forms of operations on symbols, so that more equal numbers are one expression.

use super::{Evaluator, Expr, Id};
use crate::prim::{Op, Prim, Type};

impl Evaluator<'_> {
    fn int(&self, id: Id) -> Option<i64> {
        match self.exprs[id] {
            Expr::Int(number) => Some(number),
            _ => None,
        }
    }

    /// Whether the number is known to be unchanged when it is cut to `ty`.
    fn fits(&self, id: Id, ty: Type) -> bool {
        ty == Type::WORD || self.width(id).is_some_and(|own| own.bits() <= ty.bits())
    }

    /// The operation in a normal form: constants folded and gathered, operands in order.
    pub fn operate(&mut self, prim: Prim, x: Vec<Id>) -> Id {
        let numbers: Option<Vec<i64>> = x.iter().map(|&id| self.int(id)).collect();
        if let Some(numbers) = numbers
            && let Some(number) = prim.evaluate(&numbers)
        {
            return self.intern(Expr::Int(number));
        }
        let ty = prim.ty;
        let with = |op: Op| Prim { op, ty };
        let constant = x.get(1).and_then(|&id| self.int(id));
        match (prim.op, constant) {
            (Op::Freeze, _) => {
                let ty = Type::Int(ty.bits() as u8);
                self.operate(Prim { op: Op::Trunc, ty }, x)
            }
            (Op::Trunc, _) if self.fits(x[0], ty) => x[0],
            (Op::Sub, Some(number)) => self.operate_on(with(Op::Add), x[0], number.wrapping_neg()),
            (Op::Shl, Some(places)) if (0..ty.bits().into()).contains(&places) => {
                self.operate_on(with(Op::Mul), x[0], 1 << places)
            }
            (Op::Add, _) if x[0] == x[1] => self.operate_on(with(Op::Mul), x[0], 2),
            (Op::Sgt, _) => self.intern(Expr::Op(with(Op::Slt), vec![x[1], x[0]])),
            (Op::Ugt, _) => self.intern(Expr::Op(with(Op::Ult), vec![x[1], x[0]])),
            (Op::Sge, _) => self.negation(with(Op::Slt), x),
            (Op::Uge, _) => self.negation(with(Op::Ult), x),
            (Op::Sle, _) => self.negation(with(Op::Sgt), x),
            (Op::Ule, _) => self.negation(with(Op::Ugt), x),
            (Op::Ne, _) => self.negation(with(Op::Eq), x),
            (Op::Add | Op::Mul | Op::And | Op::Or | Op::Xor | Op::Eq, _) => {
                self.commutative(prim, x)
            }
            _ => self.intern(Expr::Op(prim, x)),
        }
    }

    fn negation(&mut self, comparison: Prim, x: Vec<Id>) -> Id {
        let test = self.operate(comparison, x);
        self.operate_on(Prim::word(Op::Eq), test, 0)
    }

    /// An operation whose operands may change places. A constant goes last.
    fn commutative(&mut self, prim: Prim, mut x: Vec<Id>) -> Id {
        x.sort_by_key(|&id| (self.int(id).is_some(), id));
        let ty = prim.ty;
        let sum = Prim { op: Op::Add, ty };
        let is_narrow = ty != Type::WORD && ty != Type::BIT;
        match (prim.op, self.int(x[1]), self.exprs[x[0]].clone()) {
            (Op::Add | Op::Or | Op::Xor, Some(0), _)
            | (Op::Mul, Some(1), _)
            | (Op::And, Some(-1), _)
                if self.fits(x[0], ty) =>
            {
                x[0]
            }
            (Op::Eq, Some(number), Expr::Op(inner, y))
                if inner == sum
                    && let Some(added) = self.int(y[1]) =>
            {
                self.operate_on(prim, y[0], number.wrapping_sub(added))
            }
            (Op::Eq, ..) if is_narrow && self.fits(x[0], ty) && self.fits(x[1], ty) => {
                self.intern(Expr::Op(Prim::word(Op::Eq), x))
            }
            (Op::Eq, ..) => self.intern(Expr::Op(prim, x)),
            (_, Some(_), Expr::Op(inner, y)) if inner == prim && self.int(y[1]).is_some() => {
                let both = self.operate(prim, vec![y[1], x[1]]);
                self.operate(prim, vec![y[0], both])
            }
            _ => self.intern(Expr::Op(prim, x)),
        }
    }

    fn operate_on(&mut self, prim: Prim, id: Id, number: i64) -> Id {
        let number = self.intern(Expr::Int(prim.ty.wrap(number)));
        self.operate(prim, vec![id, number])
    }
}

//! Operations on lanes: their bits, with what becomes of poison and `undef`.

use super::floats::real;
use super::path::Run;
use crate::ir::{BinaryOp, CastOp, Flag, Flags, Format, Predicate};
use crate::logic::{Bits, Expr, FloatOp, Op, Role, Unknown, any, below};
use crate::model::integer;
use crate::model::objects::Gap;
use crate::model::system::RemarkKind;
use crate::model::value::Lane;

/// Whether the code alone tells which bits are unset, with no loop or memory in between.
fn is_evident(undef: Expr) -> bool {
    let node = undef.node();
    match node.op {
        Op::Constant(_) => true,
        Op::Pick => node.operands[1..]
            .iter()
            .all(|&arm| crate::deep::deep(|| is_evident(arm))),
        _ => !below([undef])
            .iter()
            .any(|own| own.is_array() || matches!(own.applied(), Some(Unknown::Variable(..)))),
    }
}

impl Run<'_, '_> {
    /// The result of an operation in which each bit may depend on all those of its operands.
    pub fn derived(&mut self, bits: Expr, operands: &[Lane]) -> Lane {
        let poison = any(operands.iter().map(|own| own.poison));
        let masks = || operands.iter().map(|own| own.undef);
        let is_unset = any(masks().map(Expr::is_nonzero));
        let mut lane = Lane::of(bits).poisoned(poison);
        if is_unset.is_zero() {
            return lane;
        }
        self.remark(
            RemarkKind::Inexact,
            is_unset & !poison,
            "computes with a value that was never set",
        );
        // The source may take zeros for its unset bits. The target could take anything.
        if self.role == Role::Target || !masks().all(is_evident) {
            lane.undef = is_unset.sign_extend(bits.width());
        }
        lane
    }

    /// On integers, with no check of a divisor.
    pub fn integer(&mut self, op: BinaryOp, left: Lane, right: Lane) -> Lane {
        let bits = integer::binary(op, left.bits, right.bits);
        let unset = left.undef | right.undef;
        let undef = match op {
            _ if unset.is_zero() => unset,
            BinaryOp::Xor => unset,
            BinaryOp::And => unset & (left.undef | left.bits) & (right.undef | right.bits),
            BinaryOp::Or => unset & (left.undef | !left.bits) & (right.undef | !right.bits),
            BinaryOp::Add | BinaryOp::Sub if left.undef.is_ones() || right.undef.is_ones() => unset,
            BinaryOp::Shl | BinaryOp::LShr if right.undef.is_zero() => {
                integer::binary(op, left.undef, right.bits)
            }
            _ => return self.derived(bits, &[left, right]),
        };
        Lane {
            undef,
            ..Lane::of(bits).poisoned(left.poison | right.poison)
        }
    }

    pub fn binary(&mut self, op: BinaryOp, flags: Flags, left: Lane, right: Lane) -> Lane {
        if matches!(
            op,
            BinaryOp::SDiv | BinaryOp::UDiv | BinaryOp::SRem | BinaryOp::URem
        ) {
            self.undefined(right.poison, "divides by poison");
            self.undefined(!(right.bits & !right.undef).is_nonzero(), "divides by zero");
        }
        if matches!(op, BinaryOp::SDiv | BinaryOp::SRem) {
            let is_least = left.poison
                | left
                    .bits
                    .equals(Expr::from(Bits::sign_bit(left.width())) & !left.undef);
            self.undefined(
                is_least & !(!(right.bits | right.undef)).is_nonzero(),
                "divides the least number by -1",
            );
        }
        let result = self.integer(op, left, right);
        let may_fail = flags != Flags::NONE || (op.is_shift() && !right.undef.is_zero());
        let poison = integer::poison(op, flags, left.bits, right.bits)
            | self.may_choose(may_fail, &[left, right]);
        self.with_poison(result, poison, &[left, right])
    }

    /// Whether the target's unset bits may be just those on which an operation gives poison.
    pub fn may_choose(&self, may_fail: bool, operands: &[Lane]) -> Expr {
        let is_unset = any(operands.iter().map(|own| own.undef.is_nonzero()));
        is_unset & Expr::truth(may_fail && self.role == Role::Target)
    }

    /// Adds poison that depends on the bits of the operands. Unset ones may be just those.
    pub fn with_poison(&mut self, result: Lane, poison: Expr, operands: &[Lane]) -> Lane {
        if poison.is_zero() {
            return result;
        }
        let masks = || operands.iter().map(|own| own.undef);
        let is_unset = any(masks().map(Expr::is_nonzero));
        self.remark(
            RemarkKind::Inexact,
            is_unset,
            "computes with a value that was never set",
        );
        match self.role == Role::Target || !masks().all(is_evident) {
            true => result.poisoned(poison | is_unset),
            false => result.poisoned(poison),
        }
    }

    pub fn compare(
        &mut self,
        predicate: Predicate,
        flags: Flags,
        operands: [Lane; 2],
        format: Option<Format>,
    ) -> Result<Lane, Gap> {
        let [left, right] = operands;
        if let Some(format) = format {
            let bits = real(left, format)?.compare(predicate, real(right, format)?);
            let result = self.derived(bits, &operands);
            return Ok(self.fast("fcmp", flags, result, &operands, format));
        }
        if !right.bits.is_zero() && !left.bits.is_zero() && left.origin != right.origin {
            self.show_address(left);
            self.show_address(right);
        }
        let bits = match predicate {
            Predicate::Eq if right.bits.is_zero() => self.scene.objects.is_null(left.bits),
            Predicate::Ne if right.bits.is_zero() => !self.scene.objects.is_null(left.bits),
            _ => integer::compare(predicate, left.bits, right.bits),
        };
        let result = self.derived(bits, &operands);
        let differ =
            Expr::truth(flags.has(Flag::SameSign)) & (left.bits.sign() ^ right.bits.sign());
        Ok(self.with_poison(result, differ, &operands))
    }

    pub fn select(&mut self, condition: Lane, then: Lane, otherwise: Lane) -> Lane {
        let mut chosen = Lane::pick(condition.bits, then, otherwise);
        if !condition.undef.is_zero() {
            let either = self.derived(chosen.bits, &[condition]).undef;
            chosen.undef = chosen.undef | either;
            chosen = chosen.poisoned(either.is_nonzero() & (then.poison | otherwise.poison));
        }
        chosen.poisoned(condition.poison)
    }

    /// `place` tells this `freeze`, and this lane of it, from the others of its side.
    pub fn freeze(&mut self, lane: Lane, place: (u32, u32)) -> Lane {
        let open = lane.poison.sign_extend(lane.width()) | lane.undef;
        if open.is_zero() {
            return lane;
        }
        self.remark(RemarkKind::Chose, open.is_nonzero(), "freezes poison");
        let number = self.knowledge.choices.insert_full((self.place, place)).0 as u32;
        let round = Expr::apply(Unknown::Round, &[], 32);
        let choice = Expr::apply(
            Unknown::Choice(self.role, number),
            &[lane.bits, round],
            lane.width(),
        );
        let mixed = lane.bits & !lane.undef | choice & lane.undef;
        Lane {
            bits: lane.poison.pick(choice, mixed),
            poison: Expr::truth(false),
            undef: Expr::zero(lane.width()),
            ..lane
        }
    }

    /// `formats` are those of the operand and of the result, if they are floats.
    pub fn cast(
        &mut self,
        op: CastOp,
        flags: Flags,
        lane: Lane,
        width: u32,
        formats: [Option<Format>; 2],
    ) -> Result<Lane, Gap> {
        let flagged = |flag: Flag, when: Expr| Expr::truth(flags.has(flag)) & when;
        let mut poison = flagged(Flag::NonNegative, lane.bits.sign());
        let result = match (op, formats) {
            (CastOp::Trunc, _) => {
                let low = lane.bits.extract(0, width);
                poison = flagged(Flag::Nuw, !low.zero_extend(lane.width()).equals(lane.bits))
                    | flagged(Flag::Nsw, !low.sign_extend(lane.width()).equals(lane.bits));
                lane.moved(|own| own.extract(0, width))
            }
            (CastOp::SExt, _) => self.sign_extend(lane, width),
            (CastOp::PtrToInt | CastOp::PtrToAddr, _) => {
                self.as_number(lane).moved(|own| own.resize(width))
            }
            (CastOp::ZExt | CastOp::IntToPtr, _) => lane.moved(|own| own.resize(width)),
            (CastOp::FpExt | CastOp::FpTrunc, [Some(from), Some(to)]) => {
                let bits = real(lane, to)
                    .and(real(lane, from))?
                    .apply(FloatOp::Convert(to), &[]);
                let result = self.derived(bits, &[lane]);
                self.fast("convert", flags, result, &[lane], to)
            }
            (CastOp::SiToFp | CastOp::UiToFp, [_, Some(to)]) if lane.width() <= 128 => {
                real(lane, to)?;
                let op = if op == CastOp::SiToFp {
                    FloatOp::FromSigned
                } else {
                    FloatOp::FromUnsigned
                };
                self.derived(Expr::float(op, to, &[lane.bits], width), &[lane])
            }
            (CastOp::FpToSi | CastOp::FpToUi, [Some(from), _]) if width <= 128 => {
                let (own, is_signed) = (real(lane, from)?, op == CastOp::FpToSi);
                poison = !own.fits(width, is_signed);
                self.derived(
                    own.saturated(width.max(64), is_signed).extract(0, width),
                    &[lane],
                )
            }
            _ => {
                return Err(Gap(
                    "a conversion between a float and so wide an integer".into()
                ));
            }
        };
        let may_fail = flags != Flags::NONE || matches!(op, CastOp::FpToSi | CastOp::FpToUi);
        let poison = poison | self.may_choose(may_fail, &[lane]);
        Ok(self.with_poison(result, poison, &[lane]))
    }

    /// The copies of an unset sign are all alike, which a mask cannot say.
    fn sign_extend(&mut self, lane: Lane, width: u32) -> Lane {
        let sign = lane.moved(Expr::sign);
        let above = self
            .derived(sign.bits, &[sign])
            .undef
            .sign_extend(width - lane.width());
        Lane {
            bits: lane.bits.sign_extend(width),
            undef: Expr::concat([lane.undef, above]),
            ..lane
        }
    }

    /// An intrinsic on single lanes, with a result of this width. It is `None` if it is not known.
    pub fn arithmetic(
        &mut self,
        name: &str,
        flags: Flags,
        operands: &[Lane],
        width: u32,
        format: Option<Format>,
    ) -> Result<Option<Lane>, Gap> {
        let x: Vec<Expr> = operands.iter().map(|own| own.bits).collect();
        let Some(format) = format else {
            let Some(bits) = integer::intrinsic(name, &x, width) else {
                return Ok(None);
            };
            let result = self.derived(bits, operands);
            return Ok(Some(self.with_poison(
                result,
                integer::intrinsic_poison(name, &x),
                operands,
            )));
        };
        self.real_intrinsic(name, flags, operands, width, format)
    }
}

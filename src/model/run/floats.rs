//! Operations on floats, with what their flags and LLVM leave open.

use super::path::Run;
use crate::ir::{BinaryOp, Flag, Flags, Format};
use crate::logic::{Expr, Extreme, Role, any};
use crate::model::objects::Gap;
use crate::model::real::{self, Real};
use crate::model::system::RemarkKind;
use crate::model::value::Lane;

/// The flags that allow another result than the exact one.
const LOOSE: [Flag; 5] = [
    Flag::NoSignedZeros,
    Flag::Reciprocal,
    Flag::Contract,
    Flag::Reassociate,
    Flag::Approximate,
];

/// The operands, in a form that is the same if the first two change places.
fn in_either_order(operands: &[Expr]) -> Vec<Expr> {
    let mut all = operands.to_vec();
    if operands.len() > 1 && operands[0].sort() == operands[1].sort() {
        all[0] = Expr::extreme(Extreme::UMin, &operands[..2]);
        all[1] = Expr::extreme(Extreme::UMax, &operands[..2]);
    }
    all
}

pub fn real(lane: Lane, format: Format) -> Result<Real, Gap> {
    match format {
        Format::Extended => Err(Gap("arithmetic on `x86_fp80`".into())),
        _ => Ok(Real {
            bits: lane.bits,
            format,
        }),
    }
}

impl Run<'_, '_> {
    /// Applies the fast-math flags to a float operation that `name` tells from others.
    pub fn fast(
        &mut self,
        name: &str,
        flags: Flags,
        result: Lane,
        operands: &[Lane],
        format: Format,
    ) -> Lane {
        let mut result = result;
        let loose: Vec<Flag> = LOOSE.into_iter().filter(|&own| flags.has(own)).collect();
        let is_float = result.width() == format.bits();
        if is_float && !loose.is_empty() {
            self.remark(
                RemarkKind::Inexact,
                Expr::truth(true),
                "has fast-math flags",
            );
            let mut all: Vec<Expr> = operands.iter().map(|own| own.bits).collect();
            if matches!(name, "FAdd" | "FMul") {
                all = in_either_order(&all);
            }
            result.bits = self.left_open(format!("{name} {loose:?} {format:?}"), &all, result.bits);
        }
        let floats = operands
            .iter()
            .chain([&result])
            .filter(|own| own.width() == format.bits());
        let is_excluded = |lane: &Lane| {
            let own = Real {
                bits: lane.bits,
                format,
            };
            let is_nan = own.is_nan() & Expr::truth(flags.has(Flag::NoNans));
            is_nan | own.is_infinite() & Expr::truth(flags.has(Flag::NoInfs))
        };
        match flags.has(Flag::NoNans) || flags.has(Flag::NoInfs) {
            true => result.poisoned(any(floats.map(is_excluded)) | self.may_choose(true, operands)),
            false => result,
        }
    }

    /// What LLVM leaves open. The source chooses as the target does, or else takes the `usual`.
    fn left_open(&mut self, what: String, operands: &[Expr], usual: Expr) -> Expr {
        self.scene.is_loose |= self.role == Role::Target;
        match self.scene.is_loose || self.scene.is_witness() {
            true => self.scene.open(what, operands, usual.width()),
            false => usual,
        }
    }

    pub fn real_binary(
        &mut self,
        op: BinaryOp,
        flags: Flags,
        operands: [Lane; 2],
        format: Format,
    ) -> Result<Lane, Gap> {
        let bits = match real(operands[0], format)?.binary(op, operands[1].bits) {
            Some(bits) => bits,
            None => {
                self.remark(RemarkKind::Inexact, Expr::truth(true), "has an `frem`");
                self.scene.open(
                    format!("frem {format:?}"),
                    &operands.map(|own| own.bits),
                    format.bits(),
                )
            }
        };
        let result = self.derived(bits, &operands);
        Ok(self.fast(&format!("{op:?}"), flags, result, &operands, format))
    }

    pub fn negate(&mut self, flags: Flags, operand: Lane, format: Format) -> Lane {
        let result = Lane {
            bits: real::negated(operand.bits),
            ..operand
        };
        self.fast("fneg", flags, result, &[operand], format)
    }

    /// It is `None` if it is not known.
    pub fn real_intrinsic(
        &mut self,
        name: &str,
        flags: Flags,
        operands: &[Lane],
        width: u32,
        format: Format,
    ) -> Result<Option<Lane>, Gap> {
        let x: Vec<Expr> = operands.iter().map(|own| own.bits).collect();
        let first = real(operands[0], format)?;
        let sorted = in_either_order(&x);
        let choice = match name {
            "fmuladd" => self.left_open(name.into(), &sorted, Expr::truth(false)),
            _ => self.scene.open(name.into(), &sorted, 1),
        };
        let bits = match name {
            _ if width > 128 => None,
            "fptosi.sat" | "fptoui.sat" => Some(first.saturated(width, name == "fptosi.sat")),
            _ => first.intrinsic(name, &x[1..], choice),
        };
        Ok(bits.map(|bits| {
            let result = self.derived(bits, operands);
            self.fast(name, flags, result, operands, format)
        }))
    }
}

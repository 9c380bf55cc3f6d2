//! Address arithmetic.

use super::aliasing::locate;
use super::path::Run;
use crate::ir::{BinaryOp, Flag, Flags};
use crate::logic::{Expr, Location, any};
use crate::model::integer::{overflows, overflows_signed};
use crate::model::value::Lane;

impl Run<'_, '_> {
    /// A `getelementptr` that adds each index times its stride. The indices have 64 bits.
    pub fn offset(&mut self, base: Lane, steps: &[(Lane, u64)], flags: Flags) -> Lane {
        let is_signed = flags.has(Flag::InBounds) || flags.has(Flag::Nusw);
        let mut causes: Vec<Expr> = Vec::new();
        let mut address = base.bits;
        let mut total = Expr::word(0);
        for &(index, stride) in steps {
            let stride = Expr::word(stride);
            let distance = index.bits * stride;
            if is_signed {
                causes.push(overflows_signed(BinaryOp::Mul, index.bits, stride));
            }
            if flags.has(Flag::InBounds) {
                let is_inside =
                    self.is_in_bounds(base, address) & self.is_in_bounds(base, address + distance);
                causes.push(distance.is_nonzero() & !is_inside);
            } else if is_signed {
                causes.push(overflows_signed(BinaryOp::Add, total, distance));
                causes.push((address + distance).less(address) ^ distance.sign());
            }
            if flags.has(Flag::Nuw) && flags.has(Flag::InBounds) {
                causes.push(index.bits.sign() & stride.is_nonzero());
            } else if flags.has(Flag::Nuw) {
                causes.push(
                    overflows(BinaryOp::Mul, index.bits, stride)
                        | overflows(BinaryOp::Add, address, distance),
                );
            }
            address = address + distance;
            total = total + distance;
        }
        let operands: Vec<Lane> = steps.iter().map(|own| own.0).chain([base]).collect();
        let moved = Lane {
            object: base.object,
            origin: base.origin,
            ..self.derived(address, &operands)
        };
        self.with_poison(moved, any(causes), &operands)
    }

    /// Whether an address is in the object of `base`, or just past it.
    fn is_in_bounds(&mut self, base: Lane, address: Expr) -> Expr {
        let object = locate(base).object;
        self.scene
            .objects
            .holds(Location { object, address }, Expr::word(0))
    }
}

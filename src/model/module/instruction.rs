//! The instructions that only compute.

use super::step::Step;
use super::types::{format_of, lanes_of, member_offset, width_of};
use crate::ir::{self, Address, CastOp, Flags, Operation};
use crate::logic::{Expr, Role, any};
use crate::model::objects::{Gap, NOTHING, object};
use crate::model::scene::Trust;
use crate::model::system::RemarkKind;
use crate::model::value::{Lane, Value};
use smallvec::smallvec;
use std::ops::Range;

/// A lane of a vector, or a scalar that stands for all.
pub fn lane_at(value: &Value, index: usize) -> Lane {
    value[index.min(value.len() - 1)]
}

/// The same bits in lanes of another width. One is poison if any of its bits is.
pub fn regroup(lanes: &[Lane], width: u32) -> Value {
    let own = lanes[0].width();
    let total = own * lanes.len() as u32;
    let whole = Lane::concat(lanes);
    let lane = |low: u32| Lane {
        poison: any(
            lanes[(low / own) as usize..(low + width).div_ceil(own) as usize]
                .iter()
                .map(|own| own.poison),
        ),
        ..whole.moved(|bits| bits.extract(low, width))
    };
    (0..total).step_by(width as usize).map(lane).collect()
}

impl Step<'_, '_, '_> {
    /// The code makes a promise that the model has no check for.
    pub fn unchecked(&mut self, what: &str) {
        let kind = if self.run.is_trusted() {
            RemarkKind::Inexact
        } else {
            RemarkKind::Suspect
        };
        self.run.remark(
            kind,
            Expr::truth(true),
            &format!("makes a promise that is not checked: {what}"),
        );
    }

    /// `ty` is that of the result.
    pub fn compute(
        &mut self,
        operation: &Operation,
        flags: Flags,
        ty: &ir::Type,
    ) -> Result<Value, Gap> {
        let operands = operation.operands();
        let x: Vec<Value> = operands
            .iter()
            .map(|own| self.value(own))
            .collect::<Result<_, _>>()?;
        let format = operands.first().and_then(|own| format_of(&own.ty()));
        match operation {
            Operation::Cast(CastOp::BitCast, _) => Ok(regroup(&x[0], width_of(ty))),
            Operation::Freeze(_) => {
                let first = self.index();
                let frozen = x[0]
                    .iter()
                    .zip(0..)
                    .map(|(&lane, index)| self.run.freeze(lane, (first, index)));
                Ok(frozen.collect())
            }
            Operation::Select { .. } => {
                let mut lanes = Value::new();
                for index in 0..x[1].len() {
                    let lane = self
                        .run
                        .select(lane_at(&x[0], index), x[1][index], x[2][index]);
                    lanes.push(format_of(ty).map_or(lane, |format| {
                        self.run.fast("select", flags, lane, &[lane], format)
                    }));
                }
                Ok(lanes)
            }
            Operation::ExtractValue { aggregate, path } => {
                Ok(x[0][self.span(&aggregate.ty(), path)?].into())
            }
            Operation::InsertValue { path, .. } => {
                let mut lanes = x[0].clone();
                lanes[self.span(ty, path)?].copy_from_slice(&x[1]);
                Ok(lanes)
            }
            Operation::ExtractElement { .. } => {
                let missing = Lane::of(Expr::zero(width_of(ty))).poisoned(Expr::truth(true));
                let mut chosen = missing;
                for (number, &lane) in x[0].iter().enumerate() {
                    let is_it = self.is_index(x[1][0], number);
                    chosen = self.run.select(is_it, lane, chosen);
                }
                Ok(smallvec![chosen])
            }
            Operation::InsertElement { .. } => {
                let tests: Vec<Lane> = (0..x[0].len())
                    .map(|number| self.is_index(x[2][0], number))
                    .collect();
                let is_outside = !any(tests.iter().map(|own| own.bits));
                let lane = |(&test, &old): (&Lane, &Lane)| {
                    self.run.select(test, x[1][0], old).poisoned(is_outside)
                };
                Ok(tests.iter().zip(&x[0]).map(lane).collect())
            }
            Operation::Shuffle { mask, .. } => {
                let both = [&x[0][..], &x[1][..]].concat();
                let missing = Lane::of(Expr::zero(width_of(ty))).poisoned(Expr::truth(true));
                Ok(mask
                    .iter()
                    .map(|own| own.map_or(missing, |index| both[index as usize]))
                    .collect())
            }
            _ => (0..ty.lanes())
                .map(|index| {
                    let lanes: Vec<Lane> = x.iter().map(|own| lane_at(own, index)).collect();
                    self.compute_lane(operation, flags, &lanes, format, ty)
                })
                .collect(),
        }
    }

    fn compute_lane(
        &mut self,
        operation: &Operation,
        flags: Flags,
        x: &[Lane],
        format: Option<ir::Format>,
        ty: &ir::Type,
    ) -> Result<Lane, Gap> {
        match (operation, format) {
            (Operation::Binary(op, ..), None) => Ok(self.run.binary(*op, flags, x[0], x[1])),
            (Operation::Binary(op, ..), Some(format)) => {
                self.run.real_binary(*op, flags, [x[0], x[1]], format)
            }
            (Operation::Negate(_), Some(format)) => Ok(self.run.negate(flags, x[0], format)),
            (Operation::Compare(predicate, ..), _) => {
                self.run.compare(*predicate, flags, [x[0], x[1]], format)
            }
            (Operation::Cast(op, _), _) => {
                if (*op, x[0].width(), width_of(ty)) == (CastOp::Trunc, 8, 1) {
                    self.require_bool(x[0]);
                }
                self.run
                    .cast(*op, flags, x[0], width_of(ty), [format, format_of(ty)])
            }
            (Operation::Address(address), _) => self.address(address, flags, x),
            _ => unreachable!("the others do more than compute"),
        }
    }

    /// So clang reads a `bool`. Only when it optimises does it say that the byte is 0 or 1.
    fn require_bool(&mut self, byte: Lane) {
        if self.run.role == Role::Source && self.run.scene.trust == Trust::Clang {
            let bits = self.run.defined(byte, "takes as a `bool`");
            self.run.undefined(
                bits.extract(1, 7).is_nonzero(),
                "reads a `bool` that is neither 0 nor 1",
            );
        }
    }

    fn is_index(&mut self, index: Lane, number: usize) -> Lane {
        let wide = index.bits.zero_extend(index.width().max(32));
        self.run.derived(
            wide.equals(Expr::number(wide.width(), number as u64)),
            &[index],
        )
    }

    /// The lanes of the member that a path leads to.
    fn span(&self, ty: &ir::Type, path: &[u32]) -> Result<Range<usize>, Gap> {
        let count = |own: &ir::Type| lanes_of(self.layout(), own).map(|lanes| lanes.len());
        let mut start = 0;
        let mut ty = ty;
        for &index in path {
            for before in (0..index as usize).filter_map(|own| ty.member(own)) {
                start += count(before)?;
            }
            ty = ty
                .member(index as usize)
                .ok_or_else(|| Gap("a member of this type".into()))?;
        }
        Ok(start..start + count(ty)?)
    }

    /// `x` has the base and then the indices.
    fn address(&mut self, address: &Address, flags: Flags, x: &[Lane]) -> Result<Lane, Gap> {
        let no_layout = || Gap("an address in a type with no fixed layout".into());
        let mut steps: Vec<(Lane, u64)> = Vec::new();
        let mut ty = &address.element;
        for (place, &index) in x[1..].iter().enumerate() {
            if place > 0 && matches!(ty, ir::Type::Struct(_)) {
                let field = index.bits.to_u64().ok_or_else(no_layout)? as usize;
                steps.push((
                    Lane::of(Expr::word(member_offset(self.layout(), ty, field))),
                    1,
                ));
                ty = ty.member(field).ok_or_else(no_layout)?;
                continue;
            }
            if let (1.., ir::Type::Array(_, element) | ir::Type::Vector(_, element)) = (place, ty) {
                ty = element;
            }
            if index.width() > 64 {
                return Err(Gap("an index of more than 64 bits".into()));
            }
            let stride = self.layout().size(ty).ok_or_else(no_layout)?.bytes;
            steps.push((index.moved(|own| own.sign_extend(64)), stride));
        }
        let mut base = x[0];
        if address.base.is_zero() {
            base.object = object(NOTHING);
        }
        Ok(self.run.offset(base, &steps, flags))
    }
}

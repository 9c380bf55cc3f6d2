//! Operands.

use super::attributes::integer_of;
use super::step::{Step, register};
use super::symbols::name_of;
use super::types::{lanes_of, width_of};
use crate::deep::deep;
use crate::ir::{self, Constant, Form, Operation};
use crate::logic::{Bits, Expr};
use crate::model::objects::Gap;
use crate::model::value::{Lane, Value};
use smallvec::smallvec;
use std::sync::Arc;

impl Step<'_, '_, '_> {
    pub fn value(&mut self, value: &ir::Value) -> Result<Value, Gap> {
        match value {
            ir::Value::Constant(constant) => self.constant(constant),
            ir::Value::Register(own) => {
                let known = self.run.get(register(self.place.frame, own.local)).cloned();
                known.ok_or_else(|| Gap("a register with no value".into()))
            }
            ir::Value::Metadata(_) => Err(Gap("metadata as an argument".into())),
        }
    }

    /// One that is no vector or aggregate.
    pub fn lane(&mut self, value: &ir::Value) -> Result<Lane, Gap> {
        Ok(self.value(value)?[0])
    }

    fn filled(&self, ty: &ir::Type, lane: impl Fn(u32) -> Lane) -> Result<Value, Gap> {
        Ok(lanes_of(self.layout(), ty)?
            .iter()
            .map(|own| lane(width_of(own.0)))
            .collect())
    }

    pub fn constant(&mut self, constant: &Constant) -> Result<Value, Gap> {
        let only = |bits: Bits| Ok(smallvec![Lane::of(bits.into())]);
        match constant {
            _ if let Some(bits) = integer_of(constant) => only(bits),
            Constant::Float(format, bits) => only(Bits::new(format.bits(), (*bits).into())),
            Constant::Zero(ty) => self.filled(ty, |width| Lane::of(Expr::zero(width))),
            Constant::Undef(ty) => self.filled(ty, Lane::undefined),
            Constant::Poison(ty) => self.filled(ty, |width| {
                Lane::of(Expr::zero(width)).poisoned(Expr::truth(true))
            }),
            Constant::Bytes(bytes) => Ok(bytes
                .iter()
                .map(|&byte| Lane::of(Expr::number(8, byte.into())))
                .collect()),
            Constant::Aggregate(_) => {
                let mut lanes = Value::new();
                for member in constant.members() {
                    lanes.extend(deep(|| self.constant(member))?);
                }
                Ok(lanes)
            }
            Constant::Global(symbol)
                if let Some(index) = self.front.catalogue.find(&name_of(&symbol.name)) =>
            {
                Ok(smallvec![
                    self.run.scene.objects.global(self.run.role, index)?
                ])
            }
            Constant::Expression(expression) => {
                if let Some(known) = self.constants.get(&Arc::as_ptr(expression)) {
                    return Ok(known.clone());
                }
                if matches!(expression.form, Form::Address { range: Some(_), .. }) {
                    self.unchecked("`inrange`");
                }
                let operation = Operation::from(&expression.form);
                let value = deep(|| self.compute(&operation, expression.flags, &expression.ty))?;
                self.constants
                    .insert(Arc::as_ptr(expression), value.clone());
                Ok(value)
            }
            Constant::Refused(refused) => Err(Gap(format!(
                "a constant that is refused ({})",
                refused.refusal.reason
            ))),
            _ => Err(Gap("the address of a label".into())),
        }
    }
}

//! Constants that a linker can work out: a number, an address, or the distance between two.

use super::offsets::Offset;
use super::reader::Reader;
use crate::deep::deep;
use crate::ir::{BinaryOp, BlockAddress, CastOp, Constant, Form, Operation};
use crate::prim::Type;
use crate::read::refusal::{Read, outside};
use crate::read::words::bits;
use crate::term::{Binding, Data, Declaration, Declared, Item, Symbol};

/// `to - from + plus`.
#[derive(Clone, Copy, Default)]
pub struct Linear {
    pub to: Option<Symbol>,
    pub from: Option<Symbol>,
    pub plus: i64,
}

pub fn unlinkable<T>() -> Read<T> {
    outside("this constant expression")
}

impl Linear {
    fn number(plus: i64) -> Linear {
        Linear {
            plus,
            ..Linear::default()
        }
    }

    fn negated(self) -> Linear {
        Linear {
            to: self.from,
            from: self.to,
            plus: self.plus.wrapping_neg(),
        }
    }

    fn sum(self, right: Linear) -> Read<Linear> {
        let plus = self.plus.wrapping_add(right.plus);
        // The distance between two labels.
        if self.to.is_some() && self.to == right.from && self.from.or(right.to).is_none() {
            return Ok(Linear::number(plus));
        }
        if self.to.and(right.to).is_some() || self.from.and(right.from).is_some() {
            return unlinkable();
        }
        Ok(Linear {
            to: self.to.or(right.to),
            from: self.from.or(right.from),
            plus,
        })
    }
}

impl Reader<'_> {
    pub(super) fn linear(&mut self, constant: &Constant) -> Read<Linear> {
        let constant = self.plan.named(constant);
        match &constant {
            Constant::Int(..=64, number) => Ok(Linear::number(*number)),
            Constant::Float(_, pattern) => Ok(Linear::number(*pattern as i64)),
            _ if constant.is_zero() || constant.is_undefined() => Ok(Linear::default()),
            Constant::BlockAddress(block) => {
                let plus = self.number_block(block);
                Ok(Linear {
                    to: self.labels,
                    from: None,
                    plus,
                })
            }
            Constant::Expression(own) => deep(|| self.linear_form(&own.form)),
            _ => Ok(Linear {
                to: Some(self.address(&constant)?),
                ..Linear::default()
            }),
        }
    }

    fn linear_form(&mut self, form: &Form) -> Read<Linear> {
        let first = form.operands()[0];
        let left = self.linear(first)?;
        let width = bits(&first.ty());
        match form {
            Form::Cast(CastOp::IntToPtr, _) if width < 64 && left.to.is_none() => Ok(Linear {
                plus: Type::Int(width as u8).unsigned(left.plus) as i64,
                ..left
            }),
            Form::Cast(
                CastOp::PtrToInt | CastOp::IntToPtr | CastOp::BitCast | CastOp::Trunc,
                _,
            ) if width <= 64 => Ok(left),
            Form::Binary(BinaryOp::Add, _, right) => left.sum(self.linear(right)?),
            Form::Binary(BinaryOp::Sub, _, right) => left.sum(self.linear(right)?.negated()),
            _ if let Operation::Address(address) = form.into() => {
                let offset = Offset::of(self.source.layout, &address)?;
                if !offset.scaled.is_empty() {
                    return unlinkable();
                }
                left.sum(Linear::number(offset.bytes))
            }
            _ => unlinkable(),
        }
    }

    /// The definition in which an alias's target lies, and how far into it. An ifunc counts as one.
    pub(super) fn aliased(&mut self, target: &Constant) -> Read<(Symbol, i64)> {
        let place = deep(|| self.linear(target))?;
        let (Some(to), None) = (place.to, place.from) else {
            return outside("this alias");
        };
        Ok(match &self.term.declarations[to].declared {
            Declared::Alias(inner) if !inner.is_indirect => {
                (inner.to, inner.plus.wrapping_add(place.plus))
            }
            _ => (to, place.plus),
        })
    }

    /// The number for a block's address. Only `indirectbr` gives one a meaning.
    ///
    /// In a whole module it counts from `$labels`, so that a table of them needs relocation as the
    /// original did, and gets the same section.
    pub fn number_block(&mut self, block: &BlockAddress) -> i64 {
        if let Some(&number) = self.block_numbers.get(block) {
            return number;
        }
        let number = self.block_numbers.len() as i64 + 1;
        self.block_numbers.insert(block.clone(), number);
        if self.plan.is_whole {
            let data = Data {
                constant: true,
                align: 1,
                items: vec![Item::Zero(number as u64 + 1)],
            };
            let labels = Declaration::new("labels".into(), Binding::Private, Declared::Data(data));
            match self.labels {
                Some(symbol) => self.term.declarations[symbol] = labels,
                None => self.labels = Some(self.term.declarations.push(labels)),
            }
        }
        number
    }
}

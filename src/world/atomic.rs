//! Atomic operations. The interpreter has one thread, so each is a plain load and store.

use super::{World, needs_native};
use crate::error::{Error, ErrorKind, Result};
use crate::ir::{AtomicKind, Update};
use crate::prim::{Atomic, CType, Op, Prim, Type};

impl World<'_> {
    pub(super) fn atomic(&mut self, atomic: &Atomic, x: &[i64]) -> Result<i64> {
        let (Some(ty), &[address, ref values @ ..]) = (&atomic.ty, x) else {
            return Ok(0);
        };
        if address % i64::from(atomic.alignment()) != 0 {
            let message = format!("makes an atomic access at {address:#x}, which is not aligned");
            return Err(Error::new(ErrorKind::Stuck, message));
        }
        if atomic.kind == AtomicKind::Store {
            return self.store_wide(ty, address, values).map(|()| 0);
        }
        let old = self.load_words(ty, address)?;
        match atomic.kind {
            AtomicKind::Update(update) => {
                let new = updated(update, ty, &old, values);
                let new = new.ok_or_else(|| needs_native(&format!("do `{atomic}`")))?;
                self.store_wide(ty, address, &new)?;
            }
            AtomicKind::CompareExchange(_) => {
                let (expected, new) = values.split_at(old.len());
                let cut = ty.words().into_iter().zip(expected);
                if cut.map(|(ty, &word)| ty.wrap(word)).eq(old.iter().copied()) {
                    self.store_wide(ty, address, new)?;
                }
            }
            AtomicKind::Load | AtomicKind::Store | AtomicKind::Fence => {}
        }
        Ok(self.produce(&old))
    }
}

fn updated(update: Update, ty: &CType, old: &[i64], given: &[i64]) -> Option<Vec<i64>> {
    let (bits, old, given): (u32, u128, u128) = match *ty {
        _ if update == Update::Exchange => return Some(given.into()),
        CType::Scalar(ty) if ty.is_float() => {
            return Some(vec![updated_float(update, ty, old[0], given[0])?]);
        }
        CType::Scalar(ty) => {
            let [old, given] = [old[0], given[0]].map(|word| ty.unsigned(word).into());
            (ty.bits(), old, given)
        }
        CType::Wide(128) => (128, super::joined(old), super::joined(given)),
        _ => return None,
    };
    let new = updated_integer(update, bits, old, given)?;
    Some(vec![new as i64, (new >> 64) as i64])
}

fn updated_integer(update: Update, bits: u32, old: u128, given: u128) -> Option<u128> {
    let signed = |number: &u128| (number << (128 - bits)) as i128;
    Some(match update {
        Update::Add => old.wrapping_add(given),
        Update::Sub => old.wrapping_sub(given),
        Update::And => old & given,
        Update::Nand => !(old & given),
        Update::Or => old | given,
        Update::Xor => old ^ given,
        Update::Max => std::cmp::max_by_key(old, given, signed),
        Update::Min => std::cmp::min_by_key(old, given, signed),
        Update::UMax => old.max(given),
        Update::UMin => old.min(given),
        Update::IncrementWrap if old >= given => 0,
        Update::IncrementWrap => old + 1,
        Update::DecrementWrap if old == 0 || old > given => given,
        Update::DecrementWrap => old - 1,
        Update::SubIfAbove => old.checked_sub(given).unwrap_or(old),
        Update::SubSaturated => old.saturating_sub(given),
        _ => return None,
    })
}

fn updated_float(update: Update, ty: Type, old: i64, given: i64) -> Option<i64> {
    let has_nan = ty.real(old).is_nan() || ty.real(given).is_nan();
    let op = match update {
        Update::FMaximum | Update::FMinimum if has_nan => return Some(ty.pattern(f64::NAN)),
        Update::FAdd => Op::FAdd,
        Update::FSub => Op::FSub,
        Update::FMax | Update::FMaximum => Op::MaxNum,
        Update::FMin | Update::FMinimum => Op::MinNum,
        _ => return None,
    };
    Prim { op, ty }.evaluate(&[old, given])
}

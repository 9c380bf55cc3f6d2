//! What a global starts as, in arrays.

use super::numbers::{alone, start};
use super::table::Objects;
use crate::logic::{Expr, Plane, Role};
use crate::model::catalogue::Symbol;
use crate::model::value::{Bytes, Lane, Memory};

/// The largest data whose content a proof looks into.
const LARGEST_IMAGE: u64 = 1 << 20;

impl Objects<'_> {
    /// What a global starts as on one side, at the locations that [`alone`] gives.
    pub fn image(&mut self, role: Role, number: u16) -> Option<Memory> {
        if let Some(&known) = self.images.get(&(role, number)) {
            return Some(known);
        }
        let data = self.symbol(role, number)?.data()?;
        let image = data.image.as_ref()?;
        let end = image.bytes.last().map_or(0, |own| own.0 + 1);
        if end > 0 && data.size > LARGEST_IMAGE {
            return None;
        }
        let mut bytes: Vec<u8> = vec![0; if end == 0 { 0 } else { data.size as usize }];
        for &(offset, byte) in &image.bytes {
            *bytes.get_mut(offset as usize)? = byte;
        }
        let mut memory = Memory(Bytes::of(Lane::of(Expr::zero(8))).planes.map(Expr::uniform));
        memory.0[0] = Expr::table(&bytes);
        for (span, is_poison) in &image.unset {
            let plane = if *is_poison {
                Plane::Poison
            } else {
                Plane::Undef
            };
            let array = &mut memory.0[plane as usize];
            *array = array.fill(
                alone(Expr::word(span.start)),
                Expr::word(span.end - span.start),
                Expr::ones(plane.cell_bits()),
            );
        }
        for address in &image.addresses {
            let mut lane = self.global(role, address.to).ok()?;
            lane.bits = lane.bits + Expr::signed(64, address.plus);
            if let Some(from) = address.from {
                lane = Lane::of(lane.bits - self.global(role, from).ok()?.bits);
                if address.size < 8 {
                    let stored = lane.bits.extract(0, address.size * 8).sign_extend(64);
                    self.near
                        .entry(number)
                        .or_default()
                        .push(stored.equals(lane.bits));
                }
            }
            let lane = lane.moved(|own| own.extract(0, address.size * 8));
            memory = memory.write(alone(Expr::word(address.offset)), Bytes::of(lane));
        }
        self.images.insert((role, number), memory);
        Some(memory)
    }

    /// If `table` is the start of a constant, each distance from there that it holds: its offset,
    /// and the address to which it leads.
    pub fn distances(&mut self, role: Role, table: Lane) -> Vec<(u64, Lane)> {
        let number = table
            .object
            .to_u64()
            .filter(|_| table.bits == start(table.object));
        let symbol = number.and_then(|own| self.symbol(role, own as u16));
        let data = symbol.and_then(Symbol::data).filter(|own| own.is_constant);
        let catalogue = self.catalogues[role as usize];
        let mut targets: Vec<(u64, Lane)> = Vec::new();
        for address in data
            .and_then(|own| own.image.as_ref())
            .iter()
            .flat_map(|own| &own.addresses)
        {
            let is_from_table = address.from.is_some_and(|from| {
                symbol.is_some_and(|own| std::ptr::eq(own, &catalogue.symbols[from]))
            });
            if is_from_table
                && address.size == 4
                && let Ok(target) = self.global(role, address.to)
            {
                targets.push((
                    address.offset,
                    Lane {
                        bits: target.bits + Expr::signed(64, address.plus),
                        ..target
                    },
                ));
            }
        }
        targets
    }
}

//! Pairs the globals of the two sides, and finds where they disagree.

use super::numbers::{FIRST_GLOBAL, pointer_to};
use super::table::{Extent, Gap, Objects};
use crate::logic::{Expr, Role};
use crate::model::catalogue::{Catalogue, Data, Key, Kind, Symbol};
use crate::model::value::Lane;

const MOST_GLOBALS: usize = 0x3000;

impl<'a> Objects<'a> {
    /// The address of a symbol.
    pub fn global(&mut self, role: Role, index: usize) -> Result<Lane, Gap> {
        let catalogue = self.catalogues[role as usize];
        let symbol = &catalogue.symbols[index];
        match &symbol.kind {
            Kind::Beyond(what) => return Err(Gap(what.clone())),
            Kind::Alias { to, plus } => {
                let target = self.global(role, *to)?;
                let bits = target.bits + Expr::signed(64, *plus);
                return Ok(Lane { bits, ..target });
            }
            Kind::Function(_) | Kind::Data(_) => {}
        }
        if self.globals.len() >= MOST_GLOBALS {
            return Err(Gap("so many globals".into()));
        }
        let (place, is_new) = self.globals.insert_full(catalogue.key(index).clone());
        let number = FIRST_GLOBAL + place as u16;
        if is_new {
            crate::deep::deep(|| self.meet(number))?;
        }
        Ok(pointer_to(number))
    }

    /// Whether its address means nothing, and another constant with its bytes may be its counterpart.
    pub fn has_twin(&self, number: u16) -> bool {
        let key = self
            .globals
            .get_index(number.wrapping_sub(FIRST_GLOBAL).into());
        let Some(&Key::Content(digest, _)) = key else {
            return false;
        };
        let mut data = Role::BOTH
            .into_iter()
            .filter_map(|role| self.symbol(role, number)?.data());
        let has_second = |own: &&Catalogue| own.with_key(&Key::Content(digest, 1)).is_some();
        data.any(|own| !own.has_identity) && self.catalogues.iter().any(has_second)
    }

    /// Holds the two sides' views of a global against each other.
    fn meet(&mut self, number: u16) -> Result<(), Gap> {
        let both = Role::BOTH.map(|role| self.symbol(role, number));
        let data = both.map(|symbol| symbol.and_then(Symbol::data));
        self.extents.insert(number, extent_of(both, data));
        if let [Some(source), Some(_)] = both
            && let Some(difference) =
                self.difference(&self.globals[usize::from(number - FIRST_GLOBAL)])
        {
            self.conflict = Some(format!("`{}` {difference}", source.name));
        }
        for role in Role::BOTH {
            let Some(symbol) = both[role as usize] else {
                continue;
            };
            if symbol.has_known_body() {
                self.assumed.insert(symbol.name.clone());
            }
            let image = data[role as usize].and_then(|own| own.image.as_ref());
            for address in image.iter().flat_map(|own| &own.addresses) {
                self.global(role, address.to)?;
            }
        }
        Ok(())
    }

    /// How a symbol that both sides have is not the same on both, its code apart.
    pub fn difference(&self, key: &Key) -> Option<&'static str> {
        let [source, target] = self.catalogues;
        let places = [source.with_key(key)?, target.with_key(key)?];
        let (own, other) = (&source.symbols[places[0]], &target.symbols[places[1]]);
        if own.is_defined() != other.is_defined() {
            return Some("is defined on only one side");
        }
        if own.placement.2 != other.placement.2 {
            return Some("is thread-local on only one side");
        }
        let unset = |symbol: &'a Symbol| {
            symbol
                .data()
                .and_then(|own| own.image.as_ref())
                .map_or(&[][..], |own| &own.unset)
        };
        let is_covered = |(span, is_poison): &(std::ops::Range<u64>, bool)| {
            unset(own).iter().any(|wide| {
                wide.0.start <= span.start && span.end <= wide.0.end && wide.1 >= *is_poison
            })
        };
        if !unset(other).iter().all(is_covered) {
            return Some("has bytes that are set on only one side");
        }
        match (&own.kind, &other.kind) {
            (Kind::Function(_), Kind::Function(_)) => None,
            (Kind::Data(own), Kind::Data(other))
                if matches!(key, Key::Content(..)) && own.align <= other.align =>
            {
                None
            }
            (Kind::Data(own), Kind::Data(other)) => {
                if other.is_constant && !own.never_changes {
                    Some("is constant on only one side")
                } else if own.image.is_some() && other.align < own.align {
                    Some("has lost some of its alignment")
                } else if own.image.is_none() && other.align > own.align {
                    Some("is declared with more alignment")
                } else if source.content(places[0]) != target.content(places[1]) {
                    Some("does not start out the same on both sides")
                } else {
                    None
                }
            }
            _ => Some("is not the same kind of symbol on both sides"),
        }
    }
}

fn extent_of(symbols: [Option<&Symbol>; 2], data: [Option<&Data>; 2]) -> Extent {
    let Some(first) = data[0].or(data[1]) else {
        // A function has an address of its own, and nothing to write.
        return Extent {
            size: 1,
            is_open: true,
            align: 1,
            is_writable: Some(false),
        };
    };
    let is_replaceable = symbols.iter().flatten().any(|own| own.is_replaceable);
    let defined = data.into_iter().flatten().filter(|own| own.image.is_some());
    let is_trusted = first.image.is_some() || data[0].is_some();
    Extent {
        size: if is_trusted { first.size } else { 0 },
        is_open: first.image.is_none() || is_replaceable,
        align: defined
            .map(|own| own.align)
            .fold(if is_trusted { first.align.max(1) } else { 1 }, u64::max),
        is_writable: is_trusted.then_some(!first.never_changes),
    }
}

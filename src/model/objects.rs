//! The objects of memory, numbered alike on both sides, and what is true of them in every run.
//!
//! | number | object |
//! | --- | --- |
//! | 0 | none: a pointer made from an integer |
//! | up to `0x2000` | a local that only one side knows |
//! | up to `0x4000` | a local whose address gets out, paired with one of the other side |
//! | up to `0x8000` | one that a call allocates |
//! | the rest | one that is there from the start: the globals first |

use super::catalogue::{Catalogue, Data, Key, Kind, Symbol};
use super::value::{Bytes, Lane, Memory};
use crate::logic::{Expr, Linear, Location, OBJECT_BITS, Plane, Role, Unknown, all, below};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

pub const MOST_LOCALS: u16 = 0xff0;
/// The object of a pointer that is an offset from null. It is empty.
pub const NOTHING: u16 = 0x1fff;
pub const FIRST_SHARED: u16 = 0x2000;
pub const FIRST_ALLOCATED: u16 = 0x4000;
pub const FIRST_GLOBAL: u16 = 0x8000;
const MOST_GLOBALS: usize = 0x3000;

/// The largest data whose content a proof looks into.
const LARGEST_IMAGE: u64 = 1 << 20;

/// What the model lacks.
pub struct Gap(pub String);

#[derive(Clone, Copy)]
pub struct Extent {
    pub size: u64,
    /// Whether it may be larger.
    pub is_open: bool,
    pub align: u64,
    /// With none, nothing is known.
    pub is_writable: Option<bool>,
}

pub struct Objects<'a> {
    catalogues: [&'a Catalogue; 2],
    globals: IndexSet<Key>,
    extents: FxHashMap<u16, Extent>,
    /// By its size, and its place among those of that size.
    shared: IndexSet<(u64, usize)>,
    /// The alignment of each shared local on each side that has it.
    pub shared_aligns: FxHashMap<u16, [Option<u64>; 2]>,
    images: FxHashMap<(Role, u16), Memory>,
    /// The functions that the module defines, and whose calls or addresses are taken to agree.
    pub assumed: BTreeSet<String>,
    /// Whether two locals may have one address, at different times.
    pub has_lifetimes: bool,
    /// Why no proof can hold, whatever the code does.
    pub conflict: Option<String>,
}

pub fn object(number: u16) -> Expr {
    Expr::number(OBJECT_BITS, number.into())
}

pub fn start(object: Expr) -> Expr {
    Expr::apply(Unknown::Start, &[object], 64)
}

pub fn is_local(object: Expr) -> Expr {
    object.less(self::object(FIRST_ALLOCATED))
}

pub fn pointer_to(number: u16) -> Lane {
    let object = object(number);
    let address = start(object);
    Lane::pointer(Location { object, address })
}

/// Where an array holds an object of its own.
pub fn alone(offset: Expr) -> Location {
    Location {
        object: object(0),
        address: offset,
    }
}

impl<'a> Objects<'a> {
    pub fn new(catalogues: [&'a Catalogue; 2]) -> Objects<'a> {
        Objects {
            catalogues,
            globals: IndexSet::new(),
            extents: FxHashMap::from_iter([(NOTHING, local_extent(0, 1))]),
            has_lifetimes: false,
            shared: IndexSet::new(),
            shared_aligns: FxHashMap::default(),
            images: FxHashMap::default(),
            assumed: BTreeSet::new(),
            conflict: None,
        }
    }

    pub fn globals(&self) -> impl Iterator<Item = u16> + use<> {
        FIRST_GLOBAL..FIRST_GLOBAL + self.globals.len() as u16
    }

    /// What one side has for a global.
    pub fn symbol(&self, role: Role, number: u16) -> Option<&'a Symbol> {
        let key = self
            .globals
            .get_index(number.checked_sub(FIRST_GLOBAL)?.into())?;
        let catalogue = self.catalogues[role as usize];
        Some(&catalogue.symbols[catalogue.with_key(key)?])
    }

    pub fn either_symbol(&self, number: u16) -> Option<&'a Symbol> {
        Role::BOTH
            .into_iter()
            .find_map(|role| self.symbol(role, number))
    }

    pub fn extent(&self, object: Expr) -> Option<Extent> {
        self.extents.get(&(object.to_u64()? as u16)).copied()
    }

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
                } else if source.content(places[0]) != target.content(places[1]) {
                    Some("does not start out the same on both sides")
                } else {
                    None
                }
            }
            _ => Some("is not the same kind of symbol on both sides"),
        }
    }

    /// The number of a local that stays on one side.
    pub fn own_local(&mut self, role: Role, index: u16, size: u64, align: u64) -> u16 {
        let number = 1 + index + role as u16 * (MOST_LOCALS + 1);
        self.extents.insert(number, local_extent(size, align));
        number
    }

    /// The number of the local that is the `rank`th of its size to get out.
    pub fn shared_local(&mut self, role: Role, rank: usize, size: u64, align: u64) -> u16 {
        let number = FIRST_SHARED + self.shared.insert_full((size, rank)).0 as u16;
        let aligns = self.shared_aligns.entry(number).or_default();
        aligns[role as usize] = Some(align);
        // The source's may lie where the target's does, if that is aligned enough.
        let align = aligns[Role::Target as usize].unwrap_or(align);
        self.extents.insert(number, local_extent(size, align));
        number
    }

    /// Whether a shared local can only be the counterpart of one local on the other side.
    pub fn is_surely_paired(&self, number: u16) -> bool {
        let Some(&(size, _)) = self
            .shared
            .get_index(number.wrapping_sub(FIRST_SHARED).into())
        else {
            return false;
        };
        let is_on_both = self.shared_aligns[&number].iter().all(Option::is_some);
        is_on_both && !self.shared.contains(&(size, 1))
    }

    pub fn has_like_sized_locals(&self) -> bool {
        self.shared.iter().any(|own| own.1 > 0)
    }

    pub fn size(&self, object: Expr) -> Expr {
        match self.extent(object) {
            Some(extent) if !extent.is_open => Expr::word(extent.size),
            _ => Expr::apply(Unknown::Size, &[object], 64),
        }
    }

    /// Whether so many bytes at `at` lie in its object.
    pub fn holds(&self, at: Location, length: Expr) -> Expr {
        let offset = at.address - start(at.object);
        if let (Some(extent), Some(offset), Some(length)) =
            (self.extent(at.object), offset.to_u64(), length.to_u64())
            && offset
                .checked_add(length)
                .is_some_and(|end| end <= extent.size)
        {
            return Expr::truth(true);
        }
        let size = self.size(at.object);
        length.at_most(size) & offset.at_most(size - length)
    }

    pub fn is_writable(&self, object: Expr) -> Expr {
        match self.extent(object).and_then(|own| own.is_writable) {
            Some(truth) => Expr::truth(truth),
            None => Expr::apply(Unknown::Writable, &[object], 1),
        }
    }

    pub fn is_aligned(&self, address: Expr, align: u64) -> Expr {
        if align <= 1 {
            return Expr::truth(true);
        }
        let mut rest = Linear::of(address);
        rest.terms
            .retain(|&term, _| self.starting_at(term).is_none_or(|own| own.align < align));
        !Expr::from(rest)
            .extract(0, align.trailing_zeros())
            .is_nonzero()
    }

    /// Whether it is the address of a global or a local, as it stands.
    pub fn is_named(&self, address: Expr) -> bool {
        self.starting_at(address).is_some()
    }

    fn starting_at(&self, address: Expr) -> Option<Extent> {
        self.extent(address.parts(&crate::logic::Op::Apply(Unknown::Start))?[0])
    }

    pub fn is_null(&self, address: Expr) -> Expr {
        let sum = Linear::of(address);
        if let [(&term, factor)] = sum.terms.iter().collect::<Vec<_>>()[..]
            && let Some(extent) = self.starting_at(term)
            && factor.is_one()
            && sum.constant.low() <= extent.size.into()
        {
            return Expr::truth(false);
        }
        !address.is_nonzero()
    }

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

    /// What is true of each object that `roots` ask about.
    pub fn axioms(&self, roots: &[Expr]) -> Vec<Expr> {
        let mut objects: BTreeSet<Expr> = BTreeSet::new();
        for expr in below(roots.iter().copied()) {
            if let Some(Unknown::Start | Unknown::Size | Unknown::Writable) = expr.applied() {
                objects.insert(expr.node().operands[0]);
            }
        }
        objects
            .into_iter()
            .map(|object| self.axiom(object))
            .collect()
    }

    fn axiom(&self, object: Expr) -> Expr {
        let start = start(object);
        let size = Expr::apply(Unknown::Size, &[object], 64);
        let mut facts = vec![
            start.is_nonzero(),
            !size.sign(),
            self.size(object).at_most(!start),
        ];
        if let Some(extent) = self.extent(object) {
            let least = Expr::word(extent.size);
            facts.push(if extent.is_open {
                least.at_most(size)
            } else {
                least.equals(size)
            });
            facts.push(!(start & Expr::word(extent.align - 1)).is_nonzero());
            let is_writable = Expr::apply(Unknown::Writable, &[object], 1);
            facts.push(is_writable.equals(self.is_writable(object)));
        }
        all(facts)
    }

    /// That no two of the known objects in `roots` share an address.
    pub fn separation(&self, roots: &[Expr]) -> Vec<Expr> {
        let mut facts: Vec<Expr> = Vec::new();
        for address in below(roots.iter().copied()) {
            let is_lasting = |own: Extent| {
                own.size > 0
                    && !(self.has_lifetimes && is_local(address.node().operands[0]).is_ones())
            };
            if self.starting_at(address).is_some_and(is_lasting) {
                facts.push(owner(address).equals(address.node().operands[0]));
            }
        }
        facts
    }
}

/// The object in which an address lies.
pub fn owner(address: Expr) -> Expr {
    Expr::apply(Unknown::Owner, &[address], OBJECT_BITS)
}

fn local_extent(size: u64, align: u64) -> Extent {
    Extent {
        size,
        is_open: false,
        align: align.max(1),
        is_writable: Some(true),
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

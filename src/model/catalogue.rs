//! The symbols of one side, in a form that a module and a term share.

use super::promise::Promises;
use crate::graph::Graph;
use crate::ir::Visibility;
use crate::prim::{Passing, Signature, Type};
use rustc_hash::FxHashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

#[derive(Default)]
pub struct Catalogue {
    pub symbols: Vec<Symbol>,
    /// The constructors and the destructors, each with its priority.
    pub hooks: [Vec<(i64, String)>; 2],
    pub assembly: Vec<Vec<u8>>,
    by_name: FxHashMap<String, usize>,
    by_key: FxHashMap<Key, usize>,
    keys: Vec<Key>,
    /// For each symbol, whether calls by name lead from it back to it.
    pub is_recursive: Vec<bool>,
}

pub struct Symbol {
    pub name: String,
    /// Whether only its own module can name it.
    pub is_local: bool,
    /// Whether the linker may put another definition in its place, or none.
    pub is_replaceable: bool,
    /// Whether it may be left out where nothing uses it, and whether it is used from outside
    /// all the same, as a constructor is.
    pub is_discardable: bool,
    pub is_retained: bool,
    /// Its visibility, its section and whether each thread has its own.
    pub placement: (Visibility, Option<String>, bool),
    pub kind: Kind,
}

pub enum Kind {
    Function(Box<Function>),
    Data(Data),
    Alias {
        to: usize,
        plus: i64,
    },
    /// With what the model lacks for it.
    Beyond(String),
}

#[derive(Default)]
pub struct Function {
    /// One that the model has no form for has none.
    pub signature: Option<Signature>,
    pub is_defined: bool,
    pub promises: Promises,
    /// The functions that it calls by name.
    pub callees: Vec<usize>,
}

pub struct Data {
    /// Without an image, it has at least this size.
    pub size: u64,
    pub align: u64,
    /// Whether nothing writes it, and whether a write would be undefined.
    pub never_changes: bool,
    pub is_constant: bool,
    /// Whether only the loads and stores that name it can reach it.
    pub is_hidden: bool,
    /// Whether its address tells it from an equal constant.
    pub has_identity: bool,
    pub image: Option<Image>,
}

/// What data starts as.
#[derive(Default)]
pub struct Image {
    /// Those that are not zero, in order.
    pub bytes: Vec<(u64, u8)>,
    pub addresses: Vec<Address>,
    /// The bytes that are `undef` or, with `true`, poison.
    pub unset: Vec<(Range<u64>, bool)>,
}

/// At `offset` lie the low `size` bytes of `to + plus`, less the address of `from`.
#[derive(Clone, Copy)]
pub struct Address {
    pub offset: u64,
    pub size: u32,
    pub to: usize,
    pub from: Option<usize>,
    pub plus: i64,
}

/// What a symbol has in common with its counterpart on the other side.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Name(String),
    /// Optimisers rename and merge local constants. The number tells equal ones apart.
    Content(u128, usize),
}

/// The words that a function takes and gives.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    pub params: Vec<Type>,
    pub results: Vec<Type>,
}

impl Shape {
    pub fn of(signature: &Signature) -> Shape {
        Shape {
            params: signature.words().collect(),
            results: signature.result_words(),
        }
    }
}

impl std::fmt::Display for Shape {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{:?} -> {:?}", self.params, self.results)
    }
}

/// All of a signature that decides how a call is made.
pub fn convention_of(signature: &Signature) -> String {
    let mut plain = signature.clone();
    for param in &mut plain.params {
        if let Passing::Sret(size) = &mut param.passing {
            *size = None;
        }
    }
    plain.to_string()
}

impl Image {
    pub fn put(&mut self, offset: u64, bytes: impl IntoIterator<Item = u8>) {
        let placed = (offset..).zip(bytes);
        self.bytes.extend(placed.filter(|own| own.1 != 0));
    }
}

impl Symbol {
    pub fn function(&self) -> Option<&Function> {
        match &self.kind {
            Kind::Function(function) => Some(function),
            _ => None,
        }
    }

    pub fn data(&self) -> Option<&Data> {
        match &self.kind {
            Kind::Data(data) => Some(data),
            _ => None,
        }
    }

    pub fn is_defined(&self) -> bool {
        match &self.kind {
            Kind::Function(function) => function.is_defined,
            Kind::Data(data) => data.image.is_some(),
            Kind::Alias { .. } | Kind::Beyond(_) => true,
        }
    }

    /// Whether it is a function whose calls surely run the body that this side has.
    pub fn has_known_body(&self) -> bool {
        self.function().is_some_and(|own| own.is_defined) && !self.is_replaceable
    }

    pub fn shape(&self) -> Option<Shape> {
        self.function()?.signature.as_ref().map(Shape::of)
    }

    fn goes_by_content(&self) -> bool {
        let is_fixed = |data: &Data| data.is_constant && data.image.is_some();
        self.is_local && self.data().is_some_and(is_fixed)
    }
}

/// Whether two constants with the same bytes are taken for one object.
fn can_merge(one: &Symbol, other: &Symbol) -> bool {
    let form = |own: &Symbol| {
        let data = own.data().filter(|own| !own.has_identity)?;
        Some((data.align, data.image.as_ref()?.unset.clone()))
    };
    form(one).is_some() && form(one) == form(other)
}

impl Catalogue {
    pub fn new(symbols: Vec<Symbol>) -> Catalogue {
        let names = symbols.iter().map(|own| own.name.clone());
        let mut catalogue = Catalogue {
            by_name: names.zip(0..).collect(),
            symbols,
            ..Catalogue::default()
        };
        let mut digests: FxHashMap<usize, Option<u128>> = FxHashMap::default();
        let mut twins: FxHashMap<u128, Vec<usize>> = FxHashMap::default();
        let name = |own: &Symbol| Key::Name(own.name.clone());
        catalogue.keys = catalogue.symbols.iter().map(name).collect();
        // The two sides may list their twins in other orders.
        let mut order: Vec<usize> = (0..catalogue.symbols.len()).collect();
        order.sort_by_key(|&own| {
            catalogue.symbols[own]
                .data()
                .map(|data| (data.has_identity, data.align))
        });
        for index in order {
            let symbol = &catalogue.symbols[index];
            if symbol.goes_by_content() {
                let digest = catalogue.digest(index, &mut digests);
                let earlier = twins.entry(digest).or_default();
                let same = earlier
                    .iter()
                    .position(|&own| can_merge(&catalogue.symbols[own], symbol));
                catalogue.keys[index] = Key::Content(digest, same.unwrap_or(earlier.len()));
                earlier.extend(same.is_none().then_some(index));
            }
            catalogue
                .by_key
                .insert(catalogue.keys[index].clone(), index);
        }
        catalogue.is_recursive = catalogue.calls().on_cycles();
        catalogue
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.by_name.get(name).copied()
    }

    pub fn named(&self, name: &str) -> Option<&Symbol> {
        Some(&self.symbols[self.find(name)?])
    }

    pub fn key(&self, index: usize) -> &Key {
        &self.keys[index]
    }

    pub fn with_key(&self, key: &Key) -> Option<usize> {
        self.by_key.get(key).copied()
    }

    /// A hash of what the data starts as. Two with the same one are taken to be equal.
    pub fn content(&self, index: usize) -> u128 {
        self.digest(index, &mut FxHashMap::default())
    }

    /// `done` has `None` for those that are being hashed.
    fn digest(&self, index: usize, done: &mut FxHashMap<usize, Option<u128>>) -> u128 {
        if let Some(&Some(known)) = done.get(&index) {
            return known;
        }
        done.insert(index, None);
        let mut hasher = DefaultHasher::new();
        if let Some(Data {
            size,
            image: Some(image),
            ..
        }) = self.symbols[index].data()
        {
            (size, &image.bytes).hash(&mut hasher);
            for address in &image.addresses {
                (address.offset, address.size, address.plus).hash(&mut hasher);
                for other in [address.to].into_iter().chain(address.from) {
                    let symbol = &self.symbols[other];
                    if other == index {
                        hasher.write_u8(0);
                    } else if symbol.goes_by_content() && done.get(&other) != Some(&None) {
                        crate::deep::deep(|| self.digest(other, done)).hash(&mut hasher);
                    } else {
                        symbol.name.hash(&mut hasher);
                    }
                }
            }
        }
        let low = hasher.finish();
        hasher.write_u8(1);
        let digest = u128::from(hasher.finish()) << 64 | u128::from(low);
        done.insert(index, Some(digest));
        digest
    }

    fn calls(&self) -> Graph {
        let mut graph = Graph::new(self.symbols.len());
        for (caller, symbol) in self.symbols.iter().enumerate() {
            for &callee in symbol.function().iter().flat_map(|own| &own.callees) {
                graph.add(caller, callee);
            }
            if let Kind::Alias { to, .. } = symbol.kind {
                graph.add(caller, to);
            }
        }
        graph
    }

    /// The recursive functions that calls by name lead to from this one.
    pub fn recursive_from(&self, function: usize) -> impl Iterator<Item = &Symbol> {
        let reached = self.calls().reached([function]);
        let numbers = (0..reached.len()).filter(move |&own| reached[own] && self.is_recursive[own]);
        numbers.map(|own| &self.symbols[own])
    }
}

//! What two terms show the linker: symbols, their data, and constructors and destructors.

use crate::ir::Scope;
use crate::names::NameList;
use crate::subset::Attribute;
use crate::term::{
    Binding, Data, Declaration, Declared, Item, Symbol, Term, Visibility, symbol_text,
};
use indexmap::{IndexMap, IndexSet};

pub type Pair = [Symbol; 2];

#[derive(Default)]
pub struct Exports {
    /// A difference that any linker can see.
    pub difference: Option<String>,
    /// The first thing that could not be shown equal.
    pub doubt: Option<String>,
    /// The public functions and data of one name.
    pub functions: Vec<Pair>,
    pub data: Vec<Pair>,
    /// All the functions that must be equal: those, the hooks, and what the data point to.
    pub obligations: Vec<Pair>,
}

struct Matcher<'a> {
    terms: [&'a Term; 2],
    found: Exports,
    /// The pairs that must be equal, in the order in which they are looked at.
    pairs: IndexSet<Pair>,
}

fn public(term: &Term) -> IndexMap<&str, Symbol> {
    let mut symbols = IndexMap::new();
    for symbol in term.symbols() {
        if term.declarations[symbol].is_public() {
            symbols.insert(term.declarations[symbol].name.as_str(), symbol);
        }
    }
    symbols
}

fn section(declaration: &Declaration) -> Option<&str> {
    declaration.attributes.text("section")
}

/// What it says of where it lies, and of whether and which copy the linker keeps.
fn placement(declaration: &Declaration) -> Vec<&Attribute> {
    let names =
        NameList("section section_prefix implicit-section-name align comdat nodeduplicate retain");
    let mut attributes: Vec<&Attribute> = declaration.attributes.0.iter().collect();
    attributes.retain(|attribute| {
        attribute.scope() == Some(Scope::Variable) || names.has(&attribute.name)
    });
    attributes
}

/// The symbols that others find through their section, in its order.
fn placed(term: &Term) -> Vec<Symbol> {
    let mut symbols = term.symbols();
    symbols.retain(|&symbol| {
        let declaration = &term.declarations[symbol];
        let is_data = matches!(declaration.declared, Declared::Data(_));
        let mut attributes = declaration.attributes.0.iter();
        let has_section = attributes.any(|own| own.name.ends_with("section"));
        has_section && (is_data || declaration.linkage.binding.is_local())
    });
    symbols.sort_by_key(|&symbol| section(&term.declarations[symbol]));
    symbols
}

/// How the object file lists a public symbol.
fn listing(declaration: &Declaration) -> String {
    let linkage = declaration.linkage;
    let binding = match linkage.binding {
        Binding::Public => "",
        Binding::Common => "common ",
        _ => "weak ",
    };
    let visibility = match linkage.visibility {
        Visibility::Default => "",
        Visibility::Hidden => "hidden ",
        Visibility::Protected => "protected ",
    };
    let local = if linkage.thread_local.is_some() {
        "thread-local "
    } else {
        ""
    };
    let kind = if declaration.signature().is_some() {
        "function"
    } else {
        "datum"
    };
    let place = section(declaration).map_or(String::new(), |name| format!(" in `{name}`"));
    format!("a {binding}{visibility}{local}{kind}{place}")
}

/// A datum's bytes that are not zero and its addresses, each with its offset.
type Contents<'a> = (Vec<(u64, u8)>, Vec<(u64, &'a Item)>);

fn contents(data: &Data) -> Contents<'_> {
    let mut bytes = Vec::new();
    let mut addresses = Vec::new();
    let mut offset = 0;
    for item in &data.items {
        match item {
            Item::Zero(_) => {}
            Item::Bytes(own) => bytes.extend((offset..).zip(own.iter().copied())),
            Item::Numbers(ty, numbers) => {
                let split = |&number: &i64| {
                    ty.unsigned(number)
                        .to_le_bytes()
                        .into_iter()
                        .take(ty.bytes())
                };
                bytes.extend((offset..).zip(numbers.iter().flat_map(split)));
            }
            Item::Address { .. } => addresses.push((offset, item)),
        }
        offset += item.size();
    }
    bytes.retain(|&(_, byte)| byte != 0);
    (bytes, addresses)
}

/// Whether no run can tell this datum from another with the same contents.
pub fn is_mergeable(declaration: &Declaration) -> bool {
    let is_constant = matches!(&declaration.declared, Declared::Data(data) if data.constant);
    is_constant && declaration.linkage.unnamed_addr
}

impl<'a> Matcher<'a> {
    fn declarations(&self, pair: Pair) -> [&'a Declaration; 2] {
        [0, 1].map(|side| &self.terms[side].declarations[pair[side]])
    }

    fn doubt(&mut self, pair: Pair, what: &str) {
        let name = symbol_text(&self.declarations(pair)[0].name);
        if self.found.doubt.is_none() {
            self.found.doubt = Some(format!("`{name}` {what}"));
        }
    }

    fn differ(&mut self, difference: String) {
        self.found.difference.get_or_insert(difference);
    }

    fn public_pair(&mut self, pair: Pair) {
        let declarations = self.declarations(pair);
        let [left, right] = declarations.map(listing);
        if left != right {
            let name = symbol_text(&declarations[0].name);
            let [first, second] = self.terms.map(|term| &term.source.name);
            let difference = format!("`{name}` is {left} in {first}, but {right} in {second}");
            self.differ(difference);
        }
        if declarations[0].signature().is_some() {
            self.found.functions.push(pair);
        } else {
            self.found.data.push(pair);
        }
        self.pairs.insert(pair);
    }

    fn symbols(&mut self) {
        let mut sides = self.terms.map(public);
        let only_function = |side: usize| {
            let declarations = &self.terms[side].declarations;
            let mut functions = sides[side]
                .values()
                .filter(|&&symbol| declarations[symbol].signature().is_some());
            let first = *functions.next()?;
            functions.next().is_none().then_some(first)
        };
        // Two versions of one function often have two names, so look for a witness all the same.
        if let Some(left) = only_function(0)
            && let Some(right) = only_function(1)
            && self.terms.iter().all(|term| term.c_main().is_none())
        {
            sides[0].retain(|_, symbol| *symbol != left);
            sides[1].retain(|_, symbol| *symbol != right);
            self.public_pair([left, right]);
            let [first, second] = self.declarations([left, right]);
            if first.name != second.name {
                let other = symbol_text(&second.name);
                let what = format!("is `{other}` on the other side; give both one name");
                self.doubt([left, right], &what);
            }
        }
        for side in 0..2 {
            for (&name, &symbol) in &sides[side] {
                let binding = self.terms[side].declarations[symbol].linkage.binding;
                match sides[1 - side].get(name) {
                    Some(&other) if side == 0 => self.public_pair([symbol, other]),
                    Some(_) => {}
                    // A compiler may leave these out.
                    None if matches!(binding, Binding::LinkOnce | Binding::LinkOnceOdr) => {}
                    None => {
                        let file = &self.terms[side].source.name;
                        self.differ(format!("only {file} exports `{}`", symbol_text(name)));
                    }
                }
            }
        }
    }

    fn hooks(&mut self) {
        let [left, right] = self.terms.map(Term::hooks);
        let is_alike = left.len() == right.len()
            && left.iter().zip(&right).all(|(left, right)| {
                left.hook == right.hook && left.key.is_some() == right.key.is_some()
            });
        let [first, second] = self.terms.map(placed);
        if !is_alike {
            self.found.doubt = Some("the lists of constructors and destructors differ".into());
        } else if first.len() != second.len() {
            self.found.doubt = Some("the named sections hold different symbols".into());
        }
        for (left, right) in left.iter().zip(&right) {
            self.pairs.insert([left.function, right.function]);
            self.pairs.extend(left.key.zip(right.key).map(Pair::from));
        }
        for (left, right) in first.into_iter().zip(second) {
            let [one, other] = self.declarations([left, right]);
            if (one.is_public() || other.is_public()) && one.name != other.name {
                self.doubt([left, right], "has another place in its section");
            }
            self.pairs.insert([left, right]);
        }
    }

    /// Whether two addresses can stand for each other. What they point to must then be equal.
    fn targets(&mut self, pair: Pair) -> bool {
        let [left, right] = self.declarations(pair);
        let is_named = left.name == right.name && left.linkage.binding != Binding::Private;
        self.pairs.insert(pair);
        is_named || (is_mergeable(left) && is_mergeable(right))
    }

    fn addresses(&mut self, left: &Item, right: &Item) -> bool {
        let Item::Address { ty, to, from, plus } = *left else {
            return false;
        };
        let Item::Address {
            ty: other_ty,
            to: other_to,
            from: other_from,
            plus: other_plus,
        } = *right
        else {
            return false;
        };
        let origins = match (from, other_from) {
            (Some(left), Some(right)) => self.targets([left, right]),
            (left, right) => left == right,
        };
        origins && ty == other_ty && plus == other_plus && self.targets([to, other_to])
    }

    fn data(&mut self, left: &Data, right: &Data) -> bool {
        let (bytes, addresses) = contents(left);
        let (other_bytes, other_addresses) = contents(right);
        let is_alike = left.size() == right.size()
            && left.constant == right.constant
            && left.align == right.align
            && bytes == other_bytes
            && addresses.len() == other_addresses.len();
        if !is_alike {
            return false;
        }
        for ((offset, item), (other_offset, other)) in addresses.into_iter().zip(other_addresses) {
            if offset != other_offset || !self.addresses(item, other) {
                return false;
            }
        }
        true
    }

    fn examine(&mut self, pair: Pair) {
        let [left, right] = self.declarations(pair);
        if left.signature() != right.signature() {
            self.doubt(pair, "has two signatures");
        }
        let is_equal = match (&left.declared, &right.declared) {
            (Declared::Function(_), Declared::Function(_)) => {
                self.found.obligations.push(pair);
                true
            }
            (Declared::Data(left), Declared::Data(right)) => self.data(left, right),
            (Declared::Alias(left), Declared::Alias(right)) => {
                (left.size, left.plus) == (right.size, right.plus)
                    && self.targets([left.to, right.to])
            }
            _ => left.is_extern() && right.is_extern() && left.linkage == right.linkage,
        };
        let lie_alike = placement(left) == placement(right)
            && left.linkage.thread_local == right.linkage.thread_local;
        if !is_equal || !lie_alike {
            self.doubt(pair, "is not defined alike on the two sides");
        }
    }
}

/// Pairs what two terms export, and compares all of it but the code.
pub fn match_exports(terms: [&Term; 2]) -> Exports {
    let mut matcher = Matcher {
        terms,
        found: Exports::default(),
        pairs: IndexSet::new(),
    };
    matcher.symbols();
    matcher.hooks();
    let mut next = 0;
    while let Some(&pair) = matcher.pairs.get_index(next) {
        matcher.examine(pair);
        next += 1;
    }
    matcher.found
}

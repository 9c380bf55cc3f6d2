//! Globals: declared data, external symbols, hooks and constant closures.

use super::Module;
use super::attributes::{attributes, linkage, placement};
use super::spelling::{
    Ty, attribute, constant, escaped, function_type, identifier, list, param_type, parameters,
    result_attribute, result_type, words_type,
};
use crate::prim::Type;
use crate::ssa::{Callee, Func, Kind};
use crate::term::{Alias, Binding, Data, Declaration, Declared, Hook, Item, Symbol, Term};
use rustc_hash::FxHashSet;
use std::fmt::Write;

fn item_type(item: &Item) -> String {
    match item {
        Item::Bytes(_) | Item::Zero(_) => format!("[{} x i8]", item.size()),
        Item::Numbers(ty, numbers) if numbers.len() > 1 => {
            format!("[{} x {}]", numbers.len(), Ty(*ty))
        }
        Item::Numbers(ty, _) | Item::Address { ty, .. } => Ty(*ty).to_string(),
    }
}

/// In an array, an odd width would be padded.
fn is_odd(item: &Item) -> bool {
    matches!(item, Item::Numbers(ty, _) if !ty.bytes().is_power_of_two())
}

fn packed(items: &[Item]) -> Vec<Item> {
    let pack = |item: &Item| match item {
        Item::Numbers(ty, numbers) if is_odd(item) => Item::Bytes(
            numbers
                .iter()
                .flat_map(|number| number.to_le_bytes().into_iter().take(ty.bytes()))
                .collect(),
        ),
        _ => item.clone(),
    };
    items.iter().map(pack).collect()
}

/// The one item of data that needs no struct around it. LLVM would raise an alignment below its type's.
fn alone<'a>(data: &Data, items: &'a [Item]) -> Option<&'a Item> {
    match items {
        [Item::Numbers(ty, _) | Item::Address { ty, .. }] if ty.bytes() > data.align as usize => {
            None
        }
        [only] => Some(only),
        _ => None,
    }
}

pub fn symbol_type(term: &Term, symbol: Symbol) -> String {
    let declaration = &term.declarations[symbol];
    match (&declaration.declared, declaration.signature()) {
        (_, Some(signature)) => function_type(signature),
        (Declared::Data(data), _) => match alone(data, &packed(&data.items)) {
            Some(only) => item_type(only),
            None => format!("%cbpv.data.{}", symbol.as_u32()),
        },
        (
            Declared::Alias(Alias {
                size: Some(size), ..
            }),
            _,
        ) => format!("[{size} x i8]"),
        (Declared::Alias(Alias { to, plus: 0, .. }), _) => symbol_type(term, *to),
        (Declared::Alias(_), _) => "i8".into(),
        _ => "[0 x i8]".into(),
    }
}

/// `global` or `constant`, with all that stands before it.
fn variable_head(declaration: &Declaration, constant: bool) -> String {
    let initialized = if declaration.attributes.has("externally_initialized") {
        "externally_initialized "
    } else {
        ""
    };
    format!(
        "{}{initialized}{}",
        linkage(declaration),
        if constant { "constant" } else { "global" }
    )
}

fn variable_clauses(declaration: &Declaration) -> String {
    placement(declaration)
        .into_iter()
        .map(|clause| format!(", {clause}"))
        .collect()
}

pub fn extern_line(name: &str, declaration: &Declaration) -> String {
    let attributes = attributes(&declaration.attributes);
    let Some(signature) = declaration.signature() else {
        let (head, clauses) = (
            variable_head(declaration, false),
            variable_clauses(declaration),
        );
        return format!("{name} = {head} [0 x i8]{clauses}{attributes}\n");
    };
    let params = parameters(signature, |param| param_type(param) + &attribute(param));
    let result = format!("{} {}", result_attribute(signature), result_type(signature));
    format!(
        "declare {}{} {name}({params}){attributes}\n",
        linkage(declaration),
        result.trim_start()
    )
}

impl Module<'_> {
    /// A symbol's address, as a constant pointer to `pointee`.
    pub(super) fn address(&self, symbol: Symbol, pointee: &str) -> String {
        let (name, ty) = &self.symbols[symbol];
        if ty == pointee {
            name.clone()
        } else {
            format!("bitcast ({ty}* {name} to {pointee}*)")
        }
    }

    pub(super) fn address_word(&self, symbol: Symbol) -> String {
        format!(
            "ptrtoint ({}* {} to i64)",
            self.symbols[symbol].1, self.symbols[symbol].0
        )
    }

    /// The address of a closure's code, as a constant word.
    pub(super) fn code(&self, func: Func) -> String {
        format!(
            "ptrtoint ({}* {} to i64)",
            words_type(self.convention.width(&Callee::Code(func)).unwrap_or(0)),
            self.names[func]
        )
    }

    pub(super) fn closed_name(&self, func: Func) -> String {
        identifier(
            '@',
            &format!("cbpv.closed.{}", self.names[func][1..].trim_matches('"')),
        )
    }

    fn item(&self, item: &Item) -> String {
        match *item {
            Item::Bytes(ref bytes) => format!("c\"{}\"", escaped(bytes)),
            Item::Zero(_) => "zeroinitializer".into(),
            Item::Numbers(ty, ref numbers) if numbers.len() == 1 => constant(ty, numbers[0]),
            Item::Numbers(ty, ref numbers) => format!(
                "[{}]",
                list(
                    numbers
                        .iter()
                        .map(|&number| format!("{} {}", Ty(ty), constant(ty, number)))
                )
            ),
            Item::Address {
                to,
                from: None,
                plus: 0,
                ..
            } => self.address(to, "i8"),
            Item::Address {
                to,
                from: None,
                plus,
                ..
            } => {
                format!(
                    "getelementptr (i8, i8* {}, i64 {plus})",
                    self.address(to, "i8")
                )
            }
            Item::Address {
                ty,
                to,
                from: Some(from),
                plus,
            } => {
                let target = format!(
                    "ptrtoint (i8* getelementptr (i8, i8* {}, i64 {plus}) to i64)",
                    self.address(to, "i8")
                );
                let distance = format!("sub (i64 {target}, i64 {})", self.address_word(from));
                if ty == Type::WORD {
                    distance
                } else {
                    format!("trunc (i64 {distance} to {})", Ty(ty))
                }
            }
        }
    }

    pub(super) fn data(&self, out: &mut String) {
        let mut globals = String::new();
        for symbol in self.term.symbols() {
            let (declaration, (name, ty)) =
                (&self.term.declarations[symbol], &self.symbols[symbol]);
            match &declaration.declared {
                Declared::Data(data) => {
                    let items = packed(&data.items);
                    let value = alone(data, &items)
                        .map(|only| self.item(only))
                        .unwrap_or_else(|| {
                            _ = writeln!(
                                out,
                                "{ty} = type <{{ {} }}>",
                                list(items.iter().map(item_type))
                            );
                            let typed =
                                |item: &Item| format!("{} {}", item_type(item), self.item(item));
                            format!("<{{ {} }}>", list(items.iter().map(typed)))
                        });
                    let (head, clauses) = (
                        variable_head(declaration, data.constant),
                        variable_clauses(declaration),
                    );
                    let attributes = attributes(&declaration.attributes);
                    _ = writeln!(
                        globals,
                        "{name} = {head} {ty} {value}, align {}{clauses}{attributes}",
                        data.align
                    );
                }
                Declared::Alias(alias) => {
                    _ = writeln!(
                        globals,
                        "{name} = {}alias {ty}, {}",
                        linkage(declaration),
                        self.aliased(alias, ty)
                    );
                }
                _ => {}
            }
        }
        *out += &globals;
        self.hook_lists(out);
        self.used_lists(out);
        for func in self.closed() {
            let (name, linkage) = (self.closed_name(func), self.local_linkage());
            _ = writeln!(
                out,
                "{name} = {linkage} constant i64 {}, align 8",
                self.code(func)
            );
        }
        *out += if out.ends_with("\n\n") { "" } else { "\n" };
    }

    /// LLVM wants a type before a name here, and none before a cast.
    fn aliased(&self, alias: &Alias, ty: &str) -> String {
        if alias.plus != 0 {
            let place = self.item(&Item::Address {
                ty: Type::Ptr,
                to: alias.to,
                from: None,
                plus: alias.plus,
            });
            return format!("bitcast (i8* {place} to {ty}*)");
        }
        let target = self.address(alias.to, ty);
        if target.starts_with('@') {
            format!("{ty}* {target}")
        } else {
            target
        }
    }

    fn hook_lists(&self, out: &mut String) {
        const ROW: &str = "{ i32, void ()*, i8* }";
        let row = |priority: u16, function: &str, key: &str| {
            format!("{ROW} {{ i32 {priority}, void ()* {function}, i8* {key} }}")
        };
        let [mut constructors, mut destructors] = [Vec::new(), Vec::new()];
        for hooked in self.term.hooks() {
            let function = self.address(hooked.function, "void ()");
            let key = hooked
                .key
                .map_or("null".into(), |key| self.address(key, "i8"));
            match hooked.hook {
                Hook::Constructor(priority) => constructors.push(row(priority, &function, &key)),
                Hook::Destructor(priority) => destructors.push(row(priority, &function, &key)),
            }
        }
        // After all of the user's, whose priorities start above 100.
        if self.is_shared {
            destructors.push(row(100, &self.runtime("close"), "null"));
        }
        for (table, rows) in [("ctors", constructors), ("dtors", destructors)] {
            if !rows.is_empty() {
                _ = writeln!(
                    out,
                    "@llvm.global_{table} = appending global [{} x {ROW}] [{}]",
                    rows.len(),
                    rows.join(", ")
                );
            }
        }
    }

    /// The local `noinline` symbols whose callers go straight to the definition behind them. The
    /// optimiser would remove such an entry.
    fn bypassed_entries(&self) -> FxHashSet<Symbol> {
        let must_stay = |&symbol: &Symbol| {
            let declaration = &self.term.declarations[symbol];
            declaration.linkage.binding == Binding::Internal
                && declaration.attributes.has("noinline")
        };
        let definitions = self
            .functions
            .values()
            .filter(|function| function.kind == Kind::Direct);
        definitions
            .filter_map(|function| function.owner)
            .filter(must_stay)
            .collect()
    }

    fn used_lists(&self, out: &mut String) {
        let bypassed = self.bypassed_entries();
        for (table, word) in [("llvm.used", "retain"), ("llvm.compiler.used", "used")] {
            let members = self.term.declarations.iter().filter(|(symbol, own)| {
                own.attributes.has(word) || (word == "used" && bypassed.contains(symbol))
            });
            let members: Vec<String> = members
                .map(|(symbol, _)| format!("i8* {}", self.address(symbol, "i8")))
                .collect();
            if !members.is_empty() {
                let (count, members) = (members.len(), members.join(", "));
                _ = writeln!(
                    out,
                    "@{table} = appending global [{count} x i8*] [{members}], section \"llvm.metadata\""
                );
            }
        }
    }
}

//! Globals: declared data, external symbols, hooks and constant closures.

use super::Module;
use super::spelling::{
    Ty, attribute, constant, escaped, function_type, identifier, list, param_type, parameters,
    result_attribute, result_type, words_type,
};
use crate::prim::Type;
use crate::ssa::{Callee, Func};
use crate::term::{Declaration, Declared, Hook, Item, Linkage, Symbol};
use std::fmt::Write;

/// Functions after which the optimiser must expect a second return.
const RETURN_TWICE: [&str; 7] =
    ["setjmp", "_setjmp", "sigsetjmp", "__sigsetjmp", "savectx", "vfork", "getcontext"];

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

pub fn symbol_type(symbol: Symbol, declaration: &Declaration) -> String {
    match &declaration.declared {
        Declared::Data(data) => match &packed(&data.items)[..] {
            [only] => item_type(only),
            _ => format!("%cbpv.data.{}", symbol.as_u32()),
        },
        _ => {
            declaration.signature().map_or("[0 x i8]".into(), |signature| function_type(signature))
        }
    }
}

pub fn returns_twice(declaration: &Declaration) -> &'static str {
    if RETURN_TWICE.contains(&declaration.name.as_str()) { " returns_twice" } else { "" }
}

/// For a definition, with a space after it.
pub fn linkage(linkage: Linkage) -> String {
    let words = [
        (!linkage.public, "internal "),
        (linkage.weak, "weak "),
        (linkage.common, "common "),
        (linkage.hidden, "hidden "),
        (linkage.thread_local, "thread_local "),
    ];
    words.into_iter().filter(|word| word.0).map(|word| word.1).collect()
}

pub fn extern_line(name: &str, declaration: &Declaration) -> String {
    let strength = if declaration.linkage.weak { "extern_weak" } else { "external" };
    let rest = linkage(Linkage { public: true, weak: false, ..declaration.linkage });
    let Some(signature) = declaration.signature() else {
        return format!("{name} = {strength} {rest}global [0 x i8]\n");
    };
    let params = parameters(signature, |param| param_type(param) + &attribute(param));
    let head = format!(
        "declare {} {rest}{} {}",
        strength.trim_start_matches("external"),
        result_attribute(signature),
        result_type(signature)
    );
    format!(
        "{} {name}({params}){}\n",
        head.split_whitespace().collect::<Vec<_>>().join(" "),
        returns_twice(declaration)
    )
}

impl Module<'_> {
    /// A symbol's address, as a constant pointer to `pointee`.
    pub(super) fn address(&self, symbol: Symbol, pointee: &str) -> String {
        let (name, ty) = &self.symbols[symbol];
        if ty == pointee { name.clone() } else { format!("bitcast ({ty}* {name} to {pointee}*)") }
    }

    pub(super) fn address_word(&self, symbol: Symbol) -> String {
        format!("ptrtoint ({}* {} to i64)", self.symbols[symbol].1, self.symbols[symbol].0)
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
        identifier('@', &format!("cbpv.closed.{}", self.names[func][1..].trim_matches('"')))
    }

    fn item(&self, item: &Item) -> String {
        match *item {
            Item::Bytes(ref bytes) => format!("c\"{}\"", escaped(bytes)),
            Item::Zero(_) => "zeroinitializer".into(),
            Item::Numbers(ty, ref numbers) if numbers.len() == 1 => constant(ty, numbers[0]),
            Item::Numbers(ty, ref numbers) => format!(
                "[{}]",
                list(numbers.iter().map(|&number| format!("{} {}", Ty(ty), constant(ty, number))))
            ),
            Item::Address { to, from: None, plus: 0, .. } => self.address(to, "i8"),
            Item::Address { to, from: None, plus, .. } => {
                format!("getelementptr (i8, i8* {}, i64 {plus})", self.address(to, "i8"))
            }
            Item::Address { ty, to, from: Some(from), plus } => {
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
        for (symbol, declaration) in self.term.declarations.iter() {
            let (Declared::Data(data), (name, ty)) = (&declaration.declared, &self.symbols[symbol])
            else {
                continue;
            };
            let value = match &packed(&data.items)[..] {
                [only] => self.item(only),
                items => {
                    _ = writeln!(out, "{ty} = type <{{ {} }}>", list(items.iter().map(item_type)));
                    format!(
                        "<{{ {} }}>",
                        list(items.iter().map(|item| format!(
                            "{} {}",
                            item_type(item),
                            self.item(item)
                        )))
                    )
                }
            };
            let kind = if data.constant { "constant" } else { "global" };
            _ = writeln!(
                globals,
                "{name} = {}{kind} {ty} {value}, align {}",
                linkage(declaration.linkage),
                data.align
            );
        }
        *out += &globals;
        for (table, constructors) in [("ctors", true), ("dtors", false)] {
            let hooks = self.term.functions().filter_map(|(symbol, function)| {
                match (function.hook?, constructors) {
                    (Hook::Constructor(priority), true) | (Hook::Destructor(priority), false) => {
                        Some(format!(
                            "{{ i32, void ()*, i8* }} {{ i32 {priority}, void ()* {}, i8* null }}",
                            self.address(symbol, "void ()")
                        ))
                    }
                    _ => None,
                }
            });
            let hooks: Vec<String> = hooks.collect();
            if !hooks.is_empty() {
                _ = writeln!(
                    out,
                    "@llvm.global_{table} = appending global [{} x {{ i32, void ()*, i8* }}] [{}]",
                    hooks.len(),
                    hooks.join(", ")
                );
            }
        }
        for func in self.closed() {
            _ = writeln!(
                out,
                "{} = internal constant i64 {}, align 8",
                self.closed_name(func),
                self.code(func)
            );
        }
        *out += if out.ends_with("\n\n") { "" } else { "\n" };
    }
}

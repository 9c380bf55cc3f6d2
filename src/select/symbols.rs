//! The name and the type of each of the term's symbols, and of each function.

use super::types::{byte_array, function_type, word_type};
use crate::ir::{self, Constant, FunctionType, Name, Namer, Struct};
use crate::passes::{Findings, Hosting};
use crate::prim::Type;
use crate::runtime::is_reserved;
use crate::ssa::{Callee, Func, Functions, Kind};
use crate::term::{Binding, Data, Declaration, Declared, Item, Symbol, Term};
use cranelift_entity::{PrimaryMap, SecondaryMap};
use std::sync::Arc;

/// A global, as others refer to it.
#[derive(Clone)]
pub struct Named {
    pub name: Name,
    pub ty: ir::Type,
    pub address: Constant,
}

pub struct Symbols {
    declared: PrimaryMap<Symbol, Named>,
    /// One that is absorbed has none.
    functions: SecondaryMap<Func, Option<Named>>,
}

impl Named {
    pub fn new(name: Name, ty: ir::Type) -> Named {
        let address = Constant::pointer_to(name.clone(), ty.clone());
        Named { name, ty, address }
    }

    pub fn function_type(&self) -> Arc<FunctionType> {
        match &self.ty {
            ir::Type::Function(ty) => ty.clone(),
            _ => unreachable!("the global is a function"),
        }
    }
}

impl Symbols {
    pub fn new(term: &Term, functions: &Functions, findings: &Findings) -> Symbols {
        let mut namer = Namer::default();
        for declaration in term.declarations.values() {
            if keeps_name(declaration, &findings.hosting) {
                namer.reserve(&declaration.name);
            }
        }
        let mut declared: PrimaryMap<Symbol, Named> = PrimaryMap::new();
        for (symbol, declaration) in term.declarations.iter() {
            let name = if keeps_name(declaration, &findings.hosting) {
                declaration.name.as_str().into()
            } else {
                private_name(&mut namer, &declaration.name)
            };
            declared.push(Named::new(name, symbol_type(term, symbol)));
        }
        let mut named: SecondaryMap<Func, Option<Named>> = SecondaryMap::new();
        for (func, function) in functions.iter() {
            let own = |name: Name| Named::new(name, own_type(functions, func, findings));
            named[func] = Some(match function.kind {
                Kind::Absorbed => continue,
                Kind::Program => own("cbpv.program".into()),
                Kind::Direct | Kind::Closure { .. } => {
                    own(private_name(&mut namer, &function.name))
                }
                Kind::Declared(symbol) if findings.hosting.switched.contains(func) => {
                    let name = private_name(&mut namer, &term.declarations[symbol].name);
                    Named::new(name, switched_type(&declared[symbol], func, findings))
                }
                Kind::Declared(symbol) => declared[symbol].clone(),
            });
        }
        Symbols {
            declared,
            functions: named,
        }
    }

    pub fn declared(&self, symbol: Symbol) -> &Named {
        &self.declared[symbol]
    }

    pub fn function(&self, func: Func) -> &Named {
        let named = self.functions[func].as_ref();
        named.expect("nothing refers to a function that is absorbed")
    }

    /// The types of the data that has several items.
    pub fn structs(&self, term: &Term) -> Vec<Arc<Struct>> {
        let mut structs = Vec::new();
        for symbol in term.symbols() {
            if let Declared::Data(_) = term.declarations[symbol].declared
                && let ir::Type::Struct(own) = &self.declared[symbol].ty
            {
                structs.push(own.clone());
            }
        }
        structs
    }
}

fn keeps_name(declaration: &Declaration, hosting: &Hosting) -> bool {
    match declaration.linkage.binding {
        Binding::Internal => hosting.is_bare,
        Binding::Private => false,
        _ => true,
    }
}

/// A private name that libc has would take the calls that LLVM and the runtime make to it.
fn private_name(namer: &mut Namer, wish: &str) -> Name {
    match wish.split('.').next() {
        Some("cbpv" | "llvm") => namer.suffixed(&format!("_{wish}")),
        _ if is_reserved(wish) => namer.suffixed(wish),
        _ => namer.fresh(wish),
    }
}

/// The type of a function that only the module's own code calls.
fn own_type(functions: &Functions, func: Func, findings: &Findings) -> ir::Type {
    let this = Callee::Code(func);
    let mut params: Vec<ir::Type> = Vec::new();
    if findings.convention.hidden(&this).is_some() {
        params.push(ir::Type::I64);
    }
    for &param in functions[func].params() {
        params.push(word_type(findings.types.of(func, param)));
    }
    if let Some(width) = findings.convention.width(&this) {
        params.resize(width, ir::Type::I64);
    }
    let result = word_type(findings.types.result(func));
    ir::Type::Function(FunctionType::new(params, result))
}

/// The type of an entry that runs inside `outer`. Its hidden parameter comes last.
fn switched_type(outer: &Named, func: Func, findings: &Findings) -> ir::Type {
    let mut ty = FunctionType::clone(&outer.function_type());
    if findings.convention.hidden(&Callee::Code(func)).is_some() {
        ty.params.push(ir::Type::I64);
    }
    ir::Type::Function(Arc::new(ty))
}

fn symbol_type(term: &Term, symbol: Symbol) -> ir::Type {
    let declaration = &term.declarations[symbol];
    if let Some(signature) = declaration.signature() {
        return ir::Type::Function(Arc::new(function_type(signature)));
    }
    match &declaration.declared {
        Declared::Data(data) => data_type(data, symbol),
        Declared::Alias(alias) => match alias.size {
            Some(size) => byte_array(size),
            None if alias.plus == 0 => symbol_type(term, alias.to),
            None => ir::Type::I8,
        },
        _ => byte_array(0),
    }
}

/// One item needs no struct around it, unless LLVM would then raise its alignment to its type's.
fn data_type(data: &Data, symbol: Symbol) -> ir::Type {
    let is_underaligned = |item: &Item| match item {
        Item::Numbers(ty, _) if is_odd(*ty) => false,
        Item::Numbers(ty, _) | Item::Address { ty, .. } => ty.bytes() > data.align as usize,
        Item::Bytes(_) | Item::Zero(_) => false,
    };
    match &data.items[..] {
        [only] if !is_underaligned(only) => item_type(only),
        items => ir::Type::Struct(Arc::new(Struct {
            name: Some(format!("cbpv.data.{}", symbol.as_u32()).as_str().into()),
            is_packed: true,
            is_opaque: false,
            fields: items.iter().map(item_type).collect(),
        })),
    }
}

/// In an array an odd width would be padded, so such numbers are laid out as their bytes.
pub fn is_odd(ty: Type) -> bool {
    !ty.bytes().is_power_of_two()
}

pub fn item_type(item: &Item) -> ir::Type {
    match item {
        Item::Bytes(_) | Item::Zero(_) => byte_array(item.size()),
        Item::Numbers(ty, _) if is_odd(*ty) => byte_array(item.size()),
        Item::Numbers(ty, numbers) if numbers.len() > 1 => {
            ir::Type::array(numbers.len() as u64, word_type(*ty))
        }
        Item::Numbers(ty, _) | Item::Address { ty, .. } => word_type(*ty),
    }
}

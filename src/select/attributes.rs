//! What a term says of its symbols and of itself, in LLVM's form: linkage, attributes and flags.

use crate::ir::{self, Comdat, Constant, Global, Merging, Metadata, ModuleFlag, Name, Placement};
use crate::passes::Hosting;
use crate::subset::{self, Attributes, Setting};
use crate::term::{Binding, Declaration, Statement, Term};

/// The binding of what the term does not declare.
pub fn local_binding(hosting: &Hosting) -> ir::Binding {
    if hosting.is_bare {
        ir::Binding::Private
    } else {
        ir::Binding::Internal
    }
}

/// A global with the linkage of its declaration.
pub fn declared_global(name: Name, declaration: &Declaration, kind: ir::Kind) -> Global {
    Global {
        linkage: linkage(declaration),
        ..Global::new(name, ir::Binding::External, kind)
    }
}

pub fn linkage(declaration: &Declaration) -> ir::Linkage {
    let own = declaration.linkage;
    let binding = match own.binding {
        Binding::Weak if declaration.is_extern() => ir::Binding::ExternWeak,
        Binding::Internal => ir::Binding::Internal,
        Binding::Private => ir::Binding::Private,
        Binding::Public => ir::Binding::External,
        Binding::Weak => ir::Binding::Weak,
        Binding::WeakOdr => ir::Binding::WeakOdr,
        Binding::LinkOnce => ir::Binding::LinkOnce,
        Binding::LinkOnceOdr => ir::Binding::LinkOnceOdr,
        Binding::Common => ir::Binding::Common,
    };
    let merging = if own.unnamed_addr && declaration.signature().is_none() {
        Merging::Anywhere
    } else {
        Merging::Never
    };
    ir::Linkage {
        binding,
        visibility: own.visibility,
        dso_local: own.dso_local,
        thread_local: own.thread_local,
        merging,
    }
}

/// Those of `carried` that LLVM knows as attributes.
pub fn attributes(carried: &Attributes) -> ir::Attributes {
    ir::Attributes(carried.0.iter().filter_map(attribute).collect())
}

fn attribute(carried: &subset::Attribute) -> Option<ir::Attribute> {
    let (kind, _) = subset::carried(&carried.name)?;
    let setting = match (kind, &carried.value) {
        (subset::Kind::Attribute, Some(Setting::Number(number))) => {
            ir::Setting::Number(*number as u64)
        }
        (subset::Kind::Attribute, _) => ir::Setting::None,
        (subset::Kind::StringAttribute, Some(Setting::Text(text))) => {
            ir::Setting::Text(text.as_str().into())
        }
        (subset::Kind::StringAttribute, _) => ir::Setting::Text("".into()),
        _ => return None,
    };
    Some(ir::Attribute::new(carried.name.clone(), setting))
}

/// An attribute that only `ll2cbpv` reads.
pub fn mark(name: &'static str) -> ir::Attribute {
    ir::Attribute::quoted(name, "")
}

/// Where the definition that has the symbol lies.
pub fn placement(declaration: &Declaration) -> Placement {
    let carried = &declaration.attributes;
    let text = |name: &str| carried.text(name).map(String::from);
    let comdat = carried.has("comdat").then(|| Comdat {
        name: text("comdat").unwrap_or_else(|| declaration.name.clone()),
        keeps_duplicates: carried.has("nodeduplicate"),
    });
    Placement {
        section: text("section"),
        section_prefix: text("section_prefix"),
        code_model: text("code_model"),
        comdat,
        align: carried.number("align").map(|align| align as u64),
    }
}

pub fn module_assembly(term: &Term) -> Vec<Vec<u8>> {
    let lines = term
        .statements
        .iter()
        .filter_map(|(statement, _)| match statement {
            Statement::Assembly(line) => Some(line.clone()),
            _ => None,
        });
    lines.collect()
}

pub fn module_flags(term: &Term) -> Vec<ModuleFlag> {
    let mut flags = Vec::new();
    for (statement, _) in &term.statements {
        let Statement::Flag(name, setting) = statement else {
            continue;
        };
        let bits = if name == "Large Data Threshold" {
            64
        } else {
            32
        };
        let value = match setting {
            Setting::Number(number) => Metadata::Constant(Constant::integer(bits, *number)),
            Setting::Text(text) => Metadata::Text(text.clone()),
        };
        flags.push(ModuleFlag {
            // That links with a flag of any other behaviour, in every LLVM.
            behaviour: ModuleFlag::OVERRIDE,
            name: name.clone(),
            value,
        });
    }
    flags
}

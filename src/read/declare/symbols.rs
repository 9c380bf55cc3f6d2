//! LLVM's globals as the term's declarations and definitions.

use super::data::LARGEST;
use super::reader::Reader;
use crate::error::clip;
use crate::ir::{self, Constant, Prototype};
use crate::prim::Signature;
use crate::read::refusal::{Read, outside};
use crate::read::source::{Global, check_symbol};
use crate::ssa::{Func, Function, Kind};
use crate::subset::Attributes;
use crate::term::{self, Alias, Assembly, Binding, Declaration, Declared, Symbol};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Whether a term can write the name.
fn is_usable(name: &str) -> bool {
    !(name.is_empty()
        || name.contains(['\0', '\u{FFFD}'])
        || name.starts_with("llvm.")
        || name.starts_with("cbpv."))
}

fn check_usable(name: &str) -> Read<()> {
    if is_usable(name) {
        return Ok(());
    }
    outside(&format!("the symbol name `{}`", clip(name, 60)))
}

impl<'m> Reader<'m> {
    /// The SSA function for a definition, which is now wanted.
    pub fn func(&mut self, function: Global<'m>) -> Func {
        self.mentioned.push(function);
        if let Some(&func) = self.funcs.get(&function) {
            return func;
        }
        let func = self
            .functions
            .push(Function::new(function.name(), Kind::Direct));
        self.funcs.insert(function, func);
        self.waiting.push(function);
        func
    }

    /// The symbol of a constant that is a global.
    pub fn address(&mut self, constant: &Constant) -> Read<Symbol> {
        let constant = self.plan.named(constant);
        match (self.source.global(&constant), &constant) {
            (Some(global), _) => self.symbol(global),
            (None, Constant::Refused(refused)) => Err(refused.refusal.clone()),
            (None, _) => outside("this kind of constant"),
        }
    }

    /// The declaration for a global, whose definition is now wanted.
    pub fn symbol(&mut self, global: Global<'m>) -> Read<Symbol> {
        self.mentioned.push(global);
        if let Some(&symbol) = self.symbols.get(&global) {
            let target = global
                .ir
                .alias()
                .and_then(|own| self.source.global(&own.target));
            self.mentioned.extend(target);
            return Ok(symbol);
        }
        let declaration = self.declaration(global)?;
        let symbol = if global.is_public() {
            self.link(global, declaration)?
        } else {
            self.term.declarations.push(declaration)
        };
        self.symbols.insert(global, symbol);
        if global.is_function() && !global.is_declaration() {
            let func = self.func(global);
            self.runs.push((symbol, func));
        } else if global.is_variable() && !global.is_declaration() {
            self.waiting.push(global);
        }
        Ok(symbol)
    }

    /// Adds a public declaration, which is one symbol with any other of its name.
    fn link(&mut self, global: Global<'m>, declaration: Declaration) -> Read<Symbol> {
        let name = declaration.name.clone();
        let Some(&symbol) = self.linked.get(&name) else {
            let symbol = self.term.declarations.push(declaration);
            self.linked.insert(name, symbol);
            return Ok(symbol);
        };
        if global.is_declaration() {
            return Ok(symbol);
        }
        if !self.term.declarations[symbol].is_extern() {
            return outside(&format!(
                "a second definition of the symbol `{}`",
                clip(&name, 60)
            ));
        }
        self.term.declarations[symbol] = declaration;
        Ok(symbol)
    }

    /// A variable gets its data later.
    fn declaration(&mut self, global: Global<'m>) -> Read<Declaration> {
        check_symbol(global.name())?;
        if let Some(refusal) = &global.ir.refusal {
            return Err(refusal.clone());
        }
        let name = self.source.origin.c_name(global.name());
        if global.is_public() {
            check_usable(name)?;
        }
        let mut linkage = self.plan.linkage(global);
        let mut attributes = self.plan.placement(global)?;
        let declared = match &global.ir.kind {
            ir::Kind::Function(_) => {
                attributes.0.extend(self.plan.own_attributes(global).0);
                self.function(global)?
            }
            ir::Kind::Alias(alias) if !global.is_declaration() => {
                let alias = self.alias(alias)?;
                linkage.thread_local = self.term.declarations[alias.to].linkage.thread_local;
                attributes = Attributes::default();
                Declared::Alias(alias)
            }
            _ => Declared::ExternData,
        };
        Ok(Declaration {
            name: name.into(),
            at: 0,
            linkage,
            attributes,
            declared,
        })
    }

    fn function(&mut self, function: Global<'m>) -> Read<Declared> {
        let mut signature = self.plan.declared_signature(function)?;
        for index in (0..signature.params.len()).rev() {
            if self.source.is_hidden(function, index) {
                signature.params.remove(index);
            }
        }
        let signature = Arc::new(signature);
        if function.is_declaration() {
            return Ok(Declared::ExternFunction(signature));
        }
        let definition = self.term.intern("");
        Ok(Declared::Function(term::Function::new(
            signature, definition,
        )))
    }

    /// The linker takes it for a function if it or its target has a function's type.
    fn alias(&mut self, alias: &ir::Alias) -> Read<Alias> {
        let (to, plus) = self.aliased(&alias.target)?;
        let target = &self.term.declarations[to];
        if let Declared::Alias(ifunc) = &target.declared {
            // In an object file, an alias of an ifunc is one more with the same resolver.
            if alias.is_indirect || plus != 0 {
                return outside("this use of an ifunc");
            }
            return Ok(ifunc.clone());
        }
        let is_function = matches!(target.declared, Declared::Function(_));
        if alias.is_indirect && !(is_function && matches!(alias.ty, ir::Type::Function(_))) {
            return outside("this ifunc");
        }
        let signature = match (target.signature().filter(|_| !alias.is_indirect), &alias.ty) {
            (None, ir::Type::Function(ty)) => {
                let prototype = Prototype::new(ty.clone());
                Some(Arc::new(self.plan.signature(&[&prototype], &[])?))
            }
            (signature, _) => signature.cloned(),
        };
        let is_sized = signature.is_none() && target.linkage.binding == Binding::Private;
        let size = self.source.layout.size(&alias.ty).filter(|_| is_sized);
        let size = size.map(|size| size.bytes);
        if size > Some(LARGEST) {
            return outside("an alias of this size");
        }
        Ok(Alias {
            signature,
            size,
            to,
            plus,
            is_indirect: alias.is_indirect,
        })
    }

    /// A function of the C library that stands in for an instruction.
    pub fn library_function(&mut self, name: &str, signature: &Arc<Signature>) -> Read<Symbol> {
        if let Some(global) = self.source.named(name).filter(|own| own.is_public()) {
            return self.address(&global.address());
        }
        check_usable(name)?;
        Ok(self.import(name, signature))
    }

    /// An outside function that the module does not name.
    pub fn import(&mut self, name: &str, signature: &Arc<Signature>) -> Symbol {
        if let Some(&symbol) = self.linked.get(name) {
            return symbol;
        }
        let declared = Declared::ExternFunction(signature.clone());
        let declaration = Declaration::new(name.into(), Binding::Public, declared);
        let symbol = self.term.declarations.push(declaration);
        self.linked.insert(name.into(), symbol);
        symbol
    }

    /// One declaration serves all uses of the same assembly.
    pub fn assembly(&mut self, code: &Arc<ir::Assembly>, signature: &Arc<Signature>) -> Symbol {
        let key = (code.clone(), signature.clone());
        *self.assemblies.entry(key).or_insert_with_key(|key| {
            let (code, signature) = key.clone();
            let declared = Declared::Assembly(Assembly { signature, code });
            let declaration = Declaration::new("asm".into(), Binding::Internal, declared);
            self.term.declarations.push(declaration)
        })
    }

    /// Gives local symbols names that no other has. One that the object file shows keeps its own.
    pub fn settle_names(&mut self) {
        let mut taken: FxHashSet<String> = self.linked.keys().cloned().collect();
        let mut shown: Vec<Symbol> = Vec::new();
        let mut free: Vec<Symbol> = Vec::from_iter(self.labels);
        free.extend(self.assemblies.values());
        for (global, &symbol) in &self.symbols {
            if global.is_public() {
                continue;
            }
            if global.binding() == Binding::Private || self.source.is_ours {
                free.push(symbol);
            } else {
                shown.push(symbol);
            }
        }
        shown.sort_unstable();
        free.sort_unstable();
        let mut suffix = 1;
        for (index, &symbol) in shown.iter().chain(&free).enumerate() {
            let is_free = index >= shown.len();
            let name = &mut self.term.declarations[symbol].name;
            if is_free || !is_usable(name) {
                *name = term::identifier(name.trim_start_matches('.'));
            }
            let base = name.clone();
            while !taken.insert(name.clone()) {
                suffix += 1;
                *name = format!("{base}_{suffix}");
            }
        }
    }
}

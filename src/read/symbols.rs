//! LLVM's globals as the term's declarations and definitions.

use super::linkage::{binding, is_alias, is_public};
use super::survey::is_function;
use super::{Read, Reader, outside, runtime};
use crate::error::clip;
use crate::llvm::{Shape, Value};
use crate::prim::Signature;
use crate::ssa::{Func, Function, Kind};
use crate::term::{self, Alias, Binding, Declaration, Declared, Symbol};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Whether a term can write the name.
fn is_usable(name: &str) -> bool {
    !(name.is_empty()
        || name.contains(['\0', '\u{FFFD}'])
        || name.starts_with("llvm.")
        || name.starts_with("cbpv."))
}

impl<'m> Reader<'m> {
    /// The SSA function for a definition, which is now wanted.
    pub(super) fn func(&mut self, function: Value<'m>) -> Func {
        self.mentioned.push(function);
        *self.funcs.entry(function).or_insert_with(|| {
            self.waiting.push(function);
            self.functions
                .push(Function::new(&function.name(), Kind::Direct))
        })
    }

    pub(super) fn symbol(&mut self, global: Value<'m>) -> Read<Symbol> {
        self.mentioned.push(global);
        if let Some(&symbol) = self.symbols.get(&global) {
            self.mentioned
                .extend(global.initialiser().filter(|_| is_alias(global)));
            return Ok(symbol);
        }
        let declaration = self.declaration(global)?;
        let name = declaration.name.clone();
        let known = self
            .linked
            .get(&name)
            .copied()
            .filter(|_| is_public(global));
        let symbol = match known {
            Some(symbol) if global.is_declaration() => symbol,
            Some(symbol) if self.term.declarations[symbol].is_extern() => {
                self.term.declarations[symbol] = declaration;
                symbol
            }
            Some(_) => {
                return outside(&format!(
                    "a second definition of the symbol `{}`",
                    clip(&name, 60)
                ));
            }
            None => self.term.declarations.push(declaration),
        };
        self.symbols.insert(global, symbol);
        if is_public(global) {
            self.linked.insert(name, symbol);
        }
        if is_function(global) && !global.is_declaration() {
            let func = self.func(global);
            self.runs.push((symbol, func));
        } else if !global.is_declaration() && !is_alias(global) {
            self.waiting.push(global);
        }
        Ok(symbol)
    }

    /// A variable gets its data later.
    fn declaration(&mut self, global: Value<'m>) -> Read<Declaration> {
        let name = global.name();
        runtime::check_symbol(&name)?;
        self.audit_global(global)?;
        let name = name.strip_prefix('\u{1}').unwrap_or(&name).to_owned();
        if is_public(global) && !is_usable(&name) {
            return outside(&format!("the symbol name `{}`", clip(&name, 60)));
        }
        let mut linkage = self.linkage(global);
        let mut attributes = self.placement(global)?;
        let declared = if is_function(global) {
            attributes.0.extend(self.own_attributes(global).0);
            let mut signature = self.declared_signature(global)?;
            for index in (0..signature.params.len()).rev() {
                if self.is_hidden(global, index) {
                    signature.params.remove(index);
                }
            }
            let signature = Arc::new(signature);
            if global.is_declaration() {
                Declared::ExternFunction(signature)
            } else {
                Declared::Function(term::Function::new(signature, self.term.intern("")))
            }
        } else if is_alias(global) && !global.is_declaration() {
            let alias = self.alias(global)?;
            linkage.thread_local = self.term.declarations[alias.to].linkage.thread_local;
            attributes = Default::default();
            Declared::Alias(alias)
        } else {
            Declared::ExternData
        };
        Ok(Declaration {
            name,
            at: 0,
            linkage,
            attributes,
            declared,
        })
    }

    /// The linker takes it for a function if it or its target has a function's type.
    fn alias(&mut self, global: Value<'m>) -> Read<Alias> {
        let (to, plus) = self.aliased(global)?;
        let target = &self.term.declarations[to];
        let signature = match (target.signature(), global.inner_type().shape()) {
            (None, Shape::Function { .. }) => Some(Arc::new(self.signature(global, &[])?)),
            (signature, _) => signature.cloned(),
        };
        let is_sized = signature.is_none() && target.linkage.binding == Binding::Private;
        let size = self
            .layout
            .size(global.inner_type())
            .filter(|_| is_sized)
            .map(|own| own.0);
        if size > Some(1 << 36) {
            return outside("an alias of this size");
        }
        Ok(Alias {
            signature,
            size,
            to,
            plus,
        })
    }

    /// A function of the C library that stands in for an instruction.
    pub(super) fn library_function(
        &mut self,
        name: &str,
        signature: &Arc<Signature>,
    ) -> Read<Symbol> {
        if let Some(&global) = self.globals.get(name).filter(|&&global| is_public(global)) {
            return self.address(global);
        }
        if !is_usable(name) {
            return outside(&format!("the symbol name `{}`", clip(name, 60)));
        }
        let declared = Declared::ExternFunction(signature.clone());
        let declare = || {
            self.term
                .declarations
                .push(Declaration::new(name.into(), Binding::Public, declared))
        };
        Ok(*self.linked.entry(name.into()).or_insert_with(declare))
    }

    /// Gives local symbols names that no other has. One that the object file shows keeps its own.
    pub(super) fn settle_names(&mut self) {
        let mut taken: FxHashSet<String> = self.linked.keys().cloned().collect();
        let mut locals: Vec<(bool, Symbol)> = Vec::new();
        for (&global, &symbol) in self
            .symbols
            .iter()
            .filter(|(global, _)| !is_public(**global))
        {
            locals.push((binding(global) == Binding::Private || self.is_ours, symbol));
        }
        locals.extend(self.labels.map(|symbol| (true, symbol)));
        locals.sort_unstable();
        let mut suffix = 1;
        for (is_free, symbol) in locals {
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

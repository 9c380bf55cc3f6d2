//! LLVM's globals as the term's declarations and definitions.

use super::words::c_type;
use super::{Failure, Read, Reader, outside, refuse, runtime};
use crate::llvm::{Linkage as Llvm, Position, Shape, Ty, Value, ValueKind};
use crate::prim::{Param, Passing, Signature};
use crate::ssa::{Func, Function, Kind};
use crate::term::{self, Declaration, Declared, Hook, Linkage, Symbol};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// C's, and the two that the optimiser gives to private functions. Lifted, all three become C's.
const CONVENTIONS: [u32; 3] = [0, 8, 9];

pub fn is_public(global: Value<'_>) -> bool {
    !matches!(global.linkage(), Llvm::LLVMInternalLinkage | Llvm::LLVMPrivateLinkage)
}

/// Whether the linker may put a different definition in its place.
pub fn is_replaceable(global: Value<'_>) -> bool {
    matches!(global.linkage(), Llvm::LLVMWeakAnyLinkage | Llvm::LLVMLinkOnceAnyLinkage)
}

/// What an alias stands for; any other value is itself.
pub fn unaliased(mut value: Value<'_>) -> Value<'_> {
    while let Some(target) = value
        .initialiser()
        .filter(|_| value.kind() == ValueKind::LLVMGlobalAliasValueKind && !is_replaceable(value))
    {
        value = target;
    }
    value
}

impl<'m> Reader<'m> {
    /// The SSA function for a definition, which is now wanted.
    pub(super) fn func(&mut self, function: Value<'m>) -> Func {
        self.mentioned.push(function);
        *self.funcs.entry(function).or_insert_with(|| {
            self.waiting.push(function);
            self.functions.push(Function::new(&function.name(), Kind::Direct))
        })
    }

    pub(super) fn symbol(&mut self, global: Value<'m>) -> Read<Symbol> {
        self.mentioned.push(global);
        if let Some(&symbol) = self.symbols.get(&global) {
            self.mentioned.extend(
                global
                    .initialiser()
                    .filter(|_| global.kind() == ValueKind::LLVMGlobalAliasValueKind),
            );
            return Ok(symbol);
        }
        let name = global.name().into_owned();
        runtime::check_symbol(&name)?;
        let section = global.section();
        if !["", ".text", ".data", ".rodata", ".bss", ".tdata", ".tbss"].iter().any(|usual| {
            section
                .strip_prefix(usual)
                .is_some_and(|rest| rest.is_empty() || (!usual.is_empty() && rest.starts_with('.')))
        }) {
            return outside(&format!(
                "the section `{}` of `@{}`",
                crate::error::clip(&section, 40),
                crate::error::clip(&name, 60)
            ));
        }
        let name = name.strip_prefix('\u{1}').unwrap_or(&name).to_owned();
        let (public, external) = (is_public(global), global.is_declaration());
        if public
            && (name.is_empty()
                || name.contains(['\0', '\u{FFFD}'])
                || name.starts_with("llvm.")
                || name.starts_with("cbpv."))
        {
            return outside(&format!("the symbol name `{}`", crate::error::clip(&name, 60)));
        }
        let code = if global.kind() == ValueKind::LLVMGlobalAliasValueKind {
            global.initialiser().map_or(global, unaliased)
        } else {
            global
        };
        let declared = match code.kind() {
            ValueKind::LLVMFunctionValueKind if external => {
                Declared::ExternFunction(self.signature(code, code.inner_type(), &[])?)
            }
            ValueKind::LLVMFunctionValueKind if public && code.convention() != 0 => {
                return outside("an external function that does not use C's calling convention");
            }
            ValueKind::LLVMFunctionValueKind => Declared::Function(term::Function::new(
                self.signature(code, code.inner_type(), &[])?,
                self.term.intern(""),
            )),
            ValueKind::LLVMGlobalVariableValueKind if code == global => Declared::ExternData,
            _ => return outside("an ifunc, or an external alias of data,"),
        };
        let weak = public
            && !matches!(
                global.linkage(),
                Llvm::LLVMExternalLinkage | Llvm::LLVMAvailableExternallyLinkage
            );
        let linkage = Linkage {
            public: public && !external,
            weak: weak && global.linkage() != Llvm::LLVMCommonLinkage,
            common: global.linkage() == Llvm::LLVMCommonLinkage,
            hidden: public && global.is_hidden(),
            thread_local: global.is_thread_local(),
        };
        let symbol = self.linked.get(&name).copied().filter(|_| public).unwrap_or_else(|| {
            self.term.declarations.push(Declaration {
                name: name.clone(),
                at: 0,
                linkage,
                declared,
            })
        });
        self.symbols.insert(global, symbol);
        if public {
            self.linked.insert(name, symbol);
        }
        match code.kind() {
            _ if external => {}
            ValueKind::LLVMFunctionValueKind => {
                let func = self.func(code);
                self.runs.push((symbol, func));
            }
            _ => self.waiting.push(global),
        }
        Ok(symbol)
    }

    /// A function of the C library that stands in for an instruction.
    pub(super) fn library_function(
        &mut self,
        name: &str,
        signature: &Arc<Signature>,
    ) -> Read<Symbol> {
        if let Some(&global) = self.globals.get(name).filter(|&&global| is_public(global)) {
            return self.symbol(global);
        }
        let declaration = || Declaration {
            name: name.into(),
            at: 0,
            linkage: Linkage::default(),
            declared: Declared::ExternFunction(signature.clone()),
        };
        Ok(*self
            .linked
            .entry(name.into())
            .or_insert_with(|| self.term.declarations.push(declaration())))
    }

    /// The signature of a function or a call, which has the type `ty` and perhaps `more` arguments.
    pub(super) fn signature(
        &self,
        holder: Value<'m>,
        ty: Ty<'m>,
        more: &[Value<'m>],
    ) -> Read<Arc<Signature>> {
        let Shape::Function { params, variadic, result } = ty.shape() else {
            return refuse("this is not a function");
        };
        if !CONVENTIONS.contains(&holder.convention())
            || (holder.convention() != 0 && holder.callee().unwrap_or(holder).is_declaration())
        {
            return outside("a calling convention other than C's");
        }
        let fixed = params.len();
        let mut all = params
            .into_iter()
            .chain(more.iter().map(|argument| argument.ty()))
            .enumerate()
            .map(|(index, ty)| self.param(holder, Position::Param(index), ty));
        let params = all.by_ref().take(fixed).collect::<Read<_>>()?;
        let variadic = if variadic { Some(all.collect::<Read<_>>()?) } else { None };
        let result = if let Shape::Void = result.shape() {
            None
        } else {
            Some(self.param(holder, Position::Result, result)?)
        };
        Ok(Arc::new(Signature { params, variadic, result }))
    }

    fn param(&self, holder: Value<'m>, position: Position, ty: Ty<'m>) -> Read<Param> {
        let has = |name: &str| {
            holder.has(position, name)
                || holder.callee().is_some_and(|callee| {
                    callee.inner_type() == holder.inner_type() && callee.has(position, name)
                })
        };
        if let Some(name) = [
            "inreg",
            "nest",
            "inalloca",
            "preallocated",
            "swiftself",
            "swiftasync",
            "swifterror",
            "alignstack",
        ]
        .into_iter()
        .find(|name| has(name))
        {
            return outside(&format!("the parameter attribute `{name}`"));
        }
        let passing = match (ty.shape(), self.copied(holder, position)?) {
            (_, Some((size, align))) => Passing::ByVal { size, align },
            (Shape::Int(..=64), _) if has("signext") => Passing::SignExt,
            (Shape::Int(..=64), _) if has("zeroext") => Passing::ZeroExt,
            _ if has("sret") && matches!(position, Position::Param(0)) => Passing::Sret,
            _ => Passing::Plain,
        };
        Ok(Param { ty: c_type(ty)?, passing })
    }

    /// The size and alignment of a `byval` parameter.
    pub(super) fn copied(&self, holder: Value<'m>, position: Position) -> Read<Option<(u32, u32)>> {
        let Some(ty) = holder.attribute_type(position, "byval") else { return Ok(None) };
        match (self.layout.size(ty), holder.attribute_number(position, "align")) {
            (Some((size @ ..=0x4000_0000, own)), align @ (None | Some(..=4096))) => {
                Ok(Some((size as u32, align.map_or(own, |align| align as u32))))
            }
            _ => outside("a `byval` parameter of this size"),
        }
    }

    /// Marks the functions that run before and after `main`.
    pub(super) fn hooks(&mut self) -> Result<(), Failure<'m>> {
        for (table, hook) in [
            ("llvm.global_ctors", Hook::Constructor as fn(u16) -> Hook),
            ("llvm.global_dtors", Hook::Destructor),
        ] {
            let Some((global, rows)) =
                self.globals.get(table).and_then(|&global| Some((global, global.initialiser()?)))
            else {
                continue;
            };
            for row in rows.operands() {
                let Some((priority, function)) = row
                    .member(0)
                    .and_then(Value::int)
                    .zip(row.member(1))
                    .filter(|(_, function)| !function.is_zero())
                else {
                    continue;
                };
                let marked = self.symbol(function).and_then(|symbol| {
                    match &mut self.term.declarations[symbol].declared {
                        Declared::Function(term::Function { hook: free @ None, .. }) => {
                            *free = Some(hook(priority.clamp(0, 65535) as u16));
                            Ok(())
                        }
                        _ => outside("a constructor or destructor that is external, or that is listed twice,"),
                    }
                });
                marked.map_err(|refusal| Failure { global, instruction: None, refusal })?;
            }
        }
        Ok(())
    }

    /// Gives private symbols legal names that no other has. Without `exports`, all become private.
    pub(super) fn settle_names(&mut self, exports: bool) {
        let mut taken: FxHashSet<String> = self.linked.keys().cloned().collect();
        let mut suffix = 1;
        for (symbol, declaration) in self.term.declarations.iter_mut() {
            if self.linked.get(&declaration.name) != Some(&symbol) {
                let base = term::identifier(declaration.name.trim_start_matches('.'));
                declaration.name = base.clone();
                while !taken.insert(declaration.name.clone()) {
                    suffix += 1;
                    declaration.name = format!("{base}_{suffix}");
                }
            }
            if !exports && !declaration.is_extern() {
                declaration.linkage = Linkage {
                    thread_local: declaration.linkage.thread_local,
                    ..Linkage::default()
                };
            }
        }
    }
}

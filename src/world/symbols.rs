//! Gives each declared symbol its address, and data its first contents.

use super::memory::Kind;
use super::{Callee, World, host, libc};
use crate::error::Result;
use crate::prim::check::Check;
use crate::term::{Binding, Declaration, Declared, Item, Symbol};

fn is_ifunc(declaration: &Declaration) -> bool {
    matches!(&declaration.declared, Declared::Alias(alias) if alias.is_indirect)
}

fn callee(symbol: Symbol, declaration: &Declaration) -> Callee {
    if declaration.is_inline() || is_ifunc(declaration) {
        return Callee::Carried(symbol);
    }
    if declaration.is_extern()
        && let Some(maths) = host::Maths::named(&declaration.name)
    {
        return Callee::Maths(symbol, maths);
    }
    match Check::named(&declaration.name) {
        Some(check) => Callee::Check(check),
        None => Callee::Declared(symbol),
    }
}

impl<'t> World<'t> {
    pub(super) fn load_symbols(&mut self) -> Result<()> {
        let declarations = &self.term.declarations;
        for (symbol, declaration) in declarations.iter() {
            let address = self.place(declaration)?;
            self.addresses.push(address);
            if declaration.linkage.unnamed_addr {
                self.memory.mark_unnamed(address);
            }
            if address != 0 && declaration.signature().is_some() {
                let callee = callee(symbol, declaration);
                self.is_checked |= matches!(callee, Callee::Check(_));
                self.callees.insert(address, callee);
            }
        }
        for (symbol, declaration) in declarations.iter() {
            if let Declared::Alias(alias) = &declaration.declared
                && !alias.is_indirect
            {
                self.addresses[symbol] = self.addresses[alias.to].wrapping_add(alias.plus);
            }
        }
        for (symbol, declaration) in declarations.iter() {
            if let Declared::Data(data) = &declaration.declared {
                let mut at = self.addresses[symbol];
                for item in &data.items {
                    self.initialise(at, item)?;
                    at += item.size() as i64;
                }
                if data.constant {
                    self.memory.protect(self.addresses[symbol]);
                }
            }
        }
        self.place_errno()
    }

    /// Gives a symbol its address. An alias gets its own later.
    fn place(&mut self, declaration: &'t Declaration) -> Result<i64> {
        let name = declaration.name.as_str();
        let is_weak_import =
            declaration.is_extern() && declaration.linkage.binding == Binding::Weak;
        match &declaration.declared {
            Declared::Alias(alias) if !alias.is_indirect => Ok(0),
            Declared::Data(data) => self.allocate(data.size(), data.align.into(), Kind::Static),
            Declared::ExternData if let Some(stream) = libc::stream_named(name) => {
                self.copy_in(&stream.to_le_bytes(), Kind::Static)
            }
            Declared::ExternData if name.starts_with("__start_") || name.starts_with("__stop_") => {
                let message = format!("the interpreter has no sections, and so no `{name}`");
                let error = self.term.refuse(declaration.at, message);
                Err(error.hint("run it with `cbpv run --machine llvm`"))
            }
            _ if is_weak_import && !host::defines(name) => Ok(0),
            Declared::ExternData if let Some(address) = self.library_datum(name)? => Ok(address),
            _ => {
                let align = declaration.attributes.number("align").unwrap_or(16);
                self.allocate(0, align as u64, Kind::Foreign)
            }
        }
    }

    fn initialise(&mut self, at: i64, item: &Item) -> Result<()> {
        match item {
            Item::Bytes(bytes) => self.memory.write(at, bytes),
            Item::Zero(_) => Ok(()),
            Item::Numbers(ty, numbers) => {
                for (&number, at) in numbers.iter().zip((at..).step_by(ty.bytes())) {
                    self.memory.store(at, *ty, number)?;
                }
                Ok(())
            }
            &Item::Address { ty, to, from, plus } => {
                let distance = self.address(to) - from.map_or(0, |from| self.address(from));
                self.memory.store(at, ty, distance.wrapping_add(plus))
            }
        }
    }
}

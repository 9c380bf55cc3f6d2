//! `new` and `delete`, the guards of local statics, and the standard exceptions.

use super::types::{has_message, is_standard};
use crate::error::Result;
use crate::prim::Type;
use crate::world::memory::Kind;
use crate::world::{Callee, Fault, World};

/// In a table of virtual functions, after the two destructors.
const WHAT_SLOT: i64 = 16;

/// The class and the rest, from the mangled name of a member of a class in `std`.
fn standard_member(name: &str) -> Option<(&str, &str)> {
    let name = name.strip_prefix("_ZNK").or(name.strip_prefix("_ZN"))?;
    let counted = name.strip_prefix("St")?;
    let digits = counted.find(|c: char| !c.is_ascii_digit())?;
    let length: usize = counted[..digits].parse().ok()?;
    name.split_at_checked(length.checked_add(2 + digits)?)
}

impl World<'_> {
    pub(super) fn library_function(&mut self, name: &str, x: &[i64]) -> Result<Option<i64>, Fault> {
        Ok(Some(match (name, x) {
            (_, &[size, ref rest @ ..]) if self.is_operator(name, ["_Znwm", "_Znam"]) => {
                let stated = rest.first().filter(|_| name.contains("align_val_t"));
                let align = stated.map_or(16, |&align| align.clamp(16, 1 << 24));
                self.allocate(size as u64, align as u64, Kind::Heap)?
            }
            (_, &[block, ..]) if self.is_operator(name, ["_ZdlPv", "_ZdaPv"]) => {
                self.delete(block)?
            }
            ("__cxa_guard_acquire", &[guard]) => {
                (self.memory.load(guard, Type::Int(8))? == 0).into()
            }
            ("__cxa_guard_release", &[guard]) => {
                self.memory.store(guard, Type::Int(8), 1).map(|()| 0)?
            }
            ("__cxa_guard_abort", [_]) => 0,
            ("__cxa_pure_virtual", _) => {
                return Err(self.abort_with(b"pure virtual method called\n"));
            }
            ("__dynamic_cast", &[address, from, to, _]) => self.dynamic_cast(address, from, to)?,
            _ if let Some((class, member)) = standard_member(name) => {
                return Ok(self.standard_exception(class, member, x)?);
            }
            _ => return Ok(None),
        }))
    }

    /// The library's forms call one another and `malloc`, so a program's own would be missed here.
    fn is_operator(&mut self, name: &str, stems: [&str; 2]) -> bool {
        if !stems.iter().any(|stem| name.starts_with(stem)) {
            return false;
        }
        let replaces =
            |name: &str| name == "malloc" || name.starts_with("_Znw") || name.starts_with("_ZdlPv");
        let mut declarations = self.term.declarations.values();
        let find = || declarations.any(|own| own.is_public() && replaces(&own.name));
        !*self.cxx.replaces_new.get_or_insert_with(find)
    }

    fn delete(&mut self, block: i64) -> Result<i64> {
        if block != 0 {
            self.memory.free(block)?;
        }
        Ok(0)
    }

    /// One with a message is the address of its table, and then that of the message.
    fn standard_exception(&mut self, class: &str, member: &str, x: &[i64]) -> Result<Option<i64>> {
        Ok(Some(match (member, x) {
            ("D1Ev" | "D2Ev", [_]) if is_standard(class) && !has_message(class) => 0,
            ("4whatEv", [_]) if class == "St9exception" => {
                self.copy_in(b"std::exception\0", Kind::Static)?
            }
            _ if !has_message(class) => return Ok(None),
            ("C1EPKc" | "C2EPKc", &[this, message]) => self.construct(this, message)?,
            ("C1ERKS_" | "C2ERKS_", &[this, other]) => self.construct(this, self.what(other)?)?,
            ("D1Ev" | "D2Ev", &[this]) => self.delete(self.what(this)?)?,
            ("4whatEv", &[this]) => self.what(this)?,
            _ => return Ok(None),
        }))
    }

    pub(in crate::world) fn what(&self, exception: i64) -> Result<i64> {
        self.memory.load(exception.wrapping_add(8), Type::Ptr)
    }

    fn construct(&mut self, this: i64, message: i64) -> Result<i64> {
        let text = [self.memory.string(message)?, &[0]].concat();
        let copy = self.copy_in(&text, Kind::Heap)?;
        let table = self.standard_table()?;
        self.memory.store(this, Type::Ptr, table)?;
        self.memory.store(this + 8, Type::Ptr, copy)?;
        Ok(this)
    }

    fn standard_table(&mut self) -> Result<i64> {
        if let Some(table) = self.cxx.standard_table {
            return Ok(table);
        }
        let what = self.allocate(0, 16, Kind::Foreign)?;
        self.callees.insert(what, Callee::What);
        let table = self.allocate(WHAT_SLOT as u64 + 8, 8, Kind::Static)?;
        self.memory.store(table + WHAT_SLOT, Type::Ptr, what)?;
        self.cxx.standard_table = Some(table);
        Ok(table)
    }
}

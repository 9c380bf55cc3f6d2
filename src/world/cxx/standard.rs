//! The standard exceptions: their members, their tables, and the functions that throw them.

use super::classes::{Class, NESTED, What, is_built_in};
use crate::error::Result;
use crate::prim::{Signature, Type};
use crate::world::libc::{Arguments, terminated};
use crate::world::memory::Kind;
use crate::world::{Callee, Effect, World, needs_native};

/// An object points this far into its table, past an offset and its type's description.
const TABLE_HEAD: i64 = 16;

/// A name that starts with its length, and the rest.
fn counted(text: &str) -> Option<(&str, &str)> {
    let digits = text.find(|c: char| !c.is_ascii_digit())?;
    text[digits..].split_at_checked(text[..digits].parse().ok()?)
}

/// The class and the rest, from the mangled name of a member.
fn member(name: &str) -> Option<(&'static Class, &str)> {
    let name = name.strip_prefix("_ZNKSt").or(name.strip_prefix("_ZNSt"))?;
    let (class, member) = counted(name)?;
    Some((Class::called(class)?, member))
}

/// What a function such as `std::__throw_length_error` throws, and its mangled parameters.
fn thrower(name: &str) -> Option<(&'static Class, &str)> {
    let (class, params) = match name {
        "__cxa_bad_cast" => ("bad_cast", "v"),
        "__cxa_bad_typeid" => ("bad_typeid", "v"),
        "__cxa_throw_bad_array_new_length" => ("bad_array_new_length", "v"),
        "_ZSt24__throw_out_of_range_fmtPKcz" => ("out_of_range", "PKcz"),
        _ => {
            let (function, params) = counted(name.strip_prefix("_ZSt")?)?;
            (function.strip_prefix("__throw_")?, params)
        }
    };
    Some((Class::called(class)?, params))
}

impl<'t> World<'t> {
    pub(super) fn standard_function(
        &mut self,
        name: &str,
        call: &Signature,
        x: &[i64],
    ) -> Result<Option<Effect>> {
        if let Some((class, member)) = member(name) {
            return Ok(self.member(class, member, x)?.map(Effect::Number));
        }
        let Some((class, params)) = thrower(name) else {
            return Ok(None);
        };
        let message: Vec<u8> = match (class.what == What::Stored, params, x) {
            (false, "v", []) => Vec::new(),
            (true, "PKc", &[text]) => self.memory.string(text)?.to_vec(),
            (true, "PKcz", [_, ..]) => self.formatted(Arguments::of(name, call, x).1, 0)?,
            _ => return Ok(None),
        };
        self.throw_standard(class, &message).map(Some)
    }

    fn member(&mut self, class: &'static Class, member: &str, x: &[i64]) -> Result<Option<i64>> {
        let is_stored = class.what == What::Stored;
        Ok(Some(match (member, x) {
            ("4whatEv", &[this]) => self.what(class.what, this)?,
            ("D1Ev" | "D2Ev", [_]) if !is_stored && class.name != NESTED => 0,
            _ if !is_stored => return Ok(None),
            ("C1EPKc" | "C2EPKc", &[this, message]) => self.construct(class, this, message)?,
            ("C1ERKS_" | "C2ERKS_" | "C1EOS_" | "C2EOS_", &[this, other]) => {
                let message = self.what(What::Stored, other)?;
                self.construct(class, this, message)?
            }
            ("D1Ev" | "D2Ev", &[this]) => {
                let message = self.what(What::Stored, this)?;
                self.memory.free(message).map(|()| 0)?
            }
            _ => return Ok(None),
        }))
    }

    pub(in crate::world) fn what(&mut self, what: What, this: i64) -> Result<i64> {
        match what {
            What::Stored => self.memory.load(this.wrapping_add(8), Type::Ptr),
            What::Fixed(text) => self.library_string(text),
            What::Unknown => Err(needs_native("know what this library's `what` says")),
        }
    }

    fn construct(&mut self, class: &'static Class, this: i64, message: i64) -> Result<i64> {
        self.check_library_allocates()?;
        let text = terminated(&self.memory, message)?;
        let copy = self.copy_in(&text, Kind::Heap)?;
        self.fill(class, this, copy)?;
        Ok(this)
    }

    /// The message lies behind the object, so that no destructor is needed.
    pub(super) fn throw_standard(
        &mut self,
        class: &'static Class,
        message: &[u8],
    ) -> Result<Effect> {
        if class.what == What::Stored {
            self.check_library_allocates()?;
        }
        let object = self.allocate_exception(16 + message.len() as u64 + 1)?;
        self.memory.write(object + 16, &[message, &[0]].concat())?;
        self.fill(class, object, object + 16)?;
        let ty = self.description(class.name)?;
        Ok(self.throw_new(object, ty, 0))
    }

    fn fill(&mut self, class: &'static Class, this: i64, message: i64) -> Result<()> {
        let table = self.table(class)?;
        self.memory.store(this, Type::Ptr, table + TABLE_HEAD)?;
        self.memory.store(this.wrapping_add(8), Type::Ptr, message)
    }

    /// The address of a datum of the library, if it is a table or a description that is known.
    pub(in crate::world) fn library_datum(&mut self, name: &'t str) -> Result<Option<i64>> {
        if let Some(class) = name.strip_prefix("_ZTV").and_then(Class::named) {
            return self.table(class).map(Some);
        }
        match name.strip_prefix("_ZTI") {
            Some(ty) if is_built_in(ty) || Class::named(ty).is_some() => {
                self.description(ty).map(Some)
            }
            _ => Ok(None),
        }
    }

    /// The table of virtual functions: two destructors and `what`.
    fn table(&mut self, class: &'static Class) -> Result<i64> {
        if let Some(&table) = self.cxx.tables.get(class.name) {
            return Ok(table);
        }
        let destructor = self.unknown_function()?;
        let what = self.allocate(0, 16, Kind::Foreign)?;
        self.callees.insert(what, Callee::What(class.what));
        let ty = self.description(class.name)?;
        let table = self.constant_words(&[0, ty, destructor, destructor, what])?;
        self.cxx.tables.insert(class.name, table);
        Ok(table)
    }

    /// The `std::type_info` of a type. Only its name can be read.
    fn description(&mut self, ty: &'t str) -> Result<i64> {
        if let Some(&description) = self.cxx.descriptions.get(ty) {
            return Ok(description);
        }
        let words = [self.unknown_function()?, self.library_string(ty)?];
        let description = self.constant_words(&words)?;
        self.cxx.descriptions.insert(ty, description);
        self.imports.insert(description, ty);
        Ok(description)
    }

    fn constant_words(&mut self, words: &[i64]) -> Result<i64> {
        let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        self.copy_in(&bytes, Kind::Static)
    }

    fn library_string(&mut self, text: &'t str) -> Result<i64> {
        if let Some(&address) = self.cxx.strings.get(text) {
            return Ok(address);
        }
        let address = self.copy_in(&[text.as_bytes(), &[0]].concat(), Kind::Static)?;
        self.cxx.strings.insert(text, address);
        Ok(address)
    }

    /// Stands for any function of the library that the interpreter cannot call.
    pub(super) fn unknown_function(&mut self) -> Result<i64> {
        if let Some(address) = self.cxx.unknown_function {
            return Ok(address);
        }
        let address = self.allocate(0, 16, Kind::Foreign)?;
        self.callees.insert(address, Callee::Unknown);
        self.cxx.unknown_function = Some(address);
        Ok(address)
    }
}

//! The part of the C++ runtime that the interpreter knows, after the Itanium C++ ABI.

mod classes;
mod exceptions;
mod objects;
mod operators;
mod standard;
mod types;

pub use classes::What;
pub use exceptions::Exception;
pub use types::Imports;

use super::libc::STDERR;
use super::{Effect, Fault, World};
use crate::prim::{Signature, Type};
use crate::term::Term;
use exceptions::Exceptions;
use objects::Objects;
use operators::Replaced;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Runtime<'t> {
    exceptions: Exceptions,
    objects: Objects,
    replaced: Replaced,
    /// The addresses of the library's data. Each is made when it is first needed.
    tables: FxHashMap<&'t str, i64>,
    descriptions: FxHashMap<&'t str, i64>,
    strings: FxHashMap<&'t str, i64>,
    unknown_function: Option<i64>,
}

impl<'t> Runtime<'t> {
    pub fn new(term: &Term) -> Runtime<'t> {
        Runtime {
            replaced: Replaced::of(term),
            ..Runtime::default()
        }
    }
}

impl World<'_> {
    /// Calls the function `name`, if it is known.
    pub(super) fn cxx(
        &mut self,
        name: &str,
        call: &Signature,
        x: &[i64],
    ) -> Result<Option<Effect>, Fault> {
        if !name.starts_with('_') {
            return Ok(None);
        }
        let mut effect = self.exception_function(name, x)?;
        if effect.is_none() {
            effect = self.object_function(name, x)?;
        }
        if effect.is_none() {
            effect = self.operator(name, x)?;
        }
        if effect.is_none() {
            effect = self.standard_function(name, call, x)?;
        }
        if effect.is_none() {
            effect = self.language_function(name, x)?.map(Effect::Number);
        }
        Ok(effect)
    }

    /// What the compiler calls for local statics, pure virtual functions and `dynamic_cast`.
    fn language_function(&mut self, name: &str, x: &[i64]) -> Result<Option<i64>, Fault> {
        Ok(Some(match (name, x) {
            ("__cxa_guard_acquire", &[guard]) => {
                (self.memory.load(guard, Type::Int(8))? == 0).into()
            }
            ("__cxa_guard_release", &[guard]) => {
                self.memory.store(guard, Type::Int(8), 1).map(|()| 0)?
            }
            ("__cxa_guard_abort", [_]) => 0,
            ("__cxa_pure_virtual", _) => {
                self.put(STDERR, b"pure virtual method called\n")?;
                return Err(self.terminate());
            }
            ("__dynamic_cast", &[address, from, to, _]) => self.dynamic_cast(address, from, to)?,
            _ => return Ok(None),
        }))
    }
}

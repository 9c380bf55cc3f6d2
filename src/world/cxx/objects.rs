//! The objects that are thrown. Each lives while it is in flight or a `std::exception_ptr` holds it.

use crate::error::{Error, ErrorKind, Result};
use crate::prim::{Signature, Type};
use crate::world::memory::Kind;
use crate::world::{Effect, Fault, World};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// The size of the unwinder's header, which lies just before the object. A landing pad gets the
/// header's address, and clang adds this to it to catch a pointer by reference.
pub const HEADER: i64 = 32;

/// Nothing tells the world when a destructor has returned. So its object is freed only after this
/// many others have been destroyed.
const DESTROYED_KEPT: usize = 4096;

#[derive(Clone, Copy)]
pub struct Object {
    /// The address of its type's description.
    pub ty: i64,
    destructor: i64,
    owners: u32,
}

#[derive(Default)]
pub struct Objects {
    live: FxHashMap<i64, Object>,
    destroyed: VecDeque<i64>,
}

impl Objects {
    pub fn add(&mut self, address: i64, ty: i64, destructor: i64, owners: u32) {
        let object = Object {
            ty,
            destructor,
            owners,
        };
        self.live.insert(address, object);
    }

    pub fn get(&mut self, address: i64) -> Result<&mut Object> {
        self.live.get_mut(&address).ok_or_else(not_thrown)
    }

    /// Null is the empty `std::exception_ptr`.
    pub fn share(&mut self, address: i64) -> Result<()> {
        if address != 0 {
            self.get(address)?.owners += 1;
        }
        Ok(())
    }
}

pub fn not_thrown() -> Error {
    Error::new(
        ErrorKind::Stuck,
        "takes for an exception what was not thrown",
    )
}

impl World<'_> {
    pub(super) fn object_function(
        &mut self,
        name: &str,
        x: &[i64],
    ) -> Result<Option<Effect>, Fault> {
        let member = name.strip_prefix("_ZNSt15__exception_ptr13exception_ptr");
        match (member.unwrap_or(name), x) {
            ("__cxa_allocate_exception", &[size]) => {
                return Ok(Some(Effect::Number(self.allocate_exception(size as u64)?)));
            }
            ("__cxa_free_exception", &[object]) => self.free_exception(object)?,
            ("__cxa_init_primary_exception", &[object, ty, destructor]) => {
                self.cxx.objects.add(object, ty, destructor, 0);
            }
            ("_ZSt17current_exceptionv", &[pointer]) => {
                let object = self.current_object();
                self.hold(pointer, object)?;
            }
            ("C1EPv" | "C2EPv", &[pointer, object]) => self.hold(pointer, object)?,
            ("9_M_addrefEv", &[pointer]) => {
                let object = self.memory.load(pointer, Type::Ptr)?;
                self.cxx.objects.share(object)?;
            }
            ("10_M_releaseEv", &[pointer]) => return self.let_go(pointer).map(Some),
            ("_ZNSt16nested_exceptionD1Ev" | "_ZNSt16nested_exceptionD2Ev", &[this]) => {
                return self.let_go(this.wrapping_add(8)).map(Some);
            }
            _ => return Ok(None),
        }
        Ok(Some(Effect::Number(0)))
    }

    pub(super) fn allocate_exception(&mut self, size: u64) -> Result<i64> {
        let whole = size.saturating_add(HEADER as u64);
        Ok(self.allocate(whole, 16, Kind::Heap)? + HEADER)
    }

    fn free_exception(&mut self, object: i64) -> Result<()> {
        self.memory.free(object.wrapping_sub(HEADER))
    }

    fn hold(&mut self, pointer: i64, object: i64) -> Result<()> {
        self.cxx.objects.share(object)?;
        self.memory.store(pointer, Type::Ptr, object)
    }

    fn let_go(&mut self, pointer: i64) -> Result<Effect, Fault> {
        match self.memory.load(pointer, Type::Ptr)? {
            0 => Ok(Effect::Number(0)),
            object => self.disown(object),
        }
    }

    /// The last owner destroys the object.
    pub(super) fn disown(&mut self, address: i64) -> Result<Effect, Fault> {
        let objects = &mut self.cxx.objects;
        let object = objects.get(address)?;
        object.owners = object.owners.saturating_sub(1);
        if object.owners > 0 {
            return Ok(Effect::Number(0));
        }
        let destructor = object.destructor;
        objects.live.remove(&address);
        if destructor == 0 {
            self.free_exception(address)?;
            return Ok(Effect::Number(0));
        }
        objects.destroyed.push_back(address);
        if objects.destroyed.len() > DESTROYED_KEPT
            && let Some(oldest) = objects.destroyed.pop_front()
        {
            self.free_exception(oldest)?;
        }
        let signature = Signature::plain(&[Type::Ptr], None);
        self.call(&signature, destructor, &[address])
    }
}

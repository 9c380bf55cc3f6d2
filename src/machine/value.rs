//! The values of all five machines, and the ways in which a run ends.

use crate::prim::{Operation, Stuck};
use crate::source::Offset;
use crate::term::{Catches, Name, Symbol};
use crate::world::{Effect, Exception, Fault, World};
use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::cell::Cell;
use std::marker::PhantomData;
use std::rc::Rc;

/// The paper's DVal, over a machine's own kind of closure.
pub enum Val<C> {
    Int(i64),
    Free(Wide<Name>),
    Address(Wide<Symbol>),
    Thunk(Rc<C>),
}

/// An index as wide as a number. With all its fields of one size, a [`Val`] moves in two registers.
#[derive(Clone, Copy)]
pub struct Wide<T>(usize, PhantomData<T>);

impl<T: EntityRef> Wide<T> {
    pub fn new(entity: T) -> Wide<T> {
        Wide(entity.index(), PhantomData)
    }

    pub fn get(self) -> T {
        T::new(self.0)
    }
}

/// Why a state has no next step.
#[derive(Clone, Debug)]
pub enum Halt {
    Number(i64),
    Thunk,
    /// The result is this free variable.
    Free(Name),
    Stuck(Stuck, Offset),
    /// The next step needs to know what this free variable is.
    Blocked(Name, Offset),
    Fault(Box<Fault>, Offset),
}

impl<C> Clone for Val<C> {
    #[inline]
    fn clone(&self) -> Val<C> {
        self.map(Rc::clone)
    }
}

impl<C> Val<C> {
    #[inline]
    pub fn map<D>(&self, convert: impl FnOnce(&Rc<C>) -> Rc<D>) -> Val<D> {
        match self {
            Val::Int(number) => Val::Int(*number),
            Val::Free(name) => Val::Free(*name),
            Val::Address(symbol) => Val::Address(*symbol),
            Val::Thunk(closure) => Val::Thunk(convert(closure)),
        }
    }

    pub fn forced(self, at: Offset) -> Result<Rc<C>, Halt> {
        match self {
            Val::Thunk(closure) => Ok(closure),
            Val::Free(name) => Err(Halt::Blocked(name.get(), at)),
            Val::Int(_) | Val::Address(_) => Err(Halt::Stuck(Stuck::ForceNumber, at)),
        }
    }

    fn number(&self, world: &World<'_>, otherwise: Stuck, at: Offset) -> Result<i64, Halt> {
        match *self {
            Val::Int(number) => Ok(number),
            Val::Address(symbol) => Ok(world.address(symbol.get())),
            Val::Free(name) => Err(Halt::Blocked(name.get(), at)),
            Val::Thunk(_) => Err(Halt::Stuck(otherwise, at)),
        }
    }

    pub fn is_zero(&self, world: &World<'_>, at: Offset) -> Result<bool, Halt> {
        Ok(self.number(world, Stuck::BranchOnThunk, at)? == 0)
    }

    /// The end of a run that produces this value with nothing on the stack.
    pub fn answer(&self, world: &World<'_>) -> Halt {
        match *self {
            Val::Int(number) => Halt::Number(number),
            Val::Address(symbol) => Halt::Number(world.address(symbol.get())),
            Val::Free(name) => Halt::Free(name.get()),
            Val::Thunk(_) => Halt::Thunk,
        }
    }
}

/// The paper's `⟦⊕⟧`.
pub fn operate<C>(
    world: &mut World<'_>,
    operation: &Operation,
    operands: impl Iterator<Item = Val<C>>,
    at: Offset,
) -> Result<Effect, Halt> {
    let numbers: SmallVec<[i64; 4]> = operands
        .map(|value| value.number(world, Stuck::ComputeOnThunk, at))
        .collect::<Result<_, _>>()?;
    match operation {
        Operation::Prim(prim) if !prim.is_effect() => prim
            .evaluate(&numbers)
            .map(Effect::Number)
            .ok_or(Halt::Stuck(Stuck::DivideByZero, at)),
        _ => world
            .perform(operation, &numbers)
            .map_err(|fault| Halt::Fault(Box::new(fault), at)),
    }
}

/// The first of `handlers` that catches the exception, and the values for its binders.
pub fn land<'c, H, C>(
    world: &mut World<'_>,
    exception: Exception,
    handlers: impl Iterator<Item = (H, &'c Catches)> + Clone,
    at: Offset,
) -> Result<(H, [Val<C>; 2]), Halt> {
    match world.land(exception, handlers) {
        Ok(Some((handler, words))) => Ok((handler, words.map(Val::Int))),
        Ok(None) => Err(Halt::Stuck(Stuck::Uncaught, at)),
        Err(fault) => Err(Halt::Fault(Box::new(fault), at)),
    }
}

/// Closures already unloaded, so that sharing survives unloading.
pub struct Unloaded<C, D>(FxHashMap<*const C, (Rc<C>, Rc<D>)>);

impl<C, D> Unloaded<C, D> {
    pub fn new() -> Unloaded<C, D> {
        Unloaded(FxHashMap::default())
    }

    pub fn value(&mut self, value: &Val<C>, unload: impl FnOnce(&mut Self, &C) -> Rc<D>) -> Val<D> {
        value.map(|closure| {
            if let Some((_, done)) = self.0.get(&Rc::as_ptr(closure)) {
                return done.clone();
            }
            let done = crate::deep::deep(|| unload(self, closure));
            self.0
                .insert(Rc::as_ptr(closure), (closure.clone(), done.clone()));
            done
        })
    }
}

thread_local!(static LIVE: Cell<usize> = const { Cell::new(0) });

/// Counts a closure's bytes against the heap limit for as long as it lives.
pub struct Weight(usize);

impl Weight {
    pub fn new(bytes: usize) -> Weight {
        LIVE.set(LIVE.get() + bytes);
        Weight(bytes)
    }

    pub fn total() -> usize {
        LIVE.get()
    }
}

impl Drop for Weight {
    fn drop(&mut self) {
        LIVE.set(LIVE.get() - self.0);
    }
}

/// Drops what it holds on a stack that grows: closures form chains of any length.
#[derive(Clone)]
pub struct Chained<T>(Option<T>);

impl<T> Chained<T> {
    pub fn new(inner: T) -> Chained<T> {
        Chained(Some(inner))
    }
}

impl<T> std::ops::Deref for Chained<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.0.as_ref().expect("only `drop` empties it")
    }
}

impl<T> Drop for Chained<T> {
    fn drop(&mut self) {
        crate::deep::deep(|| self.0 = None);
    }
}

//! The values of all five machines.
//!
//! Values are counted references. Only an array can close a cycle, so each that may be on one is
//! listed, and is emptied once nothing reaches it.

use super::weight::Weight;
use crate::deep::deep;
use crate::term::{Constructor, Name, Symbol};
use cranelift_entity::EntityRef;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::rc::{Rc, Weak};

/// The paper's DVal, over a machine's own kind of closure.
pub enum Val<C> {
    Int(i64),
    Free(Wide<Name>),
    Address(Wide<Symbol>),
    Thunk(Rc<C>),
    Data(Rc<Datum<C>>),
    Array(Rc<Array<C>>),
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

pub struct Datum<C> {
    pub constructor: Constructor,
    pub fields: Vec<Val<C>>,
    _weight: Weight,
}

pub struct Array<C> {
    pub length: usize,
    pub cells: RefCell<Cells<C>>,
    is_listed: Cell<bool>,
    _weight: Weight,
}

pub enum Cells<C> {
    Values(Vec<Val<C>>),
    Bytes(Vec<u8>),
    /// Bytes that lie at this address of the world's memory, where C can reach them.
    Lent(i64),
}

impl<C> Clone for Val<C> {
    #[inline]
    fn clone(&self) -> Val<C> {
        match self {
            Val::Int(number) => Val::Int(*number),
            Val::Free(name) => Val::Free(*name),
            Val::Address(symbol) => Val::Address(*symbol),
            Val::Thunk(closure) => Val::Thunk(closure.clone()),
            Val::Data(datum) => Val::Data(datum.clone()),
            Val::Array(array) => Val::Array(array.clone()),
        }
    }
}

/// What tells one counted value from all others that are alive.
pub type Identity = *const ();

impl<C> Val<C> {
    pub fn data(constructor: Constructor, fields: Vec<Val<C>>) -> Val<C> {
        Val::Data(Rc::new(Datum {
            constructor,
            _weight: Weight::new(64 + size_of_val(&fields[..])),
            fields,
        }))
    }

    /// A number has none.
    pub fn identity(&self) -> Option<Identity> {
        match self {
            Val::Int(_) | Val::Free(_) | Val::Address(_) => None,
            Val::Thunk(closure) => Some(Rc::as_ptr(closure).cast()),
            Val::Data(datum) => Some(Rc::as_ptr(datum).cast()),
            Val::Array(array) => Some(Rc::as_ptr(array).cast()),
        }
    }
}

impl<C> Array<C> {
    pub fn new(length: usize, cells: Cells<C>) -> Rc<Array<C>> {
        let bytes = match cells {
            Cells::Values(_) => length * size_of::<Val<C>>(),
            Cells::Bytes(_) | Cells::Lent(_) => length,
        };
        Rc::new(Array {
            length,
            cells: RefCell::new(cells),
            is_listed: Cell::new(false),
            _weight: Weight::new(96 + bytes),
        })
    }

    fn take_values(&self) -> Vec<Val<C>> {
        match &mut *self.cells.borrow_mut() {
            Cells::Values(values) => std::mem::take(values),
            Cells::Bytes(_) | Cells::Lent(_) => Vec::new(),
        }
    }
}

/// Drops the values in a loop, since a list may be of any length.
fn dismantle<C>(mut waiting: Vec<Val<C>>) {
    while let Some(value) = waiting.pop() {
        match value {
            Val::Data(mut datum) => {
                if let Some(last) = Rc::get_mut(&mut datum) {
                    waiting.append(&mut last.fields);
                }
            }
            Val::Array(array) if Rc::strong_count(&array) == 1 => {
                waiting.append(&mut array.take_values());
            }
            _ => {}
        }
    }
}

impl<C> Drop for Datum<C> {
    fn drop(&mut self) {
        dismantle(std::mem::take(&mut self.fields));
    }
}

impl<C> Drop for Array<C> {
    fn drop(&mut self) {
        dismantle(self.take_values());
    }
}

/// An array of any machine.
trait Listed {
    fn empty(&self);
}

impl<C> Listed for Array<C> {
    fn empty(&self) {
        dismantle(self.take_values());
    }
}

thread_local!(static LISTED: RefCell<Vec<Weak<dyn Listed>>> = const { RefCell::new(Vec::new()) });

impl<C: 'static> Array<C> {
    /// Notes that a cell has been given a value that may lead back here.
    pub fn list(self: &Rc<Self>) {
        if self.is_listed.replace(true) {
            return;
        }
        let own: Rc<dyn Listed> = self.clone();
        LISTED.with_borrow_mut(|listed| {
            if listed.len() == listed.capacity() {
                listed.retain(|array| array.strong_count() > 0);
                listed.reserve(listed.len());
            }
            listed.push(Rc::downgrade(&own));
        });
    }
}

pub fn may_have_cycles() -> bool {
    LISTED.with_borrow(|listed| !listed.is_empty())
}

/// Finds the closures and the arrays inside some values.
pub struct Reach<C> {
    seen: FxHashSet<Identity>,
    /// Those whose own values the machine has yet to add.
    pub closures: Vec<Rc<C>>,
}

impl<C> Reach<C> {
    pub fn new() -> Reach<C> {
        Reach {
            seen: FxHashSet::default(),
            closures: Vec::new(),
        }
    }

    pub fn add(&mut self, value: &Val<C>) {
        let mut waiting: Vec<Val<C>> = Vec::new();
        self.meet(std::slice::from_ref(value), &mut waiting);
        while let Some(value) = waiting.pop() {
            match &value {
                Val::Thunk(closure) => self.closures.push(closure.clone()),
                Val::Data(datum) => self.meet(&datum.fields, &mut waiting),
                Val::Array(array) if let Cells::Values(cells) = &*array.cells.borrow() => {
                    self.meet(cells, &mut waiting);
                }
                _ => {}
            }
        }
    }

    fn meet(&mut self, values: &[Val<C>], waiting: &mut Vec<Val<C>>) {
        for value in values {
            if value.identity().is_some_and(|own| self.seen.insert(own)) {
                waiting.push(value.clone());
            }
        }
    }

    /// Breaks the cycles that were not reached. All that the run can still read must have been.
    pub fn sweep(self) {
        let is_reached = |array: &Weak<dyn Listed>| self.seen.contains(&array.as_ptr().cast());
        let (kept, lost): (Vec<_>, Vec<_>) = LISTED.take().into_iter().partition(is_reached);
        LISTED.set(kept);
        for array in lost.iter().filter_map(Weak::upgrade) {
            array.empty();
        }
    }
}

/// Values already unloaded, so that sharing survives unloading. Each keeps its original alive.
pub struct Unloaded<C, D>(FxHashMap<Identity, (Val<C>, Val<D>)>);

/// Unloads one closure.
type Unload<'a, C, D> = dyn Fn(&mut Unloaded<C, D>, &C) -> Rc<D> + 'a;

impl<C, D: 'static> Unloaded<C, D> {
    pub fn new() -> Unloaded<C, D> {
        Unloaded(FxHashMap::default())
    }

    pub fn value(&mut self, value: &Val<C>, unload: &Unload<'_, C, D>) -> Val<D> {
        if let Some((_, done)) = value.identity().and_then(|own| self.0.get(&own)) {
            return done.clone();
        }
        let done = deep(|| match value {
            Val::Int(number) => Val::Int(*number),
            Val::Free(name) => Val::Free(*name),
            Val::Address(symbol) => Val::Address(*symbol),
            Val::Thunk(closure) => Val::Thunk(unload(self, closure)),
            Val::Data(datum) => Val::data(datum.constructor, self.all(&datum.fields, unload)),
            Val::Array(array) => self.array(array, unload),
        });
        self.remember(value, &done);
        done
    }

    fn remember(&mut self, value: &Val<C>, done: &Val<D>) {
        if let Some(identity) = value.identity() {
            self.0.insert(identity, (value.clone(), done.clone()));
        }
    }

    fn all(&mut self, values: &[Val<C>], unload: &Unload<'_, C, D>) -> Vec<Val<D>> {
        values.iter().map(|own| self.value(own, unload)).collect()
    }

    fn array(&mut self, array: &Rc<Array<C>>, unload: &Unload<'_, C, D>) -> Val<D> {
        let with = |cells: Cells<D>| Array::new(array.length, cells);
        Val::Array(match &*array.cells.borrow() {
            Cells::Bytes(bytes) => with(Cells::Bytes(bytes.clone())),
            Cells::Lent(address) => with(Cells::Lent(*address)),
            // Its cells may lead back to it.
            Cells::Values(values) => {
                let copy = with(Cells::Values(Vec::new()));
                self.remember(&Val::Array(array.clone()), &Val::Array(copy.clone()));
                copy.cells.replace(Cells::Values(self.all(values, unload)));
                copy.list();
                copy
            }
        })
    }
}

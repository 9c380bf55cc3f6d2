//! The primitives on arrays. They check their operands in order, as native code does.

use super::halt::Halt;
use super::value::{Array, Cells, Val};
use super::weight::Weight;
use crate::limit::Limit;
use crate::prim::{Op, Stuck};
use crate::source::Offset;
use crate::world::World;
use std::rc::Rc;

pub fn operate<C: 'static>(
    world: &mut World<'_>,
    op: Op,
    x: &[Val<C>],
    at: Offset,
) -> Result<Val<C>, Halt> {
    if op == Op::Array {
        let length = length(world, &x[0], size_of::<Val<C>>(), at)?;
        let cells = Cells::Values(vec![x[1].clone(); length]);
        return Ok(Val::Array(Array::new(length, cells)));
    }
    if op == Op::Bytes {
        let length = length(world, &x[0], 1, at)?;
        return Ok(Val::Array(Array::new(
            length,
            Cells::Bytes(vec![0; length]),
        )));
    }
    let array = match &x[0] {
        Val::Array(array) => array,
        Val::Free(name) => return Err(Halt::Blocked(name.get(), at)),
        _ => return Err(Halt::Stuck(Stuck::NoArray, at)),
    };
    if op == Op::Length {
        return Ok(Val::Int(array.length as i64));
    }
    let index = x[1].number(world, Stuck::ComputeOnThunk, at)? as usize;
    if index >= array.length {
        return Err(Halt::Stuck(Stuck::OutOfBounds, at));
    }
    if op == Op::Get {
        return Ok(get(world, array, index));
    }
    set(world, array, index, &x[2], at)?;
    Ok(Val::Int(0))
}

/// The length of a new array, once it is known to fit.
fn length<C>(world: &World<'_>, value: &Val<C>, cell: usize, at: Offset) -> Result<usize, Halt> {
    let number = value.number(world, Stuck::ComputeOnThunk, at)?;
    let length = usize::try_from(number).map_err(|_| Halt::Stuck(Stuck::NegativeLength, at))?;
    let bytes = length.saturating_mul(cell).saturating_add(Weight::total());
    let fits = world.require(Limit::Heap, bytes);
    fits.map_err(|error| Halt::failed(error, at))?;
    Ok(length)
}

fn get<C>(world: &mut World<'_>, array: &Array<C>, index: usize) -> Val<C> {
    match &*array.cells.borrow() {
        Cells::Values(values) => values[index].clone(),
        Cells::Bytes(bytes) => Val::Int(bytes[index].into()),
        Cells::Lent(address) => Val::Int(world.borrowed(*address)[index].into()),
    }
}

fn set<C: 'static>(
    world: &mut World<'_>,
    array: &Rc<Array<C>>,
    index: usize,
    value: &Val<C>,
    at: Offset,
) -> Result<(), Halt> {
    let byte = value.number(world, Stuck::ComputeOnThunk, at);
    match &mut *array.cells.borrow_mut() {
        Cells::Values(values) => {
            values[index] = value.clone();
            if value.identity().is_some() {
                array.list();
            }
        }
        Cells::Bytes(bytes) => bytes[index] = byte? as u8,
        Cells::Lent(address) => world.borrowed(*address)[index] = byte? as u8,
    }
    Ok(())
}

/// The address at which C finds an array, if that is of bytes. If they have just moved there, the
/// array joins those that are `lent`.
pub fn lend<C>(
    world: &mut World<'_>,
    array: &Rc<Array<C>>,
    lent: &mut Vec<Rc<Array<C>>>,
) -> Option<i64> {
    let cells = &mut *array.cells.borrow_mut();
    let address = match cells {
        Cells::Values(_) => return None,
        Cells::Lent(address) => return Some(*address),
        Cells::Bytes(bytes) => world.borrow(std::mem::take(bytes)),
    };
    *cells = Cells::Lent(address);
    lent.push(array.clone());
    Some(address)
}

pub fn take_back<C>(world: &mut World<'_>, array: &Array<C>) {
    let cells = &mut *array.cells.borrow_mut();
    if let Cells::Lent(address) = *cells {
        *cells = Cells::Bytes(world.give_back(address));
    }
}

//! The paper's `⟦⊕⟧`, and the search for a handler.

use super::arrays;
use super::halt::Halt;
use super::value::{Array, Val};
use crate::prim::{Operation, Stuck};
use crate::source::Offset;
use crate::term::{Catches, Symbol};
use crate::world::{Effect, Exception, World};
use smallvec::SmallVec;
use std::rc::Rc;

/// An [`Effect`] whose result may be any value.
pub enum Operated<C> {
    Value(Val<C>),
    Enter(Symbol, Vec<i64>),
    Unwind(Exception),
}

pub fn operate<C: 'static>(
    world: &mut World<'_>,
    operation: &Operation,
    operands: impl Iterator<Item = Val<C>>,
    at: Offset,
) -> Result<Operated<C>, Halt> {
    if let Some(op) = operation.on_arrays() {
        let operands: SmallVec<[Val<C>; 3]> = operands.collect();
        return arrays::operate(world, op, &operands, at).map(Operated::Value);
    }
    let mut numbers: SmallVec<[i64; 4]> = SmallVec::new();
    let mut lent: Vec<Rc<Array<C>>> = Vec::new();
    for (index, operand) in operands.enumerate() {
        numbers.push(match &operand {
            Val::Array(array)
                if operation.lendable()[index]
                    && let Some(address) = arrays::lend(world, array, &mut lent) =>
            {
                address
            }
            _ => operand.number(world, Stuck::ComputeOnThunk, at)?,
        });
    }
    let effect = match operation {
        Operation::Prim(prim) if !prim.is_effect() => {
            prim.evaluate(&numbers)
                .map(Effect::Number)
                .ok_or(Halt::Stuck(Stuck::DivideByZero, at))?
        }
        _ => world
            .perform(operation, &numbers)
            .map_err(|fault| Halt::Fault(Box::new(fault), at))?,
    };
    // A declared function has yet to run, so what it was lent stays where it is.
    if !matches!(effect, Effect::Enter(..)) {
        for array in lent {
            arrays::take_back(world, &array);
        }
    }
    Ok(match effect {
        Effect::Number(number) => Operated::Value(Val::Int(number)),
        Effect::Enter(function, arguments) => Operated::Enter(function, arguments),
        Effect::Unwind(exception) => Operated::Unwind(exception),
    })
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

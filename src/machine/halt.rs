//! What the machines ask of a value, and how a run ends if it has no such answer.

use super::value::Val;
use crate::error::Error;
use crate::prim::Stuck;
use crate::source::Offset;
use crate::term::{Arm, Name, Node, Pattern, Var};
use crate::world::{Fault, World};
use rpds::RedBlackTreeMap;
use std::fmt::Write;
use std::rc::Rc;

/// Why a state has no next step.
#[derive(Clone, Debug)]
pub enum Halt {
    Number(i64),
    Thunk,
    /// The result is data, with this text.
    Data(Box<str>),
    Array,
    /// The result is this free variable.
    Free(Name),
    Stuck(Stuck, Offset),
    /// The next step needs to know what this free variable is.
    Blocked(Name, Offset),
    Fault(Box<Fault>, Offset),
}

impl Halt {
    pub fn failed(error: Error, at: Offset) -> Halt {
        Halt::Fault(Box::new(error.into()), at)
    }
}

/// What is still to be written of a value.
enum Piece<'a, C> {
    Value(&'a Val<C>),
    Text(&'static str),
}

impl<C> Val<C> {
    /// How a run ends that misuses this value. `stuck` is the reason for a number or a thunk.
    #[cold]
    fn misused(&self, stuck: Stuck, at: Offset) -> Halt {
        match self {
            Val::Free(name) => Halt::Blocked(name.get(), at),
            Val::Data(_) => Halt::Stuck(stuck.of_data(), at),
            Val::Array(_) => Halt::Stuck(stuck.of_array(), at),
            Val::Int(_) | Val::Address(_) | Val::Thunk(_) => Halt::Stuck(stuck, at),
        }
    }

    pub fn forced(self, at: Offset) -> Result<Rc<C>, Halt> {
        match self {
            Val::Thunk(closure) => Ok(closure),
            other => Err(other.misused(Stuck::ForceNumber, at)),
        }
    }

    pub fn number(&self, world: &World<'_>, otherwise: Stuck, at: Offset) -> Result<i64, Halt> {
        match *self {
            Val::Int(number) => Ok(number),
            Val::Address(symbol) => Ok(world.address(symbol.get())),
            _ => Err(self.misused(otherwise, at)),
        }
    }

    pub fn is_zero(&self, world: &World<'_>, at: Offset) -> Result<bool, Halt> {
        Ok(self.number(world, Stuck::BranchOnThunk, at)? == 0)
    }

    /// The first arm that fits.
    pub fn choose<'a, Body>(
        &self,
        arms: &'a [Arm<Body>],
        world: &World<'_>,
        at: Offset,
    ) -> Result<&'a Arm<Body>, Halt> {
        let closest = match self {
            Val::Int(number) => Pattern::Int(*number),
            Val::Address(symbol) => Pattern::Int(world.address(symbol.get())),
            Val::Data(datum) => Pattern::Data(datum.constructor),
            Val::Free(name) if arms[0].pattern != Pattern::Any => {
                return Err(Halt::Blocked(name.get(), at));
            }
            Val::Free(_) | Val::Thunk(_) | Val::Array(_) => Pattern::Any,
        };
        let found = arms.iter().find(|arm| arm.pattern.fits(closest));
        found.ok_or(Halt::Stuck(Stuck::NoArm, at))
    }

    /// The body of that arm. Its binders get the fields in `env`.
    pub fn enter_arm(
        &self,
        arms: &[Arm],
        env: &mut RedBlackTreeMap<Var, Val<C>>,
        world: &World<'_>,
        at: Offset,
    ) -> Result<Node, Halt> {
        let arm = self.choose(arms, world, at)?;
        for (&binder, field) in arm.binders.iter().zip(self.fields()) {
            env.insert_mut(binder, field.clone());
        }
        Ok(arm.body)
    }

    /// Only data has any.
    pub fn fields(&self) -> &[Val<C>] {
        match self {
            Val::Data(datum) => &datum.fields,
            _ => &[],
        }
    }

    /// The end of a run that produces this value with nothing on the stack.
    pub fn answer(&self, world: &World<'_>) -> Halt {
        match *self {
            Val::Int(number) => Halt::Number(number),
            Val::Address(symbol) => Halt::Number(world.address(symbol.get())),
            Val::Free(name) => Halt::Free(name.get()),
            Val::Thunk(_) => Halt::Thunk,
            Val::Array(_) => Halt::Array,
            // What data shares is written each time, so its text may be vast.
            Val::Data(_) => {
                let text = self.text(world, world.longest_result, |_| "<thunk>".into());
                if text.len() > world.longest_result {
                    return Halt::failed(world.result_too_long(), 0);
                }
                Halt::Data(text.into())
            }
        }
    }

    /// As it is printed. Once that is past `most` bytes, the rest is left out.
    pub fn text(&self, world: &World<'_>, most: usize, thunk: impl Fn(&C) -> String) -> String {
        let mut text = String::new();
        let mut waiting = vec![Piece::Value(self)];
        while let Some(piece) = waiting.pop().filter(|_| text.len() <= most) {
            match piece {
                Piece::Text(own) => text += own,
                Piece::Value(Val::Int(number)) => _ = write!(text, "{number}"),
                Piece::Value(Val::Address(symbol)) => {
                    _ = write!(text, "{}", world.address(symbol.get()));
                }
                Piece::Value(Val::Free(name)) => text += world.term.text(name.get()),
                Piece::Value(Val::Thunk(closure)) => text += &thunk(closure),
                Piece::Value(Val::Array(_)) => text += "<array>",
                Piece::Value(Val::Data(datum)) => {
                    text.extend(["@", world.term.text(datum.constructor.name)]);
                    if !datum.fields.is_empty() {
                        waiting.push(Piece::Text(")"));
                    }
                    for (index, field) in datum.fields.iter().enumerate().rev() {
                        let before = if index == 0 { "(" } else { ", " };
                        waiting.extend([Piece::Value(field), Piece::Text(before)]);
                    }
                }
            }
        }
        text
    }
}

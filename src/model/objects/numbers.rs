//! The ranges of the objects' numbers, and what a formula can ask of one.

use crate::logic::{Expr, Location, OBJECT_BITS, Unknown};
use crate::model::value::Lane;

pub const MOST_LOCALS: u16 = 0xff0;
/// The object of a pointer that is an offset from null. It is empty.
pub const NOTHING: u16 = 0x1fff;
pub const FIRST_SHARED: u16 = 0x2000;
pub const FIRST_ALLOCATED: u16 = 0x4000;
pub const FIRST_GLOBAL: u16 = 0x8000;

pub fn object(number: u16) -> Expr {
    Expr::number(OBJECT_BITS, number.into())
}

pub fn start(object: Expr) -> Expr {
    Expr::apply(Unknown::Start, &[object], 64)
}

pub fn is_local(object: Expr) -> Expr {
    object.less(self::object(FIRST_ALLOCATED))
}

pub fn pointer_to(number: u16) -> Lane {
    let object = object(number);
    let address = start(object);
    Lane::pointer(Location { object, address })
}

/// Where an array holds an object of its own.
pub fn alone(offset: Expr) -> Location {
    Location {
        object: object(0),
        address: offset,
    }
}

/// The object in which an address lies.
pub fn owner(address: Expr) -> Expr {
    Expr::apply(Unknown::Owner, &[address], OBJECT_BITS)
}

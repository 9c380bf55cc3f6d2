//! The functions of the runtime that come in many sizes or types. The name of each says which.

use crate::ir::{Call, Constant, Convention, FunctionType, Type, Value};
use crate::prim::{self, Meaning, Prim, Row};
use std::fmt::{self, Display, Formatter};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Helper {
    /// Makes a closure of a code and so many values.
    Thunk(usize),
    /// Takes the roots and so many live values. It collects if the nursery is full, and returns
    /// where the values are then.
    Poll(usize),
    /// Takes a count and so many parameters. It moves those that are arguments to the argument
    /// stack, and returns the new count.
    Spill(usize),
    /// The part of a spill that is not inlined.
    SpillAll(usize),
    /// Takes the operands, a line and a column. It is stuck on zero, and wraps where LLVM's
    /// division would be undefined.
    Division(Prim),
}

/// Its symbol.
impl Display for Helper {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Helper::Thunk(size) => write!(out, "cbpv.thunk.{size}"),
            Helper::Poll(size) => write!(out, "cbpv.poll.{size}"),
            Helper::Spill(size) => write!(out, "cbpv.spill.{size}"),
            Helper::SpillAll(size) => write!(out, "cbpv.spill.{size}.all"),
            Helper::Division(prim) => write!(out, "cbpv.{}.{}", prim.row().name, prim.ty),
        }
    }
}

impl Helper {
    /// The one that has this symbol.
    pub fn named(symbol: &str) -> Option<Helper> {
        let (family, variety) = symbol.strip_prefix("cbpv.")?.split_once('.')?;
        match (family, variety.strip_suffix(".all")) {
            ("thunk", _) => variety.parse().ok().map(Helper::Thunk),
            ("poll", _) => variety.parse().ok().map(Helper::Poll),
            ("spill", None) => variety.parse().ok().map(Helper::Spill),
            ("spill", Some(size)) => size.parse().ok().map(Helper::SpillAll),
            _ => division(family, variety).map(Helper::Division),
        }
    }

    pub fn convention(self) -> Convention {
        match self {
            Helper::SpillAll(_) => Convention::PRESERVE_MOST,
            _ => Convention::C,
        }
    }

    pub fn result(self) -> Type {
        match self {
            Helper::Thunk(_) | Helper::Spill(_) => Type::I64,
            Helper::Poll(0) | Helper::SpillAll(_) => Type::Void,
            Helper::Poll(size) => Type::array(size as u64, Type::I64),
            Helper::Division(prim) => Type::Int(prim.result_type().bits()),
        }
    }

    pub fn call(self, arguments: Vec<Value>) -> Call {
        let mut call = call_by_name(&self.to_string(), arguments, self.result());
        call.prototype.convention = self.convention();
        call
    }
}

fn division(name: &str, ty: &str) -> Option<Prim> {
    let row = Row::named(name)?;
    let ty = prim::Type::Int(ty.strip_prefix('i')?.parse().ok()?);
    matches!(row.meaning, Meaning::Division(_)).then_some(Prim { op: row.op, ty })
}

/// A call of a function whose parameters have the types of `arguments`.
pub fn call_by_name(symbol: &str, arguments: Vec<Value>, result: Type) -> Call {
    let params: Vec<Type> = arguments.iter().map(Value::ty).collect();
    let ty = Type::Function(FunctionType::new(params, result));
    Call::to(Constant::pointer_to(symbol, ty), arguments)
}

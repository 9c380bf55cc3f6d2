//! What an instruction does. The type of its result is that of its register.

use super::atomic::{AtomicKind, Ordering};
use super::attribute::Prototype;
use super::constant::{Constant, Form};
use super::index::Block;
use super::operator::{BinaryOp, CastOp, Predicate};
use super::refusal::Refusal;
use super::types::{FunctionType, Type};
use super::value::Value;
use smallvec::{SmallVec, smallvec};

#[derive(Clone, Debug, PartialEq)]
pub enum Operation {
    Binary(BinaryOp, Value, Value),
    Compare(Predicate, Value, Value),
    Cast(CastOp, Value),
    /// Of a float.
    Negate(Value),
    Freeze(Value),
    Select {
        condition: Value,
        then: Value,
        otherwise: Value,
    },
    /// The value for each edge that arrives. Phi nodes come first in their block.
    Phi(Vec<(Block, Value)>),
    Alloca {
        ty: Type,
        count: Value,
        align: Option<u64>,
    },
    Load {
        address: Value,
        access: Access,
    },
    Store {
        value: Value,
        address: Value,
        access: Access,
    },
    Atomic(Box<Atomic>),
    /// `getelementptr`.
    Address(Box<Address>),
    ExtractValue {
        aggregate: Value,
        path: Box<[u32]>,
    },
    InsertValue {
        aggregate: Value,
        member: Value,
        path: Box<[u32]>,
    },
    ExtractElement {
        vector: Value,
        index: Value,
    },
    InsertElement {
        vector: Value,
        element: Value,
        index: Value,
    },
    /// Each lane of the mask picks one of the two vectors' lanes, or is poison.
    Shuffle {
        left: Value,
        right: Value,
        mask: Box<[Option<u32>]>,
    },
    /// `landingpad`. A clause is a constant: a filter if it is an array, or else a type to catch.
    Landing {
        is_cleanup: bool,
        clauses: Box<[Value]>,
    },
    /// `va_arg`, on the list at this address.
    NextArgument(Value),
    Call(Box<Call>),
    Refused(Box<Refused>),
}

/// How a load or a store meets memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Access {
    /// With none, it is the type's own.
    pub align: Option<u64>,
    pub is_volatile: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Atomic {
    pub kind: AtomicKind,
    pub ordering: Ordering,
    /// With none, it orders against all the system's threads.
    pub scope: Option<String>,
    pub access: Access,
    /// Whether a `cmpxchg` may fail for no reason.
    pub is_weak: bool,
    /// In LLVM's order, which has the address first except in a store.
    pub operands: Vec<Value>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Address {
    /// What the first index steps over.
    pub element: Type,
    pub base: Value,
    pub indices: Vec<Value>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Call {
    pub callee: Value,
    pub arguments: Vec<Value>,
    pub prototype: Prototype,
    pub tail: Tail,
    pub bundles: Vec<Bundle>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tail {
    #[default]
    Unmarked,
    May,
    Must,
    Never,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Bundle {
    pub tag: String,
    pub operands: Vec<Value>,
}

/// An instruction that is outside the subset, with the values that it uses.
#[derive(Clone, Debug, PartialEq)]
pub struct Refused {
    pub refusal: Refusal,
    pub operands: Vec<Value>,
}

impl Operation {
    /// Every value that it uses, in LLVM's order: a callee is the last.
    pub fn operands(&self) -> SmallVec<[&Value; 4]> {
        match self {
            Operation::Cast(_, only)
            | Operation::Negate(only)
            | Operation::Freeze(only)
            | Operation::NextArgument(only)
            | Operation::Alloca { count: only, .. }
            | Operation::Load { address: only, .. }
            | Operation::ExtractValue {
                aggregate: only, ..
            } => smallvec![only],
            Operation::Binary(_, left, right)
            | Operation::Compare(_, left, right)
            | Operation::Shuffle { left, right, .. } => smallvec![left, right],
            Operation::Select {
                condition,
                then,
                otherwise,
            } => smallvec![condition, then, otherwise],
            Operation::Phi(edges) => edges.iter().map(|(_, value)| value).collect(),
            Operation::Store { value, address, .. } => smallvec![value, address],
            Operation::Address(address) => {
                let mut operands: SmallVec<[&Value; 4]> = smallvec![&address.base];
                operands.extend(&address.indices);
                operands
            }
            Operation::InsertValue {
                aggregate, member, ..
            } => smallvec![aggregate, member],
            Operation::ExtractElement { vector, index } => smallvec![vector, index],
            Operation::InsertElement {
                vector,
                element,
                index,
            } => smallvec![vector, element, index],
            Operation::Call(call) => {
                let mut operands: SmallVec<[&Value; 4]> = call.arguments.iter().collect();
                operands.extend(call.bundles.iter().flat_map(|bundle| &bundle.operands));
                operands.push(&call.callee);
                operands
            }
            Operation::Atomic(atomic) => atomic.operands.iter().collect(),
            Operation::Landing { clauses, .. } => clauses.iter().collect(),
            Operation::Refused(refused) => refused.operands.iter().collect(),
        }
    }

    pub fn call(&self) -> Option<&Call> {
        match self {
            Operation::Call(call) => Some(call),
            _ => None,
        }
    }
}

impl Address {
    pub fn new(element: Type, base: Value, indices: Vec<Value>) -> Address {
        Address {
            element,
            base,
            indices,
        }
    }
}

impl Call {
    /// A plain call of a function whose parameters have the types of `arguments`.
    pub fn new(callee: Value, arguments: Vec<Value>, result: Type) -> Call {
        let params: Vec<Type> = arguments.iter().map(Value::ty).collect();
        Call {
            callee,
            arguments,
            prototype: Prototype::new(FunctionType::new(params, result)),
            tail: Tail::Unmarked,
            bundles: Vec::new(),
        }
    }

    /// Whether it is marked `tail` or `musttail`, and so uses none of the caller's allocas.
    pub fn is_tail(&self) -> bool {
        matches!(self.tail, Tail::May | Tail::Must)
    }

    /// Whether its convention makes it a jump, if it is in tail position.
    pub fn relies_on_convention(&self) -> bool {
        self.tail == Tail::May && self.prototype.convention.guarantees_jumps()
    }

    /// The name of the callee. It is empty for a pointer.
    pub fn callee_name(&self) -> &str {
        self.callee.symbol().map_or("", |name| name.text())
    }
}

/// What an instruction would do to give the same value.
impl From<&Form> for Operation {
    fn from(form: &Form) -> Operation {
        let value = |constant: &Constant| Value::Constant(constant.clone());
        match form {
            Form::Binary(op, left, right) => Operation::Binary(*op, value(left), value(right)),
            Form::Cast(op, operand) => Operation::Cast(*op, value(operand)),
            Form::Address {
                element,
                base,
                indices,
                ..
            } => {
                let indices: Vec<Value> = indices.iter().map(value).collect();
                Address::new(element.clone(), value(base), indices).into()
            }
            Form::ExtractElement { vector, index } => Operation::ExtractElement {
                vector: value(vector),
                index: value(index),
            },
            Form::InsertElement {
                vector,
                element,
                index,
            } => Operation::InsertElement {
                vector: value(vector),
                element: value(element),
                index: value(index),
            },
        }
    }
}

impl From<Call> for Operation {
    fn from(call: Call) -> Operation {
        Operation::Call(Box::new(call))
    }
}

impl From<Address> for Operation {
    fn from(address: Address) -> Operation {
        Operation::Address(Box::new(address))
    }
}

//! Constants, each with its type.

use super::assembly::Assembly;
use super::format::Format;
use super::name::Name;
use super::operator::{BinaryOp, CastOp, Flags};
use super::refusal::Refusal;
use super::types::Type;
use crate::deep::deep;
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    /// An integer of so many bits, whose value as a signed number is this. So `true` is -1.
    Int(u32, i64),
    /// One whose value does not fit a word: the low word first, and the last sign-extended.
    Wide(u32, Arc<[i64]>),
    /// The bits of a `float` or a `double`.
    Float(Format, u64),
    /// `null` or `zeroinitializer`, of a type that is not an integer, `float` or `double`.
    Zero(Type),
    Undef(Type),
    Poison(Type),
    /// An array of `i8`.
    Bytes(Arc<[u8]>),
    Aggregate(Arc<Aggregate>),
    /// The address of a global.
    Global(Arc<Symbol>),
    BlockAddress(Arc<BlockAddress>),
    Assembly(Arc<Assembly>),
    Expression(Arc<Expression>),
    Refused(Arc<RefusedConstant>),
}

/// A struct, an array or a vector.
#[derive(Debug, PartialEq)]
pub struct Aggregate {
    pub ty: Type,
    pub members: Vec<Constant>,
}

#[derive(Debug, PartialEq)]
pub struct Symbol {
    pub name: Name,
    /// The type of its address.
    pub ty: Type,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct BlockAddress {
    pub function: Name,
    pub block: Name,
}

#[derive(Debug, PartialEq)]
pub struct Expression {
    pub ty: Type,
    pub form: Form,
    pub flags: Flags,
}

/// The few operations that LLVM allows on constants.
#[derive(Debug, PartialEq)]
pub enum Form {
    Binary(BinaryOp, Constant, Constant),
    Cast(CastOp, Constant),
    Address {
        element: Type,
        base: Constant,
        indices: Vec<Constant>,
        /// The offsets from the result at which it may be used.
        range: Option<Range<i64>>,
    },
    ExtractElement {
        vector: Constant,
        index: Constant,
    },
    InsertElement {
        vector: Constant,
        element: Constant,
        index: Constant,
    },
}

/// One that is outside the subset, with the constants that it is made of.
#[derive(Debug, PartialEq)]
pub struct RefusedConstant {
    pub ty: Type,
    pub refusal: Refusal,
    pub operands: Vec<Constant>,
}

/// LLVM's folding can nest them to any depth.
impl Drop for Expression {
    fn drop(&mut self) {
        let nothing = Form::Cast(CastOp::BitCast, Constant::Int(1, 0));
        let form = std::mem::replace(&mut self.form, nothing);
        deep(|| drop(form));
    }
}

impl Form {
    pub fn operands(&self) -> SmallVec<[&Constant; 4]> {
        match self {
            Form::Binary(_, left, right) => smallvec![left, right],
            Form::Cast(_, only) => smallvec![only],
            Form::Address { base, indices, .. } => std::iter::once(base).chain(indices).collect(),
            Form::ExtractElement { vector, index } => smallvec![vector, index],
            Form::InsertElement {
                vector,
                element,
                index,
            } => smallvec![vector, element, index],
        }
    }
}

impl Constant {
    /// The low `bits` bits of `number`.
    pub fn integer(bits: u32, number: i64) -> Constant {
        let unused = 64_u32.saturating_sub(bits);
        Constant::Int(bits, number << unused >> unused)
    }

    /// The value of this type whose bits are all zero.
    pub fn zero(ty: Type) -> Constant {
        match ty {
            Type::Int(bits) => Constant::Int(bits, 0),
            Type::Float(format) if format.is_usual() => Constant::Float(format, 0),
            other => Constant::Zero(other),
        }
    }

    /// The address of the global `name`, as a value of the pointer type `ty`.
    pub fn global(name: Name, ty: Type) -> Constant {
        Constant::Global(Arc::new(Symbol { name, ty }))
    }

    pub fn aggregate(ty: Type, members: Vec<Constant>) -> Constant {
        Constant::Aggregate(Arc::new(Aggregate { ty, members }))
    }

    fn expression(ty: Type, form: Form) -> Constant {
        Constant::Expression(Arc::new(Expression {
            ty,
            form,
            flags: Flags::NONE,
        }))
    }

    pub fn cast(self, op: CastOp, to: Type) -> Constant {
        Constant::expression(to, Form::Cast(op, self))
    }

    pub fn binary(self, op: BinaryOp, right: Constant) -> Constant {
        Constant::expression(self.ty(), Form::Binary(op, self, right))
    }

    /// This address moved by `indices` into `element`, as a value of the pointer type `to`.
    pub fn moved(self, element: Type, indices: &[i64], to: Type) -> Constant {
        let form = Form::Address {
            element,
            base: self,
            indices: indices
                .iter()
                .map(|&index| Constant::Int(64, index))
                .collect(),
            range: None,
        };
        Constant::expression(to, form)
    }

    pub fn ty(&self) -> Type {
        match self {
            Constant::Int(bits, _) | Constant::Wide(bits, _) => Type::Int(*bits),
            Constant::Float(format, _) => Type::Float(*format),
            Constant::Zero(ty) | Constant::Undef(ty) | Constant::Poison(ty) => ty.clone(),
            Constant::Bytes(bytes) => Type::array(bytes.len() as u64, Type::I8),
            Constant::Aggregate(aggregate) => aggregate.ty.clone(),
            Constant::Global(symbol) => symbol.ty.clone(),
            Constant::Assembly(_) | Constant::BlockAddress(_) => Type::PTR,
            Constant::Expression(expression) => expression.ty.clone(),
            Constant::Refused(refused) => refused.ty.clone(),
        }
    }

    /// The value of an integer of at most 64 bits, sign-extended.
    pub fn int(&self) -> Option<i64> {
        match *self {
            Constant::Int(..=64, number) => Some(number),
            _ => None,
        }
    }

    pub fn is_zero(&self) -> bool {
        matches!(
            self,
            Constant::Int(_, 0) | Constant::Float(_, 0) | Constant::Zero(_)
        )
    }

    pub fn is_undefined(&self) -> bool {
        matches!(self, Constant::Undef(_) | Constant::Poison(_))
    }

    /// The name of the global whose address this is.
    pub fn symbol(&self) -> Option<&Name> {
        match self {
            Constant::Global(symbol) => Some(&symbol.name),
            _ => None,
        }
    }

    /// A field, an element or a lane.
    pub fn member(&self, index: usize) -> Option<Constant> {
        match self {
            Constant::Aggregate(aggregate) => aggregate.members.get(index).cloned(),
            Constant::Bytes(bytes) => Some(Constant::integer(8, (*bytes.get(index)?).into())),
            Constant::Zero(ty) => Some(Constant::zero(ty.member(index)?.clone())),
            Constant::Undef(ty) => Some(Constant::Undef(ty.member(index)?.clone())),
            Constant::Poison(ty) => Some(Constant::Poison(ty.member(index)?.clone())),
            _ => None,
        }
    }

    /// The members that are written out. Zeros, bytes and undefined values have none.
    pub fn members(&self) -> &[Constant] {
        match self {
            Constant::Aggregate(aggregate) => &aggregate.members,
            _ => &[],
        }
    }

    /// Shows `visit` this constant and each one inside it, the last first. It goes into an
    /// expression only once, since LLVM's folding can share them so that a tree would be
    /// exponential.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Constant)) {
        let mut seen: FxHashSet<*const Expression> = FxHashSet::default();
        let mut waiting: SmallVec<[&'a Constant; 8]> = smallvec![self];
        while let Some(constant) = waiting.pop() {
            visit(constant);
            match constant {
                Constant::Aggregate(aggregate) => waiting.extend(&aggregate.members),
                Constant::Refused(refused) => waiting.extend(&refused.operands),
                Constant::Expression(expression) if seen.insert(Arc::as_ptr(expression)) => {
                    waiting.extend(expression.form.operands());
                }
                _ => {}
            }
        }
    }
}

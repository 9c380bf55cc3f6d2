//! LLVM's types as lists of words.

use crate::deep::deep;
use crate::ir::{self, Constant};
use crate::prim::{CType, RESULT_WORDS, Type};
use crate::read::refusal::{Read, outside, refuse};
use crate::ssa::Arg;
use crate::subset::WIDEST;
use smallvec::{SmallVec, smallvec};
use std::ops::Range;

pub type Words = SmallVec<[Arg; 2]>;
pub type Leaves = SmallVec<[Type; 4]>;

fn too_large<T>() -> Read<T> {
    refuse(format!(
        "a value here is past the limit of {RESULT_WORDS} words, or {WIDEST} bits for an integer"
    ))
}

/// The type of each word of a value.
pub fn leaves(ty: &ir::Type) -> Read<Leaves> {
    match ty {
        ir::Type::Void => Ok(Leaves::new()),
        ir::Type::Int(bits @ ..=64) => Ok(smallvec![Type::Int(*bits as u8)]),
        ir::Type::Int(bits @ ..=WIDEST) => Ok(CType::Wide(*bits).words().into()),
        ir::Type::Int(_) => too_large(),
        ir::Type::Float(format) if format.is_usual() => Ok(smallvec![real(ty)]),
        ir::Type::Float(format) => Ok(CType::Real(*format).words().into()),
        ir::Type::Pointer(_) => Ok(smallvec![Type::Ptr]),
        ir::Type::Vector(lanes, lane) => repeated((*lanes).into(), lane),
        ir::Type::Array(length, element) => repeated(*length, element),
        ir::Type::Struct(own) => {
            let mut all = Leaves::new();
            for field in &own.fields {
                all.extend(deep(|| leaves(field))?);
                if all.len() > RESULT_WORDS {
                    return too_large();
                }
            }
            Ok(all)
        }
        ir::Type::Function(_) => outside("a function as a value"),
        ir::Type::Metadata => outside("the type `metadata`"),
        ir::Type::Other(other) => outside(&other.description),
    }
}

fn repeated(count: u64, element: &ir::Type) -> Read<Leaves> {
    let one = leaves(element)?;
    if count.saturating_mul(one.len().max(1) as u64) > RESULT_WORDS as u64 {
        return too_large();
    }
    Ok(one.repeat(count as usize).into())
}

/// The bits of one lane.
pub fn bits(ty: &ir::Type) -> u32 {
    match ty.lane() {
        ir::Type::Int(bits) => *bits,
        ir::Type::Float(format) => format.bits(),
        _ => 64,
    }
}

/// The type of one lane, which is a `float` or a `double`.
pub fn real(ty: &ir::Type) -> Type {
    if bits(ty) == 32 { Type::F32 } else { Type::F64 }
}

/// The type as C passes it.
pub fn c_type(ty: &ir::Type) -> Read<CType> {
    let words = leaves(ty)?;
    Ok(match ty {
        _ if words.is_empty() => return outside("an empty struct or array in a C signature"),
        ir::Type::Int(bits) => CType::integer(*bits),
        ir::Type::Float(format) if !format.is_usual() => CType::Real(*format),
        ir::Type::Vector(lanes, _) => CType::Vector(*lanes, Box::new(c_type(ty.lane())?)),
        ir::Type::Array(length, element) => {
            CType::Array(*length as u32, Box::new(c_type(element)?))
        }
        ir::Type::Struct(own) => CType::Struct(own.fields.iter().map(c_type).collect::<Read<_>>()?),
        _ => CType::Scalar(words[0]),
    })
}

/// The words of the member that `path` picks out of an aggregate.
pub fn member(mut ty: &ir::Type, path: &[u32]) -> Read<Range<usize>> {
    let mut start = 0;
    for &index in path {
        let index = index as usize;
        match ty {
            ir::Type::Struct(own) => {
                for field in &own.fields[..index] {
                    start += leaves(field)?.len();
                }
                ty = &own.fields[index];
            }
            ir::Type::Array(_, element) => {
                start += index * leaves(element)?.len();
                ty = element;
            }
            _ => {}
        }
    }
    Ok(start..start + leaves(ty)?.len())
}

/// The words of a constant integer of any width.
pub fn integer_words(constant: &Constant) -> Option<Vec<i64>> {
    let (bits, given) = match constant {
        Constant::Int(bits, number) => (*bits, std::slice::from_ref(number)),
        Constant::Wide(bits, words) => (*bits, &words[..]),
        _ => return None,
    };
    let mut words: Vec<i64> = Vec::new();
    for (index, ty) in CType::Wide(bits).words().into_iter().enumerate() {
        words.push(ty.wrap(given.get(index).copied().unwrap_or(given[0] >> 63)));
    }
    Some(words)
}

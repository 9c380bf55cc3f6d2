//! LLVM's types as lists of words.

use super::{Read, outside, refuse};
use crate::llvm::{Shape, Ty};
use crate::prim::{CType, RESULT_WORDS, Type};
use crate::ssa::Arg;
use smallvec::{SmallVec, smallvec};

pub type Words = SmallVec<[Arg; 2]>;
pub type Leaves = SmallVec<[Type; 4]>;

/// The widest integer. Multiplication takes the square of its words.
const WIDEST: u32 = 4096;

fn too_large<T>() -> Read<T> {
    refuse(format!(
        "a value here is past the limit of {RESULT_WORDS} words, or {WIDEST} bits for an integer"
    ))
}

pub fn leaves(ty: Ty<'_>) -> Read<Leaves> {
    let repeated = |count: u64, element: Ty<'_>| {
        let one = leaves(element)?;
        if count.saturating_mul(one.len().max(1) as u64) > RESULT_WORDS as u64 {
            too_large()
        } else {
            Ok(one.repeat(count as usize).into())
        }
    };
    match ty.shape() {
        Shape::Void => Ok(Leaves::new()),
        Shape::Int(bits @ ..=64) => Ok(smallvec![Type::Int(bits as u8)]),
        Shape::Int(bits @ ..=WIDEST) => Ok(CType::Wide(bits).words().into()),
        Shape::Int(_) => too_large(),
        Shape::Float => Ok(smallvec![Type::F32]),
        Shape::Double => Ok(smallvec![Type::F64]),
        Shape::Pointer => Ok(smallvec![Type::Ptr]),
        Shape::Vector(lanes, element) => repeated(lanes.into(), element),
        Shape::Array(length, element) => repeated(length, element),
        Shape::Struct(fields) => fields
            .into_iter()
            .try_fold(Leaves::new(), |mut all, field| {
                all.extend(crate::deep::deep(|| leaves(field))?);
                if all.len() > RESULT_WORDS {
                    too_large()
                } else {
                    Ok(all)
                }
            }),
        Shape::Function { .. } => outside("a function as a value"),
        Shape::Other(what) => outside(&what),
    }
}

/// The number of lanes and their type. Anything but a vector is one lane.
pub fn lanes(ty: Ty<'_>) -> (usize, Ty<'_>) {
    if let Shape::Vector(lanes, element) = ty.shape() {
        (lanes as usize, element)
    } else {
        (1, ty)
    }
}

/// The bits of one lane.
pub fn bits(ty: Ty<'_>) -> u32 {
    match lanes(ty).1.shape() {
        Shape::Int(bits) => bits,
        Shape::Float => 32,
        _ => 64,
    }
}

/// The type of one lane, which is a float.
pub fn real(ty: Ty<'_>) -> Type {
    if bits(ty) == 32 { Type::F32 } else { Type::F64 }
}

/// The type as C passes it.
pub fn c_type(ty: Ty<'_>) -> Read<CType> {
    let words = leaves(ty)?;
    Ok(match ty.shape() {
        _ if words.is_empty() => return outside("an empty struct or array in a C signature"),
        Shape::Int(bits) => CType::integer(bits),
        // Wider ones travel in registers that only some processors have.
        Shape::Vector(lanes, _) if words.len() == lanes as usize && lanes * bits(ty) <= 128 => {
            CType::Vector(lanes, words[0])
        }
        Shape::Vector(..) => return outside("a vector of more than 128 bits in a C signature"),
        Shape::Array(length, element) => CType::Array(length as u32, Box::new(c_type(element)?)),
        Shape::Struct(fields) => {
            CType::Struct(fields.into_iter().map(c_type).collect::<Read<_>>()?)
        }
        _ => CType::Scalar(words[0]),
    })
}

/// The words of the member that `indices` pick out of an aggregate.
pub fn member(mut ty: Ty<'_>, indices: &[u32]) -> Read<std::ops::Range<usize>> {
    let mut start = 0;
    for &index in indices {
        match ty.shape() {
            Shape::Struct(fields) => {
                start += fields[..index as usize]
                    .iter()
                    .map(|&field| leaves(field).map(|words| words.len()))
                    .sum::<Read<usize>>()?;
                ty = fields[index as usize];
            }
            Shape::Array(_, element) => {
                (start, ty) = (start + index as usize * leaves(element)?.len(), element)
            }
            _ => {}
        }
    }
    Ok(start..start + leaves(ty)?.len())
}

/// The words of a decimal integer of `bits` bits. LLVM's C interface has no getter for a wide one.
pub fn wide_constant(text: &str, bits: u32) -> Vec<i64> {
    let digits = text.rsplit(' ').next().unwrap_or_default();
    let (negative, types) = (digits.starts_with('-'), CType::Wide(bits).words());
    let mut words = vec![0_u64; types.len()];
    let mut scale = |factor: u128, mut carry: u128, flip: u64| {
        for word in &mut words {
            carry += u128::from(*word ^ flip) * factor;
            (*word, carry) = (carry as u64, carry >> 64);
        }
    };
    digits
        .bytes()
        .filter(u8::is_ascii_digit)
        .for_each(|digit| scale(10, (digit - b'0').into(), 0));
    if negative {
        scale(1, 1, u64::MAX);
    }
    words
        .into_iter()
        .zip(types)
        .map(|(word, ty)| ty.wrap(word as i64))
        .collect()
}

//! A type as its lanes, and as the words in which functions are compared.

use crate::ir::{self, Attributes, Format, Layout, Position, Prototype};
use crate::model::objects::Gap;
use crate::model::run::Field;
use crate::model::value::{Lane, Value, Word};
use crate::prim::{CType, Param, Passing, RESULT_WORDS, Signature, Type};

pub fn format_of(ty: &ir::Type) -> Option<Format> {
    match ty.lane() {
        ir::Type::Float(format) => Some(*format),
        _ => None,
    }
}

/// That of one lane.
pub fn width_of(ty: &ir::Type) -> u32 {
    match ty.lane() {
        ir::Type::Int(bits) => *bits,
        ir::Type::Float(format) => format.bits(),
        _ => 64,
    }
}

pub fn member_count(ty: &ir::Type) -> Option<usize> {
    match ty {
        ir::Type::Vector(count, _) => Some(*count as usize),
        ir::Type::Array(count, _) => Some(*count as usize),
        ir::Type::Struct(own) => Some(own.fields.len()),
        _ => None,
    }
}

/// How far into a value of this type a member starts. A vector's lanes are whole bytes.
pub fn member_offset(layout: &Layout, ty: &ir::Type, index: usize) -> u64 {
    match ty {
        ir::Type::Struct(_) => layout.offsets(ty).get(index).copied().unwrap_or(0),
        ir::Type::Array(_, element) => layout.bytes(element) * index as u64,
        _ => u64::from(width_of(ty) / 8) * index as u64,
    }
}

/// The type of each lane, with its offset in memory.
pub fn lanes_of<'t>(layout: &Layout, ty: &'t ir::Type) -> Result<Vec<(&'t ir::Type, u64)>, Gap> {
    let mut lanes: Vec<(&ir::Type, u64)> = Vec::new();
    let mut waiting = vec![(ty, 0)];
    for _ in 0..4 * RESULT_WORDS {
        let Some((ty, offset)) = waiting.pop() else {
            return Ok(lanes);
        };
        match (ty, member_count(ty)) {
            (ir::Type::Void, _) => {}
            (ir::Type::Int(_) | ir::Type::Float(_) | ir::Type::Pointer(_), _) => {
                lanes.push((ty, offset))
            }
            (_, Some(count @ ..=RESULT_WORDS)) => {
                let member = |index: usize| {
                    Some((ty.member(index)?, offset + member_offset(layout, ty, index)))
                };
                waiting.extend((0..count).rev().filter_map(member));
            }
            _ => break,
        }
    }
    Err(Gap("a value of this type".into()))
}

pub fn fields_of(layout: &Layout, ty: &ir::Type) -> Result<Vec<Field>, Gap> {
    let field = |(ty, offset): (&ir::Type, u64)| Field {
        offset: offset as u32,
        bits: width_of(ty),
        is_pointer: ty.is_pointer(),
    };
    let fields: Vec<Field> = lanes_of(layout, ty)?.into_iter().map(field).collect();
    let are_apart = fields
        .windows(2)
        .all(|pair| pair[0].offset + pair[0].bits.div_ceil(8) <= pair[1].offset);
    match are_apart {
        true => Ok(fields),
        false => Err(Gap(
            "a vector in memory whose lanes are not whole bytes".into()
        )),
    }
}

fn c_type(ty: &ir::Type, depth: u32) -> Option<CType> {
    let inner = |own: &ir::Type| c_type(own, depth.checked_sub(1)?);
    Some(match ty {
        ir::Type::Int(bits) => CType::integer(*bits),
        ir::Type::Pointer(_) => CType::Scalar(Type::Ptr),
        ir::Type::Float(Format::Single) => CType::Scalar(Type::F32),
        ir::Type::Float(Format::Double) => CType::Scalar(Type::F64),
        ir::Type::Float(format) => CType::Real(*format),
        ir::Type::Vector(count, lane) => CType::Vector(*count, Box::new(inner(lane)?)),
        ir::Type::Array(count, element) => {
            CType::Array(u32::try_from(*count).ok()?, Box::new(inner(element)?))
        }
        ir::Type::Struct(own) => {
            CType::Struct(own.fields.iter().map(inner).collect::<Option<_>>()?)
        }
        _ => return None,
    })
}

fn param(layout: &Layout, ty: &ir::Type, attributes: &[&Attributes]) -> Option<Param> {
    lanes_of(layout, ty).ok()?;
    let has = |name: &str| attributes.iter().any(|own| own.has(name));
    let copied = attributes
        .iter()
        .find_map(|own| Some((own.ty("byval")?, own.number("align"))));
    let passing = match copied {
        Some((ty, align)) => Passing::ByVal {
            size: u32::try_from(layout.bytes(ty)).ok()?,
            align: align.unwrap_or(layout.size(ty)?.align) as u32,
        },
        None if has("inalloca") || has("swifterror") || has("byref") => return None,
        None if has("sret") => Passing::Sret(None),
        None if has("signext") => Passing::SignExt,
        None if has("zeroext") => Passing::ZeroExt,
        None => Passing::REGISTERS
            .into_iter()
            .find(|&own| has(own))
            .map_or(Passing::Plain, Passing::Register),
    };
    Some(Param {
        ty: c_type(ty, 16)?,
        passing,
    })
}

/// That of a function, or of a call with these arguments. The first prototype is its own.
pub fn signature_of(
    layout: &Layout,
    prototypes: &[&Prototype],
    types: &[ir::Type],
) -> Option<Signature> {
    let own = prototypes[0];
    let at = |ty: &ir::Type, position: Position| {
        let attributes: Vec<&Attributes> = prototypes.iter().map(|own| own.at(position)).collect();
        param(layout, ty, &attributes)
    };
    let all = types
        .iter()
        .enumerate()
        .map(|(index, ty)| at(ty, Position::Param(index)));
    let mut params: Vec<Param> = all.collect::<Option<_>>()?;
    let more = params.split_off(own.ty.params.len().min(params.len()));
    Some(Signature {
        params,
        variadic: own.ty.is_variadic.then_some(more),
        result: match &own.ty.result {
            ir::Type::Void => None,
            ty => Some(at(ty, Position::Result)?),
        },
        convention: own.convention,
        ..Signature::default()
    })
}

pub fn word_count(layout: &Layout, ty: &ir::Type) -> usize {
    let lanes = lanes_of(layout, ty).unwrap_or_default();
    lanes
        .iter()
        .map(|own| width_of(own.0).div_ceil(64) as usize)
        .sum()
}

/// `types` are those of the words.
pub fn to_words(lanes: &[Lane], types: impl IntoIterator<Item = Type>) -> Vec<Word> {
    let mut words: Vec<Lane> = Vec::new();
    for lane in lanes {
        for low in (0..lane.width()).step_by(64) {
            words.push(
                lane.moved(|own| own.extract(low, (lane.width() - low).min(64)))
                    .widened(),
            );
        }
    }
    words
        .into_iter()
        .zip(types)
        .map(|(lane, ty)| Word { lane, ty })
        .collect()
}

/// Takes the words of one value from `words`.
pub fn from_words(
    layout: &Layout,
    ty: &ir::Type,
    words: &mut impl Iterator<Item = Lane>,
) -> Result<Value, Gap> {
    let mut value = Value::new();
    for (lane, _) in lanes_of(layout, ty)? {
        let width = width_of(lane);
        let parts: Vec<Lane> = words.take(width.div_ceil(64) as usize).collect();
        if parts.is_empty() {
            return Err(Gap("a call at another type".into()));
        }
        value.push(Lane::concat(&parts).moved(|own| own.extract(0, width)));
    }
    Ok(value)
}

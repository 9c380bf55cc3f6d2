//! C values taken apart into words and put together again, and the words of long results.

use super::emitter::Emitter;
use super::types::{c_type, word};
use crate::ir::{self, BinaryOp, Builder, CastOp, Constant, Operation, Value};
use crate::prim::{CType, Type};
use crate::runtime;
use crate::ssa::{Arg, Reg};

/// What gives the next word of a C value, at the type that it is asked for.
type Source<'s> = dyn FnMut(&mut Emitter<'_>, Type) -> Value + 's;

fn members(ty: &CType) -> Vec<CType> {
    match ty {
        CType::Vector(length, element) | CType::Array(length, element) => {
            vec![(**element).clone(); *length as usize]
        }
        CType::Struct(fields) => fields.clone(),
        CType::Scalar(_) | CType::Wide(_) | CType::Real(_) => {
            ty.words().into_iter().map(CType::Scalar).collect()
        }
    }
}

/// Adds the words of a C value to `words`, each at its own type.
pub fn unpack(code: &mut Builder, value: Value, ty: &CType, words: &mut Vec<Value>) {
    if let CType::Scalar(_) = ty {
        return words.push(value);
    }
    if let CType::Real(format) = ty {
        let integer = CType::integer(format.bits());
        let bits = code.cast("bits", CastOp::BitCast, value, c_type(&integer));
        return unpack(code, bits, &integer, words);
    }
    for (index, member) in (0_u32..).zip(members(ty)) {
        let extraction = match *ty {
            CType::Wide(bits) => {
                let places = Value::integer(bits, 64 * i64::from(index));
                let shifted = code.binary("shifted", BinaryOp::LShr, value.clone(), places);
                Operation::Cast(CastOp::Trunc, shifted)
            }
            CType::Vector(..) => Operation::ExtractElement {
                vector: value.clone(),
                index: word(index.into()),
            },
            _ => Operation::ExtractValue {
                aggregate: value.clone(),
                path: [index].into(),
            },
        };
        let part = code.compute("part", c_type(&member), extraction);
        unpack(code, part, &member, words);
    }
}

/// The C value whose words `next` gives.
pub fn pack(emitter: &mut Emitter<'_>, ty: &CType, next: &mut Source<'_>) -> Value {
    if let CType::Scalar(ty) = ty {
        return next(emitter, *ty);
    }
    if let CType::Real(format) = ty {
        let bits = pack(emitter, &CType::integer(format.bits()), next);
        return emitter.code.cast("real", CastOp::BitCast, bits, c_type(ty));
    }
    let whole = c_type(ty);
    let mut value: Value = Constant::zero(whole.clone()).into();
    for (index, member) in (0_u32..).zip(members(ty)) {
        let part = pack(emitter, &member, next);
        let code = &mut emitter.code;
        let insertion = match *ty {
            CType::Wide(bits) => {
                let wide = code.cast("wide", CastOp::ZExt, part, whole.clone());
                let places = Value::integer(bits, 64 * i64::from(index));
                let shifted = code.binary("shifted", BinaryOp::Shl, wide, places);
                Operation::Binary(BinaryOp::Or, value, shifted)
            }
            CType::Vector(..) => Operation::InsertElement {
                vector: value,
                element: part,
                index: word(index.into()),
            },
            _ => Operation::InsertValue {
                aggregate: value,
                member: part,
                path: [index].into(),
            },
        };
        value = code.compute("whole", whole.clone(), insertion);
    }
    value
}

/// The C value of the first few `args`, which it takes off.
pub fn pack_args(emitter: &mut Emitter<'_>, ty: &CType, args: &mut &[Arg]) -> Value {
    pack(emitter, ty, &mut |emitter, ty| {
        let arg = args.split_off_first().copied();
        emitter.value(arg.unwrap_or(Arg::Int(0)), ty)
    })
}

/// Where `@give` leaves a word for `@take`.
pub fn result_word(emitter: &mut Emitter<'_>, index: i64) -> Value {
    let Some(given) = emitter.function.given else {
        return runtime::result_word(index).into();
    };
    let bytes = emitter.value(Arg::Reg(given), Type::Ptr);
    let code = &mut emitter.code;
    let words = code.cast("given", CastOp::BitCast, bytes, ir::Type::I64.pointer());
    code.offset("given", words, word(index))
}

/// Computes a value of the type `ty` as the result of an instruction.
pub fn produce(emitter: &mut Emitter<'_>, result: Reg, operation: Operation, ty: &CType) {
    if let CType::Scalar(ty) = ty {
        return emitter.assign(result, "result", *ty, operation);
    }
    let value = emitter.code.compute("whole", c_type(ty), operation);
    give_all(emitter, result, value, ty);
}

/// Produces the first word of `value` in `result`, and gives the others.
pub fn give_all(emitter: &mut Emitter<'_>, result: Reg, value: Value, ty: &CType) {
    let mut words = Vec::new();
    unpack(&mut emitter.code, value, ty, &mut words);
    give_words(emitter, result, words, &ty.words());
}

/// The same for words of these `types`.
pub fn give_words(emitter: &mut Emitter<'_>, result: Reg, words: Vec<Value>, types: &[Type]) {
    emitter.bind_zero(result);
    for (index, (word, &ty)) in (0..).zip(words.into_iter().zip(types)) {
        if index == 0 {
            emitter.bind(result, word);
            continue;
        }
        let word = emitter.convert(word, ty, Type::WORD);
        let place = result_word(emitter, index);
        emitter.code.store(word, place);
    }
}

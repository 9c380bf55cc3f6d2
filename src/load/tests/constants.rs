//! Random types and constants, each in the one form that LLVM gives back.

use crate::ir::*;
use crate::random::Tape;
use std::sync::Arc;

/// The first variable of every module, and the type that it has.
pub fn anchor() -> (Name, Type) {
    let pair = Struct {
        name: Some("struct.a pair".into()),
        is_packed: false,
        is_opaque: false,
        fields: vec![Type::I32, Type::PTR],
    };
    ("an anchor\"@é".into(), Type::Struct(Arc::new(pair)))
}

pub fn integer_type(tape: &mut Tape) -> Type {
    Type::Int(tape.pick(&[64, 32, 1, 8, 13, 65, 128, 200]))
}

pub fn float_type(tape: &mut Tape) -> Type {
    Type::Float(tape.pick(&[Format::Double, Format::Single]))
}

/// It, or a vector of it.
pub fn perhaps_vector(tape: &mut Tape, lane: Type) -> Type {
    if tape.rarely(4) {
        Type::Vector(2, Arc::new(lane))
    } else {
        lane
    }
}

pub fn any_type(tape: &mut Tape) -> Type {
    match tape.below(9) {
        0..=2 => integer_type(tape),
        3 => float_type(tape),
        4 => Type::PTR,
        5 => Type::Vector(4, Arc::new(integer_type(tape))),
        6 => Type::array(1 + tape.below(3) as u64, any_type(tape)),
        7 => anchor().1,
        _ => Type::Struct(Arc::new(Struct {
            name: None,
            is_packed: tape.rarely(2),
            is_opaque: false,
            fields: vec![any_type(tape), any_type(tape)],
        })),
    }
}

pub fn constant(tape: &mut Tape, ty: &Type) -> Constant {
    match tape.below(12) {
        9 => Constant::zero(ty.clone()),
        10 => Constant::Undef(ty.clone()),
        11 => Constant::Poison(ty.clone()),
        _ => written_out(tape, ty),
    }
}

/// One that is neither zero nor undefined, so that no aggregate of them is folded.
fn written_out(tape: &mut Tape, ty: &Type) -> Constant {
    let odd = tape.number() | 1;
    match ty {
        Type::Int(64) if tape.rarely(5) => {
            let word = address(tape).cast(CastOp::PtrToInt, Type::I64);
            word.binary(BinaryOp::Add, Constant::Int(64, odd))
        }
        Type::Int(bits @ 65..) if tape.rarely(2) => {
            let mut words = vec![odd; bits.div_ceil(64) as usize];
            // The top word is not the sign of the first.
            *words.last_mut().unwrap() = !(odd >> 63);
            Constant::Wide(*bits, words.into())
        }
        Type::Int(bits) => Constant::integer(*bits, odd),
        // Among these are NaNs, quiet and signalling, and denormals.
        Type::Float(Format::Double) => {
            let exponent = tape.pick(&[0, 0x3ff, 0x7ff]) << 52;
            Constant::Float(Format::Double, odd as u64 | exponent)
        }
        Type::Float(Format::Single) => {
            let exponent = tape.pick(&[0, 0x7f, 0xff]) << 23;
            Constant::Float(Format::Single, (odd as u32 | exponent).into())
        }
        Type::Pointer(_) => address(tape),
        Type::Array(length, element) if **element == Type::I8 => {
            let bytes = (0..*length).map(|_| tape.pick(b"a\"\\@\n\xff"));
            Constant::Bytes(bytes.collect())
        }
        _ => {
            let types = (0..).map_while(|index| ty.member(index));
            let members = types.map(|member| written_out(tape, member)).collect();
            Constant::aggregate(ty.clone(), members)
        }
    }
}

fn address(tape: &mut Tape) -> Constant {
    let base = Constant::global(anchor().0, Type::PTR);
    if !tape.rarely(2) {
        return base;
    }
    let form = Form::Address {
        element: Type::I8,
        base,
        indices: vec![Constant::Int(64, 1 + tape.below(8) as i64)],
        range: tape.rarely(3).then_some(-8..16),
    };
    Constant::Expression(Arc::new(Expression {
        ty: Type::PTR,
        form,
        flags: step_flags(tape),
    }))
}

pub fn flags(all: &[Flag]) -> Flags {
    let mut flags = Flags::NONE;
    for &flag in all {
        flags.add(flag);
    }
    flags
}

pub fn step_flags(tape: &mut Tape) -> Flags {
    use Flag::*;
    flags(tape.pick(&[
        &[][..],
        &[Nusw],
        &[Nuw],
        &[InBounds, Nusw],
        &[InBounds, Nusw, Nuw],
    ]))
}

/// Some of `all`, in their order.
pub fn some<T: Clone>(tape: &mut Tape, all: &[T]) -> Vec<T> {
    all.iter().filter(|_| tape.rarely(3)).cloned().collect()
}

//! How an operation reads a 64-bit number, and the signatures of C functions.

use crate::ir::{Convention, Format};
use crate::subset::Attributes;
use std::fmt;

/// A reading of one word. A narrow integer is kept sign-extended, except that `i1` is 0 or 1.
/// A float is its bit pattern, an `f32` kept like an `i32`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Int(u8),
    Ptr,
    F32,
    F64,
}

impl Type {
    /// The narrowest of the usual integer types that leaves `number` unchanged.
    pub fn narrowest(number: i64) -> Type {
        [1, 8, 16, 32]
            .map(Type::Int)
            .into_iter()
            .find(|ty| ty.wrap(number) == number)
            .unwrap_or(Type::WORD)
    }

    pub const WORD: Type = Type::Int(64);
    pub const BIT: Type = Type::Int(1);

    #[inline]
    pub fn bits(self) -> u32 {
        match self {
            Type::Int(bits) => bits.into(),
            Type::F32 => 32,
            Type::Ptr | Type::F64 => 64,
        }
    }

    pub fn bytes(self) -> usize {
        self.bits().div_ceil(8) as usize
    }

    pub fn is_float(self) -> bool {
        matches!(self, Type::F32 | Type::F64)
    }

    #[inline]
    pub fn signed(self, word: i64) -> i64 {
        word << (64 - self.bits()) >> (64 - self.bits())
    }

    #[inline]
    pub fn unsigned(self, word: i64) -> u64 {
        (word as u64) << (64 - self.bits()) >> (64 - self.bits())
    }

    /// The word that stands for the low bits of `word` at this type.
    #[inline]
    pub fn wrap(self, word: i64) -> i64 {
        if self == Type::BIT {
            word & 1
        } else {
            self.signed(word)
        }
    }

    /// The float that `word` stands for.
    pub fn real(self, word: i64) -> f64 {
        if self == Type::F32 {
            f32::from_bits(word as u32).into()
        } else {
            f64::from_bits(word as u64)
        }
    }

    /// The word of the float nearest `real`.
    pub fn pattern(self, real: f64) -> i64 {
        if self == Type::F32 {
            ((real as f32).to_bits() as i32).into()
        } else {
            real.to_bits() as i64
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Int(bits) => write!(out, "i{bits}"),
            Type::Ptr => out.write_str("ptr"),
            Type::F32 => out.write_str("f32"),
            Type::F64 => out.write_str("f64"),
        }
    }
}

/// Each format that no [`Type`] has, with its name in a term.
pub const FORMATS: [(Format, &str); 4] = [
    (Format::Half, "f16"),
    (Format::Brain, "bf16"),
    (Format::Extended, "f80"),
    (Format::Quad, "f128"),
];

/// The type of a C argument or result. A term sees it as its words, in order.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum CType {
    Scalar(Type),
    /// An integer of more than 64 bits, low word first.
    Wide(u32),
    /// A float of one of the [`FORMATS`]. Its words are those of the integer that has its bits.
    Real(Format),
    /// A lane is a number or a pointer.
    Vector(u32, Box<CType>),
    Array(u32, Box<CType>),
    Struct(Vec<CType>),
}

impl CType {
    pub fn integer(bits: u32) -> CType {
        if bits <= 64 {
            CType::Scalar(Type::Int(bits as u8))
        } else {
            CType::Wide(bits)
        }
    }

    /// The type of a lane, or else itself.
    pub fn lane(&self) -> &CType {
        match self {
            CType::Vector(_, lane) => lane,
            other => other,
        }
    }

    /// That of a float.
    pub fn format(&self) -> Option<Format> {
        match *self {
            CType::Scalar(Type::F32) => Some(Format::Single),
            CType::Scalar(Type::F64) => Some(Format::Double),
            CType::Real(format) => Some(format),
            _ => None,
        }
    }

    /// The length of [`CType::words`], without building it.
    pub fn word_count(&self) -> usize {
        match self {
            CType::Scalar(_) => 1,
            CType::Wide(bits) => bits.div_ceil(64) as usize,
            CType::Real(format) => format.bits().div_ceil(64) as usize,
            CType::Vector(lanes, lane) => lane.word_count().saturating_mul(*lanes as usize),
            CType::Array(length, element) => {
                element.word_count().max(1).saturating_mul(*length as usize)
            }
            CType::Struct(fields) => fields
                .iter()
                .map(CType::word_count)
                .fold(0, usize::saturating_add),
        }
    }

    /// How many bits its words have in all.
    pub fn bits(&self) -> u32 {
        self.words().iter().map(|word| word.bits()).sum()
    }

    pub fn words(&self) -> Vec<Type> {
        match self {
            CType::Scalar(ty) => vec![*ty],
            CType::Real(format) => CType::integer(format.bits()).words(),
            CType::Wide(bits) => (0..*bits)
                .step_by(64)
                .map(|low| Type::Int((bits - low).min(64) as u8))
                .collect(),
            CType::Vector(length, element) | CType::Array(length, element) => {
                element.words().repeat(*length as usize)
            }
            CType::Struct(fields) => fields.iter().flat_map(CType::words).collect(),
        }
    }
}

impl fmt::Display for CType {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            CType::Scalar(ty) => ty.fmt(out),
            CType::Wide(bits) => write!(out, "i{bits}"),
            CType::Real(format) => {
                let row = FORMATS.iter().find(|row| row.0 == *format);
                out.write_str(row.map_or("", |row| row.1))
            }
            CType::Vector(lanes, ty) => write!(out, "<{lanes} x {ty}>"),
            CType::Array(length, element) => write!(out, "[{length} x {element}]"),
            CType::Struct(fields) => {
                let fields: Vec<String> = fields.iter().map(CType::to_string).collect();
                write!(out, "{{{}}}", fields.join(", "))
            }
        }
    }
}

/// What the C calling convention needs to know beyond the type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Passing {
    Plain,
    SignExt,
    ZeroExt,
    /// The pointer's target is copied on to the stack.
    ByVal {
        size: u32,
        align: u32,
    },
    /// The pointer is where the result goes, whose size may be known.
    Sret(Option<u32>),
    /// Assembly or an intrinsic accesses so many bytes at the pointer.
    Element(u32),
    /// It has a register of its own, by one of the attributes in [`Passing::REGISTERS`].
    Register(&'static str),
}

impl Passing {
    pub const REGISTERS: [&str; 4] = ["inreg", "nest", "swiftself", "swiftasync"];
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Param {
    pub ty: CType,
    pub passing: Passing,
}

impl Param {
    pub fn plain(ty: Type) -> Param {
        Param::of(CType::Scalar(ty))
    }

    pub fn of(ty: CType) -> Param {
        let passing = Passing::Plain;
        Param { ty, passing }
    }
}

impl fmt::Display for Param {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.ty.fmt(out)?;
        match self.passing {
            Passing::Plain => Ok(()),
            Passing::SignExt => out.write_str(" signext"),
            Passing::ZeroExt => out.write_str(" zeroext"),
            Passing::ByVal { size, align } => write!(out, " byval({size}, {align})"),
            Passing::Element(size) => write!(out, " elementtype({size})"),
            Passing::Register(word) => write!(out, " {word}"),
            Passing::Sret(None) => out.write_str(" sret"),
            Passing::Sret(Some(size)) => write!(out, " sret({size})"),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Signature {
    pub params: Vec<Param>,
    /// For a variadic function, what one call passes after the fixed parameters.
    pub variadic: Option<Vec<Param>>,
    pub result: Option<Param>,
    pub convention: Convention,
    /// What one call says of itself, such as `musttail`. They are written after its operands.
    pub marks: Attributes,
}

impl Signature {
    pub fn plain(params: &[Type], result: Option<Type>) -> Signature {
        Signature {
            params: params.iter().copied().map(Param::plain).collect(),
            result: result.map(Param::plain),
            ..Signature::default()
        }
    }

    /// The fixed parameters, then the variadic ones.
    pub fn arguments(&self) -> impl Iterator<Item = &Param> {
        self.params.iter().chain(self.variadic.iter().flatten())
    }

    pub fn words(&self) -> impl Iterator<Item = Type> {
        self.arguments().flat_map(|param| param.ty.words())
    }

    pub fn result_words(&self) -> Vec<Type> {
        self.result
            .as_ref()
            .map_or(Vec::new(), |result| result.ty.words())
    }

    /// Whether the call hands on all its caller's variadic arguments, as a C++ thunk does. Their
    /// `va_list` stands in their place.
    pub fn is_forwarding(&self) -> bool {
        self.variadic.as_deref() == Some(&[Param::of(CType::Scalar(Type::Ptr))])
            && self.marks.has("forwards")
    }

    /// Why a function of this signature cannot hand its frame to a call of `callee`, if it cannot.
    pub fn obstacle_to_jump(&self, callee: &Signature) -> Option<&'static str> {
        let shape = |param: &Param| match param.passing {
            Passing::SignExt | Passing::ZeroExt => Param {
                passing: Passing::Plain,
                ..param.clone()
            },
            _ => param.clone(),
        };
        let shapes = self.params.iter().map(shape);
        let same_params = shapes.eq(callee.params.iter().map(shape));
        let is_by_value = |param: &Param| matches!(param.passing, Passing::ByVal { .. });
        if self.variadic.is_some() != callee.variadic.is_some() {
            Some("that is variadic where its caller is not, or the reverse,")
        } else if callee.variadic.is_some() && !callee.is_forwarding() {
            Some("whose variadic arguments are not just its caller's `va_list`")
        } else if callee.params.iter().any(is_by_value) {
            Some("with a `byval` argument")
        } else if !same_params
            || self.result != callee.result
            || self.convention != callee.convention
        {
            Some("whose signature is not its caller's")
        } else {
            None
        }
    }

    /// Whether a call with this signature is a call of a function declared as `declared`.
    pub fn fits(&self, declared: &Signature) -> bool {
        self.params == declared.params
            && self.result == declared.result
            && self.convention == declared.convention
            && self.variadic.is_some() == declared.variadic.is_some()
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut parts: Vec<String> = self.params.iter().map(Param::to_string).collect();
        if let Some(more) = &self.variadic {
            parts.push("...".into());
            parts.extend(more.iter().map(Param::to_string));
        }
        write!(out, "({})", parts.join(", "))?;
        if let Some(result) = &self.result {
            write!(out, " -> {result}")?;
        }
        match self.convention.word() {
            Some(word) if self.convention != Convention::C => write!(out, " via {word}")?,
            _ => {}
        }
        Ok(())
    }
}

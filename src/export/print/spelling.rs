//! Names, types and constants as LLVM writes them.

use crate::prim::{CType, Param, Passing, Signature, Type};
use rustc_hash::FxHashMap;
use std::fmt::{self, Write};

/// LLVM cuts a local name at 1,024 bytes, which could make two names one.
const LONGEST: usize = 200;

/// Gives out names that differ: `x`, `x.1`, `x.2`.
#[derive(Default)]
pub struct Namer {
    /// Each name in use, and the last suffix tried on it.
    taken: FxHashMap<Box<str>, u32>,
}

impl Namer {
    pub fn reserve(&mut self, name: &str) {
        self.taken.entry(name.into()).or_default();
    }

    /// A name like `base`, and if `avoid` not `base` itself.
    pub fn fresh(&mut self, base: &str, avoid: bool) -> String {
        let base = &base[..base.floor_char_boundary(LONGEST)];
        let base = if avoid && (base.starts_with("cbpv") || base.starts_with("llvm")) {
            &format!("_{base}")
        } else {
            base
        };
        let known = self.taken.get(base).copied();
        let (mut suffix, mut name) = (known.unwrap_or(0), base.to_owned());
        while (avoid && name == base) || self.taken.contains_key(name.as_str()) {
            suffix += 1;
            name = format!("{base}.{suffix}");
        }
        if suffix > 0 {
            self.taken.insert(base.into(), suffix);
        }
        self.reserve(&name);
        name
    }
}

/// The inside of a quoted name or string. It holds no `@` or `!` to be taken for a reference.
pub fn escaped(bytes: &[u8]) -> String {
    let mut text = String::new();
    for &byte in bytes {
        if (b' '..=b'~').contains(&byte) && !b"\"\\@!".contains(&byte) {
            text.push(byte as char)
        } else {
            _ = write!(text, "\\{byte:02X}")
        }
    }
    text
}

pub fn identifier(sigil: char, name: &str) -> String {
    let plain = name
        .bytes()
        .all(|byte| byte.is_ascii_alphanumeric() || b"._".contains(&byte))
        && !name.starts_with(|c: char| c.is_ascii_digit());
    match plain {
        true => format!("{sigil}{name}"),
        false
            if name
                .chars()
                .all(|c| c.is_alphanumeric() || "._'".contains(c)) =>
        {
            format!("{sigil}\"{name}\"")
        }
        false => format!("{sigil}\"{}\"", escaped(name.as_bytes())),
    }
}

/// A word's type in LLVM.
pub struct Ty(pub Type);

impl fmt::Display for Ty {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Type::WORD => out.write_str("i64"),
            Type::Int(bits) => write!(out, "i{bits}"),
            Type::Ptr => out.write_str("i8*"),
            Type::F32 => out.write_str("float"),
            Type::F64 => out.write_str("double"),
        }
    }
}

pub fn constant(ty: Type, word: i64) -> String {
    match ty {
        Type::BIT => (word & 1 == 1).to_string(),
        Type::Int(_) => ty.signed(word).to_string(),
        Type::Ptr if word == 0 => "null".into(),
        Type::Ptr => format!("inttoptr (i64 {word} to i8*)"),
        // Widening would quieten a signalling NaN.
        Type::F32 if ty.real(word).is_nan() => format!("bitcast (i32 {} to float)", word as i32),
        Type::F32 | Type::F64 => format!("0x{:016X}", ty.real(word).to_bits()),
    }
}

pub fn c_type(ty: &CType) -> String {
    match ty {
        CType::Scalar(ty) => Ty(*ty).to_string(),
        CType::Wide(bits) => format!("i{bits}"),
        CType::Vector(lanes, ty) => format!("<{lanes} x {}>", Ty(*ty)),
        CType::Array(length, element) => format!("[{length} x {}]", c_type(element)),
        CType::Struct(fields) => format!("{{ {} }}", list(fields.iter().map(c_type))),
    }
}

pub fn param_type(param: &Param) -> String {
    pointee(param).map_or_else(|| c_type(&param.ty), |pointee| pointee + "*")
}

/// What a `byval` or `sret` parameter points to. LLVM drops stores past its end, so a result of
/// unknown size is a very large one.
pub fn pointee(param: &Param) -> Option<String> {
    match param.passing {
        Passing::ByVal { size, .. } | Passing::Sret(Some(size)) => Some(format!("[{size} x i8]")),
        Passing::Sret(None) => Some(format!("[{} x i8]", 1 << 30)),
        _ => None,
    }
}

/// With a space before it, if there is one.
pub fn attribute(param: &Param) -> String {
    match param.passing {
        Passing::Plain => String::new(),
        Passing::SignExt => " signext".into(),
        Passing::ZeroExt => " zeroext".into(),
        Passing::ByVal { size, align } => format!(" byval([{size} x i8]) align {align}"),
        Passing::Sret(_) => format!(" sret({})", pointee(param).unwrap_or_default()),
    }
}

pub fn result_type(signature: &Signature) -> String {
    signature.result.as_ref().map_or("void".into(), param_type)
}

pub fn result_attribute(signature: &Signature) -> String {
    signature.result.as_ref().map_or(String::new(), attribute)
}

/// The fixed parameters, each as `write` has it, and `...` if more may follow.
pub fn parameters(signature: &Signature, write: impl FnMut(&Param) -> String) -> String {
    list(
        signature
            .params
            .iter()
            .map(write)
            .chain(signature.variadic.iter().map(|_| "...".into())),
    )
}

pub fn function_type(signature: &Signature) -> String {
    format!(
        "{} ({})",
        result_type(signature),
        parameters(signature, param_type)
    )
}

pub fn list(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

/// The type of a function of `width` words.
pub fn words_type(width: usize) -> String {
    format!("i64 ({})", vec!["i64"; width].join(", "))
}

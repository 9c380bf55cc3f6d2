//! A library as C sees it: its header.

use crate::error::{Result, clip};
use crate::ir::Convention;
use crate::names::NameList;
use crate::prim::{CType, Param, Passing, Signature, Type};
use crate::term::{Declaration, Term};

const KEYWORDS: NameList = NameList(
    "alignas alignof asm auto bool break case catch char class const constexpr continue default \
    delete do double else enum extern false float for friend goto if inline int long namespace \
    new nullptr operator private protected public register restrict return short signed sizeof \
    static static_assert struct switch template this thread_local throw true try typedef typeof \
    union unsigned using virtual void volatile while and or not xor linux unix int8_t int16_t \
    int32_t int64_t uint8_t uint16_t uint32_t uint64_t EOF FILE NULL SIZE_MAX size_t",
);

const OPENING: &str = r#"/* Written by cbpv2ll. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

"#;

const CLOSING: &str = "
#ifdef __cplusplus
}
#endif
";

pub fn is_c_name(name: &str) -> bool {
    let is_limit_macro = name.trim_start_matches('U').starts_with("INT") && name.contains('_');
    name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !is_limit_macro
        && !KEYWORDS.has(name)
}

/// Prototypes of the exported functions.
pub fn header(term: &Term) -> Result<String> {
    let mut text = String::from(OPENING);
    for declaration in term.declarations.values() {
        if let Some(signature) = declaration.signature()
            && declaration.is_public()
        {
            text += &declare(term, declaration, signature)?;
        }
    }
    Ok(text + CLOSING)
}

fn declare(term: &Term, declaration: &Declaration, signature: &Signature) -> Result<String> {
    let refuse = |what: &str, hint: &str| {
        let name = clip(&declaration.name, 40);
        let message = format!("a C header cannot spell the {what} of `{name}`");
        term.refuse(declaration.at, message).hint(hint)
    };
    if !is_c_name(&declaration.name) {
        let hint = "export it under a C name, as in `@export $name(i64) -> i64 = definition;`";
        return Err(refuse("name", hint));
    }
    prototype(&declaration.name, signature).ok_or_else(|| {
        let hint = "it takes i1, i8, i16, i32, i64, ptr, f32 and f64, by C's convention; \
            for others, write the prototype yourself";
        refuse("signature", hint)
    })
}

/// Its parameters have no names, which could meet a macro.
fn prototype(name: &str, signature: &Signature) -> Option<String> {
    if signature.convention != Convention::C {
        return None;
    }
    let mut params: Vec<String> = Vec::new();
    for param in &signature.params {
        params.push(c_type(param)?);
    }
    if signature.variadic.is_some() {
        params.push("...".into());
    }
    if params.is_empty() {
        params.push("void".into());
    }
    let result = match &signature.result {
        Some(result) => c_type(result)?,
        None => "void".into(),
    };
    let space = if result.ends_with('*') { "" } else { " " };
    Some(format!("{result}{space}{name}({});\n", params.join(", ")))
}

fn c_type(param: &Param) -> Option<String> {
    Some(match (&param.ty, param.passing) {
        (_, Passing::ByVal { .. } | Passing::Sret(_) | Passing::Register(_)) => return None,
        (CType::Scalar(Type::BIT), _) => "bool".into(),
        (CType::Scalar(Type::Int(bits @ (8 | 16 | 32 | 64))), Passing::ZeroExt) => {
            format!("uint{bits}_t")
        }
        (CType::Scalar(Type::Int(bits @ (8 | 16 | 32 | 64))), _) => format!("int{bits}_t"),
        (CType::Scalar(Type::Ptr), _) => "void *".into(),
        (CType::Scalar(Type::F32), _) => "float".into(),
        (CType::Scalar(Type::F64), _) => "double".into(),
        _ => return None,
    })
}

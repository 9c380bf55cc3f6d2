//! A library as C sees it: what it exports, and its header.

use super::arity::arities;
use super::runtime::is_reserved;
use crate::error::{Error, Result, clip};
use crate::prim::{CType, Param, Passing, Type};
use crate::term::Term;
use std::borrow::Cow;

const KEYWORDS: &str = "alignas alignof asm auto bool break case catch char class const constexpr continue default delete do double else \
    enum extern false float for friend goto if inline int long namespace new nullptr operator private protected public register \
    restrict return short signed sizeof static static_assert struct switch template this thread_local throw true try typedef typeof \
    union unsigned using virtual void volatile while and or not xor linux unix int8_t int16_t int32_t int64_t uint8_t uint16_t \
    uint32_t uint64_t EOF FILE NULL SIZE_MAX size_t";

fn is_c_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !(name.trim_start_matches('U').starts_with("INT") && name.contains('_'))
        && !KEYWORDS.split_whitespace().any(|keyword| keyword == name)
}

/// The term itself if it declares something public. Otherwise each definition of the outermost
/// `letrec` is exported, as a function of the `int64_t`s that it pops.
pub fn with_default_exports(term: &Term) -> Result<Cow<'_, Term>> {
    if term.is_module()
        || term
            .declarations
            .values()
            .any(|declaration| declaration.is_public())
    {
        return Ok(Cow::Borrowed(term));
    }
    if term.top_definitions().is_empty() {
        let hint = "start the term with `letrec f = λx. …`, and declare `@export $f(i64) -> i64;` before it; or lift with `ll2cbpv --lib`";
        return Err(Error::refused("there is nothing to export")
            .hint(hint)
            .in_file(&term.source.name));
    }
    let arities = arities(term)?;
    let mut exporting = term.clone();
    let mut taken: rustc_hash::FxHashSet<String> = term
        .declarations
        .values()
        .map(|declaration| declaration.name.clone())
        .collect();
    for &(var, body) in term.top_definitions() {
        let own = term.spelling(var);
        let plain: String = own
            .chars()
            .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' })
            .collect();
        let mut name = if is_c_name(own) && !is_reserved(own) {
            own.into()
        } else {
            format!("cbpv_{plain}")
        };
        while !taken.insert(name.clone()) {
            name.push('_');
        }
        exporting.export(name, (var, body), arities[var]);
    }
    Ok(Cow::Owned(exporting))
}

fn c_type(param: &Param) -> Option<String> {
    Some(match (&param.ty, param.passing) {
        (_, Passing::ByVal { .. } | Passing::Sret(_)) => return None,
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

/// Prototypes of the exported functions. Parameters have no names, which could meet a macro.
pub fn header(term: &Term) -> Result<String> {
    let mut text = String::from(
        "/* Written by cbpv2ll. */\n#pragma once\n\n#include <stdbool.h>\n#include <stdint.h>\n\n#ifdef __cplusplus\nextern \"C\" {\n#endif\n\n",
    );
    for declaration in term
        .declarations
        .values()
        .filter(|declaration| declaration.is_public())
    {
        let Some(signature) = declaration.signature() else {
            continue;
        };
        let refuse = |what: &str| {
            term.refuse(
                declaration.at,
                format!(
                    "a C header cannot spell the {what} of `{}`",
                    clip(&declaration.name, 40)
                ),
            )
        };
        if !is_c_name(&declaration.name) {
            return Err(refuse("name").hint(
                "export it under a C name, as in `@export $name(i64) -> i64 = definition;`",
            ));
        }
        let params: Option<Vec<String>> = signature
            .params
            .iter()
            .map(c_type)
            .chain(signature.variadic.iter().map(|_| Some("...".into())))
            .collect();
        let Some((params, result)) = params.zip(
            signature
                .result
                .as_ref()
                .map_or(Some("void".into()), c_type),
        ) else {
            return Err(refuse("signature").hint("it takes i1, i8, i16, i32, i64, ptr, f32 and f64; for others, write the prototype yourself"));
        };
        let space = if result.ends_with('*') { "" } else { " " };
        text += &format!(
            "{result}{space}{}({});\n",
            declaration.name,
            if params.is_empty() {
                "void".into()
            } else {
                params.join(", ")
            }
        );
    }
    Ok(text + "\n#ifdef __cplusplus\n}\n#endif\n")
}

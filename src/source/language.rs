//! Which language a file is in, so that an error can name the command that reads it.

use super::encoding::decode;
use crate::error::Error;

/// What a file appears to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Bitcode,
    Object,
    /// Several objects in one file.
    Archive,
    Llvm,
    C,
    Binary,
    Cbpv,
    Unknown,
}

pub fn is_bitcode(bytes: &[u8]) -> bool {
    bytes.starts_with(b"BC\xC0\xDE") || bytes.starts_with(b"\xDE\xC0\x17\x0B")
}

/// Whether the bytes start as ELF does, as WebAssembly, or as Mach-O of either width.
pub fn is_object(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x7FELF")
        || bytes.starts_with(b"\0asm")
        || matches!(bytes, [0xCE | 0xCF, 0xFA, 0xED, 0xFE, ..])
}

/// The language that one line gives away, if it does.
fn language_of(line: &str) -> Option<Language> {
    let starts = |words: &[&str]| words.iter().any(|word| line.starts_with(word));
    let has = |words: &[&str]| words.iter().any(|word| line.contains(word));
    let llvm_headers = [
        "; ModuleID",
        "source_filename =",
        "target triple",
        "target datalayout",
    ];
    if starts(&llvm_headers) || starts(&["define ", "declare "]) && has(&["@"]) {
        return Some(Language::Llvm);
    }
    let c_words = [
        "int ",
        "long ",
        "void ",
        "static ",
        "unsigned ",
        "char ",
        "double ",
        "typedef ",
        "struct ",
        "uint",
        "int64_t ",
    ];
    let is_include = starts(&["#include <", "#include \"", "#include<"]);
    if is_include || starts(&c_words) && has(&["(", ";", "{"]) && !has(&[" to "]) {
        return Some(Language::C);
    }
    let is_comment = starts(&[";", "#", "/", "*"]);
    let is_term = has(&["letrec", "prd ", "force ", "if0 ", "λ"]) || starts(&["\\"]);
    (is_term && !is_comment).then_some(Language::Cbpv)
}

/// Guesses the language from the first lines that give it away.
pub fn recognise(bytes: &[u8]) -> Language {
    if is_bitcode(bytes) {
        return Language::Bitcode;
    }
    if is_object(bytes) {
        return Language::Object;
    }
    if bytes.starts_with(b"!<arch>\n") {
        return Language::Archive;
    }
    let decoded = decode(bytes).unwrap_or_default();
    let head = String::from_utf8_lossy(&decoded[..decoded.len().min(1 << 16)]);
    if head.contains('\0') {
        return Language::Binary;
    }
    head.lines()
        .find_map(|line| language_of(line.trim_start()))
        .unwrap_or(Language::Unknown)
}

/// Whether a file that may be either is a module and not a term.
pub fn is_module(name: &str, bytes: &[u8]) -> bool {
    !name.ends_with(".cbpv")
        && (name.ends_with(".ll")
            || name.ends_with(".bc")
            || matches!(
                recognise(bytes),
                Language::Llvm | Language::Bitcode | Language::Object
            ))
}

/// The error for a file in `found` given to a reader of another language.
pub fn wrong_language(found: Language) -> Option<Error> {
    let (message, hint) = match found {
        Language::Bitcode => (
            "this is LLVM bitcode, not a term",
            "`ll2cbpv` lifts it to a term",
        ),
        Language::Object => (
            "this is an object file, not a term",
            "`ll2cbpv` lifts it to a term, if it has its bitcode embedded",
        ),
        Language::Archive => (
            "this is an archive of object files",
            "take them out with `ar x`; `ll2cbpv` lifts one that has its bitcode embedded",
        ),
        Language::Llvm => (
            "this is LLVM IR, not a term",
            "`ll2cbpv` lifts it to a term",
        ),
        Language::Cbpv => (
            "this is a CBPV term, not LLVM IR",
            "`cbpv2ll` compiles it to IR",
        ),
        Language::C => (
            "this is C source",
            "run `clang -S -emit-llvm FILE.c -o - | ll2cbpv` to get its term",
        ),
        Language::Binary => (
            "this is a binary file",
            "give a term or LLVM IR, as text in UTF-8 or UTF-16 with its mark, or LLVM bitcode",
        ),
        Language::Unknown => return None,
    };
    Some(Error::refused(message).hint(hint))
}

//! What the interpreter can make of assembly and of intrinsics.

use super::{World, needs_native};
use crate::error::Result;
use crate::ir;
use crate::prim::{CType, Signature};
use crate::term::{Declaration, Declared, Statement, symbol_text};

/// The directives that define nothing. `<iostream>` brings one.
const IDLE_DIRECTIVES: [&[u8]; 4] = [b".globl", b".global", b".symver", b"#"];

const ROUNDING: [&str; 2] = ["llvm.flt.rounds", "llvm.get.rounding"];

/// Whether the assembler makes nothing of a line of inline assembly.
fn is_blank(line: &[u8]) -> bool {
    let line = line.trim_ascii();
    let is_comment = line.starts_with(b"/*") && line.ends_with(b"*/") && {
        let mut ends = line.windows(2).filter(|pair| pair == b"*/");
        ends.nth(1).is_none()
    };
    line.is_empty() || line.starts_with(b"#") || line.starts_with(b"//") || is_comment
}

/// For each output that is a result, the index of the argument that shares its register.
fn tied_arguments(constraints: &str) -> Option<Vec<usize>> {
    let all: Vec<&str> = constraints.split(',').collect();
    let is_result = |own: &str| own.starts_with('=') && !own.contains('*');
    let is_argument = |own: &&str| !is_result(own) && !own.starts_with(['~', '!']);
    let arguments: Vec<&str> = all.iter().copied().filter(is_argument).collect();
    let mut tied: Vec<usize> = Vec::new();
    for (index, output) in all.iter().enumerate().filter(|(_, own)| is_result(own)) {
        let register = output.trim_start_matches(['=', '&']);
        let is_named = register.starts_with('{');
        let shares = |own: &&str| own.parse() == Ok(index) || (is_named && *own == register);
        tied.push(arguments.iter().position(shares)?);
    }
    Some(tied)
}

/// The words of the result of assembly that is empty, if its constraints fix them.
fn unchanged(code: &ir::Assembly, signature: &Signature, words: &[i64]) -> Option<Vec<i64>> {
    if !code.text.split(|&byte| byte == b'\n').all(is_blank) {
        return None;
    }
    let mut arguments: Vec<&[i64]> = Vec::new();
    let mut rest = words;
    for param in &signature.params {
        arguments.push(rest.split_off(..param.ty.word_count())?);
    }
    let mut result = Vec::from_iter((code.label_count() > 0).then_some(0));
    for index in tied_arguments(&code.constraints)? {
        result.extend(*arguments.get(index)?);
    }
    let types = signature
        .result
        .as_ref()
        .map_or(Vec::new(), |own| CType::words(&own.ty));
    let cut = types.iter().zip(&result).map(|(ty, &word)| ty.wrap(word));
    (types.len() == result.len()).then(|| cut.collect())
}

impl World<'_> {
    /// Refuses the module's own assembly, unless it defines nothing.
    pub(super) fn check_assembly(&self) -> Result<()> {
        for (statement, at) in &self.term.statements {
            let Statement::Assembly(text) = statement else {
                continue;
            };
            let is_idle = |line: &[u8]| {
                let starts = |directive: &&[u8]| line.trim_ascii().starts_with(directive);
                is_blank(line) || IDLE_DIRECTIVES.iter().any(starts)
            };
            if !text.split(|byte| b"\n;".contains(byte)).all(is_idle) {
                return Err(needs_native("assemble this").at(self.term.source.place(*at)));
            }
        }
        Ok(())
    }

    /// A call of assembly, of an intrinsic or of an ifunc.
    pub(super) fn carried(
        &mut self,
        declaration: &Declaration,
        call: &Signature,
        words: &[i64],
    ) -> Result<i64> {
        if declaration.is_intrinsic()
            && let Some(number) = self.real_function(&declaration.name, call, words)?
        {
            return Ok(number);
        }
        let result = match &declaration.declared {
            Declared::Assembly(own) => unchanged(&own.code, &own.signature, words),
            // Nothing here can leave the default mode, which rounds to the nearest.
            _ if ROUNDING.contains(&declaration.name.as_str()) => Some(vec![1]),
            _ => None,
        };
        match result {
            Some(words) => Ok(self.produce(&words)),
            None => Err(needs_native(&format!(
                "call `{}`",
                symbol_text(&declaration.name)
            ))),
        }
    }
}

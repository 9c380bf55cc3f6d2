//! The trip that starts from a module. The original, compiled by clang, is the reference.

use super::Trip;
use super::subject::Subject;
use crate::error::Result;
use crate::llvm::{self, Linkage, Position, Shape, Ty, Value};
use crate::machine::Program;
use crate::native;
use crate::read::Selection;
use crate::samples::constants;
use std::path::PathBuf;

const DRIVER: &str = r#"#include <stdio.h>
#include <stdlib.h>
#include <string.h>
long long cbpv_roundtrip(long long *);
/* A read of an uninitialised variable then differs between -O0 and -O2. */
static void soil(void) {
  char stack[1 << 16];
  memset(stack, 0xa5, sizeof stack);
}
int main(int argc, char **argv) {
  long long *words = calloc(argc + 1024, sizeof *words);
  for (int i = 1; i < argc; i++) words[i - 1] = strtoll(argv[i], 0, 10);
  soil();
  printf("%lld\n", cbpv_roundtrip(words));
}
"#;

fn scalar(ty: Ty<'_>) -> Option<(String, u32)> {
    match ty.shape() {
        Shape::Int(bits @ ..=64) => Some((format!("i{bits}"), bits)),
        Shape::Float => Some(("float".into(), 32)),
        Shape::Double => Some(("double".into(), 64)),
        _ => None,
    }
}

/// For a function of numbers: its name, its arity, and IR that calls it on an array of words.
fn caller(function: Value<'_>) -> Option<(String, usize, String)> {
    let Shape::Function { params, variadic: false, result } = function.inner_type().shape() else {
        return None;
    };
    let (name, (result, bits), mut text) = (
        function.name().into_owned(),
        scalar(result)?,
        String::from("\ndefine i64 @cbpv_roundtrip(ptr %words) {\n"),
    );
    let mut arguments = Vec::new();
    for (index, &param) in params.iter().enumerate() {
        let ((ty, bits), extension) = (
            scalar(param)?,
            ["signext", "zeroext"]
                .into_iter()
                .find(|name| function.has(Position::Param(index), name)),
        );
        text += &format!(
            "  %p{index} = getelementptr i64, ptr %words, i64 {index}\n  %w{index} = load i64, ptr %p{index}\n"
        );
        text += &format!(
            "  %n{index} = {} i64 %w{index} to i{bits}\n  %a{index} = bitcast i{bits} %n{index} to {ty}\n",
            if bits < 64 { "trunc" } else { "bitcast" }
        );
        arguments.push(format!("{ty} {} %a{index}", extension.unwrap_or("")));
    }
    let (quoted, widen): (String, _) = (
        name.bytes().map(|byte| format!("\\{byte:02X}")).collect(),
        if bits == 64 {
            "bitcast"
        } else if bits == 1 {
            "zext"
        } else {
            "sext"
        },
    );
    text += &format!(
        "  %r = call cc{} {result} @\"{quoted}\"({})\n  %b = bitcast {result} %r to i{bits}\n",
        function.convention(),
        arguments.join(", ")
    );
    Some((
        name,
        params.len(),
        text + &format!("  %s = {widen} i{bits} %b to i64\n  ret i64 %s\n}}\n"),
    ))
}

impl Trip<'_> {
    /// The original without and with optimisation. Where they differ, its behaviour is undefined.
    fn originals(&self, part: &str, inputs: &[PathBuf]) -> Result<Vec<Subject<'static>>> {
        let build = |level: &str| {
            let (program, inputs): (_, Vec<_>) = (
                self.path(&format!("{part}.original{level}")),
                inputs.iter().map(PathBuf::as_path).collect(),
            );
            // What the function does not reach may call what the module does not define.
            let flags = [
                level,
                "-mllvm",
                "-trap-unreachable",
                "-ffunction-sections",
                "-fdata-sections",
                "-Wl,--gc-sections",
            ];
            native::compile(&inputs, &flags, &program)
                .map(|()| Subject::Native("the original", program))
        };
        ["-O0", "-O2"].into_iter().map(build).collect()
    }

    pub(super) fn module(&mut self, bytes: &[u8]) -> Result<()> {
        let (text, has_main, callers) = llvm::with_module(self.name, bytes, |module| {
            let external: Vec<Value<'_>> = module
                .functions()
                .into_iter()
                .filter(|function| {
                    !function.is_declaration()
                        && !matches!(
                            function.linkage(),
                            Linkage::LLVMInternalLinkage | Linkage::LLVMPrivateLinkage
                        )
                })
                .collect();
            Ok((
                module.text(),
                external.iter().any(|function| function.name() == "main"),
                external.into_iter().map(caller).collect::<Vec<_>>(),
            ))
        })?;
        let whole = self.lift(
            bytes,
            &if has_main { Selection::Automatic } else { Selection::Library },
            "",
        )?;
        if has_main {
            let (originals, (_, exported)) = (
                self.originals("", &[self.keep(".original.ll", &text)?])?,
                self.export(&whole, "")?,
            );
            let arity = self.arity(&Program::new(&whole));
            return self.compare(&originals, &[exported], (arity, &constants(&[&whole])), None);
        }
        let driver = self.keep(".driver.c", DRIVER)?;
        self.report.skipped = callers.iter().filter(|caller| caller.is_none()).count();
        for (name, arity, caller) in callers.into_iter().flatten() {
            let part = format!(".{}", crate::error::clip(&crate::term::identifier(&name), 60));
            let lifted = self.lift(bytes, &Selection::Entry(name.clone()), &part)?;
            // A function that calls what only its users define cannot be run alone.
            let Ok(originals) = self.originals(
                &part,
                &[
                    self.keep(&format!("{part}.original.ll"), &(text.clone() + &caller))?,
                    driver.clone(),
                ],
            ) else {
                self.report.skipped += 1;
                continue;
            };
            let (_, exported) = self.export(&lifted, &part)?;
            self.compare(&originals, &[exported], (arity, &constants(&[&lifted])), Some(&name))?;
            if self.report.mismatch.is_some() {
                break;
            }
        }
        Ok(())
    }
}

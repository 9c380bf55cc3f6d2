//! The three verdicts of the table, wherever in a module a thing can be said.

use crate::support::*;

/// A module with each `$PLACE` filled in or left empty.
fn module(place: &str, text: &str) -> String {
    let template = "$TOP\n@v = global i64 1 $VARIABLE
declare i64 @g(i64) $DECLARATION
define i64 @f(i64 $PARAMETER %x) $FUNCTION {
  %a = load i64, ptr @v $LOAD
  %b = call $CONVENTION i64 @g(i64 $ARGUMENT %a) $CALL
  $INSTRUCTION
  %c = add $FLAG i64 %b, %x
  ret i64 %c
}
!0 = !{}\n";
    assert!(template.contains(place));
    let words = template.split(' ').map(|word| match word.split_once('$') {
        Some((before, rest)) => {
            let after = rest.trim_start_matches(|c: char| c.is_ascii_uppercase());
            let own = if rest.strip_suffix(after) == Some(place) {
                text
            } else {
                ""
            };
            format!("{before}{own}{after}")
        }
        None => word.into(),
    });
    words.collect::<Vec<_>>().join(" ")
}

#[test]
fn what_is_refused_or_has_no_row_is_named() {
    let flag = "!llvm.module.flags = !{!1}\n!1 = !{i32 1, !\"novel\", i32 1}";
    for (place, text, name) in [
        ("FUNCTION", "\"novel\"", "novel"),
        ("FUNCTION", "!novel !0", "novel"),
        ("FUNCTION", "prologue i8 144", "prologue"),
        ("FUNCTION", "partition \"p\"", "partition"),
        ("DECLARATION", "\"novel\"=\"1\"", "novel"),
        ("PARAMETER", "\"novel\"", "novel"),
        ("FUNCTION", "presplitcoroutine", "coroutine"),
        ("ARGUMENT", "\"novel\"", "novel"),
        ("CALL", "\"novel\"", "novel"),
        ("CALL", "[ \"novel\"(i64 1) ]", "novel"),
        ("CALL", "[ \"deopt\"() ]", "deopt"),
        ("CONVENTION", "x86_stdcallcc", "convention"),
        ("LOAD", ", !novel !0", "novel"),
        ("VARIABLE", ", !novel !0", "novel"),
        ("VARIABLE", "\"novel\"", "novel"),
        (
            "INSTRUCTION",
            "call ptr @llvm.localaddress()",
            "llvm.localaddress",
        ),
        ("TOP", "!novel = !{!0}", "novel"),
        ("TOP", "@llvm.novel = global i8 0", "llvm.novel"),
        ("TOP", flag, "novel"),
    ] {
        Desk::with("m.ll", module(place, text))
            .sh("ll2cbpv --lib m.ll")
            .fails(1, &[name]);
    }
}

#[test]
fn what_is_dropped_leaves_no_mark_in_the_term() {
    let lift = |module: String| Desk::with("m.ll", module).sh("ll2cbpv --lib m.ll").ok();
    let plain = lift(module("TOP", ""));
    for (place, text) in [
        (
            "FUNCTION",
            "inlinehint nounwind uwtable \"tune-cpu\"=\"generic\"",
        ),
        ("PARAMETER", "noundef range(i64 0, 9)"),
        ("CALL", "willreturn"),
        ("LOAD", ", !noundef !0"),
        ("FLAG", "nsw nuw"),
        (
            "INSTRUCTION",
            "call void @llvm.assume(i1 true) [ \"cold\"() ]",
        ),
    ] {
        assert_eq!(lift(module(place, text)), plain, "{text}");
    }
}

#[test]
fn what_is_kept_is_in_the_term_and_comes_back() {
    for (place, text, word) in [
        ("FUNCTION", "sspstrong", "sspstrong"),
        ("FUNCTION", "\"no-builtin-memset\"", "no-builtin-memset"),
        (
            "FUNCTION",
            "\"denormal-fp-math\"=\"preserve-sign\"",
            "preserve-sign",
        ),
        ("FUNCTION", "section \"apart\"", "apart"),
        ("DECLARATION", "returns_twice", "returns_twice"),
        ("CALL", "nobuiltin", "nobuiltin"),
        ("PARAMETER", "inreg", "inreg"),
        ("CONVENTION", "preserve_allcc", "preserve_allcc"),
        (
            "INSTRUCTION",
            "call void @llvm.set.rounding(i32 0)",
            "llvm.set.rounding",
        ),
        ("TOP", "module asm \"nop\"", "\"nop\""),
        ("VARIABLE", ", code_model \"large\"", "code_model"),
        ("INSTRUCTION", "call void @llvm.debugtrap()", "debugtrap"),
    ] {
        let desk = Desk::with("m.ll", module(place, text));
        let term = desk.sh("ll2cbpv --lib m.ll | tee m.cbpv").ok();
        let back = desk.sh("cbpv opt m.cbpv | cbpv2ll --lib").ok();
        assert!(term.contains(word) && back.contains(word), "{term}\n{back}");
    }
}

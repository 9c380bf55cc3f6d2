//! A run that breaks one of LLVM's promises is no witness, and one that keeps it is.

mod aliasing;
mod attributes;
mod calls;
mod places;

use crate::support::*;

const COMMON: &str = r#"
declare ptr @malloc(i64)
declare void @free(ptr)
declare void @exit(i32)
declare i32 @putchar(i32)
@v = internal global [4 x i32] [i32 1, i32 2, i32 3, i32 4], align 4
@w = internal global [4 x i32] zeroinitializer
@kept = internal global ptr @v
!0 = !{!"root"}
!1 = !{!"char", !0, i64 0}
!2 = !{!"int", !1, i64 0}
!3 = !{!"short", !1, i64 0}
!4 = !{!"pair", !2, i64 0, !2, i64 4}
!10 = !{!1, !1, i64 0}
!11 = !{!2, !2, i64 0}
!12 = !{!3, !3, i64 0}
!13 = !{!4, !2, i64 0}
!14 = !{!4, !2, i64 4}
!20 = distinct !{!20}
!21 = distinct !{!21, !20}
!22 = !{!21}
"#;

/// Compares `@f`, whose body is `own` and then returns 1, with a function that returns 77.
fn status(own: &str, others: &str) -> i32 {
    let module = format!("define i32 @f() {{; {own}; ret i32 1; }}; {others}").replace("; ", "\n");
    let desk = Desk::with("a.ll", module + COMMON);
    desk.put("b.ll", "define i32 @f() {\nret i32 77\n}\n");
    let whole = desk.sh("cbpv equiv a.ll b.ll");
    let alone = desk.sh("cbpv equiv --entry f a.ll b.ll");
    assert_eq!(
        (whole.status, whole.err.as_str()),
        (alone.status, ""),
        "{own} {others}"
    );
    whole.status
}

/// `?` stands for `kept` in a run that is defined, and for `broken` in one that is not.
#[track_caller]
fn check(own: &str, others: &str, kept: &str, broken: &str) {
    let statuses =
        [kept, broken].map(|part| status(&own.replace('?', part), &others.replace('?', part)));
    assert_eq!(statuses, [5, 4], "{kept} / {broken}");
}

fn helper(head: &str, body: &str) -> String {
    format!("define internal {head} {{; {body}; }}; ")
}

const LOAD_KEPT: &str = "%k = load ptr, ptr @kept";
const START: &str = "call void @llvm.lifetime.start.p0(ptr %p)";

#[test]
fn a_promise_that_nothing_checks_is_no_ground_for_a_witness() {
    check("load i32, ptr @v ?", "", "", ", !invariant.load !{}");
    check(
        "call void @llvm.assume(i1 true) ?",
        "",
        "",
        r#"["align"(ptr @v, i64 64)]"#,
    );
    check(
        "call void @g()",
        &helper("void @g() ?", "ret void"),
        "",
        "speculatable",
    );
}

#[test]
fn bits_that_nothing_fixes_are_not_used() {
    check(
        "%p = alloca i20; store i20 1, ptr %p; load ?, ptr %p",
        "",
        "i20",
        "i24",
    );
    check(
        "load i8, ptr @a",
        "@a = internal ? global i8 1",
        "",
        "externally_initialized",
    );
    let sign =
        "%z = fdiv double ?, 0.0; %s = call double @llvm.copysign.f64(double 1.0, double %z)";
    check(
        &format!("{sign}; store double %s, ptr @w, align 4"),
        "",
        "1.0",
        "0.0",
    );
    let constant = "@a = internal ? i32 0";
    check(
        "call void @llvm.memcpy.p0.p0.i64(ptr @a, ptr @a, i64 4, i1 0)",
        constant,
        "global",
        "constant",
    );
}

#[test]
fn what_a_compiler_promises_of_defined_programs_spoils_no_witness() {
    let desk = Desk::new();
    for clang in clangs() {
        for level in [
            "-O0",
            "-O1",
            "-O2",
            "-O3 -fno-inline",
            "-O1 -Xclang -disable-llvm-passes",
        ] {
            let compile = format!("{clang} {level} -S -emit-llvm $ROOT/tests/c/promises.c");
            desk.sh(&format!(
                "{compile} -DFAULT=0 -o a.ll; {compile} -DFAULT=1 -o b.ll"
            ))
            .ok();
            for name in ["vectors", "list", "records", "text", "table"] {
                let done = desk.sh(&format!("cbpv equiv --entry {name} a.ll b.ll"));
                assert_eq!(done.status, 5, "{clang} {level} {name}: {done:?}");
            }
        }
    }
}

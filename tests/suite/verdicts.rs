//! `equiv` and `roundtrip` on modules: never "equal" by oversight, and never "different" by chance.

use crate::support::*;

const DECLARATIONS: &str = "
declare i32 @strcmp(ptr, ptr)
declare ptr @malloc(i64)
declare void @exit(i32)
@one = private constant [2 x i8] c\"a\\00\"
@other = private constant [2 x i8] c\"z\\00\"
";

fn equiv(left: &str, right: &str) -> Done {
    let desk = Desk::with("a.ll", format!("{left}{DECLARATIONS}"));
    desk.put("b.ll", format!("{right}{DECLARATIONS}"));
    desk.sh("cbpv equiv a.ll b.ll")
}

fn function(body: &str) -> String {
    format!(
        "define i32 @f(i32 %x) {{\n{}\n}}\n",
        body.replace("; ", "\n")
    )
}

#[test]
fn a_run_that_is_undefined_or_left_open_is_no_witness() {
    let slot = "%p = alloca [4 x i32]; store [4 x i32] zeroinitializer, ptr %p";
    let load = "%r = load i32, ptr %p; ret i32 %r";
    let is_zero = "%r = zext i1 %c to i32; ret i32 %r";
    let other = function("ret i32 77");
    let status = |module: &str| equiv(module, &other).status;
    assert_eq!(status(&function(&format!("{slot}; {load}"))), 5);
    for body in [
        "%r = call i32 @strcmp(ptr @one, ptr @other); ret i32 %r".into(),
        format!("%p = call ptr @malloc(i64 -1); %c = icmp eq ptr %p, null; {is_zero}"),
        format!("%c = call i1 @llvm.is.constant.i32(i32 %x); {is_zero}"),
        format!(
            "%p = alloca i32; %q = getelementptr inbounds i8, ptr %p, i64 9; \
             %c = icmp ult ptr %p, %q; {is_zero}"
        ),
        format!("{slot}; %q = getelementptr i8, ptr %p, i64 1; %r = load i32, ptr %q; ret i32 %r"),
        format!(
            "{slot}; %q = getelementptr i8, ptr %p, i64 4; \
             call void @llvm.memcpy.p0.p0.i64(ptr %q, ptr %p, i64 8, i1 false); {load}"
        ),
        format!("{slot}; call void @llvm.lifetime.end.p0(ptr %p); {load}"),
        format!("{slot}; %n = fdiv float 0.0, 0.0; store float %n, ptr %p; {load}"),
    ] {
        assert_eq!(status(&function(&body)), 4, "{body}");
    }
    let unset = function("%r = load i32, ptr @u; ret i32 %r") + "@u = internal global i32 undef\n";
    assert_eq!(status(&unset), 4);
    assert_eq!(status(&function("ret i32 1").replace('{', "noreturn {")), 4);
    let global = function("%r = load i32, ptr @v; ret i32 %r") + "@v = internal global i32 1\n";
    assert_eq!(status(&global.replace('{', "memory(read) {")), 5);
    assert_eq!(status(&global.replace('{', "memory(none) {")), 4);
    let shared = function("%p = alloca i32; %r = call i32 @g(ptr %p, ptr %p); ret i32 %r")
        + "define internal i32 @g(ptr %a, ptr %b) {\n\
           store i32 1, ptr %a\n\
           %r = load i32, ptr %b\n\
           ret i32 %r\n}\n";
    assert_eq!(status(&shared), 5);
    assert_eq!(status(&shared.replace("(ptr %a", "(ptr noalias %a")), 4);
    let main = |body: &str| format!("define i32 @main() {{\n{body}\n}}\n");
    let exits = main("call void @exit(i32 3)\nunreachable");
    assert_eq!(equiv(&main("ret i32 3"), &exits).status, 4);
}

#[test]
fn what_only_a_linker_or_a_mode_can_tell_is_not_equal() {
    let one = function("ret i32 1");
    let weak = "define weak i32 @h() {\nret i32 1\n}\n";
    let half = function(
        "%a = bitcast i32 %x to float; %c = fcmp oeq float %a, 0.0; \
         %r = zext i1 %c to i32; ret i32 %r",
    );
    assert_eq!(
        equiv(&(one.clone() + weak), &(one.clone() + weak)).ok(),
        "equal\n"
    );
    for (left, right) in [
        (
            one.clone() + weak,
            function("%r = call i32 @h(); ret i32 %r") + weak,
        ),
        (one.clone(), one.replace("@f", "@g")),
        (one.clone(), one.replace('{', "align 256 {")),
        (
            one.clone(),
            one.replace('{', "comdat {") + "$f = comdat any\n",
        ),
        (
            half.clone(),
            half.replace('{', "\"denormal-fp-math\"=\"preserve-sign\" {"),
        ),
    ] {
        assert_eq!(equiv(&left, &right).status, 4, "{right}");
    }
    equiv(&one, &(one.clone() + "@cbpv.x = global i8 1\n")).fails(1, &["`cbpv.`"]);
}

#[test]
fn data_that_hold_an_address_or_were_never_set_spoil_no_round_trip() {
    let desk = Desk::with(
        "a.c",
        "int a; long p = (long)&a; int f(int x) { return a = x; }",
    );
    let report = desk
        .sh("clang-$PIN -S -emit-llvm a.c; cbpv roundtrip --runs 4 a.ll")
        .ok();
    assert!(
        report.contains("equal") && report.contains(" 0 inconclusive"),
        "{report}"
    );
    let unset = "struct s { long a[9]; } g; \
                 int f(int x) { struct s own; own.a[0] = x; if (x) g = own; return x; }";
    desk.put("b.c", unset);
    let report = desk.sh("clang-$PIN -S -emit-llvm b.c; cbpv roundtrip --args 1 b.ll");
    assert!([0, 4].contains(&report.status), "{report:?}");
}

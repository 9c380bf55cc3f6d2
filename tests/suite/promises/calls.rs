//! Jumps and calls that have no meaning, the C library's among them.

use super::{LOAD_KEPT, check, helper};

#[test]
fn a_jump_has_a_target() {
    let arms = "[label %a, label %b]; c:; br label %a; b:; br label %a; a:";
    check(
        &format!("indirectbr ptr blockaddress(@f, ?), {arms}"),
        "",
        "%b",
        "%c",
    );
    check("switch i32 ?, label %a []; a:", "", "0", "poison");
}

#[test]
fn a_call_fits_its_callee() {
    let two = helper("i32 @g(i32 %x, i32 %y)", "ret i32 1");
    check("call i32 (i32, ...) @g(i32 1?)", &two, ", i32 2", "");
    check("call ? (i32, ...) @g(i32 1, i32 2)", &two, "i32", "float");
    check(
        "call ? void @g()",
        &helper("fastcc void @g()", "ret void"),
        "fastcc",
        "",
    );
    let pointed = helper("? void @g()", "ret void");
    check(
        &format!("store ptr @g, ptr @kept; {LOAD_KEPT}; call void %k()"),
        &pointed,
        "",
        "fastcc",
    );
    let variadic = helper("i32 @g(i32 %x, ...)", "ret i32 ?");
    check("call i32 (i32, ...) @g(i32 poison)", &variadic, "1", "%x");
}

#[test]
fn the_c_library_is_called_as_the_standard_allows() {
    let library = r#"declare i32 @printf(ptr, ...); declare i32 @sprintf(ptr, ptr, ...)
        declare ptr @strcpy(ptr, ptr); declare ptr @strcat(ptr, ptr); declare i32 @abs(i32)
        declare ptr @strncpy(ptr, ptr, i64); declare i32 @atoi(ptr); declare i64 @lround(double)
        @long = constant [4 x i8] c"%ld\00"; @text = constant [3 x i8] c"%s\00"
        @huge = constant [11 x i8] c"4000000000\00""#
        .replace("= constant", "= private constant");
    for (call, kept, broken) in [
        ("i32 (ptr, ...) @printf(ptr @long, ? 1)", "i64", "i32"),
        (
            "i32 (ptr, ptr, ...) @sprintf(ptr ?, ptr @text, ptr @v)",
            "@w",
            "@v",
        ),
        (
            "ptr @strcpy(ptr ?, ptr @v)",
            "@w",
            "getelementptr (i8, ptr @v, i64 1)",
        ),
        ("ptr @strncpy(ptr ?, ptr @v, i64 4)", "@w", "@v"),
        ("ptr @strcat(ptr @v, ptr ?)", "@text", "@v"),
        ("i32 @abs(i32 ?)", "-2147483647", "-2147483648"),
        ("i32 @atoi(ptr ?)", "@text", "@huge"),
        ("i64 @lround(double ?)", "1.0e18", "1.0e19"),
    ] {
        check(&format!("call {call}"), &library, kept, broken);
    }
    let handler = helper("void @g()", "?; ret void") + "declare i32 @atexit(ptr)";
    check(
        "call i32 @atexit(ptr @g)",
        &handler,
        "",
        "call void @exit(i32 1)",
    );
}

//! Where a pointer may lead, and what may not depend on where things lie.

use super::{START, check, helper};
use crate::support::*;

#[test]
fn an_offset_does_not_wrap() {
    let step =
        "%i = add i64 0, ?; %p = getelementptr inbounds i32, ptr @v, i64 %i; load i8, ptr %p";
    check(step, "", "1", "4611686018427387905");
    let back = "%p = getelementptr i8, ptr @v, i64 4; \
                %q = getelementptr ? i8, ptr %p, i64 -4; load i8, ptr %q";
    check(back, "", "inbounds", "inbounds nuw");
}

#[test]
fn a_pointer_stays_with_its_block() {
    let steps = "%p = getelementptr ? [4 x i32], ptr @v, i64 2, i64 -8; load i8, ptr %p";
    check(steps, "", "", "inbounds");
    let across = "%i = ptrtoint ptr @v to i64; %j = ptrtoint ptr ? to i64; %d = sub i64 %j, %i";
    check(
        &format!("{across}; %p = getelementptr i8, ptr @v, i64 %d; load i8, ptr %p"),
        "",
        "@v",
        "@w",
    );
}

#[test]
fn an_alloca_is_used_within_its_lifetime() {
    let end = START.replace("start", "end");
    check(
        &format!("%p = alloca i8; {START}; ?; store i8 1, ptr %p"),
        "",
        "",
        &end,
    );
    check("%p = alloca i8; store i8 1, ptr %p; ?", "", "", START);
}

#[test]
fn no_witness_rests_on_where_things_lie() {
    let decides = "br i1 %c, label %yes, label %no; yes:; ret i32 2; no:";
    let texts =
        r#"@a = private ? constant [3 x i8] c"ab\00"; @b = private ? constant [3 x i8] c"ab\00""#;
    check(
        &format!("%c = icmp eq ptr @a, @b; {decides}"),
        texts,
        "",
        "unnamed_addr",
    );
    let as_numbers =
        "%x = ptrtoint ptr @a to i64; %y = ptrtoint ptr @b to i64; %c = icmp eq i64 %x, %y";
    check(
        &format!("{as_numbers}; {decides}"),
        texts,
        "",
        "unnamed_addr",
    );
    let functions = helper("void @g() ?", "ret void") + &helper("void @h() ?", "ret void");
    check(
        &format!("%c = icmp eq ptr @g, @h; {decides}"),
        &functions,
        "",
        "unnamed_addr",
    );
    let end = "%p = getelementptr i8, ptr @v, i64 ?; %c = icmp eq ptr %p, @w";
    check(&format!("{end}; {decides}"), "", "15", "16");
    let order = "%p = getelementptr i8, ptr ?, i64 4; %c = icmp ult ptr %p, @w";
    check(&format!("{order}; {decides}"), "", "@w", "@v");
    let reused =
        "%p = call ptr @malloc(i64 4); ?; %q = call ptr @malloc(i64 4); %c = icmp eq ptr %p, %q";
    check(
        &format!("{reused}; {decides}"),
        "",
        "",
        "call void @free(ptr %p)",
    );
}

#[test]
fn a_round_trip_does_not_blame_the_tools_for_where_things_lie() {
    let module = r#"@a = private unnamed_addr constant [3 x i8] c"ab\00"
        @b = private unnamed_addr constant [3 x i8] c"ab\00"
        @places = internal global [2 x ptr] [ptr @a, ptr @b]
        define i32 @f(i32 %x) {
          %a = load volatile ptr, ptr @places
          %b = load volatile ptr, ptr getelementptr (ptr, ptr @places, i64 1)
          %same = icmp eq ptr %a, %b
          %r = zext i1 %same to i32
          ret i32 %r
        }"#;
    let report = Desk::with("a.ll", module).sh("cbpv roundtrip --args 5 a.ll");
    assert!(
        report.status == 4 && report.out.contains("1 inconclusive"),
        "{report:?}"
    );
}

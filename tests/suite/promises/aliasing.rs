//! Promises that two accesses do not meet: types, scopes and `noalias`.

use super::{LOAD_KEPT, START, check, helper};

#[test]
fn types_do_not_alias() {
    let own = format!("store i32 1, ptr @v, !tbaa !13; {LOAD_KEPT}; store i8 2, ptr %k, !tbaa ?");
    for (kept, broken) in [("!10", "!12"), ("!11", "!14")] {
        check(&own, "", kept, broken);
    }
    let reused = format!(
        "%p = alloca i32; {START}; store i32 1, ptr %p, !tbaa !11; ?; \
         store i16 1, ptr %p, !tbaa !12"
    );
    check(&reused, "", START, "");
    let copy = "call void @llvm.memcpy.p0.p0.i64(ptr @w, ptr @v, i64 8, i1 false), \
                !tbaa.struct !{i64 0, i64 4, !11}";
    check(
        &format!("{copy}; load i8, ptr @w, !tbaa ?"),
        "",
        "!11",
        "!12",
    );
    check(
        &format!("{copy}; load i8, ptr getelementptr (i8, ptr @w, i64 ?)"),
        "",
        "3",
        "4",
    );
}

#[test]
fn scopes_do_not_alias() {
    let first = "store i32 1, ptr @v, !alias.scope !22";
    check(
        &format!("{first}; load i32, ptr ?, !noalias !22"),
        "",
        "@w",
        "@v",
    );
    let declare = "call void @llvm.experimental.noalias.scope.decl(metadata !22)";
    check(
        &format!("{first}; ?; load i32, ptr @v, !noalias !22"),
        "",
        declare,
        "",
    );
    let reader = helper("void @g()", "load i32, ptr ?; ret void");
    check(
        &format!("{first}; call void @g(), !noalias !22"),
        &reader,
        "@w",
        "@v",
    );
}

#[test]
fn an_unshared_argument_is_followed_through_memory_and_calls() {
    let inner = helper(
        "void @h()",
        &format!("{LOAD_KEPT}; load i32, ptr %k; ret void"),
    );
    let outer = |body: &str| helper("void @g(ptr noalias %p)", body) + &inner;
    let writes = "store i32 1, ptr %p; call void @h(); ret void";
    check(
        "call void @g(ptr ?)",
        &outer(writes),
        "getelementptr (i8, ptr @v, i64 4)",
        "@v",
    );
    check(
        "call void @g(ptr @v)",
        &outer(&format!("?; {writes}")),
        "store ptr %p, ptr @kept",
        "",
    );
    let either = outer("?; call void @h(); ret void");
    check(
        "call void @g(ptr @v)",
        &either,
        "load i32, ptr %p",
        "store i32 1, ptr %p",
    );
    let fresh = helper(
        "noalias ptr @g()",
        "%p = call ptr @malloc(i64 4); ret ptr ?",
    );
    check("call ptr @g()", &fresh, "%p", "@v");
    let leaks = helper(
        "? ptr @g()",
        "%p = call ptr @malloc(i64 4); store ptr %p, ptr @kept; ret ptr %p",
    );
    check(
        &format!("call ptr @g(); {LOAD_KEPT}; store i8 1, ptr %k"),
        &leaks,
        "",
        "noalias",
    );
}

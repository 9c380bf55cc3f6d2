//! The promises in the attributes of arguments, functions and calls.

use super::{LOAD_KEPT, check, helper};

#[test]
fn an_argument_keeps_to_its_attributes() {
    let second = "%q = getelementptr i8, ptr %p, i64 4";
    for (body, kept, broken) in [
        ("load i32, ptr %p", "readonly", "writeonly"),
        ("store i32 1, ptr %p", "writeonly", "readonly"),
        ("load i32, ptr %p", "", "readnone"),
        ("load i8, ptr %p", "align 4", "align 8"),
        (
            "load i8, ptr %p",
            "dereferenceable(16)",
            "dereferenceable(17)",
        ),
        (
            "load i8, ptr %p",
            "dereferenceable_or_null(16)",
            "dereferenceable_or_null(17)",
        ),
        (
            "store i32 1, ptr %p",
            "initializes((0, 4))",
            "initializes((0, 4), (8, 9))",
        ),
        (
            "load i8, ptr %q; store i64 1, ptr %p, align 1",
            "initializes((0, 4))",
            "initializes((0, 5))",
        ),
        ("icmp eq ptr %p, @v", "captures(address)", "captures(none)"),
        ("store i32 1, ptr %p", "", "dead_on_return"),
    ] {
        let body = format!("{second}; {body}; ret void")
            .replace("icmp", "%c = icmp")
            .replace(
                "@v;",
                "@v; %byte = zext i1 %c to i8; store i8 %byte, ptr @w;",
            );
        check(
            "call void @g(ptr @v)",
            &helper("void @g(ptr ? %p)", &body),
            kept,
            broken,
        );
        check(
            "call void @g(ptr ? @v)",
            &helper("void @g(ptr %p)", &body),
            kept,
            broken,
        );
    }
    let stores = helper(
        "void @g(ptr captures(?) %p)",
        "store ptr %p, ptr @kept; ret void",
    );
    let after = |access: &str| format!("call void @g(ptr @w); {LOAD_KEPT}; {access}");
    check(
        &after("load i32, ptr %k"),
        &stores,
        "read_provenance",
        "ret: provenance",
    );
    check(
        &after("store i32 1, ptr %k"),
        &stores,
        "provenance",
        "read_provenance",
    );
    let gives = helper("ptr @g(ptr captures(?) %p)", "ret ptr %p");
    check(
        "%r = call ptr @g(ptr @v); load i32, ptr %r",
        &gives,
        "ret: provenance",
        "none",
    );
    check(
        "call i32 @g(i32 3)",
        &helper("i32 @g(i32 returned %x)", "ret i32 ?"),
        "%x",
        "4",
    );
}

#[test]
fn a_function_keeps_to_its_attributes_in_all_that_it_calls() {
    for (body, kept, broken) in [
        (
            &*format!("{LOAD_KEPT}; load i32, ptr %k"),
            "memory(read)",
            "memory(argmem: read)",
        ),
        (
            "store i8 1, ptr %p",
            "memory(argmem: write)",
            "memory(readwrite, argmem: read)",
        ),
        ("call i32 @putchar(i32 65)", "", "memory(read)"),
        ("call void @free(ptr %p)", "", "nofree"),
        ("call void @exit(i32 3)", "", "willreturn"),
    ] {
        let own = "%p = call ptr @malloc(i64 4); call void @g(ptr %p)";
        let inner = helper("void @h(ptr %p)", &format!("{body}; ret void"));
        let outer = |head: &str| helper(head, "call void @h(ptr %p); ret void") + &inner;
        check(own, &outer("void @g(ptr %p) ?"), kept, broken);
        check(&format!("{own} ?"), &outer("void @g(ptr %p)"), kept, broken);
    }
    let again =
        "br i1 %more, label %call, label %end; call:; call void @h(); ret void; end:; ret void";
    let cycle =
        helper("void @g(i1 %more)", again) + &helper("void @h() ?", "call void @g(i1 0); ret void");
    check("call void @g(i1 1)", &cycle, "", "norecurse");
    let writer = helper("void @g(ptr %p)", "store i8 1, ptr %p; ret void");
    check(
        "%p = alloca i8; tail call void @g(ptr ?)",
        &writer,
        "@v",
        "%p",
    );
    let copier = helper(
        "void @g(ptr %p, ptr byval(i8) %q)",
        "store i8 1, ptr %p; ret void",
    );
    check(
        "%p = alloca i8; tail call void @g(ptr ?, ptr byval(i8) %p)",
        &copier,
        "@v",
        "%p",
    );
}

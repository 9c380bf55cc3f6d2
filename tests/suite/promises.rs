//! A run that breaks one of LLVM's promises is no witness, and one that keeps it is.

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
    let [whole, alone] =
        ["", "--entry f"].map(|way| desk.sh(&format!("cbpv equiv {way} a.ll b.ll")));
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
fn types_do_not_alias() {
    let own = format!("store i32 1, ptr @v, !tbaa !13; {LOAD_KEPT}; store i8 2, ptr %k, !tbaa ?");
    for (kept, broken) in [("!10", "!12"), ("!11", "!14")] {
        check(&own, "", kept, broken);
    }
    let reused = format!(
        "%p = alloca i32; {START}; store i32 1, ptr %p, !tbaa !11; ?; store i16 1, ptr %p, !tbaa !12"
    );
    check(&reused, "", START, "");
    let copy = "call void @llvm.memcpy.p0.p0.i64(ptr @w, ptr @v, i64 8, i1 false), !tbaa.struct !{i64 0, i64 4, !11}";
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
fn an_offset_does_not_wrap() {
    let step =
        "%i = add i64 0, ?; %p = getelementptr inbounds i32, ptr @v, i64 %i; load i8, ptr %p";
    check(step, "", "1", "4611686018427387905");
    let back = "%p = getelementptr i8, ptr @v, i64 4; %q = getelementptr ? i8, ptr %p, i64 -4; load i8, ptr %q";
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

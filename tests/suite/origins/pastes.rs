//! Functions that were copied out of their modules.

use crate::support::*;
use cbpv::{Selection, Term};

/// Drops what Compiler Explorer's filters drop, and the comdats.
const FILTER: &str = "grep -vE '^(attributes|!|declare|target|source_filename|\\$|;)'";

/// The term of a paste, which must lift with one warning that has these words.
#[track_caller]
fn lifted(desk: &Desk, flags: &str, words: &[&str]) -> String {
    let done = desk.sh(&format!("ll2cbpv {flags} p.ll | tee p.cbpv"));
    let term = done.out.clone();
    assert!(done.err.starts_with("p.ll: warning: "), "{done:#?}");
    assert_eq!(done.err.lines().count(), 1, "{done:#?}");
    done.fails(0, words);
    term
}

#[test]
fn a_filtered_program_runs_as_the_whole_one_does() {
    let source = "int printf(const char *, ...);
        long strtol(const char *, char **, int);
        void *malloc(unsigned long);
        struct Hidden;
        __attribute__((noinline)) int is_null(struct Hidden *p) { return !p; }
        static void twice(int *restrict to, int *restrict from) { *to = *from * 2; *to += *from; }
        int main(int count, char **words) {
          int *cells = malloc(40), sum = is_null((struct Hidden *)words);
          for (int i = 0; i < 10; i++) cells[i] = i * count;
          for (int i = 1; i < count + 8; i++) twice(cells + i, &count), sum += cells[i] + i;
          printf(\"%d %ld %.1f\\n\", sum, strtol(words[1], 0, 16), 0.5);
        }";
    let desk = Desk::with("p.c", source);
    let native = desk.sh("clang-$PIN p.c; ./a.out 10").ok();
    for (clang, level) in builds() {
        let compile = format!("{clang} {level} -g -S -emit-llvm p.c -o whole.ll");
        desk.sh(&format!(
            "{compile}; {FILTER} whole.ll | grep -v 'type opaque' > p.ll"
        ))
        .ok();
        lifted(&desk, "", &["`@printf`", "attribute group", "metadata"]);
        assert_eq!(desk.sh("cbpv run p.cbpv 10").ok(), native);
        // With every other node there, those that stay name those that are gone.
        desk.sh("grep -vE '^![0-9]*[13579] =' whole.ll > p.ll").ok();
        lifted(&desk, "", &["metadata"]);
        assert_eq!(desk.sh("cbpv run p.cbpv 10").ok(), native);
    }
}

#[test]
fn demangled_names_are_read_wherever_they_stand() {
    let source = "#define APART __attribute__((noinline))
        namespace outer { struct Shape {
          int side;
          APART virtual int area(int, const char *) const { return side * side; }
          APART int operator()(int x) const { return x + side; }
          APART int operator<<(int x) & { return side << x; }
          APART bool operator>(const Shape &other) const { return side > other.side; }
        }; }
        template <class A, class B> APART A larger(A a, B b) { return a > b ? a : b; }
        namespace { APART float half(float x) { return x / 2; } }
        APART inline int next() { static int count = 3; return count++; }
        APART int square(int x) { return x * x; }
        APART int apply(int (*f)(int), int x) { return f(x); }
        extern \"C\" int entry(int x) {
          outer::Shape shape, other;
          shape.side = x;
          other.side = 2;
          outer::Shape *volatile any = &shape;
          auto plus = [&](int y) APART { return x + y; };
          return any->area(0, \"\") + shape(1) + (shape << 2) + (shape > other) + larger(x, 7L)
            + half(x) + next() + apply(square, x) + plus(2);
        }";
    let desk = Desk::with("p.cc", source);
    for (clang, level) in builds() {
        let compile = format!("{clang} {level} -g -fno-exceptions -S -emit-llvm p.cc -o -");
        desk.sh(&format!("{compile} | {FILTER} | c++filt > p.ll"))
            .ok();
        let term = lifted(&desk, "--entry entry", &["demangled name", "comdat"]);
        assert_eq!(desk.sh("cbpv run p.cbpv 6").ok(), "125\n", "{term}");
    }
    lifted(&desk, "--entry 'square(int)'", &[]);
    assert_eq!(desk.sh("cbpv run p.cbpv 6").ok(), "36\n");
}

#[test]
fn rust_and_julia_pastes_lift() {
    let rust = "define noundef i32 @example::half::h0123456789abcdef(i32 %x) unnamed_addr #0 \
        personality ptr @rust_eh_personality !dbg !7 {
        start:
          %zero = icmp eq i32 %x, 0, !dbg !12
          br i1 %zero, label %panic, label %fine::h01 (.exit)
        fine::h01 (.exit):   ; preds = %start
          %r = call i32 @\"<i32 as core::ops::Div>::div\"(i32 100, i32 %x)
          ret i32 %r
        panic:
          tail call void @core::panicking::panic(ptr align 8 @alloc_5f, ptr @0) #2
          unreachable
        }
        define internal i32 @\"<i32 as core::ops::Div>::div\"(i32 %a, i32 %b) {
          %r = sdiv i32 %a, %b
          ret i32 %r
        }";
    let desk = Desk::with("p.ll", rust);
    let entry = "--entry example::half::h0123456789abcdef";
    lifted(&desk, entry, &["`@rust_eh_personality`", "and 1 more"]);
    assert_eq!(desk.sh("cbpv run p.cbpv 7").ok(), "14\n");

    let julia = "; Function Signature: f(Int64)
        ;  @ REPL[1]:1 within `f`
        define i64 @julia_f_812(i64 signext %\"x::Int64\") #0 {
        top:
        ; ┌ @ int.jl:88 within `*`
           %0 = shl i64 %\"x::Int64\", 1
           ret i64 %0
        ; └
        }";
    let session = "julia> f(x) = 2x\nf (generic function with 1 method)\n\njulia> @code_llvm f(1)";
    for text in [julia.into(), format!("{session}\n{julia}\n\njulia> ")] {
        desk.put("p.ll", text);
        lifted(&desk, "", &["1 attribute group"]);
        assert_eq!(desk.sh("cbpv run p.cbpv 21").ok(), "42\n");
    }
}

#[test]
fn a_declaration_takes_from_a_call_only_how_values_are_passed() {
    let paste = "define i32 @f(ptr %p, i8 %c) {
          %a = call noundef zeroext i8 @g(ptr nonnull byval({ i64, i64, i64 }) align 8 %p, \
            i8 noundef signext %c)
          %b = call { i64, i64 } (ptr, ...) @h(ptr @data, i8 %a)
          %t = call ptr @llvm.threadlocal.address.p0(ptr @own)
          %r = load i32, ptr %t
          ret i32 %r
        }";
    let declarations = "declare zeroext i8 @g(ptr byval({ i64, i64, i64 }) align 8, i8 signext)
        declare { i64, i64 } @h(ptr, ...)
        @data = external global [0 x i8]
        @own = external thread_local global [0 x i8]";
    let desk = Desk::with("p.ll", paste);
    desk.put("whole.ll", format!("{paste}\n{declarations}"));
    let whole = desk.sh("ll2cbpv --lib whole.ll").ok();
    assert_eq!(lifted(&desk, "--lib", &["`@g`, `@h`, `@data`"]), whole);
}

#[test]
fn variants_of_a_constructor_are_declared_once() {
    let source = "struct Base { Base(); };
        struct Derived : Base { Derived(int); };
        Derived::Derived(int) { Base other; }
        extern \"C\" int next(int x) { return x + 1; }";
    let desk = Desk::with("p.cc", source);
    for (clang, level) in builds() {
        let compile = format!("{clang} {level} -S -emit-llvm p.cc -o -");
        desk.sh(&format!("{compile} | grep -v ' alias ' | c++filt > p.ll"))
            .ok();
        lifted(&desk, "--entry next", &["merged 1 repeated declaration"]);
        assert_eq!(desk.sh("cbpv run p.cbpv 6").ok(), "7\n");
    }
}

#[test]
fn setjmp_still_returns_twice() {
    let paste = "define i32 @f(ptr %p) {\n %r = call i32 @_setjmp(ptr %p) #1\n ret i32 %r\n}\n";
    for declaration in ["", "declare i32 @_setjmp(ptr) local_unnamed_addr #2"] {
        let desk = Desk::with("p.ll", format!("{paste}{declaration}"));
        assert!(lifted(&desk, "--lib", &[]).contains("returns_twice"));
    }
}

#[test]
fn nothing_that_decides_a_result_is_guessed() {
    let head = "define i32 @f(int)(%struct.S* %p) #0 {\n";
    for (line, place) in [
        (
            "%q = getelementptr inbounds %struct.S, %struct.S* %p, i64 1",
            "p.ll:2:29",
        ),
        ("%q = alloca %struct.T", "p.ll:2:13"),
        ("call void @g(%struct.S* byval(%struct.S) %p)", "p.ll:2:31"),
    ] {
        let desk = Desk::with("p.ll", format!("{head}{line}\nret i32 0\n}}"));
        desk.sh("ll2cbpv p.ll")
            .fails(1, &[place, "its layout is needed"]);
    }
    let load = "define i32 @f() {\n%r = load i32, ptr @table, !tbaa !3\nret i32 %r\n}";
    let desk = Desk::with("p.ll", load);
    lifted(&desk, "", &["`@table` as external"]);
    desk.sh("cbpv run p.cbpv").fails(1, &["external data"]);
    desk.put("p.ll", load.replace("tbaa", "novel"));
    desk.sh("ll2cbpv p.ll").fails(1, &["warning", "`novel`"]);
}

#[test]
fn a_slip_in_a_paste_is_reported_where_it_is() {
    let head = "define i32 @f(int)(i32 %x) #0 !dbg !4 {\n";
    for (rest, words) in [
        (
            "  %r = call i32 @g(int)(i32 %x, 7), !dbg !5\n}",
            ["p.ll:2:33", "@g(int)(i32"],
        ),
        ("  %r = frob i32 %x, !dbg !5\n}", ["p.ll:2:8", "!dbg !5"]),
        (
            "  %r = call i32 @g(i32 %y)\n  ret i32 %r\n}",
            ["p.ll:2:24", "'%y'"],
        ),
        ("  %r = call i32 @g(i32 %x)\n", ["p.ll:3:1", "end of file"]),
    ] {
        let desk = Desk::with("p.ll", format!("{head}{rest}"));
        desk.sh("ll2cbpv p.ll").fails(1, &words);
    }
}

#[test]
fn each_command_warns_once_and_only_of_a_paste() {
    let paste = "define i64 @f(i64 %x) #0 {\n %r = add i64 %x, 1, !dbg !2\n ret i64 %r\n}\n";
    let desk = Desk::with("p.ll", paste);
    let whole = paste.replace(", !dbg !2", "; not #3") + "attributes #0 = { nounwind }";
    desk.put("whole.ll", whole);
    desk.sh("ll2cbpv whole.ll").ok();
    for command in [
        "ll2cbpv --list",
        "cbpv equiv whole.ll",
        "cbpv roundtrip --runs 2",
    ] {
        let done = desk.sh(&format!("{command} p.ll"));
        assert_eq!(done.err.lines().count(), 1, "{done:#?}");
        done.fails(0, &["p.ll: warning: "]);
    }
}

#[test]
fn no_damage_to_a_paste_is_a_panic() {
    let paste = "julia> x\n$c(int) = comdat any\n%A = type { %B }\n!n = !{!1, !2}\n!1 = !{!3}
        define %A* @a::operator<<(é)(i8* %p) #0 comdat($d()) personality ptr @0 !dbg !1 {
          #dbg_value(i8* %p, !4, !DIExpression(), !5)
          tail call void @llvm.dbg.value(metadata i8* %p, metadata !4, metadata !6) #1, !dbg !5
          %r = call fastcc %A* (i8*, ...) @g<int>(int) const(i8* byval(i8) align 1 @v for x), !k !7
          ret %A* bitcast (void ()* @\"h\" to %A*)\n}";
    let mut refused = 0;
    for at in 0..paste.len() {
        let (before, after) = paste.as_bytes().split_at(at);
        for text in [before, after, &[before, &after[1..]].concat()] {
            refused += usize::from(Term::lift("p.ll", text, &Selection::Library).is_err());
        }
    }
    assert!(refused > paste.len());
}

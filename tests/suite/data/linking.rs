//! `cbpv build` with C files and libraries, bytes that C is lent, and gdb.

use crate::cases;
use crate::support::*;

#[test]
fn a_language_brings_its_own_runtime() {
    let term = "@extern $one() -> i64; @extern $ten() -> i64; @extern $hundred() -> i64;
        $one() to a in $ten() to b in $hundred() to c in a + b to s in s + c";
    let desk = Desk::with("p.cbpv", term);
    for (name, number) in [("one", 1), ("ten", 10), ("hundred", 100)] {
        desk.put(
            &format!("{name}.c"),
            format!("long {name}(void) {{ return {number}; }}"),
        );
    }
    desk.sh("clang -c ten.c hundred.c; mkdir lib; ar rc lib/libmore.a hundred.o")
        .ok();
    for words in [
        "p.cbpv one.c ten.o -Llib -lmore",
        "-O0 -g -l more -L lib one.c p.cbpv ten.o",
    ] {
        assert_eq!(
            desk.sh(&format!("cbpv build {words} -o p; ./p")).ok(),
            "111\n"
        );
    }
    desk.sh("cbpv build p.cbpv one.c ten.o -o q")
        .fails(1, &["hundred"]);
    desk.sh("cbpv build p.cbpv missing.c -o q")
        .fails(1, &["missing.c"]);
    desk.sh("cbpv build p.cbpv p.cbpv -o q")
        .fails(2, &["one term"]);
    assert!(!desk.path("q").exists());
}

#[test]
fn c_reads_a_file_into_bytes_and_writes_them() {
    let term = "@extern $read(i32, ptr, i64) -> i64; @extern $write(i32, ptr, i64) -> i64;
        @bytes(64) to buffer in $read(0, buffer, 64) to n in
        @get(buffer, 0) to first in first - 32 to capital in @set(buffer, 0, capital) to _ in
        $write(1, buffer, n)";
    let desk = Desk::with("p.cbpv", term);
    let direct = "cbpv build p.cbpv -o p; echo hello | ./p";
    assert_eq!(desk.sh(direct).ok(), "Hello\n6\n");
    let trip = "cbpv2ll p.cbpv | ll2cbpv | cbpv build -o q; echo hello | ./q";
    assert_eq!(desk.sh(trip).ok(), "Hello\n6\n");
    desk.put("cells.cbpv", term.replace("@bytes(64)", "@array(64, 0)"));
    for machine in ["cfg", "llvm"] {
        let run = format!("cbpv run --machine {machine} cells.cbpv");
        desk.sh(&run).fails(3, &["computes on an array"]);
    }
}

#[test]
fn the_interpreter_checks_what_c_does_with_bytes() {
    let term = "@extern $memset(ptr, i32, i64) -> ptr; @bytes(4) to b in $memset(b, 1, 5)";
    Desk::with("p.cbpv", term)
        .sh("cbpv run p.cbpv")
        .fails(3, &["stuck"]);
    let own = "@function $poke(ptr) -> i64;
        letrec poke = \\p. @store<i8>(p, 9) in @bytes(1) to b in $poke(b) to _ in @get(b, 0)";
    for machine in ["sos", "cfg", "llvm"] {
        let run = format!("cbpv run --machine {machine} p.cbpv");
        assert_eq!(Desk::with("p.cbpv", own).sh(&run).ok(), "9\n");
    }
}

#[test]
fn bytes_stay_where_they_are_while_c_calls_back() {
    let term = r"@extern $qsort(ptr, i64, i64, ptr); @function $compare(ptr, ptr) -> i32;
        letrec compare = \p q. @array(3000, 0) to _ in @load<i8>(p) to a in @load<i8>(q) to b in a - b,
          fill = \b i. if0 i (prd 0) (i - 1 to j in 100 - j to v in @set(b, j, v) to _ in j . b . force fill)
        in @bytes(100) to b in 100 . b . force fill to _ in $qsort(b, 100, 1, $compare) to _ in
        @get(b, 0) to first in @get(b, 99) to last in prd @Ends(first, last)";
    let desk = Desk::with("p.cbpv", term);
    let script = "cbpv build p.cbpv -o p; ./p; CBPV_STRESS=1 ./p";
    assert_eq!(desk.sh(script).ok(), "@Ends(1, 100)\n".repeat(2));
}

const DEBUGGED: &str = r"letrec
  square = \x.
    x * x,
  fact = \n.
    if0 n (prd 1)
      (n - 1 to m in
       m . force fact to r in
       n * r),
  sum = \list acc.
    @match list
      (@Nil -> prd acc)
      (@Cons(x, rest) -> x . force square to s in
        acc + s to acc in
        acc . rest . force sum)
in \k.
  k . force fact to f in
  @fadd<f64>(1.5, 2.0) to real in
  prd 7 to seven in
  0 . @Cons(f, @Cons(seven, @Nil)) . force sum to total in
  total + 1";

#[test]
fn gdb_stops_at_a_line_and_shows_frames_and_numbers() {
    let commands = "break p.cbpv:8\nrun 3\nbacktrace\ninfo locals\ndelete\n\
        break 12\ncontinue\nprint x\nstep\nbacktrace\ndelete\n\
        break 14\ncontinue\nprint acc\ncontinue\nprint acc\ndelete\n\
        break 20\ncontinue\ninfo locals";
    let desk = Desk::with("p.cbpv", DEBUGGED);
    desk.put("commands", commands);
    for build in [
        "cbpv build -g p.cbpv -o p",
        "cbpv2ll -g p.cbpv | clang-14 -x ir - -o p",
    ] {
        let shown = desk
            .sh(&format!("{build}; gdb -q -batch -x commands ./p"))
            .out;
        let mut rest = &shown[..];
        for words in [
            "#0  fact (n=1) at p.cbpv:8",
            "fact (n=3) at p.cbpv:7",
            "program () at p.cbpv:16",
            "r = 1\nm = 0\n",
            "$1 = 6\n",
            "#0  square (x=6) at p.cbpv:3",
            "sum (acc=0) at p.cbpv:12",
            "$2 = 36\n",
            "$3 = 85\n",
            "total = 85\nseven = 7\nreal = 3.5\nf = 6\nk = 3\n",
        ] {
            let found = rest.split_once(words);
            rest = found
                .unwrap_or_else(|| panic!("{build}: no `{words}` in\n{shown}"))
                .1;
        }
    }
}

#[test]
fn debug_info_changes_no_outcome_and_lifts_back() {
    let desk = Desk::new();
    for (index, case) in cases::all().into_iter().enumerate() {
        let (clang, level) = &builds()[index % 4];
        let words = case.words();
        desk.sh(&format!(
            "cbpv2ll -g '{}' -o p.ll; {clang} {level} p.ll -lm -o p",
            case.path
        ))
        .ok();
        for run in [
            format!("./p{words}"),
            format!("ll2cbpv p.ll | cbpv run -{words}"),
        ] {
            let outcome = desk.sh(&run).outcome();
            assert_eq!(outcome.lines().last(), Some(&*case.expect), "{}", case.path);
        }
    }
}

#[test]
fn a_setjmp_needs_a_frame_that_holds_no_data() {
    let term = "@extern $_setjmp(ptr) -> i32; @global $place align 16 = zero 512;
        letrec mark = \\u. $_setjmp($place),
            go = \\i k. if0 i (prd k) (0 . force mark to r in i - 1 to j in @P(r, k) . j . force go)
        in \\n. @Nil . n . force go";
    let desk = Desk::with("p.cbpv", term);
    desk.sh("cbpv build p.cbpv -o p")
        .fails(1, &["may return twice", "@alloca(0, 1)"]);
    desk.put("p.cbpv", term.replace("u. ", "u. @alloca(0, 1) to _ in "));
    let shown = desk.sh("cbpv build p.cbpv -o p; ./p 2").ok();
    assert_eq!(shown, "@P(0, @P(0, @Nil))\n");
}

#[test]
fn a_linked_file_is_not_overwritten() {
    let desk = Desk::with("r.c", "int unused;");
    desk.sh("echo 'prd 1' | cbpv build - r.c -o ./r.c")
        .fails(2, &["./r.c", "both an input and the output"]);
    assert_eq!(read(desk.path("r.c")), "int unused;");
}

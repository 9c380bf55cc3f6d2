//! `cbpv2ll --lib`: terms called from C.

use crate::support::*;

const CLOSURES: &str = r"
@export $NAME(i64) -> i64 = total;
letrec chain = \n. if0 n (prd thunk (prd 0))
    (n - 1 to m in m . force chain to rest in prd thunk (force rest to sum in sum + n)),
  total = \n. n . force chain to all in force all
in prd 0";

const THREADS: &str = r#"
#include "one.h"
#include "two.h"
#include <pthread.h>
#include <stdio.h>
static void *work(void *size) {
  long n = (long)size, wrong = 0;
  for (int round = 0; round < 5; round++)
    wrong += one(n) != n * (n + 1) / 2 || two(n + 1) != one(n) + n + 1;
  return (void *)wrong;
}
int main(void) {
  pthread_t threads[4];
  for (long i = 0; i < 4; i++) pthread_create(&threads[i], 0, work, (void *)(300000 + i));
  for (void *wrong, **next = (void **)threads; next < (void **)threads + 4; next++)
    pthread_join((pthread_t)*next, &wrong), printf("%ld", (long)wrong);
}"#;

#[test]
fn two_libraries_with_closures_serve_several_threads() {
    let desk = Desk::with("main.c", THREADS);
    for name in ["one", "two"] {
        desk.put(&format!("{name}.cbpv"), CLOSURES.replace("NAME", name));
        let export = format!("cbpv2ll --lib --header {name}.h {name}.cbpv -o {name}.ll");
        desk.sh(&export).ok();
    }
    for (clang, level) in builds() {
        let done = desk.sh(&format!("{clang} {level} main.c one.ll two.ll; ./a.out"));
        assert_eq!(done.ok(), "0000");
        desk.sh("CBPV_STACK=1 ./a.out").fails(4, &["CBPV_STACK"]);
    }
    assert_eq!(desk.sh("ll2cbpv one.ll | cbpv run - 10").ok(), "55\n");
}

#[test]
fn a_lifted_library_links_in_place_of_the_original() {
    let main = "int renamed(int, char **);\n\
                int main(int argc, char **argv) { return renamed(argc, argv); }";
    let desk = Desk::with("main.c", main);
    let build = "clang-$PIN -O1 -Dmain=renamed $ROOT/tests/c/memory.c";
    let run = "clang main.c l.o; nm -gP --defined-only l.o | cut -d' ' -f1,2 | tr DB d; ./a.out";
    let original = desk.sh(&format!("{build} -c -o l.o; {run}"));
    assert_eq!(original.status, 7);
    let trip = "ll2cbpv --lib | cbpv2ll --lib | clang -c -x ir - -o l.o";
    let back = desk.sh(&format!("{build} -S -emit-llvm -o - | {trip}; {run}"));
    assert_eq!(back, original);
}

#[test]
fn without_declarations_each_definition_is_exported_under_a_safe_name() {
    let desk = Desk::with(
        "l.cbpv",
        r"letrec square = \x. x * x, exit = \x. x + 1, int' = prd 3 in prd 0",
    );
    let main = "#include <stdlib.h>\n\
                #include \"l.h\"\n\
                int main(void) { exit(square(4) + cbpv_exit(1) + cbpv_int_()); }";
    desk.put("main.c", main);
    let script = "cbpv2ll --lib --header l.h l.cbpv -o l.ll; clang -Wall main.c l.ll; ./a.out";
    assert_eq!(desk.sh(script).status, 21);
}

//! Random C++ programs that throw and catch, through both tools and in the interpreter.

mod program;
mod statements;

use crate::support::*;
use program::Program;
use std::panic::RefUnwindSafe;

/// As a shell reports the signal of `std::terminate`.
const ABORTED: i32 = 134;

/// Checks the program of each seed, which is `p.cpp` on a desk of its own.
fn each_program<T>(check: impl Fn(u32, &Program, &Desk) -> T + RefUnwindSafe) -> Vec<T> {
    let first = setting("TEST_SEED", 0);
    let count = setting("TEST_EXCEPTIONS", 4);
    let mut results = Vec::new();
    let mut failed = Vec::new();
    for seed in first + 1..=first + count {
        let program = Program::new(seed);
        if let Ok(folder) = std::env::var("TEST_KEEP") {
            std::fs::create_dir_all(&folder).unwrap();
            std::fs::write(format!("{folder}/{seed}.cpp"), &program.source).unwrap();
        }
        let desk = Desk::with("p.cpp", &program.source);
        // One failure must not hide the others.
        match std::panic::catch_unwind(|| check(seed, &program, &desk)) {
            Ok(result) => results.push(result),
            Err(_) => failed.push(seed),
        }
    }
    assert!(
        failed.is_empty(),
        "these seeds failed: {failed:?}; TEST_KEEP names a folder for their sources"
    );
    results
}

fn run(desk: &Desk, command: &str) -> Done {
    desk.sh(&format!("ulimit -c 0; timeout 60 {command} || exit $?"))
}

/// Standard error is left out, where each C++ library has its own words for `std::terminate`.
#[track_caller]
fn assert_same(original: &Done, copy: &Done, way: &str) {
    let same_lines = (original.out.lines())
        .zip(copy.out.lines())
        .take_while(|(right, found)| right == found)
        .count();
    assert!(
        copy.out == original.out && copy.status == original.status,
        "{way}: after {same_lines} lines, wanted {:?} and status {}, but found {:?} and {}\n{}",
        original.out.lines().nth(same_lines),
        original.status,
        copy.out.lines().nth(same_lines),
        copy.status,
        copy.err
    );
}

#[test]
fn originals_throw_and_catch_with_no_undefined_behaviour() {
    let outputs = each_program(|seed, program, desk| {
        desk.sh(&format!(
            "clang++-$PIN -w -std={} -fsanitize=address,undefined -fno-sanitize-recover=all \
             p.cpp -o checked",
            program.standard
        ))
        .ok();
        let done = run(desk, "./checked");
        let status = if program.terminates { ABORTED } else { 0 };
        assert_eq!(done.status, status, "seed {seed}: {}", done.err);
        assert!(done.out.contains("\nend "), "seed {seed} stops early");
        done.out
    });
    for event in ["throw", "rethrow", "catch", "copy", "drop"] {
        let lines = outputs.iter().flat_map(|output| output.lines());
        let count = lines.filter(|line| line.starts_with(event)).count();
        println!("{event}: {count} times in {} programs", outputs.len());
        assert!(count >= outputs.len(), "`{event}` is too rare");
    }
}

#[test]
fn copies_behave_as_their_originals() {
    each_program(|seed, program, desk| {
        let clang = match seed % 3 {
            0 => "clang++-14".into(),
            _ => pinned("clang++"),
        };
        for level in ["-O0", "-O2"] {
            let compile = format!("{clang} -w -std={} {level} p.cpp", program.standard);
            let way = format!("seed {seed}, {compile}");
            desk.sh(&format!("{compile} -o original")).ok();
            let original = run(desk, "./original");
            assert!([0, ABORTED].contains(&original.status), "{way}");
            let trip = desk.sh(&format!(
                "{compile} -S -emit-llvm -o - | ll2cbpv -o p.cbpv; cbpv2ll p.cbpv -o copy.ll"
            ));
            assert!(trip.status == 0 && trip.err.is_empty(), "{way}: {trip:?}");
            for back in ["-O0", "-O2"] {
                desk.sh(&format!("{clang} {back} -x ir copy.ll -o copy"))
                    .ok();
                let copy = run(desk, "./copy");
                assert_same(&original, &copy, &format!("{way}, the copy at {back}"));
            }
            let interpreted = run(desk, "cbpv run p.cbpv");
            assert_same(&original, &interpreted, &format!("{way}, interpreted"));
        }
    });
}

//! Object files that carry their bitcode.

use crate::support::*;

fn desk() -> Desk {
    let desk = Desk::with("f.c", "int f(int x) { return 3 * x + 1; }");
    desk.put("g.c", "int g(int x) { return x - 1; }");
    desk
}

#[test]
fn each_form_of_embedding_lifts() {
    let desk = desk();
    let rust = "#[no_mangle] pub extern \"C\" fn f(x: i32) -> i32 { x.wrapping_mul(3) + 1 }";
    desk.put("f.rs", rust);
    for compile in [
        "clang-14 -O1 -fembed-bitcode -c f.c",
        "clang-$PIN -O1 -flto -ffat-lto-objects -c f.c",
        "clang-$PIN --target=arm64-apple-macos13 -fembed-bitcode -c f.c",
        "clang-$PIN --target=i686-linux-gnu -fembed-bitcode -c f.c",
        "rustc -O -C embed-bitcode -C codegen-units=1 --crate-type lib f.rs; \
         ar x libf.rlib; mv f.*.o f.o",
    ] {
        let script = format!("rm -f f.o; {compile}; ll2cbpv --entry f < f.o | cbpv run - 5");
        assert_eq!(desk.sh(&script).ok(), "16\n", "{compile}");
    }
}

#[test]
fn a_webassembly_object_lifts() {
    let desk = Desk::with(
        "w.c",
        "int base = 4; int square(int x) { return x * x + base; }",
    );
    let compile = "clang-$PIN --target=wasm32 -O1 -c w.c";
    let run = "ll2cbpv --entry square w.o | cbpv run - 7";
    assert_eq!(
        desk.sh(&format!("{compile} -fembed-bitcode; {run}")).ok(),
        "53\n"
    );
    desk.sh("head -c 300 w.o > cut.o; ll2cbpv cut.o")
        .fails(1, &["damaged"]);
    desk.sh(&format!("{compile}; ll2cbpv w.o"))
        .fails(1, &["no bitcode"]);
}

#[test]
fn every_command_that_takes_a_module_takes_an_object() {
    let desk = desk();
    desk.sh("clang-$PIN -O1 -fembed-bitcode -c f.c; clang-$PIN -O1 -S -emit-llvm f.c")
        .ok();
    assert_eq!(desk.sh("cbpv equiv f.o f.ll").ok(), "equal\n");
    assert!(
        desk.sh("cbpv roundtrip --runs 2 f.o")
            .ok()
            .starts_with("f.o: equal")
    );
    desk.sh("cbpv run f.o")
        .fails(1, &["object file", "ll2cbpv"]);
}

#[test]
fn an_object_that_is_not_one_whole_module_is_refused() {
    let desk = desk();
    let script = "clang-$PIN -fembed-bitcode -c f.c g.c; clang-$PIN -c g.c -o bare.o";
    desk.sh(script).ok();
    let macos = "clang-$PIN --target=arm64-apple-macos13";
    for (make, words) in [
        ("cp bare.o in", "no bitcode"),
        (
            "clang-$PIN -fembed-bitcode=marker -c f.c -o in",
            "only a marker",
        ),
        (
            &format!("{macos} -fembed-bitcode=marker -c f.c -o in"),
            "only a marker",
        ),
        ("ld -r f.o g.o -o in", "several modules"),
        ("ld -r f.o bare.o -o in", "defines `g`"),
        ("ld -shared f.o -o in", "linked program or library"),
        ("head -c 900 f.o > in", "damaged"),
        ("rm in; ar rc in f.o", "ar x"),
    ] {
        desk.sh(&format!("{make}; ll2cbpv in")).fails(1, &[words]);
    }
}

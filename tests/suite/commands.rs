//! The commands' flags, outputs and exit status.

use crate::support::*;
use assert_cmd::cargo::cargo_bin_cmd;
use predicates::prelude::*;
use predicates::str::contains;

fn mult() -> Desk {
    Desk::with("m.cbpv", read("examples/mult.cbpv"))
}

#[test]
fn each_help_has_an_example() {
    for command in "run build cfg step trace opt equiv roundtrip fmt completions man".split(' ') {
        cargo_bin_cmd!("cbpv")
            .args([command, "--help"])
            .assert()
            .success()
            .stdout(contains("Example:"));
    }
    for mut command in [cargo_bin_cmd!("cbpv2ll"), cargo_bin_cmd!("ll2cbpv")] {
        command
            .arg("--help")
            .assert()
            .success()
            .stdout(contains("Example:"));
    }
    let listed = mult()
        .sh("cbpv man pages; ls pages; cbpv completions bash | grep -c ll2cbpv")
        .ok();
    assert!(
        listed.contains("cbpv-run.1") && listed.contains("ll2cbpv.1"),
        "{listed}"
    );
}

#[test]
fn errors_have_colour_only_on_a_terminal() {
    cargo_bin_cmd!("cbpv")
        .arg("run")
        .write_stdin("force 1")
        .assert()
        .code(3)
        .stderr(contains("<stdin>:1:1: stuck").and(contains("\x1b").not()));
    let on_terminal = |setting: &str| {
        let script = format!(
            "env -u NO_COLOR -u CI TERM=xterm {setting} script -qc 'cbpv run m.cbpv' /dev/null"
        );
        mult().sh(&script).out.contains('\x1b')
    };
    assert!(on_terminal("") && !on_terminal("NO_COLOR=1"));
}

#[test]
fn usage_fuel_and_native_runs_have_their_status() {
    let desk = mult();
    assert_eq!(
        desk.sh("cbpv build m.cbpv -o m; ./m 7 6 -100; cbpv run --machine llvm m.cbpv 7 6 -100")
            .ok(),
        "-65\n-65\n"
    );
    for run in ["./m", "cbpv run m.cbpv", "cbpv run --machine llvm m.cbpv"] {
        desk.sh(&format!("{run} 1 2 x")).fails(2, &["`x`"]);
        desk.sh(&format!("{run} 1 2 9223372036854775808"))
            .fails(2, &["9223372036854775808"]);
        desk.sh(&format!("{run} 1 2")).fails(3, &["m.cbpv:"]);
        desk.sh(&format!("{run} 1 2 3 4")).fails(3, &["m.cbpv:"]);
        desk.sh(&format!("{run} 1 2 3 > /dev/full"))
            .fails(1, &["cannot write"]);
    }
    for machine in MACHINES {
        let run = |fuel| format!("cbpv run --machine {machine} --fuel {fuel} m.cbpv 7 6 100");
        desk.sh(&run(46)).fails(4, &["fuel"]);
        assert_eq!(desk.sh(&run(47)).ok(), "135\n");
    }
}

#[test]
fn a_residual_captures_nothing_and_has_a_limit() {
    let desk = Desk::with("open.cbpv", r"y . \x. \y. x + y");
    desk.put(
        "dead.cbpv",
        r"5 . \a. force thunk (letrec unused = prd a in prd 1 to b in prd b)",
    );
    desk.put(
        "huge.cbpv",
        r"letrec go = \t. thunk (force t to _ in force t) . force go in thunk (prd 0) . force go",
    );
    for machine in MACHINES {
        let step = format!("cbpv step --machine {machine}");
        let open =
            format!("{step} --steps 1 open.cbpv > r.cbpv; echo '\\z. y + z' | cbpv equiv r.cbpv -");
        assert_eq!(desk.sh(&open).ok(), "equal\n");
        let dead = format!("{step} --steps 2 dead.cbpv | cbpv run");
        assert_eq!(desk.sh(&dead).ok(), "1\n");
    }
    desk.sh("cbpv step --steps 200 huge.cbpv")
        .fails(1, &["limit"]);
    desk.sh("cbpv step --steps 6 $ROOT/examples/array.cbpv 9")
        .fails(0, &["not the whole state"]);
}

#[test]
fn a_trace_streams_within_the_width() {
    let desk = mult();
    let lines = desk
        .sh("cbpv trace --json m.cbpv 7 6 100 2> /dev/null")
        .ok();
    let steps: Vec<serde_json::Value> = lines
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert_eq!(steps.len(), 47);
    assert_eq!(steps[1]["bound"]["value"], "7");
    let endless = desk
        .sh("COLUMNS=60 cbpv trace m.cbpv 1 -1 0 | head -50")
        .ok();
    assert!(
        endless.lines().count() == 50 && endless.lines().all(|line| line.chars().count() <= 60)
    );
}

#[test]
fn graphviz_reads_the_drawing_whatever_the_names() {
    let program = r#"@extern $"a<b>\"&{|}"(i64) -> i64;
        letrec node' = \é. $"a<b>\"&{|}"(é) to x in x . force node' to y in prd y
        in force node'"#;
    let desk = Desk::with("p.cbpv", program);
    let picture = desk.sh("cbpv cfg --dot p.cbpv | dot -Tsvg").ok();
    assert!(
        picture.contains("a&lt;b&gt;") && picture.contains('é'),
        "{picture}"
    );
}

#[test]
fn output_is_replaced_whole_or_not_at_all() {
    let desk = mult();
    desk.put("bad.cbpv", "prd (");
    desk.sh("echo old > out; cbpv2ll bad.cbpv -o out")
        .fails(1, &["bad.cbpv:1:"]);
    desk.sh("cbpv fmt bad.cbpv").fails(1, &["bad.cbpv:1:"]);
    let script = "cat out bad.cbpv; cbpv2ll m.cbpv -o /dev/null; \
                  cbpv2ll m.cbpv | head -c 0; ls -A | wc -l";
    assert_eq!(desk.sh(script).ok(), "old\nprd (3\n");
    desk.sh("cbpv2ll m.cbpv -o /dev/full")
        .fails(1, &["No space"]);
    desk.sh("echo 'prd  1' > f.cbpv; cbpv fmt --check f.cbpv")
        .fails(5, &["f.cbpv"]);
}

#[test]
fn roundtrip_reports_a_mismatch_and_what_it_could_not_compare() {
    let desk = Desk::with(
        "wrong.cbpv",
        "# args: 3\n# expect: 9\n# args: 2\n# expect: 5\n\\x. x * x",
    );
    let done = desk.sh("cbpv roundtrip --json --keep kept wrong.cbpv");
    let report: serde_json::Value = serde_json::from_str(done.out.lines().next().unwrap()).unwrap();
    assert_eq!(done.status, 5);
    assert_eq!(report["mismatch"]["arguments"][0], 2);
    let command = report["mismatch"]["command"].as_str().unwrap();
    assert_eq!(desk.sh(command).status, 5);
    assert!(desk.sh("ls kept").ok().contains("lifted.cbpv"));
    let done = desk.sh("echo 'letrec f = force f in force f' | cbpv roundtrip");
    assert!(
        done.status == 4 && done.out.contains("nothing compared"),
        "{done:?}"
    );
}

#[test]
fn a_surplus_argument_stops_a_final_call_out() {
    let desk = Desk::with("p.cbpv", r"@extern $exit(i32); \status. $exit(status)");
    for machine in ["cfg", "llvm"] {
        desk.sh(&format!("cbpv run --machine {machine} p.cbpv 7"))
            .fails(7, &[]);
        desk.sh(&format!("cbpv run --machine {machine} p.cbpv 7 1"))
            .fails(3, &["p.cbpv:1:30"]);
    }
}

#[test]
fn a_residual_too_deep_to_read_is_refused() {
    let desk = Desk::with("p.cbpv", "letrec f = force f to x in prd x in force f");
    desk.sh("cbpv step --steps 300000 p.cbpv")
        .fails(1, &["limit"]);
}

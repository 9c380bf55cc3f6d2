//! What is refused, what is warned of, and the layout.

use crate::support::*;
use cbpv::Term;

#[test]
fn a_mistake_gets_its_place_and_a_hint() {
    for (text, words) in [
        ("prd @Cons (1, @Nil)", ["1:11", "with no space"]),
        ("@match x (@Some (y) -> prd y)", ["1:17", "with no space"]),
        ("prd @Nil()", ["1:10", "no brackets"]),
        ("prd @Some(1 + 2)", ["1:13", "name a result first"]),
        ("prd @cons(1, 2)", ["1:5", "starts with a capital"]),
        ("prd @Épée", ["1:5", "ASCII capital"]),
        ("@Nil", ["1:1", "put `prd` before it"]),
        ("@match x", ["1:9", "expected an arm"]),
        ("@match x (Nil -> prd 0)", ["1:11", "is written `@Nil`"]),
        ("@match x (y -> prd y)", ["1:11", "`_` fits every value"]),
        ("@match x (@Some(@Nil) -> prd 0)", ["1:17", "do not nest"]),
        ("@match x (@Nil prd 0)", ["1:16", "expected `->`"]),
        ("@match x (@Nil -> 0)", ["1:19", "write `prd 0`"]),
        ("match x (_ -> prd 0)", ["1:1", "did you mean `@match`"]),
        ("@get(a)", ["takes 2 operands", "`@get(a, i)`"]),
        ("prd Cons(1, 2)", ["1:9", "is written `@Name(a, b)`"]),
    ] {
        Desk::with("t.cbpv", text)
            .sh("cbpv fmt t.cbpv")
            .fails(1, &words);
    }
    let wide = format!("prd @Wide({})", vec!["0"; 16_001].join(", "));
    Desk::with("t.cbpv", wide)
        .sh("cbpv run t.cbpv")
        .fails(1, &["limit of 16000"]);
}

#[test]
fn an_arm_that_can_never_run_is_warned_of() {
    let text = "@match @A(1)\n(@A -> prd 0)\n(@A(x) -> prd x)\n(@A(y) -> prd 2)\n(_ -> prd 3)\n(4 -> prd 4)";
    let desk = Desk::with("t.cbpv", text);
    for command in ["cbpv run", "cbpv2ll", "cbpv opt", "cbpv fmt -o f.cbpv"] {
        let done = desk.sh(&format!("{command} t.cbpv"));
        let places: Vec<_> = done
            .err
            .lines()
            .filter_map(|line| line.split_once(": warning: "))
            .collect();
        assert_eq!(done.status, 0);
        assert_eq!(
            places,
            [
                (
                    "t.cbpv:4:1",
                    "this arm can never run, since an earlier one has `@A(_)`"
                ),
                (
                    "t.cbpv:6:1",
                    "this arm can never run, since an earlier one has `_`"
                )
            ]
        );
    }
    assert_eq!(desk.sh("cbpv run t.cbpv").out, "1\n");
    assert_eq!(Term::parse("t", text).unwrap().warnings().len(), 2);
}

#[test]
fn arms_start_lines_and_keep_their_comments() {
    let text = "λlist.\n  @match list\n    # the end\n    (@Nil -> prd 0)  # nothing\n    (0x10 -> prd @Pair(-1, thunk (prd @Nil)))\n    (@Cons(x, _) -> prd x)\n";
    let crammed = text
        .replace("\n  @", " @")
        .replace("    ", "")
        .replace(" -> ", "->");
    assert_eq!(
        Desk::with("t.cbpv", crammed).sh("cbpv fmt - < t.cbpv").ok(),
        text
    );
}

#[test]
fn a_field_or_a_cell_takes_a_float() {
    let text = "@array(1, 1.5) to a in\n@get(a, 0) to x in\n@match @P(-0.25) (@P(y) -> @fdiv<f64>(x, y) to r in @fptosi<f64>(r))\n";
    let desk = Desk::with("t.cbpv", text.replace("->", "→"));
    assert_eq!(
        desk.sh("cbpv fmt - < t.cbpv; cbpv run t.cbpv").ok(),
        format!("{text}-6\n")
    );
}

#[test]
fn a_long_literal_goes_everywhere_in_lines_of_one_width() {
    let size = 30_000;
    let list: String = (0..size).map(|index| format!("@Cons({index}, ")).collect();
    let list = format!("{list}@Nil{}", ")".repeat(size));
    let desk = Desk::with("t.cbpv", format!("prd {list}"));
    let formatted = desk.sh("cbpv fmt - < t.cbpv").ok();
    assert!(formatted.lines().rev().skip(1).all(|line| line.len() <= 88));
    assert!(formatted.len() < 2 * list.len());
    for script in [
        "cbpv opt t.cbpv | cbpv run --machine sos",
        "cbpv2ll t.cbpv | ll2cbpv | cbpv run",
    ] {
        assert!(desk.sh(script).ok().trim_end() == list, "{script}");
    }
}

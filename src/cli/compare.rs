//! `cbpv equiv`.

use super::arguments::Equiv;
use super::{DIFFERENT, UNDECIDED, files, progress, with_warnings};
use crate::equiv::{self, File, Refinement, Verdict, Whole};
use crate::error::{Result, clip, count};
use crate::model::{Question, Unchecked};
use crate::refine::{self, Proof, Settings, Witness};
use crate::solver::Program;
use serde_json::json;
use std::time::Duration;

pub fn equiv(arguments: &Equiv) -> Result<u8> {
    let inputs = [files::read(&arguments.a)?, files::read(&arguments.b)?];
    let (text, status) = with_warnings(|warnings| {
        let both = inputs.map(|(name, bytes)| File {
            name,
            bytes,
            warnings,
        });
        if arguments.refines {
            refines(&both, arguments)
        } else {
            equal(&both, arguments)
        }
    })?;
    arguments.to.write(&(text + "\n"))?;
    Ok(status)
}

fn equal(files: &[File<'_>; 2], arguments: &Equiv) -> Result<(String, u8)> {
    Ok(
        match equiv::compare(
            files,
            arguments.entry.as_deref(),
            arguments.fuel,
            arguments.limit.or_seconds(4),
        )? {
            Verdict::Equal => ("equal".into(), 0),
            Verdict::Different(witness) => (format!("different: {witness}"), DIFFERENT),
            Verdict::Undecided(reason) => (format!("not decided: {reason}"), UNDECIDED),
        },
    )
}

fn show_progress(done: usize, total: usize, name: &str) {
    progress(&format!("[{}/{total}] {}", done + 1, clip(name, 60)));
}

pub fn settings(program: &Program, limit: Duration) -> Settings<'_> {
    Settings {
        program,
        question: Question::REFINEMENT,
        limit,
        progress: &show_progress,
    }
}

fn refines(files: &[File<'_>; 2], arguments: &Equiv) -> Result<(String, u8)> {
    let solver = Program::find()?;
    let settings = settings(&solver, arguments.limit.or_seconds(25));
    let refinement = equiv::refines(files, arguments.entry.as_deref(), &settings, arguments.fuel);
    progress("");
    let (lines, verdict) = match refinement? {
        Refinement::Function(verdict) if arguments.json => (
            vec![to_json(&verdict, "function", json!(arguments.entry)).to_string()],
            verdict,
        ),
        Refinement::Function(verdict) => {
            (vec![to_text(&verdict) + &notes(&verdict, files)], verdict)
        }
        // One function needs no list.
        Refinement::Whole(ref whole)
            if !arguments.json
                && let Some(verdict) = whole.only_verdict() =>
        {
            (
                vec![to_text(verdict) + &notes(verdict, files)],
                verdict.clone(),
            )
        }
        Refinement::Whole(whole) => (report(&whole, files, arguments.json), whole.verdict),
    };
    Ok((lines.join("\n"), Outcome::of(&verdict).status()))
}

/// A verdict without its details.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Proved,
    Different,
    Undecided,
}

impl Outcome {
    const ALL: [Outcome; 3] = [Outcome::Proved, Outcome::Different, Outcome::Undecided];

    fn of(verdict: &refine::Verdict) -> Outcome {
        match verdict {
            refine::Verdict::Proved(_) => Outcome::Proved,
            refine::Verdict::Different(_) => Outcome::Different,
            refine::Verdict::Undecided(_) => Outcome::Undecided,
        }
    }

    fn words(self) -> &'static str {
        match self {
            Outcome::Proved => "proved",
            Outcome::Different => "different",
            Outcome::Undecided => "not decided",
        }
    }

    fn status(self) -> u8 {
        match self {
            Outcome::Proved => 0,
            Outcome::Different => DIFFERENT,
            Outcome::Undecided => UNDECIDED,
        }
    }
}

fn to_text(verdict: &refine::Verdict) -> String {
    match verdict {
        refine::Verdict::Proved(_) => Outcome::of(verdict).words().into(),
        refine::Verdict::Different(Witness { text: detail, .. })
        | refine::Verdict::Undecided(detail) => {
            format!("{}: {detail}", Outcome::of(verdict).words())
        }
    }
}

fn to_json(verdict: &refine::Verdict, key: &str, value: serde_json::Value) -> serde_json::Value {
    let mut object = json!({ key: value, "verdict": Outcome::of(verdict).words() });
    match verdict {
        refine::Verdict::Proved(Proof { assumed, unchecked }) => {
            object["assumes"] = json!(assumed);
            object["unchecked"] = unchecked.iter().map(|own| own.words()).collect();
        }
        refine::Verdict::Different(witness) => object["witness"] = json!(witness.text),
        refine::Verdict::Undecided(reason) => object["reason"] = json!(reason),
    }
    object
}

/// What a proof has taken for granted.
fn notes(verdict: &refine::Verdict, [source, target]: &[File<'_>; 2]) -> String {
    let refine::Verdict::Proved(proof) = verdict else {
        return String::new();
    };
    let mut text = String::new();
    let left_out: Vec<&str> = proof
        .unchecked
        .iter()
        .filter(|&&own| own != Unchecked::Scopes)
        .map(|own| own.words())
        .collect();
    if !left_out.is_empty() {
        text += &format!(
            "\n  {} is unoptimised, so the {} of {} are taken on trust",
            source.name,
            left_out.join(" and "),
            target.name
        );
    }
    if proof.unchecked.contains(&Unchecked::Scopes) {
        text += &format!(
            "\n  the `!noalias` of {} is not checked across the rounds of a loop, or on calls and locals",
            target.name
        );
    }
    text
}

fn report(whole: &Whole, files: &[File<'_>; 2], is_json: bool) -> Vec<String> {
    let total = |wanted: Outcome| {
        whole
            .functions
            .values()
            .filter(|own| Outcome::of(own) == wanted)
            .count()
    };
    if is_json {
        let counts = json!({
            "functions": whole.functions.len(),
            "proved": total(Outcome::Proved),
            "different": total(Outcome::Different),
            "not_decided": total(Outcome::Undecided),
        });
        let rows = whole
            .functions
            .iter()
            .map(|(name, verdict)| to_json(verdict, "function", json!(name)));
        return rows
            .chain([to_json(&whole.verdict, "summary", counts)])
            .map(|own| own.to_string())
            .collect();
    }
    let mut lines: Vec<String> = whole
        .functions
        .iter()
        .map(|(name, verdict)| format!("{name}: {}", to_text(verdict)))
        .collect();
    let mut summary = count(whole.functions.len(), "function");
    for outcome in Outcome::ALL.into_iter().filter(|&own| total(own) > 0) {
        summary += &format!(", {} {}", total(outcome), outcome.words());
    }
    lines.extend([
        summary,
        to_text(&whole.verdict) + &notes(&whole.verdict, files),
    ]);
    lines
}

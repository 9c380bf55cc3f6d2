//! Random functions against their mutants. Native runs on all inputs tell which verdict is true.
//!
//! `TEST_MUTANTS` is the number of pairs, `TEST_SEED` the first batch, and `TEST_TIMEOUT` the
//! seconds for each pair. `TEST_KEEP` names a folder in which to leave the modules.

mod program;

use super::{Answer, Verdict, answers};
use crate::support::*;
use program::{DECLARATIONS, Form, Program, twin_declarations};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Mutex;

const MUTANTS_OF_EACH: usize = 4;

/// What `opt` does to the originals and to the mutants. Batches take these in turn.
const PIPELINES: [[&str; 2]; 3] = [
    ["mem2reg", "mem2reg"],
    ["mem2reg", OPTIMISED],
    ["verify", "mem2reg"],
];
const OPTIMISED: &str = "default<O1>";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Truth {
    Refines,
    Differs,
    /// The runs found no difference, but have not covered all that the mutant can do.
    Unknown,
}

struct Judged {
    truth: Truth,
    answer: Answer,
    /// Where the pair is, and what the runs have shown.
    origin: String,
    functions: String,
}

impl Judged {
    fn is_false(&self) -> bool {
        matches!(
            (self.truth, self.answer.verdict),
            (Truth::Refines, Verdict::Different) | (Truth::Differs, Verdict::Proved)
        )
    }
}

/// Writes `source.ll`, `target.ll`, and `twins.ll`, whose `main` judges each pair.
fn write_pairs(desk: &Desk, seed: u32, count: usize) {
    let mut random = fastrand::Rng::with_seed(seed.into());
    let mut source = String::from(DECLARATIONS);
    let mut target = String::from(DECLARATIONS);
    let mut twins = twin_declarations();
    let mut main = String::new();
    for first in (0..count).step_by(MUTANTS_OF_EACH) {
        let original = Program::random(&mut random);
        let [x, y, cell, answers] = original.widths();
        twins += &original.text(&format!("original{first}"), Form::Twin);
        for index in first..count.min(first + MUTANTS_OF_EACH) {
            let mutant = original.mutant(&mut random);
            source += &original.text(&format!("f{index}"), Form::Plain);
            target += &mutant.text(&format!("f{index}"), Form::Plain);
            twins += &mutant.text(&format!("mutant{index}"), Form::Twin);
            for side in ["source", "target"] {
                twins += &format!("declare i8 @{side}{index}(i{x}, i{y}, ptr)\n");
            }
            main += &format!(
                "call void @judge(i32 {index}, ptr @source{index}, ptr @original{first}, \
                 ptr @target{index}, ptr @mutant{index}, \
                 i32 {x}, i32 {y}, i32 {cell}, i32 {answers})\n"
            );
        }
    }
    twins += "declare void @judge(i32, ptr, ptr, ptr, ptr, i32, i32, i32, i32)\n";
    twins += &format!("define i32 @main() {{\n{main}ret i32 0\n}}\n");
    desk.put("source.ll", source);
    desk.put("target.ll", target);
    desk.put("twins.ll", twins);
}

fn definition(module: &str, index: usize) -> &str {
    let name = module.find(&format!("@f{index}(")).unwrap();
    let start = module[..name].rfind("define").unwrap();
    let length = module[start..].find("\n}\n").unwrap() + 3;
    &module[start..start + length]
}

fn batch(seed: u32, count: usize, judge: &Path) -> Vec<Judged> {
    let desk = Desk::new();
    write_pairs(&desk, seed, count);
    let [first, second] = PIPELINES[seed as usize % PIPELINES.len()];
    desk.sh(&format!(
        "opt-$PIN -S -passes='{first}' source.ll -o a.ll
         opt-$PIN -S -passes='{second}' target.ll -o b.ll"
    ))
    .ok();
    let files = ["a.ll", "b.ll"];
    let modules = files.map(|name| read(desk.path(name)));
    if let Some(folder) = std::env::var_os("TEST_KEEP") {
        for (name, module) in files.iter().zip(&modules) {
            std::fs::write(Path::new(&folder).join(format!("{seed}{name}")), module).unwrap();
        }
    }
    desk.put("source.ll", modules[0].replace("@f", "@source"));
    desk.put("target.ll", modules[1].replace("@f", "@target"));
    let runs = desk.sh(&format!(
        "clang-$PIN -w source.ll target.ll twins.ll '{}' -o judge; ./judge",
        judge.display()
    ));
    assert!(runs.status == 0, "in batch {seed}: {}", runs.err);
    assert_eq!(runs.out.lines().count(), count);
    let answers = answers(&desk, files, count, setting("TEST_TIMEOUT", 2));
    let mut judged = Vec::new();
    for (index, (line, answer)) in runs.out.lines().zip(answers).enumerate() {
        let truth = match line.split(' ').next().unwrap() {
            "refines" => Truth::Refines,
            "differs" => Truth::Differs,
            "less-defined" if second != OPTIMISED => Truth::Differs,
            _ => Truth::Unknown,
        };
        let functions = modules.each_ref().map(|own| definition(own, index));
        judged.push(Judged {
            truth,
            answer,
            origin: format!("f{index} of batch {seed} ({line})"),
            functions: functions.concat(),
        });
    }
    judged
}

/// Two batches are under way at a time, since only the prover uses more than one core.
fn judge_all(count: usize) -> Vec<Judged> {
    let desk = Desk::with("judge.c", include_str!("mutants/judge.c"));
    desk.sh("clang-$PIN -O2 -c judge.c").ok();
    let judge = desk.path("judge.o");
    let size = count.div_ceil(PIPELINES.len()).clamp(2, 200);
    let batches = Mutex::new((0..count).step_by(size).zip(setting("TEST_SEED", 0)..));
    let next = || batches.lock().unwrap().next();
    let work = || {
        let mut judged = Vec::new();
        while let Some((done, seed)) = next() {
            judged.extend(batch(seed, size.min(count - done).max(2), &judge));
        }
        judged
    };
    std::thread::scope(|scope| {
        let other = scope.spawn(work);
        let mut judged = work();
        judged.extend(other.join().unwrap());
        judged
    })
}

#[test]
fn no_verdict_on_a_mutant_is_false() {
    let judged = judge_all(setting("TEST_MUTANTS", 60) as usize);
    let mut tally: BTreeMap<(Truth, Verdict), usize> = BTreeMap::new();
    for pair in &judged {
        let Answer { verdict, detail } = &pair.answer;
        *tally.entry((pair.truth, *verdict)).or_default() += 1;
        if pair.is_false() {
            println!("FALSE: {}: {verdict:?} {detail}", pair.origin);
            println!("{}", pair.functions);
        } else if *verdict == Verdict::Undecided {
            println!("not decided: {}: {detail}", pair.origin);
        }
    }
    println!("{:>6}  truth, verdict", judged.len());
    for ((truth, verdict), count) in &tally {
        println!("{count:>6}  {truth:?}, {verdict:?}");
    }
    let wrong = judged.iter().filter(|pair| pair.is_false()).count();
    assert_eq!(wrong, 0, "some verdicts are false");
    for (truth, verdict) in [
        (Truth::Refines, Verdict::Proved),
        (Truth::Differs, Verdict::Different),
    ] {
        let all = judged.iter().filter(|pair| pair.truth == truth).count();
        let decided = tally.get(&(truth, verdict)).copied().unwrap_or(0);
        assert!(
            8 * all >= judged.len() && 3 * decided >= 2 * all,
            "{truth:?}: {decided} of {all} are decided"
        );
    }
}

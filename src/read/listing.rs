//! Whether each function lifts, with all that it reaches.

use super::declare::Reader;
use super::plan::plan_each;
use super::roots::read_definition;
use super::source::{Global, Source};
use crate::error::clip;
use crate::ir::Input;
use rustc_hash::FxHashMap;

pub struct Listed {
    pub name: String,
    pub problem: Option<String>,
}

pub fn list(input: &Input) -> Vec<Listed> {
    let source = Source::new(input);
    let plan = plan_each(&source);
    let mut reader = Reader::new(&plan);
    for &function in &plan.members {
        reader.func(function);
    }
    let mut problems = problems(&mut reader);
    let mut listed: Vec<Listed> = Vec::new();
    for function in &plan.members {
        listed.push(Listed {
            name: function.name().into(),
            problem: problems.remove(function),
        });
    }
    listed
}

/// Reads all that is waiting, and says of each global what keeps it from being lifted.
fn problems<'m>(reader: &mut Reader<'m>) -> FxHashMap<Global<'m>, String> {
    let mut problems: FxHashMap<Global<'m>, String> = FxHashMap::default();
    let mut users: FxHashMap<Global<'m>, Vec<Global<'m>>> = FxHashMap::default();
    // Each global that has a problem, and what to say of its users.
    let mut spreading: Vec<(Global<'m>, String)> = Vec::new();
    while let Some(global) = reader.waiting.pop() {
        reader.mentioned.clear();
        if let Err(obstacle) = read_definition(reader, global) {
            let reason = &obstacle.refusal.reason;
            let name = clip(global.name(), 80);
            problems.insert(global, format!("{reason}{}", obstacle.source_line()));
            spreading.push((global, format!("it reaches `@{name}`, where {reason}")));
        }
        for &used in &reader.mentioned {
            users.entry(used).or_default().push(global);
        }
    }
    while let Some((global, problem)) = spreading.pop() {
        for user in users.remove(&global).unwrap_or_default() {
            problems.entry(user).or_insert_with(|| problem.clone());
            spreading.push((user, problem.clone()));
        }
    }
    problems
}

//! How many arguments each definition of the outermost `letrec` takes, for its default export.

use super::analyse::{Scope, analyse};
use super::flow::{Flow, PointFacts};
use crate::cfg::{self, Instr, Label, Operand};
use crate::error::Result;
use crate::term::{Comp, Term, Var};
use cranelift_entity::{EntityRef, SecondaryMap};

/// A tail call: the code that makes it, what that has popped by then, and what it pushes.
#[derive(Clone, Copy)]
struct Tail {
    caller: Label,
    popped: usize,
    pushed: usize,
}

/// How the codes end.
#[derive(Default)]
struct Endings {
    /// The tail calls of each code.
    tails: SecondaryMap<Label, Vec<Tail>>,
    /// Codes, each with a number of arguments on which it can produce a value.
    counts: Vec<(Label, usize)>,
}

/// The fewest arguments on which each can produce a value, or else those that it pops at once.
pub fn arities(term: &Term) -> Result<SecondaryMap<Var, usize>> {
    let mut arities: SecondaryMap<Var, usize> = SecondaryMap::new();
    let mut trial = term.clone();
    for &(var, body) in term.top_definitions() {
        let mut node = body;
        while let Comp::Pop(_, next) = term[node] {
            arities[var] += 1;
            node = next;
        }
        trial.export(String::new(), (var, body), arities[var]);
    }
    let cfg = cfg::compile(&trial)?;
    let fewest = fewest(endings(&analyse(&trial, &cfg, Scope::Declared)));
    for (label, code) in cfg.codes.iter() {
        if let Some((var, count)) = code.definition.zip(fewest[label]) {
            arities[var] = count;
        }
    }
    Ok(arities)
}

fn endings(flow: &Flow<'_>) -> Endings {
    let mut endings = Endings::default();
    for (point, instr) in flow.cfg.instrs.iter() {
        let PointFacts { code, popped, .. } = flow.points[point];
        let (callee, args) = match instr {
            Instr::Tail { callee, args } => (*callee, args),
            Instr::Ret { .. } | Instr::OpRet { .. } => {
                endings.counts.push((code, popped));
                continue;
            }
            _ => continue,
        };
        let callees: Vec<Label> = match callee {
            Operand::Label(label) => vec![label],
            Operand::Loc(var) => {
                let facts = flow.facts.of(var.index());
                facts.iter().filter_map(|fact| fact.code()).collect()
            }
            Operand::Int(_) | Operand::Address(_) | Operand::Free(_) | Operand::Data(_) => continue,
        };
        // An unknown thunk is taken to pop just what it is given.
        if callees.is_empty() {
            endings.counts.push((code, popped));
        }
        for callee in callees {
            endings.tails[callee].push(Tail {
                caller: code,
                popped,
                pushed: args.len(),
            });
        }
    }
    endings
}

fn fewest(endings: Endings) -> SecondaryMap<Label, Option<usize>> {
    let mut fewest: SecondaryMap<Label, Option<usize>> = SecondaryMap::new();
    let mut waiting = endings.counts;
    while let Some((label, count)) = waiting.pop() {
        if fewest[label].is_some_and(|known| known <= count) {
            continue;
        }
        fewest[label] = Some(count);
        // A callee that is given more than this may pop more on another path.
        for tail in &endings.tails[label] {
            let needed = tail.popped + count.saturating_sub(tail.pushed);
            waiting.push((tail.caller, needed));
        }
    }
    fewest
}

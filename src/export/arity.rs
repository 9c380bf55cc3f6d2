//! How many arguments each definition of the outermost `letrec` takes, for its default export.

use super::facts::Fact;
use super::flow::analyse;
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
    let flow = analyse(&trial, &cfg, false);
    let mut tails: SecondaryMap<Label, Vec<Tail>> = SecondaryMap::new();
    let mut waiting: Vec<(Label, usize)> = Vec::new();
    for (point, instr) in cfg.instrs.iter() {
        let (caller, popped) = (flow.points[point].code, flow.points[point].popped);
        let (callees, pushed): (Vec<Label>, usize) = match instr {
            Instr::Ret { .. } | Instr::OpRet { .. } => (Vec::new(), 0),
            Instr::Tail {
                callee: Operand::Label(label),
                args,
            } => (vec![*label], args.len()),
            Instr::Tail {
                callee: Operand::Loc(var),
                args,
            } => {
                let code = |fact: &Fact| {
                    if let Fact::Code(label) = fact {
                        Some(*label)
                    } else {
                        None
                    }
                };
                (
                    flow.facts.of(var.index()).iter().filter_map(code).collect(),
                    args.len(),
                )
            }
            _ => continue,
        };
        // An unknown thunk is taken to pop just what it is given.
        if callees.is_empty() {
            waiting.push((caller, popped));
        }
        for callee in callees {
            tails[callee].push(Tail {
                caller,
                popped,
                pushed,
            });
        }
    }
    let mut fewest: SecondaryMap<Label, Option<usize>> = SecondaryMap::new();
    while let Some((label, count)) = waiting.pop() {
        if fewest[label].is_none_or(|known| count < known) {
            fewest[label] = Some(count);
            // A callee that is given more than this may pop more on another path.
            let needs =
                |tail: &Tail| (tail.caller, tail.popped + count.saturating_sub(tail.pushed));
            waiting.extend(tails[label].iter().map(needs));
        }
    }
    for (label, code) in cfg.codes.iter() {
        if let Some((var, count)) = code.definition.zip(fewest[label]) {
            arities[var] = count;
        }
    }
    Ok(arities)
}

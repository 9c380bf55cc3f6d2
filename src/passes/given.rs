//! Where the words of a result wait between `@give` and `@take`.
//!
//! A signal handler may run the same code in between, so a module that C can call keeps them in the
//! frame of each entry, and passes that address down. That holds only if each word is taken within
//! the call that set it, as in all lifted code. Other terms share one set of words for each thread.

use super::frames::keep_frame;
use super::query::{c_signature, is, leading_pops};
use crate::graph::Graph;
use crate::prim::{Op, Operation, Prim};
use crate::ssa::{Action, Arg, Block, Callee, Exit, Func, Function, Functions, Inst, Kind, Role};
use crate::term::Term;
use cranelift_entity::{EntityRef, SecondaryMap};
use indexmap::IndexSet;
use std::collections::BTreeSet;

#[derive(Clone, Copy, PartialEq)]
pub enum Given {
    /// No word is given, or all are in frames.
    Framed,
    /// So many words, which are saved with the rest of the runtime's state.
    Saved(usize),
    Shared,
}

/// The words that are surely set. `None` where no run gets to.
type Set = Option<BTreeSet<i64>>;

/// What one function does with the words.
struct Conduct {
    /// Those that it has set when it returns.
    returned: Set,
    /// Whether it takes only words that it has set.
    is_orderly: bool,
}

pub fn place_given_words(term: &Term, functions: &mut Functions) -> Given {
    let extents: Vec<i64> = functions.values().map(|own| extent(term, own)).collect();
    let words = extents.iter().copied().max().unwrap_or(0);
    if words == 0 {
        return Given::Framed;
    }
    let callers = callers(functions);
    if term.functions().next().is_none() || !is_orderly(term, functions, &callers) {
        return Given::Shared;
    }
    let is_closure = |function: &Function| matches!(function.kind, Kind::Closure { .. });
    if functions.values().any(is_closure) {
        return Given::Saved(words as usize);
    }
    let needs = callers.reached((0..functions.len()).filter(|&func| extents[func] > 0));
    for (func, function) in functions.iter_mut() {
        if needs[func.index()] {
            hold_address(function, words);
            pass_down(function, &needs);
        }
        // An entry's frame may hold the words now, and so must outlast its calls.
        if function.kind != Kind::Direct {
            keep_frame(function);
        }
    }
    Given::Framed
}

/// An edge from each function to each that calls it by name.
fn callers(functions: &Functions) -> Graph {
    let mut callers = Graph::new(functions.len());
    for (func, function) in functions.iter() {
        for callee in function.callees() {
            if let Callee::Code(callee) = callee {
                callers.add(callee.index(), func.index());
            }
        }
    }
    callers
}

fn meet(one: &Set, other: &Set) -> Set {
    match (one, other) {
        (Some(one), Some(other)) => Some(one & other),
        _ => one.clone().or_else(|| other.clone()),
    }
}

/// The word that the instruction names, if it is `op`.
fn index(inst: &Inst, op: Op) -> Option<i64> {
    if is(inst, op) {
        inst.args[0].int()
    } else {
        None
    }
}

/// How many words its result has, if it gives all of them but the first.
fn long_result(inst: &Inst) -> Option<i64> {
    match &inst.action {
        Action::Op(Operation::Prim(_)) => None,
        Action::Op(operation) => {
            let count = operation.result_words().len() as i64;
            // C may call back, and give other words.
            (count > 1 || matches!(operation, Operation::Call(_))).then_some(count)
        }
        _ => None,
    }
}

/// How many words the result of an entry has.
fn returned_words(term: &Term, function: &Function) -> i64 {
    c_signature(term, function).map_or(0, |signature| signature.result_words().len() as i64)
}

/// One more than the last word that the function touches, or 0.
fn extent(term: &Term, function: &Function) -> i64 {
    let mut words = returned_words(term, function);
    for inst in function.insts() {
        let touched = match index(inst, Op::Give).or(index(inst, Op::Take)) {
            Some(index) => index + 1,
            None => long_result(inst).unwrap_or(0),
        };
        words = words.max(touched);
    }
    // The first word of a result is produced, and needs no place.
    if words > 1 { words } else { 0 }
}

/// `results` has the words that each function is known to have set when it returns.
fn follow(function: &Function, results: &SecondaryMap<Func, Set>) -> Conduct {
    let after_call = |callee: &Callee| match callee {
        Callee::Code(func) => results[*func].clone(),
        Callee::Thunk { .. } => Some(BTreeSet::new()),
    };
    let mut before: SecondaryMap<Block, Set> = SecondaryMap::new();
    let mut waiting: Vec<(Block, Set)> = vec![(Block::ENTRY, Some(BTreeSet::new()))];
    let mut returned: Set = None;
    let mut is_orderly = true;
    while let Some((block, arriving)) = waiting.pop() {
        let mut set = meet(&before[block], &arriving);
        if set == before[block] {
            continue;
        }
        before[block] = set.clone();
        for inst in &function.blocks[block].insts {
            let Some(words) = &mut set else { break };
            is_orderly &= index(inst, Op::Take).is_none_or(|index| words.contains(&index));
            words.extend(index(inst, Op::Give));
            if let Some(count) = long_result(inst) {
                *words = (1..count).collect();
            } else if let Action::Call(callee) = &inst.action {
                set = after_call(callee);
            }
        }
        match &function.blocks[block].exit {
            Exit::Return(_) => returned = meet(&returned, &set),
            Exit::Tail(callee, _) if set.is_some() => {
                returned = meet(&returned, &after_call(callee));
            }
            // A handler finds no word set, and may run though the callee never returns.
            &Exit::Try(next, pad, _) => {
                waiting.extend([(next, set), (pad, Some(BTreeSet::new()))]);
            }
            exit => {
                for next in exit.successors() {
                    waiting.push((next, set.clone()));
                }
            }
        }
    }
    Conduct {
        returned,
        is_orderly,
    }
}

/// Whether each word is taken within the call that set it.
fn is_orderly(term: &Term, functions: &Functions, callers: &Graph) -> bool {
    let mut results: SecondaryMap<Func, Set> = SecondaryMap::new();
    let callees_first = callers.reverse_postorder(0..callers.len());
    let mut waiting: IndexSet<usize> = callees_first.into_iter().rev().collect();
    while let Some(func) = waiting.pop().map(Func::new) {
        let conduct = follow(&functions[func], &results);
        let is_whole = |set: &BTreeSet<i64>| {
            (1..returned_words(term, &functions[func])).all(|word| set.contains(&word))
        };
        if !conduct.is_orderly || !conduct.returned.as_ref().is_none_or(is_whole) {
            return false;
        }
        if conduct.returned != results[func] {
            results[func] = conduct.returned;
            waiting.extend(callers.successors(func.index()));
        }
    }
    true
}

/// Gives the function the address of the words: in a parameter, or if it is an entry in its frame.
fn hold_address(function: &mut Function, words: i64) {
    let address = function.reg(None, Role::Number);
    function.given = Some(address);
    if function.kind == Kind::Direct {
        return function.blocks[Block::ENTRY].params.push(address);
    }
    let alloca = Inst {
        results: [address][..].into(),
        action: Action::Op(Operation::Prim(Prim::word(Op::Alloca))),
        args: [Arg::Int(8 * words), Arg::Int(8)].into(),
        at: 0,
    };
    let place = leading_pops(function);
    function.blocks[Block::ENTRY].insts.insert(place, alloca);
}

/// Passes that address to each callee that `needs` it.
fn pass_down(function: &mut Function, needs: &[bool]) {
    let address = function.given.map(Arg::Reg);
    for block in function.blocks.values_mut() {
        for inst in &mut block.insts {
            if let Action::Call(Callee::Code(callee)) = inst.action
                && needs[callee.index()]
            {
                inst.args.extend(address);
            }
        }
        if let Exit::Tail(Callee::Code(callee), args) = &mut block.exit
            && needs[callee.index()]
        {
            args.extend(address);
        }
    }
}

//! Where the words of a result wait between `@give` and `@take`.
//!
//! A signal handler may run the same code in between, so a module that C can call keeps them in the
//! frame of each entry, and passes that address down. That holds only if each word is taken within
//! the call that set it, as in all lifted code. Other terms share one set of words for each thread.

use crate::graph::Graph;
use crate::prim::{Op, Operation, Prim};
use crate::ssa::{
    Action, Arg, Block, Callee, Exit, Func, Function, Functions, Inst, Kind, Role, Runtime,
};
use crate::term::Term;
use cranelift_entity::{EntityRef, SecondaryMap};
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

fn meet(one: &Set, other: &Set) -> Set {
    match (one, other) {
        (Some(one), Some(other)) => Some(one & other),
        _ => one.clone().or_else(|| other.clone()),
    }
}

fn index(inst: &Inst, op: Op) -> Option<i64> {
    inst.prim()
        .filter(|prim| prim.op == op)
        .and_then(|_| inst.args[0].int())
}

/// How many words the result of an entry has.
fn returned_words(term: &Term, function: &Function) -> i64 {
    let Kind::Declared(symbol) = function.kind else {
        return 0;
    };
    term.declarations[symbol]
        .signature()
        .map_or(0, |signature| signature.result_words().len() as i64)
}

/// One more than the last word that the function touches, or 0.
fn extent(term: &Term, function: &Function) -> i64 {
    let of_inst = |inst: &Inst| match (
        &inst.action,
        index(inst, Op::Give).or(index(inst, Op::Take)),
    ) {
        (_, Some(index)) => index + 1,
        (Action::Op(operation @ (Operation::Call(_) | Operation::WideLoad(_))), _) => {
            operation.result_words().len() as i64
        }
        _ => 0,
    };
    function
        .insts()
        .map(of_inst)
        .chain([returned_words(term, function)])
        .filter(|&words| words > 1)
        .max()
        .unwrap_or(0)
}

/// The words that a function has set when it returns, and whether it takes only words that it has set.
fn follow(function: &Function, results: &SecondaryMap<Func, Set>) -> (Set, bool) {
    let after_call = |callee: &Callee| match callee {
        Callee::Code(func) => results[*func].clone(),
        Callee::Thunk { .. } => Some(BTreeSet::new()),
    };
    let mut before: SecondaryMap<Block, Set> = SecondaryMap::new();
    let mut waiting = vec![(Block::ENTRY, Some(BTreeSet::new()))];
    let mut returned = None;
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
            match &inst.action {
                Action::Call(callee) => set = after_call(callee),
                Action::Op(operation @ (Operation::Call(_) | Operation::WideLoad(_))) => {
                    *words = (1..operation.result_words().len() as i64).collect();
                }
                _ => {}
            }
        }
        match &function.blocks[block].exit {
            Exit::Return(_) => returned = meet(&returned, &set),
            Exit::Tail(callee, _) if set.is_some() => {
                returned = meet(&returned, &after_call(callee))
            }
            exit => waiting.extend(
                exit.successors()
                    .into_iter()
                    .map(|next| (next, set.clone())),
            ),
        }
    }
    (returned, is_orderly)
}

fn is_orderly(term: &Term, functions: &Functions, callers: &Graph) -> bool {
    let mut results: SecondaryMap<Func, Set> = SecondaryMap::new();
    let mut waiting: indexmap::IndexSet<usize> = callers
        .reverse_postorder(0..callers.len())
        .into_iter()
        .rev()
        .collect();
    while let Some(func) = waiting.pop().map(Func::new) {
        let (returned, is_orderly) = follow(&functions[func], &results);
        let is_whole = |set: &BTreeSet<i64>| {
            (1..returned_words(term, &functions[func])).all(|word| set.contains(&word))
        };
        if !is_orderly || !returned.as_ref().is_none_or(is_whole) {
            return false;
        }
        if returned != results[func] {
            results[func] = returned;
            waiting.extend(callers.successors(func.index()));
        }
    }
    true
}

pub fn place_words(term: &Term, functions: &mut Functions) -> Given {
    let extents: Vec<i64> = functions
        .values()
        .map(|function| extent(term, function))
        .collect();
    let words = extents.iter().copied().max().unwrap_or(0);
    if words == 0 {
        return Given::Framed;
    }
    let mut callers = Graph::new(functions.len());
    for (func, function) in functions.iter() {
        for callee in function.callees() {
            if let Callee::Code(callee) = callee {
                callers.add(callee.index(), func.index());
            }
        }
    }
    if term.functions().next().is_none() || !is_orderly(term, functions, &callers) {
        return Given::Shared;
    }
    if functions
        .values()
        .any(|function| matches!(function.kind, Kind::Closure { .. }))
    {
        return Given::Saved(words as usize);
    }
    let needs = callers.reached((0..functions.len()).filter(|&func| extents[func] > 0));
    for (_, function) in functions.iter_mut().filter(|(func, _)| needs[func.index()]) {
        pass_down(function, words, &needs);
    }
    Given::Framed
}

/// Gives the function the address of the words, and passes it to each callee that `needs` it.
fn pass_down(function: &mut Function, words: i64, needs: &[bool]) {
    let address = function.reg(None, Role::Number);
    function.given = Some(address);
    let entry = &mut function.blocks[Block::ENTRY];
    if function.kind == Kind::Direct {
        entry.params.push(address);
    } else {
        let arguments = entry
            .insts
            .iter()
            .take_while(|inst| matches!(inst.action, Action::Runtime(Runtime::Argument)))
            .count();
        let action = Action::Op(Operation::Prim(Prim::word(Op::Alloca)));
        let args = [Arg::Int(8 * words), Arg::Int(8)].into();
        entry.insts.insert(
            arguments,
            Inst {
                results: [address][..].into(),
                action,
                args,
                at: 0,
            },
        );
    }
    for block in function.blocks.values_mut() {
        for inst in &mut block.insts {
            if matches!(inst.action, Action::Call(Callee::Code(callee)) if needs[callee.index()]) {
                inst.args.push(Arg::Reg(address));
            }
        }
        if let Exit::Tail(Callee::Code(callee), args) = &mut block.exit
            && needs[callee.index()]
        {
            args.push(Arg::Reg(address));
        }
    }
}

//! Under `@module`, makes a definition and its C entry one function, as they were in LLVM.
//!
//! Its other callers then call it as C does. That cuts the arguments and the result to their
//! types, so it is done only where they are known to fit.

use crate::graph::Graph;
use crate::prim::{CType, Op, Operation, Passing, Signature, Type};
use crate::ssa::{
    Action, Arg, Block, Callee, Exit, Func, Function, Functions, Inst, Kind, Reg, Role,
};
use crate::term::{Symbol, Term};
use cranelift_entity::{EntityRef, SecondaryMap};
use std::sync::Arc;

/// How many bits a value needs: 0 if it is zero, 1 if it is 0 or 1, or else with its sign.
type Width = u32;

fn width_of(number: i64) -> Width {
    match number {
        0 | 1 => number as Width,
        _ => (65 - (number ^ (number >> 63)).leading_zeros()).max(2),
    }
}

/// The width of each register, and of each function's result.
struct Widths {
    /// Each function's result, and then its registers.
    first: SecondaryMap<Func, usize>,
    widths: Vec<Width>,
    /// What each flows into, and how much it may grow on the way.
    flows: Vec<Vec<(usize, Width)>>,
    waiting: Vec<(usize, Width)>,
}

impl Widths {
    fn new(term: &Term, functions: &Functions) -> Widths {
        let mut first = SecondaryMap::new();
        let mut count = 0;
        for (func, function) in functions.iter() {
            first[func] = count;
            count += 1 + function.regs.len();
        }
        let mut widths = Widths {
            first,
            widths: vec![0; count],
            flows: vec![Vec::new(); count],
            waiting: Vec::new(),
        };
        for func in functions.keys() {
            widths.survey(term, functions, func);
        }
        while let Some((node, width)) = widths.waiting.pop() {
            if width > widths.widths[node] {
                widths.widths[node] = width;
                let onward = widths.flows[node]
                    .iter()
                    .map(|&(to, growth)| (to, (width + growth).min(64)));
                widths.waiting.extend(onward);
            }
        }
        widths
    }

    fn node(&self, func: Func, reg: Reg) -> usize {
        self.first[func] + 1 + reg.index()
    }

    fn flow(&mut self, func: Func, arg: Arg, to: usize, growth: Width) {
        match arg {
            Arg::Reg(reg) => {
                let from = self.node(func, reg);
                self.flows[from].push((to, growth));
            }
            Arg::Int(number) => self.waiting.push((to, (width_of(number) + growth).min(64))),
            Arg::Address(_) | Arg::Closed(_) => self.waiting.push((to, 64)),
        }
    }

    fn call(
        &mut self,
        functions: &Functions,
        caller: Func,
        callee: Func,
        args: &[Arg],
        result: usize,
    ) {
        for (&arg, &param) in args.iter().zip(functions[callee].params()) {
            self.flow(caller, arg, self.node(callee, param), 0);
        }
        self.flows[self.first[callee]].push((result, 0));
    }

    fn survey(&mut self, term: &Term, functions: &Functions, func: Func) {
        let function = &functions[func];
        if let Kind::Declared(symbol) = function.kind {
            let words = term.declarations[symbol]
                .signature()
                .into_iter()
                .flat_map(|signature| signature.words());
            for (&param, ty) in function.params().iter().zip(words.chain([Type::Ptr])) {
                self.waiting.push((self.node(func, param), ty.bits()));
            }
        }
        for block in function.blocks.values() {
            for inst in &block.insts {
                self.instruction(functions, func, inst);
            }
            match &block.exit {
                Exit::Jump(target, args) => {
                    for (&arg, &param) in args.iter().zip(&function.blocks[*target].params) {
                        self.flow(func, arg, self.node(func, param), 0);
                    }
                }
                Exit::Return(arg) => self.flow(func, *arg, self.first[func], 0),
                Exit::Tail(Callee::Code(callee), args) => {
                    self.call(functions, func, *callee, args, self.first[func])
                }
                _ => {}
            }
        }
    }

    fn instruction(&mut self, functions: &Functions, func: Func, inst: &Inst) {
        let Some(result) = inst.results.first().map(|&reg| self.node(func, reg)) else {
            return;
        };
        let on_words = inst
            .prim()
            .filter(|prim| prim.ty == Type::WORD)
            .map(|prim| prim.op);
        let width = match (&inst.action, on_words, &inst.args[..]) {
            (Action::Call(Callee::Code(callee)), ..) => {
                return self.call(functions, func, *callee, &inst.args, result);
            }
            (_, Some(Op::And), &[_, Arg::Int(mask @ 0..)]) => width_of(mask),
            (_, Some(op @ (Op::And | Op::Or | Op::Xor | Op::Sub)), args) => {
                for &arg in args {
                    self.flow(func, arg, result, Width::from(op == Op::Sub));
                }
                return;
            }
            (Action::Op(Operation::Prim(prim)), ..)
                if prim.op == Op::ZExt && prim.ty != Type::BIT =>
            {
                (prim.ty.bits() + 1).min(64)
            }
            (Action::Op(operation), ..) => {
                operation.result_words().first().map_or(0, |ty| ty.bits())
            }
            _ => 64,
        };
        self.waiting.push((result, width));
    }
}

/// The function that an entry only passes its parameters on to.
fn wrapped(entry: &Function) -> Option<Func> {
    let block = &entry.blocks[Block::ENTRY];
    let call = block.insts.first()?;
    let Action::Call(Callee::Code(func)) = call.action else {
        return None;
    };
    let passes_on = call
        .args
        .iter()
        .copied()
        .eq(block.params.iter().copied().map(Arg::Reg));
    let only_cuts = block.insts[1..]
        .iter()
        .all(|inst| inst.prim().is_some_and(|prim| prim.op == Op::Trunc));
    (passes_on && only_cuts && matches!(block.exit, Exit::Return(_) | Exit::Never)).then_some(func)
}

fn fits(widths: &Widths, func: Func, function: &Function, signature: &Signature) -> bool {
    let is_word = |param: &crate::prim::Param| {
        matches!(param.ty, CType::Scalar(_)) && !matches!(param.passing, Passing::ByVal { .. })
    };
    let mut params = function.params().iter().zip(signature.words());
    let result = signature.result_words().first().map_or(0, |ty| ty.bits());
    signature.variadic.is_none()
        && signature
            .params
            .iter()
            .chain(&signature.result)
            .all(is_word)
        && params.all(|(&param, ty)| widths.widths[widths.node(func, param)] <= ty.bits())
        && widths.widths[widths.first[func]] <= result
}

pub fn fuse(term: &Term, functions: &mut Functions) {
    let uses_runtime = |function: &Function| {
        matches!(function.kind, Kind::Closure { .. })
            || function
                .insts()
                .any(|inst| matches!(inst.action, Action::Runtime(_)))
    };
    if !term.is_module() || functions.values().any(uses_runtime) {
        return;
    }
    // A cycle of tail calls needs signatures of its own.
    let mut tails = Graph::new(functions.len());
    for (func, function) in functions.iter() {
        for block in function.blocks.values() {
            if let Exit::Tail(Callee::Code(callee), _) = block.exit {
                tails.add(func.index(), callee.index());
            }
        }
    }
    let on_cycle = tails.on_cycles();
    let widths = Widths::new(term, functions);
    let mut fused: SecondaryMap<Func, Option<(Symbol, Arc<Signature>)>> = SecondaryMap::new();
    for entry in functions.keys() {
        let Kind::Declared(symbol) = functions[entry].kind else {
            continue;
        };
        let declaration = &term.declarations[symbol];
        let Some((func, signature)) = wrapped(&functions[entry]).zip(declaration.signature())
        else {
            continue;
        };
        if functions[func].owner == Some(symbol)
            && !declaration.linkage.binding.is_replaceable()
            && !on_cycle[func.index()]
            && fits(&widths, func, &functions[func], signature)
        {
            fused[func] = Some((symbol, signature.clone()));
            functions[entry] = Function::new("", Kind::Absorbed);
            functions[func].kind = Kind::Declared(symbol);
        }
    }
    for function in functions.values_mut() {
        call_as_c(function, &fused);
    }
}

fn call_as_c(
    function: &mut Function,
    fused: &SecondaryMap<Func, Option<(Symbol, Arc<Signature>)>>,
) {
    for block in function.blocks.keys() {
        if let Exit::Tail(callee @ Callee::Code(func), args) = function.blocks[block].exit.clone()
            && fused[func].is_some()
        {
            let result = function.compute(block, Role::Number, Action::Call(callee), &args, 0);
            function.blocks[block].exit = Exit::Return(result);
        }
        for inst in &mut function.blocks[block].insts {
            if let Action::Call(Callee::Code(func)) = inst.action
                && let Some((symbol, signature)) = &fused[func]
            {
                inst.action = Action::Op(Operation::Call(signature.clone()));
                inst.args.insert(0, Arg::Address(*symbol));
            }
        }
    }
}

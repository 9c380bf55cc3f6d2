//! The LLVM type of each register.
//!
//! A term has only words, but LLVM optimises a pointer or a float far better under its own type.
//! So a parameter or a result takes the narrowest type that holds all that flows into it.

use super::convention::Convention;
use crate::graph::Graph;
use crate::prim::{Op, Operation, Type};
use crate::ssa::{Action, Arg, Callee, Exit, Func, Functions, Kind, Reg, Role};
use crate::term::Term;
use cranelift_entity::{EntityRef, SecondaryMap};

pub struct Types {
    /// Each function's result, and then its registers.
    first: SecondaryMap<Func, usize>,
    types: Vec<Type>,
}

/// Whether the operation is one of the core language's.
pub fn is_core(operation: &Operation) -> bool {
    operation
        .prim()
        .is_some_and(|prim| prim.infix().is_some() || (prim.op, prim.ty) == (Op::Trunc, Type::WORD))
}

/// Each type holds the words of all that come before it in this order.
fn rank(ty: Type) -> (u32, bool, bool) {
    (ty.bits(), ty == Type::Ptr, ty.is_float())
}

fn result_type(operation: &Operation) -> Type {
    match operation {
        Operation::Prim(prim) => prim.result_type(),
        _ => operation
            .result_words()
            .first()
            .copied()
            .unwrap_or(Type::BIT),
    }
}

impl Types {
    /// In `core` code every phi, parameter and result is an `i64`.
    pub fn new(term: &Term, functions: &Functions, convention: &Convention, core: bool) -> Types {
        let mut types = Types {
            first: SecondaryMap::new(),
            types: Vec::new(),
        };
        for (func, function) in functions.iter() {
            types.first[func] = types.types.len();
            types.types.resize(
                types.types.len() + 1 + function.regs.len(),
                if core { Type::WORD } else { Type::BIT },
            );
        }
        let mut flows = Graph::new(types.types.len());
        let mut fixed: Vec<(usize, Type)> = Vec::new();
        let mut waiting: Vec<(usize, Type)> = Vec::new();
        let mut constants: Vec<(usize, i64)> = Vec::new();
        for (func, function) in functions.iter() {
            let (result, node) = (types.first[func], |reg: Reg| types.node(func, reg));
            match function.kind {
                Kind::Declared(symbol) => {
                    let words = term.declarations[symbol]
                        .signature()
                        .into_iter()
                        .flat_map(|signature| signature.words())
                        .chain([Type::Ptr]);
                    fixed.extend(
                        function
                            .params()
                            .iter()
                            .map(|&param| node(param))
                            .zip(words),
                    );
                }
                Kind::Direct if convention.width(&Callee::Code(func)).is_none() => {}
                _ => fixed.extend(
                    function
                        .params()
                        .iter()
                        .map(|&param| node(param))
                        .chain([result])
                        .map(|node| (node, Type::WORD)),
                ),
            }
            fixed.extend(
                function
                    .regs
                    .iter()
                    .filter(|(_, data)| data.role != Role::Number)
                    .map(|(reg, _)| (node(reg), Type::WORD)),
            );
            let mut flow = |arg: Arg, to: usize| match arg {
                Arg::Reg(reg) => flows.add(node(reg), to),
                Arg::Int(number) => constants.push((to, number)),
                Arg::Address(_) => waiting.push((to, Type::Ptr)),
                Arg::Closed(_) => waiting.push((to, Type::WORD)),
            };
            let mut calls: Vec<(&Callee, &[Arg], usize)> = Vec::new();
            for block in function.blocks.values() {
                for inst in &block.insts {
                    match &inst.action {
                        Action::Call(callee) => {
                            calls.push((callee, &inst.args, node(inst.results[0])))
                        }
                        Action::Op(operation)
                            if function.regs[inst.results[0]].role == Role::Number =>
                        {
                            fixed.push((node(inst.results[0]), result_type(operation)))
                        }
                        Action::Select => {
                            for &arg in &inst.args[1..] {
                                flow(arg, node(inst.results[0]));
                            }
                        }
                        Action::Runtime(crate::ssa::Runtime::Fits) => {
                            fixed.push((node(inst.results[0]), Type::BIT))
                        }
                        _ => fixed.extend(inst.results.iter().map(|&reg| (node(reg), Type::WORD))),
                    }
                }
                match &block.exit {
                    Exit::Jump(target, args) => args
                        .iter()
                        .zip(&function.blocks[*target].params)
                        .for_each(|(&arg, &param)| flow(arg, node(param))),
                    Exit::Return(arg) => flow(*arg, result),
                    Exit::Tail(callee, args) => calls.push((callee, args, result)),
                    _ => {}
                }
            }
            let mut results = Vec::new();
            for (callee, args, to) in calls {
                let &Callee::Code(callee) = callee else {
                    fixed.push((to, Type::WORD));
                    continue;
                };
                args.iter()
                    .zip(functions[callee].params())
                    .for_each(|(&arg, &param)| flow(arg, types.node(callee, param)));
                results.push((types.first[callee], to));
            }
            results
                .into_iter()
                .for_each(|(from, to)| flows.add(from, to));
        }
        waiting.extend(
            constants
                .iter()
                .map(|&(node, number)| (node, Type::narrowest(number))),
        );
        let mut is_fixed = vec![core; types.types.len()];
        for (node, ty) in fixed {
            (types.types[node], is_fixed[node]) = (ty, true);
            waiting.extend(flows.successors(node).map(|next| (next, ty)));
        }
        while let Some((node, ty)) = waiting.pop() {
            if !is_fixed[node] && rank(ty) > rank(types.types[node]) {
                types.types[node] = ty;
                waiting.extend(flows.successors(node).map(|next| (next, ty)));
            }
        }
        // LLVM may swap one NaN for another, and these bits may be an integer's.
        for (node, number) in constants {
            let ty = types.types[node];
            if !is_fixed[node] && ty.is_float() && ty.real(number).is_nan() {
                types.types[node] = Type::Int(ty.bits() as u8);
            }
        }
        types
    }

    fn node(&self, func: Func, reg: Reg) -> usize {
        self.first[func] + 1 + reg.index()
    }

    pub fn of(&self, func: Func, reg: Reg) -> Type {
        self.types[self.node(func, reg)]
    }

    pub fn result(&self, func: Func) -> Type {
        self.types[self.first[func]]
    }
}

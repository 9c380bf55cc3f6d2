//! How many bits each register needs, and each function's result.

use super::nodes::Nodes;
use super::query::{c_signature, entry_words};
use crate::prim::{Op, Operation, Type};
use crate::ssa::{Action, Arg, Callee, Exit, Func, Functions, Inst, Reg};
use crate::term::Term;

/// How many bits a value needs: 0 if it is zero, 1 if it is 0 or 1, or else with its sign.
pub type Width = u32;

const FULL: Width = 64;

pub struct Widths {
    nodes: Nodes,
    widths: Vec<Width>,
}

/// What is known of the widths before any is passed on.
struct Survey<'a> {
    functions: &'a Functions,
    nodes: &'a Nodes,
    /// What each node flows into, and how much it may grow on the way.
    flows: Vec<Vec<(usize, Width)>>,
    /// Nodes, each with a width that it has at least.
    least: Vec<(usize, Width)>,
}

fn width_of(number: i64) -> Width {
    match number {
        0 | 1 => number as Width,
        _ => (65 - (number ^ (number >> 63)).leading_zeros()).max(2),
    }
}

impl Widths {
    pub fn new(term: &Term, functions: &Functions) -> Widths {
        let nodes = Nodes::of(functions);
        let mut survey = Survey {
            functions,
            nodes: &nodes,
            flows: vec![Vec::new(); nodes.count],
            least: Vec::new(),
        };
        for func in functions.keys() {
            survey.function(term, func);
        }
        let mut widths = vec![0; nodes.count];
        while let Some((node, width)) = survey.least.pop() {
            if width > widths[node] {
                widths[node] = width;
                for &(to, growth) in &survey.flows[node] {
                    survey.least.push((to, (width + growth).min(FULL)));
                }
            }
        }
        Widths { nodes, widths }
    }

    pub fn of(&self, func: Func, reg: Reg) -> Width {
        self.widths[self.nodes.reg(func, reg)]
    }

    pub fn result(&self, func: Func) -> Width {
        self.widths[self.nodes.result(func)]
    }
}

impl Survey<'_> {
    fn flow(&mut self, func: Func, arg: Arg, to: usize, growth: Width) {
        match arg {
            Arg::Reg(reg) => self.flows[self.nodes.reg(func, reg)].push((to, growth)),
            Arg::Int(number) => self.least.push((to, (width_of(number) + growth).min(FULL))),
            Arg::Address(_) | Arg::Closed(_) => self.least.push((to, FULL)),
        }
    }

    fn call(&mut self, caller: Func, callee: Func, args: &[Arg], result: usize) {
        let params = self.functions[callee].params();
        for (arg, to) in self.nodes.passed(args, callee, params) {
            self.flow(caller, arg, to, 0);
        }
        self.flows[self.nodes.result(callee)].push((result, 0));
    }

    fn function(&mut self, term: &Term, func: Func) {
        let function = &self.functions[func];
        let result = self.nodes.result(func);
        if let Some(signature) = c_signature(term, function) {
            for (&param, ty) in function.params().iter().zip(entry_words(signature)) {
                self.least.push((self.nodes.reg(func, param), ty.bits()));
            }
        }
        for block in function.blocks.values() {
            for inst in &block.insts {
                self.instruction(func, inst);
            }
            for (arg, to) in self.nodes.leaving(func, function, &block.exit) {
                self.flow(func, arg, to, 0);
            }
            if let Exit::Tail(Callee::Code(callee), args) = &block.exit {
                self.call(func, *callee, args, result);
            }
        }
    }

    fn instruction(&mut self, func: Func, inst: &Inst) {
        let Some(&reg) = inst.results.first() else {
            return;
        };
        let result = self.nodes.reg(func, reg);
        let on_words = inst.prim().filter(|prim| prim.ty == Type::WORD);
        let width = match (&inst.action, on_words.map(|prim| prim.op), &inst.args[..]) {
            (Action::Call(Callee::Code(callee)), _, args) => {
                return self.call(func, *callee, args, result);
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
                (prim.ty.bits() + 1).min(FULL)
            }
            (Action::Op(operation), ..) => {
                operation.result_words().first().map_or(0, |ty| ty.bits())
            }
            _ => FULL,
        };
        self.least.push((result, width));
    }
}

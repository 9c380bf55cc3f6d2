//! The LLVM type of each register.
//!
//! A term has only words, but LLVM optimises a pointer or a float far better under its own type.
//! So a parameter or a result takes the narrowest type that holds all that flows into it. In code
//! that has only the core's operators, each phi, parameter and result is an `i64`.

use super::convention::Convention;
use super::habits::Habits;
use super::nodes::Nodes;
use super::query::{c_signature, entry_words};
use crate::graph::Graph;
use crate::prim::{Operation, Type};
use crate::ssa::{
    Action, Arg, Callee, Caught, Exit, Func, Functions, Inst, Kind, Reg, Role, Runtime,
};
use crate::term::Term;

pub struct Types {
    nodes: Nodes,
    types: Vec<Type>,
}

impl Types {
    pub fn of(&self, func: Func, reg: Reg) -> Type {
        self.types[self.nodes.reg(func, reg)]
    }

    pub fn result(&self, func: Func) -> Type {
        self.types[self.nodes.result(func)]
    }
}

/// What the code says of the types, before any is passed on.
struct Survey<'a> {
    functions: &'a Functions,
    nodes: &'a Nodes,
    has_closures: bool,
    flows: Graph,
    /// The nodes that have no choice. Of two entries for one node, the later holds.
    fixed: Vec<(usize, Type)>,
    /// Nodes, each with a type whose words it must hold.
    least: Vec<(usize, Type)>,
    constants: Vec<(usize, i64)>,
}

pub fn infer_types(
    term: &Term,
    functions: &Functions,
    habits: Habits,
    convention: &Convention,
) -> Types {
    let nodes = Nodes::of(functions);
    let mut survey = Survey {
        functions,
        nodes: &nodes,
        has_closures: habits.has_closures,
        flows: Graph::new(nodes.count),
        fixed: Vec::new(),
        least: Vec::new(),
        constants: Vec::new(),
    };
    for func in functions.keys() {
        survey.signature(term, func, convention);
        survey.body(func);
    }
    let types = survey.solve(habits);
    Types { nodes, types }
}

/// Each type holds the words of all that come before it in this order.
fn rank(ty: Type) -> impl Ord {
    (ty.bits(), ty == Type::Ptr, ty.is_float())
}

fn result_type(operation: &Operation) -> Type {
    match operation {
        Operation::Prim(prim) => prim.result_type(),
        _ => *operation.result_words().first().unwrap_or(&Type::BIT),
    }
}

impl Survey<'_> {
    fn fix(&mut self, func: Func, reg: Reg, ty: Type) {
        self.fixed.push((self.nodes.reg(func, reg), ty));
    }

    fn flow(&mut self, func: Func, arg: Arg, to: usize) {
        match arg {
            Arg::Reg(reg) => self.flows.add(self.nodes.reg(func, reg), to),
            Arg::Int(number) => self.constants.push((to, number)),
            Arg::Address(_) => self.least.push((to, Type::Ptr)),
            Arg::Closed(_) => self.least.push((to, Type::WORD)),
        }
    }

    /// Only a function that is called by name, and shares its signature with none, is free.
    fn signature(&mut self, term: &Term, func: Func, convention: &Convention) {
        let function = &self.functions[func];
        if let Some(signature) = c_signature(term, function) {
            for (&param, ty) in function.params().iter().zip(entry_words(signature)) {
                self.fix(func, param, ty);
            }
        } else if function.kind != Kind::Direct || convention.width(&Callee::Code(func)).is_some() {
            for &param in function.params() {
                self.fix(func, param, Type::WORD);
            }
            self.fixed.push((self.nodes.result(func), Type::WORD));
        }
    }

    fn body(&mut self, func: Func) {
        let function = &self.functions[func];
        let result = self.nodes.result(func);
        for (reg, data) in function.regs.iter() {
            if data.role != Role::Number {
                self.fix(func, reg, Type::WORD);
            }
        }
        for block in function.blocks.values() {
            for inst in &block.insts {
                self.instruction(func, inst);
            }
            for (arg, to) in self.nodes.leaving(func, function, &block.exit) {
                self.flow(func, arg, to);
            }
            if let Exit::Tail(callee, args) = &block.exit {
                self.call(func, callee, args, result);
                // Where arguments may wait, `ll2cbpv` needs the return right after the call.
                if self.has_closures
                    && let Callee::Code(callee) = *callee
                {
                    self.flows.add(result, self.nodes.result(callee));
                }
            }
        }
    }

    fn instruction(&mut self, func: Func, inst: &Inst) {
        let Some(&result) = inst.results.first() else {
            return;
        };
        let node = self.nodes.reg(func, result);
        match &inst.action {
            Action::Call(callee) => self.call(func, callee, &inst.args, node),
            Action::Op(operation) if self.functions[func].regs[result].role == Role::Number => {
                self.fix(func, result, result_type(operation));
            }
            Action::Select => {
                for &arg in &inst.args[1..] {
                    self.flow(func, arg, node);
                }
            }
            Action::Caught(Caught::Exception) => self.fix(func, result, Type::Ptr),
            Action::Runtime(Runtime::Fits) => self.fix(func, result, Type::BIT),
            _ => {
                for &result in &inst.results {
                    self.fix(func, result, Type::WORD);
                }
            }
        }
    }

    fn call(&mut self, caller: Func, callee: &Callee, args: &[Arg], result: usize) {
        let &Callee::Code(callee) = callee else {
            return self.fixed.push((result, Type::WORD));
        };
        let params = self.functions[callee].params();
        for (arg, to) in self.nodes.passed(args, callee, params) {
            self.flow(caller, arg, to);
        }
        self.flows.add(self.nodes.result(callee), result);
    }

    fn solve(self, habits: Habits) -> Vec<Type> {
        let start = if habits.is_core {
            Type::WORD
        } else {
            Type::BIT
        };
        let mut types = vec![start; self.nodes.count];
        let mut is_fixed = vec![habits.is_core; self.nodes.count];
        let mut waiting = self.least;
        for &(node, number) in &self.constants {
            waiting.push((node, Type::narrowest(number)));
        }
        for (node, ty) in self.fixed {
            types[node] = ty;
            is_fixed[node] = true;
            waiting.extend(self.flows.successors(node).map(|next| (next, ty)));
        }
        while let Some((node, ty)) = waiting.pop() {
            if !is_fixed[node] && rank(ty) > rank(types[node]) {
                types[node] = ty;
                waiting.extend(self.flows.successors(node).map(|next| (next, ty)));
            }
        }
        // LLVM may swap one NaN for another, and these bits may be an integer's.
        for (node, number) in self.constants {
            let ty = types[node];
            if !is_fixed[node] && ty.is_float() && ty.real(number).is_nan() {
                types[node] = Type::Int(ty.bits() as u8);
            }
        }
        types
    }
}

//! The call graph. Its nodes are the functions, then all C code, then the classes of closures.

use super::query::tail_calls;
use crate::graph::Graph;
use crate::ssa::{Action, Callee, Functions, Inst, Kind};
use cranelift_entity::EntityRef;

#[derive(Clone, Copy)]
pub struct CallNodes {
    /// The node of C code.
    pub foreign: usize,
    pub count: usize,
}

/// A closure's code in its class.
#[derive(Clone, Copy)]
pub struct Member {
    pub class: usize,
    pub code: usize,
}

pub struct Calls {
    pub nodes: CallNodes,
    pub members: Vec<Member>,
    /// The calls that grow the stack, from their callers to their callees.
    pub plain: Vec<(usize, usize)>,
    /// The tail calls. A class makes one to each of its members.
    pub tails: Graph,
    pub all: Graph,
    /// The most words that each node takes or is passed.
    pub passed: Vec<usize>,
}

impl CallNodes {
    pub fn of(self, callee: &Callee) -> usize {
        match *callee {
            Callee::Code(func) => func.index(),
            Callee::Thunk { class, .. } => self.class(class),
        }
    }

    fn class(self, class: usize) -> usize {
        self.foreign + 1 + class
    }

    pub fn is_class(self, node: usize) -> bool {
        node > self.foreign
    }

    /// The node that an instruction calls, if it is a call.
    pub fn called(self, inst: &Inst) -> Option<usize> {
        match &inst.action {
            Action::Call(callee) => Some(self.of(callee)),
            // The unwinder is C code too.
            Action::Op(operation) if operation.may_unwind() => Some(self.foreign),
            _ => None,
        }
    }
}

fn raise(most: &mut usize, words: usize) {
    *most = words.max(*most);
}

impl Calls {
    pub fn new(functions: &Functions, classes: usize) -> Calls {
        let nodes = CallNodes {
            foreign: functions.len(),
            count: functions.len() + 1 + classes,
        };
        let mut members = Vec::new();
        let mut plain = Vec::new();
        let mut tails = Graph::new(nodes.count);
        let mut passed = vec![0; nodes.count];
        for (func, function) in functions.iter() {
            let node = func.index();
            raise(&mut passed[node], function.params().len());
            match function.kind {
                Kind::Closure { class, .. } => members.push(Member {
                    class: nodes.class(class),
                    code: node,
                }),
                Kind::Declared(_) => plain.push((nodes.foreign, node)),
                Kind::Direct | Kind::Program | Kind::Absorbed => {}
            }
            for inst in function.insts() {
                if let Some(callee) = nodes.called(inst) {
                    plain.push((node, callee));
                }
                if let Action::Call(callee) = &inst.action {
                    raise(&mut passed[nodes.of(callee)], inst.args.len());
                }
            }
            for (callee, args) in tail_calls(function) {
                tails.add(node, nodes.of(callee));
                raise(&mut passed[nodes.of(callee)], args.len());
            }
        }
        for member in &members {
            tails.add(member.class, member.code);
        }
        let mut all = tails.clone();
        for &(from, to) in &plain {
            all.add(from, to);
        }
        Calls {
            nodes,
            members,
            plain,
            tails,
            all,
            passed,
        }
    }
}

//! Flow analysis of a whole CFG, with a second try if the command line must be counted.

use super::facts::Fact;
use super::flow::{Below, Flow, PointFacts};
use super::solve::solve;
use crate::cfg::{Cfg, Instr, Label, Operand};
use crate::graph::Graph;
use crate::prim::Operation;
use crate::term::Term;
use cranelift_entity::EntityRef;

/// What is compiled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// The declared functions, and the term itself.
    Whole,
    /// Only the declared functions.
    Declared,
}

pub fn analyse<'a>(term: &Term, cfg: &'a Cfg, scope: Scope) -> Flow<'a> {
    if scope == Scope::Declared {
        return solve(term, cfg, None);
    }
    // The command line has any length. Usually the term alone pops it, and nothing need vary.
    let hopeful = solve(term, cfg, Some(Below::Nothing));
    if must_count_command_line(&hopeful) {
        solve(term, cfg, Some(Below::More))
    } else {
        hopeful
    }
}

/// Whether, with the command line below, a code other than the term may pop more than it was
/// given, or one may call out only if nothing waits.
fn must_count_command_line(flow: &Flow<'_>) -> bool {
    // The nodes are the codes, and then one that stands for any such code.
    let hungry = flow.cfg.codes.len();
    let mut tails = Graph::new(hungry + 1);
    for point in flow.live_points() {
        let PointFacts { code, popped, .. } = flow.points[point];
        let from = code.index();
        let pops_too_many = code != Label::ROOT && popped >= flow.codes[code].params.len();
        match &flow.cfg.instrs[point] {
            _ if flow.codes[code].varies => tails.add(from, hungry),
            Instr::Pop { .. } if pops_too_many => tails.add(from, hungry),
            Instr::OpRet {
                operation: Operation::Call(_),
                ..
            } => tails.add(from, hungry),
            Instr::Tail { callee, .. } => match *callee {
                Operand::Label(label) => tails.add(from, label.index()),
                Operand::Loc(var) => {
                    for fact in flow.facts.of(var.index()) {
                        match fact {
                            Fact::Code(label) => tails.add(from, label.index()),
                            Fact::Escaped => tails.add(from, hungry),
                            Fact::Number | Fact::Data(_) => {}
                        }
                    }
                }
                Operand::Int(_) | Operand::Address(_) | Operand::Free(_) | Operand::Data(_) => {}
            },
            _ => {}
        }
    }
    tails.reached([Label::ROOT.index()])[hungry]
}

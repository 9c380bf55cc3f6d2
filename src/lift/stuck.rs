//! The smallest term that is stuck for each reason.

use crate::prim::{Op, Prim, Stuck};
use crate::term::{Arm, Binders, Comp, Constructor, Node, Operands, Pattern, Term, Value};

const ZERO: Value = Value::Int(0);

pub fn stuck_for(term: &mut Term, stuck: Stuck) -> Node {
    let comp = match stuck {
        Stuck::ForceNumber => Comp::Force(ZERO),
        Stuck::BranchOnThunk | Stuck::ComputeOnThunk => {
            let thunk = Value::Thunk(produce(term));
            misuse(term, stuck, thunk)
        }
        Stuck::ForceData | Stuck::BranchOnData | Stuck::ComputeOnData => {
            let name = term.intern("Stuck");
            let parts = Comp::Data(Constructor { name, fields: 0 }, Operands::new());
            let data = Value::Data(term.add(parts, 0));
            misuse(term, stuck, data)
        }
        Stuck::ForceArray | Stuck::BranchOnArray | Stuck::ComputeOnArray => {
            let array = term.named("array", 0);
            let rest = misuse(term, stuck, Value::Var(array));
            Comp::To(
                term.add(primitive(Op::Bytes, &[ZERO]), 0),
                array,
                term.add(rest, 0),
            )
        }
        Stuck::DivideByZero => Comp::core(Op::SDiv, ZERO, ZERO),
        Stuck::ArgumentWaits => Comp::Push(ZERO, produce(term)),
        Stuck::Uncaught => primitive(Op::Raise, &[ZERO]),
        Stuck::NoArgument => {
            let popped = term.named("_", 0);
            let result = term.named("_", 0);
            let pop = Comp::Pop(popped, produce(term));
            Comp::To(term.add(pop, 0), result, produce(term))
        }
        Stuck::NoArm => {
            let arm = Arm {
                pattern: Pattern::Int(1),
                binders: Binders::new(),
                body: produce(term),
                at: 0,
            };
            Comp::Match(ZERO, vec![arm])
        }
        Stuck::NoArray => primitive(Op::Length, &[ZERO]),
        Stuck::NegativeLength => primitive(Op::Bytes, &[Value::Int(-1)]),
        Stuck::OutOfBounds => {
            let array = term.named("array", 0);
            let get = primitive(Op::Get, &[Value::Var(array), ZERO]);
            Comp::To(
                term.add(primitive(Op::Bytes, &[ZERO]), 0),
                array,
                term.add(get, 0),
            )
        }
    };
    term.add(comp, 0)
}

fn produce(term: &mut Term) -> Node {
    term.add(Comp::Prd(ZERO), 0)
}

fn primitive(op: Op, operands: &[Value]) -> Comp {
    Comp::prim(Prim::word(op), operands)
}

fn misuse(term: &mut Term, stuck: Stuck, value: Value) -> Comp {
    match stuck {
        Stuck::ForceData | Stuck::ForceArray => Comp::Force(value),
        Stuck::BranchOnThunk | Stuck::BranchOnData | Stuck::BranchOnArray => {
            Comp::If0(value, produce(term), produce(term))
        }
        _ => Comp::core(Op::Add, value, ZERO),
    }
}

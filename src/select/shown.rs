//! What a debugger sees of the code: a line for each instruction, and a stack slot for each variable
//! that is a number.

use super::emitter::Emitter;
use crate::ir::{self, Instruction, Value};
use crate::prim::Type;
use crate::source::Offset;
use crate::ssa::{Action, Arg, Inst, Origin, Runtime, Variable};

/// Gives the code that follows this place in the source, or line 0 if it has none.
pub fn locate(emitter: &mut Emitter<'_>, at: Option<Offset>) {
    if let Some(scopes) = &mut emitter.scopes {
        let position = at.map_or((0, 0), |at| emitter.context.term.source.position(at));
        emitter.code.location = Some(scopes.reach(position));
    }
}

/// The same for an instruction. One that only brings values into a block has no place, so that a
/// breakpoint comes after it. One that looks after roots has that of the code before it.
pub fn locate_instruction(emitter: &mut Emitter<'_>, inst: &Inst) {
    use Runtime::{Above, Captured, Clear, Poll, Restore, Save};
    match inst.action {
        Action::Show(variable) if variable.origin == Origin::Parameter => {
            emitter.code.location = None;
        }
        Action::Show(variable) if variable.origin == Origin::Arrives => locate(emitter, None),
        Action::Field(_) | Action::Runtime(Captured) => locate(emitter, None),
        Action::Runtime(Save | Restore | Clear | Above | Poll) | Action::Select => {}
        _ => locate(emitter, Some(inst.at)),
    }
}

pub fn show(emitter: &mut Emitter<'_>, variable: Variable, arg: Arg, at: Offset) {
    let term = emitter.context.term;
    let held = arg.reg().map_or(Type::WORD, |reg| emitter.ty(reg));
    let name = term.text(variable.name);
    let slot = emitter
        .code
        .register(&format!("{name}.addr"), ir::Type::I64.pointer());
    let value = emitter.value(arg, Type::WORD);
    emitter.perform("cbpv.show", vec![slot.clone().into(), value]);
    let Some(scopes) = &mut emitter.scopes else {
        unreachable!("only a module with debug info shows variables");
    };
    let alloca = ir::Operation::Alloca {
        ty: ir::Type::I64,
        count: Value::integer(32, 1),
        align: None,
    };
    let mut alloca = Instruction::new(Some(slot), alloca);
    let (line, _) = term.source.position(at);
    alloca.notes.variable = Some(Box::new(scopes.declare(variable, name, held, line)));
    emitter.stack.slots.push(alloca);
}

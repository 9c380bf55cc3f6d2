//! One instruction of SSA, handed to the file that knows its kind.

use super::condition::test;
use super::emitter::Emitter;
use super::{call, matching, operation, shown, unwind};
use crate::ir::{Operation, Tail};
use crate::ssa::{Action, Inst};

/// `tail` is the marker that it gets if it calls the term's own code.
pub fn instruction(emitter: &mut Emitter<'_>, inst: &Inst, tail: Tail) {
    shown::locate_instruction(emitter, inst);
    match &inst.action {
        Action::Op(own) => operation::operation(emitter, own, inst),
        Action::Call(callee) => {
            let (mut call, ty) = call::own_call(emitter, callee, &inst.args);
            call.tail = tail;
            emitter.last_call = emitter.code.position();
            emitter.assign(inst.results[0], "result", ty, call.into());
        }
        Action::Close(code) => call::close(emitter, *code, inst),
        Action::Runtime(runtime) => call::runtime_call(emitter, *runtime, inst),
        Action::Caught(caught) => unwind::caught(emitter, *caught, inst),
        Action::Select => choose(emitter, inst),
        Action::Make(shape, home) => matching::make(emitter, *shape, *home, inst),
        Action::Field(field) => matching::field(emitter, *field, inst),
        Action::Show(variable) => shown::show(emitter, *variable, inst.args[0], inst.at),
    }
}

fn choose(emitter: &mut Emitter<'_>, inst: &Inst) {
    let ty = emitter.ty(inst.results[0]);
    let test = test(emitter, inst.args[0]);
    let (then, otherwise) = test.arrange(inst.args[1], inst.args[2]);
    let choice = Operation::Select {
        condition: test.condition,
        then: emitter.value(then, ty),
        otherwise: emitter.value(otherwise, ty),
    };
    emitter.assign(inst.results[0], "chosen", ty, choice);
}

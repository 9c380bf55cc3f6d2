//! A module for a target with 32-bit pointers, or with big-endian memory.
//!
//! In a term a pointer is still a 64-bit word, and memory is little-endian. So whatever could tell
//! the difference becomes a refusal here, and stops only a lift that reaches it. What is allowed is
//! listed, so that a new kind of instruction is refused until someone has thought about it.

mod loose;
mod sight;

use crate::ir::{
    Body, Global, Instruction, Kind, Module, Operation, Refusal, Refused, Value, WordFormat,
};
use loose::Loose;
use sight::{Intrinsics, Sight};

pub fn confine(module: &mut Module) {
    let format = WordFormat::of(&module.data_layout);
    if format == WordFormat::OF_TERMS {
        return;
    }
    let mut intrinsics: Intrinsics = Intrinsics::default();
    for global in &module.globals {
        if let Some(intrinsic) = global.function().and_then(|own| own.intrinsic.as_ref()) {
            intrinsics.insert(global.name.clone(), intrinsic.name.clone());
        }
    }
    let sight = Sight { format, intrinsics };
    for global in &mut module.globals {
        confine_global(&sight, global);
    }
}

fn refusal(format: WordFormat, what: &str) -> Refusal {
    let target = if format.is_big_endian {
        "a big-endian target"
    } else {
        "a target with 32-bit pointers"
    };
    let hint = "compile for x86_64 or aarch64; `ll2cbpv --list` says which functions lift as it is";
    Refusal::outside(&format!("on {target}, {what}")).with_hint(hint)
}

fn confine_global(sight: &Sight, global: &mut Global) {
    if let Err(what) = sight.check_global(global) {
        global.refusal = Some(refusal(sight.format, what));
    }
    if let Kind::Function(function) = &mut global.kind
        && let Some(body) = &mut function.body
    {
        confine_body(sight, body);
    }
}

fn confine_body(sight: &Sight, body: &mut Body) {
    let loose = Loose::of(body, sight.format);
    let refused = |what: &str, operands: Vec<Value>| {
        let refusal = refusal(sight.format, what);
        Operation::Refused(Box::new(Refused { refusal, operands }))
    };
    for block in body.blocks.values_mut() {
        for instruction in &mut block.instructions {
            if matches!(instruction.operation, Operation::Refused(_)) {
                continue;
            }
            let verdict = sight.check(instruction);
            if let Err(what) = verdict.and_then(|()| loose.check(instruction, sight)) {
                let operands = instruction.operation.operands().into_iter().cloned();
                instruction.operation = refused(what, operands.collect());
            }
        }
        // The place after a block's last instruction is its terminator's.
        let verdict = sight.check_terminator(&block.terminator);
        let operand = block.terminator.operand();
        if let Err(what) = verdict.and_then(|()| loose.check_unused(operand)) {
            let mut instruction = Instruction::new(None, refused(what, Vec::new()));
            instruction.notes.line = block.notes.line.clone();
            block.instructions.push(instruction);
        }
    }
}

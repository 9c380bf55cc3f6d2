//! The code of a function. Each instruction keeps its place in its block.

use super::loader::Loader;
use super::names::locals;
use super::operation::refusal_of;
use crate::ir::{
    Block, BlockData, Body, Instruction, Notes, Operation, Refusal, Refused, Register, SourceLine,
    Terminator,
};
use crate::load::raw::{Class, Opcode, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::sync::Arc;

impl<'m> Loader<'m> {
    pub fn body(&mut self, function: Value<'m>) -> Body {
        let mut body = self.outline(function);
        for (raw, block) in function.blocks().into_iter().zip(body.blocks.values_mut()) {
            self.fill(raw, block);
        }
        self.registers = FxHashMap::default();
        self.blocks = FxHashMap::default();
        body
    }

    /// All the registers, and the blocks with nothing in them: a phi may name what comes later.
    fn outline(&mut self, function: Value<'m>) -> Body {
        let mut body = Body::default();
        for (raw, name) in locals(function) {
            if raw.class() == Class::Block {
                self.blocks
                    .insert(raw, body.blocks.push(BlockData::new(name)));
                continue;
            }
            let register = Register {
                local: body.names.push(name),
                ty: self.ty(raw.ty()),
            };
            if body.blocks.is_empty() {
                body.params.push(register.clone());
            }
            self.registers.insert(raw, register);
        }
        body
    }

    fn fill(&mut self, raw: Value<'m>, block: &mut BlockData) {
        let mut instructions: SmallVec<[Value<'m>; 16]> = raw.instructions().collect();
        let last = instructions
            .pop()
            .expect("a verified block has a terminator");
        block.instructions.reserve_exact(instructions.len());
        for instruction in instructions {
            block.instructions.push(self.instruction(instruction));
        }
        // A terminator that is refused stands as an instruction, after which the block ends.
        if let Err(refusal) = self.terminate(last, block) {
            block.instructions.push(self.refused(last, refusal));
        }
    }

    fn instruction(&mut self, raw: Value<'m>) -> Instruction {
        self.admitted(raw)
            .unwrap_or_else(|refusal| self.refused(raw, refusal))
    }

    fn admitted(&mut self, raw: Value<'m>) -> Result<Instruction, Refusal> {
        Ok(Instruction {
            result: self.registers.get(&raw).cloned(),
            operation: self.operation(raw)?,
            flags: raw.flags(),
            notes: self.notes(raw)?,
        })
    }

    fn refused(&mut self, raw: Value<'m>, refusal: Refusal) -> Instruction {
        let mut operands = raw.operands();
        operands.retain(|operand| operand.class() != Class::Block);
        let operands = self.values(&operands);
        let operation = Operation::Refused(Box::new(Refused { refusal, operands }));
        let mut instruction = Instruction::new(self.registers.get(&raw).cloned(), operation);
        instruction.notes.line = self.source_line(raw);
        instruction
    }

    fn terminate(&mut self, raw: Value<'m>, block: &mut BlockData) -> Result<(), Refusal> {
        let successors = raw.successors();
        let targets: SmallVec<[Block; 2]> = successors.iter().map(|own| self.blocks[own]).collect();
        let operand = raw.operands().first().copied();
        block.notes = self.notes(raw)?;
        block.terminator = match (raw.opcode(), operand, &targets[..]) {
            (Some(Opcode::LLVMUnreachable), ..) => Terminator::Unreachable,
            (Some(Opcode::LLVMRet), ..) => Terminator::Return(operand.map(|own| self.value(own))),
            (Some(Opcode::LLVMBr), _, &[only]) => Terminator::Jump(only),
            (Some(Opcode::LLVMBr), Some(condition), &[then, otherwise]) => Terminator::Branch {
                condition: self.value(condition),
                then,
                otherwise,
                weights: None,
            },
            (Some(Opcode::LLVMSwitch), Some(subject), &[default, ref others @ ..]) => {
                let mut cases = Vec::with_capacity(others.len());
                for (case, &target) in raw.cases().zip(others) {
                    cases.push((self.constant(case), target));
                }
                Terminator::Switch {
                    subject: self.value(subject),
                    default,
                    cases,
                }
            }
            (Some(Opcode::LLVMIndirectBr), Some(address), _) => Terminator::Indirect {
                address: self.value(address),
                targets: targets.to_vec(),
            },
            (Some(Opcode::LLVMInvoke), _, &[next, pad]) => {
                block.instructions.push(self.admitted(raw)?);
                block.notes = Notes::default();
                Terminator::Unwind { next, pad }
            }
            (Some(Opcode::LLVMCallBr), _, &[next, ref labels @ ..]) => {
                block.instructions.push(self.admitted(raw)?);
                block.notes = Notes::default();
                let labels = labels.to_vec();
                Terminator::Goto { next, labels }
            }
            (Some(Opcode::LLVMResume), Some(landed), _) => Terminator::Resume(self.value(landed)),
            (opcode, ..) => return Err(refusal_of(opcode)),
        };
        Ok(())
    }

    fn notes(&mut self, raw: Value<'m>) -> Result<Notes, Refusal> {
        let mut metadata = Vec::new();
        for (kind, node) in self.kept_metadata(raw)? {
            metadata.push(self.attachment(kind, node));
        }
        Ok(Notes {
            variable: None,
            metadata: metadata.into(),
            line: self.source_line(raw),
        })
    }

    fn source_line(&mut self, raw: Value<'m>) -> Option<Arc<SourceLine>> {
        let (file, line) = raw.source_line()?;
        let is_same = |last: &Arc<SourceLine>| last.line == line && last.file == file;
        if !self.line.as_ref().is_some_and(is_same) {
            let file = file.into_owned();
            self.line = Some(Arc::new(SourceLine { file, line }));
        }
        self.line.clone()
    }
}

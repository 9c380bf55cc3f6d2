//! Writing a body, one instruction after another.

use super::body::{Block, BlockData, Body, Instruction, Terminator};
use super::name::Namer;
use super::operation::{Access, Operation};
use super::operator::{BinaryOp, CastOp, Predicate};
use super::types::Type;
use super::value::{Register, Value};

/// Each `name` that it takes is a wish: a suffix keeps it apart from the others.
#[derive(Default)]
pub struct Builder {
    body: Body,
    namer: Namer,
    /// Where instructions go. It is the entry, until another is chosen.
    current: Option<Block>,
}

impl Builder {
    /// A register that no instruction gives a value yet.
    pub fn register(&mut self, name: &str, ty: Type) -> Register {
        let local = self.body.names.push(self.namer.fresh(name));
        Register { local, ty }
    }

    pub fn param(&mut self, name: &str, ty: Type) -> Value {
        let register = self.register(name, ty);
        self.body.params.push(register.clone());
        register.into()
    }

    /// Adds an empty block after the others. The first is the entry.
    pub fn block(&mut self, name: &str) -> Block {
        let name = self.namer.fresh(name);
        self.body.blocks.push(BlockData::new(name))
    }

    pub fn switch_to(&mut self, block: Block) {
        self.current = Some(block);
    }

    fn current(&mut self) -> &mut BlockData {
        if self.body.blocks.is_empty() {
            self.block("entry");
        }
        &mut self.body.blocks[self.current.unwrap_or(Block::ENTRY)]
    }

    pub fn push(&mut self, result: Option<Register>, operation: Operation) {
        let instruction = Instruction::new(result, operation);
        self.current().instructions.push(instruction);
    }

    pub fn compute(&mut self, name: &str, ty: Type, operation: Operation) -> Value {
        let register = self.register(name, ty);
        self.push(Some(register.clone()), operation);
        register.into()
    }

    pub fn binary(&mut self, name: &str, op: BinaryOp, left: Value, right: Value) -> Value {
        self.compute(name, left.ty(), Operation::Binary(op, left, right))
    }

    pub fn compare(&mut self, name: &str, test: Predicate, left: Value, right: Value) -> Value {
        self.compute(name, Type::I1, Operation::Compare(test, left, right))
    }

    pub fn cast(&mut self, name: &str, op: CastOp, value: Value, to: Type) -> Value {
        self.compute(name, to, Operation::Cast(op, value))
    }

    pub fn load(&mut self, name: &str, ty: Type, address: Value) -> Value {
        let access = Access::default();
        self.compute(name, ty, Operation::Load { address, access })
    }

    /// Ends the block in hand.
    pub fn end(&mut self, terminator: Terminator) {
        self.current().terminator = terminator;
    }

    pub fn finish(self) -> Body {
        self.body
    }
}

//! Writing a body, one instruction after another.

use super::attribute::Prototype;
use super::body::{BlockData, Body, Instruction, Notes, Terminator};
use super::constant::Constant;
use super::global::Function;
use super::index::{Block, Node};
use super::metadata::Attachment;
use super::name::{Name, Namer};
use super::operation::{Access, Address, Call, Operation, Tail};
use super::operator::{BinaryOp, CastOp, Predicate};
use super::types::{FunctionType, Type};
use super::value::{Register, Value};

/// Each `name` that it takes is a wish: a suffix keeps it apart from the others.
#[derive(Default)]
pub struct Builder {
    body: Body,
    namer: Namer,
    /// Where instructions go. It is the entry, until another is chosen.
    current: Option<Block>,
    /// The `!dbg` that they get.
    pub location: Option<Node>,
}

impl Builder {
    /// A register that no instruction gives a value yet.
    pub fn register(&mut self, name: &str, ty: Type) -> Register {
        let local = self.body.names.push(self.namer.fresh(name));
        Register { local, ty }
    }

    pub fn param(&mut self, name: &str, ty: Type) -> Value {
        let register = self.register(name, ty);
        self.add_param(register)
    }

    pub fn add_param(&mut self, register: Register) -> Value {
        self.body.params.push(register.clone());
        register.into()
    }

    /// The name that a register was given. A constant has none.
    pub fn name_of(&self, value: &Value) -> Option<&Name> {
        Some(&self.body.names[value.local()?])
    }

    /// Adds an empty block after the others. The first is the entry.
    pub fn block(&mut self, name: &str) -> Block {
        let name = self.namer.fresh(name);
        self.body.blocks.push(BlockData::new(name))
    }

    /// Adds a block that [`Builder::name_block`] must name later, so that others choose first.
    pub fn unnamed_block(&mut self) -> Block {
        self.body.blocks.push(BlockData::new(Name::Number(0)))
    }

    pub fn name_block(&mut self, block: Block, name: &str) {
        self.body.blocks[block].name = self.namer.fresh(name);
    }

    pub fn switch_to(&mut self, block: Block) {
        self.current = Some(block);
    }

    fn current(&mut self) -> &mut BlockData {
        if self.body.blocks.is_empty() {
            self.block("entry");
        }
        let block = self.current_block();
        &mut self.body.blocks[block]
    }

    pub fn push(&mut self, result: Option<Register>, operation: Operation) {
        let instruction = Instruction {
            notes: self.notes(),
            ..Instruction::new(result, operation)
        };
        self.current().instructions.push(instruction);
    }

    fn notes(&self) -> Notes {
        let located = self.location.map(|node| Attachment { kind: "dbg", node });
        Notes {
            metadata: located.into_iter().collect(),
            ..Notes::default()
        }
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

    pub fn store(&mut self, value: Value, address: Value) {
        let access = Access::default();
        let store = Operation::Store {
            value,
            address,
            access,
        };
        self.push(None, store);
    }

    /// The address `index` elements after `base`, which is a typed pointer.
    pub fn offset(&mut self, name: &str, base: Value, index: Value) -> Value {
        let ty = base.ty();
        let address = Address::new(pointee(&ty).clone(), base, vec![index]);
        self.compute(name, ty, address.into())
    }

    /// Room for `count` values of the type `ty`.
    pub fn alloca(&mut self, name: &str, ty: Type, count: Value, align: Option<u64>) -> Value {
        let pointer = ty.clone().pointer();
        self.compute(name, pointer, Operation::Alloca { ty, count, align })
    }

    /// A call that has a result.
    pub fn call(&mut self, name: &str, call: Call) -> Value {
        self.compute(name, call.prototype.ty.result.clone(), call.into())
    }

    /// A call that has no result, or whose result is not needed.
    pub fn perform(&mut self, call: Call) {
        self.push(None, call.into());
    }

    /// A call, and its result unless that is `void`.
    pub fn call_for_any(&mut self, name: &str, call: Call) -> Option<Value> {
        if call.prototype.ty.result == Type::Void {
            self.perform(call);
            return None;
        }
        Some(self.call(name, call))
    }

    /// Gives the phi nodes of `to`, in order, their values on an edge from `from`.
    pub fn arrive(&mut self, from: Block, to: Block, values: Vec<Value>) {
        let instructions = &mut self.body.blocks[to].instructions;
        for (instruction, value) in instructions.iter_mut().zip(values) {
            if let Operation::Phi(edges) = &mut instruction.operation {
                edges.push((from, value));
            }
        }
    }

    /// Puts `instructions` before all others of the entry block.
    pub fn prepend(&mut self, instructions: Vec<Instruction>) {
        let entry = &mut self.body.blocks[Block::ENTRY];
        entry.instructions.splice(..0, instructions);
    }

    /// Ends the block in hand with a branch that has no weights.
    pub fn branch(&mut self, condition: Value, then: Block, otherwise: Block) {
        self.end(Terminator::Branch {
            condition,
            then,
            otherwise,
            weights: None,
        });
    }

    /// Ends the block in hand.
    pub fn end(&mut self, terminator: Terminator) {
        self.current().notes = self.notes();
        self.current().terminator = terminator;
    }

    pub fn current_block(&self) -> Block {
        self.current.unwrap_or(Block::ENTRY)
    }

    /// How many instructions the block in hand has.
    pub fn position(&mut self) -> usize {
        self.current().instructions.len()
    }

    /// Ends the block in hand after the instruction at `position`. The others move to `next`, which
    /// is empty.
    pub fn end_after(&mut self, position: usize, terminator: Terminator, next: Block) {
        self.body.blocks[next].instructions = self.current().instructions.split_off(position + 1);
        self.end(terminator);
    }

    pub fn finish(mut self) -> Body {
        // Most blocks are short, and their spare room would be much of a large module's memory.
        for block in self.body.blocks.values_mut() {
            block.instructions.shrink_to_fit();
        }
        self.body.blocks.shrink_to_fit();
        self.body
    }

    /// The function with this body, C's convention and no attributes.
    pub fn finish_function(self, result: Type) -> Function {
        let params: Vec<Type> = self.body.params.iter().map(|own| own.ty.clone()).collect();
        let prototype = Prototype::new(FunctionType::new(params, result));
        Function::new(prototype, Some(self.finish()))
    }
}

fn pointee(ty: &Type) -> &Type {
    match ty {
        Type::Pointer(Some(pointee)) => pointee,
        _ => panic!("`{ty}` is not a typed pointer"),
    }
}

impl Call {
    /// A plain call through a typed pointer, which gives the type of the function.
    pub fn to(callee: impl Into<Value>, mut arguments: Vec<Value>) -> Call {
        arguments.shrink_to_fit();
        let callee: Value = callee.into();
        let prototype = match pointee(&callee.ty()) {
            Type::Function(ty) => Prototype::new(ty.clone()),
            other => panic!("`{other}` is not a function"),
        };
        Call {
            callee,
            arguments,
            prototype,
            tail: Tail::Unmarked,
            bundles: Vec::new(),
        }
    }
}

impl Constant {
    /// A typed pointer to the global `name`, whose own type is `ty`.
    pub fn pointer_to(name: impl Into<Name>, ty: Type) -> Constant {
        Constant::global(name.into(), ty.pointer())
    }

    /// The same typed pointer, as one to `wanted`.
    pub fn pointing_to(&self, wanted: &Type) -> Constant {
        if pointee(&self.ty()) == wanted {
            return self.clone();
        }
        self.clone().cast(CastOp::BitCast, wanted.clone().pointer())
    }
}

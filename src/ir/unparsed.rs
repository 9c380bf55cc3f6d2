//! Instructions and entities whose parts are still text. With them `load` mends an input that LLVM
//! cannot parse yet. Each prints on one line, so that the input's lines keep their numbers.

use super::name::Name;

pub struct Operand {
    pub ty: String,
    pub value: String,
}

pub enum Operation {
    /// One in the input's own words.
    Restated {
        opcode: String,
        /// With its predicate, if it has one.
        flags: String,
        operands: Vec<String>,
    },
    InsertValue {
        aggregate: Operand,
        member: Operand,
        index: usize,
    },
    InsertElement {
        lanes: usize,
        vector: String,
        element: Operand,
        index: usize,
    },
    /// It does nothing but name this global.
    Mention(String),
}

pub struct Instruction {
    pub result: Name,
    pub operation: Operation,
}

/// A function of no parameters and one block.
pub struct Function {
    pub name: Name,
    pub instructions: Vec<Instruction>,
    pub result: Operand,
}

/// What a module uses and lacks. Each name has its sigil.
pub enum Entity {
    Function(Declaration),
    /// Of another module, and of unknown size.
    Data(String),
    ThreadLocalData(String),
    Comdat(String),
    OpaqueType(String),
    EmptyNode(u32),
}

pub struct Declaration {
    /// With the calling convention and the attributes that stand before it.
    pub result: String,
    pub name: String,
    pub params: Vec<String>,
    pub returns_twice: bool,
}

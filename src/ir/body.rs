//! The code of a function: its blocks and their instructions.

use super::constant::Constant;
use super::index::{Block, Local, Node};
use super::metadata::Attachment;
use super::name::Name;
use super::operation::Operation;
use super::operator::Flags;
use super::types::Type;
use super::value::{Register, Value};
use cranelift_entity::PrimaryMap;
use smallvec::{SmallVec, smallvec};
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Body {
    pub params: Vec<Register>,
    /// In the order of the text. The first is the entry.
    pub blocks: PrimaryMap<Block, BlockData>,
    /// No two locals or blocks have one name.
    pub names: PrimaryMap<Local, Name>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct BlockData {
    pub name: Name,
    pub instructions: Vec<Instruction>,
    pub terminator: Terminator,
    /// Those of the terminator.
    pub notes: Notes,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Instruction {
    /// A store has none, and a call need not name its own.
    pub result: Option<Register>,
    pub operation: Operation,
    pub flags: Flags,
    pub notes: Notes,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Terminator {
    Return(Option<Value>),
    Jump(Block),
    Branch {
        condition: Value,
        then: Block,
        otherwise: Block,
        /// How likely each of the two is.
        weights: Option<[u32; 2]>,
    },
    Switch {
        subject: Value,
        default: Block,
        cases: Vec<(Constant, Block)>,
    },
    /// A jump to the address of one of the targets.
    Indirect {
        address: Value,
        targets: Vec<Block>,
    },
    /// The block's last instruction is a call, and the two together are an `invoke`.
    Unwind {
        next: Block,
        pad: Block,
    },
    /// The same for a `callbr`, whose assembly may jump to one of the labels.
    Goto {
        next: Block,
        labels: Vec<Block>,
    },
    Resume(Value),
    Unreachable,
}

/// What is attached to an instruction.
#[derive(Clone, Debug, Default)]
pub struct Notes {
    pub metadata: Box<[Attachment]>,
    /// It is for messages, and is neither printed nor compared.
    pub line: Option<Arc<SourceLine>>,
    /// What an `alloca` holds, for a debugger.
    pub variable: Option<Box<HeldVariable>>,
}

#[derive(Clone, Debug)]
pub struct HeldVariable {
    pub variable: Node,
    pub location: Node,
}

#[derive(Debug, PartialEq, Eq)]
pub struct SourceLine {
    pub file: String,
    pub line: u32,
}

/// The place of an instruction. The index after a block's last one is its terminator's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Site {
    pub block: Block,
    pub index: u32,
}

impl Body {
    pub fn instructions(&self) -> impl DoubleEndedIterator<Item = &Instruction> {
        self.blocks.values().flat_map(|block| &block.instructions)
    }

    /// Every value that an instruction or a terminator uses, in order.
    pub fn operands(&self) -> impl Iterator<Item = &Value> {
        self.blocks.values().flat_map(|block| {
            let instructions = block.instructions.iter();
            let operands = instructions.flat_map(|instruction| instruction.operation.operands());
            operands.chain(block.terminator.operand())
        })
    }

    /// The instruction there, unless it is a terminator.
    pub fn at(&self, site: Site) -> Option<&Instruction> {
        let block = &self.blocks[site.block];
        block.instructions.get(site.index as usize)
    }

    pub fn notes(&self, site: Site) -> &Notes {
        match self.at(site) {
            Some(instruction) => &instruction.notes,
            None => &self.blocks[site.block].notes,
        }
    }
}

impl BlockData {
    /// A block that does nothing yet.
    pub fn new(name: Name) -> BlockData {
        BlockData {
            name,
            instructions: Vec::new(),
            terminator: Terminator::Unreachable,
            notes: Notes::default(),
        }
    }
}

impl Instruction {
    pub fn new(result: Option<Register>, operation: Operation) -> Instruction {
        Instruction {
            result,
            operation,
            flags: Flags::NONE,
            notes: Notes::default(),
        }
    }

    /// The type of its register.
    pub fn ty(&self) -> &Type {
        match &self.result {
            Some(result) => &result.ty,
            None => &Type::Void,
        }
    }

    pub fn local(&self) -> Option<Local> {
        self.result.as_ref().map(|result| result.local)
    }
}

impl Terminator {
    pub fn operand(&self) -> Option<&Value> {
        match self {
            Terminator::Return(value) => value.as_ref(),
            Terminator::Branch { condition, .. } => Some(condition),
            Terminator::Switch { subject, .. } => Some(subject),
            Terminator::Indirect { address, .. } => Some(address),
            Terminator::Resume(landed) => Some(landed),
            Terminator::Jump(_)
            | Terminator::Goto { .. }
            | Terminator::Unwind { .. }
            | Terminator::Unreachable => None,
        }
    }

    pub fn successors(&self) -> SmallVec<[Block; 2]> {
        match self {
            Terminator::Return(_) | Terminator::Resume(_) | Terminator::Unreachable => {
                SmallVec::new()
            }
            Terminator::Unwind { next, pad } => smallvec![*next, *pad],
            Terminator::Jump(target) => smallvec![*target],
            Terminator::Branch {
                then, otherwise, ..
            } => smallvec![*then, *otherwise],
            Terminator::Switch { default, cases, .. } => {
                let mut targets: SmallVec<[Block; 2]> = smallvec![*default];
                targets.extend(cases.iter().map(|(_, target)| *target));
                targets
            }
            Terminator::Goto { next, labels } => {
                [next].into_iter().chain(labels).copied().collect()
            }
            Terminator::Indirect { targets, .. } => targets[..].into(),
        }
    }
}

impl Notes {
    /// The metadata of this kind.
    pub fn get(&self, kind: &str) -> Option<Node> {
        let found = self.metadata.iter().find(|own| own.kind == kind);
        found.map(|own| own.node)
    }
}

impl PartialEq for Notes {
    fn eq(&self, other: &Notes) -> bool {
        self.metadata == other.metadata
    }
}

//! The function in hand: its IR, its SSA so far, and how the two correspond.

use super::slots::Slot;
use crate::ir::{self, Instruction, Local, Operation, Prototype, Site, Value};
use crate::prim::{ALLOCA_ALIGNMENT, Op, Type};
use crate::read::declare::Reader;
use crate::read::plan::{Copied, Plan, Poison};
use crate::read::source::{Global, Source, Survey};
use crate::read::words::{Builder, Words};
use crate::ssa::{Arg, Block, Reg};
use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

pub struct Body<'r, 'm> {
    pub reader: &'r mut Reader<'m>,
    pub source: &'m Source<'m>,
    pub plan: &'m Plan<'m>,

    pub function: Global<'m>,
    pub prototype: &'m Prototype,
    pub ir: &'m ir::Body,
    pub survey: &'m Survey<'m>,
    /// The instruction that gives each register its value. A parameter has none.
    pub definitions: SecondaryMap<Local, Option<&'m Instruction>>,
    /// For each edge, what it gives to the phi nodes of its target.
    pub edges: FxHashMap<(ir::Block, ir::Block), SmallVec<[&'m Value; 2]>>,
    /// The allocas that may share their memory.
    pub slots: FxHashMap<Local, Slot>,
    /// The instruction that is being read.
    pub site: Option<Site>,

    pub build: Builder,
    pub values: SecondaryMap<Local, Option<Words>>,
    pub blocks: SecondaryMap<ir::Block, Block>,
    /// The first alloca, whose release frees them all.
    pub frame: Option<Arg>,
    pub va_list: Option<Arg>,
    /// What the `asm goto` that ends the block has produced.
    pub taken_label: Option<Arg>,
    /// Results whose operation would be stuck on a thunk, and so must stay.
    pub kept: FxHashSet<Reg>,
    pub watch: Watch,
}

/// What the checks of a run's promises know of the function.
#[derive(Default)]
pub struct Watch {
    /// The argument that it promises to return.
    pub returned: Option<Words>,
    /// The registers that are used other than by loads and stores at their own type.
    pub exposed: FxHashSet<Local>,
    /// The allocas that are dead until a marker starts their lifetime.
    pub started: FxHashSet<Local>,
}

/// The words that a call passes in place of an argument's own, by the argument's index.
pub type Lent = FxHashMap<usize, Words>;

impl<'r, 'm> Body<'r, 'm> {
    pub fn new(
        reader: &'r mut Reader<'m>,
        function: Global<'m>,
        prototype: &'m Prototype,
        ir: &'m ir::Body,
    ) -> Body<'r, 'm> {
        let source = reader.source;
        let plan = reader.plan;
        let mut definitions = SecondaryMap::with_capacity(ir.names.len());
        for instruction in ir.instructions() {
            if let Some(local) = instruction.local() {
                definitions[local] = Some(instruction);
            }
        }
        let mut build = Builder::new(function.name());
        build.may_be_unset = plan.may_be_unset;
        Body {
            reader,
            source,
            plan,
            function,
            prototype,
            ir,
            survey: source.survey(function),
            definitions,
            edges: FxHashMap::default(),
            slots: FxHashMap::default(),
            site: None,
            build,
            values: SecondaryMap::with_capacity(ir.names.len()),
            blocks: SecondaryMap::with_default(Block::ENTRY),
            frame: None,
            va_list: None,
            taken_label: None,
            kept: FxHashSet::default(),
            watch: Watch::default(),
        }
    }

    pub fn marks_poison(&self) -> bool {
        self.plan.poison == Poison::Marked
    }

    /// Whether the term tells the interpreter of the module's promises. Closures of ours make none.
    pub fn is_watched(&self) -> bool {
        self.marks_poison() && !self.source.has_closures
    }

    pub fn definition(&self, value: &Value) -> Option<&'m Instruction> {
        self.definitions[value.local()?]
    }

    /// The operation that gave a value.
    pub fn origin(&self, value: &Value) -> Option<&'m Operation> {
        Some(&self.definition(value)?.operation)
    }

    /// The instruction after the one in hand, or else the terminator.
    pub fn next(&self) -> Option<Next<'m>> {
        let site = self.site?;
        let block = &self.ir.blocks[site.block];
        Some(match block.instructions.get(site.index as usize + 1) {
            Some(instruction) => Next::Instruction(instruction),
            None => Next::Terminator(&block.terminator),
        })
    }

    /// The intrinsic that a call calls, if it calls one.
    pub fn intrinsic_of(&self, call: &ir::Call) -> Option<&'m ir::Intrinsic> {
        let callee = self.source.global_in(&call.callee)?;
        callee.ir.function()?.intrinsic.as_ref()
    }

    pub fn alloca(&mut self, size: Arg, align: u32) -> Arg {
        if align > ALLOCA_ALIGNMENT {
            return self.alloca_within(size, align.into());
        }
        let address = self
            .build
            .emit(Op::Alloca, Type::WORD, &[size, Arg::Int(align.into())]);
        if self.build.block == Block::ENTRY {
            self.frame.get_or_insert(address);
        }
        address
    }

    /// For more alignment than `@alloca` gives: the first such address in a larger block.
    fn alloca_within(&mut self, size: Arg, align: i64) -> Arg {
        let room = self.build.word(Op::Add, size, Arg::Int(align));
        let block = self.alloca(room, 16);
        let negated = self.build.word(Op::Sub, Arg::Int(0), block);
        let padding = self.build.word(Op::And, negated, Arg::Int(align - 1));
        self.build.word(Op::Offset, block, padding)
    }

    pub fn stack_copy(&mut self, original: Arg, copied: Copied) -> Arg {
        let size = Arg::Int(copied.size.into());
        let copy = self.alloca(size, copied.align);
        self.build
            .emit(Op::ByvalMemcpy, Type::WORD, &[copy, original, size]);
        copy
    }

    pub fn release_frame(&mut self) {
        if let Some(frame) = self.frame {
            self.build.emit(Op::Release, Type::WORD, &[frame]);
        }
    }
}

pub enum Next<'m> {
    Instruction(&'m Instruction),
    Terminator(&'m ir::Terminator),
}

//! The way through a function: its parameters, its blocks in order, and the tidying at the end.

use super::body::Body;
use super::data::check_fields;
use super::slots;
use super::unwind::landing_of;
use super::values::spelling;
use crate::graph::Graph;
use crate::ir::{self, Instruction, Operation, Position, Register, Site};
use crate::prim::{Op, Prim};
use crate::read::declare::Reader;
use crate::read::failure::Obstacle;
use crate::read::refusal::Read;
use crate::read::source::Global;
use crate::read::words::{Words, ZERO, leaves};
use crate::ssa::{Action, Block, Function, Inst, Params, Role, Runtime};
use cranelift_entity::EntityRef;
use smallvec::smallvec;

/// Gives a definition that is waiting its code.
pub fn read_function<'m>(reader: &mut Reader<'m>, global: Global<'m>) -> Result<(), Obstacle<'m>> {
    if let Some(refusal) = &global.ir.refusal {
        return Err(Obstacle::at(global)(refusal.clone()));
    }
    let (Some(prototype), Some(ir)) = (global.prototype(), global.ir.body()) else {
        unreachable!("only a definition waits to be read");
    };
    let mut body = Body::new(reader, global, prototype, ir);
    if let Err(refusal) = body.whole() {
        let site = body.site;
        return Err(Obstacle {
            global,
            site,
            refusal,
        });
    }
    let function = body.finish();
    check_fields(&function, &reader.shapes).map_err(Obstacle::at(global))?;
    reader.functions[reader.funcs[&global]] = function;
    Ok(())
}

/// The blocks that can run, each after its dominators.
fn order(body: &ir::Body) -> Vec<ir::Block> {
    let mut graph = Graph::new(body.blocks.len());
    for (block, data) in body.blocks.iter() {
        for next in data.terminator.successors().into_iter().rev() {
            graph.add(block.index(), next.index());
        }
    }
    let order = graph.reverse_postorder([0]);
    order.into_iter().map(ir::Block::new).collect()
}

fn is_alloca(instruction: &Instruction) -> bool {
    matches!(instruction.operation, Operation::Alloca { .. })
}

impl<'m> Body<'_, 'm> {
    fn whole(&mut self) -> Read<()> {
        let prepared = self.source.prepared(self.function);
        if prepared.is_promoted && self.survey.has_allocas {
            self.slots = slots::share(self.source.layout, self.ir);
        }
        self.check_intact()?;
        self.params()?;
        // A `setjmp` needs its frame to outlast what would be tail calls.
        let returns_twice = prepared.returns_twice && !self.function.is_switch();
        let entry = &self.ir.blocks[ir::Block::ENTRY];
        let starts_bare = self.survey.has_allocas && !entry.instructions.iter().any(is_alloca);
        if returns_twice || starts_bare {
            self.alloca(ZERO, 1);
        }
        let order = order(self.ir);
        for &block in &order[1..] {
            self.open_block(block)?;
        }
        for block in order {
            self.block(block)?;
        }
        Ok(())
    }

    fn params(&mut self) -> Read<()> {
        for (index, param) in self.ir.params.iter().enumerate() {
            if self.source.is_hidden(self.function, index) {
                self.values[param.local] = Some(smallvec![ZERO]);
            } else {
                self.parameter(Block::ENTRY, param)?;
            }
        }
        if self.prototype.ty.is_variadic {
            let name = self.reader.term.intern("rest");
            self.va_list = Some(
                self.build
                    .function
                    .param(Block::ENTRY, Some(name), Role::Number),
            );
        }
        // Another build may answer `llvm.is.constant` or `llvm.objectsize` otherwise.
        if self.marks_poison() && self.source.prepared(self.function).has_answers {
            self.build.require(ZERO);
        }
        self.enter_function();
        for (index, param) in self.ir.params.iter().enumerate() {
            let value: ir::Value = param.clone().into();
            self.check_own_promises(Position::Param(index), &value)?;
            if let Some(copied) = self.plan.copied(self.prototype.param(index))? {
                let original = self.word(&value)?;
                let copy = self.stack_copy(original, copied);
                self.bind(param.local, smallvec![copy], 0);
            }
        }
        self.restrict_function()
    }

    fn parameter(&mut self, block: Block, register: &Register) -> Read<()> {
        let mut words = Words::new();
        for _ in leaves(&register.ty)? {
            words.push(self.build.function.param(block, None, Role::Number));
        }
        self.bind(register.local, words, 0);
        Ok(())
    }

    /// Makes the SSA block, whose parameters are the phi nodes.
    fn open_block(&mut self, block: ir::Block) -> Read<()> {
        let data = &self.ir.blocks[block];
        let name = self.reader.term.intern(&spelling(&data.name, 'b'));
        let target = self.build.function.block(Some(name));
        self.blocks[block] = target;
        for (index, phi) in (0..).zip(&data.instructions) {
            self.site = Some(Site { block, index });
            let (edges, result) = match (&phi.operation, &phi.result) {
                (Operation::Phi(edges), Some(result)) => (edges, result),
                _ => break,
            };
            self.parameter(target, result)?;
            for (from, value) in edges {
                // A block that has several edges to this one is named for each.
                let given = self.edges.entry((*from, block)).or_default();
                if given.len() == index as usize {
                    given.push(value);
                }
            }
        }
        // A pad takes the exception and the selector as two more.
        if let Some(result) = landing_of(data).and_then(|landing| landing.result.as_ref()) {
            self.parameter(target, result)?;
        }
        Ok(())
    }

    fn block(&mut self, block: ir::Block) -> Read<()> {
        let data = &self.ir.blocks[block];
        let is_switch = self.function.is_switch();
        self.build.block = self.blocks[block];
        for (index, instruction) in (0..).zip(&data.instructions) {
            if is_switch && !self.outlives_switch(instruction) {
                continue;
            }
            self.site = Some(Site { block, index });
            self.instruction(instruction)?;
            if std::mem::take(&mut self.build.has_ended) {
                return Ok(());
            }
        }
        let index = data.instructions.len() as u32;
        self.site = Some(Site { block, index });
        self.terminator(block, &data.terminator)
    }

    fn finish(self) -> Function {
        // A load that nothing uses can still break a promise.
        let keeps_loads = self.is_watched();
        let is_idle = |inst: &Inst| {
            let is_load = inst.prim().is_some_and(|prim| prim.op == Op::Load);
            let is_kept = inst.results.iter().any(|result| self.kept.contains(result));
            (is_pure(inst) || (is_load && !keeps_loads)) && !is_kept
        };
        let mut function = self.build.function;
        function.merge_blocks();
        if self.source.has_closures {
            function.remove_constant_params(|_| true);
        }
        function.remove_unused(is_idle, Params::Removed);
        function
    }
}

fn is_pure(inst: &Inst) -> bool {
    let last = inst.args.last().and_then(|arg| arg.int());
    let is_safe = |prim: Prim| prim.is_safe(last) || prim.op == Op::Take;
    match inst.action {
        Action::Caught(_)
        | Action::Select
        | Action::Close(_)
        | Action::Make(..)
        | Action::Field(_)
        | Action::Runtime(Runtime::Captured) => true,
        _ => inst.prim().is_some_and(is_safe),
    }
}

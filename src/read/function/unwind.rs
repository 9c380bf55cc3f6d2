//! Exceptions. Each `invoke` gets a handler of its own, which jumps to the pad that LLVM has.

use super::body::{Body, Next};
use crate::error::clip;
use crate::ir::{self, Constant, Instruction, Operation, Terminator, Value};
use crate::prim::Op;
use crate::read::refusal::{Read, outside};
use crate::read::words::{Words, ZERO, leaves};
use crate::ssa::{Action, Arg, Caught, Exit};
use crate::term::{Catches, Clause, Thrown};
use smallvec::smallvec;

/// The routine of a module that `cbpv2ll` wrote from a term with `@catch`.
const OURS: &str = "cbpv.personality";

/// The `landingpad` of a block, which follows its phi nodes.
pub fn landing_of(block: &ir::BlockData) -> Option<&Instruction> {
    let is_phi = |own: &&Instruction| matches!(own.operation, Operation::Phi(_));
    let first = block.instructions.iter().find(|own| !is_phi(own))?;
    matches!(first.operation, Operation::Landing { .. }).then_some(first)
}

impl Body<'_, '_> {
    /// If the call that was just made is an `invoke`, ends the block there. The rest of the
    /// instruction is read into the block for its result.
    pub fn guard_call(&mut self, call: &ir::Call) -> Read<()> {
        let (Some(site), Some(Next::Terminator(&Terminator::Unwind { pad, .. }))) =
            (self.site, self.next())
        else {
            return Ok(());
        };
        if !self.plan.may_unwind(call) {
            return Ok(());
        }
        let Some(landing) = landing_of(&self.ir.blocks[pad]) else {
            return outside("a funclet");
        };
        let catches = self.catches(landing)?;
        let next = self.build.function.block(None);
        let handler = self.build.function.block(None);
        self.build.exit(Exit::Try(next, handler, catches.clone()));
        self.build.block = handler;
        let mut caught: Words = smallvec![ZERO; 2];
        for (word, &own) in caught.iter_mut().zip(Caught::by(&catches)) {
            *word = self.build.act(Action::Caught(own), &[]);
            let name = if own == Caught::Selector {
                "which"
            } else {
                "e"
            };
            let name = self.reader.term.intern(name);
            self.build.function.christen(*word, Some(name));
        }
        // The watch has not been told of the frames that were left.
        if self.is_watched() {
            self.doubt();
        }
        self.jump_with(site.block, pad, &caught)?;
        self.build.block = next;
        Ok(())
    }

    fn catches(&mut self, landing: &Instruction) -> Read<Catches> {
        let function = self.function.ir.function();
        let routine = function.and_then(|own| own.personality.as_ref());
        let (
            Some(routine),
            Operation::Landing {
                is_cleanup,
                clauses,
            },
        ) = (routine, &landing.operation)
        else {
            unreachable!("the verifier has checked the pad");
        };
        let types = leaves(landing.ty())?;
        if types.len() != 2 || types[0].bits() != 64 {
            return outside("a landing pad that does not give a pointer and a selector");
        }
        if routine.symbol().is_some_and(|name| name.text() == OURS) {
            return Ok(Catches::Raised);
        }
        self.reader.use_personality(routine)?;
        let mut all: Vec<Clause> = Vec::new();
        for clause in clauses.iter().filter_map(Value::constant) {
            all.push(self.clause(clause)?);
        }
        if *is_cleanup {
            all.push(Clause::Cleanup);
        }
        Ok(Catches::Landing(all.into()))
    }

    fn clause(&mut self, clause: &Constant) -> Read<Clause> {
        let ir::Type::Array(..) = clause.ty() else {
            let thrown = self.thrown(clause)?;
            return Ok(Clause::Type(thrown, self.reader.selector(thrown)));
        };
        let mut allowed: Vec<Thrown> = Vec::new();
        for index in 0..leaves(&clause.ty())?.len() {
            let Some(member) = clause.member(index) else {
                return outside("this filter");
            };
            allowed.push(self.thrown(&member)?);
        }
        Ok(Clause::Filter(allowed))
    }

    fn thrown(&mut self, description: &Constant) -> Read<Thrown> {
        if description.is_zero() {
            return Ok(None);
        }
        self.reader.address(description).map(Some)
    }

    /// `llvm.eh.typeid.for`.
    pub fn type_selector(&mut self, description: &Value) -> Read<Words> {
        let Some(description) = description.constant() else {
            let name = clip(self.function.name(), 60);
            return outside(&format!("a type that `{name}` works out as it runs"));
        };
        let thrown = self.thrown(description)?;
        Ok(smallvec![Arg::Int(self.reader.selector(thrown))])
    }

    pub fn resume(&mut self, landed: &Value) -> Read<()> {
        let exception = self.word(landed)?;
        self.effect(Op::Resume, &[exception]);
        self.build.exit(Exit::Never);
        Ok(())
    }
}

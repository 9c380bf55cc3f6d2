//! Atomic instructions and fences. Each stays one operation, with its ordering and its scope.

use super::body::Body;
use crate::ir::{self, AtomicKind};
use crate::prim::{Atomic, Op, Operation, is_scope_name};
use crate::read::refusal::{Read, outside};
use crate::read::words::{Words, c_type};
use crate::ssa::{Action, Args};
use std::sync::Arc;

impl Body<'_, '_> {
    /// `result` is the type of the instruction.
    pub fn atomic(&mut self, own: &ir::Atomic, result: &ir::Type) -> Read<Words> {
        let mut operands: Vec<&ir::Value> = own.operands.iter().collect();
        if own.kind == AtomicKind::Store {
            operands.reverse();
        }
        let ty = match operands[..] {
            [] => None,
            [_] => Some(c_type(result)?),
            [.., value] => Some(c_type(&value.ty())?),
        };
        let mut atomic = Atomic {
            kind: own.kind,
            ty,
            ordering: own.ordering,
            scope: own.scope.clone(),
            is_volatile: own.access.is_volatile,
            align: None,
        };
        let size = u64::from(atomic.alignment());
        let lesser = own.access.align.filter(|&align| align < size);
        atomic.align = lesser.map(|align| align as u32);
        if atomic.fault().is_some() || !own.scope.as_deref().is_none_or(is_scope_name) {
            return outside("this form of an atomic operation");
        }
        let mut args = Args::new();
        for operand in operands {
            args.extend(self.words(operand)?);
        }
        // The watch does not see these accesses as LLVM's rules have them.
        if self.is_watched() {
            self.doubt();
        }
        let count = atomic.result_words().len();
        let bits = atomic.bits();
        let action = Action::Op(Operation::Atomic(Arc::new(atomic)));
        let first = self.build.act(action, &args);
        let mut words = self.build.given(first, count);
        // The term's `cmpxchg` is never weak, so it has succeeded if it found what it expected.
        if let AtomicKind::CompareExchange(_) = own.kind {
            let expected = &args[1..=count];
            words.push(self.build.compare(Op::Eq, bits, &words, expected));
        }
        Ok(words)
    }
}

//! What a term declares and calls but does not interpret: assembly, and most of LLVM's intrinsics.

use super::body::{Body, Next};
use crate::ir::{self, Call, Terminator};
use crate::prim::{CType, Op, Operation, Param, Signature, Type};
use crate::read::refusal::Read;
use crate::read::words::{Words, leaves};
use crate::ssa::{Action, Arg};
use crate::term::Symbol;
use std::sync::Arc;

/// LLVM 14 knows these only by their old names, which every later one reads too.
const OLDER_NAMES: [(&str, &str); 2] = [
    ("llvm.get.rounding", "llvm.flt.rounds"),
    ("llvm.thread.pointer.p0", "llvm.thread.pointer"),
];

impl Body<'_, '_> {
    /// Returns the first word of the result.
    fn call_carried(
        &mut self,
        symbol: Symbol,
        signature: Arc<Signature>,
        call: &Call,
    ) -> Read<Arg> {
        self.reader.needs_origin = true;
        let mut args: Vec<Arg> = vec![Arg::Address(symbol)];
        for argument in &call.arguments {
            args.extend(self.words(argument)?);
        }
        Ok(self
            .build
            .act(Action::Op(Operation::Call(signature)), &args))
    }

    pub fn carried_intrinsic(&mut self, call: &Call) -> Read<Words> {
        let signature = self.plan.call_signature(call)?;
        let declared = Arc::new(Signature {
            variadic: signature.variadic.as_ref().map(|_| Vec::new()),
            ..signature.clone()
        });
        let name = call.callee_name();
        let renamed = OLDER_NAMES.iter().find(|row| row.0 == name);
        let symbol = self
            .reader
            .import(renamed.map_or(name, |row| row.1), &declared);
        let first = self.call_carried(symbol, Arc::new(signature), call)?;
        self.results(call, first)
    }

    pub fn assembly(&mut self, code: &Arc<ir::Assembly>, call: &Call) -> Read<Words> {
        let mut signature = self.plan.call_signature(call)?;
        let goto = match self.next() {
            Some(Next::Terminator(Terminator::Goto { labels, .. })) => &labels[..],
            _ => &[],
        };
        if !goto.is_empty() {
            let number = CType::Scalar(Type::Int(32));
            signature.result = Some(Param::of(match signature.result {
                Some(outputs) => CType::Struct(vec![number, outputs.ty]),
                None => number,
            }));
        }
        let signature = Arc::new(signature);
        let symbol = self.reader.assembly(code, &signature);
        let first = self.call_carried(symbol, signature, call)?;
        if goto.is_empty() {
            return self.results(call, first);
        }
        self.taken_label = Some(first);
        let count = leaves(&call.prototype.ty.result)?.len();
        Ok(self.build.given(first, 1 + count)[1..].into())
    }

    /// The end of a `callbr`, whose call has just been read.
    pub fn goto(&mut self, from: ir::Block, next: ir::Block, labels: &[ir::Block]) -> Read<()> {
        if let Some(taken) = self.taken_label.take() {
            for (&label, number) in labels.iter().zip(1..) {
                let differs = self.build.word(Op::Ne, taken, Arg::Int(number));
                let [same, other] = self.build.branch(differs);
                self.build.block = same;
                self.jump_with(from, label, &[])?;
                self.build.block = other;
            }
        }
        self.jump_with(from, next, &[])
    }
}

//! Calls: of the module's own functions by name, and of anything else as C does.

use super::body::Body;
use super::frames::Lent;
use super::signature::copies_arguments;
use super::survey::is_function;
use super::words::{Words, leaves};
use super::{Read, outside};
use crate::llvm::{Opcode, Position, Shape, Value};
use crate::prim::Operation;
use crate::ssa::{Action, Arg, Args, Callee, Exit};
use crate::subset::Attribute;
use std::sync::Arc;

/// Whether nothing but its result's return follows the call.
fn is_last(call: Value<'_>) -> bool {
    call.next()
        .filter(|next| next.opcode() == Some(Opcode::LLVMRet))
        .is_some_and(|ret| match ret.operands()[..] {
            [result] => result == call,
            _ => matches!(call.ty().shape(), Shape::Void),
        })
}

impl<'m> Body<'_, 'm> {
    pub fn call(&mut self, call: Value<'m>) -> Read<Words> {
        let Some(named) = call.callee() else {
            return outside("this call");
        };
        let callee = self.reader.unaliased(named);
        if is_function(callee) {
            let name = callee.name();
            if name.starts_with("llvm.") {
                return self.watched_intrinsic(call, callee);
            }
            if let Some(name) = name
                .strip_prefix("cbpv.")
                .filter(|_| !callee.is_declaration() || name == "cbpv.argument")
            {
                return self.runtime(name, call, callee);
            }
        }
        if self.is_watched() {
            return self.watch_call(call, callee, |body, lent| body.pass(call, callee, lent));
        }
        self.pass(call, callee, &Lent::default())
    }

    fn watched_intrinsic(&mut self, call: Value<'m>, callee: Value<'m>) -> Read<Words> {
        if self.is_watched() && callee.name().starts_with("llvm.mem") {
            return self.watch_call(call, callee, |body, _| body.intrinsic(callee, call));
        }
        let words = self.intrinsic(callee, call)?;
        if self.is_watched() && !self.build.has_ended {
            self.values.insert(call, words.clone());
            for (index, argument) in call.arguments().into_iter().enumerate() {
                self.check_promises(call, Position::Param(index), argument)?;
            }
            self.check_promises(call, Position::Result, call)?;
        }
        Ok(words)
    }

    fn argument(&mut self, lent: &Lent, index: usize, argument: Value<'m>) -> Read<Words> {
        match lent.get(&index) {
            Some(words) => Ok(words.clone()),
            None => self.words(argument),
        }
    }

    /// A call of anything but an intrinsic or the runtime.
    fn pass(&mut self, call: Value<'m>, callee: Value<'m>, lent: &Lent) -> Read<Words> {
        if !self.reader.is_forced(self.llvm, call, callee) {
            return self.c_call(call, callee, lent);
        }
        // The copy keeps the caller's frame, which only a chain of such calls would notice.
        if call.is_must_tail()
            && copies_arguments(call)
            && !self.reader.survey(callee).must_tail_calls.is_empty()
        {
            return outside("a `musttail` call with a `byval` argument");
        }
        // A declaration carries the callee's attributes, and keeps its code a function of its own.
        if self.reader.are_apart(self.llvm, callee) {
            self.reader.symbol(callee)?;
        }
        let func = self.reader.func(callee);
        self.own_call(call, callee, Callee::Code(func), Args::new(), lent)
    }

    fn c_call(&mut self, call: Value<'m>, callee: Value<'m>, lent: &Lent) -> Read<Words> {
        let Shape::Function {
            params, variadic, ..
        } = call.inner_type().shape()
        else {
            return outside("this call");
        };
        let arguments = call.arguments();
        let mut args = self.words(callee)?;
        let is_own = is_function(callee)
            && !callee.is_declaration()
            && callee.inner_type() == call.inner_type();
        let mut signature = if is_own && !variadic {
            self.reader.declared_signature(callee)?
        } else {
            self.reader.signature(call, &arguments[params.len()..])?
        };
        signature.marks = self.reader.marks(self.llvm, call, callee);
        for (index, argument) in arguments.into_iter().enumerate() {
            args.extend(self.argument(lent, index, argument)?);
        }
        let must_tail =
            call.is_must_tail() && self.reader.by_symbol.contains(&self.llvm) && !self.is_watched();
        if must_tail {
            if let Some(obstacle) = self
                .reader
                .declared_signature(self.llvm)?
                .obstacle_to_jump(&signature)
            {
                return outside(&format!("a `musttail` call {obstacle}"));
            }
            signature.marks.add(Attribute::word("musttail"));
            self.release_frame();
        }
        let first = self
            .build
            .act(Action::Op(Operation::Call(Arc::new(signature))), &args);
        if must_tail {
            self.build.end(Exit::Return(first));
            return Ok(Words::new());
        }
        self.results(call, first)
    }

    /// A call of code that becomes part of the term, after `args` with the call's own arguments.
    pub fn own_call(
        &mut self,
        call: Value<'m>,
        function: Value<'m>,
        callee: Callee,
        mut args: Args,
        lent: &Lent,
    ) -> Read<Words> {
        let arguments = call.arguments();
        for (index, &argument) in arguments.iter().enumerate() {
            let padding = argument.is_undefined() && matches!(callee, Callee::Thunk { .. });
            if !padding && !self.reader.is_hidden(function, index) {
                args.extend(self.argument(lent, index, argument)?);
            }
        }
        // Where arguments may wait, only the mark tells a tail call from a call and a return.
        let frees_frame = if call.is_tail() {
            self.frame.is_none() || !copies_arguments(call)
        } else {
            self.frame.is_none() && !self.reader.has_closures
        };
        if frees_frame
            && (call.is_must_tail() || is_last(call))
            && self.reader.poison != super::Poison::Marked
        {
            self.release_frame();
            self.build.end(Exit::Tail(callee, args));
            return Ok(Words::new());
        }
        args.extend(self.pushed_for(call, function)?);
        let first = self.build.act(Action::Call(callee), &args);
        self.results(call, first)
    }

    /// The words of a call's result: the first is produced, and the others were given.
    fn results(&mut self, call: Value<'m>, first: Arg) -> Read<Words> {
        Ok(self.build.given(first, leaves(call.ty())?.len()))
    }
}

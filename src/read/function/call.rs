//! Calls: of the module's own functions by name, and of anything else as C does.

use super::body::{Body, Lent, Next};
use crate::ir::{Call, Constant, Instruction, Tail, Terminator, Value};
use crate::prim::{CType, Operation, Param, Signature, Type};
use crate::read::plan::copies_arguments;
use crate::read::refusal::{Read, outside};
use crate::read::source::Global;
use crate::read::words::{Words, leaves};
use crate::ssa::{Action, Arg, Args, Callee, Exit};
use crate::subset::Attribute;
use std::sync::Arc;

/// A call, with what it surely calls.
pub struct Called<'m> {
    pub instruction: &'m Instruction,
    pub call: &'m Call,
    pub callee: Value,
    /// The callee, if it is a function of the module.
    pub function: Option<Global<'m>>,
}

impl<'m> Body<'_, 'm> {
    pub fn call(&mut self, instruction: &'m Instruction, call: &'m Call) -> Read<Words> {
        if let Some(Constant::Assembly(code)) = call.callee.constant() {
            return self.assembly(code, call);
        }
        let (callee, function) = self.plan.callee(call);
        let called = &Called {
            instruction,
            call,
            callee,
            function,
        };
        if let Some(function) = function {
            if let Some(intrinsic) = function
                .ir
                .function()
                .and_then(|own| own.intrinsic.as_ref())
            {
                return self.watch_intrinsic(called, |body| body.intrinsic(intrinsic, call));
            }
            if let Some(name) = function.name().strip_prefix("cbpv.")
                && (!function.is_declaration() || name == "argument")
            {
                return self.runtime(name, called);
            }
        }
        self.watch_call(called, |body, lent| body.pass(called, lent))
    }

    /// Whether the argument is for a parameter that is the runtime's and not the term's.
    pub fn is_hidden(&self, called: &Called<'m>, index: usize) -> bool {
        called
            .function
            .is_some_and(|own| self.source.is_hidden(own, index))
    }

    fn argument(&mut self, call: &Call, lent: &Lent, index: usize) -> Read<Words> {
        match lent.get(&index) {
            Some(words) => Ok(words.clone()),
            None => self.words(&call.arguments[index]),
        }
    }

    /// A call of anything but an intrinsic or the runtime.
    fn pass(&mut self, called: &Called<'m>, lent: &Lent) -> Read<Words> {
        let call = called.call;
        let is_forced = |&callee: &Global<'m>| self.plan.is_forced(self.function, call, callee);
        let Some(callee) = called.function.filter(is_forced) else {
            return self.c_call(called, lent);
        };
        // The copy keeps the caller's frame, which only a chain of such calls would notice.
        let may_chain = !self.source.survey(callee).must_tail_calls.is_empty();
        if call.tail == Tail::Must && copies_arguments(call) && may_chain {
            return outside("a `musttail` call with a `byval` argument");
        }
        // A declaration carries the callee's attributes, and keeps its code a function of its own.
        if self.plan.are_apart(self.function, callee) {
            self.reader.symbol(callee)?;
        }
        let func = self.reader.func(callee);
        self.own_call(called, Callee::Code(func), Args::new(), lent)
    }

    fn c_signature(&self, called: &Called<'m>) -> Read<Signature> {
        let call = called.call;
        let ty = &call.prototype.ty;
        let mut signature = match called.function {
            Some(own) if !own.is_declaration() && own.has_type(ty) && !ty.is_variadic => {
                self.plan.declared_signature(own)?
            }
            _ => self.plan.call_signature(call)?,
        };
        signature.marks = self.plan.marks(self.function, call, called.function);
        Ok(signature)
    }

    /// Makes a call hand on the function's own variadic arguments. Returns their list.
    fn forward(&self, signature: &mut Signature) -> Read<Arg> {
        let is_entry = self.plan.by_symbol.contains(&self.function);
        let adds_none = signature.variadic.as_ref().is_some_and(Vec::is_empty);
        let reads_none = !self.source.survey(self.function).starts_list;
        let Some(list) = self.va_list.filter(|_| is_entry && adds_none && reads_none) else {
            return outside("a `musttail` call that does more than pass variadic arguments on");
        };
        signature.variadic = Some(vec![Param::of(CType::Scalar(Type::Ptr))]);
        signature.marks.add(Attribute::word("musttail"));
        signature.marks.add(Attribute::word("forwards"));
        Ok(list)
    }

    fn c_call(&mut self, called: &Called<'m>, lent: &Lent) -> Read<Words> {
        let call = called.call;
        let mut args = self.words(&called.callee)?;
        let mut signature = self.c_signature(called)?;
        for index in 0..call.arguments.len() {
            args.extend(self.argument(call, lent, index)?);
        }
        let must_jump =
            call.tail == Tail::Must || (call.relies_on_convention() && self.is_last(called));
        let is_jump =
            must_jump && self.plan.by_symbol.contains(&self.function) && !self.is_watched();
        if call.tail == Tail::Must && signature.variadic.is_some() {
            args.push(self.forward(&mut signature)?);
        }
        if is_jump {
            signature.marks.add(Attribute::word("musttail"));
            let own = self.plan.declared_signature(self.function)?;
            if let Some(obstacle) = own.obstacle_to_jump(&signature) {
                return outside(&format!("a `musttail` call {obstacle}"));
            }
            self.release_frame();
        }
        // C's `long double` is another type on each target.
        self.reader.needs_origin |= !self.source.is_ours
            && signature
                .arguments()
                .any(|own| matches!(own.ty, CType::Real(_)));
        let operation = Operation::Call(Arc::new(signature));
        let first = self.build.act(Action::Op(operation), &args);
        if is_jump {
            self.build.end(Exit::Return(first));
            return Ok(Words::new());
        }
        self.results(call, first)
    }

    /// A call of code that becomes part of the term. The call's own arguments follow `args`.
    pub fn own_call(
        &mut self,
        called: &Called<'m>,
        callee: Callee,
        mut args: Args,
        lent: &Lent,
    ) -> Read<Words> {
        let call = called.call;
        for (index, argument) in call.arguments.iter().enumerate() {
            let is_padding = argument.is_undefined() && matches!(callee, Callee::Thunk { .. });
            if !is_padding && !self.is_hidden(called, index) {
                args.extend(self.argument(call, lent, index)?);
            }
        }
        if self.is_tail_call(called) {
            self.release_frame();
            self.build.end(Exit::Tail(callee, args));
            return Ok(Words::new());
        }
        args.extend(self.pushed_for(called)?);
        let first = self.build.act(Action::Call(callee), &args);
        self.results(call, first)
    }

    fn is_tail_call(&self, called: &Called<'m>) -> bool {
        let call = called.call;
        // Where arguments may wait, only the mark tells a tail call from a call and a return.
        let frees_frame = if call.is_tail() {
            self.frame.is_none() || !copies_arguments(call)
        } else {
            self.frame.is_none() && !self.source.has_closures
        };
        frees_frame && (call.tail == Tail::Must || self.is_last(called)) && !self.marks_poison()
    }

    /// Whether the function only returns its result.
    fn is_last(&self, called: &Called<'m>) -> bool {
        match self.next() {
            Some(Next::Terminator(Terminator::Return(result))) => match result {
                Some(result) => result
                    .local()
                    .is_some_and(|own| Some(own) == called.instruction.local()),
                None => called.instruction.result.is_none(),
            },
            _ => false,
        }
    }

    /// The words of a call's result: the first is produced, and the others were given.
    pub fn results(&mut self, call: &Call, first: Arg) -> Read<Words> {
        self.guard_call(call)?;
        let count = leaves(&call.prototype.ty.result)?.len();
        Ok(self.build.given(first, count))
    }
}

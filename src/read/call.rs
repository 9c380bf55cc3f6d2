//! Calls: of the module's own functions by name, and of anything else as C does.

use super::body::Body;
use super::symbols::{is_replaceable, unaliased};
use super::words::{Words, leaves};
use super::{Read, outside, runtime};
use crate::llvm::{Opcode, Position, Shape, Value, ValueKind};
use crate::prim::{Op, Operation, Type};
use crate::ssa::{Action, Arg, Args, Callee, Exit};
use rustc_hash::FxHashSet;

/// Whether nothing but its result's return follows the call.
fn is_last(call: Value<'_>) -> bool {
    call.next().filter(|next| next.opcode() == Some(Opcode::LLVMRet)).is_some_and(|ret| {
        match ret.operands()[..] {
            [result] => result == call,
            _ => matches!(call.ty().shape(), Shape::Void),
        }
    })
}

/// The functions with a `musttail` call, if any such call is through a pointer.
pub fn threaded<'m>(functions: &[Value<'m>]) -> FxHashSet<Value<'m>> {
    let calls = |function: Value<'m>| {
        function
            .blocks()
            .into_iter()
            .flat_map(Value::instructions)
            .filter(|call| call.is_must_tail())
    };
    let indirect = functions
        .iter()
        .flat_map(|&function| calls(function))
        .filter_map(Value::callee)
        .any(|callee| callee.kind() != ValueKind::LLVMFunctionValueKind);
    functions
        .iter()
        .copied()
        .filter(|&function| indirect && calls(function).next().is_some())
        .collect()
}

impl<'m> Body<'_, 'm> {
    pub fn call(&mut self, call: Value<'m>) -> Read<Words> {
        let Some(callee) = call.callee().map(unaliased) else { return outside("this call") };
        let (arguments, is_function) =
            (call.arguments(), callee.kind() == ValueKind::LLVMFunctionValueKind);
        if is_function {
            let name = callee.name();
            if let Some(intrinsic) = name.strip_prefix("llvm.") {
                return self.intrinsic(intrinsic, call);
            }
            if let Some(name) = name
                .strip_prefix("cbpv.")
                .filter(|_| !callee.is_declaration() || name == "cbpv.argument")
            {
                return self.runtime(name, call, callee);
            }
        }
        let Shape::Function { params, variadic, .. } = call.inner_type().shape() else {
            return outside("this call");
        };
        if is_function
            && !callee.is_declaration()
            && !is_replaceable(callee)
            && !self.reader.threaded.contains(&callee)
            && !variadic
            && callee.inner_type() == call.inner_type()
        {
            let func = self.reader.func(callee);
            return self.own_call(call, callee, Callee::Code(func), Args::new());
        }
        if self.va_list.is_some() && variadic && call.is_must_tail() {
            return outside("a `musttail` call that passes variadic arguments on");
        }
        let mut args = self.words(callee)?;
        let signature =
            self.reader.signature(call, call.inner_type(), &arguments[params.len()..])?;
        for argument in arguments {
            args.extend(self.words(argument)?);
        }
        let first = self.build.act(Action::Op(Operation::Call(signature)), &args);
        self.results(call, first)
    }

    /// A call of code that becomes part of the term, after `args` with the call's own arguments.
    pub fn own_call(
        &mut self,
        call: Value<'m>,
        function: Value<'m>,
        callee: Callee,
        mut args: Args,
    ) -> Read<Words> {
        let arguments = call.arguments();
        for (index, &argument) in arguments.iter().enumerate() {
            let padding = argument.is_undefined() && matches!(callee, Callee::Thunk { .. });
            if !padding && !runtime::is_hidden(function, index) {
                args.extend(self.words(argument)?);
            }
        }
        let copies = (0..arguments.len()).any(|index| call.has(Position::Param(index), "byval"));
        // Where arguments may wait, only the mark tells a tail call from a call and a return.
        if is_last(call)
            && if call.is_tail() {
                !copies || self.frame.is_none()
            } else {
                self.frame.is_none() && !self.reader.has_closures
            }
        {
            self.release_frame();
            self.build.exit(Exit::Tail(callee, args));
            return Ok(Words::new());
        }
        args.extend(self.pushed_for(call, function)?);
        let first = self.build.act(Action::Call(callee), &args);
        self.results(call, first)
    }

    /// The words of a call's result: the first is produced, and the others were given.
    fn results(&mut self, call: Value<'m>, first: Arg) -> Read<Words> {
        let word = |index: usize| {
            if index == 0 {
                first
            } else {
                self.build.emit(Op::Take, Type::WORD, &[Arg::Int(index as i64)])
            }
        };
        Ok((0..leaves(call.ty())?.len()).map(word).collect())
    }
}

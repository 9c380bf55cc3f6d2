//! Calls between the term's own functions, and calls of the runtime.

use super::function::Printer;
use super::helpers;
use super::spelling::{Ty, list};
use crate::prim::Type;
use crate::ssa::{Arg, Callee, Func, Inst, Runtime};

impl Printer<'_> {
    /// The top of the root stack for the call in hand.
    pub fn roots(&mut self) -> String {
        format!("i64 {}", self.top.take().as_deref().unwrap_or("%roots"))
    }

    /// The text of a call, and the type of its result.
    pub fn call(&mut self, callee: &Callee, args: &[Arg]) -> (String, Type) {
        let module = self.module;
        let mut words: Vec<String> = match module.hidden_param(callee) {
            Some("roots") => vec![self.roots()],
            hidden => hidden
                .map(|name| format!("i64 %{name}"))
                .into_iter()
                .collect(),
        };
        let (name, result) = match *callee {
            Callee::Code(func) => (module.names[func].clone(), module.types.result(func)),
            Callee::Thunk { .. } => (module.dispatcher(callee), Type::WORD),
        };
        for (index, &arg) in args.iter().enumerate() {
            let ty = if let Callee::Code(func) = *callee {
                module
                    .types
                    .of(func, module.functions[func].params()[index])
            } else {
                Type::WORD
            };
            words.push(self.typed(arg, ty));
        }
        words.resize(
            module.convention.width(callee).unwrap_or(words.len()),
            "i64 undef".into(),
        );
        (
            format!(
                "call {} {name}({}){}",
                Ty(result),
                words.join(", "),
                self.strictness()
            ),
            result,
        )
    }

    fn words(&mut self, args: &[Arg]) -> Vec<String> {
        args.iter()
            .map(|&arg| self.typed(arg, Type::WORD))
            .collect()
    }

    pub fn close(&mut self, code: Func, inst: &Inst) {
        let size = inst.args.len();
        let (helper, captured) = (
            self.module.helper(format!("@cbpv.thunk.{size}"), |name| {
                helpers::thunk(name, size)
            }),
            self.words(&inst.args),
        );
        let code = self.module.code(code);
        self.assign(
            inst.results[0],
            "thunk",
            Type::WORD,
            format_args!("call i64 {helper}(i64 {code}, {})", captured.join(", ")),
        );
    }

    pub fn runtime(&mut self, runtime: Runtime, inst: &Inst) {
        let (module, name, size) = (
            self.module,
            Runtime::ALL[runtime as usize].1,
            inst.args.len(),
        );
        let mut words = self.words(&inst.args);
        match runtime {
            Runtime::Save
            | Runtime::Restore
            | Runtime::Clear
            | Runtime::Above
            | Runtime::Poll
            | Runtime::BoxedArguments => words.insert(0, self.roots()),
            Runtime::Number
            | Runtime::Forced
            | Runtime::Pop
            | Runtime::Settled
            | Runtime::Argument => words.push(module.position(inst.at)),
            _ => {}
        }
        let function = match runtime {
            Runtime::Poll => module.helper(format!("@cbpv.poll.{size}"), |name| {
                helpers::poll(name, size)
            }),
            Runtime::Spill => module.helper(format!("@cbpv.spill.{}", size - 1), |name| {
                helpers::spill(name, size - 1)
            }),
            _ => module.runtime(name),
        };
        let call = format!("{function}({})", list(words));
        match (runtime, &inst.results[..]) {
            (Runtime::Above, _) => {
                self.top = Some(self.compute("top", format_args!("call i64 {call}")))
            }
            (_, []) => self.line(format_args!("call void {call}")),
            (Runtime::Poll, results) => {
                let moved = self.compute("moved", format_args!("call [{size} x i64] {call}"));
                for (index, &result) in results.iter().enumerate() {
                    self.assign(
                        result,
                        "value",
                        Type::WORD,
                        format_args!("extractvalue [{size} x i64] {moved}, {index}"),
                    );
                }
            }
            (_, results) => {
                let ty = self.ty(results[0]);
                self.assign(
                    results[0],
                    if runtime == Runtime::Restore {
                        "value"
                    } else {
                        name
                    },
                    ty,
                    format_args!("call {} {call}", Ty(ty)),
                );
            }
        }
    }
}

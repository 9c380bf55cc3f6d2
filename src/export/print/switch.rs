//! The exported function of a pure library, which runs its entry on a stack that is large enough.
//!
//! Its alloca of unknown size makes LLVM find the frame by the frame pointer, which a switch of
//! stacks leaves alone.

use super::Module;
use super::attributes::linkage;
use super::spelling::{attribute, param_type, result_attribute, result_type};
use crate::ssa::{Callee, Func};
use crate::term::Symbol;

/// On the stack of an instance. See llvm/instance.ll.
const INSTANCE: [&str; 2] = [
    "  %roots = call i64 @cbpv.enter()
  %none = icmp eq i64 %roots, 0
  %size = zext i1 %none to i64
  %frame = alloca i8, i64 %size
  %home = call i8* @llvm.stacksave()
  %top = call i8* @cbpv.own_stack()
",
    "  call void @cbpv.exit()\n",
];

/// On the caller's stack, or else on one that is mapped for this call. See llvm/depth.ll.
const BORROWED: [&str; 2] = [
    "  %escape = alloca i64, i64 64, align 16
  %buffer = bitcast i64* %escape to i8*
  %again = call i32 @_setjmp(i8* %buffer) returns_twice
  %frame = alloca i8, i32 %again
  %home = call i8* @llvm.stacksave()
  %top = call i8* @cbpv.borrow(i64* %escape, i32 %again, i8* %home)
  %limit.at = getelementptr i64, i64* %escape, i64 63
  %limit = load i64, i64* %limit.at
",
    "  call void @cbpv.repay(i64* %escape)\n",
];

impl Module<'_> {
    pub(super) fn stack_switch(&self, symbol: Symbol, func: Func) -> String {
        let signature = self.signature(symbol);
        let numbered = signature.params.iter().zip(0..);
        let mut params: Vec<String> = numbered
            .map(|(param, index)| format!("{}{} %v{index}", param_type(param), attribute(param)))
            .collect();
        let head = params.join(", ");
        params.extend(
            self.hidden_param(&Callee::Code(func))
                .map(|name| format!("i64 %{name}")),
        );
        let ty = result_type(signature);
        let result = format!("{} {ty}", result_attribute(signature));
        let result = result.trim_start();
        let (bind, value) = if signature.result.is_some() {
            ("%result = ", " %result")
        } else {
            ("", "")
        };
        let [before, after] = if self.own_stack { INSTANCE } else { BORROWED };
        self.linker
            .borrow_mut()
            .want_all(&[before, after, "@llvm.stackrestore"].concat());
        format!(
            "define {}{result} {}({head}) noinline optnone \"cbpv.switch\"{} {{
{before}  call void @llvm.stackrestore(i8* %top)
  {bind}call {result} {}({}) noinline
  call void @llvm.stackrestore(i8* %home)
{after}  ret {ty}{value}
}}

",
            linkage(&self.term.declarations[symbol]),
            self.symbols[symbol].0,
            self.function_placement(&self.functions[func], true),
            self.names[func],
            params.join(", "),
        )
    }
}

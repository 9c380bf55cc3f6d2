//! The exported function of a pure library, which runs its entry on a stack that is large enough.
//!
//! Its alloca of unknown size makes LLVM find the frame by the frame pointer, which a switch of
//! stacks leaves alone.

use super::attributes::{declared_global, mark, placement};
use super::context::Context;
use super::types::{byte_pointer, c_prototype, word};
use crate::ir::{
    Attribute, Builder, Call, CastOp, Constant, Function, Global, Kind, Predicate, Terminator,
    Type, Value,
};
use crate::runtime::{self, SETJMP};
use crate::ssa::{Callee, Func};
use crate::term::Symbol;

/// The words of an escape: a `jmp_buf`, and at the end what llvm/depth.ll keeps there.
const ESCAPE_WORDS: i64 = 64;
const LIMIT_WORD: i64 = 63;

/// A stack that is ready for the entry.
struct Stack {
    /// The stack pointer to go back to.
    home: Value,
    top: Value,
    /// The entry's hidden argument, if it takes one.
    hidden: Value,
    /// What gives the stack back.
    release: Call,
}

pub fn stack_switch(context: &Context<'_>, symbol: Symbol, func: Func) -> Global {
    let mut prototype = c_prototype(context.signature(symbol));
    let mut code = Builder::default();
    let mut arguments: Vec<Value> = Vec::new();
    for (index, ty) in prototype.ty.params.iter().enumerate() {
        arguments.push(code.param(&format!("v{index}"), ty.clone()));
    }
    let stack = if context.findings.hosting.own_stack {
        instance_stack(&mut code)
    } else {
        borrowed_stack(context, &mut code)
    };
    let convention = &context.findings.convention;
    if convention.hidden(&Callee::Code(func)).is_some() {
        arguments.push(stack.hidden);
    }
    let entry = context.symbols.function(func);
    let mut call = Call::to(entry.address.clone(), arguments);
    call.prototype = prototype.clone();
    call.prototype.ty = entry.function_type();
    call.prototype.function.add(Attribute::word("noinline"));

    code.perform(runtime::call("llvm.stackrestore", vec![stack.top]));
    let result = code.call_for_any("result", call);
    code.perform(runtime::call("llvm.stackrestore", vec![stack.home]));
    code.perform(stack.release);
    code.end(Terminator::Return(result));

    prototype.function.add(Attribute::word("noinline"));
    prototype.function.add(Attribute::word("optnone"));
    prototype.function.add(mark("cbpv.switch"));
    let kind = Kind::Function(Function::new(prototype, Some(code.finish())));
    let name = context.symbols.declared(symbol).name.clone();
    let declaration = &context.term.declarations[symbol];
    let mut global = declared_global(name, declaration, kind);
    global.placement = placement(declaration);
    global
}

/// The stack of an instance. See llvm/instance.ll.
fn instance_stack(code: &mut Builder) -> Stack {
    let roots = code.call("roots", runtime::call("cbpv.enter", Vec::new()));
    let is_none = code.compare("none", Predicate::Eq, roots.clone(), word(0));
    let size = code.cast("size", CastOp::ZExt, is_none, Type::I64);
    code.alloca("frame", Type::I8, size, None);
    let home = code.call("home", runtime::call("llvm.stacksave", Vec::new()));
    let top = code.call("top", runtime::call("cbpv.own_stack", Vec::new()));
    Stack {
        home,
        top,
        hidden: roots,
        release: runtime::call("cbpv.exit", Vec::new()),
    }
}

/// The caller's stack, or else one that is mapped for this call. See llvm/depth.ll.
fn borrowed_stack(context: &Context<'_>, code: &mut Builder) -> Stack {
    let escape = code.alloca("escape", Type::I64, word(ESCAPE_WORDS), Some(16));
    let buffer = code.cast("buffer", CastOp::BitCast, escape.clone(), byte_pointer());
    let mut save = Call::to(setjmp(context), vec![buffer]);
    save.prototype
        .function
        .add(Attribute::word("returns_twice"));
    let again = code.call("again", save);
    code.alloca("frame", Type::I8, again.clone(), None);
    let home = code.call("home", runtime::call("llvm.stacksave", Vec::new()));
    let borrow = runtime::call("cbpv.borrow", vec![escape.clone(), again, home.clone()]);
    let top = code.call("top", borrow);
    let place = code.offset("limit.at", escape.clone(), word(LIMIT_WORD));
    let limit = code.load("limit", Type::I64, place);
    Stack {
        home,
        top,
        hidden: limit,
        release: runtime::call("cbpv.repay", vec![escape]),
    }
}

/// The term may declare it too, with another type.
fn setjmp(context: &Context<'_>) -> Constant {
    let import = runtime::item(SETJMP).expect("the runtime declares it");
    for (symbol, declaration) in context.term.declarations.iter() {
        if declaration.is_extern() && declaration.name == SETJMP {
            return context.address(symbol, import.ty());
        }
    }
    runtime::address(SETJMP)
}

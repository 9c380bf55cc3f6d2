//! One function as a whole: its attributes, its linkage and where it lies.

use super::attributes::{attributes, linkage, local_binding, mark, placement};
use super::context::Context;
use super::debug::{Debug, Scopes};
use super::dispatch::Dispatchers;
use super::emitter::Emitter;
use super::{blocks, head, unwind};
use crate::ir::{self, Constant, Global, Linkage, Placement, Scope, Visibility};
use crate::lower::DebugInfo;
use crate::prim::{Manner, Operation};
use crate::ssa::{Action, Func, Function, Inst, Kind};
use crate::subset::{Attribute, Attributes};
use crate::term::Declaration;

pub fn function(
    context: &Context<'_>,
    func: Func,
    dispatchers: &mut Dispatchers,
    debug: Option<&mut Debug>,
) -> Global {
    let mut emitter = Emitter::new(context, func, carried(context, func), dispatchers);
    emitter.scopes = debug.map(|debug| Scopes::new(context, debug, emitter.function));
    let order = blocks::Order::of(&context.functions[func]);
    // A loop's variables matter most to a reader, so they get the plain names.
    blocks::name_joins(&mut emitter, &order);
    let mut prototype = head::head(&mut emitter);
    blocks::name_results(&mut emitter, &order);
    blocks::blocks(&mut emitter, &order);

    let mut carried = emitter.carried;
    // LLVM 14 lets this attribute overrule `musttail`.
    if emitter.has_musttail {
        remove(&mut carried, "disable-tail-calls");
    }
    prototype.function = function_attributes(context, func, carried);
    emitter.code.prepend(emitter.stack.slots);
    let mut definition = ir::Function::new(prototype, Some(emitter.code.finish()));
    definition.personality = unwind::personality(context, &context.functions[func]);
    let mut global = global(context, func, definition);
    global
        .metadata
        .extend(emitter.scopes.as_ref().map(Scopes::attachment));
    global
}

fn remove(carried: &mut Attributes, name: &str) {
    carried.0.retain(|attribute| attribute.name != name);
}

/// The declaration of an entry, or the one that names a definition.
fn owner<'a>(context: &Context<'a>, function: &Function) -> Option<&'a Declaration> {
    let symbol = match function.kind {
        Kind::Declared(symbol) => symbol,
        _ => function.owner?,
    };
    Some(&context.term.declarations[symbol])
}

/// The attributes that the term gives a function, and those that its code needs.
fn carried(context: &Context<'_>, func: Func) -> Attributes {
    let function = &context.functions[func];
    let is_entry = matches!(function.kind, Kind::Declared(_));
    let mut all = Attributes::default();
    if let Some(owner) = owner(context, function) {
        all = owner.attributes.clone();
    }
    if !is_entry {
        all.0.retain(|own| own.scope() != Some(Scope::Callee));
    }
    for attribute in &context.common.0 {
        all.add(attribute.clone());
    }
    // A call that reaches a definition through its entry is counted or traced once.
    if !is_entry && function.owner.is_some() {
        all.0.retain(|own| !own.name.starts_with("instrument-"));
    }
    let is_strict = |inst: &Inst| match &inst.action {
        Action::Op(Operation::Real(real)) => real.manner != Manner::Plain,
        action => matches!(action, Action::Op(Operation::Strict(_))),
    };
    if function.insts().any(is_strict) {
        all.add(Attribute::word("strictfp"));
    }
    if context.findings.stack_use[func].may_be_large() {
        all.add(Attribute::text("probe-stack", "inline-asm"));
    }
    all
}

fn function_attributes(
    context: &Context<'_>,
    func: Func,
    mut carried: Attributes,
) -> ir::Attributes {
    let findings = context.findings;
    let kind = context.functions[func].kind;
    let mut all = ir::Attributes::default();
    // Inlined, its stack memory would be part of every frame of its caller.
    // And the runtime knows a call from C by its frame.
    let is_entered = kind.is_outermost() && findings.hosting.is_shared;
    let needs_frame =
        findings.stack_use[func].has_allocas || unwind::has_landing(&context.functions[func]);
    if kind == Kind::Program || needs_frame || is_entered {
        all.add(ir::Attribute::word("noinline"));
        remove(&mut carried, "noinline");
    }
    if head::shows_closures(findings, kind) {
        all.add(mark(crate::subset::CLOSURES_MARK));
    }
    // Without a frame, gdb steps into a function before its parameters are shown.
    if findings.debug == DebugInfo::Written && !carried.has("frame-pointer") {
        all.add(ir::Attribute::quoted("frame-pointer", "all"));
    }
    all.0.extend(attributes(&carried).0);
    all
}

fn global(context: &Context<'_>, func: Func, mut definition: ir::Function) -> Global {
    let findings = context.findings;
    let function = &context.functions[func];
    // A definition's code lies in its declaration's section.
    let section = owner(context, function).and_then(|owner| owner.attributes.text("section"));
    let mut place = Placement {
        section: section.map(String::from),
        ..Placement::default()
    };
    let mut own = Linkage {
        binding: local_binding(&findings.hosting),
        ..Linkage::default()
    };
    match function.kind {
        Kind::Program => {
            own.binding = ir::Binding::External;
            own.visibility = Visibility::Hidden;
        }
        Kind::Declared(symbol) if !findings.hosting.switched.contains(func) => {
            own = linkage(&context.term.declarations[symbol]);
            place = placement(&context.term.declarations[symbol]);
        }
        Kind::Closure {
            captures, traced, ..
        } if findings.convention.has_heap() => {
            place.align = Some(8);
            definition.prefix = Some(closure_layout(captures + 1, traced));
        }
        // Its address is a header, which must not look like that of data.
        Kind::Closure { .. } if findings.habits.has_data => place.align = Some(8),
        _ => {}
    }
    let name = context.symbols.function(func).name.clone();
    Global {
        linkage: own,
        placement: place,
        ..Global::new(name, own.binding, ir::Kind::Function(definition))
    }
}

/// What the collector reads just before a closure's code. See llvm/closure.ll.
fn closure_layout(words: usize, traced: usize) -> Constant {
    let members = [words, traced].map(|count| Constant::integer(32, count as i64));
    Constant::aggregate(ir::Type::array(2, ir::Type::I32), members.into())
}

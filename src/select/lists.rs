//! LLVM's special arrays: constructors, destructors, and symbols that must stay.

use super::context::Context;
use super::types::byte_pointer;
use crate::ir::{self, Constant, FunctionType, Global, Variable};
use crate::runtime;
use crate::ssa::Kind;
use crate::term::{Binding, Hook, Symbol};
use rustc_hash::FxHashSet;

/// The runtime closes after all of the user's destructors, whose priorities start above this.
const CLOSING: u16 = 100;

/// An array that the linker joins with others of its name, unless it would be empty.
fn list(name: &str, members: Vec<Constant>) -> Option<Global> {
    let ty = ir::Type::array(members.len() as u64, members.first()?.ty());
    let value = Constant::aggregate(ty.clone(), members);
    let kind = ir::Kind::Variable(Variable::new(ty, Some(value)));
    Some(Global::new(name.into(), ir::Binding::Appending, kind))
}

fn hook(priority: u16, function: Constant, key: Option<Constant>) -> Constant {
    let priority = Constant::integer(32, priority.into());
    let key = key.unwrap_or_else(|| Constant::zero(byte_pointer()));
    let members = vec![priority, function, key];
    let ty = ir::Type::record(members.iter().map(Constant::ty).collect());
    Constant::aggregate(ty, members)
}

pub fn hooks(context: &Context<'_>) -> Vec<Global> {
    let procedure = ir::Type::Function(FunctionType::new(Vec::new(), ir::Type::Void));
    let mut constructors = Vec::new();
    let mut destructors = Vec::new();
    for hooked in context.term.hooks() {
        let function = context.address(hooked.function, &procedure);
        let key = hooked.key.map(|key| context.address(key, &ir::Type::I8));
        match hooked.hook {
            Hook::Constructor(priority) => constructors.push(hook(priority, function, key)),
            Hook::Destructor(priority) => destructors.push(hook(priority, function, key)),
        }
    }
    if context.findings.hosting.is_shared {
        destructors.push(hook(CLOSING, runtime::address("cbpv.close"), None));
    }
    let mut lists = Vec::new();
    lists.extend(list("llvm.global_ctors", constructors));
    lists.extend(list("llvm.global_dtors", destructors));
    lists
}

pub fn used(context: &Context<'_>) -> Vec<Global> {
    let bypassed = bypassed_entries(context);
    let mut retained = Vec::new();
    let mut used = Vec::new();
    for (symbol, declaration) in context.term.declarations.iter() {
        if declaration.attributes.has("retain") {
            retained.push(context.address(symbol, &ir::Type::I8));
        }
        if declaration.attributes.has("used") || bypassed.contains(&symbol) {
            used.push(context.address(symbol, &ir::Type::I8));
        }
    }
    let mut lists = Vec::new();
    lists.extend(list("llvm.used", retained));
    lists.extend(list("llvm.compiler.used", used));
    for global in &mut lists {
        global.placement.section = Some("llvm.metadata".into());
    }
    lists
}

/// The local `noinline` symbols whose callers go straight to the definition behind them. The
/// optimiser would remove such an entry.
fn bypassed_entries(context: &Context<'_>) -> FxHashSet<Symbol> {
    let must_stay = |&symbol: &Symbol| {
        let declaration = &context.term.declarations[symbol];
        declaration.linkage.binding == Binding::Internal && declaration.attributes.has("noinline")
    };
    let functions = context.functions.values();
    let definitions = functions.filter(|function| function.kind == Kind::Direct);
    let owners = definitions.filter_map(|function| function.owner);
    owners.filter(must_stay).collect()
}

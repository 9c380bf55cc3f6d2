//! Finding what a module needs of the runtime, and building the parts that are not text.

use super::settings::Settings;
use super::strings::Strings;
use super::{division, helpers, state};
use crate::ir::{Attribute, Binding, Constant, Function, Global, Kind, Module, Prototype, Type};
use crate::runtime::{self, Helper, Item, SETJMP, Sort};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

pub struct Reached {
    /// In the order in which the module is to have them.
    pub items: Vec<&'static Item>,
    pub built: Vec<Global>,
    /// The names of the items.
    names: FxHashSet<&'static str>,
}

impl Reached {
    /// Whether the runtime calls this function of libc.
    pub fn imports(&self, name: &str) -> bool {
        let is_import = |item: &Item| item.sort == Sort::Import;
        self.names.contains(name) && runtime::item(name).is_some_and(is_import)
    }
}

/// The symbols that are wanted, in the order in which they were found.
#[derive(Default)]
struct Wanted {
    names: IndexSet<String, FxBuildHasher>,
    /// The declarations of the intrinsics among them that llvm/ does not declare.
    intrinsics: Vec<Global>,
}

impl Wanted {
    fn add(&mut self, name: &str) -> bool {
        !self.names.contains(name) && self.names.insert(name.into())
    }

    /// Adds all that `global` names of the runtime. No symbol of a term starts as those do.
    fn add_mentions(&mut self, global: &Global) {
        let mut visit = |constant: &Constant| {
            let Constant::Global(symbol) = constant else {
                return;
            };
            let name = symbol.name.text();
            if name.starts_with("cbpv.") {
                self.add(name);
            } else if name.starts_with("llvm.") && self.add(name) && runtime::item(name).is_none() {
                self.intrinsics.extend(declaration(name, &symbol.ty));
            }
        };
        for constant in global.constants() {
            constant.walk(&mut visit);
        }
    }
}

/// The declaration of a function whose address has the type `pointer`.
fn declaration(name: &str, pointer: &Type) -> Option<Global> {
    let Type::Pointer(Some(pointee)) = pointer else {
        return None;
    };
    let Type::Function(ty) = &**pointee else {
        return None;
    };
    let kind = Kind::Function(Function::new(Prototype::new(ty.clone()), None));
    Some(Global::new(name.into(), Binding::External, kind))
}

pub fn reach(module: &Module, settings: &Settings<'_>, strings: &mut Strings) -> Reached {
    let mut wanted = Wanted::default();
    // The term may have declared an intrinsic itself.
    for global in &module.globals {
        if global.name.text().starts_with("llvm.") {
            wanted.add(global.name.text());
        }
    }
    for global in &module.globals {
        wanted.add_mentions(global);
    }
    if settings.calls_setjmp {
        wanted.add(SETJMP);
    }
    let mut names: FxHashSet<&'static str> = FxHashSet::default();
    let mut built: Vec<Global> = Vec::new();
    let mut done = 0;
    // What is neither an item nor built here is `select`'s own, such as `@cbpv.program`.
    while let Some(name) = wanted.names.get_index(done) {
        done += 1;
        if let Some(item) = settings.item_for(name) {
            names.insert(item.name);
            for mention in item.mentions().skip(1) {
                wanted.add(mention);
            }
        } else if let Some(global) = build(name, settings, strings) {
            wanted.add_mentions(&global);
            built.push(global);
        }
    }
    built.sort_by_key(|global| global.variable().is_some());
    built.extend(wanted.intrinsics);
    let is_reached = |item: &&Item| names.contains(item.name);
    let mut items: Vec<&'static Item> = runtime::items().filter(is_reached).collect();
    items.sort_by_key(|item| item.sort);
    Reached {
        items,
        built,
        names,
    }
}

fn build(name: &str, settings: &Settings<'_>, strings: &mut Strings) -> Option<Global> {
    if let Some(value) = settings.constant(name) {
        return Some(Global::new(name.into(), Binding::Private, value));
    }
    let function = match name {
        "cbpv.file" => strings.file(settings.file),
        "cbpv.reason" => strings.reason(&settings.reasons),
        "cbpv.save_state" => state::mover(&settings.state, state::Direction::Save),
        "cbpv.load_state" => state::mover(&settings.state, state::Direction::Load),
        _ => helper(Helper::named(name)?, settings),
    };
    let kind = Kind::Function(function);
    Some(Global::new(name.into(), settings.binding, kind))
}

fn helper(helper: Helper, settings: &Settings<'_>) -> Function {
    let code = match helper {
        Helper::Thunk(size) => helpers::thunk(size),
        Helper::Poll(size) => helpers::poll(size),
        Helper::Spill(size) => helpers::spill(size),
        Helper::SpillAll(size) => helpers::spill_all(size),
        Helper::Division(prim) => division::division(prim, settings.divisor),
    };
    let inlining = match helper {
        Helper::SpillAll(_) => "noinline",
        _ => "alwaysinline",
    };
    let mut function = code.finish_function(helper.result());
    function.prototype.convention = helper.convention();
    function.prototype.function.add(Attribute::word(inlining));
    function
}

//! The names of globals, locals and blocks. What has none gets the number that LLVM would print.

use crate::ir::Name;
use crate::load::raw::{Class, Module, Value};
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Names<'m> {
    globals: FxHashMap<Value<'m>, Name>,
    /// The blocks of each function that has had the address of one taken.
    blocks: FxHashMap<Value<'m>, Name>,
    /// How many structs have had no name.
    numbered_types: u32,
}

/// The name of `value`, or the next of `count` numbers.
fn name_or_number(value: Value<'_>, count: &mut u32) -> Name {
    let name = value.name();
    if !name.is_empty() {
        return Name::from(&*name);
    }
    *count += 1;
    Name::Number(*count - 1)
}

/// The parameters, blocks and results of a function, in the order in which LLVM numbers them.
pub fn locals(function: Value<'_>) -> Vec<(Value<'_>, Name)> {
    let mut locals: Vec<Value<'_>> = function.params().collect();
    for block in function.blocks() {
        locals.push(block);
        locals.extend(block.instructions().filter(|own| !own.ty().is_void()));
    }
    let mut named: Vec<(Value<'_>, Name)> = Vec::with_capacity(locals.len());
    let mut count = 0;
    for (index, local) in locals.into_iter().enumerate() {
        let mut name = name_or_number(local, &mut count);
        if is_lossy(&name) {
            name = Name::from(&*format!("{}.{index}", name.text()));
        }
        named.push((local, name));
    }
    named
}

/// Whether the name may not have been UTF-8, and so may have come to read like another.
fn is_lossy(name: &Name) -> bool {
    name.text().contains('\u{FFFD}')
}

impl<'m> Names<'m> {
    pub fn new(module: &'m Module<'_>) -> Names<'m> {
        let mut globals: FxHashMap<Value<'m>, Name> = FxHashMap::default();
        let mut mended: FxHashSet<Name> = FxHashSet::default();
        let mut count = 0;
        for global in module.globals() {
            let mut name = name_or_number(global, &mut count);
            while is_lossy(&name) && !mended.insert(name.clone()) {
                name = Name::from(&*format!("{}.{}", name.text(), mended.len()));
            }
            globals.insert(global, name);
        }
        Names {
            globals,
            blocks: FxHashMap::default(),
            numbered_types: 0,
        }
    }

    pub fn global(&self, global: Value<'m>) -> Name {
        self.globals[&global].clone()
    }

    pub fn block(&mut self, function: Value<'m>, block: Value<'m>) -> Name {
        if !self.blocks.contains_key(&block) {
            for (local, name) in locals(function) {
                if local.class() == Class::Block {
                    self.blocks.insert(local, name);
                }
            }
        }
        self.blocks[&block].clone()
    }

    pub fn of_struct(&mut self, name: &str) -> Name {
        if !name.is_empty() {
            return Name::from(name);
        }
        self.numbered_types += 1;
        Name::Number(self.numbered_types - 1)
    }
}

//! The module, with its globals by name and what a survey found of each.

use super::assembly::named_in;
use super::global::{Global, Globals};
use super::origin::Origin;
use super::survey::{Survey, Surveyor};
use crate::ir::{self, Constant, Input, Layout, Metadata, Name, Node, Prepared, Treatments};
use crate::term::Binding;
use rustc_hash::FxHashMap;

/// What a module is compiled to be part of, as its flags say.
#[derive(Clone, Copy, PartialEq)]
pub enum Destination {
    Executable,
    SharedLibrary,
    Unknown,
}

pub struct Source<'m> {
    pub input: &'m Input,
    pub layout: &'m Layout,
    pub treatments: &'m Treatments,
    pub origin: Origin<'m>,
    pub destination: Destination,
    /// The variables, the functions and then the aliases.
    pub globals: Vec<Global<'m>>,
    /// The function that is a whole term's computation, in a module that `cbpv2ll` wrote.
    pub program: Option<Global<'m>>,
    /// Whether `cbpv2ll` wrote the module from a term with no `@module`.
    pub is_ours: bool,
    /// Whether any of the runtime is there.
    pub has_runtime: bool,
    /// Whether its closure operations are there to read.
    pub has_closures: bool,
    /// The globals that the module's own assembly names.
    pub named_by_assembly: Globals<'m>,
    by_name: FxHashMap<&'m Name, Global<'m>>,
    surveys: Vec<Survey<'m>>,
    /// The words `used` and `retain`, for each global that has one.
    retained: FxHashMap<Global<'m>, Vec<&'static str>>,
}

impl Destination {
    fn of(module: &ir::Module) -> Destination {
        let is_set = |name: &str| {
            let mut flags = module.flags.iter();
            flags.any(|flag| flag.name == name && !flag.value.is_zero())
        };
        if is_set("PIE Level") {
            Destination::Executable
        } else if is_set("PIC Level") || is_set("SemanticInterposition") {
            Destination::SharedLibrary
        } else {
            Destination::Unknown
        }
    }
}

impl<'m> Source<'m> {
    pub fn new(input: &'m Input) -> Source<'m> {
        let numbered = input.module.globals.iter().enumerate();
        let globals: Vec<Global<'m>> = numbered.map(|(index, ir)| Global { index, ir }).collect();
        let by_name: FxHashMap<&'m Name, Global<'m>> =
            globals.iter().map(|&own| (&own.ir.name, own)).collect();
        let surveyor = Surveyor { by_name: &by_name };
        let mut surveys: Vec<Survey<'m>> = Vec::with_capacity(globals.len());
        for &global in &globals {
            surveys.push(surveyor.survey(global));
        }
        let has_closures = input.has_mark;
        let mut runtime = globals.iter().filter(|own| own.name().starts_with("cbpv."));
        let mut source = Source {
            input,
            layout: &input.layout,
            treatments: &input.treatments,
            origin: Origin::of(input),
            destination: Destination::of(&input.module),
            program: by_name.get(&Name::from("cbpv.program")).copied(),
            has_runtime: runtime.clone().next().is_some(),
            // Under `@module` the runtime has no symbols.
            is_ours: has_closures || runtime.any(|own| own.binding() != Binding::Private),
            has_closures,
            named_by_assembly: named_in(&input.module.assembly.join(&b'\n'), &by_name),
            surveys,
            retained: FxHashMap::default(),
            by_name,
            globals,
        };
        source.note_retained();
        source
    }

    fn note_retained(&mut self) {
        for (list, word) in [("llvm.compiler.used", "used"), ("llvm.used", "retain")] {
            for member in self.list(list) {
                if let Some(global) = self.global(member) {
                    self.retained.entry(global).or_default().push(word);
                }
            }
        }
    }

    pub fn named(&self, name: &str) -> Option<Global<'m>> {
        self.by_name.get(&Name::from(name)).copied()
    }

    /// The global whose address the constant is.
    pub fn global(&self, constant: &Constant) -> Option<Global<'m>> {
        Some(self.by_name[constant.symbol()?])
    }

    /// The same for an operand.
    pub fn global_in(&self, operand: &ir::Value) -> Option<Global<'m>> {
        self.global(operand.constant()?)
    }

    /// The members of one of LLVM's special arrays.
    pub fn list(&self, name: &str) -> &'m [Constant] {
        let value = self.named(name).and_then(|list| list.ir.value());
        value.map_or(&[], Constant::members)
    }

    pub fn functions(&self) -> impl Iterator<Item = Global<'m>> {
        self.globals.iter().copied().filter(|own| own.is_function())
    }

    pub fn variables(&self) -> impl Iterator<Item = Global<'m>> {
        self.globals.iter().copied().filter(|own| own.is_variable())
    }

    pub fn node(&self, node: Node) -> &'m [Metadata] {
        &self.input.module.nodes[node].operands
    }

    pub fn survey(&self, global: Global<'m>) -> &Survey<'m> {
        &self.surveys[global.index]
    }

    pub fn prepared(&self, function: Global<'m>) -> Prepared {
        let prepared = self.input.prepared.get(&function.ir.name);
        prepared.copied().unwrap_or_default()
    }

    /// Which of `used` and `retain` it is.
    pub fn retained(&self, global: Global<'m>) -> &[&'static str] {
        self.retained.get(&global).map_or(&[], Vec::as_slice)
    }

    /// Whether a global is the user's own definition.
    pub fn is_own(&self, global: Global<'m>) -> bool {
        let name = global.name();
        !(global.is_declaration()
            || name.starts_with("llvm.")
            || name.starts_with("cbpv.")
            || global.section() == "llvm.metadata"
            || (self.program.is_some() && name == "main"))
    }

    /// Whether it is a function that is lifted, if it is reached.
    pub fn is_liftable(&self, global: Global<'m>) -> bool {
        let is_program = Some(global) == self.program && !global.is_declaration();
        global.is_function() && (self.is_own(global) || is_program)
    }

    /// Whether the module's own assembly may define the global, or a macro that it uses.
    pub fn needs_assembly(&self, global: Global<'m>) -> bool {
        self.survey(global).has_assembly
            || (global.is_declaration() && self.named_by_assembly.contains(&global))
    }

    /// The globals that `root` reaches, itself too. The runtime's own do not count.
    pub fn reach(&self, root: Global<'m>) -> Globals<'m> {
        let mut reached = Globals::from_iter([root]);
        let mut done = 0;
        while let Some(&global) = reached.get_index(done) {
            done += 1;
            let name = global.name();
            if name.starts_with("cbpv.") && global != root && !name.starts_with("cbpv.closed.") {
                continue;
            }
            reached.extend(&self.survey(global).mentions);
            if self.needs_assembly(global) {
                reached.extend(&self.named_by_assembly);
            }
            // The linker defines these two at the ends of a section.
            if let Some(section) = name
                .strip_prefix("__start_")
                .or(name.strip_prefix("__stop_"))
            {
                reached.extend(self.variables().filter(|own| own.section() == section));
            }
        }
        reached
    }
}

//! SSA as LLVM text. Pointers are typed, which every LLVM from 14 to 22 reads.

mod attributes;
mod call;
mod data;
mod foreign;
mod function;
mod helpers;
mod memory;
mod operation;
mod spelling;
mod strict;
mod switch;

use super::Target;
use super::convention::Convention;
use super::facts::Rep;
use super::given::Given;
use super::hosting::Habits;
use super::runtime::{Linker, import_type, is_reserved};
use super::types::Types;
use crate::error::{Result, clip};
use crate::source::Offset;
use crate::ssa::{Action, Arg, Block, Callee, Exit, Func, Function, Functions, Kind, Runtime};
use crate::subset::Attributes;
use crate::term::{Binding, Declaration, Symbol, Term};
use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use spelling::{Namer, escaped, identifier};
use std::cell::RefCell;

/// What `main` needs to know of a whole program.
#[derive(Clone, Copy)]
pub struct Program {
    pub result: Rep,
    pub ends_at: Offset,
}

/// What the passes found.
pub struct Findings {
    pub convention: Convention,
    pub habits: Habits,
    pub given: Given,
    pub program: Option<Program>,
    /// How the values on the argument stack are held.
    pub stack: Rep,
}

struct Module<'a> {
    term: &'a Term,
    functions: &'a Functions,
    target: &'a Target,
    convention: &'a Convention,
    types: Types,
    names: SecondaryMap<Func, String>,
    /// Each symbol's name in the module, and its LLVM type.
    symbols: PrimaryMap<Symbol, (String, String)>,
    habits: Habits,
    /// The attributes of all the term's code.
    common: Attributes,
    /// Whether each call from C borrows an instance of the runtime. See llvm/instance.ll.
    is_shared: bool,
    /// Whether it then runs on that instance's large stack.
    own_stack: bool,
    /// Whether the object file is to have the term's symbols and no others.
    is_bare: bool,
    linker: RefCell<Linker>,
    dispatchers: RefCell<FxHashMap<Callee, String>>,
}

pub fn module(
    term: &Term,
    mut functions: Functions,
    findings: &Findings,
    target: &Target,
) -> Result<String> {
    let arguments = functions
        .values_mut()
        .find(|function| function.kind == Kind::Program)
        .map(take_arguments);
    let module = Module::new(term, &functions, findings, target);
    module.offer_settings(findings);
    let mut out = format!(
        "source_filename = \"{}\"\ntarget triple = \"{}\"\n\n",
        escaped(term.source.name.as_bytes()),
        target.triple
    );
    module.comdats(&mut out);
    module.data(&mut out);
    for (func, _) in functions
        .iter()
        .filter(|(_, function)| function.kind != Kind::Absorbed)
    {
        function::print(&module, func, &mut out);
    }
    if let (Some(program), Some(arguments)) = (findings.program, arguments) {
        out += &module.main(program, &arguments);
    }
    module.externs(&mut out)?;
    out += &module
        .linker
        .take()
        .link(module.local_linkage(), findings.habits.has_entries);
    module.flags(&mut out);
    Ok(out)
}

/// Makes parameters of the pops with which the program starts, and returns their places.
fn take_arguments(program: &mut Function) -> Vec<Offset> {
    let entry = &mut program.blocks[Block::ENTRY];
    let leading = entry
        .insts
        .iter()
        .take_while(|inst| matches!(inst.action, Action::Runtime(Runtime::Argument)))
        .count();
    let places = entry
        .insts
        .drain(..leading)
        .inspect(|inst| entry.params.push(inst.results[0]))
        .map(|inst| inst.at)
        .collect();
    if let Exit::Jump(target, args) = entry.exit.clone() {
        for (arg, param) in args.into_iter().zip(program.blocks[target].params.clone()) {
            program.christen(arg, program.regs[param].name);
        }
    }
    places
}

impl<'a> Module<'a> {
    fn new(
        term: &'a Term,
        functions: &'a Functions,
        findings: &'a Findings,
        target: &'a Target,
    ) -> Module<'a> {
        let Findings {
            ref convention,
            habits,
            given,
            ..
        } = *findings;
        let is_shared = habits.is_shared(convention.has_heap(), given);
        let mut module = Module {
            term,
            functions,
            target,
            convention,
            types: Types::new(term, functions, convention, habits.is_core),
            names: SecondaryMap::new(),
            symbols: PrimaryMap::new(),
            habits,
            common: term.common_attributes(),
            is_shared,
            own_stack: is_shared && habits.may_switch && convention.deep,
            is_bare: term.is_module() && !habits.is_program && !is_shared,
            linker: RefCell::default(),
            dispatchers: RefCell::default(),
        };
        module.name_globals();
        module
    }

    /// The linkage of what the term does not declare.
    fn local_linkage(&self) -> &'static str {
        if self.is_bare { "private" } else { "internal" }
    }

    /// Whether an entry runs inside another function that has its symbol and may switch stacks.
    fn is_switched(&self, func: Func) -> bool {
        matches!(self.functions[func].kind, Kind::Declared(_))
            && (self.own_stack || self.convention.is_limited(&Callee::Code(func)))
    }

    /// The parameter that the callee takes beyond the term's, if it takes one.
    fn hidden_param(&self, callee: &Callee) -> Option<&'static str> {
        if self.convention.collects(callee) {
            Some("roots")
        } else {
            self.convention.is_limited(callee).then_some("limit")
        }
    }

    fn name_globals(&mut self) {
        let mut namer = Namer::default();
        let keeps_name = |declaration: &Declaration| match declaration.linkage.binding {
            Binding::Internal => self.is_bare,
            binding => binding != Binding::Private,
        };
        for declaration in self
            .term
            .declarations
            .values()
            .filter(|declaration| keeps_name(declaration))
        {
            namer.reserve(&declaration.name);
        }
        // A private name that libc has would take the calls that LLVM and the runtime make to it.
        let mut private = |name: &str| {
            let is_taken = is_reserved(name)
                || ["cbpv", "llvm"].contains(&name.split('.').next().unwrap_or(name));
            identifier('@', &namer.fresh(name, is_taken))
        };
        for (symbol, declaration) in self.term.declarations.iter() {
            let name = if keeps_name(declaration) {
                identifier('@', &declaration.name)
            } else {
                private(&declaration.name)
            };
            self.symbols
                .push((name, data::symbol_type(self.term, symbol)));
        }
        for (func, function) in self.functions.iter() {
            self.names[func] = match function.kind {
                Kind::Program => "@cbpv.program".into(),
                Kind::Declared(symbol) if self.is_switched(func) => {
                    private(&self.term.declarations[symbol].name)
                }
                Kind::Declared(symbol) => self.symbols[symbol].0.clone(),
                Kind::Direct | Kind::Closure { .. } => private(&function.name),
                Kind::Absorbed => continue,
            };
        }
    }

    /// `@cbpv.NAME`, which the module now needs.
    fn runtime(&self, name: &str) -> String {
        let name = format!("@cbpv.{name}");
        self.linker.borrow_mut().want(&name);
        name
    }

    /// `name`, which the module now needs, and for which `text` can write the item.
    fn helper(&self, name: String, text: impl FnOnce(&str) -> String) -> String {
        let mut linker = self.linker.borrow_mut();
        linker.offer(&name, || text(&name));
        linker.want(&name);
        name
    }

    fn position(&self, at: Offset) -> String {
        let (line, column) = self.term.source.position(at);
        format!("i32 {line}, i32 {column}")
    }

    fn externs(&self, out: &mut String) -> Result<()> {
        let mut linker = self.linker.borrow_mut();
        for (symbol, declaration) in self
            .term
            .declarations
            .iter()
            .filter(|(_, own)| own.is_extern())
        {
            let (name, ty) = &self.symbols[symbol];
            *out += &data::extern_line(name, declaration);
            linker.share(&declaration.name, ty);
        }
        let clashes = |name: &str| name == "main" && self.habits.is_program;
        for declaration in self
            .term
            .declarations
            .values()
            .filter(|own| !own.linkage.binding.is_local())
        {
            let name = &declaration.name;
            if clashes(name)
                || (!declaration.is_extern()
                    && import_type(name).is_some()
                    && linker.reaches(&format!("@{name}")))
            {
                return Err(self
                    .term
                    .refuse(
                        declaration.at,
                        format!(
                            "the runtime needs the symbol `{}` for itself",
                            clip(name, 40)
                        ),
                    )
                    .hint("give this one another name"));
            }
        }
        *out += if out.ends_with("\n\n") { "" } else { "\n" };
        Ok(())
    }

    fn closed(&self) -> Vec<Func> {
        let mut closed: Vec<Func> = self
            .functions
            .values()
            .flat_map(|function| function.args())
            .filter_map(|arg| {
                if let Arg::Closed(func) = arg {
                    Some(func)
                } else {
                    None
                }
            })
            .collect();
        closed.sort_unstable();
        closed.dedup();
        closed
    }
}

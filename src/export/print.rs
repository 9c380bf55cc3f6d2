//! SSA as LLVM text. Pointers are typed, which every LLVM from 14 to 22 reads.

mod call;
mod data;
mod foreign;
mod function;
mod helpers;
mod operation;
mod spelling;

use super::Target;
use super::convention::Convention;
use super::facts::Rep;
use super::runtime::{Linker, import_type, is_reserved};
use super::types::{Types, is_core};
use crate::error::{Result, clip};
use crate::prim::Type;
use crate::source::Offset;
use crate::ssa::{
    Action, Arg, Block, Callee, Exit, Func, Function, Functions, Inst, Kind, Runtime,
};
use crate::term::{Symbol, Term};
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

struct Module<'a> {
    term: &'a Term,
    functions: &'a Functions,
    convention: &'a Convention,
    types: Types,
    names: SecondaryMap<Func, String>,
    /// Each symbol's name in the module, and its LLVM type.
    symbols: PrimaryMap<Symbol, (String, String)>,
    /// Whether the code calls the runtime for more than the command line.
    has_closures: bool,
    /// Whether this is a library that runs on its own large stack. One that calls out cannot.
    own_stack: bool,
    /// Whether a call from C must set up the runtime's stacks.
    has_stacks: bool,
    linker: RefCell<Linker>,
    dispatchers: RefCell<FxHashMap<Callee, String>>,
}

pub fn module(
    term: &Term,
    mut functions: Functions,
    convention: &Convention,
    target: &Target,
    program: Option<Program>,
    stack: Rep,
) -> Result<String> {
    let arguments =
        functions.values_mut().find(|function| function.kind == Kind::Program).map(take_arguments);
    let module = Module::new(term, &functions, convention, program);
    let mut out = format!(
        "source_filename = \"{}\"\ntarget triple = \"{}\"\n\n",
        escaped(term.source.name.as_bytes()),
        target.triple
    );
    module.data(&mut out);
    functions.keys().for_each(|func| function::print(&module, func, &mut out));
    if let (Some(program), Some(arguments)) = (program, arguments) {
        out += &module.main(program, &arguments);
    }
    module.offer_settings(stack);
    module.externs(&mut out)?;
    Ok(out + &module.linker.take().link(term.functions().next().is_some()))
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
        convention: &'a Convention,
        program: Option<Program>,
    ) -> Module<'a> {
        let insts = || functions.values().flat_map(|function| function.insts());
        let operations = || {
            insts().filter_map(|inst| {
                if let Action::Op(operation) = &inst.action { Some(operation) } else { None }
            })
        };
        let core = operations().all(is_core)
            && term.declarations.values().all(|declaration| {
                declaration
                    .signature()
                    .is_some_and(|signature| signature.words().all(|ty| ty == Type::WORD))
            });
        let pure =
            operations().all(|operation| operation.prim().is_some_and(|prim| !prim.is_effect()));
        let uses_runtime = |inst: &Inst| matches!(inst.action, Action::Runtime(runtime) if runtime != Runtime::Argument);
        let has_closures = insts().any(uses_runtime)
            || functions.values().any(|function| matches!(function.kind, Kind::Closure { .. }));
        let pushes = insts().any(|inst| {
            matches!(
                inst.action,
                Action::Runtime(Runtime::Push | Runtime::Spill | Runtime::Arguments)
            )
        });
        let own_stack = program.is_none()
            && pure
            && convention.deep
            && term.functions().all(|(_, function)| function.signature.variadic.is_none());
        let mut module = Module {
            term,
            functions,
            convention,
            types: Types::new(term, functions, convention, core),
            names: SecondaryMap::new(),
            symbols: PrimaryMap::new(),
            has_closures,
            own_stack,
            has_stacks: pushes || own_stack || convention.has_heap(),
            linker: RefCell::default(),
            dispatchers: RefCell::default(),
        };
        module.name_globals();
        module
    }

    fn name_globals(&mut self) {
        let mut namer = Namer::default();
        let linked = |symbol: Symbol| {
            self.term.declarations[symbol].is_extern()
                || self.term.declarations[symbol].linkage.public
        };
        self.term
            .declarations
            .iter()
            .filter(|&(symbol, _)| linked(symbol))
            .for_each(|(_, declaration)| namer.reserve(&declaration.name));
        // A private name that libc has would take the calls that LLVM and the runtime make to it.
        let mut private = |name: &str| {
            identifier(
                '@',
                &namer.fresh(
                    name,
                    is_reserved(name)
                        || ["cbpv", "llvm"].contains(&name.split('.').next().unwrap_or(name)),
                ),
            )
        };
        for (symbol, declaration) in self.term.declarations.iter() {
            let name = if linked(symbol) {
                identifier('@', &declaration.name)
            } else {
                private(&declaration.name)
            };
            let imported = import_type(&declaration.name).filter(|_| declaration.is_extern());
            self.symbols
                .push((name, imported.unwrap_or_else(|| data::symbol_type(symbol, declaration))));
        }
        for (func, function) in self.functions.iter() {
            self.names[func] = match function.kind {
                Kind::Program => "@cbpv.program".into(),
                Kind::Declared(symbol) if self.own_stack => {
                    private(&self.term.declarations[symbol].name)
                }
                Kind::Declared(symbol) => self.symbols[symbol].0.clone(),
                Kind::Direct | Kind::Closure { .. } => private(&function.name),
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
        for (symbol, declaration) in self.term.declarations.iter() {
            let (name, imported) =
                (&self.symbols[symbol].0, import_type(&declaration.name).is_some());
            if declaration.is_extern() {
                if imported {
                    self.linker.borrow_mut().want(name)
                } else {
                    *out += &data::extern_line(name, declaration)
                }
            }
        }
        let mut linker = self.linker.borrow_mut();
        let clashes = |name: &str| {
            name == "main" && self.functions.values().any(|function| function.kind == Kind::Program)
        };
        for declaration in self
            .term
            .declarations
            .values()
            .filter(|declaration| declaration.linkage.public || declaration.is_extern())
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
                        format!("the runtime needs the symbol `{}` for itself", clip(name, 40)),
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
            .filter_map(|arg| if let Arg::Closed(func) = arg { Some(func) } else { None })
            .collect();
        closed.sort_unstable();
        closed.dedup();
        closed
    }
}

//! What to lift: the program of a module that `cbpv2ll` wrote, one function, or everything.

use super::builder::Builder;
use super::linkage::{Destination, binding, is_public};
use super::origin::Origin;
use super::survey::{Globals, is_function, is_outside, is_variable};
use super::words::leaves;
use super::{Failure, Poison, Reader, Refusal, audit, body, runtime};
use crate::error::{Error, Result, clip};
use crate::llvm::{Module, Position, Shape, Value};
use crate::prim::{Operation, Type};
use crate::source::Source;
use crate::ssa::{Action, Arg, Block, Exit, Func, Functions, Role};
use crate::term::{Binding, Statement, Symbol, Term, nearest};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// What part of a module to lift.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Selection {
    /// The program of a module that `cbpv2ll` wrote, or else the one external function unless it
    /// is `main`, or else everything.
    #[default]
    Automatic,
    /// The function of this name, and what it reaches.
    Entry(String),
    /// Every definition; the external ones are exported.
    Library,
}

/// What the lifted term does when it is run.
#[derive(Clone, PartialEq)]
pub enum Start {
    Function(Entry),
    /// Runs the program that `cbpv2ll` compiled.
    Program(Func),
    Nothing,
}

/// The one function that a term runs.
#[derive(Clone, PartialEq)]
pub struct Entry {
    pub func: Func,
    /// Its name in the module.
    pub name: String,
    pub params: Vec<Type>,
    pub results: Vec<Type>,
}

pub struct Recovered {
    /// Has the declarations and the names, but no computation.
    pub term: Term,
    pub functions: Functions,
    /// The functions, in the order of the module.
    pub order: Vec<Func>,
    pub runs: Vec<(Symbol, Func)>,
    pub start: Start,
    /// Whether a call before a return may be taken for a tail call. It may unless arguments can wait.
    pub settled: bool,
}

pub struct Listed {
    pub name: String,
    pub problem: Option<String>,
}

fn of_module(refusal: Refusal) -> Error {
    Error::refused(refusal.reason)
        .hint("docs/llvm-subset.md lists what is kept, dropped and refused")
}

fn of_global(global: Value<'_>) -> impl Fn(Refusal) -> Error {
    move |refusal| {
        Failure {
            global,
            instruction: None,
            refusal,
        }
        .error()
    }
}

impl<'m> Reader<'m> {
    fn new(module: &'m Module<'_>, poison: Poison) -> Result<Reader<'m>> {
        let (layout, triple, all) = (module.layout(), module.triple(), module.functions());
        let narrow = [
            "i386",
            "i486",
            "i586",
            "i686",
            "armv",
            "thumb",
            "wasm32",
            "riscv32",
            "mips-",
            "powerpc-",
            "s390",
            "aarch64_be",
        ];
        if !layout.is_64_bit_little_endian() || narrow.iter().any(|start| triple.starts_with(start))
        {
            let message = format!(
                "the target `{}` is outside the subset: its pointers are not 64-bit little-endian",
                clip(&triple, 60)
            );
            return Err(Error::refused(message).hint("compile for x86_64 or aarch64"));
        }
        audit::module(module).map_err(of_module)?;
        let variables = module.variables();
        let everything = [all.clone(), variables.clone(), module.aliases()].concat();
        let globals: FxHashMap<String, Value<'m>> = everything
            .iter()
            .map(|&global| (global.name().into_owned(), global))
            .collect();
        let has_closures = all
            .iter()
            .any(|function| function.has(Position::Function, "cbpv.closures"));
        let runtime: Vec<Value<'m>> = everything
            .into_iter()
            .filter(|global| global.name().starts_with("cbpv."))
            .collect();
        let mut retained: FxHashMap<Value<'m>, Vec<&str>> = FxHashMap::default();
        for (list, word) in [("llvm.compiler.used", "used"), ("llvm.used", "retain")] {
            let members = globals
                .get(list)
                .and_then(|list| list.initialiser())
                .map(Value::operands);
            for member in members.unwrap_or_default() {
                retained.entry(member).or_default().push(word);
            }
        }
        let flags = module.flags();
        let mut term = Term::default();
        term.source = Arc::new(Source::new(&module.name, String::new()));
        Ok(Reader {
            layout,
            poison,
            origin: Origin::new(triple),
            destination: Destination::of(&flags),
            flags,
            variables,
            heads: module.heads(),
            metadata_names: audit::metadata_names(module),
            retained,
            // Under `@module` the runtime has no symbols.
            is_ours: has_closures
                || runtime
                    .iter()
                    .any(|&global| binding(global) != Binding::Private),
            has_runtime: !runtime.is_empty(),
            has_closures,
            exports: false,
            is_whole: false,
            may_be_unset: false,
            exposes_addresses: false,
            has_protector: false,
            common: Default::default(),
            by_symbol: Default::default(),
            set_apart: Default::default(),
            surveys: Default::default(),
            intrinsics: Default::default(),
            uses_va_list: false,
            node_numbers: Default::default(),
            poison_code: None,
            term,
            functions: Default::default(),
            funcs: Default::default(),
            symbols: Default::default(),
            linked: Default::default(),
            globals,
            runs: Vec::new(),
            block_numbers: Default::default(),
            labels: None,
            waiting: Vec::new(),
            mentioned: Vec::new(),
        })
    }

    /// Whether a global is the user's own definition.
    fn is_own(&self, global: Value<'m>) -> bool {
        let (name, wrapped) = (global.name(), self.globals.contains_key(runtime::PROGRAM));
        !(global.is_declaration()
            || name.starts_with("llvm.")
            || name.starts_with("cbpv.")
            || global.section() == "llvm.metadata"
            || (wrapped && name == "main"))
    }

    fn read_one(&mut self, global: Value<'m>) -> Result<(), Failure<'m>> {
        if is_function(global) {
            return body::read(self, global);
        }
        self.data(global).map_err(|refusal| Failure {
            global,
            instruction: None,
            refusal,
        })
    }

    fn read_waiting(&mut self) -> Result<()> {
        while let Some(global) = self.waiting.pop() {
            self.read_one(global).map_err(|failure| failure.error())?;
        }
        Ok(())
    }

    /// Settles how the functions among `members` are called.
    fn plan(&mut self, members: &Globals<'m>) {
        let is_lifted = |global: &Value<'m>| {
            is_function(*global) && (self.is_own(*global) || global.name() == runtime::PROGRAM)
        };
        let functions: Vec<Value<'m>> = members.iter().copied().filter(is_lifted).collect();
        self.may_be_unset = self.exports || members.iter().any(|&global| is_outside(global));
        for &function in &functions {
            let survey = self.survey(function);
            self.may_be_unset |= survey.has_loads || survey.calls_pointers;
        }
        if self.poison == Poison::Marked {
            self.exposes_addresses = members
                .iter()
                .any(|&own| self.survey(own).exposes_addresses);
        }
        self.share_attributes(&functions);
    }

    /// Declares those of `globals` that stay though nothing names them, in their order, and then
    /// the hooks among `members`.
    fn declare(&mut self, globals: &[Value<'m>], members: &Globals<'m>) -> Result<()> {
        for &global in globals.iter().filter(|global| members.contains(*global)) {
            if !self.is_own(global) {
                continue;
            }
            let has_symbol = self.is_whole && binding(global) != Binding::Private;
            let is_placed = (self.exports || is_variable(global)) && !global.section().is_empty();
            let is_listed =
                self.exports && (is_public(global) || self.retained.contains_key(&global));
            if has_symbol || is_listed || (is_placed && !(self.is_ours && is_function(global))) {
                self.symbol(global).map_err(of_global(global))?;
            } else if self.is_whole && is_function(global) {
                self.func(global);
            }
        }
        for listing in self.listings() {
            if self.exports || members.contains(&listing.function) {
                self.hook(listing).map_err(of_global(listing.function))?;
            }
        }
        Ok(())
    }

    fn entry(&mut self, function: Value<'m>) -> Result<Start> {
        let Shape::Function {
            params,
            variadic: false,
            result,
        } = function.inner_type().shape()
        else {
            return Err(Error::refused(format!(
                "`@{}` is variadic, so a term cannot pop its arguments",
                clip(&function.name(), 80)
            ))
            .hint("lift it with --lib"));
        };
        let mut types = Vec::new();
        for (index, param) in params.into_iter().enumerate() {
            if !self.is_hidden(function, index) {
                types.extend(leaves(param).map_err(of_global(function))?);
            }
        }
        let func = if self.by_symbol.contains(&function) {
            self.c_caller(function)?
        } else {
            self.func(function)
        };
        let results = leaves(result).map_err(of_global(function))?.to_vec();
        Ok(Start::Function(Entry {
            func,
            name: function.name().into_owned(),
            params: types,
            results,
        }))
    }

    /// A function that only passes its arguments on to the symbol of `function`.
    fn c_caller(&mut self, function: Value<'m>) -> Result<Func> {
        let symbol = self.symbol(function).map_err(of_global(function))?;
        let signature = self.term.declarations[symbol]
            .signature()
            .cloned()
            .unwrap_or_default();
        let mut build = Builder::new("");
        let mut args = vec![Arg::Address(symbol)];
        for index in 0..signature.words().count() {
            let name = self.term.intern(&format!("v{index}"));
            args.push(build.function.param(Block::ENTRY, Some(name), Role::Number));
        }
        let result = build.act(Action::Op(Operation::Call(signature)), &args);
        build.exit(Exit::Return(result));
        Ok(self.functions.push(build.function))
    }

    /// Whether the term only computes on integers. No attribute changes what that gives.
    fn is_arithmetic(&self) -> bool {
        let mut insts = self
            .functions
            .values()
            .flat_map(|function| function.insts());
        self.term.declarations.is_empty()
            && insts.all(|inst| match &inst.action {
                Action::Op(operation) => operation
                    .prim()
                    .is_some_and(|prim| !prim.is_effect() && !prim.is_real()),
                _ => true,
            })
    }

    fn add_statements(&mut self) -> Result<()> {
        let mut statements = Vec::new();
        if self.is_whole {
            statements.push(Statement::Module);
        }
        if !self.is_arithmetic() {
            if self.depends_on_origin() {
                statements.push(Statement::Target(self.origin.triple.clone()));
            }
            statements.extend(self.carried_statements().map_err(of_module)?);
        }
        self.term
            .statements
            .splice(..0, statements.into_iter().map(|statement| (statement, 0)));
        Ok(())
    }
}

/// The one function to lift, if the selection is not the whole module.
fn chosen<'m>(
    reader: &Reader<'m>,
    functions: &[Value<'m>],
    selection: &Selection,
) -> Result<Option<Value<'m>>> {
    let definitions: Vec<Value<'m>> = functions
        .iter()
        .copied()
        .filter(|&function| reader.is_own(function))
        .collect();
    let external: Vec<Value<'m>> = definitions
        .iter()
        .copied()
        .filter(|&function| is_public(function))
        .collect();
    match (selection, &external[..]) {
        (Selection::Entry(name), _) => {
            let found = definitions
                .iter()
                .find(|function| function.name() == name.trim_start_matches('@'));
            found
                .map(|&found| Some(found))
                .ok_or_else(|| no_such_function(name, &definitions))
        }
        (Selection::Automatic, &[only]) if !reader.globals.contains_key(runtime::PROGRAM) => {
            let is_variadic = matches!(
                only.inner_type().shape(),
                Shape::Function { variadic: true, .. }
            );
            Ok(Some(only).filter(|_| only.name() != "main" && !is_variadic))
        }
        _ => Ok(None),
    }
}

pub fn read(module: &Module<'_>, selection: &Selection, poison: Poison) -> Result<Recovered> {
    let mut reader = Reader::new(module, poison)?;
    let functions = module.functions();
    let globals = [module.variables(), functions.clone(), module.aliases()].concat();
    let entry = chosen(&reader, &functions, selection)?;
    reader.exports = entry.is_none();
    reader.is_whole = reader.exports && !reader.is_ours;
    if reader.exports && module.has_hidden_definitions() {
        return Err(Error::refused(
            "inline assembly and ifuncs at module level are outside the subset",
        )
        .hint("`--entry NAME` lifts one function with what it reaches"));
    }
    let is_taken = |&&global: &&Value<'_>| {
        global.name().starts_with("cbpv.") && is_public(global) && !global.is_declaration()
    };
    let has_program = reader.globals.contains_key(runtime::PROGRAM);
    if let Some(&taken) = globals.iter().find(is_taken).filter(|_| !has_program) {
        let reason = "a public symbol that starts with `cbpv.`, as the runtime's do,";
        return super::outside(reason).map_err(of_global(taken));
    }
    let mut members: Globals<'_> = globals.iter().copied().collect();
    if let Some(function) = entry {
        members = reader.reach(function);
        reader.add_hooks(&mut members);
    }
    reader.plan(&members);
    let program = reader
        .globals
        .get(runtime::PROGRAM)
        .copied()
        .filter(|program| !program.is_declaration());
    let start = match (entry, program) {
        (Some(function), _) => reader.entry(function)?,
        (None, Some(program)) => Start::Program(reader.func(program)),
        (None, None) => Start::Nothing,
    };
    reader.declare(&globals, &members)?;
    reader.read_waiting()?;
    reader.settle_names();
    reader.add_statements()?;
    let lifted = functions
        .iter()
        .filter_map(|function| reader.funcs.get(function).copied());
    let order = lifted.chain(reader.poison_code).collect();
    Ok(Recovered {
        term: reader.term,
        functions: reader.functions,
        order,
        runs: reader.runs,
        start,
        settled: !reader.has_closures,
    })
}

fn no_such_function(name: &str, definitions: &[Value<'_>]) -> Error {
    let names: Vec<String> = definitions
        .iter()
        .map(|function| function.name().into_owned())
        .collect();
    let hint = nearest(name, names.iter().map(String::as_str))
        .map_or("`ll2cbpv --list` names its functions".into(), |near| {
            format!("did you mean `{near}`?")
        });
    Error::refused(format!(
        "the module defines no function `{}`",
        clip(name, 80)
    ))
    .hint(hint)
}

/// Whether each function lifts, with all that it reaches.
pub fn list(module: &Module<'_>) -> Result<Vec<Listed>> {
    let mut reader = Reader::new(module, Poison::Refined)?;
    let functions: Vec<Value<'_>> = module
        .functions()
        .into_iter()
        .filter(|&function| reader.is_own(function) || function.name() == runtime::PROGRAM)
        .collect();
    reader.plan(&functions.iter().copied().collect());
    functions
        .iter()
        .for_each(|&function| _ = reader.func(function));
    let mut users: FxHashMap<Value<'_>, Vec<Value<'_>>> = FxHashMap::default();
    let (mut problems, mut spreading) = (FxHashMap::default(), Vec::new());
    while let Some(global) = reader.waiting.pop() {
        reader.mentioned.clear();
        if let Err(failure) = reader.read_one(global) {
            let (reason, source) = (&failure.refusal.reason, failure.source());
            problems.insert(global, format!("{reason}{source}"));
            spreading.push((
                global,
                format!("it reaches `@{}`, where {reason}", clip(&global.name(), 80)),
            ));
        }
        reader
            .mentioned
            .iter()
            .for_each(|&used| users.entry(used).or_default().push(global));
    }
    while let Some((global, problem)) = spreading.pop() {
        for user in users.remove(&global).unwrap_or_default() {
            problems.entry(user).or_insert_with(|| problem.clone());
            spreading.push((user, problem.clone()));
        }
    }
    Ok(functions
        .into_iter()
        .map(|function| Listed {
            name: function.name().into_owned(),
            problem: problems.remove(&function),
        })
        .collect())
}

//! What to lift: the program of a module that `cbpv2ll` wrote, one function, or everything.

use super::symbols::is_public;
use super::words::leaves;
use super::{Failure, Poison, Reader, body, runtime};
use crate::error::{Error, Result, clip};
use crate::llvm::{Module, Position, Shape, Value, ValueKind};
use crate::prim::Type;
use crate::source::Source;
use crate::ssa::{Func, Functions};
use crate::term::{Declared, Symbol, Term, nearest};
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
    /// Runs this function, of this name in the module, on arguments of these types.
    Function(Func, String, Vec<Type>),
    /// Runs the program that `cbpv2ll` compiled.
    Program(Func),
    Nothing,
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
        let globals: FxHashMap<String, Value<'m>> = all
            .iter()
            .chain(&module.variables())
            .chain(&module.aliases())
            .map(|&global| (global.name().into_owned(), global))
            .collect();
        let has_closures =
            all.iter().any(|function| function.has(Position::Function, "cbpv.closures"));
        let (mut term, functions, funcs, symbols, linked, runs, block_numbers, waiting, mentioned): (Term, _, _, _, _, _, _, _, _) = Default::default();
        term.source = Arc::new(Source::new(&module.name, String::new()));
        let (is_aarch64, is_ours) = (
            triple.starts_with("aarch64") || triple.starts_with("arm64"),
            has_closures || globals.contains_key(runtime::PROGRAM),
        );
        let is_known = triple.is_empty()
            || (triple.contains("linux") && (is_aarch64 || triple.starts_with("x86_64")));
        let va_list = is_known.then_some(if is_aarch64 { 32 } else { 24 });
        let threaded = if has_closures { Default::default() } else { super::call::threaded(&all) };
        Ok(Reader {
            layout,
            poison,
            va_list,
            threaded,
            is_aarch64,
            is_ours,
            has_closures,
            term,
            functions,
            funcs,
            symbols,
            linked,
            globals,
            runs,
            block_numbers,
            waiting,
            mentioned,
        })
    }

    /// Whether a global is the user's own definition.
    fn is_own(&self, global: Value<'m>) -> bool {
        let (name, wrapped) = (global.name(), self.globals.contains_key(runtime::PROGRAM));
        !(global.is_declaration()
            || name.starts_with("llvm.")
            || name.starts_with("cbpv.")
            || (wrapped && name == "main"))
    }

    fn read_one(&mut self, global: Value<'m>) -> Result<(), Failure<'m>> {
        if global.kind() == ValueKind::LLVMFunctionValueKind {
            return body::read(self, global);
        }
        self.data(global).map_err(|refusal| Failure { global, instruction: None, refusal })
    }

    fn read_waiting(&mut self) -> Result<()> {
        while let Some(global) = self.waiting.pop() {
            self.read_one(global).map_err(|failure| failure.error())?;
        }
        Ok(())
    }

    fn entry(&mut self, function: Value<'m>) -> Result<Start> {
        let fail = |refusal| Failure { global: function, instruction: None, refusal }.error();
        let Shape::Function { params, variadic: false, .. } = function.inner_type().shape() else {
            return Err(Error::refused(format!(
                "`@{}` is variadic, so a term cannot pop its arguments",
                clip(&function.name(), 80)
            ))
            .hint("lift it with --lib"));
        };
        let types: Vec<Vec<Type>> = params
            .into_iter()
            .map(|param| leaves(param).map(|leaves| leaves.to_vec()))
            .collect::<Result<_, _>>()
            .map_err(fail)?;
        let shown = types
            .into_iter()
            .enumerate()
            .filter(|&(index, _)| !runtime::is_hidden(function, index));
        Ok(Start::Function(
            self.func(function),
            function.name().into_owned(),
            shown.flat_map(|(_, types)| types).collect(),
        ))
    }
}

pub fn read(module: &Module<'_>, selection: &Selection, poison: Poison) -> Result<Recovered> {
    let mut reader = Reader::new(module, poison)?;
    let functions = module.functions();
    let definitions: Vec<Value<'_>> =
        functions.iter().copied().filter(|&function| reader.is_own(function)).collect();
    let external: Vec<Value<'_>> =
        definitions.iter().copied().filter(|&function| is_public(function)).collect();
    let program =
        reader.globals.get(runtime::PROGRAM).copied().filter(|program| !program.is_declaration());
    let start = match (selection, program, &external[..]) {
        (Selection::Entry(name), ..) => {
            let found =
                definitions.iter().find(|function| function.name() == name.trim_start_matches('@'));
            reader.entry(*found.ok_or_else(|| no_such_function(name, &definitions))?)?
        }
        (_, Some(program), _) => Start::Program(reader.func(program)),
        (Selection::Automatic, _, &[only])
            if only.name() != "main"
                && !matches!(only.inner_type().shape(), Shape::Function { variadic: true, .. }) =>
        {
            reader.entry(only)?
        }
        _ => Start::Nothing,
    };
    let exports = !matches!(start, Start::Function(..));
    if exports {
        if module.has_hidden_definitions() {
            return Err(Error::refused(
                "inline assembly and ifuncs at module level are outside the subset",
            )
            .hint("`--entry NAME` lifts one function with what it reaches"));
        }
        // Hooks of one priority run in the order of their declarations.
        reader.hooks().map_err(|failure| failure.error())?;
        let others = module.variables().into_iter().chain(module.aliases());
        for global in
            others.chain(definitions).filter(|&global| reader.is_own(global)).collect::<Vec<_>>()
        {
            match global.kind() {
                _ if is_public(global) => {
                    _ = reader
                        .symbol(global)
                        .map_err(|refusal| Failure { global, instruction: None, refusal }.error())?
                }
                ValueKind::LLVMFunctionValueKind if !reader.is_ours => _ = reader.func(global),
                _ => {}
            }
        }
    }
    reader.read_waiting()?;
    // One function needs the constructors only if it could see what they did.
    if !exports
        && reader.term.declarations.values().any(
            |declaration| matches!(&declaration.declared, Declared::Data(data) if !data.constant),
        )
    {
        reader.hooks().map_err(|failure| failure.error())?;
        reader.read_waiting()?;
    }
    reader.settle_names(exports);
    let order =
        functions.iter().filter_map(|function| reader.funcs.get(function).copied()).collect();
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
    let names: Vec<String> =
        definitions.iter().map(|function| function.name().into_owned()).collect();
    let hint = nearest(name, names.iter().map(String::as_str))
        .map_or("`ll2cbpv --list` names its functions".into(), |near| {
            format!("did you mean `{near}`?")
        });
    Error::refused(format!("the module defines no function `{}`", clip(name, 80))).hint(hint)
}

/// Whether each function lifts, with all that it reaches.
pub fn list(module: &Module<'_>) -> Result<Vec<Listed>> {
    let mut reader = Reader::new(module, Poison::Refined)?;
    let functions: Vec<Value<'_>> = module
        .functions()
        .into_iter()
        .filter(|&function| reader.is_own(function) || function.name() == runtime::PROGRAM)
        .collect();
    functions.iter().for_each(|&function| _ = reader.func(function));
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
        reader.mentioned.iter().for_each(|&used| users.entry(used).or_default().push(global));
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

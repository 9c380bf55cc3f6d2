//! One side of a comparison, and the two systems for one function of it.

use super::catalogue::{Catalogue, Shape, Symbol, convention_of};
use super::module::{self, ModuleFront};
use super::objects::{Gap, Objects};
use super::scene::{Scene, Trust, Unchecked};
use super::system::System;
use super::term::{Counterpart, Program, TermFront};
use super::walk::walk;
use crate::error::Result;
use crate::ir::Input;
use crate::logic::Role;
use crate::term::Term;
use std::collections::BTreeSet;

pub struct Unit {
    pub catalogue: Catalogue,
    code: Code,
}

enum Code {
    Module(Box<Input>),
    Term(Box<Program>),
}

impl Unit {
    pub fn of_module(input: Input) -> Unit {
        Unit {
            catalogue: module::catalogue(&input),
            code: Code::Module(Box::new(input)),
        }
    }

    pub fn of_term(term: Term, counterpart: Counterpart<'_>) -> Result<Unit> {
        let (program, catalogue) = Program::new(term, counterpart)?;
        let code = Code::Term(Box::new(program));
        Ok(Unit { catalogue, code })
    }

    pub fn input(&self) -> Option<&Input> {
        match &self.code {
            Code::Module(input) => Some(input),
            Code::Term(_) => None,
        }
    }

    pub fn term(&self) -> Option<&Term> {
        match &self.code {
            Code::Module(_) => None,
            Code::Term(program) => Some(&program.term),
        }
    }

    /// The function that a term's computation is, or that it only hands its arguments to.
    pub fn root(&self) -> Option<&str> {
        match &self.code {
            Code::Module(_) => None,
            Code::Term(program) => Some(&self.catalogue.symbols[program.root].name),
        }
    }

    /// The routine that reads a function's landing pads.
    fn personality(&self, function: usize) -> Option<&str> {
        match &self.code {
            Code::Module(input) => {
                let routine = input.module.globals[function]
                    .function()?
                    .personality
                    .as_ref()?;
                Some(routine.symbol()?.text())
            }
            Code::Term(program) => {
                Some(&program.term.declarations[program.term.personality()?].name)
            }
        }
    }

    fn system(&self, function: usize, scene: &mut Scene<'_>, role: Role) -> Result<System, Gap> {
        match &self.code {
            Code::Module(input) => walk(
                &ModuleFront::new(input, &self.catalogue, function, scene)?,
                scene,
                role,
            ),
            Code::Term(program) => walk(
                &TermFront::new(program, &self.catalogue, function, scene)?,
                scene,
                role,
            ),
        }
    }
}

/// If two modules have the same code for a function, the defined functions that it names.
pub fn unchanged(units: [&Unit; 2], functions: [usize; 2]) -> Option<BTreeSet<String>> {
    let catalogues = units.map(|own| &own.catalogue);
    let mut objects = Objects::new(catalogues);
    module::is_same(
        [units[0].input()?, units[1].input()?],
        catalogues,
        functions,
        &mut objects,
    )?;
    Some(objects.assumed)
}

/// The words of two functions, if one can stand for the other.
fn common_shape([source, target]: [&Symbol; 2]) -> Result<Shape, Gap> {
    let signatures =
        [source, target].map(|own| own.function().and_then(|own| own.signature.as_ref()));
    let [Some(own), Some(other)] = signatures else {
        return Err(Gap("this signature".into()));
    };
    if own.variadic.is_some() {
        return Err(Gap("a variadic definition".into()));
    }
    // Only its own module calls a local function, and those calls are compared too.
    let is_same = match source.is_local || target.is_local {
        true => Shape::of(own) == Shape::of(other),
        false => convention_of(own) == convention_of(other),
    };
    if !is_same {
        return Err(Gap(format!(
            "a change of signature, from `{own}` to `{other}`,"
        )));
    }
    Ok(Shape::of(own))
}

/// The source's system and the target's, for the functions of these numbers.
pub fn systems(
    units: [&Unit; 2],
    functions: [usize; 2],
    scene: &mut Scene<'_>,
) -> Result<[System; 2], Gap> {
    let symbols = [0, 1].map(|side| &units[side].catalogue.symbols[functions[side]]);
    for side in 0..2 {
        if let Some(input) = units[side].input() {
            let is_beside_term = units[1 - side].term().is_some();
            module::check_words(&input.module, functions[side], is_beside_term)?;
        }
    }
    scene.shape = common_shape(symbols)?;
    // A declared function takes numbers, as C gives them.
    let is_declared = |side: usize| {
        units[side]
            .term()
            .is_none_or(|own| functions[side] < own.declarations.len())
    };
    scene.options.question.has_thunks &= !is_declared(0) && !is_declared(1);
    scene.has_poison = units[0].input().is_some();
    scene.promises = symbols.map(|own| {
        own.function()
            .map(|own| own.promises.clone())
            .unwrap_or_default()
    });
    if let [Some(source), Some(target)] = units.map(Unit::input) {
        scene.trust = module::trust(source, functions[0], target);
    }
    // LLVM copies a few bytes as one integer, which spreads their poison. No program of a compiler's
    // own has poison there, so that is not held against its output.
    let is_compiled = units[0].input().is_some_and(|own| !own.producer.is_empty());
    scene.has_poison_in_memory =
        scene.has_poison && scene.trust == Trust::Nothing && !(is_compiled && scene.is_witness());
    if scene.trust == Trust::Rustc {
        scene.unchecked.insert(Unchecked::Attributes);
        let [source, target] = &mut scene.promises;
        source.take_over(target);
    }
    let types = scene.shape.params.iter().zip(0..);
    scene.inputs = types
        .map(|(&ty, index)| scene.argument(index, ty))
        .collect();
    // The source may then choose what is left open as the target does.
    let target = units[1].system(functions[1], scene, Role::Target)?;
    let source = units[0].system(functions[0], scene, Role::Source)?;
    let routines = [0, 1].map(|side| units[side].personality(functions[side]));
    if scene.has_handlers && matches!(routines, [Some(own), Some(other)] if own != other) {
        return Err(Gap("a change of personality routine".into()));
    }
    Ok([source, target])
}

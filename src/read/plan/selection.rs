//! What to lift: the program of a module that `cbpv2ll` wrote, one function, or everything.

use super::choices::{Plan, Poison};
use crate::error::clip;
use crate::ir::Refusal;
use crate::read::failure::{Failure, Obstacle};
use crate::read::source::{FrameUse, Global, Globals, Source};
use crate::term::nearest;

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

impl Selection {
    /// The function that it names, without a sigil.
    pub(crate) fn entry(&self) -> Option<&str> {
        match self {
            Selection::Entry(name) => Some(name.trim_start_matches('@')),
            _ => None,
        }
    }
}

pub fn plan<'m>(
    source: &'m Source<'m>,
    selection: &Selection,
    poison: Poison,
) -> Result<Plan<'m>, Failure> {
    let entry = chosen(source, selection)?;
    let members: Globals<'m> = match entry {
        Some(function) => {
            let mut reached = source.reach(function);
            source.add_hooks(&mut reached);
            reached
        }
        None => source.globals.iter().copied().collect(),
    };
    check_reserved(source)?;
    let mut plan = Plan::new(source, poison, members);
    plan.entry = entry;
    plan.exports = entry.is_none();
    plan.is_whole = plan.exports && !source.is_ours;
    plan.settle();
    Ok(plan)
}

/// A plan for trying each function by itself.
pub fn plan_each<'m>(source: &'m Source<'m>) -> Plan<'m> {
    let functions = source.functions().filter(|&own| source.is_liftable(own));
    let mut plan = Plan::new(source, Poison::Refined, functions.collect());
    plan.tries_each = true;
    // Any variable may be reached, and may hold a function's address.
    for &global in &source.globals {
        plan.exposed.extend(&source.survey(global).exposed);
    }
    plan.settle();
    plan
}

/// The one function to lift, if the selection is not the whole module.
fn chosen<'m>(source: &Source<'m>, selection: &Selection) -> Result<Option<Global<'m>>, Failure> {
    let definitions: Vec<Global<'m>> = source
        .functions()
        .filter(|&own| source.is_own(own))
        .collect();
    let external: Vec<&Global<'m>> = definitions.iter().filter(|own| own.is_public()).collect();
    match (selection, &external[..]) {
        (Selection::Entry(name), _) => {
            match definitions
                .iter()
                .find(|own| Some(own.name()) == selection.entry())
            {
                Some(&found) => Ok(Some(found)),
                None => Err(no_such_function(name, &definitions)),
            }
        }
        (Selection::Automatic, &[&only]) if source.program.is_none() => {
            let is_variadic = only.prototype().is_some_and(|own| own.ty.is_variadic);
            Ok((only.name() != "main" && !is_variadic).then_some(only))
        }
        _ => Ok(None),
    }
}

fn no_such_function(name: &str, definitions: &[Global<'_>]) -> Failure {
    let hint = match nearest(name, definitions.iter().map(|own| own.name())) {
        Some(near) => format!("did you mean `{near}`?"),
        None => "`ll2cbpv --list` names its functions".into(),
    };
    Failure::new(
        format!("the module defines no function `{}`", clip(name, 80)),
        &hint,
    )
}

fn check_reserved<'m>(source: &Source<'m>) -> Result<(), Obstacle<'m>> {
    let is_reserved = |own: &&Global<'m>| {
        own.name().starts_with("cbpv.") && own.is_public() && !own.is_declaration()
    };
    match source.globals.iter().find(is_reserved) {
        Some(&taken) if source.program.is_none() => {
            let what = "a public symbol that starts with `cbpv.`, as the runtime's do,";
            Err(Obstacle::at(taken)(Refusal::outside(what)))
        }
        _ => Ok(()),
    }
}

impl<'m> Plan<'m> {
    /// Works out all that follows from the members.
    fn settle(&mut self) {
        let source = self.source;
        let mut functions: Vec<Global<'m>> = Vec::new();
        self.may_be_unset = self.exports;
        self.has_assembly = self.exports;
        for &member in &self.members {
            let survey = source.survey(member);
            self.may_be_unset |= member.is_outside();
            self.exposed.extend(&survey.exposed);
            self.has_assembly |= source.needs_assembly(member);
            self.named_by_assembly.extend(&survey.named_by_assembly);
            self.given_to_assembly.extend(&survey.given_to_assembly);
            self.exposes_addresses |= survey.exposes_addresses;
            if source.is_liftable(member) {
                self.may_be_unset |= survey.has_loads || survey.calls_pointers;
                self.calls_pointers |= survey.calls_pointers;
                self.keeps_frames |= survey.frames == FrameUse::Callers;
                functions.push(member);
            }
        }
        if self.has_assembly {
            self.named_by_assembly.extend(&source.named_by_assembly);
        }
        self.share_attributes(&functions);
        self.separate(&functions);
        self.find_unwinding();
        if !source.has_closures {
            self.thread(&functions);
        }
    }
}

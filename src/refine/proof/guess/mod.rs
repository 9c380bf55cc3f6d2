//! Guesses the relations at a node from the code and from its samples. None need be right.

mod arrays;
mod closed;
mod equal;
mod linear;
mod numeric;
mod partial;
mod table;
mod terms;

use crate::logic::{Bits, Expr, ExprSet, Role, any};
use crate::model::{Cut, variables_in};
use crate::refine::pair::Pair;
use crate::refine::proof::product::{Cuts, Relation, Sample};
use crate::refine::sampler::Sampler;
use crate::refine::trace::constants;
use equal::{equalities, reductions, resized};
use numeric::{equations, inequalities, ranges};
use table::Table;
use terms::Terms;

/// Only that the memories are alike, and that variables are equal as they are in the samples.
pub fn twins<'p>(
    pair: &Pair<'_>,
    cuts: Cuts,
    samples: &[Sample],
    worlds: &mut [Sampler<'p>],
) -> Vec<Relation> {
    let both: [&Cut; 2] = Role::BOTH.map(|role| pair.cut(role, cuts[role as usize]));
    let [sources, targets] = both.map(|cut| {
        cut.live
            .iter()
            .copied()
            .filter(|own| !own.is_array())
            .collect::<Vec<Expr>>()
    });
    let mut guesses: Vec<(Expr, Expr)> = Vec::new();
    for (&own, &other) in sources
        .iter()
        .flat_map(|own| targets.iter().map(move |other| (own, other)))
    {
        let (wide, narrow) = if own.width() > other.width() {
            (own, other)
        } else {
            (other, own)
        };
        guesses.extend(
            resized(narrow, wide.width())
                .into_iter()
                .take(1)
                .map(|value| (wide, value)),
        );
        guesses.extend(
            (narrow.width() == 8 && wide.width() > 8)
                .then(|| (wide, narrow.zero_extend(wide.width()))),
        );
    }
    guesses.extend(
        sources
            .iter()
            .chain(&targets)
            .map(|&own| (own, Expr::zero(own.width()))),
    );
    let mut table = Table::new(samples, worlds);
    table.add(guesses.iter().flat_map(|own| [own.0, own.1]));
    guesses.retain(|own| table.column(own.0) == table.column(own.1));
    let mut relations = arrays::relations(both);
    relations.extend(
        guesses
            .into_iter()
            .map(|(variable, value)| Relation::Equal(variable, value)),
    );
    relations
}

pub fn relations<'p>(
    pair: &Pair<'_>,
    cuts: Cuts,
    samples: &[Sample],
    worlds: &mut [Sampler<'p>],
) -> Vec<Relation> {
    let both: [&Cut; 2] = Role::BOTH.map(|role| pair.cut(role, cuts[role as usize]));
    let terms = Terms::at(pair, both);
    let mut table = Table::new(telling(samples, both[0]), worlds);
    table.add(
        terms
            .variables
            .concat()
            .into_iter()
            .chain(terms.stable.iter().copied())
            .chain(terms.moving.concat()),
    );
    let partial = partial::Partial::at(pair, both);
    let mut relations: Vec<Relation> = [partial.unsampled, arrays::relations(both)].concat();
    let mut guesses: Vec<Relation> = equalities(&terms, &table, both);
    guesses.extend(partial.facts.into_iter().map(Relation::Holds));
    guesses.extend(closed::forms(&terms, &mut table, both));
    guesses.extend(
        arrays::unchanged(&pair.systems[0], both[0])
            .into_iter()
            .map(Relation::Holds),
    );
    guesses.extend(reductions(&terms, both));
    guesses.extend(equations(&terms, &table));
    guesses.extend(
        terms
            .conditions
            .iter()
            .flat_map(|&own| [own, !own])
            .map(Relation::Holds),
    );
    let constants = constants(pair);
    guesses.extend(
        terms
            .unmatched(&table)
            .into_iter()
            .flat_map(|own| ranges(own, &table, &constants))
            .map(Relation::Holds),
    );
    guesses.extend(
        inequalities(&terms, &table)
            .into_iter()
            .map(Relation::Holds),
    );
    let mut seen = ExprSet::default();
    guesses.retain(|own| formula(own).constant().is_none() && seen.insert(formula(own)));
    let (guesses, _) = sift(guesses, &mut table);
    let mut table = Table::new(samples, worlds);
    let (kept, refuted) = sift(guesses, &mut table);
    let (weaker, _) = sift(unless_poison(pair, &refuted, &kept), &mut table);
    relations.extend([kept, weaker].concat());
    relations
}

fn formula(relation: &Relation) -> Expr {
    match *relation {
        Relation::Equal(variable, value) => variable.equals(value),
        Relation::Holds(own) => own,
        Relation::Follows { .. } => Expr::truth(true),
    }
}

/// The guesses that hold in all the table's samples, and the others.
fn sift(guesses: Vec<Relation>, table: &mut Table<'_, '_>) -> (Vec<Relation>, Vec<Relation>) {
    table.add(guesses.iter().map(formula));
    guesses
        .into_iter()
        .partition(|own| table.column(formula(own)).iter().all(Bits::is_one))
}

/// Under the source's poison the two sides may hold any bits, so such samples would hide relations.
fn telling<'s>(samples: &'s [Sample], source: &Cut) -> Vec<&'s Sample> {
    let is_clean = |sample: &&Sample| {
        let mut flags = source
            .poisons
            .iter()
            .filter_map(|own| sample.store.get(&own.1));
        flags.all(|own| own.bits().is_zero())
    };
    let clean: Vec<&Sample> = samples.iter().filter(is_clean).collect();
    match 4 * clean.len() > samples.len() {
        true => clean,
        false => samples.iter().collect(),
    }
}

/// What is left of relations that have failed: that each holds unless one of its values is poison.
pub fn unless_poison(pair: &Pair<'_>, dropped: &[Relation], kept: &[Relation]) -> Vec<Relation> {
    let poisons: Vec<(Expr, Expr)> = pair
        .systems
        .iter()
        .flat_map(|own| &own.cuts)
        .flat_map(|own| own.poisons.clone())
        .collect();
    let is_possible =
        |poison: Expr| !kept.contains(&Relation::Equal(poison, Expr::zero(poison.width())));
    let weaker = |relation: &Relation| {
        let formula = match *relation {
            Relation::Equal(variable, value)
                if !variable.is_array() && value.constant().is_none() =>
            {
                variable.equals(value)
            }
            Relation::Holds(own) => own,
            _ => return None,
        };
        let variables = variables_in([formula]);
        let excuses: Vec<Expr> = poisons
            .iter()
            .filter(|own| variables.contains(&own.0) && is_possible(own.1))
            .map(|own| own.1)
            .collect();
        let is_new = !excuses.is_empty() && !poisons.iter().any(|own| variables.contains(&own.1));
        is_new.then(|| Relation::Holds(any(excuses.into_iter().map(Expr::is_nonzero)) | formula))
    };
    dropped.iter().filter_map(weaker).collect()
}

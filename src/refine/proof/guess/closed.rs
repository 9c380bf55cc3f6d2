//! For a loop in whose place the target has a formula: guesses that each variable of the source is
//! what that formula gives, if the loop's bound is taken to be the rounds so far.

use super::table::Table;
use super::terms::Terms;
use crate::logic::{Expr, Op, Substitution, any, below};
use crate::model::Cut;
use crate::refine::proof::product::Relation;

/// How many inputs are tried as the bound, and how many of the target's values as the formula.
const MOST_BOUNDS: usize = 4;
const MOST_FORMULAS: usize = 40;

pub fn forms(
    terms: &Terms,
    table: &mut Table<'_, '_>,
    [source, target]: [&Cut; 2],
) -> Vec<Relation> {
    let mut relations: Vec<Relation> = Vec::new();
    if source.depth <= target.depth {
        return relations;
    }
    let is_number = |own: &&Expr| !own.is_array() && own.width() > 1;
    let formulas: Vec<Expr> = terms.moving[1]
        .iter()
        .rev()
        .filter(is_number)
        .take(MOST_FORMULAS)
        .copied()
        .collect();
    for (bound, rounds) in replacements(terms, source, &formulas) {
        let mut so_far = Substitution::new([(bound, rounds)]);
        let mut values: Vec<Expr> = Vec::new();
        for &formula in &formulas {
            // A loop that counts down has done all but the rounds that are left.
            let part = so_far.apply(formula);
            values.extend(
                [part, formula - part]
                    .into_iter()
                    .filter(|_| part != formula),
            );
        }
        table.add(values.iter().copied());
        let mut equations: Vec<(Expr, Expr)> = Vec::new();
        for &variable in source
            .own
            .iter()
            .filter(is_number)
            .filter(|&&own| table.constant(own).is_none())
        {
            let is_it = |&&value: &&Expr| {
                table.column(value) == table.column(variable) && !below([value]).contains(&variable)
            };
            equations.extend(values.iter().filter(is_it).map(|&own| (variable, own)));
        }
        if equations.is_empty() {
            continue;
        }
        let is_poison = any(source.poisons.iter().map(|own| own.1.is_nonzero()));
        let mut facts: Vec<Expr> = limits(terms, bound, rounds).collect();
        facts.extend(
            faults(target)
                .into_iter()
                .map(|own| is_poison | !so_far.apply(own)),
        );
        relations.extend(equations.iter().map(|own| Relation::Equal(own.0, own.1)));
        relations.extend(facts.into_iter().map(Relation::Holds));
    }
    relations
}

/// Each input that may be the bound, with each way to count the rounds: up to it, or down from it.
fn replacements(terms: &Terms, source: &Cut, formulas: &[Expr]) -> Vec<(Expr, Expr)> {
    let used = below(formulas.iter().copied());
    let is_input =
        |own: &&Expr| matches!(own.node().op, Op::Apply(_) | Op::Load) && used.contains(own);
    let mut found: Vec<(Expr, Expr)> = Vec::new();
    for &bound in terms.stable.iter().filter(is_input).take(MOST_BOUNDS) {
        for counter in terms.counters.iter().filter(|own| source.own.contains(own)) {
            let counter = counter.resize_signed(bound.width());
            for step in [0, -1, 1].map(|own| Expr::signed(bound.width(), own)) {
                found.extend([(bound, counter + step), (bound, bound - counter + step)]);
            }
        }
    }
    found
}

/// That the rounds so far lie between the first and the bound, unless the loop is yet to start.
fn limits(terms: &Terms, bound: Expr, rounds: Expr) -> impl Iterator<Item = Expr> {
    let first = Substitution::new(terms.first_values.clone()).apply(rounds);
    let orders = [Expr::at_most, Expr::at_most_signed].into_iter();
    let zero = Expr::zero(bound.width());
    orders.flat_map(move |at_most| {
        let ends =
            [at_most(rounds, bound), at_most(zero, rounds)].map(|own| rounds.equals(first) | own);
        [
            at_most(first, rounds),
            at_most(rounds, first),
            ends[0],
            ends[1],
        ]
    })
}

/// When the target is undefined, or returns poison.
fn faults(target: &Cut) -> Vec<Expr> {
    let words = target.segment.ending.iter().flat_map(|own| &own.words);
    let remarks = target.segment.remarks.iter().map(|own| own.when);
    remarks.chain(words.map(|own| own.lane.poison)).collect()
}

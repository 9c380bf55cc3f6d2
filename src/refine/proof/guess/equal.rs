//! Guesses what each variable is equal to.

use super::table::Table;
use super::terms::Terms;
use crate::logic::{Expr, Extreme, Op, Sort, any};
use crate::model::Cut;
use crate::refine::proof::product::Relation;
use rustc_hash::FxHashMap;

/// How many expressions one variable is guessed to equal.
const MOST_TWINS: usize = 6;

pub fn equalities(terms: &Terms, table: &Table<'_, '_>, cuts: [&Cut; 2]) -> Vec<Relation> {
    let mut plain: Vec<Relation> = Vec::new();
    let mut later: Vec<Relation> = Vec::new();
    let mut by_bytes: FxHashMap<Vec<u8>, [Vec<Expr>; 2]> = FxHashMap::default();

    for side in 0..2 {
        for &expr in terms.moving[side].iter().filter(|own| own.width() > 1) {
            by_bytes.entry(table.low_bytes(expr)).or_default()[side].push(expr);
        }
    }
    for side in [1, 0] {
        for &variable in &terms.variables[side] {
            let equal = |term: Expr| {
                resized(term, variable.width())
                    .into_iter()
                    .map(move |own| Relation::Equal(variable, own))
            };
            let is_twin = |term: &&Expr| {
                **term != variable
                    && (variable.width().min(term.width()) < 8
                        || table.low_bytes(**term) == table.low_bytes(variable))
            };
            let constant = table.constant(variable);
            later.extend(constant.map(|own| Relation::Equal(variable, own.clone().into())));
            let others = terms.variables[1 - side].iter().filter(is_twin);
            plain.extend(
                others
                    .filter(|own| {
                        own.width() <= variable.width()
                            && (own.width() > 1 || variable.width() != crate::logic::OBJECT_BITS)
                    })
                    .flat_map(|&own| equal(own)),
            );
            let moving = &terms.moving[1 - side];
            if variable.width() == 1 {
                let value = cuts[side]
                    .poisons
                    .iter()
                    .find(|own| own.1 == variable)
                    .map(|own| own.0);
                let poisons = poisons_for(value, &terms.variables[1 - side], moving, table);
                later.extend(poisons.iter().map(|&own| Relation::Equal(variable, own)));
                if side == 1 {
                    let causes = [&poisons[..], &terms.poisons].concat();
                    later.extend(
                        causes
                            .iter()
                            .map(|&own| Relation::Holds(variable.implies(own))),
                    );
                    later.push(Relation::Holds(variable.implies(any(causes))));
                } else {
                    later.extend(
                        poisons
                            .iter()
                            .map(|own| Relation::Holds(own.implies(variable))),
                    );
                }
                later.extend(
                    moving
                        .iter()
                        .filter(|&&own| {
                            constant.is_none() && table.column(own) == table.column(variable)
                        })
                        .flat_map(|&own| equal(own)),
                );
                continue;
            }
            let wider = terms.variables[1 - side]
                .iter()
                .filter(|own| own.width() > variable.width());
            let same_side = terms.variables[side]
                .iter()
                .filter(|own| constant.is_none() && own.width() > 1);
            later.extend(
                wider
                    .chain(same_side)
                    .chain(&terms.stable)
                    .filter(is_twin)
                    .flat_map(|&own| equal(own)),
            );
            if cuts[side].own.contains(&variable) || constant.is_none() {
                let twins = by_bytes
                    .get(&table.low_bytes(variable))
                    .map_or(&[][..], |own| &own[1 - side]);
                let is_new = |own: &&Expr| {
                    own.width() == variable.width() && table.column(**own) == table.column(variable)
                };
                later.extend(
                    twins
                        .iter()
                        .filter(is_new)
                        .take(MOST_TWINS)
                        .flat_map(|&own| equal(own)),
                );
            }
        }
    }
    [plain, later].concat()
}

/// What may make a value poison that the other side has, or is about to load.
fn poisons_for(
    value: Option<Expr>,
    others: &[Expr],
    moving: &[Expr],
    table: &Table<'_, '_>,
) -> Vec<Expr> {
    let mut poisons: Vec<Expr> = others
        .iter()
        .copied()
        .filter(|own| own.width() == 1)
        .collect();
    let loads = |cell: u32| {
        moving.iter().filter_map(move |&own| {
            Some((
                own,
                own.parts(&Op::Load)
                    .filter(|parts| parts[0].sort() == Sort::Array(cell))?,
            ))
        })
    };

    for (_, data) in loads(8)
        .filter(|own| value.is_some_and(|value| table.low_bytes(own.0) == table.low_bytes(value)))
    {
        poisons.extend(
            loads(1)
                .filter(|own| own.1[1..] == data[1..])
                .map(|own| own.0.is_nonzero()),
        );
    }
    poisons
}

/// That a variable of the source is what the lanes of the target's vectors come to.
pub fn reductions(terms: &Terms, [_, target]: [&Cut; 2]) -> Vec<Relation> {
    let mut groups: Vec<Vec<Expr>> = target.vectors.clone();
    for size in [2, 4] {
        groups.extend(target.vectors.windows(size).map(<[Vec<Expr>]>::concat));
    }
    groups.retain(|lanes| lanes.iter().all(|own| own.sort() == lanes[0].sort()));
    let mut relations: Vec<Relation> = Vec::new();
    for lanes in groups {
        let folds: [fn(Expr, Expr) -> Expr; 5] = [
            |a, b| a + b,
            |a, b| a ^ b,
            |a, b| a | b,
            |a, b| a & b,
            |a, b| a * b,
        ];
        let mut totals: Vec<Expr> = folds
            .iter()
            .filter_map(|&fold| lanes.iter().copied().reduce(fold))
            .collect();
        totals.extend(Extreme::ALL.map(|kind| Expr::extreme(kind, &lanes)));
        for &variable in &terms.variables[0] {
            relations.extend(
                totals
                    .iter()
                    .flat_map(|&total| resized(total, variable.width()))
                    .map(|own| Relation::Equal(variable, own)),
            );
        }
    }
    relations
}

/// `term` at another width, in each way that keeps its low bits.
pub fn resized(term: Expr, width: u32) -> Vec<Expr> {
    match term.width() {
        1 if width > 1 => vec![term.zero_extend(width)],
        own if own < width => vec![term.sign_extend(width), term.zero_extend(width)],
        own if own == width || width > 1 => vec![term.extract(0, width)],
        _ => Vec::new(),
    }
}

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
    let guesser = Guesser { terms, table, cuts };
    let mut plain: Vec<Relation> = Vec::new();
    let mut later: Vec<Relation> = Vec::new();
    for side in [1, 0] {
        let mut computed: FxHashMap<Vec<u8>, Vec<Expr>> = FxHashMap::default();
        for &expr in terms.moving[1 - side].iter().filter(|own| own.width() > 1) {
            computed
                .entry(table.low_bytes(expr))
                .or_default()
                .push(expr);
        }
        for &variable in &terms.variables[side] {
            let constant = table.constant(variable);
            later.extend(constant.map(|own| Relation::Equal(variable, own.clone().into())));
            if variable.width() == 1 {
                let flags = guesser.flags_like(variable, side);
                plain.extend(flags.iter().map(|&own| Relation::Equal(variable, own)));
                later.extend(guesser.of_flag(variable, side, &flags));
                continue;
            }
            let others = terms.variables[1 - side].iter();
            let narrower = others.filter(|own| own.width() <= variable.width());
            plain.extend(guesser.twins(variable, narrower));
            let alike = computed.get(&table.low_bytes(variable));
            later.extend(guesser.of_number(variable, side, alike.map_or(&[], Vec::as_slice)));
        }
    }
    [plain, later].concat()
}

struct Guesser<'g, 't, 'p> {
    terms: &'g Terms,
    table: &'g Table<'t, 'p>,
    cuts: [&'g Cut; 2],
}

impl Guesser<'_, '_, '_> {
    fn are_alike(&self, one: Expr, other: Expr) -> bool {
        one != other
            && (one.width().min(other.width()) < 8
                || self.table.low_bytes(one) == self.table.low_bytes(other))
    }

    /// That a number is one of these, at its own width.
    fn twins<'e>(&self, variable: Expr, others: impl Iterator<Item = &'e Expr>) -> Vec<Relation> {
        let is_poison = |own: Expr| self.value_of(own).is_some();
        let alike = others.filter(|&&own| !is_poison(own) && self.are_alike(variable, own));
        alike
            .flat_map(|&own| resized(own, variable.width()))
            .map(|own| Relation::Equal(variable, own))
            .collect()
    }

    /// `computed` has what the other side computes with the same low bytes.
    fn of_number(&self, variable: Expr, side: usize, computed: &[Expr]) -> Vec<Relation> {
        let Guesser { terms, table, .. } = *self;
        let varies = table.constant(variable).is_none();
        let wider = terms.variables[1 - side]
            .iter()
            .filter(|own| own.width() > variable.width());
        let same_side = terms.variables[side]
            .iter()
            .filter(|own| varies && own.width() > 1);
        let mut relations = self.twins(variable, wider.chain(same_side).chain(&terms.stable));
        if varies || self.cuts[side].own.contains(&variable) {
            let equal = computed
                .iter()
                .filter(|&&own| table.column(own) == table.column(variable));
            relations.extend(
                equal
                    .take(MOST_TWINS)
                    .map(|&own| Relation::Equal(variable, own)),
            );
        }
        relations
    }

    /// The value whose poison a flag stands for.
    fn value_of(&self, flag: Expr) -> Option<Expr> {
        let mut poisons = self.cuts.iter().flat_map(|own| &own.poisons);
        poisons.find(|own| own.1 == flag).map(|own| own.0)
    }

    /// The other side's flags that may be this one. For poison it is that of a like value, if there is one.
    fn flags_like(&self, flag: Expr, side: usize) -> Vec<Expr> {
        let mut flags = self.terms.variables[1 - side].clone();
        flags.retain(|own| own.width() == 1);
        let is_twin = |other: &Expr| match [flag, *other].map(|own| self.value_of(own)) {
            [Some(one), Some(other)] => self.are_alike(one, other),
            _ => false,
        };
        if flags.iter().any(is_twin) {
            flags.retain(is_twin);
        }
        flags
    }

    /// The target's poison needs a cause in the source.
    fn of_flag(&self, flag: Expr, side: usize, others: &[Expr]) -> Vec<Relation> {
        let Guesser { terms, table, .. } = *self;
        let moving = &terms.moving[1 - side];
        let loaded = loaded_poison(self.value_of(flag), moving, table);
        let mut relations: Vec<Relation> = loaded
            .iter()
            .map(|&own| Relation::Equal(flag, own))
            .collect();
        if side == 1 {
            let causes = [others, &loaded, &terms.poisons].concat();
            relations.extend(causes.iter().map(|&own| Relation::Holds(flag.implies(own))));
            let flags = terms.variables[0]
                .iter()
                .copied()
                .filter(|own| own.width() == 1);
            relations.push(Relation::Holds(flag.implies(any(flags.chain(causes)))));
        } else {
            relations.extend(
                others
                    .iter()
                    .chain(&loaded)
                    .map(|own| Relation::Holds(own.implies(flag))),
            );
        }
        if table.constant(flag).is_none() {
            let equal = moving
                .iter()
                .filter(|&&own| table.column(own) == table.column(flag));
            relations.extend(equal.map(|&own| Relation::Equal(flag, own)));
        }
        relations
    }
}

/// Whether each load of the other side that gives this value is poison.
fn loaded_poison(value: Option<Expr>, moving: &[Expr], table: &Table<'_, '_>) -> Vec<Expr> {
    let mut poisons: Vec<Expr> = Vec::new();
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

//! Guesses linear equations, ranges and inequalities.

use super::linear;
use super::table::Table;
use super::terms::Terms;
use crate::logic::{Bits, Expr};
use crate::model::is_variable;
use crate::refine::proof::product::Relation;

const MOST_BOUNDS: usize = 16;

/// The linear equations among the counters and the stable terms.
pub fn equations(terms: &Terms, table: &Table<'_, '_>) -> Vec<Relation> {
    let is_tame = |expr: Expr, value: &Bits| {
        value.to_i64().filter(|own| {
            expr.width() >= 64 || own.unsigned_abs() < 1 << (expr.width() - 2).min(24)
        })
    };
    let is_mostly_tame = |&expr: &Expr| {
        2 * table
            .column(expr)
            .iter()
            .filter(|own| is_tame(expr, own).is_some())
            .count()
            > table.samples.len()
    };
    let ghosts = terms
        .variables
        .iter()
        .flatten()
        .filter(|own| own.width() > 1 && !terms.counters.contains(own));
    let mut columns: Vec<Expr> = terms
        .stable
        .iter()
        .copied()
        .filter(|own| own.width() != crate::logic::OBJECT_BITS)
        .take(2 * MOST_BOUNDS)
        .collect();
    columns.extend(terms.counters.iter().chain(ghosts));
    columns.retain(|own| own.width() > 2 && is_mostly_tame(own));
    let row = |index: usize| {
        [Some(1)]
            .into_iter()
            .chain(
                columns
                    .iter()
                    .map(|&own| is_tame(own, &table.column(own)[index])),
            )
            .collect::<Option<Vec<i64>>>()
    };
    let mut rows: Vec<Vec<i64>> = (0..table.samples.len()).filter_map(row).collect();
    rows.retain(|row| row.iter().all(|own| own.unsigned_abs() < 1 << 50));
    let mut relations: Vec<Relation> = Vec::new();
    for equation in linear::equations(&rows)
        .iter()
        .filter(|own| own.column > 0 && is_variable(columns[own.column - 1]))
    {
        let variable = columns[equation.column - 1];
        let widest = equation
            .factors
            .iter()
            .filter(|own| own.0 > 0)
            .map(|own| columns[own.0 - 1].width())
            .fold(variable.width(), u32::max);
        for (width, resize) in [variable.width(), widest].into_iter().flat_map(|width| {
            [Expr::resize_signed as fn(Expr, u32) -> Expr, Expr::resize].map(|own| (width, own))
        }) {
            let term = |&(column, factor): &(usize, i64)| {
                Expr::signed(width, factor)
                    * if column == 0 {
                        Expr::number(width, 1)
                    } else {
                        resize(columns[column - 1], width)
                    }
            };
            let sum = equation
                .factors
                .iter()
                .map(term)
                .fold(Expr::zero(width), |sum, own| sum + own);
            relations.push(match equation.scale {
                1 if width == variable.width() => Relation::Equal(variable, sum),
                scale => Relation::Holds(
                    (Expr::signed(width, scale) * resize(variable, width)).equals(sum),
                ),
            });
        }
    }
    relations
}

/// What bounds the samples suggest for one variable, and which of its low bits are fixed.
pub fn ranges(variable: Expr, table: &Table<'_, '_>, constants: &[i64]) -> Vec<Expr> {
    let width = variable.width();
    let column = table.column(variable);
    let mut guesses = vec![!variable.sign(), variable.is_nonzero()];
    let shared_bits = column
        .iter()
        .map(|own| own.xor(&column[0]).trailing_zeros())
        .min()
        .unwrap_or(0);
    for count in 1..=shared_bits.min(width - 1).min(5) {
        guesses.push(
            variable
                .extract(0, count)
                .equals(column[0].extract(0, count).into()),
        );
    }
    let Some(values) = column
        .iter()
        .map(Bits::to_u64)
        .collect::<Option<Vec<u64>>>()
    else {
        return guesses;
    };
    let (least, largest) = (
        values.iter().min().copied().unwrap_or(0),
        values.iter().max().copied().unwrap_or(0),
    );
    let named = constants
        .iter()
        .filter_map(|&own| u64::try_from(own).ok())
        .filter(|own| (largest..1 << 20).contains(own));
    let round = [1, 8, 16, 32]
        .into_iter()
        .filter(|&size| size < width)
        .map(|size| (1 << size) - 1)
        .find(|&own| own >= largest);
    for bound in named
        .take(2)
        .chain(round)
        .chain((largest <= 256).then_some(largest))
        .chain((width == 64).then_some(u32::MAX.into()))
    {
        guesses.push(variable.at_most(Expr::number(width, bound)));
    }
    guesses.extend(
        (2..=1 << 12)
            .contains(&least)
            .then(|| Expr::number(width, least).at_most(variable)),
    );
    guesses
}

pub fn inequalities(terms: &Terms, table: &Table<'_, '_>) -> Vec<Expr> {
    let mut counters = terms.unmatched(table);
    counters.retain(|own| terms.counters.contains(own));
    let mut guesses: Vec<Expr> = Vec::new();
    for (place, &counter) in counters.iter().enumerate() {
        let width = counter.width();
        let same_side = |other: &&Expr| {
            terms
                .variables
                .iter()
                .any(|side| side.contains(other) && side.contains(&counter))
        };
        let others = counters[..place]
            .iter()
            .filter(same_side)
            .filter(|own| own.width() == width);
        for &other in others.clone() {
            // A few samples give no equation, but they do give a difference.
            let difference = table
                .column(counter)
                .first()
                .zip(table.column(other).first())
                .map(|(own, theirs)| own.sub(theirs));
            guesses.extend(difference.map(|own| counter.equals(other + own.into())));
        }
        for &other in terms.bounds.iter().take(MOST_BOUNDS).chain(others) {
            let wide = width.max(other.width());
            let [own, bound] = [counter, other].map(|own| own.sign_extend(wide));
            guesses.extend([
                own.less_signed(bound),
                own.at_most_signed(bound),
                bound.less_signed(own),
                bound.at_most_signed(own),
            ]);
            let [own, bound] = [counter, other].map(|own| own.zero_extend(wide));
            guesses.extend([
                own.less(bound),
                own.at_most(bound),
                bound.less(own),
                bound.at_most(own),
            ]);
        }
    }
    guesses
}

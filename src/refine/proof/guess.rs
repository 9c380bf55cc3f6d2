//! Guesses the relations at a node from the code and from its samples. None need be right.

use super::product::{Cuts, Relation, Sample};
use super::{arrays, linear};
use crate::logic::{
    Bits, Datum, Evaluator, Expr, ExprMap, ExprSet, Extreme, Op, Role, Sort, Unknown, any, below,
};
use crate::model::{Cut, is_variable, variables_in};
use crate::refine::pair::Pair;
use crate::refine::sampler::Sampler;
use crate::refine::trace::constants;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

/// How many expressions one variable is guessed to equal.
const MOST_TWINS: usize = 6;
const MOST_BOUNDS: usize = 16;

/// The expressions that the guesses are made of.
#[derive(Default)]
struct Terms {
    /// The live variables of each side that are no arrays.
    variables: [Vec<Expr>; 2],
    /// Those that go up or down by a constant, or that a branch tests.
    counters: Vec<Expr>,
    /// What neither cut changes, and of those what a branch compares.
    stable: IndexSet<Expr>,
    bounds: IndexSet<Expr>,
    /// All else that each side's segment computes.
    moving: [Vec<Expr>; 2],
    /// The variables that hold the number of an object.
    objects: ExprSet,
    /// Whether each argument is poison, if it may be.
    poisons: Vec<Expr>,
    /// The conditions of branches.
    conditions: IndexSet<Expr>,
}

/// The value of some expressions in each sample.
struct Table<'t, 'p> {
    samples: &'t [Sample],
    worlds: &'t mut [Sampler<'p>],
    columns: ExprMap<Vec<Bits>>,
}

impl Table<'_, '_> {
    fn add(&mut self, exprs: impl IntoIterator<Item = Expr>) {
        let new: IndexSet<Expr> = exprs
            .into_iter()
            .filter(|own| !self.columns.contains_key(own))
            .collect();
        let evaluator = Evaluator::new(new.iter().copied());
        for sample in self.samples {
            let values: Vec<Datum> = evaluator.run(&sample.store, &mut self.worlds[sample.world]);
            for &expr in &new {
                self.columns
                    .entry(expr)
                    .or_default()
                    .push(evaluator.get(&values, expr).bits().clone());
            }
        }
    }

    fn column(&self, expr: Expr) -> &[Bits] {
        self.columns.get(&expr).map_or(&[], Vec::as_slice)
    }

    fn constant(&self, expr: Expr) -> Option<&Bits> {
        let column = self.column(expr);
        column
            .first()
            .filter(|first| column.iter().all(|own| own == *first))
    }
}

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
    let mut table = Table {
        samples,
        worlds,
        columns: ExprMap::default(),
    };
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
    let mut table = Table {
        samples,
        worlds,
        columns: ExprMap::default(),
    };
    table.add(
        terms
            .variables
            .concat()
            .into_iter()
            .chain(terms.stable.iter().copied())
            .chain(terms.moving.concat()),
    );
    let mut relations: Vec<Relation> = arrays::relations(both);
    let (parts, bounds) = arrays::partly_done(pair, both);
    relations.extend(parts);
    let mut guesses: Vec<Relation> = equalities(&terms, &table, both);
    guesses.extend(bounds.into_iter().map(Relation::Holds));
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
    let formula = |relation: &Relation| match *relation {
        Relation::Equal(variable, value) => variable.equals(value),
        Relation::Holds(own) => own,
        Relation::Follows { .. } => Expr::truth(true),
    };
    table.add(guesses.iter().map(formula));
    let mut seen = ExprSet::default();
    for guess in guesses {
        let own = formula(&guess);
        if own.constant().is_none()
            && table.column(own).iter().all(Bits::is_one)
            && seen.insert(own)
        {
            relations.push(guess);
        }
    }
    relations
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

/// The tests that some conditions are made of.
pub fn tests_in(conditions: impl Iterator<Item = Expr>) -> IndexSet<Expr> {
    let mut found: IndexSet<Expr> = IndexSet::new();
    let mut seen = ExprSet::default();
    for condition in conditions {
        atoms(condition, &mut found, &mut seen);
    }
    found
}

fn atoms(condition: Expr, found: &mut IndexSet<Expr>, seen: &mut ExprSet) {
    let node = condition.node();
    match node.op {
        _ if !seen.insert(condition) => {}
        Op::Constant(_) => {}
        Op::Not | Op::And | Op::Xor | Op::Pick => {
            for &operand in &node.operands {
                crate::deep::deep(|| atoms(operand, found, seen));
            }
        }
        _ => _ = found.insert(condition),
    }
}

impl Terms {
    fn at(pair: &Pair<'_>, cuts: [&Cut; 2]) -> Terms {
        let mut terms = Terms::default();
        let own: ExprSet = cuts
            .iter()
            .flat_map(|cut| cut.own.iter().copied())
            .collect();
        let tests = tests_in(
            cuts.iter()
                .flat_map(|own| &own.segment.exits)
                .map(|own| own.guard),
        );
        for (side, cut) in cuts.into_iter().enumerate() {
            terms.variables[side] = cut
                .live
                .iter()
                .copied()
                .filter(|own| !own.is_array())
                .collect();
        }
        terms.stable.extend(
            pair.scene
                .inputs
                .iter()
                .zip(&pair.scene.shape.params)
                .map(|(lane, ty)| lane.cut(*ty).bits),
        );
        let mut changing: ExprSet = own.clone();
        for (side, cut) in cuts.into_iter().enumerate() {
            let mut segment = cut.segment.clone();
            segment.remarks.clear();
            let entering = pair.systems[side]
                .cuts
                .iter()
                .flat_map(|from| &from.segment.exits)
                .filter(|exit| std::ptr::eq(pair.cut(Role::BOTH[side], exit.to), cut));
            let first_values: Vec<Expr> = entering.flat_map(|exit| exit.values.clone()).collect();
            terms.sort(side, &segment.roots(), &first_values, &mut changing, cuts);
        }
        for test in &tests {
            let compared = test.node().operands.clone();
            let parts = compared
                .iter()
                .flat_map(|&own| crate::logic::Linear::of(own).terms.into_keys().chain([own]));
            terms.bounds.extend(parts.filter(|own| {
                !changing.contains(own)
                    && !own.is_array()
                    && own.width() > 1
                    && own.constant().is_none()
            }));
        }
        terms.stable.extend(terms.bounds.clone());
        let tested = variables_in(tests.iter().copied());
        for cut in cuts {
            let steps = |variable: &Expr| {
                pair.systems
                    .iter()
                    .flat_map(|own| &own.cuts)
                    .flat_map(|from| &from.segment.exits)
                    .flat_map(|exit| &exit.values)
                    .any(|&value| {
                        value.sort() == variable.sort()
                            && value != *variable
                            && crate::logic::Linear::of(value).terms.contains_key(variable)
                            && !changing.contains(&(value - *variable))
                            && variables_in([value - *variable])
                                .iter()
                                .all(|other| !own.contains(other))
                    })
            };
            let numbers = cut
                .live
                .iter()
                .filter(|own| !own.is_array() && own.width() > 1);
            terms
                .counters
                .extend(numbers.filter(|own| tested.contains(own) || steps(own)));
        }
        for expr in below(
            cuts.iter()
                .flat_map(|own| &own.segment.accesses)
                .map(|own| own.at.object),
        ) {
            terms.objects.extend(
                (expr.width() == crate::logic::OBJECT_BITS && is_variable(expr)).then_some(expr),
            );
        }
        let used = below(cuts.iter().flat_map(|own| own.segment.roots()));
        terms.poisons = pair
            .scene
            .inputs
            .iter()
            .map(|own| own.poison)
            .filter(|own| own.constant().is_none() && used.contains(own))
            .collect();
        terms.conditions = tests;
        terms.add_earlier_conditions(pair, cuts);
        terms
    }

    /// Sorts the parts of `roots` into the stable and the moving.
    fn sort(
        &mut self,
        side: usize,
        roots: &[Expr],
        first_values: &[Expr],
        changing: &mut ExprSet,
        cuts: [&Cut; 2],
    ) {
        let is_number = |expr: Expr| !expr.is_array() && expr.constant().is_none();
        for expr in below(roots.iter().copied()) {
            let operands = &expr.node().operands;
            if expr.applied() == Some(Unknown::Round)
                || operands.iter().any(|own| changing.contains(own))
            {
                changing.insert(expr);
                self.stable.extend(
                    operands.iter().filter(|&&own| {
                        !changing.contains(&own) && is_number(own) && own.width() > 1
                    }),
                );
            }
            if is_number(expr) && !is_variable(expr) && !below_choice(expr) {
                self.moving[side].push(expr);
            }
        }
        let is_at_hand = |variable: &Expr| {
            cuts.iter().all(|cut| !cut.own.contains(variable)) && cuts[side].live.contains(variable)
        };
        let first = first_values.iter().filter(|&&own| {
            is_number(own) && own.width() > 1 && variables_in([own]).iter().all(is_at_hand)
        });
        self.stable.extend(first);
    }

    /// The numbers among the variables, less the target's that are like one of the source's.
    fn unmatched(&self, table: &Table<'_, '_>) -> Vec<Expr> {
        let is_like = |own: Expr, other: Expr| {
            own.width() == other.width() && table.column(own) == table.column(other)
        };
        let targets = self.variables[1]
            .iter()
            .filter(|&&own| !self.variables[0].iter().any(|&other| is_like(own, other)));
        let mut all: Vec<Expr> = self.variables[0].iter().chain(targets).copied().collect();
        all.retain(|&own| own.width() > 1 && !self.objects.contains(&own));
        all
    }

    /// What the branches on the way here have tested, as far as it still has a meaning.
    fn add_earlier_conditions(&mut self, pair: &Pair<'_>, cuts: [&Cut; 2]) {
        let is_at_hand = |variable: &Expr| {
            cuts.iter()
                .any(|cut| cut.live.contains(variable) && !cut.own.contains(variable))
        };
        let exits = pair
            .systems
            .iter()
            .flat_map(|own| &own.cuts)
            .flat_map(|own| &own.segment.exits);
        let conjuncts: IndexSet<Expr> = exits.flat_map(|exit| exit.guard.conjuncts()).collect();
        let kept = conjuncts
            .into_iter()
            .filter(|&own| variables_in([own]).iter().all(is_at_hand));
        self.conditions.extend(kept);
        self.conditions.retain(|&own| {
            !below([own])
                .into_iter()
                .any(|part| part.applied() == Some(Unknown::Round))
        });
    }
}

fn below_choice(expr: Expr) -> bool {
    matches!(expr.applied(), Some(Unknown::Round | Unknown::Choice(..)))
}

/// `term` at another width, in each way that keeps its low bits.
fn resized(term: Expr, width: u32) -> Vec<Expr> {
    match term.width() {
        1 if width > 1 => vec![term.zero_extend(width)],
        own if own < width => vec![term.sign_extend(width), term.zero_extend(width)],
        own if own == width || width > 1 => vec![term.extract(0, width)],
        _ => Vec::new(),
    }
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
    let low_bits = |expr: Expr| {
        table
            .column(expr)
            .iter()
            .map(|own| own.low() as u8)
            .collect::<Vec<u8>>()
    };
    for (_, data) in
        loads(8).filter(|own| value.is_some_and(|value| low_bits(own.0) == low_bits(value)))
    {
        poisons.extend(
            loads(1)
                .filter(|own| own.1[1..] == data[1..])
                .map(|own| own.0.is_nonzero()),
        );
    }
    poisons
}

fn equalities(terms: &Terms, table: &Table<'_, '_>, cuts: [&Cut; 2]) -> Vec<Relation> {
    let mut plain: Vec<Relation> = Vec::new();
    let mut later: Vec<Relation> = Vec::new();
    let mut by_low_bits: FxHashMap<Vec<u8>, [Vec<Expr>; 2]> = FxHashMap::default();
    let low_bits = |expr: Expr| {
        table
            .column(expr)
            .iter()
            .map(|own| own.low() as u8)
            .collect::<Vec<u8>>()
    };
    for side in 0..2 {
        for &expr in terms.moving[side].iter().filter(|own| own.width() > 1) {
            by_low_bits.entry(low_bits(expr)).or_default()[side].push(expr);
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
                        || low_bits(**term) == low_bits(variable))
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
                let twins = by_low_bits
                    .get(&low_bits(variable))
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

/// That a variable of the source is what the lanes of the target's vectors come to.
fn reductions(terms: &Terms, [_, target]: [&Cut; 2]) -> Vec<Relation> {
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

/// The linear equations among the counters and the stable terms.
fn equations(terms: &Terms, table: &Table<'_, '_>) -> Vec<Relation> {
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
fn ranges(variable: Expr, table: &Table<'_, '_>, constants: &[i64]) -> Vec<Expr> {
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
        .chain((largest <= 1024).then_some(largest))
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

fn inequalities(terms: &Terms, table: &Table<'_, '_>) -> Vec<Expr> {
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

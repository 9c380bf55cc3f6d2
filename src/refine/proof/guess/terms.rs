//! The expressions at a node that guesses are made of.

use super::table::Table;
use crate::logic::{Expr, ExprSet, Op, Role, Unknown, below};
use crate::model::{Cut, is_variable, variables_in};
use crate::refine::pair::Pair;
use indexmap::IndexSet;

/// The expressions that the guesses are made of.
#[derive(Default)]
pub struct Terms {
    /// The live variables of each side that are no arrays.
    pub variables: [Vec<Expr>; 2],
    /// Those that go up or down by a constant, or that a branch tests.
    pub counters: Vec<Expr>,
    /// What neither cut changes, and of those what a branch compares.
    pub stable: IndexSet<Expr>,
    pub bounds: IndexSet<Expr>,
    /// Each variable of the source's cut, with what it is as the loop is entered.
    pub first_values: Vec<(Expr, Expr)>,
    /// All else that each side's segment computes.
    pub moving: [Vec<Expr>; 2],
    /// The variables that hold the number of an object.
    objects: ExprSet,
    /// Whether each argument is poison, if it may be.
    pub poisons: Vec<Expr>,
    /// The conditions of branches.
    pub conditions: IndexSet<Expr>,
}

impl Terms {
    pub fn at(pair: &Pair<'_>, cuts: [&Cut; 2]) -> Terms {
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
        let first = |&own: &Expr| Some((own, pair.systems[0].first_value(own)?));
        terms.first_values = cuts[0].own.iter().filter_map(first).collect();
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
    pub fn unmatched(&self, table: &Table<'_, '_>) -> Vec<Expr> {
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

fn below_choice(expr: Expr) -> bool {
    matches!(expr.applied(), Some(Unknown::Round | Unknown::Choice(..)))
}

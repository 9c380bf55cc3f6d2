//! How a pair relates to an assumption: as an instance of it, or by what the two have in common.

use super::{Assumption, Pair, Prover};
use crate::deep::deep;
use crate::equation::symbolic::{Expr, Facts, Id, Question};
use crate::prim::Type;
use rustc_hash::{FxHashMap, FxHashSet};

impl Prover<'_> {
    /// If `pair` is an instance of `old`: the two stacks that stand for its unknown one, if they differ.
    pub(super) fn instance(
        &mut self,
        old: &Assumption,
        pair: Pair,
        facts: &Facts,
    ) -> Option<Option<Pair>> {
        let (mut given, mut stacks) = (FxHashMap::default(), [None; 2]);
        let mut seen = FxHashSet::default();
        let mut waiting: Vec<(usize, Id, Id)> = (0..2)
            .map(|side| (side, old.pair[side], pair[side]))
            .collect();
        while let Some((side, general, own)) = waiting.pop() {
            self.fuel = self.fuel.saturating_sub(1);
            match &self.run.exprs[general] {
                _ if !seen.insert((side, general, own)) => {}
                Expr::Stack(_) => {
                    let suits = !self.numeric.contains(&general)
                        || self.numeric.contains(&own)
                        || matches!(self.run.exprs[own], Expr::Frame(..));
                    stacks[side] = Some(suits.then_some((general, own))?);
                }
                // The code names a free variable too, so nothing else can stand for it.
                &Expr::Symbol(index, _) if index < self.run.free.len() => {
                    (general == own).then_some(())?
                }
                &Expr::Symbol(_, ty) => {
                    let is_number = self.run.answer(&Question::IsNumber(own), facts);
                    let narrow = ty.is_none_or(|ty| {
                        is_number == Some(true)
                            && self.run.width(own).unwrap_or(Type::WORD).bits() <= ty.bits()
                    });
                    (narrow
                        && old
                            .facts
                            .get(&Question::IsNumber(general))
                            .is_none_or(|&is| is_number == Some(is))
                        && *given.entry(general).or_insert(own) == own)
                        .then_some(())?;
                }
                expr => waiting.extend(
                    parts(expr, &self.run.exprs[own])?
                        .into_iter()
                        .map(|(general, own)| (side, general, own)),
                ),
            }
        }
        let ((left_general, left), (right_general, right)) = stacks[0].zip(stacks[1])?;
        (left_general == right_general).then_some((left != right).then_some([left, right]))
    }

    /// What `old` and `new` have in common, with a symbol for each pair of values that differ.
    pub(super) fn generalise(
        &mut self,
        old: Id,
        new: Id,
        facts: [&Facts; 2],
        common: &mut FxHashMap<Pair, Id>,
    ) -> Option<Id> {
        if let Some(&known) = common.get(&[old, new]) {
            return Some(known);
        }
        let (mut expr, other) = (self.run.exprs[old].clone(), self.run.exprs[new].clone());
        let inner = parts(&expr, &other).filter(|_| !matches!(expr, Expr::Op(..)));
        let result = match (&mut expr, inner) {
            (Expr::Stack(_), _) => old,
            (Expr::Int(_), Some(_)) => old,
            (&mut Expr::Symbol(index, _), _) if old == new && index < self.run.free.len() => old,
            (Expr::Int(_) | Expr::Symbol(..) | Expr::Op(..), _) | (Expr::Closure(..), None) => {
                let width = |id: Id, facts: &Facts| {
                    self.run
                        .width(id)
                        .or((facts.get(&Question::IsNumber(id)) == Some(&true))
                            .then_some(Type::WORD))
                };
                let ty = width(old, facts[0])
                    .zip(width(new, facts[1]))
                    .map(|(left, right)| {
                        if left.bits() < right.bits() {
                            right
                        } else {
                            left
                        }
                    });
                self.fresh(|number| Expr::Symbol(number, ty))
            }
            (_, inner) => {
                let mut inner = inner?
                    .into_iter()
                    .map(|(old, new)| deep(|| self.generalise(old, new, facts, common)))
                    .collect::<Option<Vec<Id>>>()?;
                match &mut expr {
                    Expr::Closure(_, _, values) => *values = inner,
                    Expr::Arg(value, below) => (*value, *below) = (inner[0], inner[1]),
                    Expr::Frame(_, _, values, below) | Expr::State(_, _, values, below) => {
                        (*below, *values) = (inner.pop()?, inner)
                    }
                    _ => {}
                }
                self.run.intern(expr)
            }
        };
        Some(*common.entry([old, new]).or_insert(result))
    }
}

/// The pairs of parts of two expressions of the same form.
fn parts(left: &Expr, right: &Expr) -> Option<Vec<(Id, Id)>> {
    let zip = |left: &[Id], right: &[Id], last: Option<(Id, Id)>| {
        Some(
            left.iter()
                .copied()
                .zip(right.iter().copied())
                .chain(last)
                .collect(),
        )
    };
    match (left, right) {
        (Expr::Int(x), Expr::Int(y)) if x == y => Some(Vec::new()),
        (Expr::Op(p, x), Expr::Op(q, y)) if p == q => zip(x, y, None),
        (Expr::Closure(s, p, x), Expr::Closure(t, q, y)) if (s, p) == (t, q) => zip(x, y, None),
        (&Expr::Arg(x, k), &Expr::Arg(y, l)) => Some(vec![(x, y), (k, l)]),
        (Expr::Frame(s, p, x, k), Expr::Frame(t, q, y, l))
        | (Expr::State(s, p, x, k), Expr::State(t, q, y, l))
            if (s, p) == (t, q) =>
        {
            zip(x, y, Some((*k, *l)))
        }
        _ => None,
    }
}

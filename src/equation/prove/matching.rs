//! How a pair relates to an assumption: as an instance of it, or by what the two have in common.

use super::{Assumption, Pair, Prover};
use crate::deep::deep;
use crate::equation::symbolic::{Expr, Facts, Id, Question};
use crate::prim::Type;
use rustc_hash::{FxHashMap, FxHashSet};

/// A part of one side of an assumption, and what stands in its place in the pair.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Match {
    side: usize,
    general: Id,
    own: Id,
}

impl Prover<'_> {
    /// If `pair` is an instance of `old`: the two stacks that stand for its unknown one.
    pub(super) fn instance(&mut self, old: &Assumption, pair: Pair, facts: &Facts) -> Option<Pair> {
        let mut given: FxHashMap<Id, Id> = FxHashMap::default();
        let mut stacks: [Option<Match>; 2] = [None; 2];
        let mut seen: FxHashSet<Match> = FxHashSet::default();
        let whole = |side: usize| Match {
            side,
            general: old.pair[side],
            own: pair[side],
        };
        let mut waiting = vec![whole(0), whole(1)];
        while let Some(next) = waiting.pop() {
            self.fuel = self.fuel.saturating_sub(1);
            if !seen.insert(next) {
                continue;
            }
            let Match { side, general, own } = next;
            let suits = match &self.run.exprs[general] {
                Expr::Stack(_) => {
                    stacks[side] = Some(next);
                    !self.numeric.contains(&general)
                        || self.numeric.contains(&own)
                        || matches!(self.run.exprs[own], Expr::Frame(..))
                }
                // The code names a free variable too, so nothing else can stand for it.
                &Expr::Symbol(index, _) if index < self.run.free.len() => general == own,
                &Expr::Symbol(_, ty) => {
                    let is_number = self.run.answer(&Question::IsNumber(own), facts);
                    let bits = self.run.width(own).unwrap_or(Type::WORD).bits();
                    let is_narrow =
                        ty.is_none_or(|ty| is_number == Some(true) && bits <= ty.bits());
                    let assumed = old.facts.get(&Question::IsNumber(general));
                    let is_as_assumed = assumed.is_none_or(|&is| is_number == Some(is));
                    let earlier = *given.entry(general).or_insert(own);
                    is_narrow && is_as_assumed && earlier == own
                }
                expr => {
                    for (general, own) in parts(expr, &self.run.exprs[own])? {
                        waiting.push(Match { side, general, own });
                    }
                    true
                }
            };
            if !suits {
                return None;
            }
        }
        let left = stacks[0]?;
        let right = stacks[1]?;
        if left.general != right.general {
            return None;
        }
        Some([left.own, right.own])
    }

    /// The pair on one unknown stack in place of its return frames, and those frames.
    pub(super) fn cut(&mut self, pair: Pair) -> Option<(Pair, Pair)> {
        let unknown = self.fresh(Expr::Stack);
        let mut upper = pair;
        let mut frames = pair;
        for side in 0..2 {
            while let Expr::State(.., below) | Expr::Arg(_, below) = self.run.exprs[frames[side]] {
                frames[side] = below;
            }
            if !matches!(self.run.exprs[frames[side]], Expr::Frame(..)) {
                return None;
            }
            let mut done: FxHashMap<Id, Id> = FxHashMap::from_iter([(frames[side], unknown)]);
            upper[side] = self.run.substitute(pair[side], &mut done);
        }
        Some((upper, frames))
    }

    /// The narrowest type that a value is known to have, if it is known to be a number.
    fn known_width(&self, id: Id, facts: &Facts) -> Option<Type> {
        let is_number = facts.get(&Question::IsNumber(id)) == Some(&true);
        self.run.width(id).or(is_number.then_some(Type::WORD))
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
        let mut expr = self.run.exprs[old].clone();
        let other = self.run.exprs[new].clone();
        let inner = parts(&expr, &other).filter(|_| !matches!(expr, Expr::Op(..)));
        let result = match (&mut expr, inner) {
            (Expr::Stack(_), _) => old,
            (Expr::Int(_), Some(_)) => old,
            (&mut Expr::Symbol(index, _), _) if old == new && index < self.run.free.len() => old,
            (Expr::Int(_) | Expr::Symbol(..) | Expr::Op(..), _)
            | (Expr::Closure(..) | Expr::Data(..), None) => {
                let before = self.known_width(old, facts[0]);
                let now = self.known_width(new, facts[1]);
                let ty = match (before, now) {
                    (Some(before), Some(now)) if before.bits() < now.bits() => Some(now),
                    (Some(before), Some(_)) => Some(before),
                    _ => None,
                };
                self.fresh(|number| Expr::Symbol(number, ty))
            }
            (_, pairs) => {
                let mut inner: Vec<Id> = Vec::new();
                for (old, new) in pairs? {
                    inner.push(deep(|| self.generalise(old, new, facts, common))?);
                }
                match &mut expr {
                    Expr::Closure(_, _, values) | Expr::Data(_, values) => *values = inner,
                    Expr::Arg(value, below) => {
                        *value = inner[0];
                        *below = inner[1];
                    }
                    Expr::Frame(_, _, values, below) | Expr::State(_, _, values, below) => {
                        *below = inner.pop()?;
                        *values = inner;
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
        let pairs = left.iter().copied().zip(right.iter().copied());
        Some(pairs.chain(last).collect())
    };
    match (left, right) {
        (Expr::Int(x), Expr::Int(y)) if x == y => Some(Vec::new()),
        (Expr::Op(p, x), Expr::Op(q, y)) if p == q => zip(x, y, None),
        (Expr::Closure(s, p, x), Expr::Closure(t, q, y)) if (s, p) == (t, q) => zip(x, y, None),
        (Expr::Data(c, x), Expr::Data(d, y)) if c == d => zip(x, y, None),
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

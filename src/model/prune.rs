//! Drops the variables that nothing reads, and finds which are live at each cut.

use super::system::Cut;
use crate::logic::{Expr, Unknown, below};
use std::collections::BTreeSet;

pub fn is_variable(expr: Expr) -> bool {
    matches!(expr.applied(), Some(Unknown::Variable(..)))
}

pub fn variables_in(roots: impl IntoIterator<Item = Expr>) -> BTreeSet<Expr> {
    below(roots)
        .into_iter()
        .filter(|&own| is_variable(own))
        .collect()
}

impl Cut {
    /// Whether these are the same each time that its loop comes to it.
    pub fn is_stable(&self, exprs: &[Expr]) -> bool {
        let variables = variables_in(exprs.iter().copied());
        variables.iter().all(|own| !self.own.contains(own))
    }
}

pub fn prune(cuts: &mut [Cut]) {
    let read = |cut: &Cut| {
        let mut segment = cut.segment.clone();
        for exit in &mut segment.exits {
            exit.values.clear();
        }
        variables_in(segment.roots().into_iter().chain([cut.clock]))
    };
    let mut live: Vec<BTreeSet<Expr>> = cuts.iter().map(read).collect();
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (index, cut) in cuts.iter().enumerate().rev() {
            let mut needed: Vec<Expr> = Vec::new();
            for exit in &cut.segment.exits {
                for &variable in &live[exit.to] {
                    let place = cuts[exit.to].own.iter().position(|&own| own == variable);
                    needed.push(place.map_or(variable, |place| exit.values[place]));
                }
            }
            for variable in variables_in(needed) {
                has_grown |= live[index].insert(variable);
            }
        }
    }
    let is_kept = |(cut, live): (&Cut, &BTreeSet<Expr>)| {
        cut.own.iter().map(|own| live.contains(own)).collect()
    };
    let kept: Vec<Vec<bool>> = cuts.iter().zip(&live).map(is_kept).collect();
    for (cut, live) in cuts.iter_mut().zip(live) {
        for exit in &mut cut.segment.exits {
            let mut flags = kept[exit.to].iter();
            exit.values.retain(|_| flags.next() == Some(&true));
        }
        cut.own.retain(|own| live.contains(own));
        cut.vectors
            .retain(|lanes| lanes.iter().all(|own| live.contains(own)));
        cut.poisons.retain(|own| live.contains(&own.1));
        cut.live = live.into_iter().collect();
    }
}

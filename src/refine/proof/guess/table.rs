//! The values of expressions in the samples of a node.

use crate::logic::{Bits, Datum, Evaluator, Expr, ExprMap};
use crate::refine::proof::product::Sample;
use crate::refine::sampler::Sampler;
use indexmap::IndexSet;

/// The value of some expressions in each sample.
pub struct Table<'t, 'p> {
    pub samples: Vec<&'t Sample>,
    worlds: &'t mut [Sampler<'p>],
    columns: ExprMap<Vec<Bits>>,
}

impl<'t, 'p> Table<'t, 'p> {
    pub fn new(
        samples: impl IntoIterator<Item = &'t Sample>,
        worlds: &'t mut [Sampler<'p>],
    ) -> Self {
        Table {
            samples: samples.into_iter().collect(),
            worlds,
            columns: ExprMap::default(),
        }
    }

    pub fn add(&mut self, exprs: impl IntoIterator<Item = Expr>) {
        let new: IndexSet<Expr> = exprs
            .into_iter()
            .filter(|own| !self.columns.contains_key(own))
            .collect();
        let evaluator = Evaluator::new(new.iter().copied());
        for sample in &self.samples {
            let values: Vec<Datum> = evaluator.run(&sample.store, &mut self.worlds[sample.world]);
            for &expr in &new {
                self.columns
                    .entry(expr)
                    .or_default()
                    .push(evaluator.get(&values, expr).bits().clone());
            }
        }
    }

    pub fn column(&self, expr: Expr) -> &[Bits] {
        self.columns.get(&expr).map_or(&[], Vec::as_slice)
    }

    /// What expressions of any widths have in common if one extends the other.
    pub fn low_bytes(&self, expr: Expr) -> Vec<u8> {
        self.column(expr)
            .iter()
            .map(|own| own.low() as u8)
            .collect()
    }

    pub fn constant(&self, expr: Expr) -> Option<&Bits> {
        let column = self.column(expr);
        column
            .first()
            .filter(|first| column.iter().all(|own| own == *first))
    }
}

//! What is true of an object's size and place in every run.

use super::numbers::{is_local, owner, start};
use super::table::{Extent, Objects};
use crate::logic::{Expr, Linear, Location, Op, Unknown, all, below};
use std::collections::BTreeSet;

impl Objects<'_> {
    pub fn size(&self, object: Expr) -> Expr {
        match self.extent(object) {
            Some(extent) if !extent.is_open => Expr::word(extent.size),
            _ => Expr::apply(Unknown::Size, &[object], 64),
        }
    }

    /// Whether so many bytes at `at` lie in its object.
    pub fn holds(&self, at: Location, length: Expr) -> Expr {
        let offset = at.address - start(at.object);
        if let (Some(extent), Some(offset), Some(length)) =
            (self.extent(at.object), offset.to_u64(), length.to_u64())
            && offset
                .checked_add(length)
                .is_some_and(|end| end <= extent.size)
        {
            return Expr::truth(true);
        }
        let size = self.size(at.object);
        length.at_most(size) & offset.at_most(size - length)
    }

    pub fn is_writable(&self, object: Expr) -> Expr {
        match self.extent(object).and_then(|own| own.is_writable) {
            Some(truth) => Expr::truth(truth),
            None => Expr::apply(Unknown::Writable, &[object], 1),
        }
    }

    pub fn is_aligned(&self, address: Expr, align: u64) -> Expr {
        if align <= 1 {
            return Expr::truth(true);
        }
        let mut rest = Linear::of(address);
        rest.terms
            .retain(|&term, _| self.starting_at(term).is_none_or(|own| own.align < align));
        !Expr::from(rest)
            .extract(0, align.trailing_zeros())
            .is_nonzero()
    }

    /// Whether it is the address of a global or a local, as it stands.
    pub fn is_named(&self, address: Expr) -> bool {
        self.starting_at(address).is_some()
    }

    fn starting_at(&self, address: Expr) -> Option<Extent> {
        self.extent(address.parts(&Op::Apply(Unknown::Start))?[0])
    }

    pub fn is_null(&self, address: Expr) -> Expr {
        let sum = Linear::of(address);
        if let [(&term, factor)] = sum.terms.iter().collect::<Vec<_>>()[..]
            && let Some(extent) = self.starting_at(term)
            && factor.is_one()
            && sum.constant.low() <= extent.size.into()
        {
            return Expr::truth(false);
        }
        !address.is_nonzero()
    }

    /// What is true of each object that `roots` ask about.
    pub fn axioms(&self, roots: &[Expr]) -> Vec<Expr> {
        let mut objects: BTreeSet<Expr> = BTreeSet::new();
        for expr in below(roots.iter().copied()) {
            if let Some(Unknown::Start | Unknown::Size | Unknown::Writable) = expr.applied() {
                objects.insert(expr.node().operands[0]);
            }
        }
        objects
            .into_iter()
            .map(|object| self.axiom(object))
            .collect()
    }

    fn axiom(&self, object: Expr) -> Expr {
        let start = start(object);
        let size = Expr::apply(Unknown::Size, &[object], 64);
        let mut facts = vec![
            start.is_nonzero(),
            !size.sign(),
            self.size(object).at_most(!start),
        ];
        if let Some(extent) = self.extent(object) {
            let least = Expr::word(extent.size);
            facts.push(if extent.is_open {
                least.at_most(size)
            } else {
                least.equals(size)
            });
            facts.push(!(start & Expr::word(extent.align - 1)).is_nonzero());
            let is_writable = Expr::apply(Unknown::Writable, &[object], 1);
            facts.push(is_writable.equals(self.is_writable(object)));
        }
        all(facts)
    }

    /// That no two of the known objects in `roots` share an address.
    pub fn separation(&self, roots: &[Expr]) -> Vec<Expr> {
        let mut facts: Vec<Expr> = Vec::new();
        for address in below(roots.iter().copied()) {
            let is_lasting = |own: Extent| {
                own.size > 0
                    && !(self.has_lifetimes && is_local(address.node().operands[0]).is_ones())
            };
            if self.starting_at(address).is_some_and(is_lasting) {
                facts.push(owner(address).equals(address.node().operands[0]));
            }
        }
        facts
    }
}

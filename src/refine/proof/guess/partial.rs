//! For a loop that the target does with one fill, copy or `strlen`: guesses that the source has done
//! a part of that.

use super::terms::tests_in;
use crate::logic::{Expr, Location, Op, Plane, Role, Unknown, below, rebuild};
use crate::model::{Access, Cut};
use crate::refine::pair::{Pair, settle};
use crate::refine::proof::product::Relation;

#[derive(Default)]
pub struct Partial {
    /// Those that samples cannot check, since they are about all the bytes of an array.
    pub unsampled: Vec<Relation>,
    pub facts: Vec<Expr>,
}

impl Partial {
    pub fn at(pair: &Pair<'_>, [source, target]: [&Cut; 2]) -> Partial {
        let mut partial = Partial::default();
        let accesses = source.segment.accesses.iter();
        for next in accesses.filter(|own| !source.is_stable(&[own.at.address])) {
            // An iterator's pointer is null at its end, where the access is not made.
            let (_, mut if_made) = settle(&[next.guard]);
            let [object, address] = [next.at.object, next.at.address].map(|own| if_made.apply(own));
            let is_alike = |at: Location| at.object == object && target.is_stable(&[at.address]);
            for whole in target
                .segment
                .accesses
                .iter()
                .filter(|own| is_alike(own.at))
            {
                if next.writes && whole.writes && whole.size != next.size {
                    partial.add_write(pair, [source, target], whole, address - whole.at.address);
                }
            }
            for (length, at) in lengths(target).into_iter().filter(|own| is_alike(own.1)) {
                let done = address - at.address;
                partial.facts.push(done.at_most(length));
                partial.add_once_begun(target, done, vec![pair.scene.objects.holds(at, done)]);
            }
        }
        partial
    }

    /// The source has written the first `done` bytes of `whole`.
    fn add_write(
        &mut self,
        pair: &Pair<'_>,
        [source, target]: [&Cut; 2],
        whole: &Access,
        done: Expr,
    ) {
        for write in below(target.segment.roots()) {
            let node = write.node();
            if matches!(node.op, Op::Fill | Op::Copy)
                && Location::after_array(&node.operands) == whole.at
            {
                let mut operands = node.operands.clone();
                operands[3] = done;
                let part = rebuild(&node, &operands);
                self.unsampled.extend(follows(source, target, write, part));
            }
        }
        let mut parts: Vec<Access> = target.segment.accesses.clone();
        parts.retain(|own| own.size == whole.size);
        for part in &mut parts {
            (part.guard, part.size) = (Expr::truth(true), done);
        }
        let aliasing = pair.aliasing(Role::Target, &parts);
        self.unsampled
            .extend(aliasing.into_iter().map(Relation::Holds));
        if let [one, other] = &parts[..] {
            self.facts
                .push(!crate::model::overlap((one.at, done), (other.at, done)));
        }
        let in_bounds = parts
            .iter()
            .map(|own| pair.scene.objects.holds(own.at, done));
        self.add_once_begun(target, done, in_bounds.collect());
        self.facts
            .extend([done.at_most(whole.size), done.less(whole.size)]);
    }

    /// After one round these hold, and so does what the target needs to be defined.
    fn add_once_begun(&mut self, target: &Cut, done: Expr, mut facts: Vec<Expr>) {
        let tests = tests_in(target.segment.remarks.iter().map(|own| own.when));
        facts.extend(tests.into_iter().flat_map(|own| [own, !own]));
        self.facts
            .extend(facts.into_iter().map(|own| done.is_nonzero().implies(own)));
    }
}

/// That the source's memory is as `part` in the plane of the target's that `write` is made in.
fn follows(source: &Cut, target: &Cut, write: Expr, part: Expr) -> Option<Relation> {
    let memory = source.memories[0];
    let under = below([write.node().operands[0]]);
    let is_it = |&plane: &Plane| {
        let own = memory.0[plane as usize];
        own.sort() == write.sort()
            && source.own.contains(&own)
            && under.contains(&target.memories[0].0[plane as usize])
    };
    let plane = Plane::ALL.into_iter().find(is_it)?;
    Some(Relation::Follows {
        plane,
        source: memory,
        target: part,
    })
}

/// Each length of a string that the target takes, and where that starts.
fn lengths(target: &Cut) -> Vec<(Expr, Location)> {
    let all = below(target.segment.roots()).into_iter();
    all.filter(|own| own.applied() == Some(Unknown::Length))
        .map(|own| (own, Location::after_array(&own.node().operands)))
        .collect()
}

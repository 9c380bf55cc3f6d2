//! What it takes for the target to do as the source does, as goals for the solver.

use super::pair::Pair;
use crate::logic::{Expr, Location, OBJECT_BITS, Plane, Role, Unknown, all, any};
use crate::model::objects::is_local;
use crate::model::{Event, Memory, Real, RemarkKind, Segment, Word, is_computed, may_be_given};

/// A goal, and what it means if it fails.
pub struct Goal {
    pub holds: Expr,
    pub failure: String,
}

/// Any one byte of memory.
pub fn anywhere() -> Location {
    Location {
        object: Expr::apply(Unknown::Any(1), &[], OBJECT_BITS),
        address: Expr::apply(Unknown::Any(1), &[], 64),
    }
}

/// That a plane of the target refines that of `source` at any byte.
pub fn plane_refines(plane: Plane, source: Memory, target: Expr) -> Expr {
    if source.0[plane as usize] == target {
        return Expr::truth(true);
    }
    let [data, poison, undef, object] = source.0.map(|own| own.load(anywhere(), 1));
    let cell = target.load(anywhere(), 1);
    poison
        | match plane {
            Plane::Data => (data & !undef).equals(cell & !undef),
            Plane::Poison => !cell,
            Plane::Undef => !(cell & !undef).is_nonzero(),
            Plane::Object => {
                cell.equals(object)
                    | !cell.is_nonzero()
                    | !object.is_nonzero()
                    | undef.equals(Expr::ones(8))
            }
        }
}

impl Pair<'_> {
    fn word_refines(&self, source: Word, target: Word) -> Expr {
        let (own, other) = (source.lane, target.lane);
        let mut is_same = (own.bits & !own.undef).equals(other.bits & !own.undef);
        if let Some(format) = source.format() {
            let is_nan = |bits: Expr| {
                Real {
                    bits: bits.extract(0, format.bits()),
                    format,
                }
                .is_nan()
            };
            let is_allowed = may_be_given(
                own.bits,
                Real {
                    bits: other.bits.extract(0, format.bits()),
                    format,
                },
            );
            is_same = is_same
                | is_computed(own.bits) & is_nan(own.bits) & is_nan(other.bits) & is_allowed;
        }
        // A run shows no difference of provenance, unless it then makes an access.
        let may_access = match self.scene.is_witness() {
            true => Expr::truth(true),
            false => any([
                own.object.equals(other.object),
                !other.object.is_nonzero(),
                !own.bits.is_nonzero(),
            ]),
        };
        own.poison
            | all([
                !other.poison,
                is_same,
                may_access,
                !(other.undef & !own.undef).is_nonzero(),
            ])
    }

    fn words_refine(&self, source: &[Word], target: &[Word]) -> Expr {
        let each = source
            .iter()
            .zip(target)
            .map(|(&own, &other)| self.word_refines(own, other));
        Expr::truth(source.len() == target.len()) & all(each)
    }

    /// Of the locals, only the `visible` ones count.
    fn memory_refines(&self, source: Memory, target: Memory, visible: &[(Expr, Expr)]) -> Expr {
        let object = anywhere().object;
        let counts =
            !is_local(object) | any(visible.iter().map(|&(own, when)| when & own.equals(object)));
        let planes = Plane::ALL
            .into_iter()
            .filter(|&plane| plane != Plane::Object || !self.scene.is_witness());
        counts.implies(all(
            planes.map(|plane| plane_refines(plane, source, target.0[plane as usize]))
        ))
    }

    fn event_refines(&self, source: &Event, target: &Event) -> Expr {
        let mut conditions = vec![
            source.callee.equals(target.callee),
            self.words_refine(&source.words, &target.words),
        ];
        if let (Some(own), Some(other)) = (source.memory, target.memory) {
            conditions.push(self.memory_refines(own, other, &source.locals));
        }
        if !self.scene.is_witness() {
            conditions.push(Expr::truth(
                source.memory.is_some() == target.memory.is_some(),
            ));
            conditions.push(!(target.promised & !source.promised).is_nonzero());
            for &(object, when) in &source.locals {
                conditions.push(
                    when.implies(any(target
                        .locals
                        .iter()
                        .filter(|own| own.0 == object)
                        .map(|own| own.1))),
                );
            }
        }
        all(conditions)
    }

    /// That each event of the target is one of the source's, at the same time.
    pub fn event_goals(&self, source: &Segment, target: &Segment) -> Vec<Goal> {
        let mut goals: Vec<Goal> = Vec::new();
        for event in &target.events {
            let is_possible = |own: &&Event| {
                let are_named_apart = own.callee != event.callee
                    && [own.callee, event.callee]
                        .iter()
                        .all(|&callee| self.scene.objects.is_named(callee));
                own.manner == event.manner
                    && own.promised.sort() == event.promised.sort()
                    && !are_named_apart
            };
            let mut others: Vec<&Event> = source.events.iter().filter(is_possible).collect();
            if let Some(&twin) = others
                .iter()
                .find(|own| (own.guard, own.clock) == (event.guard, event.clock))
            {
                others = vec![twin];
            }
            let is_matched = |own: &&Event| match own.clock.equals(event.clock) {
                never if never.is_zero() => never,
                is_same_time => all([own.guard, is_same_time, self.event_refines(own, event)]),
            };
            goals.push(Goal {
                holds: event.guard.implies(any(others.iter().map(is_matched))),
                failure: format!(
                    "the call in {} at {} is not shown to match one in {}",
                    self.name(Role::Target),
                    event.site,
                    self.name(Role::Source)
                ),
            });
        }
        goals
    }

    /// That the source does no more either, where the target `stops` in a call. It might have
    /// caught an exception from that.
    pub fn stop_goals(&self, source: &Segment, target: &Segment, stops: Expr) -> Vec<Goal> {
        if !self.scene.has_handlers {
            return Vec::new();
        }
        let stops = stops & !any(target.ending.iter().map(|own| own.guard));
        let is_answered = |own: &Event| {
            any(target
                .events
                .iter()
                .map(|other| other.guard & other.clock.equals(own.clock)))
        };
        let mut conditions: Vec<Expr> = source
            .events
            .iter()
            .map(|own| own.guard.implies(is_answered(own)))
            .collect();
        conditions.extend(source.ending.iter().map(|own| !own.guard));
        let failure = "the two sides are not shown to do the same after an exception".into();
        vec![Goal {
            holds: stops.implies(all(conditions)),
            failure,
        }]
    }

    /// That the source returns alike wherever the target returns.
    pub fn ending_goals(&self, source: &Segment, target: &Segment) -> Vec<Goal> {
        let Some(other) = &target.ending else {
            return Vec::new();
        };
        let goal = |holds: Expr, failure: &str| Goal {
            holds: other.guard.implies(holds),
            failure: failure.into(),
        };
        let Some(own) = &source.ending else {
            return vec![goal(Expr::truth(false), "only one side is shown to return")];
        };
        vec![
            goal(
                own.guard & own.clock.equals(other.clock),
                "the two sides are not shown to return after the same calls",
            ),
            goal(
                self.words_refine(&own.words, &other.words),
                "the results are not shown to agree",
            ),
            goal(
                self.memory_refines(own.memory, other.memory, &[]),
                "memory is not shown to agree at the end",
            ),
        ]
    }

    /// That no remark of these kinds holds.
    pub fn remark_goals(&self, role: Role, segment: &Segment, kinds: &[RemarkKind]) -> Vec<Goal> {
        let name = self.name(role);
        let wanted = segment
            .remarks
            .iter()
            .filter(|own| kinds.contains(&own.kind));
        wanted
            .map(|remark| Goal {
                holds: !remark.when,
                failure: match remark.kind {
                    RemarkKind::Beyond => format!(
                        "{} is outside the model ({name} at {})",
                        remark.reason, remark.site
                    ),
                    _ => format!(
                        "it is not ruled out that {name} {} at {}",
                        remark.reason, remark.site
                    ),
                },
            })
            .collect()
    }
}

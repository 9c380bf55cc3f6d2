//! The two systems of one comparison, and the questions that are put to the solver about them.

use crate::logic::{Expr, ExprMap, Role, Substitution, all, evaluate, rebuild};
use crate::model::{Cut, Gap, Options, Purpose, Scene, System, Unit, library, systems};
use crate::solver::{Answer, Effort, Solver};
use std::time::Instant;

/// One function of each side.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub units: [&'a Unit; 2],
    /// The number of each in its catalogue.
    pub functions: [usize; 2],
    /// What messages call the two sides.
    pub names: [&'a str; 2],
}

pub struct Pair<'a> {
    pub subject: Subject<'a>,
    pub scene: Scene<'a>,
    pub systems: [System; 2],
}

/// What may be assumed. The solver hears of the `spare` facts only if it needs them.
#[derive(Clone, Default)]
pub struct Facts {
    pub known: Vec<Expr>,
    pub spare: Vec<Expr>,
}

impl<'a> Pair<'a> {
    pub fn new(subject: Subject<'a>, options: Options, deadline: Instant) -> Result<Pair<'a>, Gap> {
        let is_witness = options.purpose != Purpose::Proof;
        let mut scene = Scene::new(subject.units.map(|own| &own.catalogue), options, deadline);
        if is_witness {
            // A witness starts by laying out the globals, so those must be known first.
            systems(subject.units, subject.functions, &mut scene)?;
        }
        let systems = systems(subject.units, subject.functions, &mut scene)?;
        Ok(Pair {
            subject,
            scene,
            systems,
        })
    }

    pub fn cut(&self, role: Role, cut: usize) -> &Cut {
        &self.systems[role as usize].cuts[cut]
    }

    pub fn name(&self, role: Role) -> &'a str {
        self.subject.names[role as usize]
    }

    pub fn has_loops(&self) -> bool {
        self.systems.iter().any(|own| own.cuts.len() > 1)
    }

    pub fn check(
        &self,
        solver: &mut Solver<'_>,
        facts: &Facts,
        goals: &[Expr],
        effort: Effort,
        deadline: Instant,
    ) -> Answer {
        let (mut known, mut settled) = settle(&facts.known);
        let goals: Vec<Expr> = goals.iter().map(|&goal| settled.apply(goal)).collect();
        if goals.iter().all(|own| own.is_ones()) {
            return Answer::Holds;
        }
        if !self.scene.is_witness() {
            known.extend(self.scene.objects.near.values().flatten());
        }
        known.extend(self.scene.objects.axioms(&[&known[..], &goals].concat()));
        known.extend(library::axioms(&[&known[..], &goals].concat()));
        let answer = solver.check(&known, &goals, effort, deadline);
        let mut spare: Vec<Expr> = facts.spare.iter().map(|&own| settled.apply(own)).collect();
        spare.extend(self.scene.objects.separation(&known));
        let is_needed = match &answer {
            Answer::Holds => false,
            Answer::Fails(world, _) => !evaluate(
                &[all(spare.iter().copied())],
                &ExprMap::default(),
                &mut world.clone(),
            )[0]
            .holds(),
            Answer::Unknown(_, suspects) => {
                !suspects.is_empty()
                    && !all(spare.iter().copied()).is_ones()
                    && Instant::now() < deadline
            }
        };
        if !is_needed {
            return answer;
        }
        known.extend(self.scene.objects.axioms(&spare));
        known.extend(spare);
        solver.check(&known, &goals, effort, deadline)
    }
}

/// The facts, each simplified by the others, and the substitution that simplifies by them all.
pub fn settle(facts: &[Expr]) -> (Vec<Expr>, Substitution) {
    let mut facts: Vec<Expr> = all(facts.iter().copied()).conjuncts().to_vec();
    let mut truths: ExprMap<Expr> = ExprMap::default();
    for _ in 0..3 {
        let units = facts.iter().filter(|own| own.constant().is_none());
        let unit = |&fact: &Expr| {
            fact.negated()
                .map_or((fact, Expr::truth(true)), |atom| (atom, Expr::truth(false)))
        };
        truths.extend(units.map(unit));
        let mut substitution = Substitution::new(truths.clone());
        // Only its parts are rewritten, or each fact would prove itself.
        let mut simplify = |&fact: &Expr| {
            let node = fact.negated().unwrap_or(fact).node();
            let operands: Vec<Expr> = node
                .operands
                .iter()
                .map(|&own| substitution.apply(own))
                .collect();
            let atom = rebuild(&node, &operands);
            if fact.negated().is_some() {
                !atom
            } else {
                atom
            }
        };
        let simpler: Vec<Expr> = all(facts.iter().map(&mut simplify)).conjuncts().to_vec();
        if simpler == facts {
            break;
        }
        facts = simpler;
    }
    (facts, Substitution::new(truths))
}

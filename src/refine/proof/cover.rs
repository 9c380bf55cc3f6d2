//! Finds the moves that the product lacks, until the source can answer whatever the target does.

use super::context::{Context, Step};
use super::guess;
use super::pacing::{LONGEST_PATH, Next, likeness, options};
use super::product::{Cuts, Manner, Move, Node, Sample};
use super::state::Induction;
use crate::logic::{Expr, ExprMap, Role, World, any, evaluate};
use crate::model::RemarkKind;
use crate::refine::pair::Facts;
use crate::refine::sampler::Sampler;
use crate::refine::trace::{End, Store, Trace};
use crate::solver::Answer;

const MOST_MOVES: usize = 100;

const MADE_UP: u64 = 4;

impl Induction<'_, '_, '_> {
    /// Makes sure that the source can answer whatever the target does at this node.
    pub fn cover(&mut self, node: usize) -> Result<(), String> {
        let mut context = self.context(node);
        let exits: Vec<Option<usize>> = context
            .target
            .exits
            .iter()
            .map(|own| Some(own.to))
            .chain([None])
            .collect();
        for exit in exits {
            if self.manner == Manner::InStep {
                self.pair_by_form(node, &mut context, exit);
            }
            loop {
                let own = &self.product.nodes[node];
                let moves: Vec<&Move> = own.moves.iter().filter(|step| step.exit == exit).collect();
                let mut facts = Facts {
                    known: [&context.facts[..], &[context.target_takes(exit)]].concat(),
                    spare: Vec::new(),
                };
                for path in moves
                    .iter()
                    .map(|step| &step.path)
                    .chain(&own.defined)
                    .chain([&Vec::new()])
                {
                    context.assume_defined(path, &mut facts);
                }
                let is_covered = any(moves.iter().map(|step| context.source_takes(step)));
                let is_full = own.moves.len() + own.defined.len() > MOST_MOVES;
                let failure = match self.ask(&facts, &[is_covered], None)? {
                    Answer::Holds => break,
                    Answer::Fails(world, _) => {
                        if !is_full && self.learn(node, &mut context, exit, world) {
                            continue;
                        }
                        "the two sides are not shown to go round their loops in step".into()
                    }
                    Answer::Unknown(trouble, _) => trouble.to_string(),
                };
                return Err(self.gap().unwrap_or_else(|| self.placed(node, &failure)));
            }
        }
        Ok(())
    }

    /// Adds the move in which the source takes one segment, under the very condition of the target's.
    fn pair_by_form(&mut self, node: usize, context: &mut Context<'_>, exit: Option<usize>) {
        let cuts = self.cuts(node);
        let next = self
            .pair
            .cut(Role::Source, cuts[0])
            .segment
            .exits
            .iter()
            .map(|own| vec![own.to]);
        let mut steps = next.map(|path| Move {
            exit,
            waits: false,
            path,
        });
        let found = match exit {
            None => Some(Move {
                exit,
                waits: false,
                path: Vec::new(),
            }),
            Some(_) => steps.find(|step| context.source_takes(step) == context.target_takes(exit)),
        };
        if let Some(step) = found.filter(|_| {
            self.product.nodes[node]
                .moves
                .iter()
                .all(|own| own.exit != exit)
        }) {
            self.add_move(node, context, step, None);
        }
    }

    /// Makes the node to which the move leads, if there is none. `sample` is a state of that.
    fn add_move(
        &mut self,
        node: usize,
        context: &mut Context<'_>,
        step: Move,
        sample: Option<Sample>,
    ) {
        self.product.nodes[node].moves.push(step.clone());
        self.unsettled.insert(node);
        let Some(cuts) = step
            .leads_to(self.cuts(node))
            .filter(|own| !self.product.nodes.contains_key(own))
        else {
            return;
        };
        let mut samples: Vec<Sample> = sample.into_iter().collect();
        let relations = match (self.manner, context.step(&step)) {
            (Manner::InStep, Some(made)) => {
                samples = self.made_up(cuts, &made);
                guess::twins(self.pair, cuts, &samples, &mut self.product.worlds)
            }
            _ => guess::relations(self.pair, cuts, &samples, &mut self.product.worlds),
        };
        let (number, _) = self.product.nodes.insert_full(
            cuts,
            Node {
                samples,
                relations,
                ..Node::default()
            },
        );
        self.unsettled.insert(number);
        self.unchecked.insert(number);
    }

    /// The states after a move in some worlds, whether or not it is made in them.
    fn made_up(&mut self, cuts: Cuts, made: &Step) -> Vec<Sample> {
        let live = Role::BOTH
            .map(|role| &self.pair.cut(role, cuts[role as usize]).live[..])
            .concat();
        let mut after = made.arrive(&[]).1;
        let values: Vec<Expr> = live.iter().map(|&own| after.apply(own)).collect();
        let mut samples: Vec<Sample> = Vec::new();
        for seed in 0..MADE_UP {
            let mut world =
                Sampler::new(&self.pair.scene.objects, Default::default(), seed, 1 << 20);
            let store: Store = live
                .iter()
                .copied()
                .zip(evaluate(&values, &ExprMap::default(), &mut world))
                .collect();
            samples.push(Sample {
                store,
                world: self.product.worlds.len(),
            });
            self.product.worlds.push(world);
        }
        samples
    }

    /// What the model lacks for the source, which may be why it cannot follow.
    fn gap(&self) -> Option<String> {
        let mut segments = self.pair.systems[0].cuts.iter().map(|own| &own.segment);
        let goal = segments.find_map(|own| {
            self.pair
                .remark_goals(Role::Source, own, &[RemarkKind::Beyond])
                .pop()
        });
        goal.map(|own| own.failure)
    }

    /// Adds the move that both sides make in a world that no move covers. Returns whether it could.
    fn learn(
        &mut self,
        node: usize,
        context: &mut Context<'_>,
        exit: Option<usize>,
        world: World,
    ) -> bool {
        let cuts = self.cuts(node);
        let mut world = Sampler::within(&self.pair.scene.objects, world);
        world.is_literal = true;
        let mut traces: Vec<Trace> = Vec::new();
        for role in Role::BOTH {
            let live = &self.pair.cut(role, cuts[role as usize]).live;
            let mut substitution = context.start[0].substitution();
            let values: Vec<Expr> = live.iter().map(|&own| substitution.apply(own)).collect();
            let store: Store = live
                .iter()
                .copied()
                .zip(evaluate(&values, &ExprMap::default(), &mut world))
                .collect();
            self.runner.ignores_faults = role == Role::Target;
            traces.push(self.runner.resume(
                role,
                cuts[role as usize],
                store,
                &mut world,
                [LONGEST_PATH + 2, 2][role as usize],
            ));
        }
        let Ok(mut traces) = <[Trace; 2]>::try_from(traces) else {
            return false;
        };
        if exit.is_none() {
            traces[1].end = End::Stopped;
        }
        if matches!(traces[0].end, End::Void) {
            traces[0].end = End::Stopped;
        }
        if let Next::Undecided(exit) = self.product.plan.next(&traces, [0, 0]) {
            self.decide(cuts, exit, &traces);
        }
        let known = &mut self.product.nodes[node];
        match self.product.plan.next(&traces, [0, 0]) {
            Next::Move(step) if step.exit == exit && !known.moves.contains(&step) => {
                let moments = [
                    &traces[0].moments[step.path.len()],
                    &traces[1].moments[usize::from(exit.is_some() && !step.waits)],
                ];
                let sample = Sample::of(moments, self.product.worlds.len());
                self.product.worlds.push(world);
                self.add_move(node, context, step, Some(sample));
                true
            }
            _ => {
                let path: Vec<usize> = traces[0].moments[1..].iter().map(|own| own.cut).collect();
                let is_news =
                    matches!(traces[0].end, End::Undefined(..)) && !known.defined.contains(&path);
                known.defined.push(path);
                is_news
            }
        }
    }

    /// Chooses a policy by one run.
    fn decide(&mut self, cuts: Cuts, exit: usize, traces: &[Trace; 2]) {
        let arrival = &traces[1].moments[1];
        let mut all = options(&traces[0], 0);
        all.retain(|own| traces[0].moments[own.1].clock == arrival.clock);
        let score = |&(policy, distance): &(super::product::Policy, usize)| {
            let is_known = self.product.nodes.contains_key(&[policy.cut, exit]);
            let is_taken = self
                .product
                .nodes
                .keys()
                .any(|own| own[0] == policy.cut && own[1] != exit);
            let likeness = likeness(self.pair, &[[&traces[0].moments[distance], arrival]]);
            // One run says little, so the next cut is the choice if the sides have as many.
            let is_in_step =
                distance == 1 && self.pair.systems[0].cuts.len() == self.pair.systems[1].cuts.len();
            (
                is_in_step && (is_known || !is_taken),
                is_known && distance > 0,
                likeness,
                distance > 0,
                std::cmp::Reverse(distance),
            )
        };
        if let Some((policy, _)) = all.into_iter().max_by_key(score) {
            self.product.plan.policies.insert((cuts, exit), policy);
        }
    }
}

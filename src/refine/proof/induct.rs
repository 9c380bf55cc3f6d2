//! Keeps the relations that every move keeps, adds the moves that are missing, and checks the goals.

use super::align::{LONGEST_PATH, Next, likeness, options};
use super::context::{Context, Step};
use super::product::{Cuts, Manner, Move, Node, Product, Relation, Sample};
use super::{guess, progress, rewrites};
use crate::logic::{Expr, ExprMap, Role, Substitution, World, any, evaluate};
use crate::model::{RemarkKind, variables_in};
use crate::refine::matching::Goal;
use crate::refine::pair::{Facts, Pair, settle};
use crate::refine::sampler::Sampler;
use crate::refine::trace::{End, Runner, Store, Trace};
use crate::solver::{Answer, Effort, Solver, Trouble};
use std::collections::BTreeSet;
use std::time::{Duration, Instant};

const MOST_MOVES: usize = 100;
const MADE_UP: u64 = 4;

/// How long the solver has for a question whose answer the proof can do without.
const PATIENCE: Duration = Duration::from_millis(2500);

pub struct Induction<'i, 'p, 's> {
    pub pair: &'p Pair<'p>,
    solver: &'i mut Solver<'s>,
    pub product: Product<'p>,
    runner: Runner<'p>,
    manner: Manner,
    deadline: Instant,
    /// The nodes whose moves are to be checked again, by their numbers.
    unsettled: BTreeSet<usize>,
    unchecked: BTreeSet<usize>,
}

impl<'i, 'p, 's> Induction<'i, 'p, 's> {
    pub fn new(
        pair: &'p Pair<'p>,
        solver: &'i mut Solver<'s>,
        mut product: Product<'p>,
        manner: Manner,
        deadline: Instant,
    ) -> Self {
        for (&cuts, node) in product.nodes.iter_mut().skip(1) {
            node.relations = guess::relations(pair, cuts, &node.samples, &mut product.worlds);
        }
        let all: BTreeSet<usize> = (0..product.nodes.len()).collect();
        let runner = Runner::new(pair, deadline);
        Induction {
            pair,
            solver,
            product,
            runner,
            manner,
            deadline,
            unsettled: all.clone(),
            unchecked: all,
        }
    }

    pub fn run(mut self) -> Result<(), String> {
        loop {
            if Instant::now() > self.deadline {
                return Err(Trouble::OutOfTime.to_string());
            } else if let Some(node) = self.unsettled.pop_first() {
                self.settle(node)?;
            } else if let Some(node) = self.unchecked.pop_first() {
                self.cover(node)?;
            } else {
                break;
            }
        }
        if std::env::var("DEBUG").is_ok() {
            for (cuts, node) in &self.product.nodes {
                eprintln!("NODE {cuts:?} {:?}", node.moves);
                for relation in &node.relations {
                    match relation {
                        Relation::Holds(own) => eprintln!("   {own:?}"),
                        Relation::Equal(a, b) => eprintln!("   {a:?} == {b:?}"),
                        Relation::Follows { plane, target, .. } => {
                            eprintln!("   {plane:?} follows {target:?}")
                        }
                    }
                }
            }
        }
        for node in 0..self.product.nodes.len() {
            self.check_goals(node)?;
        }
        progress::check(&mut self)
    }

    pub fn cuts(&self, node: usize) -> Cuts {
        *self
            .product
            .nodes
            .get_index(node)
            .expect("it is the number of a node")
            .0
    }

    pub fn context(&self, node: usize) -> Context<'p> {
        let choice = if let Manner::General { choice } = self.manner {
            choice
        } else {
            0
        };
        Context::new(
            self.pair,
            self.cuts(node),
            &self.product.nodes[node].relations,
            choice,
        )
    }

    /// Adds to a failure the loops at which it was found.
    pub fn placed(&self, node: usize, failure: &str) -> String {
        let cuts = self.cuts(node);
        match Role::BOTH
            .into_iter()
            .find(|&role| cuts[role as usize] != 0)
        {
            Some(role) => format!(
                "{failure}, after the loop head at {} in {}",
                self.pair.cut(role, cuts[role as usize]).site,
                self.pair.name(role)
            ),
            None => failure.into(),
        }
    }

    pub fn ask(
        &mut self,
        facts: &Facts,
        goals: &[Expr],
        patience: Option<Duration>,
    ) -> Result<Answer, String> {
        let deadline =
            patience.map_or(self.deadline, |own| self.deadline.min(Instant::now() + own));
        let effort = if patience.is_some() {
            Effort::Light
        } else {
            Effort::Full
        };
        match self.pair.check(self.solver, facts, goals, effort, deadline) {
            Answer::Unknown(trouble @ Trouble::Broken(_), _) => Err(trouble.to_string()),
            Answer::Unknown(..) if Instant::now() >= self.deadline => {
                Err(Trouble::OutOfTime.to_string())
            }
            answer => Ok(answer),
        }
    }

    /// The numbers of those goals that are not shown to hold. It may leave out some of them, but
    /// is empty only if all hold.
    fn doubtful(
        &mut self,
        facts: &Facts,
        goals: &[Expr],
        patience: Duration,
    ) -> Result<Vec<usize>, String> {
        match self.ask(facts, goals, Some(patience))? {
            Answer::Holds => Ok(Vec::new()),
            Answer::Fails(_, failed) => Ok(failed),
            Answer::Unknown(_, suspects) if !suspects.is_empty() => Ok(suspects),
            Answer::Unknown(..) if goals.len() == 1 => Ok(vec![0]),
            Answer::Unknown(..) => {
                let (first, second) = goals.split_at(goals.len() / 2);
                let patience = patience.mul_f32(0.7).max(PATIENCE / 3);
                let mut failed = self.doubtful(facts, first, patience)?;
                failed.extend(
                    self.doubtful(facts, second, patience)?
                        .into_iter()
                        .map(|own| own + first.len()),
                );
                Ok(failed)
            }
        }
    }

    /// Rewrites the facts and the goals of a move, where it is shown that sums do not overflow.
    fn simplify(&mut self, facts: &mut Facts, goals: &mut [Expr]) -> Result<(), String> {
        let (known, mut settled) = settle(&facts.known);
        for goal in goals.iter_mut() {
            *goal = settled.apply(*goal);
        }
        let mut proposals = rewrites::proposals(goals);
        let is_light = |fact: &Expr| {
            crate::logic::below([*fact])
                .iter()
                .all(|own| !own.is_array() && own.applied() != Some(crate::logic::Unknown::Start))
        };
        let light = Facts {
            known: known.iter().copied().filter(is_light).collect(),
            spare: Vec::new(),
        };
        if proposals.is_empty() {
            return Ok(());
        }
        proposals.extend(rewrites::proposals(&known));
        proposals.sort_unstable();
        proposals.dedup();
        loop {
            let equations: Vec<Expr> = proposals.iter().map(|own| own.0.equals(own.1)).collect();
            let failed = match self.ask(&light, &equations, Some(PATIENCE / 2))? {
                Answer::Holds => break,
                Answer::Fails(_, failed) => failed,
                Answer::Unknown(_, suspects) if !suspects.is_empty() => suspects,
                Answer::Unknown(..) => return Ok(()),
            };
            remove(&mut proposals, &failed);
        }
        let mut done: Vec<(Expr, Expr)> = Vec::new();
        for (old, new) in proposals {
            done.push((old, Substitution::new(done.clone()).apply(new)));
        }
        let mut substitution = Substitution::new(done);
        facts.known = known
            .iter()
            .map(|&own| substitution.apply(own))
            .chain(light.known)
            .collect();
        facts.spare = facts
            .spare
            .iter()
            .map(|&own| substitution.apply(settled.apply(own)))
            .collect();
        for goal in goals {
            *goal = substitution.apply(*goal);
        }
        Ok(())
    }

    /// Drops each relation that a move from this node does not keep.
    fn settle(&mut self, node: usize) -> Result<(), String> {
        let cuts = self.cuts(node);
        let mut context = self.context(node);
        for step in self.product.nodes[node].moves.clone() {
            let Some(to) = step
                .leads_to(cuts)
                .and_then(|own| self.product.nodes.get_index_of(&own))
            else {
                continue;
            };
            let Some(made) = context.step(&step) else {
                continue;
            };
            if self.weaken(to, &made)? {
                self.unsettled.insert(to);
                self.unchecked.insert(to);
                self.unsettled.insert(node);
                return Ok(());
            }
        }
        Ok(())
    }

    /// Returns whether it dropped any. Only if not do all the others hold.
    fn weaken(&mut self, node: usize, made: &Step) -> Result<bool, String> {
        let mut has_dropped = false;
        'anew: loop {
            let (mut goals, _) = made.arrive(&self.product.nodes[node].relations);
            if self.manner == Manner::InStep
                && drop_needless(&mut self.product.nodes[node].relations, &goals)
            {
                return Ok(true);
            }
            let mut facts = made.facts.clone();
            self.simplify(&mut facts, &mut goals)?;
            loop {
                let failed = self.doubtful(&facts, &goals, PATIENCE)?;
                let relations = &mut self.product.nodes[node].relations;
                if failed.is_empty() {
                    return Ok(has_dropped);
                }
                // The other goals rest on how the arrays were taken to be, before and after.
                if let Some(&first) = failed.iter().find(|&&own| relations[own].is_of_arrays()) {
                    relations.remove(first);
                    return Ok(true);
                }
                let dropped: Vec<Relation> = failed.iter().map(|&own| relations[own]).collect();
                remove(relations, &failed);
                remove(&mut goals, &failed);
                let weaker = guess::unless_poison(self.pair, &dropped, relations);
                has_dropped = true;
                if !weaker.is_empty() {
                    relations.extend(weaker);
                    continue 'anew;
                }
            }
        }
    }

    /// Makes sure that the source can answer whatever the target does at this node.
    fn cover(&mut self, node: usize) -> Result<(), String> {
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

    /// That in each move from this node the target is defined, and does what the source does.
    fn check_goals(&mut self, node: usize) -> Result<(), String> {
        let mut context = self.context(node);
        for step in self.product.nodes[node].moves.clone() {
            let Some(mut made) = context.step(&step) else {
                continue;
            };
            let goals: Vec<Goal> = self.goals(node, &context, &step, &made);
            let (_, mut settled) = settle(&[&made.facts.known[..], &made.facts.spare].concat());
            let goals: Vec<Goal> = goals
                .into_iter()
                .filter(|own| !settled.apply(own.holds).is_ones())
                .collect();
            if goals.is_empty() {
                continue;
            }
            context.add_remote_facts(&step, &mut made);
            let mut formulas: Vec<Expr> = goals.iter().map(|own| own.holds).collect();
            self.simplify(&mut made.facts, &mut formulas)?;
            let mut answer = self.ask(
                &made.facts,
                &formulas,
                (goals.len() > 1).then_some(PATIENCE),
            )?;
            if matches!(answer, Answer::Unknown(..)) && goals.len() > 1 {
                answer = self.one_by_one(&mut made.facts, &formulas)?;
            }
            match answer {
                Answer::Holds => {}
                Answer::Fails(_, failed) => {
                    if std::env::var("DEBUG").is_ok() {
                        eprintln!("FAILED {step:?} {:.12?}", formulas[failed[0]]);
                    }
                    return Err(self.placed(node, &goals[failed[0]].failure));
                }
                Answer::Unknown(trouble, _) => return Err(self.placed(node, &trouble.to_string())),
            }
        }
        Ok(())
    }

    fn one_by_one(&mut self, facts: &mut Facts, goals: &[Expr]) -> Result<Answer, String> {
        for (index, &goal) in goals.iter().enumerate() {
            match self.ask(facts, &[goal], None)? {
                Answer::Holds => {}
                Answer::Fails(world, _) => return Ok(Answer::Fails(world, vec![index])),
                unknown => return Ok(unknown),
            }
        }
        Ok(Answer::Holds)
    }

    fn goals(&self, node: usize, context: &Context<'_>, step: &Move, made: &Step) -> Vec<Goal> {
        use RemarkKind::{Beyond, Suspect, Undefined};
        let pair = self.pair;
        let mut goals = pair.remark_goals(Role::Source, &made.source, &[Beyond]);
        if !step.waits {
            goals.extend(pair.remark_goals(Role::Target, &context.target, &[Beyond]));
            goals.extend(pair.remark_goals(Role::Target, &context.target, &[Undefined, Suspect]));
            let failure = format!(
                "{} is not shown to keep its promises that accesses do not alias",
                pair.name(Role::Target)
            );
            let aliasing = pair.aliasing(Role::Target, &context.target.accesses);
            goals.extend(aliasing.into_iter().map(|holds| Goal {
                holds,
                failure: failure.clone(),
            }));
            goals.extend(pair.event_goals(&made.source, &context.target));
            goals.extend(pair.stop_goals(
                &made.source,
                &context.target,
                Expr::truth(step.exit.is_none()),
            ));
            goals.extend(pair.ending_goals(&made.source, &context.target));
        }
        if let Some(to) = step.leads_to(self.cuts(node)) {
            let (_, mut after) = made.arrive(&[]);
            let [source, target] =
                Role::BOTH.map(|role| after.apply(pair.cut(role, to[role as usize]).clock));
            goals.push(Goal {
                holds: source.equals(target),
                failure: "the two sides are not shown to make as many calls".into(),
            });
        }
        goals
    }
}

/// Drops the equations of a variable that has one which plainly holds. Returns whether it did.
fn drop_needless(relations: &mut Vec<Relation>, goals: &[Expr]) -> bool {
    let variables = |relation: &Relation| match *relation {
        Relation::Equal(variable, value) => variables_in([variable, value]),
        _ => BTreeSet::new(),
    };
    let plain = relations.iter().zip(goals).filter(|own| own.1.is_ones());
    let settled: BTreeSet<Expr> = plain.flat_map(|own| variables(own.0)).collect();
    let is_needless = |&index: &usize| {
        !goals[index].is_ones() && !variables(&relations[index]).is_disjoint(&settled)
    };
    let needless: Vec<usize> = (0..goals.len()).filter(is_needless).collect();
    remove(relations, &needless);
    !needless.is_empty()
}

/// `places` are in order.
fn remove<T>(items: &mut Vec<T>, places: &[usize]) {
    let mut index = 0..;
    items.retain(|_| {
        index
            .next()
            .is_none_or(|own| places.binary_search(&own).is_err())
    });
}

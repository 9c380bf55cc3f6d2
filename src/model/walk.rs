//! Builds a function's transition system by running its code on symbols.
//!
//! Paths are joined where they meet, so a segment is run once. A cut starts out in the state of
//! the first path that arrives. Whatever another path brings differently becomes a variable of the
//! cut, and the whole walk is made again. So all that a loop does not change stays an expression in
//! what came before it.

use super::cuts::{Loop, Loops, Position};
use super::lessons::Lessons;
use super::objects::Gap;
use super::promise::Progress;
use super::prune::prune;
use super::run::{Arrival, Knowledge, Next, Run};
use super::scene::Scene;
use super::state::{LocalId, Slot, State};
use super::system::{Cut, RemarkKind, Segment, Site, System};
use super::value::Lane;
use super::walked::Walked;
use crate::graph::Graph;
use crate::logic::{Expr, ExprMap, ExprSet, Role, Sort, Unknown, any, below, factor, node_count};
use indexmap::IndexSet;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::time::Instant;

/// How many nodes the arena may hold while systems are built.
const MOST_NODES: usize = 3_000_000;

/// A function's code as places, with the calls that are followed laid out in it.
pub trait Front {
    /// Place 0 is the first.
    fn graph(&self) -> &Graph;

    /// Takes the words of the arguments.
    fn start(&self, run: &mut Run<'_, '_>, words: &[Lane]) -> Result<(), Gap>;

    fn step(&self, place: usize, run: &mut Run<'_, '_>) -> Result<(), Gap>;

    fn site(&self, place: usize) -> Site;

    /// What is promised of a loop that has this latch, or of any loop at this place.
    fn progress(&self, place: usize, is_latch: bool) -> Progress;
}

struct Walker<'w, 'a> {
    front: &'w dyn Front,
    scene: &'w mut Scene<'a>,
    role: Role,
    ranks: Vec<usize>,
    cuts: BTreeMap<usize, (Position, Lessons)>,
    knowledge: Knowledge,
    variables: IndexSet<(usize, Slot, Sort)>,
    /// The locals whose addresses a variable may hold.
    addresses: ExprMap<Rc<BTreeSet<LocalId>>>,
    premises: Expr,
}

pub fn walk(front: &dyn Front, scene: &mut Scene<'_>, role: Role) -> Result<System, Gap> {
    let loops = Loops::of(front.graph());
    let cuts = choose_cuts(front, &loops, scene, role);
    let mut walker = Walker {
        front,
        scene,
        role,
        ranks: loops.ranks,
        cuts,
        knowledge: Knowledge::default(),
        variables: IndexSet::new(),
        addresses: ExprMap::default(),
        premises: Expr::truth(true),
    };
    loop {
        walker.knowledge.has_grown = false;
        walker.knowledge.objects.clear();
        walker.knowledge.addresses = walker.addresses.clone();
        let walked = walker.walk_once()?;
        if !walker.knowledge.has_grown {
            return Ok(walker.system(&walked));
        }
    }
}

fn choose_cuts(
    front: &dyn Front,
    loops: &Loops,
    scene: &Scene<'_>,
    role: Role,
) -> BTreeMap<usize, (Position, Lessons)> {
    // The target is held to any promise, and the source is excused only by a sure one.
    let of_loop = |own: &Loop| {
        let each = own.latches.iter().map(|&latch| front.progress(latch, true));
        match role {
            Role::Source => each.min().filter(|_| own.is_natural).unwrap_or_default(),
            Role::Target => each.max().unwrap_or_default(),
        }
    };
    let loops_back = scene.options.loops_back[role as usize];
    let mut places: Vec<usize> = loops_back.then_some(0).into_iter().collect();
    for own in &loops.loops {
        let rotates = scene.options.rotated == Some(role);
        places.push(if rotates {
            loops.rotated_head(front.graph(), own)
        } else {
            own.head
        });
    }
    let cut = |place: usize| {
        let mut position = loops.position(place, of_loop);
        position.progress = position.progress.max(front.progress(place, false));
        (place, (position, Lessons::default()))
    };
    places.into_iter().map(cut).collect()
}

/// One arrival for several, of which at most one happens.
fn join(mut arrivals: Vec<Arrival>) -> Arrival {
    let guards: Vec<Expr> = arrivals.iter().map(|own| own.guard).collect();
    let (common, rests) = factor(&guards);
    let mut joined = arrivals.pop().expect("a place is entered by a path");
    for (arrival, &rest) in arrivals.iter().zip(&rests).rev() {
        joined.state = arrival.state.or_else(rest, &joined.state);
    }
    joined.guard = common & any(rests);
    joined
}

impl Walker<'_, '_> {
    fn walk_once(&mut self) -> Result<Vec<Walked>, Gap> {
        let mut all: Vec<Walked> =
            vec![self.walk_from(None, State::at_start(self.scene), BTreeMap::new())?];
        loop {
            let reached = all.iter().flat_map(|own| own.arrivals.keys().copied());
            let waiting = reached.filter(|&place| all.iter().all(|own| own.place != Some(place)));
            let Some(place) = waiting.min_by_key(|&place| self.ranks[place]) else {
                break;
            };
            let states: Vec<&State> = all
                .iter()
                .filter_map(|own| Some(&own.arrivals.get(&place)?.state))
                .collect();
            for state in &states {
                self.learn(place, states[0], &BTreeMap::new(), state);
            }
            let (state, variables) = self.generalise(place, states[0]);
            for arrived in states {
                self.learn(place, &state, &variables, arrived);
            }
            all.push(self.walk_from(Some(place), state, variables)?);
        }
        for walked in &all {
            let Some(place) = walked.place else { continue };
            for arrival in all.iter().filter_map(|own| own.arrivals.get(&place)) {
                self.knowledge.has_grown |=
                    self.learn(place, &walked.state, &walked.variables, &arrival.state);
            }
        }
        Ok(all)
    }

    /// Notes where a state that arrives is unlike that of the cut. Returns whether that is news.
    fn learn(
        &mut self,
        place: usize,
        state: &State,
        variables: &BTreeMap<Slot, Expr>,
        arrived: &State,
    ) -> bool {
        let Some((_, lessons)) = self.cuts.get_mut(&place) else {
            return false;
        };
        let mut is_news = lessons.learn(state, variables, arrived);
        let mut flows: Vec<(Expr, Expr)> = Vec::new();
        state.zip(arrived, &mut |slot, own, theirs| {
            if slot.is_bits() && variables.get(&slot) == Some(&own) {
                flows.push((own, theirs));
            }
            own
        });
        for (variable, value) in flows {
            let new = self.knowledge.addresses_in(value);
            let known = self.addresses.entry(variable).or_default();
            if !new.is_subset(known) {
                Rc::make_mut(known).extend(new.iter());
                self.knowledge.addresses.insert(variable, known.clone());
                is_news = true;
            }
        }
        is_news
    }

    /// The state of a cut, given one that arrives, and its variables.
    fn generalise(&mut self, place: usize, first: &State) -> (State, BTreeMap<Slot, Expr>) {
        let lessons = &self.cuts[&place].1;
        let state = lessons.reshaped(first);
        let chosen = made_of_choices(&state);
        let mut variables: BTreeMap<Slot, Expr> = BTreeMap::new();
        let state = state.zip(&state, &mut |slot, own, _| {
            if !lessons.varies(slot) && !chosen.contains(&own) {
                return own;
            }
            let number = self.variables.insert_full((place, slot, own.sort())).0 as u32;
            let variable = Expr::unknown(Unknown::Variable(self.role, number), &[], own.sort());
            variables.insert(slot, variable);
            variable
        });
        (state, variables)
    }

    fn walk_from(
        &mut self,
        place: Option<usize>,
        state: State,
        variables: BTreeMap<Slot, Expr>,
    ) -> Result<Walked, Gap> {
        let mut walked = Walked {
            place,
            state,
            variables,
            segment: Segment::default(),
            arrivals: BTreeMap::new(),
        };
        self.knowledge.is_past_cut = place.is_some();
        self.knowledge.scoped.clear();
        self.knowledge.declarations.clear();
        let first = Arrival {
            guard: Expr::truth(true),
            state: walked.state.clone(),
            last_call: None,
        };
        let mut next: Vec<Next> = match place {
            Some(place) => self.run(&mut walked.segment, place, first, |front, run| {
                front.step(place, run)
            }),
            None => self.begin(&mut walked.segment, first),
        };
        // By rank, and apart by the call that may be the last.
        let mut waiting: BTreeMap<(usize, usize, Option<usize>), Vec<Arrival>> = BTreeMap::new();
        let mut at_cuts: BTreeMap<usize, Vec<Arrival>> = BTreeMap::new();
        loop {
            while let Some(step) = next.pop() {
                match step {
                    Next::Again(words, arrival) => {
                        next.extend(self.run(&mut walked.segment, 0, arrival, |front, run| {
                            front.start(run, &words).map(|()| run.jump(0))
                        }))
                    }
                    Next::Place(place, arrival) => {
                        let last_call = arrival.last_call.as_ref().map(|own| own.place);
                        match (self.cuts.contains_key(&place), last_call) {
                            (true, Some(call)) => {
                                self.knowledge.has_grown |= self.knowledge.not_last.insert(call)
                            }
                            (true, None) => at_cuts.entry(place).or_default().push(arrival),
                            (false, _) => waiting
                                .entry((self.ranks[place], place, last_call))
                                .or_default()
                                .push(arrival),
                        }
                    }
                }
            }
            let Some(((_, place, _), arrivals)) = waiting.pop_first() else {
                break;
            };
            if Instant::now() > self.scene.deadline || node_count() > MOST_NODES {
                return Err(Gap("a function of this size".into()));
            }
            next = self.run(&mut walked.segment, place, join(arrivals), |front, run| {
                front.step(place, run)
            });
        }
        for (place, arrivals) in at_cuts {
            let mut arrival = join(arrivals);
            arrival.guard =
                arrival.guard & std::mem::replace(&mut arrival.state.is_running, Expr::truth(true));
            walked.arrivals.insert(place, arrival);
        }
        Ok(walked)
    }

    fn begin(&mut self, segment: &mut Segment, first: Arrival) -> Vec<Next> {
        let next = self.run(segment, 0, first, |front, run| {
            let words = run.begin();
            front.start(run, &words).map(|()| run.jump(0))
        });
        self.premises = match self.role {
            Role::Source => !segment.when(&[RemarkKind::Undefined, RemarkKind::Excluded]),
            Role::Target => !segment.when(&[RemarkKind::Excluded]),
        };
        next
    }

    fn run(
        &mut self,
        segment: &mut Segment,
        place: usize,
        arrival: Arrival,
        work: impl FnOnce(&dyn Front, &mut Run<'_, '_>) -> Result<(), Gap>,
    ) -> Vec<Next> {
        let mut run = Run {
            scene: self.scene,
            knowledge: &mut self.knowledge,
            segment,
            role: self.role,
            place,
            site: self.front.site(place),
            guard: arrival.guard,
            state: arrival.state,
            last_call: arrival.last_call,
            next: Vec::new(),
        };
        if let Err(gap) = work(self.front, &mut run) {
            run.leave_model(gap);
        }
        run.next
    }

    fn system(&self, all: &[Walked]) -> System {
        let cut = |walked: &Walked| {
            let position = walked.place.map(|place| self.cuts[&place].0);
            walked.to_cut(
                all,
                self.front.site(walked.place.unwrap_or(0)),
                position.unwrap_or_default(),
            )
        };
        let mut cuts: Vec<Cut> = all.iter().map(cut).collect();
        prune(&mut cuts);
        System {
            cuts,
            premises: self.premises,
            calls_itself: self.knowledge.calls_itself,
        }
    }
}

/// The expressions of a state that depend on a choice, which means nothing past its own segment.
fn made_of_choices(state: &State) -> ExprSet {
    let mut roots: Vec<Expr> = Vec::new();
    state.zip(state, &mut |_, own, _| {
        roots.push(own);
        own
    });
    let mut chosen = ExprSet::default();
    for expr in below(roots) {
        if expr.applied() == Some(Unknown::Round)
            || expr.node().operands.iter().any(|own| chosen.contains(own))
        {
            chosen.insert(expr);
        }
    }
    chosen
}

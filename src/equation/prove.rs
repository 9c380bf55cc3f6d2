//! Normal-form bisimulation.
//!
//! Both sides run on symbols until each reaches a normal form, splitting where one asks whether a
//! symbol is a number, is zero or has some constructor.
//! The normal forms must match, and then their parts are compared.
//!
//! A pair of states that both sides have stepped away from may be assumed equal further on. When a
//! pair recurs with other values, the proof goes back and starts again from what the two have in
//! common. Calls that are not tail calls recur on deeper stacks, so a pair is also proved for any
//! stack, and then used for the call while the two returns are compared.

mod matching;

use super::Settings;
use super::symbolic::{Evaluator, Expr, Exprs, Facts, Id, Question, Side, Stop, free_names};
use crate::cfg::Point;
use crate::deep::deep;
use crate::prim::Type;
use crate::term::Term;
use indexmap::IndexSet;
use rpds::List;
use rustc_hash::{FxHashMap, FxHashSet};

/// How often a pair may be generalised.
const GENERALISATIONS: usize = 24;

/// One way to look for a proof.
#[derive(Clone, Copy)]
struct Attempt {
    /// How many times a side may enter code between two questions.
    patience: usize,
    /// How many times a pair of points is passed before it is generalised.
    unrolled: usize,
    /// Whether to keep what is known to be zero until a pair recurs.
    remembers: bool,
    /// Whether the sides wait for each other after every branch, even one on a constant.
    paced: bool,
    /// Whether a pair that recurs under other frames is proved apart from its frames.
    cuts: bool,
}

const PLAIN: Attempt = Attempt {
    patience: 40,
    unrolled: 0,
    remembers: false,
    paced: false,
    cuts: false,
};
const ATTEMPTS: [Attempt; 8] = [
    PLAIN,
    Attempt {
        remembers: true,
        ..PLAIN
    },
    Attempt {
        paced: true,
        ..PLAIN
    },
    Attempt {
        cuts: true,
        ..PLAIN
    },
    Attempt {
        patience: 100_000,
        ..PLAIN
    },
    Attempt {
        unrolled: 1,
        ..PLAIN
    },
    Attempt {
        unrolled: 3,
        ..PLAIN
    },
    Attempt {
        patience: usize::MAX,
        unrolled: 64,
        ..PLAIN
    },
];

type Pair = [Id; 2];

/// A pair that is being proved, for all values of its symbols.
#[derive(Clone)]
struct Assumption {
    pair: Pair,
    /// Which of its symbols are numbers.
    facts: Facts,
    number: usize,
}

#[derive(Clone, Default)]
struct Path {
    facts: Facts,
    assumed: List<Assumption>,
}

enum Failure {
    /// Start again from this more general pair, in place of the assumption with this number.
    Generalise(usize, Pair),
    Stopped(String),
}

struct Prover<'a> {
    run: Evaluator<'a>,
    fuel: u64,
    symbols: usize,
    /// The unknown stacks whose arguments are all numbers.
    numeric: FxHashSet<Id>,
    attempt: Attempt,
}

pub fn prove(left: &Term, right: &Term, settings: Settings) -> Result<(), String> {
    if left.functions().next().is_some() || right.functions().next().is_some() {
        return Err("declared functions are not modelled; lift one function with --entry".into());
    }
    let too_large = "the terms are too large to run on symbols";
    let first = Side::new(left).ok_or(too_large)?;
    let second = Side::new(right).ok_or(too_large)?;
    let run = Evaluator {
        sides: [first, second],
        exprs: Exprs::default(),
        free: free_names([left, right]),
        constructors: IndexSet::new(),
    };
    let mut prover = Prover {
        symbols: run.free.len(),
        run,
        fuel: settings.fuel,
        numeric: FxHashSet::default(),
        attempt: PLAIN,
    };
    let mut result = Ok(());
    let mut unspent = settings.fuel;
    for (attempt, remaining) in ATTEMPTS.into_iter().zip((1..=ATTEMPTS.len() as u64).rev()) {
        prover.attempt = attempt;
        prover.fuel = unspent / remaining;
        unspent -= prover.fuel;
        let stack = prover.fresh(Expr::Stack);
        if settings.only_numbers {
            prover.numeric.insert(stack);
        }
        let start = |side: usize| Expr::State(side, Point::default(), Vec::new(), stack);
        let pair = [prover.run.intern(start(0)), prover.run.intern(start(1))];
        match prover.states(pair, Path::default()) {
            Ok(()) => return Ok(()),
            Err(Failure::Stopped(reason)) => result = result.and(Err(reason)),
            Err(Failure::Generalise(..)) => unreachable!("its assumption catches it"),
        }
        unspent += prover.fuel;
    }
    result
}

impl Prover<'_> {
    fn fresh(&mut self, make: impl FnOnce(usize) -> Expr) -> Id {
        self.symbols += 1;
        self.run.intern(make(self.symbols))
    }

    fn stopped<T>(&self, pair: Pair, what: &str) -> Result<T, Failure> {
        let [left, right] = pair.map(|state| match self.run.exprs[state] {
            Expr::State(side, point, ..) => {
                let Side { term, cfg, .. } = &self.run.sides[side];
                let (line, column) = term.source.position(term.at(cfg.nodes[point]));
                if line == 0 {
                    format!("{} (point {point})", term.source.name)
                } else {
                    format!("{}:{line}:{column}", term.source.name)
                }
            }
            _ => "a call of an unknown thunk".into(),
        });
        Err(Failure::Stopped(format!("{what}, at {left} and {right}")))
    }

    fn spend(&mut self, pair: Pair) -> Result<(), Failure> {
        self.fuel = self.fuel.saturating_sub(1);
        if self.fuel == 0 {
            self.stopped(pair, "out of fuel (raise --fuel)")
        } else {
            Ok(())
        }
    }

    /// Runs one side to a question or a normal form, or until it has entered code too often.
    fn advance(&mut self, pair: &mut Pair, side: usize, facts: &Facts) -> Result<Stop, Failure> {
        let mut entries = 0;
        loop {
            self.spend(*pair)?;
            match self.run.step(&mut pair[side], facts) {
                Ok(Stop::Entered) if entries >= self.attempt.patience => return Ok(Stop::Entered),
                Ok(Stop::Branched) if self.attempt.paced => return Ok(Stop::Entered),
                Ok(stop) => entries += usize::from(matches!(stop, Stop::Entered)),
                Err(stop) => return Ok(stop),
            }
        }
    }

    /// Proves a pair in which each side has a normal form, or has stepped since any assumption.
    fn states(&mut self, mut pair: Pair, path: Path) -> Result<(), Failure> {
        let before = pair;
        let stops = [
            self.advance(&mut pair, 0, &path.facts)?,
            self.advance(&mut pair, 1, &path.facts)?,
        ];
        // A side that stands still while the other loops is not thereby equal to it.
        let moved = (0..2).all(|side| before[side] != pair[side]);
        if moved || matches!(stops, [Stop::Calls(..), Stop::Calls(..)]) {
            return self.recur_or_decide(pair, stops, path);
        }
        deep(|| self.decide(pair, stops, path))
    }

    /// Closes the pair by an assumption, generalises one, or assumes it and goes on.
    fn recur(&mut self, pair: Pair, path: Path) -> Result<(), Failure> {
        let points = |pair: Pair| {
            pair.map(|state| match self.run.exprs[state] {
                Expr::State(side, point, ..) => Some((side, point)),
                _ => None,
            })
        };
        let similar: Vec<Assumption> = path
            .assumed
            .iter()
            .filter(|old| points(old.pair) == points(pair))
            .cloned()
            .collect();
        self.fuel = self.fuel.saturating_sub(path.assumed.len() as u64 / 8);
        for old in &similar {
            if let Some(stacks) = self.instance(old, pair, &path.facts) {
                if old.facts.range(Question::IsZero(0)..).next().is_some() {
                    return Err(Failure::Generalise(old.number, old.pair));
                }
                if stacks[0] == stacks[1] {
                    return Ok(());
                }
                return self.stacks(pair, stacks, path);
            }
        }
        if similar.len() > self.attempt.unrolled {
            let old = &similar[0];
            let facts = [&old.facts, &path.facts];
            let mut common: FxHashMap<Pair, Id> = FxHashMap::default();
            let left = self.generalise(old.pair[0], pair[0], facts, &mut common);
            let right = self.generalise(old.pair[1], pair[1], facts, &mut common);
            self.fuel = self.fuel.saturating_sub(common.len() as u64);
            if let (Some(left), Some(right)) = (left, right) {
                return Err(Failure::Generalise(old.number, [left, right]));
            }
            if self.attempt.cuts
                && let Some((upper, frames)) = self.cut(pair)
            {
                // The earlier ones have frames below them, so they would only mislead.
                let kept = path
                    .assumed
                    .iter()
                    .filter(|old| similar.iter().all(|own| own.number != old.number));
                let inner = Path {
                    facts: path.facts.clone(),
                    assumed: kept.cloned().collect(),
                };
                self.assume(upper, inner)?;
                return self.stacks(pair, frames, path);
            }
        }
        self.assume(pair, path)
    }

    /// Assumes the pair and goes on, and starts again each time that it has to be more general.
    fn assume(&mut self, pair: Pair, mut path: Path) -> Result<(), Failure> {
        self.symbols += 1;
        let number = self.symbols;
        let outer = path.assumed.clone();
        let mut general = pair;
        for round in 0..GENERALISATIONS {
            // To be used, an assumption must hold for all its instances, zero or not, and of any
            // constructor.
            if round > 0 || !self.attempt.remembers {
                for (question, _) in path.facts.clone().range(Question::IsZero(0)..) {
                    path.facts.remove_mut(question);
                    self.spend(pair)?;
                }
            }
            let inner = Path {
                facts: path.facts.clone(),
                assumed: outer.push_front(Assumption {
                    pair: general,
                    facts: path.facts.clone(),
                    number,
                }),
            };
            match self.leave(general, inner) {
                Err(Failure::Generalise(target, more)) if target == number => general = more,
                result => return result,
            }
        }
        self.stopped(pair, "no invariant found for the loop")
    }

    /// Goes on from a pair that has just been assumed. Both sides must move before it is used.
    fn leave(&mut self, pair: Pair, path: Path) -> Result<(), Failure> {
        let mut moved = pair;
        let stops = [
            self.advance(&mut moved, 0, &path.facts)?,
            self.advance(&mut moved, 1, &path.facts)?,
        ];
        if (0..2).all(|side| moved[side] != pair[side]) {
            self.recur_or_decide(moved, stops, path)
        } else {
            self.decide(moved, stops, path)
        }
    }

    fn recur_or_decide(&mut self, pair: Pair, stops: [Stop; 2], path: Path) -> Result<(), Failure> {
        let waits = stops
            .iter()
            .all(|stop| matches!(stop, Stop::Asks(..) | Stop::Entered | Stop::Calls(..)));
        deep(|| {
            if waits {
                self.recur(pair, path)
            } else {
                self.decide(pair, stops, path)
            }
        })
    }

    fn decide(&mut self, pair: Pair, stops: [Stop; 2], path: Path) -> Result<(), Failure> {
        match stops {
            [Stop::Effect, _] | [_, Stop::Effect] => {
                let what =
                    "memory, calls out, exceptions and results of several words are not modelled";
                self.stopped(pair, what)
            }
            [Stop::Asks(question), _] | [_, Stop::Asks(question)] => {
                for answer in [true, false] {
                    let mut path = path.clone();
                    let pair = self.suppose(pair, question, answer, &mut path.facts);
                    self.states(pair, path)?;
                }
                Ok(())
            }
            [Stop::Entered, _] | [_, Stop::Entered] => self.states(pair, path),
            [Stop::Stuck, Stop::Stuck] => Ok(()),
            [Stop::Produces(left, _), Stop::Produces(right, _)] if self.same_stack(stops) => {
                self.values(pair, [left, right], path)
            }
            [Stop::Calls(left, upper), Stop::Calls(right, lower)] if left == right => {
                self.stacks(pair, [upper, lower], path)
            }
            // The unknown stack has an argument on top, or else a pop is stuck.
            [Stop::Pops(stack), other] | [other, Stop::Pops(stack)] => {
                if !matches!(other, Stop::Pops(_) | Stop::Stuck) || !self.same_stack(stops) {
                    return self.stopped(pair, "one side pops where the other does not");
                }
                let ty = self.numeric.contains(&stack).then_some(Type::WORD);
                let argument = self.fresh(|number| Expr::Symbol(number, ty));
                let below = self.fresh(Expr::Stack);
                if ty.is_some() {
                    self.numeric.insert(below);
                }
                let pushed = self.run.intern(Expr::Arg(argument, below));
                let mut pair = pair;
                for state in &mut pair {
                    if let Expr::State(side, point, values, own) = self.run.exprs[*state].clone()
                        && own == stack
                    {
                        *state = self.run.intern(Expr::State(side, point, values, pushed));
                    }
                }
                self.states(pair, path)
            }
            _ => self.stopped(pair, "the two sides end differently on some path"),
        }
    }

    /// The pair on the path where a question has this answer.
    fn suppose(&mut self, pair: Pair, question: Question, answer: bool, facts: &mut Facts) -> Pair {
        let (Question::IsMadeBy(symbol, constructor), true) = (question, answer) else {
            facts.insert_mut(question, answer);
            return pair;
        };
        let count = self.run.constructors[constructor].1;
        let fields = (0..count).map(|_| self.fresh(|number| Expr::Symbol(number, None)));
        let data = Expr::Data(constructor, fields.collect());
        let data = self.run.intern(data);
        // The code may name a free variable again.
        facts.insert_mut(Question::Is(symbol, data), true);
        let mut done: FxHashMap<Id, Id> = FxHashMap::from_iter([(symbol, data)]);
        let pair = pair.map(|state| self.run.substitute(state, &mut done));
        self.fuel = self.fuel.saturating_sub(done.len() as u64);
        pair
    }

    fn same_stack(&self, stops: [Stop; 2]) -> bool {
        let stack = |stop: Stop| match stop {
            Stop::Pops(stack) | Stop::Produces(_, stack) => Some(stack),
            _ => None,
        };
        match stops.map(stack) {
            [Some(left), Some(right)] => left == right,
            _ => true,
        }
    }

    /// Whether two numbers are the same, given which numbers are zero on this path.
    fn settled(&mut self, id: Id, facts: &Facts, done: &mut FxHashMap<Id, Id>) -> Id {
        if let Some(&known) = done.get(&id) {
            return known;
        }
        let result = match (self.run.exprs[id].clone(), facts.get(&Question::IsZero(id))) {
            (_, Some(true)) => self.run.intern(Expr::Int(0)),
            (_, Some(false)) if self.run.width(id) == Some(Type::BIT) => {
                self.run.intern(Expr::Int(1))
            }
            (Expr::Op(prim, mut x), _) => {
                for operand in &mut x {
                    *operand = deep(|| self.settled(*operand, facts, done));
                }
                self.run.operate(prim, x)
            }
            _ => id,
        };
        *done.entry(id).or_insert(result)
    }

    fn values(&mut self, pair: Pair, values: Pair, path: Path) -> Result<(), Failure> {
        let done = &mut FxHashMap::default();
        let left = self.settled(values[0], &path.facts, done);
        let right = self.settled(values[1], &path.facts, done);
        self.fuel = self.fuel.saturating_sub(done.len() as u64);
        if left == right {
            return Ok(());
        }
        let [left, right] = [left, right].map(|own| self.run.opened(own, &path.facts));
        if let [Expr::Data(one, upper), Expr::Data(other, lower)] =
            [left, right].map(|own| self.run.exprs[own].clone())
            && one == other
        {
            self.spend(pair)?;
            for (left, right) in upper.into_iter().zip(lower) {
                deep(|| self.values(pair, [left, right], path.clone()))?;
            }
            return Ok(());
        }
        let stack = self.fresh(Expr::Stack);
        match [self.run.force(left, stack), self.run.force(right, stack)] {
            [Some(left), Some(right)] => deep(|| self.recur([left, right], path)),
            _ => {
                let what = "the two sides have values that could not be shown equal";
                self.stopped(pair, what)
            }
        }
    }

    /// Two stacks are alike if their arguments are, and if any result takes them to equal states.
    fn stacks(&mut self, pair: Pair, mut stacks: Pair, path: Path) -> Result<(), Failure> {
        while let [Expr::Arg(left, upper), Expr::Arg(right, lower)] =
            stacks.map(|stack| self.run.exprs[stack].clone())
        {
            self.values(pair, [left, right], path.clone())?;
            stacks = [upper, lower];
        }
        if stacks[0] == stacks[1] {
            return Ok(());
        }
        let result = self.fresh(|number| Expr::Symbol(number, None));
        let left = self.run.resume(result, stacks[0]);
        let right = self.run.resume(result, stacks[1]);
        match (left, right) {
            (Ok(left), Ok(right)) => deep(|| self.states([left, right], path)),
            _ => self.stopped(pair, "the two sides make a call on stacks that differ"),
        }
    }
}

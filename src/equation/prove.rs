//! Normal-form bisimulation.
//!
//! Both sides run on symbols until each reaches a normal form, splitting where one asks whether a
//! symbol is a number or is zero. The normal forms must match, and their parts are compared in turn.
//!
//! A pair of states that both sides have stepped away from may be assumed equal further on. When a
//! pair recurs with other values, the proof goes back and starts again from what the two have in
//! common. Calls that are not tail calls recur on deeper stacks, so a pair is also proved for any
//! stack, and then used for the call while the two returns are compared.

mod matching;

use super::Settings;
use super::symbolic::{Evaluator, Expr, Exprs, Facts, Id, Question, Side, Stop};
use crate::cfg::Point;
use crate::deep::deep;
use crate::prim::Type;
use crate::term::{Term, Value};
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
}

const PLAIN: Attempt = Attempt {
    patience: 40,
    unrolled: 0,
    remembers: false,
    paced: false,
};
const ATTEMPTS: [Attempt; 7] = [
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

pub fn prove(
    left: &Term,
    right: &Term,
    Settings { fuel, only_numbers }: Settings,
) -> Result<(), String> {
    if [left, right]
        .iter()
        .any(|term| term.functions().next().is_some())
    {
        return Err("declared functions are not modelled; lift one function with --entry".into());
    }
    let sides = Side::new(left)
        .zip(Side::new(right))
        .ok_or("the terms are too large to run on symbols")?
        .into();
    let names = [left, right].into_iter().flat_map(|term| {
        term.walk(term.root)
            .flat_map(|node| term[node].values())
            .filter_map(|value| {
                if let Value::Free(name, _) = value {
                    Some(term.text(*name))
                } else {
                    None
                }
            })
    });
    let run = Evaluator {
        sides,
        exprs: Exprs::default(),
        free: names.collect(),
    };
    let mut prover = Prover {
        symbols: run.free.len(),
        run,
        fuel,
        numeric: FxHashSet::default(),
        attempt: PLAIN,
    };
    let mut result = Ok(());
    let mut unspent = fuel;
    for (attempt, left) in ATTEMPTS.into_iter().zip((1..=ATTEMPTS.len() as u64).rev()) {
        (prover.attempt, prover.fuel) = (attempt, unspent / left);
        unspent -= prover.fuel;
        let stack = prover.fresh(Expr::Stack);
        prover.numeric.extend(only_numbers.then_some(stack));
        let pair = [0, 1].map(|side| {
            prover
                .run
                .intern(Expr::State(side, Point::default(), Vec::new(), stack))
        });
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
        let places = pair.map(|state| match self.run.exprs[state] {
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
        Err(Failure::Stopped(format!(
            "{what}, at {} and {}",
            places[0], places[1]
        )))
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

    /// Proves a pair in which each side has stepped since any assumption was made, or has a normal form.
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
    fn recur(&mut self, pair: Pair, mut path: Path) -> Result<(), Failure> {
        let points = |prover: &Self, pair: Pair| {
            pair.map(|state| {
                if let Expr::State(side, point, ..) = prover.run.exprs[state] {
                    Some((side, point))
                } else {
                    None
                }
            })
        };
        let similar: Vec<Assumption> = path
            .assumed
            .iter()
            .filter(|old| points(self, old.pair) == points(self, pair))
            .cloned()
            .collect();
        self.fuel = self.fuel.saturating_sub(path.assumed.len() as u64 / 8);
        for old in &similar {
            if let Some(rest) = self.instance(old, pair, &path.facts) {
                if old.facts.range(Question::IsZero(0)..).next().is_some() {
                    return Err(Failure::Generalise(old.number, old.pair));
                }
                return rest.map_or(Ok(()), |stacks| self.stacks(pair, stacks, path));
            }
        }
        if let Some(old) = similar
            .first()
            .filter(|_| similar.len() > self.attempt.unrolled)
        {
            let mut common = FxHashMap::default();
            let general = [0, 1].map(|side| {
                self.generalise(
                    old.pair[side],
                    pair[side],
                    [&old.facts, &path.facts],
                    &mut common,
                )
            });
            self.fuel = self.fuel.saturating_sub(common.len() as u64);
            if let [Some(left), Some(right)] = general {
                return Err(Failure::Generalise(old.number, [left, right]));
            }
        }
        self.symbols += 1;
        let (number, outer, mut general) = (self.symbols, path.assumed.clone(), pair);
        for round in 0..GENERALISATIONS {
            // To be used, an assumption must hold for all its instances, zero or not.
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
            [Stop::Effect, _] | [_, Stop::Effect] => self.stopped(
                pair,
                "memory, calls out and results of several words are not modelled",
            ),
            [Stop::Asks(kind, id), _] | [_, Stop::Asks(kind, id)] => {
                [true, false].into_iter().try_for_each(|is| {
                    let question = if kind {
                        Question::IsNumber(id)
                    } else {
                        Question::IsZero(id)
                    };
                    self.states(
                        pair,
                        Path {
                            facts: path.facts.insert(question, is),
                            ..path.clone()
                        },
                    )
                })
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
                let (argument, below) = (
                    self.fresh(|number| Expr::Symbol(number, ty)),
                    self.fresh(Expr::Stack),
                );
                self.numeric.extend(ty.map(|_| below));
                let pushed = self.run.intern(Expr::Arg(argument, below));
                let pair = pair.map(|state| match self.run.exprs[state].clone() {
                    Expr::State(side, point, values, own) if own == stack => {
                        self.run.intern(Expr::State(side, point, values, pushed))
                    }
                    _ => state,
                });
                self.states(pair, path)
            }
            _ => self.stopped(pair, "the two sides end differently on some path"),
        }
    }

    fn same_stack(&self, stops: [Stop; 2]) -> bool {
        let stacks = stops.map(|stop| {
            if let Stop::Pops(stack) | Stop::Produces(_, stack) = stop {
                Some(stack)
            } else {
                None
            }
        });
        stacks[0]
            .zip(stacks[1])
            .is_none_or(|(left, right)| left == right)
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
            (Expr::Op(prim, x), _) => {
                let x = x
                    .into_iter()
                    .map(|id| deep(|| self.settled(id, facts, done)))
                    .collect();
                self.run.operate(prim, x)
            }
            _ => id,
        };
        *done.entry(id).or_insert(result)
    }

    fn values(&mut self, pair: Pair, values: Pair, path: Path) -> Result<(), Failure> {
        let done = &mut FxHashMap::default();
        let [left, right] = values.map(|id| self.settled(id, &path.facts, done));
        self.fuel = self.fuel.saturating_sub(done.len() as u64);
        if left == right {
            return Ok(());
        }
        let stack = self.fresh(Expr::Stack);
        match self
            .run
            .force(left, stack)
            .zip(self.run.force(right, stack))
        {
            Some(forced) => deep(|| self.recur(forced.into(), path)),
            None => self.stopped(
                pair,
                "the two sides have values that could not be shown equal",
            ),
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
        match stacks.map(|stack| self.run.resume(result, stack).ok()) {
            [Some(left), Some(right)] => deep(|| self.states([left, right], path)),
            _ => self.stopped(pair, "the two sides make a call on stacks that differ"),
        }
    }
}

//! Data on symbols. A match splits on whether a symbol has each of its constructors.

use super::{Evaluator, Expr, Facts, Id, Question, Stop};
use crate::cfg::Point;
use crate::deep::deep;
use crate::prim::{Op, Prim};
use crate::term::{Arm, Constructor, Pattern};
use rustc_hash::FxHashMap;

impl Evaluator<'_> {
    pub fn constructor(&mut self, side: usize, constructor: Constructor) -> usize {
        let name = self.sides[side].term.text(constructor.name);
        self.constructors.insert_full((name, constructor.fields)).0
    }

    /// The data that a symbol has been taken to be on this path, or else itself.
    pub fn opened(&self, id: Id, facts: &Facts) -> Id {
        let mut known = facts.range(Question::Is(id, 0)..=Question::Is(id, Id::MAX));
        match known.next() {
            Some((&Question::Is(_, data), _)) => data,
            _ => id,
        }
    }

    /// The first arm that fits.
    pub fn choose<'a>(
        &mut self,
        side: usize,
        id: Id,
        arms: &'a [Arm<Point>],
        facts: &Facts,
    ) -> Result<&'a Arm<Point>, Stop> {
        for arm in arms {
            let fits = match arm.pattern {
                Pattern::Any => true,
                Pattern::Int(number) => {
                    self.ask(Question::IsNumber(id), facts)? && self.equals(id, number, facts)?
                }
                Pattern::Data(constructor) => {
                    let index = self.constructor(side, constructor);
                    self.ask(Question::IsMadeBy(id, index), facts)?
                }
            };
            if fits {
                return Ok(arm);
            }
        }
        Err(Stop::Stuck)
    }

    fn ask(&self, question: Question, facts: &Facts) -> Result<bool, Stop> {
        self.answer(&question, facts).ok_or(Stop::Asks(question))
    }

    /// A number that is known to be one constant is no other.
    fn equals(&mut self, id: Id, number: i64, facts: &Facts) -> Result<bool, Stop> {
        let constant = self.intern(Expr::Int(number));
        let test = self.operate(Prim::word(Op::Eq), vec![id, constant]);
        if let Some((tested, wanted)) = self.comparison(test) {
            for (question, &answer) in facts.range(Question::IsZero(0)..=Question::IsZero(Id::MAX))
            {
                let known = match *question {
                    Question::IsZero(zero) if answer => Some((zero, 0)),
                    Question::IsZero(true_test) => self.comparison(true_test),
                    _ => None,
                };
                if let Some((_, own)) = known.filter(|own| own.0 == tested) {
                    return Ok(own == wanted);
                }
            }
        }
        Ok(!self.is_zero(test, facts)?)
    }

    /// The parts of `x == n`.
    fn comparison(&self, test: Id) -> Option<(Id, i64)> {
        match &self.exprs[test] {
            Expr::Op(prim, x) if *prim == Prim::word(Op::Eq) => match self.exprs[x[1]] {
                Expr::Int(number) => Some((x[0], number)),
                _ => None,
            },
            _ => None,
        }
    }

    /// `done` starts with what is to be replaced. That is no number, so no operation holds it.
    pub fn substitute(&mut self, id: Id, done: &mut FxHashMap<Id, Id>) -> Id {
        if let Some(&known) = done.get(&id) {
            return known;
        }
        let mut expr = self.exprs[id].clone();
        let parts: Vec<&mut Id> = match &mut expr {
            Expr::Int(_) | Expr::Symbol(..) | Expr::Op(..) | Expr::Stack(_) => return id,
            Expr::Closure(_, _, values) | Expr::Data(_, values) => values.iter_mut().collect(),
            Expr::Arg(value, below) => vec![value, below],
            Expr::Frame(_, _, values, below) | Expr::State(_, _, values, below) => {
                values.iter_mut().chain([below]).collect()
            }
        };
        for part in parts {
            *part = deep(|| self.substitute(*part, done));
        }
        let result = self.intern(expr);
        done.insert(id, result);
        result
    }
}

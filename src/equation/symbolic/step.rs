//! One step of a side, on symbols.

use super::{Evaluator, Expr, Facts, Id, Question, Stop};
use crate::cfg::{Instr, Operand, Point};
use crate::deep::deep;
use crate::prim::{Meaning, Op, Operation, Prim};
use crate::term::Var;

/// A side at a point, with the values of its live variables.
#[derive(Clone, Copy)]
struct Place<'a> {
    side: usize,
    point: Point,
    values: &'a [Id],
}

impl Evaluator<'_> {
    fn get(&self, place: Place<'_>, var: Var) -> Id {
        let index = self.sides[place.side].live[place.point].binary_search(&var);
        place.values[index.expect("it is live")]
    }

    /// The values of the variables that are live at `next`, but for one.
    fn kept(&self, place: Place<'_>, next: Point, but: Option<Var>) -> Vec<Id> {
        let live = self.sides[place.side].live[next].iter();
        let kept = live.filter(|&&var| Some(var) != but);
        kept.map(|&var| self.get(place, var)).collect()
    }

    fn operand(&mut self, place: Place<'_>, operand: Operand, facts: &Facts) -> Result<Id, Stop> {
        let own = &self.sides[place.side];
        let expr = match operand {
            Operand::Loc(var) => self.exprs[self.get(place, var)].clone(),
            Operand::Int(number) => Expr::Int(number),
            Operand::Label(label) => {
                let entry = own.cfg.codes[label].entry();
                Expr::Closure(place.side, label, self.kept(place, entry, None))
            }
            Operand::Free(name) => {
                let index = self.free.get_index_of(own.term.text(name));
                Expr::Symbol(index.expect("it was collected"), None)
            }
            Operand::Data(datum) => {
                let (constructor, operands) = own.cfg.data[datum].clone();
                let mut fields: Vec<Id> = Vec::with_capacity(operands.len());
                for field in operands {
                    fields.push(deep(|| self.operand(place, field, facts))?);
                }
                Expr::Data(self.constructor(place.side, constructor), fields)
            }
            Operand::Address(_) => return Err(Stop::Effect),
        };
        let id = self.intern(expr);
        Ok(self.opened(id, facts))
    }

    /// Whether a number is zero, or else the simplest number to ask that of.
    pub(super) fn is_zero(&self, mut id: Id, facts: &Facts) -> Result<bool, Stop> {
        let mut negated = false;
        while let Expr::Op(prim, x) = &self.exprs[id]
            && *prim == Prim::word(Op::Eq)
            && self.exprs[x[1]] == Expr::Int(0)
        {
            id = x[0];
            negated = !negated;
        }
        let question = Question::IsZero(id);
        match self.answer(&question, facts) {
            Some(zero) => Ok(zero != negated),
            None => Err(Stop::Asks(question)),
        }
    }

    fn require_number(&self, id: Id, facts: &Facts) -> Result<(), Stop> {
        let question = Question::IsNumber(id);
        match self.answer(&question, facts) {
            Some(true) => Ok(()),
            Some(false) => Err(Stop::Stuck),
            None => Err(Stop::Asks(question)),
        }
    }

    /// The state in which `thunk` starts on `stack`, if its code is known.
    pub fn force(&mut self, thunk: Id, stack: Id) -> Option<Id> {
        let Expr::Closure(side, label, captured) = self.exprs[thunk].clone() else {
            return None;
        };
        let entry = self.sides[side].cfg.codes[label].entry();
        Some(self.intern(Expr::State(side, entry, captured, stack)))
    }

    /// The state in which `value` has been produced to the return frame on top of `stack`.
    pub fn resume(&mut self, value: Id, stack: Id) -> Result<Id, Stop> {
        match self.exprs[stack].clone() {
            Expr::Frame(side, call, saved, below) => {
                let (binder, next) = self.sides[side].cfg.instrs[call]
                    .binding()
                    .expect("a call binds");
                let mut saved = saved.into_iter();
                let live = &self.sides[side].live[next];
                let mut values: Vec<Id> = Vec::with_capacity(live.len());
                for &var in live {
                    values.extend(if var == binder {
                        Some(value)
                    } else {
                        saved.next()
                    });
                }
                Ok(self.intern(Expr::State(side, next, values, below)))
            }
            Expr::Arg(..) => Err(Stop::Stuck),
            _ => Err(Stop::Produces(value, stack)),
        }
    }

    /// The result of an operation, once it is known not to be stuck.
    fn compute(&mut self, operation: &Operation, x: Vec<Id>, facts: &Facts) -> Result<Id, Stop> {
        let prim = match *operation {
            Operation::Prim(prim) if !prim.is_effect() => prim,
            _ => return Err(Stop::Effect),
        };
        for &id in &x {
            self.require_number(id, facts)?;
        }
        if let Meaning::Division(_) = prim.row().meaning {
            let cut = Prim {
                op: Op::Trunc,
                ty: prim.ty,
            };
            let divisor = self.operate(cut, vec![x[x.len() - 1]]);
            if self.is_zero(divisor, facts)? {
                return Err(Stop::Stuck);
            }
        }
        Ok(self.operate(prim, x))
    }

    /// One step. It changes `state` only if it returns `Ok`.
    pub fn step(&mut self, state: &mut Id, facts: &Facts) -> Result<Stop, Stop> {
        let Expr::State(side, point, values, mut stack) = self.exprs[*state].clone() else {
            return Err(Stop::Stuck);
        };
        // An unknown thunk may raise, and a proof does not follow that.
        if self.sides[side].cfg.guards(point).next().is_some() {
            return Err(Stop::Effect);
        }
        let instr = self.sides[side].cfg.instrs[point].clone();
        let place = Place {
            side,
            point,
            values: &values,
        };
        let mut x: Vec<Id> = Vec::new();
        for operand in instr.operands() {
            x.push(self.operand(place, operand, facts)?);
        }
        if let Instr::Pop { .. } = instr
            && let Expr::Arg(value, below) = &self.exprs[stack]
        {
            x = vec![*value];
            stack = *below;
        }
        if let Some((binder, next)) = instr.binding() {
            let frame = Expr::Frame(side, point, self.kept(place, next, Some(binder)), stack);
            if x.is_empty() {
                return Err(if let Expr::Stack(_) = self.exprs[stack] {
                    Stop::Pops(stack)
                } else {
                    Stop::Stuck
                });
            }
            stack = self.intern(frame);
        }
        *state = match &instr {
            Instr::Call { .. } | Instr::Tail { .. } => {
                for &arg in x[1..].iter().rev() {
                    stack = self.intern(Expr::Arg(arg, stack));
                }
                let is_number = self.answer(&Question::IsNumber(x[0]), facts);
                *state = match self.force(x[0], stack) {
                    Some(entered) => entered,
                    None if is_number == Some(true)
                        || matches!(self.exprs[x[0]], Expr::Data(..)) =>
                    {
                        return Err(Stop::Stuck);
                    }
                    None => return Err(Stop::Calls(x[0], stack)),
                };
                return Ok(Stop::Entered);
            }
            Instr::Mov { .. } | Instr::Pop { .. } | Instr::Ret { .. } => {
                self.resume(x[0], stack)?
            }
            &Instr::If0 { zero, other, .. } => {
                self.require_number(x[0], facts)?;
                let is_zero = self.is_zero(x[0], facts)?;
                let next = if is_zero { zero } else { other };
                *state = self.intern(Expr::State(side, next, self.kept(place, next, None), stack));
                return Ok(Stop::Branched);
            }
            Instr::Match { arms, .. } => {
                let arm = self.choose(side, x[0], arms, facts)?;
                let value = |var: &Var| match (
                    arm.binders.iter().position(|own| own == var),
                    &self.exprs[x[0]],
                ) {
                    (Some(index), Expr::Data(_, fields)) => fields[index],
                    _ => self.get(place, *var),
                };
                let values = self.sides[side].live[arm.body].iter().map(value).collect();
                *state = self.intern(Expr::State(side, arm.body, values, stack));
                return Ok(Stop::Branched);
            }
            // Both sides must do the same to their arrays, as if each primitive were an unknown thunk.
            _ if let Some(op) = instr.operation().and_then(Operation::on_arrays) => {
                if let Expr::Arg(..) = self.exprs[stack] {
                    return Err(Stop::Stuck);
                }
                for &operand in x.iter().rev() {
                    stack = self.intern(Expr::Arg(operand, stack));
                }
                let callee = self.intern(Expr::Op(Prim::word(op), Vec::new()));
                return Err(Stop::Calls(callee, stack));
            }
            Instr::Op { operation, .. } | Instr::OpRet { operation, .. } => {
                let value = self.compute(operation, x, facts)?;
                self.resume(value, stack)?
            }
            Instr::Raise { .. } => return Err(Stop::Effect),
            Instr::Stuck(_) => return Err(Stop::Stuck),
        };
        Ok(Stop::Ran)
    }
}

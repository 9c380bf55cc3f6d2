//! Running a term on symbols. Expressions, closures and stacks are interned, so equal ones are one.

use crate::cfg::{Cfg, Instr, Label, Operand, Point, compile};
use crate::prim::{Meaning, Op, Operation, Prim, Type};
use crate::term::{Term, Var};
use cranelift_entity::SecondaryMap;
use indexmap::IndexSet;
use rpds::RedBlackTreeMap;
use rustc_hash::FxBuildHasher;
use std::collections::BTreeSet;

/// How many variables may be live, summed over all points.
const LIVE_LIMIT: usize = 4_000_000;

pub type Id = usize;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Expr {
    Int(i64),
    /// Any value; or if it has a type, any number that is unchanged when cut to that type.
    Symbol(usize, Option<Type>),
    /// The result of an operation that was not stuck.
    Op(Prim, Vec<Id>),
    /// A side's code with the values of its live variables.
    Closure(usize, Label, Vec<Id>),
    /// Stacks: an unknown one, an argument on a stack, and a return frame on a stack.
    Stack(usize),
    Arg(Id, Id),
    Frame(usize, Point, Vec<Id>, Id),
    /// A side at a point, with the values of its live variables and its stack.
    State(usize, Point, Vec<Id>, Id),
}

pub type Exprs = IndexSet<Expr, FxBuildHasher>;

/// What is known on one path.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Question {
    IsNumber(Id),
    IsZero(Id),
}

pub type Facts = RedBlackTreeMap<Question, bool>;

pub struct Side<'a> {
    pub term: &'a Term,
    pub cfg: Cfg,
    /// The variables that a run from each point can read, in order.
    pub live: SecondaryMap<Point, Vec<Var>>,
}

impl<'a> Side<'a> {
    pub fn new(term: &'a Term) -> Option<Side<'a>> {
        let mut side = Side {
            term,
            cfg: compile(term).ok()?,
            live: SecondaryMap::new(),
        };
        let mut namers: SecondaryMap<Label, Vec<Label>> = SecondaryMap::new();
        for (label, code) in side.cfg.codes.iter() {
            for operand in code
                .points()
                .flat_map(|point| side.cfg.instrs[point].operands())
            {
                if let Operand::Label(named) = operand {
                    namers[named].push(label);
                }
            }
        }
        let (mut waiting, mut total): (IndexSet<Label>, _) = (side.cfg.codes.keys().collect(), 0);
        while let Some(label) = waiting.pop() {
            let code = &side.cfg.codes[label];
            let before = side.live[code.entry()].len();
            for (point, instr) in code
                .points()
                .rev()
                .map(|point| (point, &side.cfg.instrs[point]))
            {
                let mut live: BTreeSet<Var> = instr
                    .successors()
                    .into_iter()
                    .flat_map(|next| side.live[next].iter().copied())
                    .collect();
                instr.binding().map(|(binder, _)| live.remove(&binder));
                for operand in instr.operands() {
                    match operand {
                        Operand::Loc(var) => _ = live.insert(var),
                        Operand::Label(label) => {
                            live.extend(&side.live[side.cfg.codes[label].entry()])
                        }
                        _ => {}
                    }
                }
                total += live.len() + 1;
                if total > LIVE_LIMIT {
                    return None;
                }
                side.live[point] = live.into_iter().collect();
            }
            if side.live[code.entry()].len() != before {
                waiting.extend(&namers[label]);
            }
        }
        Some(side)
    }
}

/// Where a side stops. The last four are normal forms.
#[derive(Clone, Copy)]
pub enum Stop {
    /// It has just entered code, which a loop must do.
    Entered,
    Branched,
    Ran,
    Asks(bool, Id),
    Effect,
    Stuck,
    /// Produces the value, or pops, with the unknown stack on top.
    Produces(Id, Id),
    Pops(Id),
    /// Forces the symbol on the stack.
    Calls(Id, Id),
}

pub struct Evaluator<'a> {
    pub sides: [Side<'a>; 2],
    pub exprs: Exprs,
    /// The free variables of both sides; each is the symbol of its index.
    pub free: IndexSet<&'a str>,
}

impl Evaluator<'_> {
    pub fn intern(&mut self, expr: Expr) -> Id {
        self.exprs.insert_full(expr).0
    }

    /// The narrowest type known to leave the value unchanged, if it is surely a number.
    pub fn width(&self, id: Id) -> Option<Type> {
        match &self.exprs[id] {
            Expr::Int(number) => Some(Type::narrowest(*number)),
            Expr::Symbol(_, ty) => *ty,
            Expr::Op(prim, _) => Some(Type::Int(prim.result_type().bits() as u8)),
            _ => None,
        }
    }

    pub fn answer(&self, question: &Question, facts: &Facts) -> Option<bool> {
        let (Question::IsNumber(id) | Question::IsZero(id)) = *question;
        match (question, &self.exprs[id]) {
            (Question::IsNumber(_), Expr::Closure(..)) => Some(false),
            (Question::IsNumber(_), _) if self.width(id).is_some() => Some(true),
            (Question::IsZero(_), Expr::Int(number)) => Some(*number == 0),
            _ => facts.get(question).copied(),
        }
    }

    /// The operation in a normal form: constants folded and gathered, operands in order.
    pub fn operate(&mut self, mut prim: Prim, mut x: Vec<Id>) -> Id {
        let int = |this: &Self, id: Id| {
            if let Expr::Int(number) = this.exprs[id] {
                Some(number)
            } else {
                None
            }
        };
        if let Some(number) = x
            .iter()
            .map(|&id| int(self, id))
            .collect::<Option<Vec<i64>>>()
            .and_then(|numbers| prim.evaluate(&numbers))
        {
            return self.intern(Expr::Int(number));
        }
        let (ty, with) = (prim.ty, |op: Op| Prim { op, ty: prim.ty });
        let fits = |this: &Self, id: Id| {
            ty == Type::WORD
                || this
                    .width(id)
                    .is_some_and(|width| width.bits() <= ty.bits())
        };
        let constant = x.get(1).and_then(|&id| int(self, id));
        match (prim.op, constant) {
            (Op::Freeze, _) => {
                return self.operate(
                    Prim {
                        op: Op::Trunc,
                        ty: Type::Int(ty.bits() as u8),
                    },
                    x,
                );
            }
            (Op::Trunc, _) if fits(self, x[0]) => return x[0],
            (Op::Sub, Some(number)) => {
                return self.operate_on(with(Op::Add), x[0], number.wrapping_neg());
            }
            (Op::Shl, Some(places)) if (0..ty.bits().into()).contains(&places) => {
                return self.operate_on(with(Op::Mul), x[0], 1 << places);
            }
            (Op::Add, _) if x[0] == x[1] => return self.operate_on(with(Op::Mul), x[0], 2),
            (Op::Sgt | Op::Ugt, _) => {
                (prim.op, x) = (
                    if prim.op == Op::Sgt { Op::Slt } else { Op::Ult },
                    vec![x[1], x[0]],
                )
            }
            (Op::Sge | Op::Uge | Op::Sle | Op::Ule | Op::Ne, _) => {
                let opposite = [
                    (Op::Sge, Op::Slt),
                    (Op::Uge, Op::Ult),
                    (Op::Sle, Op::Sgt),
                    (Op::Ule, Op::Ugt),
                ]
                .into_iter()
                .find(|pair| pair.0 == prim.op)
                .map_or(Op::Eq, |pair| pair.1);
                let test = self.operate(with(opposite), x);
                return self.operate_on(Prim::word(Op::Eq), test, 0);
            }
            _ => {}
        }
        if matches!(
            prim.op,
            Op::Add | Op::Mul | Op::And | Op::Or | Op::Xor | Op::Eq
        ) {
            x.sort_by_key(|&id| (int(self, id).is_some(), id));
            match (prim.op, int(self, x[1]), self.exprs[x[0]].clone()) {
                (Op::Add | Op::Or | Op::Xor, Some(0), _)
                | (Op::Mul, Some(1), _)
                | (Op::And, Some(-1), _)
                    if fits(self, x[0]) =>
                {
                    return x[0];
                }
                (Op::Eq, Some(number), Expr::Op(inner, y))
                    if inner == with(Op::Add)
                        && let Some(added) = int(self, y[1]) =>
                {
                    return self.operate_on(prim, y[0], number.wrapping_sub(added));
                }
                (Op::Eq, ..)
                    if ty != Type::WORD
                        && ty != Type::BIT
                        && fits(self, x[0])
                        && fits(self, x[1]) =>
                {
                    prim.ty = Type::WORD
                }
                (Op::Eq, ..) => {}
                (_, Some(_), Expr::Op(inner, y)) if inner == prim && int(self, y[1]).is_some() => {
                    let both = self.operate(prim, vec![y[1], x[1]]);
                    return self.operate(prim, vec![y[0], both]);
                }
                _ => {}
            }
        }
        self.intern(Expr::Op(prim, x))
    }

    fn operate_on(&mut self, prim: Prim, id: Id, number: i64) -> Id {
        let number = self.intern(Expr::Int(prim.ty.wrap(number)));
        self.operate(prim, vec![id, number])
    }

    /// Whether a number is zero, or else the simplest number to ask that of.
    fn is_zero(&self, mut id: Id, facts: &Facts) -> Result<bool, Stop> {
        let mut negated = false;
        while let Expr::Op(prim, x) = &self.exprs[id]
            && *prim == Prim::word(Op::Eq)
            && self.exprs[x[1]] == Expr::Int(0)
        {
            (id, negated) = (x[0], !negated);
        }
        self.answer(&Question::IsZero(id), facts)
            .map(|zero| zero != negated)
            .ok_or(Stop::Asks(false, id))
    }

    fn require_number(&self, id: Id, facts: &Facts) -> Result<(), Stop> {
        self.answer(&Question::IsNumber(id), facts)
            .map_or(Err(Stop::Asks(true, id)), |is| {
                if is { Ok(()) } else { Err(Stop::Stuck) }
            })
    }

    /// The state in which `thunk` starts on `stack`, if its code is known.
    pub fn force(&mut self, thunk: Id, stack: Id) -> Option<Id> {
        let Expr::Closure(side, label, captured) = self.exprs[thunk].clone() else {
            return None;
        };
        Some(self.intern(Expr::State(
            side,
            self.sides[side].cfg.codes[label].entry(),
            captured,
            stack,
        )))
    }

    /// The state in which `value` has been produced to the return frame on top of `stack`.
    pub fn resume(&mut self, value: Id, stack: Id) -> Result<Id, Stop> {
        match self.exprs[stack].clone() {
            Expr::Frame(side, call, saved, below) => {
                let (binder, next) = self.sides[side].cfg.instrs[call]
                    .binding()
                    .expect("a call binds");
                let mut saved = saved.into_iter();
                let values = self.sides[side].live[next]
                    .iter()
                    .filter_map(|&var| {
                        if var == binder {
                            Some(value)
                        } else {
                            saved.next()
                        }
                    })
                    .collect();
                Ok(self.intern(Expr::State(side, next, values, below)))
            }
            Expr::Arg(..) => Err(Stop::Stuck),
            _ => Err(Stop::Produces(value, stack)),
        }
    }

    /// One step. It changes `state` only if it returns `Ok`.
    pub fn step(&mut self, state: &mut Id, facts: &Facts) -> Result<Stop, Stop> {
        let Expr::State(side, point, values, mut stack) = self.exprs[*state].clone() else {
            return Err(Stop::Stuck);
        };
        let instr = self.sides[side].cfg.instrs[point].clone();
        let get = |this: &Self, var: Var| {
            values[this.sides[side].live[point]
                .binary_search(&var)
                .expect("it is live")]
        };
        let all = |this: &Self, at: Point, but: Option<Var>| {
            this.sides[side].live[at]
                .iter()
                .filter(|&&var| Some(var) != but)
                .map(|&var| get(this, var))
                .collect::<Vec<Id>>()
        };
        let mut x = Vec::new();
        for operand in instr.operands() {
            let expr = match operand {
                Operand::Loc(var) => self.exprs[get(self, var)].clone(),
                Operand::Int(number) => Expr::Int(number),
                Operand::Label(label) => Expr::Closure(
                    side,
                    label,
                    all(self, self.sides[side].cfg.codes[label].entry(), None),
                ),
                Operand::Free(name) => Expr::Symbol(
                    self.free
                        .get_index_of(self.sides[side].term.text(name))
                        .expect("it was collected"),
                    None,
                ),
                Operand::Address(_) => return Err(Stop::Effect),
            };
            x.push(self.intern(expr));
        }
        if let (Instr::Pop { .. }, Expr::Arg(value, below)) = (&instr, &self.exprs[stack]) {
            (x, stack) = (vec![*value], *below);
        }
        if let Some((binder, next)) = instr.binding() {
            let frame = Expr::Frame(side, point, all(self, next, Some(binder)), stack);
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
                let stack = x[1..]
                    .iter()
                    .rfold(stack, |below, &arg| self.intern(Expr::Arg(arg, below)));
                let is_number = self.answer(&Question::IsNumber(x[0]), facts);
                *state = self.force(x[0], stack).ok_or(if is_number == Some(true) {
                    Stop::Stuck
                } else {
                    Stop::Calls(x[0], stack)
                })?;
                return Ok(Stop::Entered);
            }
            Instr::Mov { .. } | Instr::Pop { .. } | Instr::Ret { .. } => {
                self.resume(x[0], stack)?
            }
            &Instr::If0 { zero, other, .. } => {
                let next = if self
                    .require_number(x[0], facts)
                    .and_then(|()| self.is_zero(x[0], facts))?
                {
                    zero
                } else {
                    other
                };
                *state = self.intern(Expr::State(side, next, all(self, next, None), stack));
                return Ok(Stop::Branched);
            }
            Instr::Op { operation, .. } | Instr::OpRet { operation, .. } => {
                let (Operation::Prim(prim), false) =
                    (operation, operation.prim().is_some_and(Prim::is_effect))
                else {
                    return Err(Stop::Effect);
                };
                x.iter()
                    .try_for_each(|&id| self.require_number(id, facts))?;
                if let Meaning::Division(_) = prim.row().meaning {
                    let divisor = self.operate(
                        Prim {
                            op: Op::Trunc,
                            ty: prim.ty,
                        },
                        vec![x[x.len() - 1]],
                    );
                    if self.is_zero(divisor, facts)? {
                        return Err(Stop::Stuck);
                    }
                }
                let value = self.operate(*prim, x);
                self.resume(value, stack)?
            }
            Instr::Stuck(_) => return Err(Stop::Stuck),
        };
        Ok(Stop::Ran)
    }
}

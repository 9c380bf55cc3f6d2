//! The paper's `compile`: one instruction for each `force`, `prd`, `λ`, `if0`, `@match` and `⊕`.
//!
//! The argument frames that `aframes` would compute from a path are carried down the walk.

use super::{Catch, CatchData, Cfg, Code, Instr, Label, Operand, Point};
use crate::deep::deep;
use crate::error::Result;
use crate::limit;
use crate::prim::{Operation, Stuck};
use crate::term::{Arm, Comp, Handler, Node, Term, Value, Var};
use cranelift_entity::SecondaryMap;
use rpds::List;
use smallvec::SmallVec;

#[derive(Clone, Copy)]
enum Frame {
    Arg(Operand),
    Seq(Var),
}

pub fn compile(term: &Term) -> Result<Cfg> {
    let repeats = limit::repeats()?;
    let mut compiler = Compiler {
        term,
        cfg: Cfg::default(),
        labels: SecondaryMap::new(),
        resumes: SecondaryMap::new(),
        current: None,
        guard: None,
        room: term.node_count() + repeats,
        overflow: None,
    };
    compiler.label(term.root, None);
    let mut done = 0;
    while done < compiler.cfg.codes.len() {
        let label = Label::from_u32(done as u32);
        compiler.current = Some(label);
        let start = compiler.cfg.instrs.len() as u32;
        compiler.comp(compiler.cfg.codes[label].node, List::new());
        compiler.cfg.codes[label].points = start..compiler.cfg.instrs.len() as u32;
        if label == Label::ROOT {
            for (symbol, function) in term.functions() {
                let entry = compiler.label(function.entry, None);
                compiler.cfg.entries.push((symbol, entry));
            }
        }
        done += 1;
    }
    if let Some(node) = compiler.overflow {
        let message = format!("the calls repeat more than the limit of {repeats} pushed arguments");
        let hint = "a push above a branch is repeated in each call below it; \
                    make the branch a definition, or set CBPV_REPEATS to more millions";
        return Err(term.refuse(term.at(node), message).hint(hint));
    }
    for instr in compiler.cfg.instrs.values_mut() {
        if let Instr::Call { binder, next, .. }
        | Instr::Mov { binder, next, .. }
        | Instr::Pop { binder, next }
        | Instr::Op { binder, next, .. } = instr
        {
            *next = compiler.resumes[*binder];
        }
    }
    Ok(compiler.cfg)
}

struct Compiler<'a> {
    term: &'a Term,
    cfg: Cfg,
    labels: SecondaryMap<Var, Option<Label>>,
    /// Where control goes once each variable is bound; filled into the instructions at the end.
    resumes: SecondaryMap<Var, Point>,
    current: Option<Label>,
    /// The innermost handler around the computation in hand, within its code.
    guard: Option<Catch>,
    /// How many more arguments the calls may have, and the first call that had too many.
    room: usize,
    overflow: Option<Node>,
}

impl Compiler<'_> {
    fn label(&mut self, node: Node, definition: Option<Var>) -> Label {
        self.cfg.codes.push(Code {
            points: 0..0,
            node,
            definition,
            parent: self.current,
        })
    }

    /// The paper's γ-bar.
    fn operand(&mut self, value: Value) -> Operand {
        match value {
            Value::Var(var) => self.labels[var].map_or(Operand::Loc(var), Operand::Label),
            Value::Int(number) => Operand::Int(number),
            Value::Thunk(body) => Operand::Label(self.label(body, None)),
            Value::Free(name, _) => Operand::Free(name),
            Value::Address(symbol) => Operand::Address(symbol),
            Value::Data(node) => {
                let (constructor, values) = self.term.data(node);
                let mut fields: Vec<Operand> = Vec::with_capacity(values.len());
                for &value in values {
                    fields.push(deep(|| self.operand(value)));
                }
                Operand::Data(self.cfg.data.push((constructor, fields)))
            }
        }
    }

    fn emit(&mut self, node: Node, instr: Instr) -> Point {
        let may_unwind =
            instr.call().is_some() || instr.operation().is_some_and(Operation::may_unwind);
        let point = self.cfg.instrs.push(instr);
        if may_unwind && let Some(catch) = self.guard {
            self.cfg.guards.insert(point, catch);
        }
        self.cfg.nodes[point] = node;
        point
    }

    fn comp(&mut self, mut node: Node, mut frames: List<Frame>) {
        let next = Point::default();
        let last = loop {
            node = match (&self.term[node], frames.first().copied()) {
                (&Comp::Push(value, body), _) => {
                    frames.push_front_mut(Frame::Arg(self.operand(value)));
                    body
                }
                (&Comp::To(first, binder, body), _) => {
                    deep(|| self.comp(first, frames.push_front(Frame::Seq(binder))));
                    self.resumes[binder] = self.cfg.instrs.next_key();
                    body
                }
                (&Comp::Try(first, binder, body, ref handler), _) => {
                    deep(|| self.guarded(first, binder, handler, &frames));
                    self.resumes[binder] = self.cfg.instrs.next_key();
                    body
                }
                (Comp::Letrec(definitions, body), _) => {
                    for &(var, definition) in definitions {
                        self.labels[var] = Some(self.label(definition, Some(var)));
                    }
                    *body
                }
                (&Comp::Pop(binder, body), top) => {
                    let instr = match top {
                        Some(Frame::Arg(value)) => {
                            frames.drop_first_mut();
                            Instr::Mov {
                                value,
                                binder,
                                next,
                            }
                        }
                        Some(Frame::Seq(_)) => Instr::Stuck(Stuck::NoArgument),
                        None => Instr::Pop { binder, next },
                    };
                    self.emit(node, instr);
                    self.resumes[binder] = self.cfg.instrs.next_key();
                    body
                }
                (&Comp::If0(value, zero, other), _) => {
                    let value = self.operand(value);
                    let point = self.emit(node, Instr::Stuck(Stuck::BranchOnThunk));
                    let first = self.cfg.instrs.next_key();
                    deep(|| self.comp(zero, frames.clone()));
                    self.cfg.instrs[point] = Instr::If0 {
                        value,
                        zero: first,
                        other: self.cfg.instrs.next_key(),
                    };
                    other
                }
                (Comp::Match(value, arms), _) => {
                    return deep(|| self.matching(node, *value, arms, &frames));
                }
                (Comp::Data(..), _) => unreachable!("data is an operand"),
                (Comp::Force(_), _) if self.overflow.is_some() => return,
                (&Comp::Force(callee), _) => break self.force(node, callee, &frames),
                (comp @ (Comp::Prd(_) | Comp::Op(..)), top) => break self.produce(comp, top),
            };
        };
        self.emit(node, last);
    }

    fn matching(&mut self, node: Node, value: Value, arms: &[Arm], frames: &List<Frame>) {
        let value = self.operand(value);
        let point = self.emit(node, Instr::Stuck(Stuck::NoArm));
        let mut compiled: Vec<Arm<Point>> = Vec::with_capacity(arms.len());
        for arm in arms {
            let entry = self.cfg.instrs.next_key();
            self.cfg.fields.insert(entry, arm.binders.clone());
            self.comp(arm.body, frames.clone());
            compiled.push(arm.with_body(entry));
        }
        self.cfg.instrs[point] = Instr::Match {
            value,
            arms: compiled,
        };
    }

    /// The first computation of a `to`, and then its handler.
    fn guarded(&mut self, first: Node, binder: Var, handler: &Handler, frames: &List<Frame>) {
        let outer = self.guard;
        let catch = self.cfg.catches.push(CatchData {
            catches: handler.catches.clone(),
            binders: handler.binders.clone(),
            guarded: self.cfg.instrs.next_key(),
            entry: Point::default(),
            outer,
        });
        self.guard = Some(catch);
        self.comp(first, frames.push_front(Frame::Seq(binder)));
        self.guard = outer;
        let entry = self.cfg.instrs.next_key();
        self.cfg.catches[catch].entry = entry;
        self.cfg.entered.insert(entry, catch);
        self.comp(handler.body, frames.clone());
    }

    /// A call, with the arguments that are on top of `frames`.
    fn force(&mut self, node: Node, callee: Value, frames: &List<Frame>) -> Instr {
        let next = Point::default();
        let callee = self.operand(callee);
        let args: Vec<Operand> = frames
            .iter()
            .map_while(|frame| match *frame {
                Frame::Arg(arg) => Some(arg),
                Frame::Seq(_) => None,
            })
            .collect();
        match self.room.checked_sub(args.len()) {
            Some(room) => self.room = room,
            None => self.overflow = Some(node),
        }
        match frames.iter().nth(args.len()) {
            Some(&Frame::Seq(binder)) => Instr::Call {
                callee,
                args,
                binder,
                next,
            },
            _ => Instr::Tail { callee, args },
        }
    }

    /// A `prd` or an operation, whose result goes to the `top` frame.
    fn produce(&mut self, comp: &Comp, top: Option<Frame>) -> Instr {
        let next = Point::default();
        let mut operands: SmallVec<[Operand; 2]> = SmallVec::with_capacity(comp.values().len());
        for &value in comp.values() {
            operands.push(self.operand(value));
        }
        match (comp, top) {
            (Comp::Op(operation, _), _) if operation.unwinds() => Instr::Raise {
                operation: operation.clone(),
                value: operands[0],
            },
            (_, Some(Frame::Arg(_))) => Instr::Stuck(Stuck::ArgumentWaits),
            (Comp::Op(operation, _), Some(Frame::Seq(binder))) => Instr::Op {
                operation: operation.clone(),
                operands,
                binder,
                next,
            },
            (Comp::Op(operation, _), None) => Instr::OpRet {
                operation: operation.clone(),
                operands,
            },
            (_, Some(Frame::Seq(binder))) => Instr::Mov {
                value: operands[0],
                binder,
                next,
            },
            (_, None) => Instr::Ret { value: operands[0] },
        }
    }
}

//! The paper's `compile`: one instruction for each `force`, `prd`, `λ`, `if0` and `⊕`.
//!
//! The argument frames that `aframes` would compute from a path are carried down the walk.

use super::{Cfg, Code, Instr, Label, Operand, Point};
use crate::deep::deep;
use crate::error::Result;
use crate::limit;
use crate::prim::Stuck;
use crate::term::{Comp, Node, Term, Value, Var};
use cranelift_entity::{PrimaryMap, SecondaryMap};
use rpds::List;
use smallvec::SmallVec;

#[derive(Clone, Copy)]
enum Frame {
    Arg(Operand),
    Seq(Var),
}

pub fn compile(term: &Term) -> Result<Cfg> {
    let cfg = Cfg {
        instrs: PrimaryMap::new(),
        nodes: SecondaryMap::new(),
        codes: PrimaryMap::new(),
        entries: Vec::new(),
    };
    let repeats = limit::repeats()?;
    let mut compiler = Compiler {
        term,
        cfg,
        labels: SecondaryMap::new(),
        resumes: SecondaryMap::new(),
        current: None,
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
        }
    }

    fn emit(&mut self, node: Node, instr: Instr) -> Point {
        let point = self.cfg.instrs.push(instr);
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
                (Comp::Force(_), _) if self.overflow.is_some() => return,
                (&Comp::Force(callee), _) => break self.force(node, callee, &frames),
                (comp @ (Comp::Prd(_) | Comp::Op(..)), top) => break self.produce(comp, top),
            };
        };
        self.emit(node, last);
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

//! Where the CFG machine keeps each variable.
//!
//! The paper's environment is a map from paths. Here it is a frame of slots: first what the code
//! captured, then what it binds. A definition that is only ever tail-called from one frame runs
//! in that frame, so a loop or a lifted basic block copies nothing.

use super::weight::Chained;
use crate::cfg::{Captures, Catch, Cfg, Instr, Label, Operand, Point, captures};
use crate::deep::deep;
use crate::error::Result;
use crate::graph::Graph;
use crate::prim::{Op, Operation, Stuck};
use crate::term::{Constructor, Name, Symbol, Term, Var};
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

/// An operand, resolved for the frame in which it is read.
#[repr(u8)]
pub enum Access {
    Slot(u32),
    Int(i64),
    Free(Name),
    Address(Symbol),
    /// A closure of the code over these slots.
    Closure(Label, Box<[u32]>),
    /// Code that runs in this same frame.
    Block(Point),
    Data(Constructor, Chained<Box<[Access]>>),
}

/// An instruction with its operands resolved.
pub struct Resolved {
    pub rule: Rule,
    pub operands: Box<[Access]>,
    pub binder: u32,
    /// Where control goes after the binding, or on zero.
    pub next: Point,
    /// Whether that is the point after this one.
    pub falls_through: bool,
    pub unit: Label,
}

/// An operation names its operator if that is one of the core's.
#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Rule {
    Call,
    Tail,
    Mov,
    Ret,
    Pop,
    If0(Point),
    Match,
    Op(Option<Op>),
    OpRet(Option<Op>),
    Raise,
    Stuck(Stuck),
}

pub struct Frames {
    pub points: PrimaryMap<Point, Resolved>,
    /// The variable in each slot of a unit's frame.
    pub slots: SecondaryMap<Label, Vec<Var>>,
    /// The slots of each handler's binders.
    pub caught: SecondaryMap<Catch, Vec<u32>>,
    /// Those of the binders of the arm that starts at each point.
    pub fields: SecondaryMap<Point, Vec<u32>>,
}

impl Resolved {
    fn new((point, instr): (Point, &Instr)) -> Resolved {
        let core = |operation: &Operation| {
            operation
                .prim()
                .filter(|prim| prim.infix().is_some())
                .map(|prim| prim.op)
        };
        let rule = match instr {
            Instr::Call { .. } => Rule::Call,
            Instr::Tail { .. } => Rule::Tail,
            Instr::Mov { .. } => Rule::Mov,
            Instr::Ret { .. } => Rule::Ret,
            Instr::Pop { .. } => Rule::Pop,
            Instr::If0 { other, .. } => Rule::If0(*other),
            Instr::Match { .. } => Rule::Match,
            Instr::Op { operation, .. } => Rule::Op(core(operation)),
            Instr::OpRet { operation, .. } => Rule::OpRet(core(operation)),
            Instr::Raise { .. } => Rule::Raise,
            Instr::Stuck(stuck) => Rule::Stuck(*stuck),
        };
        let next = instr.successors().first().copied().unwrap_or_default();
        Resolved {
            rule,
            operands: Box::default(),
            binder: 0,
            next,
            falls_through: next.index() == point.index() + 1,
            unit: Label::ROOT,
        }
    }
}

impl Frames {
    /// With `whole`, each code has a frame of its own that starts with those variables.
    pub fn new(term: &Term, cfg: &Cfg, whole: Option<Captures>) -> Result<Frames> {
        let units = if whole.is_some() {
            (0..cfg.codes.len()).map(Some).collect()
        } else {
            units(cfg)
        };
        let mut points: Vec<(Label, Point)> = Vec::new();
        for (label, code) in cfg.codes.iter() {
            if let Some(unit) = units[label.index()] {
                points.extend(code.points().map(|point| (Label::new(unit), point)));
            }
        }
        let captured = match whole {
            Some(captured) => captured,
            None => captures(term, cfg, points.iter().copied())?,
        };
        let mut frames = Frames {
            points: cfg.instrs.iter().map(Resolved::new).collect(),
            slots: captured.clone(),
            caught: SecondaryMap::new(),
            fields: SecondaryMap::new(),
        };
        let mut slot_of: FxHashMap<(Label, Var), u32> = FxHashMap::default();
        for (unit, vars) in captured.iter() {
            for (&var, slot) in vars.iter().zip(0..) {
                slot_of.insert((unit, var), slot);
            }
        }
        for &(unit, point) in &points {
            // The instruction's own binder comes last.
            for binder in cfg.bound_at(point) {
                let slots = &mut frames.slots[unit];
                let fresh = slots.len() as u32;
                let slot = *slot_of.entry((unit, binder)).or_insert(fresh);
                if slot == fresh {
                    slots.push(binder);
                }
                frames.points[point].binder = slot;
            }
        }
        for (unit, point) in points {
            // A variable that nothing binds stands after a point that is stuck.
            let slot = |var: Var| slot_of.get(&(unit, var)).copied().unwrap_or(0);
            let resolver = Resolver {
                cfg,
                units: &units,
                captured: &captured,
                slot: &slot,
            };
            let operands = cfg.instrs[point].operands().map(|own| resolver.access(own));
            frames.points[point].operands = operands.collect();
            for catch in cfg.guards(point) {
                let binders = &cfg.catches[catch].binders;
                frames.caught[catch] = binders.iter().map(|&binder| slot(binder)).collect();
            }
            if let Instr::Match { arms, .. } = &cfg.instrs[point] {
                for arm in arms {
                    frames.fields[arm.body] = arm.binders.iter().map(|&own| slot(own)).collect();
                }
            }
            frames.points[point].unit = unit;
        }
        Ok(frames)
    }
}

/// Resolves the operands of one frame.
struct Resolver<'a> {
    cfg: &'a Cfg,
    units: &'a [Option<usize>],
    captured: &'a Captures,
    slot: &'a dyn Fn(Var) -> u32,
}

impl Resolver<'_> {
    fn access(&self, operand: Operand) -> Access {
        match operand {
            Operand::Loc(var) => Access::Slot((self.slot)(var)),
            Operand::Int(number) => Access::Int(number),
            Operand::Free(name) => Access::Free(name),
            Operand::Address(symbol) => Access::Address(symbol),
            Operand::Label(label) if self.units[label.index()] != Some(label.index()) => {
                Access::Block(self.cfg.codes[label].entry())
            }
            Operand::Label(label) => {
                let slots = self.captured[label].iter().copied().map(self.slot);
                Access::Closure(label, slots.collect())
            }
            Operand::Data(datum) => {
                let (constructor, fields) = &self.cfg.data[datum];
                let fields = fields.iter().map(|&field| deep(|| self.access(field)));
                Access::Data(*constructor, Chained::new(fields.collect()))
            }
        }
    }
}

/// For each code that can run, the code in whose frame it does.
fn units(cfg: &Cfg) -> Vec<Option<usize>> {
    let outside = cfg.codes.len();
    let mut graph = Graph::new(outside + 1);
    let mut waiting: Vec<Label> = cfg.entries.iter().map(|entry| entry.1).collect();
    waiting.push(Label::ROOT);
    for label in &waiting {
        graph.add(outside, label.index());
    }
    let mut seen: SecondaryMap<Label, bool> = SecondaryMap::new();
    while let Some(label) = waiting.pop() {
        for point in cfg.codes[label].points() {
            for (index, operand) in cfg.mentioned(point).enumerate() {
                let Operand::Label(named) = operand else {
                    continue;
                };
                let jumps = index == 0 && matches!(cfg.instrs[point], Instr::Tail { .. });
                graph.add(if jumps { label.index() } else { outside }, named.index());
                if !seen[named] {
                    seen[named] = true;
                    waiting.push(named);
                }
            }
        }
    }
    graph.regions(outside)
}

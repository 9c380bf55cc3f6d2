//! The functions of the module: which codes start one, what each captures, and how each is called.

use super::contify::{Blocks, Continuation, DebugInfo, entry_symbol};
use super::facts::{Fact, Rep};
use super::flow::Flow;
use super::shapes::{Kin, choose_shapes};
use crate::cfg::{Cfg, Instr, Label, Operand, Point, captures};
use crate::error::Result;
use crate::source::Offset;
use crate::ssa::{Callee, Func, Origin, Role, Shapes, Variable};
use crate::term::{Term, Var};
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

/// How many codes a call tests for before it jumps through the closure.
const GUARDS: usize = 8;

/// The same, where the code may also be any other.
const GUESSES: usize = 3;

#[derive(Clone, Copy, Default)]
pub struct Entries {
    /// Takes the captured values as parameters.
    pub direct: Option<Func>,
    /// Takes them from a closure.
    pub closure: Option<Func>,
}

/// What the closures and calls of one class agree on.
#[derive(Clone, Copy, Default)]
pub struct Class {
    /// Whether calls pass the count of arguments.
    pub counted: bool,
    /// The most arguments that a call passes.
    pub arguments: usize,
}

/// `declare` fills in the last four.
pub struct Plan<'a> {
    pub term: &'a Term,
    pub cfg: &'a Cfg,
    pub flow: Flow<'a>,
    pub blocks: Blocks,
    pub debug: DebugInfo,
    pub shapes: Shapes,
    /// The shapes of each of the flow's `members`.
    pub kins: Vec<Kin>,
    /// Whether some code varies, so that arguments may wait on their stack.
    pub has_waiting: bool,
    /// Those that the collector traces come first.
    pub captures: SecondaryMap<Label, Vec<Var>>,
    pub entries: SecondaryMap<Label, Entries>,
    pub classes: Vec<Class>,
    pub site_classes: FxHashMap<Point, usize>,
    /// The escaped codes that are selectors, by arity.
    pub escaped_selectors: FxHashMap<usize, Vec<Label>>,
}

impl<'a> Plan<'a> {
    pub fn new(
        term: &'a Term,
        cfg: &'a Cfg,
        flow: Flow<'a>,
        blocks: Blocks,
        debug: DebugInfo,
    ) -> Result<Plan<'a>> {
        let in_unit = |point: Point| (blocks.units[flow.points[point].code], point);
        let mut captures = captures(term, cfg, flow.live_points().map(in_unit))?;
        for vars in captures.values_mut() {
            vars.sort_by_key(|&var| flow.rep_of(var).role() == Role::Number);
        }
        let (shapes, kins) = choose_shapes(&flow);
        Ok(Plan {
            term,
            cfg,
            has_waiting: flow.codes.values().any(|code| code.varies),
            flow,
            blocks,
            debug,
            shapes,
            kins,
            captures,
            entries: SecondaryMap::new(),
            classes: Vec::new(),
            site_classes: FxHashMap::default(),
            escaped_selectors: FxHashMap::default(),
        })
    }

    /// Where the result of the instruction at `point` goes.
    pub fn continuation_at(&self, point: Point) -> Continuation {
        self.blocks.continuation_at(&self.flow, point)
    }

    /// Whether the call by name at `point` is a branch within its function.
    pub fn jumps(&self, point: Point, callee: Label) -> bool {
        self.blocks.continuation(callee) == self.continuation_at(point)
    }

    /// The place in the source of the instruction at `point`.
    pub fn place(&self, point: Point) -> Offset {
        self.term.at(self.cfg.nodes[point])
    }

    /// The POP that takes a code's argument number `index`, if it comes at once.
    pub fn eager_pop(&self, label: Label, index: usize) -> Option<Point> {
        let entry = self.cfg.codes[label].entry();
        (index < self.flow.codes[label].eager).then(|| Point::new(entry.index() + index))
    }

    /// What a debugger is to show of a variable in the function of `unit`, if anything.
    pub fn shown(&self, unit: Label, var: Var, origin: Origin) -> Option<Variable> {
        let rep = self.flow.rep_of(var);
        let is_number = self.flow.facts.of(var.index()).contains(&Fact::Number);
        if self.debug == DebugInfo::Omitted || !is_number || self.term.spelling(var) == "_" {
            return None;
        }
        let mut pops = (0..).map_while(|index| self.eager_pop(unit, index));
        let is_parameter = pops.any(|pop| {
            self.cfg.instrs[pop]
                .binding()
                .is_some_and(|own| own.0 == var)
        });
        // A C entry only hands its parameters on, under names that the source does not have.
        if is_parameter && entry_symbol(self.cfg, unit).is_some() {
            return None;
        }
        Some(Variable {
            name: self.term.name(var),
            is_mixed: rep == Rep::Mixed,
            origin: if is_parameter {
                Origin::Parameter
            } else {
                origin
            },
        })
    }

    /// A place at which the program produces its result.
    pub fn first_result(&self) -> Offset {
        let mut codes = vec![Label::ROOT];
        let mut is_seen: SecondaryMap<Label, bool> = SecondaryMap::new();
        while let Some(label) = codes.pop() {
            for point in self.cfg.codes[label].points() {
                match self.cfg.instrs[point] {
                    _ if !self.flow.points[point].live => {}
                    Instr::Tail {
                        callee: Operand::Label(next),
                        ..
                    } => {
                        if !is_seen[next] {
                            codes.push(next);
                        }
                        is_seen[next] = true;
                    }
                    Instr::Ret { .. } | Instr::OpRet { .. } | Instr::Tail { .. } => {
                        return self.place(point);
                    }
                    _ => {}
                }
            }
        }
        self.term.at(self.term.root)
    }

    /// Whether the code only passes values on to one of its arguments, as encoded data does.
    /// Inlined where its arguments are made, it turns into a plain branch.
    pub fn is_selector(&self, label: Label) -> bool {
        let eager = self.flow.codes[label].eager;
        let instrs = || {
            let points = self.cfg.codes[label].points();
            points.map(|point| &self.cfg.instrs[point])
        };
        let Some(Instr::Tail {
            callee: Operand::Loc(callee),
            args,
        }) = instrs().nth(eager)
        else {
            return false;
        };
        let mut popped = instrs().take(eager).filter_map(Instr::binding);
        let makes_thunk = args.iter().any(|arg| matches!(arg, Operand::Label(_)));
        popped.any(|(binder, _)| binder == *callee) && !makes_thunk
    }

    /// How the call at `point` finds the code of the thunk in `var`.
    pub fn dispatch(&self, point: Point, var: Var) -> Callee {
        let facts = self.flow.facts.of(var.index());
        let count = self.flow.sites[&point].args.len();
        let mut codes: Vec<Label> = facts.iter().filter_map(|fact| fact.code()).collect();
        let has_escaped = facts.contains(&Fact::Escaped);
        let open = has_escaped || codes.len() > GUARDS;
        if has_escaped && let Some(selectors) = self.escaped_selectors.get(&count) {
            codes.extend(selectors.iter().take(2 * GUESSES));
        }
        if open {
            codes.retain(|&label| self.flow.codes[label].eager == count && self.is_selector(label));
        }
        // A code with captures has many closures, and one without has one.
        codes.sort_by_key(|&label| (self.captures[label].is_empty(), label));
        codes.dedup();
        if open && codes.len() > GUESSES {
            codes.clear();
        }
        let class = self.site_classes[&point];
        let closure = |label: Label| self.entries[label].closure;
        Callee::Thunk {
            class,
            counted: self.classes[class].counted,
            likely: codes.into_iter().filter_map(closure).collect(),
            open,
        }
    }
}

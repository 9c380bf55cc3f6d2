//! The solver of the flow analysis. It is Shivers's 0-CFA with sets of bounded size.

mod data;

use super::facts::{Fact, Facts, News, Slot};
use super::flow::{Below, CodeFacts, Flow, PointFacts, Site};
use crate::cfg::{Cfg, Instr, Label, Operand, Point};
use crate::graph::Partition;
use crate::term::{Term, Var};
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

/// How many arguments a code may pass on unpopped before they go on the argument stack.
const PASSED_ON: usize = 32;

struct Solver<'a> {
    cfg: &'a Cfg,
    flow: Flow<'a>,
    /// All that escaped codes are given or produce.
    wild: Slot,
    /// The member of [`Flow::classes`] for escaped codes.
    wild_class: usize,
    variables: usize,
    /// Where control goes once each variable has a value.
    resumes: SecondaryMap<Var, Option<Point>>,
    visits: Vec<Point>,
    /// Codes used as values, which may yet turn out never to be forced.
    mentioned: Vec<Label>,
}

/// Starts from the declared functions, and with a `root` from the term too. That says what waits
/// for the term on the argument stack.
pub fn solve<'a>(term: &Term, cfg: &'a Cfg, root: Option<Below>) -> Flow<'a> {
    let mut solver = Solver::new(cfg, term.var_count());
    solver.survey();
    solver.start(root);
    solver.propagate();
    // A thunk that nothing forces keeps its code, so that the module still says what it is.
    while let Some(label) = solver.mentioned.pop() {
        if !solver.flow.codes[label].reached {
            solver.escape(label);
            solver.propagate();
        }
    }
    let mut flow = solver.flow;
    (flow.roots, flow.members) = std::mem::take(&mut flow.facts.families).finish();
    flow.reps = flow.facts.reps(&flow.roots, &flow.members);
    flow
}

impl<'a> Solver<'a> {
    fn new(cfg: &'a Cfg, variables: usize) -> Solver<'a> {
        let mut facts = Facts::default();
        for _ in 0..variables {
            facts.slot();
        }
        let stack = facts.slot();
        let wild = facts.slot();
        let flow = Flow {
            cfg,
            facts,
            codes: SecondaryMap::new(),
            points: SecondaryMap::new(),
            sites: FxHashMap::default(),
            classes: Partition::new(cfg.codes.len() + 1),
            stack,
            data: SecondaryMap::new(),
            subjects: FxHashMap::default(),
            reps: Vec::new(),
            roots: Vec::new(),
            members: Vec::new(),
        };
        Solver {
            cfg,
            flow,
            wild,
            wild_class: cfg.codes.len(),
            variables,
            resumes: SecondaryMap::new(),
            visits: Vec::new(),
            mentioned: Vec::new(),
        }
    }

    /// Notes what the CFG shows by itself.
    fn survey(&mut self) {
        let cfg = self.cfg;
        let flow = &mut self.flow;
        let is_pop = |point: &Point| matches!(cfg.instrs[*point], Instr::Pop { .. });
        for (label, code) in cfg.codes.iter() {
            flow.codes[label] = CodeFacts {
                eager: code.points().take_while(is_pop).count(),
                result: flow.facts.slot(),
                ..CodeFacts::default()
            };
            for point in code.points() {
                if let Some(handler) = cfg.handler_at(point) {
                    flow.points[point].popped = flow.points[handler.guarded].popped;
                }
                let instr = &cfg.instrs[point];
                let popped = flow.points[point].popped + usize::from(is_pop(&point));
                flow.points[point].code = label;
                for next in instr.successors() {
                    // What follows a raise has no way in, so its count is too low for a join.
                    flow.points[next].popped = popped.max(flow.points[next].popped);
                }
                if let Some((binder, next)) = instr.binding() {
                    self.resumes[binder] = Some(next);
                }
                if let Some(&field) = cfg.fields_at(point).first() {
                    self.resumes[field] = Some(point);
                }
            }
        }
    }

    /// Notes what comes from outside.
    fn start(&mut self, root: Option<Below>) {
        self.flow.facts.add(self.wild, Fact::Number);
        self.flow.facts.add(self.wild, Fact::Escaped);
        for &(_, label) in &self.cfg.entries {
            self.supply(label, self.flow.codes[label].eager, Below::Nothing);
            for &param in &self.flow.codes[label].params {
                self.flow.facts.add(param, Fact::Number);
            }
        }
        if let Some(below) = root {
            self.flow.codes[Label::ROOT].eager = 0;
            self.supply(Label::ROOT, 0, below);
            if below == Below::More {
                self.flow.facts.add(self.flow.stack, Fact::Number);
            }
        }
    }

    fn propagate(&mut self) {
        loop {
            while let Some(point) = self.visits.pop() {
                self.visit(point);
            }
            match self.flow.facts.next() {
                Some(News::Inhabited(slot)) => {
                    if slot < self.variables
                        && let Some(next) = self.resumes[Var::new(slot)]
                    {
                        self.reach(next);
                    }
                }
                Some(News::Meets(point, fact)) => self.meet(point, fact),
                Some(News::Escapes(label)) => self.escape(label),
                None => return,
            }
        }
    }

    fn reach(&mut self, point: Point) {
        if !self.flow.points[point].live {
            self.flow.points[point].live = true;
            self.visits.push(point);
        }
    }

    /// Notes that `label` is given `count` arguments, and what is `below` them.
    fn supply(&mut self, label: Label, count: usize, below: Below) {
        let facts = &mut self.flow.facts;
        let code = &mut self.flow.codes[label];
        if !code.reached {
            code.reached = true;
            code.varies = below == Below::More || count > code.eager + PASSED_ON;
            let params = if code.varies { code.eager } else { count };
            code.params.resize_with(params, || facts.slot());
            self.reach(self.cfg.codes[label].entry());
        } else if !code.varies && (below == Below::More || count != code.params.len()) {
            self.vary(label);
        }
    }

    /// Makes a code vary that had a fixed number of parameters, and visits it again.
    fn vary(&mut self, label: Label) {
        let flow = &mut self.flow;
        let code = &mut flow.codes[label];
        code.varies = true;
        for &param in code.params.iter().skip(code.eager) {
            flow.facts.tie(param, flow.stack);
        }
        let given = code.params.len();
        code.params.resize_with(code.eager, || flow.facts.slot());
        for &param in code.params.iter().skip(given) {
            flow.facts.tie(flow.stack, param);
        }
        for point in self.cfg.codes[label].points() {
            if flow.points[point].live {
                self.visits.push(point);
            }
        }
    }

    fn escape(&mut self, label: Label) {
        if self.flow.codes[label].escaped {
            return;
        }
        self.flow.codes[label].escaped = true;
        self.supply(label, 0, Below::More);
        let flow = &mut self.flow;
        for &param in &flow.codes[label].params {
            flow.facts.tie(self.wild, param);
        }
        flow.facts.tie(flow.codes[label].result, self.wild);
        flow.classes.merge(label.index(), self.wild_class);
    }

    fn give(&mut self, operand: Operand, slot: Slot) {
        let facts = &mut self.flow.facts;
        match operand {
            Operand::Loc(var) => facts.flow(var.index(), slot),
            Operand::Label(label) => {
                self.flow.codes[label].valued = true;
                self.mentioned.push(label);
                facts.add(slot, Fact::Code(label));
            }
            Operand::Data(datum) => {
                let family = self.make(datum);
                self.flow.facts.add(slot, Fact::Data(family));
            }
            Operand::Int(_) | Operand::Address(_) | Operand::Free(_) => {
                facts.add(slot, Fact::Number);
            }
        }
    }

    fn visit(&mut self, point: Point) {
        let PointFacts { code, popped, .. } = self.flow.points[point];
        let result = self.flow.codes[code].result;
        let is_settled = popped >= self.flow.codes[code].params.len();
        for catch in self.cfg.guards(point) {
            let handler = &self.cfg.catches[catch];
            for binder in &handler.binders {
                self.flow.facts.add(binder.index(), Fact::Number);
            }
            self.reach(handler.entry);
        }
        match &self.cfg.instrs[point] {
            &Instr::Mov { value, binder, .. } => self.give(value, binder.index()),
            Instr::Op { binder, .. } => self.operate(point, binder.index()),
            Instr::Match { value, arms } => self.matching(point, *value, arms),
            Instr::Pop { binder, .. } => self.pop(point, binder.index()),
            &Instr::If0 { zero, other, .. } => {
                self.reach(zero);
                self.reach(other);
            }
            &Instr::Ret { value } if is_settled => self.give(value, result),
            Instr::OpRet { .. } if is_settled => self.operate(point, result),
            Instr::Call { callee, args, .. } | Instr::Tail { callee, args } => {
                self.call(point, *callee, args);
            }
            Instr::Ret { .. } | Instr::OpRet { .. } | Instr::Raise { .. } | Instr::Stuck(_) => {}
        }
    }

    fn pop(&mut self, point: Point, binder: Slot) {
        let flow = &mut self.flow;
        let PointFacts { code, popped, .. } = flow.points[point];
        match flow.codes[code].params.get(popped) {
            Some(&param) => flow.facts.flow(param, binder),
            None if flow.codes[code].varies => flow.facts.flow(flow.stack, binder),
            None if flow.reads_command_line(point) => flow.facts.add(binder, Fact::Number),
            None => {}
        }
    }

    /// Sends a callee's result to where the call at `point` puts it.
    fn deliver(&mut self, result: Slot, point: Point) {
        let flow = &mut self.flow;
        let caller = flow.points[point].code;
        match self.cfg.instrs[point].binding() {
            Some((binder, _)) => flow.facts.flow(result, binder.index()),
            None => flow.facts.tie(result, flow.codes[caller].result),
        }
    }

    fn call(&mut self, point: Point, callee: Operand, args: &[Operand]) {
        let pending: Vec<Slot> = self.flow.pending(point).to_vec();
        let count = args.len() + pending.len();
        let targets: Vec<Slot> = match callee {
            Operand::Label(label) => self.call_by_name(point, label, count),
            Operand::Loc(var) => self.call_by_closure(point, var, count),
            Operand::Int(_) | Operand::Address(_) | Operand::Free(_) | Operand::Data(_) => return,
        };
        for (&arg, &target) in args.iter().zip(&targets) {
            self.give(arg, target);
        }
        for (&param, &target) in pending.iter().zip(&targets[args.len()..]) {
            self.flow.facts.flow(param, target);
        }
    }

    /// Returns the slots to which the call's `count` arguments go.
    fn call_by_name(&mut self, point: Point, label: Label, count: usize) -> Vec<Slot> {
        let below = self.flow.below(point);
        let fetches = self.flow.reads_command_line(point) && self.flow.is_tail(point);
        let supplied = if fetches {
            count.max(self.flow.codes[label].eager)
        } else {
            count
        };
        self.supply(label, supplied, below);
        let flow = &mut self.flow;
        for &param in flow.codes[label].params.iter().skip(count) {
            if fetches {
                flow.facts.add(param, Fact::Number);
            } else if below == Below::More {
                flow.facts.flow(flow.stack, param);
            }
        }
        let mut targets = flow.codes[label].params.clone();
        targets.resize(count, flow.stack);
        self.deliver(self.flow.codes[label].result, point);
        targets
    }

    /// Returns the slots to which the call's `count` arguments go.
    fn call_by_closure(&mut self, point: Point, var: Var, count: usize) -> Vec<Slot> {
        let mut args: Vec<Slot> = Vec::new();
        args.resize_with(count, || self.flow.facts.slot());
        let site = Site {
            args: args.clone(),
            result: self.flow.facts.slot(),
            class: self.flow.classes.add(),
        };
        self.deliver(site.result, point);
        self.flow.facts.watch(var.index(), point);
        self.flow.sites.insert(point, site);
        args
    }

    /// Notes that the instruction at `point` may force, match or index such a value.
    fn meet(&mut self, point: Point, fact: Fact) {
        let is_call = self.cfg.instrs[point].call().is_some();
        match fact {
            Fact::Escaped if is_call => self.link_escaped(point),
            Fact::Code(label) if is_call => self.link_code(point, label),
            Fact::Data(family) if !is_call => self.open(point, family),
            _ => {}
        }
    }

    fn link_escaped(&mut self, point: Point) {
        let flow = &mut self.flow;
        let site = &flow.sites[&point];
        for &arg in &site.args {
            flow.facts.tie(arg, self.wild);
        }
        flow.facts.tie(flow.stack, self.wild);
        flow.facts.tie(self.wild, site.result);
        flow.facts.tie(self.wild, flow.stack);
        flow.classes.merge(site.class, self.wild_class);
    }

    fn link_code(&mut self, point: Point, label: Label) {
        let count = self.flow.sites[&point].args.len();
        self.supply(label, count, self.flow.below(point));
        let flow = &mut self.flow;
        let site = &flow.sites[&point];
        let code = &flow.codes[label];
        for index in 0..count.max(code.params.len()) {
            let arg = site.args.get(index).unwrap_or(&flow.stack);
            let param = code.params.get(index).unwrap_or(&flow.stack);
            flow.facts.tie(*arg, *param);
        }
        flow.facts.tie(code.result, site.result);
        flow.classes.merge(site.class, label.index());
    }
}

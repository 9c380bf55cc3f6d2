//! Flow analysis of the CFG: what can run, what each slot can hold, and how many arguments each
//! code is given.
//!
//! It is Shivers's 0-CFA with sets of bounded size. A code that is always given the same number
//! of arguments takes them all as parameters. Any other *varies*: it takes the arguments that it
//! pops at once as parameters, and a count of the rest, which wait on the argument stack.

use super::facts::{Fact, Facts, News, Rep, Slot};
use crate::cfg::{Cfg, Instr, Label, Operand, Point};
use crate::graph::{Graph, Partition};
use crate::prim::Operation;
use crate::term::{Term, Var};
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

/// How many arguments a code may pass on unpopped before they go on the argument stack.
const PASSED_ON: usize = 32;

#[derive(Clone, Default)]
pub struct CodeFacts {
    pub reached: bool,
    pub varies: bool,
    /// Whether it is used as a value, and so needs closures.
    pub valued: bool,
    pub escaped: bool,
    /// How many POPs it starts with.
    pub eager: usize,
    pub params: Vec<Slot>,
    pub result: Slot,
}

/// A call of a thunk that is not known by name.
pub struct Site {
    pub args: Vec<Slot>,
    pub result: Slot,
    /// Its member of [`Flow::classes`].
    pub class: usize,
}

#[derive(Clone, Copy, Default)]
pub struct PointFacts {
    pub live: bool,
    pub code: Label,
    /// The POPs of its code that come before it.
    pub popped: usize,
}

pub struct Flow<'a> {
    cfg: &'a Cfg,
    pub facts: Facts,
    pub codes: SecondaryMap<Label, CodeFacts>,
    pub points: SecondaryMap<Point, PointFacts>,
    pub sites: FxHashMap<Point, Site>,
    /// Codes, by index, and sites that must agree on a calling convention.
    pub classes: Partition,
    /// All that waits on the argument stack.
    pub stack: Slot,
    /// All that escaped codes are given or produce.
    wild: Slot,
    reps: Vec<Rep>,
    /// Where control goes once each variable has a value.
    resumes: SecondaryMap<Var, Option<Point>>,
    visits: Vec<Point>,
    /// Codes used as values, which may yet turn out never to be forced.
    mentioned: Vec<Label>,
    variables: usize,
}

/// Analyses the declared functions, and the term itself if `whole`.
pub fn analyse<'a>(term: &Term, cfg: &'a Cfg, whole: bool) -> Flow<'a> {
    // The command line has any length. Usually the term alone pops it, and nothing need vary.
    let hopeful = Flow::solve(term, cfg, whole.then_some(false));
    if whole && hopeful.must_count_command_line() {
        Flow::solve(term, cfg, Some(true))
    } else {
        hopeful
    }
}

impl<'a> Flow<'a> {
    fn solve(term: &Term, cfg: &'a Cfg, root_varies: Option<bool>) -> Flow<'a> {
        let mut facts = Facts::default();
        (0..term.var_count()).for_each(|_| _ = facts.slot());
        let (stack, wild, classes) = (
            facts.slot(),
            facts.slot(),
            Partition::new(cfg.codes.len() + 1),
        );
        let (codes, points, sites, reps, resumes, visits, mentioned) = Default::default();
        let mut flow = Flow {
            cfg,
            facts,
            codes,
            points,
            sites,
            classes,
            stack,
            wild,
            reps,
            resumes,
            visits,
            mentioned,
            variables: term.var_count(),
        };
        flow.survey();
        flow.facts.add(wild, Fact::Number);
        flow.facts.add(wild, Fact::Escaped);
        for &(_, label) in &cfg.entries {
            flow.supply(label, flow.codes[label].eager, false);
            flow.codes[label]
                .params
                .iter()
                .for_each(|&param| flow.facts.add(param, Fact::Number));
        }
        if let Some(varies) = root_varies {
            flow.codes[Label::ROOT].eager = 0;
            flow.supply(Label::ROOT, 0, varies);
            if varies {
                flow.facts.add(stack, Fact::Number);
            }
        }
        flow.propagate();
        // A thunk that nothing forces keeps its code, so that the module still says what it is.
        while let Some(label) = flow.mentioned.pop() {
            if !flow.codes[label].reached {
                flow.escape(label);
                flow.propagate();
            }
        }
        flow.reps = flow.facts.reps();
        flow
    }

    fn survey(&mut self) {
        for (label, code) in self.cfg.codes.iter() {
            let eager = code
                .points()
                .take_while(|&point| matches!(self.cfg.instrs[point], Instr::Pop { .. }))
                .count();
            self.codes[label] = CodeFacts {
                eager,
                result: self.facts.slot(),
                ..CodeFacts::default()
            };
            for point in code.points() {
                let instr = &self.cfg.instrs[point];
                let popped =
                    self.points[point].popped + usize::from(matches!(instr, Instr::Pop { .. }));
                self.points[point].code = label;
                instr
                    .successors()
                    .into_iter()
                    .for_each(|next| self.points[next].popped = popped);
                instr
                    .binding()
                    .into_iter()
                    .for_each(|(binder, next)| self.resumes[binder] = Some(next));
            }
        }
    }

    pub fn rep(&self, slot: Slot) -> Rep {
        self.reps[slot]
    }

    /// The member of [`Flow::classes`] for escaped codes.
    fn wild_class(&self) -> usize {
        self.cfg.codes.len()
    }

    pub fn live_points(&self) -> impl Iterator<Item = Point> + Clone {
        (0..self.cfg.instrs.len())
            .map(Point::new)
            .filter(|&point| self.points[point].live)
    }

    /// Whether a POP at `point`, with no parameter left, reads the command line.
    pub fn reads_command_line(&self, point: Point) -> bool {
        self.points[point].code == Label::ROOT && !self.codes[Label::ROOT].varies
    }

    /// The parameters that a TAIL at `point` passes on, and whether more may wait below them.
    pub fn pending(&self, point: Point) -> (&[Slot], bool) {
        let code = &self.codes[self.points[point].code];
        match self.cfg.instrs[point] {
            Instr::Call { .. } => (&[], false),
            _ => (
                code.params.get(self.points[point].popped..).unwrap_or(&[]),
                code.varies,
            ),
        }
    }

    fn propagate(&mut self) {
        loop {
            while let Some(point) = self.visits.pop() {
                self.visit(point);
            }
            match self.facts.next() {
                Some(News::Inhabited(slot)) if slot < self.variables => self.resumes
                    [Var::new(slot)]
                .into_iter()
                .for_each(|next| self.reach(next)),
                Some(News::Inhabited(_)) => {}
                Some(News::Forces(point, fact)) => self.link(point, fact),
                Some(News::Escapes(label)) => self.escape(label),
                None => return,
            }
        }
    }

    fn reach(&mut self, point: Point) {
        if !std::mem::replace(&mut self.points[point].live, true) {
            self.visits.push(point);
        }
    }

    /// Notes that `label` is given `count` arguments, and perhaps `more`.
    fn supply(&mut self, label: Label, count: usize, more: bool) {
        let code = &mut self.codes[label];
        if !std::mem::replace(&mut code.reached, true) {
            code.varies = more || count > code.eager + PASSED_ON;
            code.params = (0..if code.varies { code.eager } else { count })
                .map(|_| self.facts.slot())
                .collect();
            self.reach(self.cfg.codes[label].entry());
        } else if !code.varies && (more || count != code.params.len()) {
            code.varies = true;
            code.params
                .iter()
                .skip(code.eager)
                .for_each(|&param| self.facts.tie(param, self.stack));
            let given = code.params.len();
            code.params.resize_with(code.eager, || self.facts.slot());
            code.params
                .iter()
                .skip(given)
                .for_each(|&param| self.facts.tie(self.stack, param));
            self.visits.extend(
                self.cfg.codes[label]
                    .points()
                    .filter(|&point| self.points[point].live),
            );
        }
    }

    fn escape(&mut self, label: Label) {
        if std::mem::replace(&mut self.codes[label].escaped, true) {
            return;
        }
        self.supply(label, 0, true);
        self.codes[label]
            .params
            .iter()
            .for_each(|&param| self.facts.tie(self.wild, param));
        self.facts.tie(self.codes[label].result, self.wild);
        self.classes.merge(label.index(), self.wild_class());
    }

    fn give(&mut self, operand: Operand, slot: Slot) {
        match operand {
            Operand::Loc(var) => self.facts.flow(var.index(), slot),
            Operand::Label(label) => {
                self.codes[label].valued = true;
                self.mentioned.push(label);
                self.facts.add(slot, Fact::Code(label));
            }
            Operand::Int(_) | Operand::Address(_) | Operand::Free(_) => {
                self.facts.add(slot, Fact::Number)
            }
        }
    }

    fn visit(&mut self, point: Point) {
        let PointFacts { code, popped, .. } = self.points[point];
        let (result, settled) = (
            self.codes[code].result,
            popped >= self.codes[code].params.len(),
        );
        match &self.cfg.instrs[point] {
            &Instr::Mov { value, binder, .. } => self.give(value, binder.index()),
            Instr::Op { binder, .. } => self.facts.add(binder.index(), Fact::Number),
            Instr::Pop { binder, .. } => match self.codes[code].params.get(popped) {
                Some(&param) => self.facts.flow(param, binder.index()),
                None if self.codes[code].varies => self.facts.flow(self.stack, binder.index()),
                None if self.reads_command_line(point) => {
                    self.facts.add(binder.index(), Fact::Number)
                }
                None => {}
            },
            &Instr::If0 { zero, other, .. } => {
                [zero, other].into_iter().for_each(|next| self.reach(next))
            }
            &Instr::Ret { value } if settled => self.give(value, result),
            Instr::OpRet { .. } if settled => self.facts.add(result, Fact::Number),
            Instr::Call { callee, args, .. } | Instr::Tail { callee, args } => {
                self.call(point, *callee, args)
            }
            Instr::Ret { .. } | Instr::OpRet { .. } | Instr::Stuck(_) => {}
        }
    }

    /// Sends a callee's result to where the call at `point` puts it.
    fn deliver(&mut self, result: Slot, point: Point) {
        match self.cfg.instrs[point].binding() {
            Some((binder, _)) => self.facts.flow(result, binder.index()),
            None => self
                .facts
                .tie(result, self.codes[self.points[point].code].result),
        }
    }

    fn call(&mut self, point: Point, callee: Operand, args: &[Operand]) {
        let (pending, more) = self.pending(point);
        let (pending, count) = (pending.to_vec(), args.len() + pending.len());
        let targets: Vec<Slot> = match callee {
            Operand::Label(label) => {
                let fetches = self.reads_command_line(point)
                    && matches!(self.cfg.instrs[point], Instr::Tail { .. });
                self.supply(
                    label,
                    if fetches {
                        count.max(self.codes[label].eager)
                    } else {
                        count
                    },
                    more,
                );
                for &param in self.codes[label].params.iter().skip(count) {
                    if fetches {
                        self.facts.add(param, Fact::Number)
                    } else if more {
                        self.facts.flow(self.stack, param)
                    }
                }
                self.deliver(self.codes[label].result, point);
                (0..count)
                    .map(|index| {
                        self.codes[label]
                            .params
                            .get(index)
                            .copied()
                            .unwrap_or(self.stack)
                    })
                    .collect()
            }
            Operand::Loc(var) => {
                let site = Site {
                    args: (0..count).map(|_| self.facts.slot()).collect(),
                    result: self.facts.slot(),
                    class: self.classes.add(),
                };
                self.deliver(site.result, point);
                self.facts.watch(var.index(), point);
                self.sites
                    .entry(point)
                    .insert_entry(site)
                    .get()
                    .args
                    .clone()
            }
            Operand::Int(_) | Operand::Address(_) | Operand::Free(_) => return,
        };
        args.iter()
            .zip(&targets)
            .for_each(|(&arg, &target)| self.give(arg, target));
        pending
            .iter()
            .zip(&targets[args.len()..])
            .for_each(|(&param, &target)| self.facts.flow(param, target));
    }

    /// Notes that the call at `point` may force `callee`.
    fn link(&mut self, point: Point, callee: Fact) {
        let Site {
            args,
            result,
            class,
        } = &self.sites[&point];
        let (args, result, class) = (args.clone(), *result, *class);
        match callee {
            Fact::Number => {}
            Fact::Escaped => {
                args.iter()
                    .chain([&self.stack])
                    .for_each(|&arg| self.facts.tie(arg, self.wild));
                [result, self.stack]
                    .into_iter()
                    .for_each(|slot| self.facts.tie(self.wild, slot));
                self.classes.merge(class, self.wild_class());
            }
            Fact::Code(label) => {
                self.supply(label, args.len(), self.pending(point).1);
                let code = &self.codes[label];
                for index in 0..args.len().max(code.params.len()) {
                    self.facts.tie(
                        args.get(index).copied().unwrap_or(self.stack),
                        code.params.get(index).copied().unwrap_or(self.stack),
                    );
                }
                self.facts.tie(code.result, result);
                self.classes.merge(class, label.index());
            }
        }
    }

    /// Whether, with the command line below, a code other than the term may pop more than it was
    /// given, or one may call out only if nothing waits.
    fn must_count_command_line(&self) -> bool {
        let hungry = self.wild_class();
        let mut tails = Graph::new(hungry + 1);
        for point in self.live_points() {
            let PointFacts { code, popped, .. } = self.points[point];
            match self.cfg.instrs[point] {
                _ if self.codes[code].varies => tails.add(code.index(), hungry),
                Instr::Pop { .. }
                    if code != Label::ROOT && popped >= self.codes[code].params.len() =>
                {
                    tails.add(code.index(), hungry)
                }
                Instr::OpRet {
                    operation: Operation::Call(_),
                    ..
                } => tails.add(code.index(), hungry),
                Instr::Tail {
                    callee: Operand::Label(label),
                    ..
                } => tails.add(code.index(), label.index()),
                Instr::Tail {
                    callee: Operand::Loc(var),
                    ..
                } => {
                    for fact in self
                        .facts
                        .of(var.index())
                        .iter()
                        .filter(|&&fact| fact != Fact::Number)
                    {
                        tails.add(
                            code.index(),
                            if let Fact::Code(label) = fact {
                                label.index()
                            } else {
                                hungry
                            },
                        );
                    }
                }
                _ => {}
            }
        }
        tails.reached([Label::ROOT.index()])[hungry]
    }
}

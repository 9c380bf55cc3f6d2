//! The functions of the module: which codes start one, what each captures, and how each is called.

use super::contify::{Blocks, Continuation, contify};
use super::facts::{Fact, Rep};
use super::flow::{Flow, analyse};
use crate::cfg::{Cfg, Instr, Label, Operand, Point, captures};
use crate::error::Result;
use crate::source::Offset;
use crate::ssa::{Callee, Func, Function, Functions, Kind};
use crate::term::{Symbol, Term, Var};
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

pub struct Plan<'a> {
    pub term: &'a Term,
    pub cfg: &'a Cfg,
    pub flow: Flow<'a>,
    pub blocks: Blocks,
    /// Those that the collector traces come first.
    pub captures: SecondaryMap<Label, Vec<Var>>,
    pub entries: SecondaryMap<Label, Entries>,
    pub classes: Vec<Class>,
    pub site_classes: FxHashMap<Point, usize>,
    /// The escaped codes that are selectors, by arity.
    escaped_selectors: FxHashMap<usize, Vec<Label>>,
}

impl<'a> Plan<'a> {
    /// The plan, and its functions with no bodies yet.
    pub fn new(term: &'a Term, cfg: &'a Cfg, whole: bool) -> Result<(Plan<'a>, Functions)> {
        let flow = analyse(term, cfg, whole);
        let blocks = contify(cfg, &flow);
        let mut captures = captures(
            term,
            cfg,
            flow.live_points()
                .map(|point| (blocks.units[flow.points[point].code], point)),
        )?;
        captures
            .values_mut()
            .for_each(|vars| vars.sort_by_key(|var| flow.rep(var.index()) == Rep::Number));
        let (site_classes, escaped_selectors) = Default::default();
        let mut plan = Plan {
            term,
            cfg,
            flow,
            blocks,
            captures,
            entries: SecondaryMap::new(),
            classes: Vec::new(),
            site_classes,
            escaped_selectors,
        };
        let functions = plan.declare();
        Ok((plan, functions))
    }

    /// Whether the call by name at `point` is a branch within its function.
    pub fn jumps(&self, point: Point, callee: Label) -> bool {
        self.blocks.continuation(callee) == self.blocks.continuation_at(self.cfg, &self.flow, point)
    }

    /// A place at which the program produces its result.
    pub fn first_result(&self) -> Offset {
        let mut codes = vec![Label::ROOT];
        let mut seen: SecondaryMap<Label, bool> = SecondaryMap::new();
        while let Some(label) = codes.pop() {
            for point in self.cfg.codes[label]
                .points()
                .filter(|&point| self.flow.points[point].live)
            {
                match self.cfg.instrs[point] {
                    Instr::Tail {
                        callee: Operand::Label(next),
                        ..
                    } => codes.extend((!std::mem::replace(&mut seen[next], true)).then_some(next)),
                    Instr::Ret { .. } | Instr::OpRet { .. } | Instr::Tail { .. } => {
                        return self.term.at(self.cfg.nodes[point]);
                    }
                    _ => {}
                }
            }
        }
        self.term.at(self.term.root)
    }

    /// The first declaration that names each definition.
    fn owners(&self) -> FxHashMap<Var, Symbol> {
        let mut by_name = FxHashMap::default();
        for (symbol, function) in self.term.functions() {
            by_name.entry(function.definition).or_insert(symbol);
        }
        let definitions = self.term.top_definitions().iter();
        definitions
            .filter_map(|&(var, _)| Some((var, *by_name.get(&self.term.name(var))?)))
            .collect()
    }

    fn declare(&mut self) -> Functions {
        let mut called: SecondaryMap<Label, bool> = SecondaryMap::new();
        let mut titles: SecondaryMap<Label, Option<Var>> = SecondaryMap::new();
        let mut numbers: FxHashMap<usize, usize> = FxHashMap::default();
        let mut class_of = |plan: &mut Plan<'_>, member: usize| {
            let next = numbers.len();
            let class = *numbers
                .entry(plan.flow.classes.find(member))
                .or_insert(next);
            plan.classes.resize(numbers.len(), Class::default());
            class
        };
        for point in self.flow.live_points().collect::<Vec<_>>() {
            match self.cfg.instrs[point] {
                Instr::Call {
                    callee: Operand::Label(label),
                    ..
                }
                | Instr::Tail {
                    callee: Operand::Label(label),
                    ..
                } => called[label] |= !self.jumps(point, label),
                Instr::Mov {
                    value: Operand::Label(label),
                    binder,
                    ..
                } => titles[label] = Some(binder),
                _ => {}
            }
            if let Some((member, arguments)) = self
                .flow
                .sites
                .get(&point)
                .map(|site| (site.class, site.args.len()))
            {
                let class = class_of(self, member);
                self.classes[class].arguments = self.classes[class].arguments.max(arguments);
                self.site_classes.insert(point, class);
            }
        }
        let owners = self.owners();
        let mut functions = Functions::new();
        let mut names: SecondaryMap<Label, &str> = SecondaryMap::with_default("program");
        for (label, code) in self.cfg.codes.iter() {
            let own = code
                .definition
                .or(titles[label])
                .map(|var| self.term.spelling(var));
            names[label] = own
                .or(code.parent.map(|parent| names[parent]))
                .unwrap_or("program");
            let facts = self.flow.codes[label].clone();
            if !facts.reached || self.blocks.continuation(label) != Continuation::Return(label) {
                continue;
            }
            let kind = match self
                .cfg
                .entries
                .binary_search_by_key(&label, |entry| entry.1)
            {
                Ok(index) => Kind::Declared(self.cfg.entries[index].0),
                Err(_) if label == Label::ROOT => Kind::Program,
                Err(_) => Kind::Direct,
            };
            if called[label] || kind != Kind::Direct {
                let owner = code.definition.and_then(|var| owners.get(&var)).copied();
                let function = Function {
                    owner,
                    ..Function::new(names[label], kind)
                };
                self.entries[label].direct = Some(functions.push(function));
            }
            if facts.valued {
                let class = class_of(self, label.index());
                self.classes[class].counted |= facts.varies;
                let traced = self.captures[label]
                    .iter()
                    .filter(|var| self.flow.rep(var.index()) != Rep::Number)
                    .count();
                let name = if own.is_some() && !called[label] {
                    names[label].into()
                } else {
                    format!("{}.thunk", names[label])
                };
                self.entries[label].closure = Some(functions.push(Function::new(
                    &name,
                    Kind::Closure {
                        class,
                        captures: self.captures[label].len(),
                        traced,
                    },
                )));
            }
            if facts.escaped && self.is_selector(label) {
                self.escaped_selectors
                    .entry(facts.eager)
                    .or_default()
                    .push(label);
            }
        }
        functions
    }

    /// Whether the code only passes values on to one of its arguments, as encoded data does.
    /// Inlined where its arguments are made, it turns into a plain branch.
    fn is_selector(&self, label: Label) -> bool {
        let mut instrs = self.cfg.codes[label]
            .points()
            .map(|point| &self.cfg.instrs[point]);
        let popped: Vec<Var> = instrs
            .by_ref()
            .take(self.flow.codes[label].eager)
            .filter_map(|instr| Some(instr.binding()?.0))
            .collect();
        matches!(instrs.next(), Some(Instr::Tail { callee: Operand::Loc(var), args }) if popped.contains(var) && !args.iter().any(|arg| matches!(arg, Operand::Label(_))))
    }

    /// How the call at `point` finds the code of the thunk in `var`.
    pub fn dispatch(&self, point: Point, var: Var) -> Callee {
        let (facts, count) = (
            self.flow.facts.of(var.index()),
            self.flow.sites[&point].args.len(),
        );
        let mut codes: Vec<Label> = facts
            .iter()
            .filter_map(|fact| {
                if let Fact::Code(label) = fact {
                    Some(*label)
                } else {
                    None
                }
            })
            .collect();
        let open = facts.contains(&Fact::Escaped) || codes.len() > GUARDS;
        if open {
            if facts.contains(&Fact::Escaped) {
                codes.extend(
                    self.escaped_selectors
                        .get(&count)
                        .into_iter()
                        .flatten()
                        .take(2 * GUESSES),
                );
            }
            codes.retain(|&label| self.flow.codes[label].eager == count && self.is_selector(label));
        }
        // A code with captures has many closures, and one without has one.
        codes.sort_by_key(|&label| (self.captures[label].is_empty(), label));
        codes.dedup();
        let class = self.site_classes[&point];
        if open && codes.len() > GUESSES {
            codes.clear();
        }
        Callee::Thunk {
            class,
            counted: self.classes[class].counted,
            likely: codes
                .into_iter()
                .filter_map(|label| self.entries[label].closure)
                .collect(),
            open,
        }
    }
}

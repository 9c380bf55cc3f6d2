//! Makes a function, with no body yet, for each way into a code, and numbers the classes.

use super::contify::{Continuation, entry_symbol};
use super::plan::{Class, Plan};
use crate::cfg::{Instr, Label, Operand, Point};
use crate::ssa::{Function, Functions, Kind, Role};
use crate::term::{Symbol, Term, Var};
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

struct Declarer<'p, 'a> {
    plan: &'p mut Plan<'a>,
    functions: Functions,
    /// Whether a code is called by name other than by a jump.
    is_called: SecondaryMap<Label, bool>,
    /// A variable to which a thunk's code is bound, and whose name it can take.
    titles: SecondaryMap<Label, Option<Var>>,
    /// The number of each class, by its representative in the analysis.
    numbers: FxHashMap<usize, usize>,
    /// The first declaration that names each definition.
    owners: FxHashMap<Var, Symbol>,
}

pub fn declare(plan: &mut Plan<'_>) -> Functions {
    let term = plan.term;
    let cfg = plan.cfg;
    let points: Vec<Point> = plan.flow.live_points().collect();
    let mut declarer = Declarer {
        plan,
        functions: Functions::new(),
        is_called: SecondaryMap::new(),
        titles: SecondaryMap::new(),
        numbers: FxHashMap::default(),
        owners: owners(term),
    };
    for point in points {
        declarer.survey(point);
    }
    // A code with no name of its own takes that of the code around it.
    let mut names: SecondaryMap<Label, &str> = SecondaryMap::with_default("program");
    for (label, code) in cfg.codes.iter() {
        if let Some(var) = declarer.title(label) {
            names[label] = term.spelling(var);
        } else if let Some(parent) = code.parent {
            names[label] = names[parent];
        }
        declarer.code(label, names[label]);
    }
    declarer.functions
}

fn owners(term: &Term) -> FxHashMap<Var, Symbol> {
    let mut by_name = FxHashMap::default();
    for (symbol, function) in term.functions() {
        by_name.entry(function.definition).or_insert(symbol);
    }
    let mut owners = FxHashMap::default();
    for &(var, _) in term.top_definitions() {
        if let Some(&symbol) = by_name.get(&term.name(var)) {
            owners.insert(var, symbol);
        }
    }
    owners
}

impl Declarer<'_, '_> {
    /// The number of the class of a member of the analysis's partition.
    fn class_of(&mut self, member: usize) -> usize {
        let classes = &mut self.plan.classes;
        let representative = self.plan.flow.classes.find(member);
        let class = *self.numbers.entry(representative).or_insert(classes.len());
        classes.resize(self.numbers.len(), Class::default());
        class
    }

    fn survey(&mut self, point: Point) {
        let instr = &self.plan.cfg.instrs[point];
        if let Some((Operand::Label(label), _)) = instr.call() {
            self.is_called[label] |= !self.plan.jumps(point, label);
        }
        if let Instr::Mov { value, binder, .. } = *instr
            && let Operand::Label(label) = value
        {
            self.titles[label] = Some(binder);
        }
        if let Some(site) = self.plan.flow.sites.get(&point) {
            let arguments = site.args.len();
            let number = self.class_of(site.class);
            let class = &mut self.plan.classes[number];
            class.arguments = class.arguments.max(arguments);
            self.plan.site_classes.insert(point, number);
        }
    }

    fn title(&self, label: Label) -> Option<Var> {
        self.plan.cfg.codes[label].definition.or(self.titles[label])
    }

    fn code(&mut self, label: Label, name: &str) {
        let starts_function = self.plan.blocks.continuation(label) == Continuation::Return(label);
        if !self.plan.flow.codes[label].reached || !starts_function {
            return;
        }
        self.direct(label, name);
        if self.plan.flow.codes[label].valued {
            self.closure(label, name);
        }
        let facts = &self.plan.flow.codes[label];
        if facts.escaped && self.plan.is_selector(label) {
            let selectors = self.plan.escaped_selectors.entry(facts.eager);
            selectors.or_default().push(label);
        }
    }

    fn direct(&mut self, label: Label, name: &str) {
        let cfg = self.plan.cfg;
        let kind = match entry_symbol(cfg, label) {
            Some(symbol) => Kind::Declared(symbol),
            None if label == Label::ROOT => Kind::Program,
            None if self.is_called[label] => Kind::Direct,
            None => return,
        };
        let mut function = Function::new(name, kind);
        if let Some(var) = cfg.codes[label].definition {
            function.owner = self.owners.get(&var).copied();
        }
        self.plan.entries[label].direct = Some(self.functions.push(function));
    }

    fn closure(&mut self, label: Label, name: &str) {
        let class = self.class_of(label.index());
        let has_name_to_itself = self.title(label).is_some() && !self.is_called[label];
        let plan = &mut *self.plan;
        plan.classes[class].counted |= plan.flow.codes[label].varies;
        let captures = &plan.captures[label];
        let is_traced = |var: &&Var| plan.flow.rep_of(**var).role() == Role::Traced;
        let kind = Kind::Closure {
            class,
            captures: captures.len(),
            traced: captures.iter().filter(is_traced).count(),
        };
        let function = if has_name_to_itself {
            Function::new(name, kind)
        } else {
            Function::new(&format!("{name}.thunk"), kind)
        };
        plan.entries[label].closure = Some(self.functions.push(function));
    }
}

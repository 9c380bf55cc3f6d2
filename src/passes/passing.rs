//! Data that is made and matched at once is never allocated.
//!
//! The registers, parameters and results that hand a value to each other form a web. If a web's
//! values are only made and matched, and nothing is called or allocated while one is on its way, then
//! at most one of them exists at a time. Its fields can wait in a few words of the runtime, and the
//! value itself is just its tag. No signature changes, so this holds through tail calls and closures.

use super::nodes::Nodes;
use super::query::defined;
use crate::graph::{Graph, Partition};
use crate::lower::Summary;
use crate::ssa::{Action, Among, Arg, Block, Callee, Exit, Func, Function, Functions};
use crate::ssa::{Home, Inst, Kind, Reg, Role, Subject};
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashSet;

/// The most fields that can wait. llvm/data.ll has so many words.
pub const PASSED: usize = 8;

/// How many blocks and instructions a value is followed through. This keeps the pass linear.
const FOLLOWED: usize = 400;

struct Webs<'a> {
    functions: &'a Functions,
    /// After these nodes comes the result of each class of closures.
    nodes: Nodes,
    webs: Partition,
    /// The nodes that are made with fields, and those that need an address.
    made: Vec<usize>,
    kept: Vec<usize>,
    /// The constructors with no fields in the function in hand. They suit any web, and join none.
    atoms: FxHashSet<Reg>,
}

pub fn pass_data(functions: &mut Functions, summary: &Summary) {
    if summary.shapes.is_empty() {
        return;
    }
    let nodes = Nodes::of(functions);
    let mut webs = Webs {
        functions,
        webs: Partition::new(nodes.count + summary.classes),
        nodes,
        made: Vec::new(),
        kept: Vec::new(),
        atoms: FxHashSet::default(),
    };
    for func in functions.keys() {
        webs.survey(func);
    }
    let passed: Vec<FxHashSet<Reg>> = webs.passed();
    for (function, passed) in functions.values_mut().zip(passed) {
        rewrite(function, &passed);
    }
}

impl Webs<'_> {
    fn class(&self, class: usize) -> usize {
        self.nodes.count + class
    }

    fn keep(&mut self, func: Func, regs: impl Iterator<Item = Reg>) {
        self.kept.extend(regs.map(|reg| self.nodes.reg(func, reg)));
    }

    fn flow(&mut self, func: Func, arg: Arg, to: usize) {
        match arg {
            Arg::Reg(reg) if self.atoms.contains(&reg) => {}
            Arg::Reg(reg) => self.webs.merge(self.nodes.reg(func, reg), to),
            Arg::Int(_) | Arg::Address(_) | Arg::Closed(_) => self.kept.push(to),
        }
    }

    fn survey(&mut self, func: Func) {
        let function = &self.functions[func];
        let is_atom =
            |inst: &&Inst| matches!(inst.action, Action::Make(..)) && inst.args.is_empty();
        self.atoms = function
            .insts()
            .filter(is_atom)
            .map(|inst| inst.results[0])
            .collect();
        let result = self.nodes.result(func);
        match function.kind {
            Kind::Direct | Kind::Absorbed => {}
            Kind::Closure { class, .. } => self.webs.merge(result, self.class(class)),
            Kind::Declared(_) | Kind::Program => self.kept.push(result),
        }
        if function.kind != Kind::Direct {
            self.keep(func, function.params().iter().copied());
        }
        for block in function.blocks.values() {
            for inst in &block.insts {
                self.instruction(func, inst);
            }
            for (arg, to) in self.nodes.leaving(func, function, &block.exit) {
                self.flow(func, arg, to);
            }
            match &block.exit {
                Exit::Tail(callee, args) => self.call(func, callee, args, result),
                Exit::Match(_, choice)
                    if matches!(choice.subject, Subject::Data { .. } | Subject::Any) => {}
                Exit::Match(arg, _) | Exit::If0(arg, ..) => self.keep(func, arg.reg().into_iter()),
                _ => {}
            }
        }
    }

    fn instruction(&mut self, func: Func, inst: &Inst) {
        let operands = inst.args.iter().filter_map(|arg| arg.reg());
        let results = inst.results.iter().copied();
        match &inst.action {
            Action::Call(callee) => {
                self.call(
                    func,
                    callee,
                    &inst.args,
                    self.nodes.reg(func, inst.results[0]),
                );
            }
            Action::Make(..) if (1..=PASSED).contains(&inst.args.len()) => {
                self.made.push(self.nodes.reg(func, inst.results[0]));
                self.keep(func, operands);
            }
            Action::Field(_) => self.keep(func, results),
            _ => self.keep(func, operands.chain(results)),
        }
    }

    fn call(&mut self, caller: Func, callee: &Callee, args: &[Arg], result: usize) {
        match *callee {
            Callee::Code(callee) => {
                for (arg, to) in self
                    .nodes
                    .passed(args, callee, self.functions[callee].params())
                {
                    self.flow(caller, arg, to);
                }
                self.webs.merge(result, self.nodes.result(callee));
            }
            Callee::Thunk { class, .. } => {
                self.keep(caller, args.iter().filter_map(|arg| arg.reg()));
                self.webs.merge(result, self.class(class));
            }
        }
    }

    /// The registers of each function that are in one of `webs`.
    fn members(&mut self, webs: &FxHashSet<usize>) -> Vec<FxHashSet<Reg>> {
        let mut all: Vec<FxHashSet<Reg>> = Vec::with_capacity(self.functions.len());
        for (func, function) in self.functions.iter() {
            let is_member = |&reg: &Reg| webs.contains(&self.webs.find(self.nodes.reg(func, reg)));
            all.push(function.regs.keys().filter(is_member).collect());
        }
        all
    }

    /// The registers of each function whose data is passed.
    fn passed(mut self) -> Vec<FxHashSet<Reg>> {
        let mut chosen: FxHashSet<usize> =
            self.made.iter().map(|&own| self.webs.find(own)).collect();
        for &node in &self.kept {
            chosen.remove(&self.webs.find(node));
        }
        for ((func, function), members) in self.functions.iter().zip(self.members(&chosen)) {
            for reg in endangered(function, &members) {
                chosen.remove(&self.webs.find(self.nodes.reg(func, reg)));
            }
        }
        self.members(&chosen)
    }
}

/// Whether the waiting words may be overwritten, or what they point to may move.
fn disturbs(inst: &Inst) -> bool {
    match &inst.action {
        Action::Call(_) => true,
        Action::Op(operation) => operation.may_unwind(),
        _ => inst.allocates(),
    }
}

/// Those of `members` that may be live across an instruction that disturbs them.
fn endangered(function: &Function, members: &FxHashSet<Reg>) -> Vec<Reg> {
    // Each use, as its block and the number of instructions before it.
    let mut uses: SecondaryMap<Reg, Vec<(Block, usize)>> = SecondaryMap::new();
    for (block, data) in function.blocks.iter() {
        let of_insts = data.insts.iter().map(|inst| &inst.args[..]);
        for (index, args) in of_insts.chain([data.exit.args()]).enumerate() {
            for reg in args.iter().filter_map(|arg| arg.reg()) {
                if members.contains(&reg) {
                    uses[reg].push((block, index));
                }
            }
        }
    }
    let predecessors: Graph = function.graph().reversed();
    let all = function.blocks.values().flat_map(defined);
    all.filter(|&reg| !arrives_safely(function, &predecessors, reg, uses[reg].clone()))
        .collect()
}

/// Walks back from the uses of `reg` to its definition.
fn arrives_safely(
    function: &Function,
    predecessors: &Graph,
    reg: Reg,
    mut waiting: Vec<(Block, usize)>,
) -> bool {
    let mut room = FOLLOWED + 2 * PASSED * waiting.len();
    let mut seen: FxHashSet<usize> = FxHashSet::default();
    'uses: while let Some((block, end)) = waiting.pop() {
        let data = &function.blocks[block];
        for inst in data.insts[..end].iter().rev() {
            if inst.results.contains(&reg) {
                continue 'uses;
            }
            room = room.saturating_sub(1);
            if room == 0 || disturbs(inst) {
                return false;
            }
        }
        if data.params.contains(&reg) {
            continue;
        }
        for before in predecessors.successors(block.index()) {
            room = room.saturating_sub(1);
            if room == 0 {
                return false;
            }
            if seen.insert(before) {
                let before = Block::new(before);
                waiting.push((before, function.blocks[before].insts.len()));
            }
        }
    }
    true
}

fn rewrite(function: &mut Function, passed: &FxHashSet<Reg>) {
    let is_passed = |arg: &Arg| arg.reg().is_some_and(|reg| passed.contains(&reg));
    for &reg in passed {
        function.regs[reg].role = Role::Number;
    }
    function.is_passed_data = function.params().iter().any(|&reg| passed.contains(&reg));
    for block in function.blocks.values_mut() {
        for inst in &mut block.insts {
            match &mut inst.action {
                Action::Make(_, home) if passed.contains(&inst.results[0]) => *home = Home::Passed,
                Action::Field(field) if is_passed(&inst.args[0]) => field.home = Home::Passed,
                _ => {}
            }
        }
        if let Exit::Match(arg, choice) = &mut block.exit
            && is_passed(arg)
        {
            choice.subject = Subject::Data {
                atoms: Among::Many,
                blocks: Among::None,
            };
        }
    }
}

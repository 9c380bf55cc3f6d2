//! One function's term. A phi node is a `λ`, and a branch to its block pushes and forces.

use super::Lifter;
use super::shape::Shape;
use super::stuck::stuck_for;
use crate::deep::deep;
use crate::prim::{Op, Operation, Stuck};
use crate::ssa::{
    Action, Arg, Block, BlockData, Callee, Case, Cases, Caught, Exit, Func, Function, Inst, Reg,
    Runtime,
};
use crate::term::{Arm, Binders, Catches, Comp, Handler, Node, Pattern, Value, Var};
use cranelift_entity::SecondaryMap;

struct Scope<'a, 'b> {
    lifter: &'a mut Lifter<'b>,
    function: &'b Function,
    captured: &'a [Value],
    shape: Shape,
    values: SecondaryMap<Reg, Option<Value>>,
    uses: SecondaryMap<Reg, u32>,
    labels: SecondaryMap<Block, Option<Var>>,
}

/// A form that lacks only what follows it.
enum Link {
    To(Node, Var),
    Push(Value),
    Pop(Var),
}

/// All its instructions but a call that has a handler, which goes with the exit.
fn unguarded(block: &BlockData) -> &[Inst] {
    let is_guarded = matches!(block.exit, Exit::Try(..));
    &block.insts[..block.insts.len() - usize::from(is_guarded)]
}

impl Lifter<'_> {
    /// The parameters and the body of a function, given the values that it captured.
    pub(super) fn function(&mut self, func: Func, captured: &[Value]) -> (Vec<Var>, Node) {
        let function = &self.functions[func];
        let mut uses: SecondaryMap<Reg, u32> = SecondaryMap::new();
        let captures = function
            .insts()
            .filter(|inst| matches!(inst.action, Action::Close(_)))
            .flat_map(|inst| inst.args.iter().copied());
        for reg in function.args().chain(captures).filter_map(Arg::reg) {
            uses[reg] += 1;
        }
        let mut scope = Scope {
            lifter: self,
            function,
            captured,
            shape: Shape::of(function),
            values: SecondaryMap::new(),
            uses,
            labels: SecondaryMap::new(),
        };
        let params = scope.params(Block::ENTRY);
        (params, scope.block(Block::ENTRY))
    }
}

impl Scope<'_, '_> {
    fn add(&mut self, comp: Comp) -> Node {
        self.lifter.add(comp)
    }

    fn bind(&mut self, reg: Reg) -> Var {
        let var = match (self.function.regs[reg].name, self.uses[reg]) {
            (None, 0) => self.lifter.binder(None, "_"),
            (None, _) => self.lifter.binder(None, &format!("t{}", reg.as_u32())),
            (name, _) => self.lifter.binder(name, ""),
        };
        self.values[reg] = Some(Value::Var(var));
        var
    }

    fn params(&mut self, block: Block) -> Vec<Var> {
        let mut vars = Vec::new();
        for &param in &self.function.blocks[block].params {
            vars.push(self.bind(param));
        }
        vars
    }

    fn value(&mut self, arg: Arg) -> Value {
        match arg {
            Arg::Reg(reg) => self.values[reg].expect("a definition dominates its uses"),
            Arg::Int(number) => Value::Int(number),
            Arg::Address(symbol) => Value::Address(symbol),
            Arg::Closed(func) => self.lifter.closure(func, &[]),
        }
    }

    fn all(&mut self, args: &[Arg]) -> Vec<Value> {
        let mut values = Vec::with_capacity(args.len());
        for &arg in args {
            values.push(self.value(arg));
        }
        values
    }

    fn force(&mut self, thunk: Value, args: &[Arg]) -> Node {
        let args = self.all(args);
        let force = self.add(Comp::Force(thunk));
        self.lifter.term.pushing(args, force)
    }

    fn call(&mut self, callee: &Callee, args: &[Arg]) -> Node {
        let (thunk, args) = match *callee {
            Callee::Code(func) => (self.lifter.closure(func, &[]), args),
            Callee::Thunk { .. } => (self.value(args[0]), &args[1..]),
        };
        self.force(thunk, args)
    }

    fn produce(&mut self, arg: Arg) -> Node {
        let value = self.value(arg);
        self.add(Comp::Prd(value))
    }

    fn link(&mut self, inst: &Inst) -> Option<Link> {
        let comp = match &inst.action {
            Action::Op(operation) => Comp::Op(operation.clone(), self.all(&inst.args).into()),
            Action::Select => Comp::If0(
                self.value(inst.args[0]),
                self.produce(inst.args[1]),
                self.produce(inst.args[2]),
            ),
            Action::Call(callee) => {
                let call = self.call(callee, &inst.args);
                return Some(Link::To(call, self.bind(inst.results[0])));
            }
            &Action::Close(func) => {
                let captured = self.all(&inst.args);
                let closure = self.lifter.closure(func, &captured);
                self.made(inst.results[0], closure, "thunk_")?
            }
            &Action::Make(shape, _) => {
                let fields = self.all(&inst.args);
                let parts = Comp::Data(self.lifter.shapes[shape].constructor, fields.into());
                let data = Value::Data(self.add(parts));
                self.made(inst.results[0], data, "data")?
            }
            // `handler` and `arm` have bound the first two.
            Action::Caught(_) | Action::Field(_) | Action::Show(_) => return None,
            Action::Runtime(Runtime::Push) => return Some(Link::Push(self.value(inst.args[0]))),
            Action::Runtime(Runtime::Pop) => return Some(Link::Pop(self.bind(inst.results[0]))),
            Action::Runtime(_) => {
                let index = inst.args[0].int();
                let captured = index.and_then(|index| self.captured.get(index as usize).copied());
                self.values[inst.results[0]] = Some(captured.unwrap_or(Value::Int(0)));
                return None;
            }
        };
        Some(Link::To(self.add(comp), self.bind(inst.results[0])))
    }

    /// What produces a new value, unless that can stand where it is used. `hint` is the name that
    /// the exporter gives one that has none.
    fn made(&mut self, result: Reg, value: Value, hint: &str) -> Option<Comp> {
        let name = self.function.regs[result].name;
        let is_unnamed = name.is_none_or(|name| self.lifter.term.text(name) == hint);
        if self.uses[result] == 1 && is_unnamed {
            self.values[result] = Some(value);
            return None;
        }
        Some(Comp::Prd(value))
    }

    /// The term for a block and all that it dominates.
    fn block(&mut self, mut block: Block) -> Node {
        let function = self.function;
        let mut links: Vec<Link> = Vec::new();
        let mut last = loop {
            for inst in unguarded(&function.blocks[block]) {
                links.extend(self.link(inst));
            }
            match self.shape.joins[block][..] {
                [join] if self.shape.sequenced[join] => {
                    let branch = deep(|| self.exit(block));
                    let result = match self.params(join).pop() {
                        Some(param) => param,
                        None => self.lifter.binder(None, "_"),
                    };
                    links.push(Link::To(branch, result));
                    block = join;
                }
                [] => break deep(|| self.exit(block)),
                _ => break deep(|| self.letrec(block)),
            }
        };
        if let Some(&Link::To(first, _)) = links.last()
            && self.ends_in_trap(block, first)
        {
            links.pop();
            last = first;
        }
        if let Some(&Link::To(first, var)) = links.last()
            && matches!(self.lifter.term[last], Comp::Prd(value) if value == Value::Var(var))
            && self.may_come_last(block, first)
        {
            links.pop();
            last = first;
        }
        for link in links.into_iter().rev() {
            last = self.add(match link {
                Link::To(first, var) => Comp::To(first, var, last),
                Link::Push(value) => Comp::Push(value, last),
                Link::Pop(var) => Comp::Pop(var, last),
            });
        }
        last
    }

    /// Nothing need follow a trap or a throw.
    fn ends_in_trap(&self, block: Block, node: Node) -> bool {
        let Comp::Op(Operation::Prim(prim), _) = &self.lifter.term[node] else {
            return false;
        };
        matches!(prim.op, Op::Trap | Op::UbsanTrap | Op::Raise | Op::Resume)
            && matches!(self.function.blocks[block].exit, Exit::Never)
    }

    /// `M to x in prd x` is `M`, unless `M` is a call that could then pop what waits below.
    fn may_come_last(&self, block: Block, node: Node) -> bool {
        self.lifter.settled
            || !matches!(self.function.blocks[block].exit, Exit::Return(_))
            || matches!(self.lifter.term[node], Comp::Op(..) | Comp::Prd(_))
    }

    /// Siblings share one `letrec`, which is why an irreducible graph needs no copying.
    fn letrec(&mut self, block: Block) -> Node {
        let joins = self.shape.joins[block].clone();
        let mut names: Vec<Var> = Vec::with_capacity(joins.len());
        for &join in &joins {
            let name = self.lifter.binder(self.function.blocks[join].name, "join");
            self.labels[join] = Some(name);
            names.push(name);
        }
        let mut definitions: Vec<(Var, Node)> = Vec::with_capacity(joins.len());
        for (join, name) in joins.into_iter().zip(names) {
            let params = self.params(join);
            let body = self.block(join);
            definitions.push((name, self.lifter.term.popping(&params, body)));
        }
        let body = self.exit(block);
        self.add(Comp::Letrec(definitions, body))
    }

    fn exit(&mut self, block: Block) -> Node {
        match &self.function.blocks[block].exit {
            Exit::Jump(target, args) => match self.labels[*target] {
                Some(label) => self.force(Value::Var(label), args),
                None => self.produce(args.first().copied().unwrap_or(Arg::Int(0))),
            },
            &Exit::If0(test, zero, other) => {
                let comp = Comp::If0(self.value(test), self.block(zero), self.block(other));
                self.add(comp)
            }
            Exit::Match(subject, choice) => self.matching(*subject, choice),
            Exit::Try(next, pad, catches) => {
                let call = self.function.blocks[block].insts.last();
                let Some(Link::To(first, var)) = call.and_then(|call| self.link(call)) else {
                    unreachable!("the block ends with its call");
                };
                let handler = self.handler(*pad, catches);
                let comp = Comp::Try(first, var, self.block(*next), Box::new(handler));
                self.add(comp)
            }
            &Exit::Return(result) => self.produce(result),
            Exit::Tail(callee, args) => self.call(callee, args),
            &Exit::Stuck(stuck, _) => stuck_for(&mut self.lifter.term, stuck),
            Exit::Never => stuck_for(&mut self.lifter.term, Stuck::ForceNumber),
        }
    }

    fn handler(&mut self, pad: Block, catches: &Catches) -> Handler {
        let mut binders = Binders::new();
        for &word in Caught::by(catches) {
            let mut insts = self.function.blocks[pad].insts.iter();
            let taker =
                insts.find(|inst| matches!(inst.action, Action::Caught(own) if own == word));
            binders.push(match taker {
                Some(inst) => self.bind(inst.results[0]),
                None => self.lifter.binder(None, "_"),
            });
        }
        Handler {
            catches: catches.clone(),
            binders,
            body: self.block(pad),
        }
    }

    /// An arm that is only stuck for want of one is left out.
    fn matching(&mut self, subject: Arg, choice: &Cases) -> Node {
        let value = self.value(subject);
        let mut arms: Vec<Arm> = Vec::new();
        for &(case, block) in &choice.cases {
            let pattern = match case {
                Case::Int(number) => Pattern::Int(number),
                Case::Data(shape) => Pattern::Data(self.lifter.shapes[shape].constructor),
            };
            arms.push(self.arm(pattern, block));
        }
        let rest = &self.function.blocks[choice.otherwise];
        let is_missing = matches!(rest.exit, Exit::Never | Exit::Stuck(Stuck::NoArm, _));
        if !is_missing || !rest.insts.is_empty() || arms.is_empty() {
            arms.push(self.arm(Pattern::Any, choice.otherwise));
        }
        self.add(Comp::Match(value, arms))
    }

    fn arm(&mut self, pattern: Pattern, block: Block) -> Arm {
        let count = match pattern {
            Pattern::Data(constructor) => constructor.fields as usize,
            Pattern::Int(_) | Pattern::Any => 0,
        };
        let mut read: Vec<Option<Var>> = vec![None; count];
        for inst in &self.function.blocks[block].insts {
            if let Action::Field(field) = inst.action {
                let var =
                    *read[field.index as usize].get_or_insert_with(|| self.bind(inst.results[0]));
                self.values[inst.results[0]] = Some(Value::Var(var));
            }
        }
        let binder = |var: Option<Var>| var.unwrap_or_else(|| self.lifter.binder(None, "_"));
        Arm {
            pattern,
            binders: read.into_iter().map(binder).collect(),
            body: self.block(block),
            at: 0,
        }
    }
}

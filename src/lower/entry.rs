//! The ways into a code: as a function that is called by name, as a closure, or by a jump.

use super::facts::Rep;
use super::state::{Lowering, STACKED, Start};
use crate::cfg::Label;
use crate::ssa::{Arg, Args, Block, Callee, Exit, Origin, Role, Runtime};

/// What a code is given.
pub struct Arguments {
    /// For a code that varies, the count of those that wait below the parameters.
    pub count: Option<Arg>,
    pub params: Vec<Arg>,
}

impl Lowering<'_> {
    /// Gives `block` a parameter for each of the code's.
    fn params(&mut self, block: Block, label: Label) -> Vec<Arg> {
        let plan = self.plan;
        let mut params = Vec::new();
        for (index, &slot) in plan.flow.codes[label].params.iter().enumerate() {
            let pop = plan.eager_pop(label, index);
            let binding = pop.and_then(|point| plan.cfg.instrs[point].binding());
            let name = binding.and_then(|(binder, _)| self.name(binder));
            params.push(self.function.param(block, name, plan.flow.rep(slot).role()));
        }
        params
    }

    pub fn direct_entry(&mut self, label: Label) -> Exit {
        let plan = self.plan;
        let mut count: Option<Arg> = None;
        if plan.flow.codes[label].varies {
            count = Some(self.first_count(label));
        }
        for &var in &plan.captures[label] {
            let role = plan.flow.rep_of(var).role();
            let value = self.function.param(Block::ENTRY, self.name(var), role);
            self.bind(var, value, Origin::Arrives);
        }
        let params = self.params(Block::ENTRY, label);
        self.enter(label, Arguments { count, params })
    }

    /// The term counts its command line. Any other code is passed its count.
    fn first_count(&mut self, label: Label) -> Arg {
        let flow = &self.plan.flow;
        match (label, flow.rep(flow.stack)) {
            (Label::ROOT, Rep::Number) => self.runtime(Runtime::Arguments, Role::Waiting, &[]),
            (Label::ROOT, _) => self.runtime(Runtime::BoxedArguments, Role::Waiting, &[]),
            _ => self.function.param(Block::ENTRY, None, Role::Waiting),
        }
    }

    pub fn closure_entry(&mut self, label: Label, class: usize) -> Exit {
        let plan = self.plan;
        let class = plan.classes[class];
        let closure = self.function.param(Block::ENTRY, None, Role::Closure);
        let mut given = None;
        if class.counted {
            given = Some(self.function.param(Block::ENTRY, None, Role::Waiting));
        }
        let params = self.params(Block::ENTRY, label);
        let arguments = match given {
            Some(given) if plan.flow.codes[label].varies => {
                self.adapt(label, given, params, class.arguments)
            }
            _ => Arguments {
                count: None,
                params,
            },
        };
        for (index, &var) in (0..).zip(&plan.captures[label]) {
            let role = plan.flow.rep_of(var).role();
            let value = self.runtime(Runtime::Captured, role, &[closure, Arg::Int(index)]);
            self.function.christen(value, self.name(var));
            self.bind(var, value, Origin::Arrives);
        }
        match plan.entries[label].direct {
            Some(direct) => Exit::Tail(Callee::Code(direct), self.direct_args(label, arguments)),
            None => self.enter(label, arguments),
        }
    }

    /// When a call passes too few or too many arguments, moves them through the argument stack.
    /// `given` is the call's count, and no call passes more than `most`.
    fn adapt(&mut self, label: Label, given: Arg, params: Vec<Arg>, most: usize) -> Arguments {
        let plan = self.plan;
        let wanted = params.len() as i64;
        let mut spill = vec![given];
        spill.extend(&params);
        for _ in params.len()..most {
            spill.push(self.function.param(Block::ENTRY, None, Role::Spare));
        }
        let fits = self.runtime(Runtime::Fits, Role::Number, &[given, Arg::Int(wanted)]);
        let slow = self.function.block(None);
        let quick = self.function.block(None);
        let body = self.function.block(None);
        self.end(Exit::If0(fits, slow, quick));

        self.block = quick;
        let mut args = vec![self.offset(given, -wanted)];
        args.extend(params);
        self.end(Exit::Jump(body, args));

        self.block = slow;
        let spilled = self.runtime(Runtime::Spill, Role::Waiting, &spill);
        let mut args = vec![self.offset(spilled, -wanted * STACKED)];
        for (index, &slot) in plan.flow.codes[label].params.iter().enumerate() {
            if let Some(pop) = plan.eager_pop(label, index) {
                self.at = plan.place(pop);
            }
            let count = self.offset(spilled, -(index as i64) * STACKED);
            args.push(self.runtime(Runtime::Pop, plan.flow.rep(slot).role(), &[count]));
        }
        self.end(Exit::Jump(body, args));

        self.block = body;
        Arguments {
            count: Some(self.function.param(body, None, Role::Waiting)),
            params: self.params(body, label),
        }
    }

    /// What a call by name passes: the count, what the code captures, and its parameters.
    pub fn direct_args(&self, label: Label, arguments: Arguments) -> Args {
        let mut args = Args::new();
        args.extend(arguments.count);
        args.extend(self.captured(label));
        args.extend(arguments.params);
        args
    }

    /// A jump to the first block of a code.
    pub fn enter(&mut self, label: Label, arguments: Arguments) -> Exit {
        let block = match &self.starts[label] {
            Some(start) => start.block,
            None => self.open(label, &arguments),
        };
        let mut args: Vec<Arg> = Vec::new();
        args.extend(arguments.count);
        args.extend(arguments.params);
        Exit::Jump(block, args)
    }

    /// Makes the first block of a code, for the first jump to it.
    fn open(&mut self, label: Label, arguments: &Arguments) -> Block {
        let code = &self.plan.cfg.codes[label];
        let name = code.definition.and_then(|var| self.name(var));
        let block = self.function.block(name);
        let mut count = None;
        if arguments.count.is_some() {
            count = Some(self.function.param(block, None, Role::Waiting));
        }
        let params = self.params(block, label);
        self.starts[label] = Some(Start {
            block,
            params,
            count,
        });
        self.defer(block, code.entry());
        block
    }
}

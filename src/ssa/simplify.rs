//! Clean-ups that change no behaviour and copy no code.

use super::{Arg, Block, BlockData, Exit, Function, Inst, Reg};
use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;

type Aliases = SecondaryMap<Reg, Option<Arg>>;

fn resolve(aliases: &mut Aliases, start: Arg) -> Arg {
    let mut end = start;
    while let Some(next) = end.reg().and_then(|reg| aliases[reg]) {
        end = next;
    }
    let mut arg = start;
    while let Some(reg) = arg.reg().filter(|_| arg != end) {
        arg = aliases[reg].replace(end).unwrap_or(end);
    }
    end
}

/// What becomes of a block's parameter that nothing needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Params {
    Kept,
    Removed,
}

/// The one value that arrives at `param`, apart from itself.
fn only_value(aliases: &mut Aliases, param: Reg, arriving: &[Arg]) -> Option<Arg> {
    let mut only: Option<Arg> = None;
    for &arg in arriving {
        let arg = resolve(aliases, arg);
        if arg != Arg::Reg(param) && *only.get_or_insert(arg) != arg {
            return None;
        }
    }
    only
}

impl Function {
    fn substitute(&mut self, aliases: &mut Aliases) {
        for block in self.blocks.values_mut() {
            let of_insts = block.insts.iter_mut().flat_map(|inst| &mut inst.args[..]);
            for arg in of_insts.chain(block.exit.args_mut()) {
                *arg = resolve(aliases, *arg);
            }
        }
    }

    /// Empties the blocks that cannot run, and joins each block to its one jumping predecessor.
    pub fn merge_blocks(&mut self) {
        let order = self.order();
        let reached = self.graph().reached([0]);
        for (block, reached) in self.blocks.values_mut().zip(reached) {
            if !reached {
                *block = BlockData::default();
            }
        }
        let arrivals = self.arrivals();
        let mut aliases = Aliases::new();
        for block in order {
            while let Exit::Jump(next, _) = self.blocks[block].exit
                && arrivals[next] == 1
            {
                let joined = std::mem::take(&mut self.blocks[next]);
                let data = &mut self.blocks[block];
                if data.insts.is_empty() && data.params.is_empty() {
                    data.name = data.name.or(joined.name);
                }
                data.insts.extend(joined.insts);
                data.at = joined.at;
                let jump = std::mem::replace(&mut data.exit, joined.exit);
                for (param, &arg) in joined.params.into_iter().zip(jump.args()) {
                    let arg = resolve(&mut aliases, arg);
                    aliases[param] = Some(arg);
                    self.christen(arg, self.regs[param].name);
                }
            }
        }
        self.substitute(&mut aliases);
    }

    /// The values that jumps give to each block parameter.
    pub fn incoming(&self) -> SecondaryMap<Reg, SmallVec<[Arg; 2]>> {
        let mut incoming: SecondaryMap<Reg, SmallVec<[Arg; 2]>> = SecondaryMap::new();
        for block in self.blocks.values() {
            if let Exit::Jump(target, args) = &block.exit {
                for (&param, &arg) in self.blocks[*target].params.iter().zip(args) {
                    incoming[param].push(arg);
                }
            }
        }
        incoming
    }

    fn retain_params(&mut self, keep: impl Fn(Reg) -> bool) {
        for block in self.blocks.keys() {
            if let Exit::Jump(target, args) = &self.blocks[block].exit {
                let kept = self.blocks[*target]
                    .params
                    .iter()
                    .zip(args)
                    .filter(|(param, _)| keep(**param))
                    .map(|(_, &arg)| arg);
                self.blocks[block].exit = Exit::Jump(*target, kept.collect());
            }
        }
        for block in self.blocks.values_mut().skip(1) {
            block.params.retain(|&param| keep(param));
        }
    }

    /// Removes those `candidate` block parameters that can only ever have one value.
    pub fn remove_constant_params(&mut self, candidate: impl Fn(Reg) -> bool) {
        let incoming = self.incoming();
        let mut aliases = Aliases::new();
        let mut waiting: Vec<Reg> = Vec::new();
        for &block in &self.order()[1..] {
            waiting.extend(&self.blocks[block].params);
        }
        waiting.retain(|&param| candidate(param));
        waiting.reverse();
        let mut users: SecondaryMap<Reg, Vec<Reg>> = SecondaryMap::new();
        for &param in &waiting {
            for reg in incoming[param].iter().filter_map(|arg| arg.reg()) {
                users[reg].push(param);
            }
        }
        let mut queued: SecondaryMap<Reg, bool> = SecondaryMap::with_default(true);
        while let Some(param) = waiting.pop() {
            queued[param] = false;
            let Some(only) = only_value(&mut aliases, param, &incoming[param]) else {
                continue;
            };
            if aliases[param].is_some() {
                continue;
            }
            aliases[param] = Some(only);
            let mut moved = std::mem::take(&mut users[param]);
            moved.retain(|&user| aliases[user].is_none());
            for &user in &moved {
                if !queued[user] {
                    queued[user] = true;
                    waiting.push(user);
                }
            }
            if let Some(reg) = only.reg() {
                users[reg].append(&mut moved);
            }
        }
        self.retain_params(|param| aliases[param].is_none());
        self.substitute(&mut aliases);
    }

    /// Removes the `removable` instructions and the block parameters that nothing needs.
    pub fn remove_unused(&mut self, removable: impl Fn(&Inst) -> bool, params: Params) {
        let mut sources = self.incoming();
        let mut waiting: Vec<Arg> = Vec::new();
        for (block, data) in self.blocks.iter() {
            for inst in &data.insts {
                if removable(inst) {
                    for &result in &inst.results {
                        sources[result] = inst.args.clone();
                    }
                } else {
                    waiting.extend(&inst.args);
                }
            }
            if params == Params::Kept || block == Block::ENTRY {
                waiting.extend(data.params.iter().copied().map(Arg::Reg));
            }
            if !matches!(data.exit, Exit::Jump(..)) {
                waiting.extend(data.exit.args());
            }
        }
        let mut needed: SecondaryMap<Reg, bool> = SecondaryMap::new();
        while let Some(arg) = waiting.pop() {
            if let Some(reg) = arg.reg()
                && !needed[reg]
            {
                needed[reg] = true;
                waiting.extend(&sources[reg]);
            }
        }
        self.retain_params(|param| needed[param]);
        let is_used = |inst: &Inst| inst.results.iter().any(|&result| needed[result]);
        for block in self.blocks.values_mut() {
            block.insts.retain(|inst| !removable(inst) || is_used(inst));
        }
    }
}

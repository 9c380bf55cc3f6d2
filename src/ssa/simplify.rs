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

impl Function {
    fn substitute(&mut self, aliases: &mut Aliases) {
        for block in self.blocks.values_mut() {
            let args = block
                .insts
                .iter_mut()
                .flat_map(|inst| &mut inst.args[..])
                .chain(block.exit.args_mut());
            args.for_each(|arg| *arg = resolve(aliases, *arg));
        }
    }

    /// Empties the blocks that cannot run, and joins each block to its one jumping predecessor.
    pub fn merge_blocks(&mut self) {
        let (order, reached) = (self.order(), self.graph().reached([0]));
        self.blocks
            .values_mut()
            .zip(reached)
            .filter(|(_, reached)| !reached)
            .for_each(|(block, _)| *block = BlockData::default());
        let (arrivals, mut aliases) = (self.arrivals(), Aliases::new());
        for block in order {
            while let Exit::Jump(next, _) = self.blocks[block].exit
                && arrivals[next] == 1
            {
                let BlockData {
                    name,
                    params,
                    insts,
                    exit,
                } = std::mem::take(&mut self.blocks[next]);
                let data = &mut self.blocks[block];
                data.name = data
                    .name
                    .or(name.filter(|_| data.insts.is_empty() && data.params.is_empty()));
                data.insts.extend(insts);
                for (param, &arg) in params
                    .into_iter()
                    .zip(std::mem::replace(&mut data.exit, exit).args())
                {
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
                self.blocks[*target]
                    .params
                    .iter()
                    .zip(args)
                    .for_each(|(&param, &arg)| incoming[param].push(arg));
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
        self.blocks
            .values_mut()
            .skip(1)
            .for_each(|block| block.params.retain(|&param| keep(param)));
    }

    /// Removes those `candidate` block parameters that can only ever have one value.
    pub fn remove_constant_params(&mut self, candidate: impl Fn(Reg) -> bool) {
        let (incoming, mut aliases) = (self.incoming(), Aliases::new());
        let mut waiting: Vec<Reg> = self
            .order()
            .into_iter()
            .skip(1)
            .flat_map(|block| self.blocks[block].params.clone())
            .filter(|&param| candidate(param))
            .collect();
        waiting.reverse();
        let mut users: SecondaryMap<Reg, Vec<Reg>> = SecondaryMap::new();
        for &param in &waiting {
            incoming[param]
                .iter()
                .filter_map(|arg| arg.reg())
                .for_each(|reg| users[reg].push(param));
        }
        let mut queued: SecondaryMap<Reg, bool> = SecondaryMap::with_default(true);
        while let Some(param) = waiting.pop() {
            queued[param] = false;
            let mut others = incoming[param]
                .iter()
                .map(|&arg| resolve(&mut aliases, arg))
                .filter(|&arg| arg != Arg::Reg(param));
            if let Some(only) = others
                .next()
                .filter(|&first| others.all(|arg| arg == first))
                .filter(|_| aliases[param].is_none())
            {
                aliases[param] = Some(only);
                let mut moved = std::mem::take(&mut users[param]);
                moved.retain(|&user| aliases[user].is_none());
                waiting.extend(
                    moved
                        .iter()
                        .filter(|&&user| !std::mem::replace(&mut queued[user], true)),
                );
                only.reg()
                    .into_iter()
                    .for_each(|reg| users[reg].append(&mut moved));
            }
        }
        self.retain_params(|param| aliases[param].is_none());
        self.substitute(&mut aliases);
    }

    /// Removes the `removable` instructions and the block parameters that nothing needs.
    pub fn remove_unused(&mut self, removable: impl Fn(&Inst) -> bool, keep_params: bool) {
        let mut sources = self.incoming();
        let mut waiting: Vec<Arg> = Vec::new();
        for (block, data) in self.blocks.iter() {
            for inst in &data.insts {
                if removable(inst) {
                    inst.results
                        .iter()
                        .for_each(|&result| sources[result] = inst.args.clone())
                } else {
                    waiting.extend(&inst.args)
                }
            }
            if keep_params || block == Block::ENTRY {
                waiting.extend(data.params.iter().copied().map(Arg::Reg));
            }
            if !matches!(data.exit, Exit::Jump(..)) {
                waiting.extend(data.exit.args());
            }
        }
        let mut needed: SecondaryMap<Reg, bool> = SecondaryMap::new();
        while let Some(arg) = waiting.pop() {
            if let Some(reg) = arg
                .reg()
                .filter(|&reg| !std::mem::replace(&mut needed[reg], true))
            {
                waiting.extend(&sources[reg]);
            }
        }
        self.retain_params(|param| needed[param]);
        self.blocks.values_mut().for_each(|block| {
            block.insts.retain(|inst| {
                !removable(inst) || inst.results.iter().any(|&result| needed[result])
            })
        });
    }
}

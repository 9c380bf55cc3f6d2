//! Roots for a function with very many live closures: each register has a slot of its own.
//!
//! A value is saved when it is made and restored at each use, so the code stays linear. The price
//! is that it stays alive until the function returns or makes the next value for that slot.

use super::{Convention, call, traced};
use crate::ssa::{Arg, Block, Exit, Function, Inst, Reg, Role, Runtime};
use rustc_hash::FxHashMap;

pub fn save_roots(function: &mut Function, convention: &Convention) {
    let slots: FxHashMap<Reg, i64> =
        function.regs.keys().filter_map(|reg| traced(function, Arg::Reg(reg))).zip(0..).collect();
    let above = call(Runtime::Above, &[], &[Arg::Int(slots.len() as i64)]);
    let saves = |regs: &[Reg]| -> Vec<Inst> {
        regs.iter()
            .filter_map(|&reg| {
                Some(call(Runtime::Save, &[], &[Arg::Int(*slots.get(&reg)?), Arg::Reg(reg)]))
            })
            .collect()
    };
    for block in function.order() {
        let mut data = std::mem::take(&mut function.blocks[block]);
        let cleared = (0..slots.len() as i64)
            .take_while(|_| block == Block::ENTRY)
            .map(|slot| call(Runtime::Save, &[], &[Arg::Int(slot), Arg::Int(0)]));
        let mut out: Vec<Inst> = cleared.chain(saves(&data.params)).collect();
        let mut prepare = |out: &mut Vec<Inst>, words: Option<usize>, args: &mut [Arg]| {
            if words > Some(0) {
                out.extend([above.clone(), call(Runtime::Poll, &[], &[])]);
            }
            for arg in args {
                if let Some((stale, &slot)) =
                    arg.reg().and_then(|reg| Some((reg, slots.get(&reg)?)))
                {
                    let fresh = function.reg(function.regs[stale].name, Role::Traced);
                    out.push(call(Runtime::Restore, &[fresh], &[Arg::Int(slot), *arg]));
                    *arg = Arg::Reg(fresh);
                }
            }
        };
        for mut inst in std::mem::take(&mut data.insts) {
            let (words, saved) = (convention.allocated(&inst), saves(&inst.results));
            prepare(&mut out, words, &mut inst.args);
            out.extend(
                words.is_none().then(|| above.clone()).into_iter().chain([inst]).chain(saved),
            );
        }
        let words = if let Exit::Tail(callee, _) = &data.exit {
            convention.allocated_by(callee)
        } else {
            None
        };
        prepare(&mut out, words, data.exit.args_mut());
        data.insts = out;
        function.blocks[block] = data;
    }
}

//! One of the two terms, with what is live at each of its points.

use crate::cfg::{Cfg, Label, Operand, Point, compile};
use crate::term::{Term, Var};
use cranelift_entity::SecondaryMap;
use indexmap::IndexSet;
use std::collections::BTreeSet;

/// How many variables may be live, summed over all points.
const LIVE_LIMIT: usize = 4_000_000;

pub struct Side<'a> {
    pub term: &'a Term,
    pub cfg: Cfg,
    /// The variables that a run from each point can read, in order.
    pub live: SecondaryMap<Point, Vec<Var>>,
}

impl<'a> Side<'a> {
    pub fn new(term: &'a Term) -> Option<Side<'a>> {
        let mut side = Side {
            term,
            cfg: compile(term).ok()?,
            live: SecondaryMap::new(),
        };
        let mut namers: SecondaryMap<Label, Vec<Label>> = SecondaryMap::new();
        for (label, code) in side.cfg.codes.iter() {
            for point in code.points() {
                for operand in side.cfg.mentioned(point) {
                    if let Operand::Label(named) = operand {
                        namers[named].push(label);
                    }
                }
            }
        }
        let mut waiting: IndexSet<Label> = side.cfg.codes.keys().collect();
        let mut total = 0;
        while let Some(label) = waiting.pop() {
            let code = &side.cfg.codes[label];
            let before = side.live[code.entry()].len();
            for point in code.points().rev() {
                let instr = &side.cfg.instrs[point];
                let mut live: BTreeSet<Var> = instr
                    .successors()
                    .into_iter()
                    .flat_map(|next| side.live[next].iter().copied())
                    .collect();
                for next in instr.successors() {
                    for field in side.cfg.fields_at(next) {
                        live.remove(field);
                    }
                }
                if let Some((binder, _)) = instr.binding() {
                    live.remove(&binder);
                }
                for operand in side.cfg.mentioned(point) {
                    match operand {
                        Operand::Loc(var) => _ = live.insert(var),
                        Operand::Label(label) => {
                            live.extend(&side.live[side.cfg.codes[label].entry()])
                        }
                        _ => {}
                    }
                }
                total += live.len() + 1;
                if total > LIVE_LIMIT {
                    return None;
                }
                side.live[point] = live.into_iter().collect();
            }
            if side.live[code.entry()].len() != before {
                waiting.extend(&namers[label]);
            }
        }
        Some(side)
    }
}

//! What a flat closure must hold.

use super::{Cfg, Label, Operand, Point};
use crate::term::Var;
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

/// The variables that each unit needs from outside, in the order of their binders.
///
/// A unit is a code together with the codes that run in its frame. `points` gives each point
/// that can run, with its unit. A unit that names another needs what that one needs.
pub fn captures(
    cfg: &Cfg,
    points: impl Iterator<Item = (Label, Point)> + Clone,
) -> SecondaryMap<Label, Vec<Var>> {
    let mut home: SecondaryMap<Var, Option<Label>> = SecondaryMap::new();
    for (unit, point) in points.clone() {
        if let Some((binder, _)) = cfg.instrs[point].binding() {
            home[binder] = Some(unit);
        }
    }
    let mut namers: SecondaryMap<Label, Vec<Label>> = SecondaryMap::new();
    let mut waiting: Vec<(Label, Var)> = Vec::new();
    for (unit, point) in points {
        for operand in cfg.instrs[point].operands() {
            match operand {
                Operand::Loc(var) if home[var] != Some(unit) => waiting.push((unit, var)),
                Operand::Label(named) if namers[named].last() != Some(&unit) => {
                    namers[named].push(unit)
                }
                _ => {}
            }
        }
    }
    let mut captured: SecondaryMap<Label, Vec<Var>> = SecondaryMap::new();
    let mut seen = FxHashSet::default();
    while let Some((unit, var)) = waiting.pop() {
        if home[var] != Some(unit) && seen.insert((unit, var)) {
            captured[unit].push(var);
            waiting.extend(namers[unit].iter().map(|&namer| (namer, var)));
        }
    }
    captured.values_mut().for_each(|vars| vars.sort_unstable());
    captured
}

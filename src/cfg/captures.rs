//! What a flat closure must hold.

use super::{Cfg, Label, Operand, Point};
use crate::error::Result;
use crate::limit;
use crate::term::{Node, Term, Value, Var};
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

/// For each unit, variables in the order of their binders.
pub type Captures = SecondaryMap<Label, Vec<Var>>;

/// The variables that each unit needs from outside in order to run.
///
/// A unit is a code together with the codes that run in its frame. `points` gives each point
/// that can run, with its unit.
pub fn captures(
    term: &Term,
    cfg: &Cfg,
    points: impl Iterator<Item = (Label, Point)>,
) -> Result<Captures> {
    let mut mentions = Mentions::default();
    for (unit, point) in points {
        for binder in cfg.bound_at(point) {
            mentions.home[binder] = Some(unit);
        }
        for operand in cfg.mentioned(point) {
            mentions.add(unit, operand);
        }
    }
    mentions.solve(term, cfg)
}

/// The free variables of each code's term, even those in parts that cannot run.
pub fn free_variables(term: &Term, cfg: &Cfg) -> Result<Captures> {
    let mut starts: SecondaryMap<Node, Option<Label>> = SecondaryMap::new();
    let mut defined: SecondaryMap<Var, Option<Label>> = SecondaryMap::new();
    for (label, code) in cfg.codes.iter() {
        starts[code.node] = Some(label);
        if let Some(var) = code.definition {
            defined[var] = Some(label);
        }
    }
    let mut mentions = Mentions::default();
    let mut waiting: Vec<(Label, Node)> = cfg
        .codes
        .iter()
        .map(|(label, code)| (label, code.node))
        .collect();
    while let Some((label, node)) = waiting.pop() {
        for binder in term[node].binders() {
            mentions.home[binder] = Some(label);
        }
        for value in term[node].values() {
            if let Value::Var(var) = *value {
                let operand = defined[var].map_or(Operand::Loc(var), Operand::Label);
                mentions.add(label, operand);
            }
        }
        for child in term[node].children() {
            match starts[child] {
                Some(inner) => mentions.add(label, Operand::Label(inner)),
                None => waiting.push((label, child)),
            }
        }
        // A definition's thunk holds its whole `letrec`.
        let group: Vec<Label> = term
            .definitions(node)
            .iter()
            .filter_map(|&(var, _)| defined[var])
            .collect();
        for (&one, &next) in group.iter().zip(group.iter().cycle().skip(1)) {
            mentions.add(one, Operand::Label(next));
        }
    }
    mentions.solve(term, cfg)
}

#[derive(Default)]
struct Mentions {
    home: SecondaryMap<Var, Option<Label>>,
    namers: SecondaryMap<Label, Vec<Label>>,
    /// How often each unit is named. Each time, all that it captures is copied.
    counts: SecondaryMap<Label, usize>,
    uses: Vec<(Label, Var)>,
}

impl Mentions {
    fn add(&mut self, unit: Label, operand: Operand) {
        match operand {
            Operand::Loc(var) if self.home[var] != Some(unit) => self.uses.push((unit, var)),
            Operand::Label(named) => {
                self.counts[named] += 1;
                if self.namers[named].last() != Some(&unit) {
                    self.namers[named].push(unit);
                }
            }
            _ => {}
        }
    }

    /// A unit that names another needs what that one needs.
    fn solve(mut self, term: &Term, cfg: &Cfg) -> Result<Captures> {
        let repeats = limit::repeats()?;
        let mut room = term.node_count() + repeats;
        let mut captured = Captures::new();
        let mut seen: FxHashSet<(Label, Var)> = FxHashSet::default();
        while let Some((unit, var)) = self.uses.pop() {
            if self.home[var] == Some(unit) || !seen.insert((unit, var)) {
                continue;
            }
            let copies = self.counts[unit].max(1);
            if copies > room {
                let message = format!(
                    "the closures and calls capture more than the limit of {repeats} variables \
                     in all"
                );
                let hint = "a definition captures all that the definitions it names capture; \
                            hold the values in one thunk, or set CBPV_REPEATS to more millions";
                let at = term.at(cfg.codes[unit].node);
                return Err(term.refuse(at, message).hint(hint));
            }
            room -= copies;
            captured[unit].push(var);
            for &namer in &self.namers[unit] {
                self.uses.push((namer, var));
            }
        }
        for vars in captured.values_mut() {
            vars.sort_unstable();
        }
        Ok(captured)
    }
}

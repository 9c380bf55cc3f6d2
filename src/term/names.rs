//! The name under which each binder is printed: its own, unless that would capture.

use super::scope::{Event, Scopes};
use super::{Comp, Name, Node, Term, Value, Var};
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Names<'a> {
    term: &'a Term,
    renamed: FxHashMap<Var, String>,
    /// The last suffix tried for each spelling. Distinct spellings never give the same result.
    suffixes: FxHashMap<&'a str, usize>,
}

impl<'a> Names<'a> {
    pub(super) fn unchanged(term: &'a Term) -> Names<'a> {
        Names {
            term,
            renamed: FxHashMap::default(),
            suffixes: FxHashMap::default(),
        }
    }

    /// Renames just the binders that stand between a use and its own binder.
    pub fn scoped(term: &'a Term, root: Node) -> Names<'a> {
        let mut names = Names::unchanged(term);
        let mut visible: Vec<Vec<Var>> = vec![Vec::new(); term.names.len()];
        let mut scopes = Scopes::new(root);
        while let Some(event) = scopes.next(term) {
            match event {
                Event::Bind(var) if names.renamed.contains_key(&var) => {}
                Event::Bind(var) => visible[term.name(var).0 as usize].push(var),
                Event::Unbind(var) => {
                    _ = visible[term.name(var).0 as usize].pop_if(|top| *top == var)
                }
                Event::Visit(node) => names.uncover(&term[node], &mut visible),
            }
        }
        names
    }

    /// Renames the binders that hide one that `comp` uses. `visible` has those of each name.
    fn uncover(&mut self, comp: &Comp, visible: &mut [Vec<Var>]) {
        if let Comp::Letrec(definitions, _) = comp {
            self.separate(definitions.iter().map(|def| def.0), FxHashSet::default());
        }
        for value in comp.values() {
            let (name, wanted) = match *value {
                Value::Var(var) if !self.renamed.contains_key(&var) => {
                    (self.term.name(var), Some(var))
                }
                Value::Free(name, _) => (name, None),
                _ => continue,
            };
            let binders = &mut visible[name.0 as usize];
            while let Some(between) = binders.pop_if(|top| Some(*top) != wanted) {
                self.rename(between);
            }
        }
    }

    /// Gives all of `vars` different names, none a free variable's, for a text with no scopes.
    pub fn distinct(term: &'a Term, vars: impl Iterator<Item = Var>) -> Names<'a> {
        let mut names = Names::unchanged(term);
        let mut free: FxHashSet<Name> = FxHashSet::default();
        for value in term.walk(term.root).flat_map(|node| term[node].values()) {
            if let Value::Free(name, _) = *value {
                free.insert(name);
            }
        }
        names.separate(vars, free);
        names
    }

    /// Renames each of `vars` whose name is `taken`, or is that of an earlier one.
    fn separate(&mut self, vars: impl Iterator<Item = Var>, mut taken: FxHashSet<Name>) {
        for var in vars {
            if !taken.insert(self.term.name(var)) {
                self.rename(var);
            }
        }
    }

    fn rename(&mut self, var: Var) {
        let base = self.term.spelling(var);
        let suffix = self.suffixes.entry(base).or_insert(1);
        let fresh = loop {
            *suffix += 1;
            let candidate = format!("{base}_{suffix}");
            if !self.term.names.contains(candidate.as_str()) {
                break candidate;
            }
        };
        self.renamed.insert(var, fresh);
    }

    pub fn of(&self, var: Var) -> &str {
        self.renamed
            .get(&var)
            .map_or_else(|| self.term.spelling(var), String::as_str)
    }
}

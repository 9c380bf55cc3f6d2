//! Which variables a run can still read, so that a machine can let go of the others.
//!
//! The paper's environments keep all that is in scope. To trim them at each step would cost more
//! than the step, so the machines do it whenever their closures have doubled in size. Some
//! terms would still make that quadratic, so it stops when it has used up an allowance.

use super::paths::{Arg, Closure, Paths, Seq};
use super::value::{Reach, Val};
use super::weight::Chained;
use crate::term::{Node, Term, Value, Var};
use rpds::RedBlackTreeMap;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::rc::Rc;

pub type Vars = Rc<FxHashSet<Var>>;

pub struct Live<'a> {
    pub term: &'a Term,
    paths: &'a Paths,
    free: FxHashMap<Node, Vars>,
    inside: FxHashMap<Node, Vars>,
    at: FxHashMap<Node, Vars>,
    awaited: FxHashMap<Node, Vars>,
    /// The nodes and variables that have been looked at, and how many may be.
    work: u64,
    pub allowance: u64,
}

impl<'a> Live<'a> {
    pub fn new(term: &'a Term, paths: &'a Paths) -> Live<'a> {
        let empty = FxHashMap::default;
        Live {
            term,
            paths,
            free: empty(),
            inside: empty(),
            at: empty(),
            awaited: empty(),
            work: 0,
            allowance: 0,
        }
    }

    pub fn is_spent(&self) -> bool {
        self.work > self.allowance
    }

    fn free(&mut self, root: Node) -> Vars {
        if let Some(known) = self.free.get(&root) {
            return known.clone();
        }
        let term = self.term;
        let mut used: FxHashSet<Var> = FxHashSet::default();
        let mut bound: FxHashSet<Var> = FxHashSet::default();
        for node in term.walk(root) {
            self.work += 1;
            for value in term[node].values() {
                if let Value::Var(var) = *value {
                    used.insert(var);
                }
            }
            bound.extend(term[node].binders());
            bound.extend(term.definitions(node).iter().map(|definition| definition.0));
        }
        used.retain(|var| !bound.contains(var));
        let free = Rc::new(used);
        self.free.insert(root, free.clone());
        free
    }

    /// These variables, and those of the definitions that they name, and so on.
    fn reach(&mut self, mut waiting: Vec<Var>) -> Vars {
        let mut live = FxHashSet::default();
        while let Some(var) = waiting.pop() {
            self.work += 1;
            if live.insert(var)
                && let Some(definition) = self.paths.definitions[var]
            {
                waiting.extend(self.free(definition).iter());
            }
        }
        Rc::new(live)
    }

    /// What the computation at `node` can read.
    pub fn inside(&mut self, node: Node) -> Vars {
        if !self.inside.contains_key(&node) {
            let free = self.free(node).iter().copied().collect();
            let live = self.reach(free);
            self.inside.insert(node, live);
        }
        self.inside[&node].clone()
    }

    /// The free variables of what follows a `to`, and of its handler.
    fn free_after(&mut self, seq: Seq) -> Vec<Var> {
        let whole = &self.term[seq.path];
        let mut free: Vec<Var> = self.free(seq.next).iter().copied().collect();
        if let Some(handler) = whole.handler() {
            free.extend(self.free(handler.body).iter());
        }
        free.retain(|&var| whole.binders().all(|binder| binder != var));
        free
    }

    /// What a return frame that binds `binder` can read, by either of its ways on.
    pub fn awaited(&mut self, binder: Var) -> Vars {
        let seq = self.paths.sequences[binder].expect("a return frame is that of a `to`");
        let Some(handler) = self.term[seq.path].handler() else {
            return self.at(seq.next);
        };
        if !self.awaited.contains_key(&seq.path) {
            let both = &*self.at(seq.next) | &*self.at(handler.body);
            self.awaited.insert(seq.path, Rc::new(both));
        }
        self.awaited[&seq.path].clone()
    }

    /// What the computation at `path` and its argument frames can read.
    pub fn at(&mut self, path: Node) -> Vars {
        if !self.at.contains_key(&path) {
            let mut free: Vec<Var> = self.free(path).iter().copied().collect();
            for frame in &self.paths.aframes[path] {
                match *frame {
                    Arg::Arg(Value::Var(var)) => free.push(var),
                    Arg::Arg(Value::Thunk(inner) | Value::Data(inner)) => {
                        free.extend(self.free(inner).iter())
                    }
                    Arg::Arg(_) => {}
                    Arg::Seq(seq) => free.extend(self.free_after(seq)),
                }
            }
            // No environment over paths binds a definition.
            let mut live = Rc::unwrap_or_clone(self.reach(free));
            live.retain(|&var| self.paths.definitions[var].is_none());
            live.shrink_to_fit();
            self.at.insert(path, Rc::new(live));
        }
        self.at[&path].clone()
    }

    /// Whether each environment binds what its path and argument frames can still read, and so
    /// on in every closure that those or `values` hold.
    pub fn all_bound<'e>(
        &mut self,
        places: impl Iterator<Item = (Node, &'e Env<Closure>)>,
        values: impl Iterator<Item = &'e Val<Closure>>,
    ) -> bool {
        let mut places: Vec<(Node, Env<Closure>)> =
            places.map(|(path, env)| (path, env.clone())).collect();
        let mut values: Vec<Val<Closure>> = values.cloned().collect();
        let mut reach = Reach::new();
        loop {
            for value in values.drain(..) {
                reach.add(&value);
            }
            for closure in reach.closures.drain(..) {
                places.push((closure.path, closure.env()));
            }
            let Some((path, env)) = places.pop() else {
                return true;
            };
            for var in self.at(path).iter() {
                let Some(value) = env.get(var) else {
                    return false;
                };
                values.push(value.clone());
            }
        }
    }
}

type Env<C> = RedBlackTreeMap<Var, Val<C>>;

/// A closure that holds a whole environment.
pub trait Holder: Sized {
    fn reads(&self, live: &mut Live<'_>) -> Vars;
    fn held(&self) -> &RefCell<Chained<Env<Self>>>;
}

impl Holder for Closure {
    fn reads(&self, live: &mut Live<'_>) -> Vars {
        live.at(self.path)
    }

    fn held(&self) -> &RefCell<Chained<Env<Closure>>> {
        &self.env
    }
}

/// Trims some environments, and then those of all the closures that they still reach.
pub struct Trimmer<'l, 'a, C> {
    live: &'l mut Live<'a>,
    reach: Reach<C>,
}

impl<'l, 'a, C: Holder> Trimmer<'l, 'a, C> {
    pub fn new(live: &'l mut Live<'a>) -> Self {
        Trimmer {
            live,
            reach: Reach::new(),
        }
    }

    pub fn keep(&mut self, value: &Val<C>) {
        self.reach.add(value);
    }

    /// Leaves in `env` only the variables that are `read`, less the one about to be `bound`.
    pub fn trim(
        &mut self,
        env: &mut Env<C>,
        read: impl FnOnce(&mut Live<'a>) -> Vars,
        bound: Option<Var>,
    ) {
        if !self.live.is_spent() {
            let live = read(self.live);
            self.live.work += live.len() as u64;
            *env = self.trimmed(env, &live, bound);
        }
    }

    fn trimmed(&mut self, env: &Env<C>, live: &Vars, bound: Option<Var>) -> Env<C> {
        let kept: Vec<(Var, &Val<C>)> = live
            .iter()
            .filter(|&&var| Some(var) != bound)
            .filter_map(|var| Some((*var, env.get(var)?)))
            .collect();
        for (_, value) in &kept {
            self.keep(value);
        }
        // Environments share most of their trees. To take a few variables out keeps it so.
        if 2 * kept.len() < env.size() {
            self.live.work += 8 * kept.len() as u64;
            return kept
                .into_iter()
                .map(|(var, value)| (var, value.clone()))
                .collect();
        }
        let mut trimmed = env.clone();
        for (var, value) in env {
            if value.identity().is_some() && (Some(*var) == bound || !live.contains(var)) {
                trimmed.remove_mut(var);
            }
        }
        trimmed
    }

    pub fn finish(mut self) {
        while let Some(closure) = self.reach.closures.pop() {
            let mut env = Env::clone(&closure.held().borrow());
            self.trim(&mut env, |live| closure.reads(live), None);
            closure.held().replace(Chained::new(env));
        }
        if !self.live.is_spent() {
            self.reach.sweep();
        }
    }
}

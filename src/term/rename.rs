//! Copying a computation, within a term or into another.

use super::{Comp, Node, Term, Value, Var};
use rustc_hash::FxHashMap;

impl Comp {
    /// Replaces each node that it holds, and each variable that it binds or uses.
    pub fn rename(&mut self, nodes: impl Fn(Node) -> Node, vars: impl Fn(Var) -> Var) {
        for value in self.values_mut() {
            match value {
                Value::Var(var) => *var = vars(*var),
                Value::Thunk(inner) | Value::Data(inner) => *inner = nodes(*inner),
                Value::Int(_) | Value::Free(..) | Value::Address(_) => {}
            }
        }
        let mut bodies: Vec<&mut Node> = Vec::new();
        let mut binders: Vec<&mut Var> = Vec::new();
        match self {
            Comp::Force(_) | Comp::Prd(_) | Comp::Op(..) | Comp::Data(..) => {}
            Comp::Push(_, body) => bodies.push(body),
            Comp::If0(_, zero, other) => bodies.extend([zero, other]),
            Comp::Pop(var, body) => {
                binders.push(var);
                bodies.push(body);
            }
            Comp::To(first, var, next) => {
                binders.push(var);
                bodies.extend([first, next]);
            }
            Comp::Try(first, var, next, handler) => {
                binders.push(var);
                binders.extend(&mut handler.binders);
                bodies.extend([first, next, &mut handler.body]);
            }
            Comp::Letrec(definitions, body) => {
                for (var, definition) in definitions {
                    binders.push(var);
                    bodies.push(definition);
                }
                bodies.push(body);
            }
            Comp::Match(_, arms) => {
                for arm in arms {
                    binders.extend(&mut arm.binders);
                    bodies.push(&mut arm.body);
                }
            }
        }
        for body in bodies {
            *body = nodes(*body);
        }
        for binder in binders {
            *binder = vars(*binder);
        }
    }
}

impl Term {
    /// All that the computation at `root` binds, the names of definitions included.
    pub fn bound_within(&self, root: Node) -> Vec<Var> {
        let mut bound: Vec<Var> = Vec::new();
        for node in self.walk(root) {
            bound.extend(self[node].binders());
            bound.extend(self.definitions(node).iter().map(|own| own.0));
        }
        bound
    }

    /// A copy with binders of its own.
    pub fn duplicate(&mut self, root: Node) -> Node {
        let mut vars: FxHashMap<Var, Var> = FxHashMap::default();
        for var in self.bound_within(root) {
            vars.insert(var, self.binder(self.name(var), self.var_at(var)));
        }
        let mut copies: FxHashMap<Node, Node> = FxHashMap::default();
        let nodes: Vec<Node> = self.walk(root).collect();
        for node in nodes.into_iter().rev() {
            let mut comp = self[node].clone();
            comp.rename(|own| copies[&own], |own| *vars.get(&own).unwrap_or(&own));
            copies.insert(node, self.add(comp, self.at(node)));
        }
        copies[&root]
    }
}

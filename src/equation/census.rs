//! What one pass of the optimiser needs to know of its input: uses, sizes and recursion.

use crate::graph::Graph;
use crate::term::{Comp, Name, Node, Pattern, Term, Value, Var};
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

/// The largest code that is copied to its calls.
pub const SMALL: u32 = 24;

#[derive(Clone, Copy, Default)]
pub struct Usage {
    /// Mentions in code that can be reached, and how many of those force it.
    pub uses: u32,
    pub forced: u32,
    pub recursive: bool,
    /// Whether a declaration names it.
    pub declared: bool,
    /// Whether a mention is in a small thunk or definition that its binder is outside of. That
    /// code may be copied, and the mention with it.
    pub copied: bool,
    /// Whether one is in any such code, which may run many times.
    pub suspended: bool,
}

pub struct Census {
    pub vars: SecondaryMap<Var, Usage>,
    pub sizes: SecondaryMap<Node, u32>,
    /// Whether a computation runs `@alloca` itself. Inlined, it would hold the memory for longer.
    pub allocates: SecondaryMap<Node, bool>,
}

/// A computation whose mentions are yet to be counted.
#[derive(Clone, Copy)]
struct Visit {
    node: Node,
    /// The innermost definition around it.
    within: Option<Var>,
    depth: Depth,
}

/// How many thunks and definitions are around a place, and how many of those are small.
#[derive(Clone, Copy, Default)]
struct Depth {
    all: u32,
    small: u32,
}

impl Census {
    pub fn of(term: &Term) -> Census {
        let mut census = Census {
            vars: SecondaryMap::new(),
            sizes: SecondaryMap::new(),
            allocates: SecondaryMap::new(),
        };
        census.measure(term);
        census.count_uses(term);
        census
    }

    fn measure(&mut self, term: &Term) {
        let nodes: Vec<Node> = term.walk(term.root).collect();
        for node in nodes.into_iter().rev() {
            let children = term[node].children();
            let inside: u32 = children.into_iter().map(|child| self.sizes[child]).sum();
            self.sizes[node] = 1 + inside;
            self.allocates[node] = match term[node] {
                Comp::Op(ref operation, _) => operation.is_alloca(),
                Comp::Push(_, body) | Comp::Pop(_, body) | Comp::Letrec(_, body) => {
                    self.allocates[body]
                }
                Comp::To(first, _, second) | Comp::If0(_, first, second) => {
                    self.allocates[first] || self.allocates[second]
                }
                Comp::Try(first, _, second, ref handler) => {
                    self.allocates[first] || self.allocates[second] || self.allocates[handler.body]
                }
                Comp::Match(_, ref arms) => arms.iter().any(|arm| self.allocates[arm.body]),
                Comp::Force(_) | Comp::Prd(_) | Comp::Data(..) => false,
            };
        }
    }

    /// The visit to the body of a thunk or a definition that stands in `outer`.
    fn suspended(&self, outer: Visit, node: Node) -> Visit {
        let depth = Depth {
            all: outer.depth.all + 1,
            small: outer.depth.small + u32::from(self.sizes[node] <= SMALL),
        };
        Visit {
            node,
            depth,
            ..outer
        }
    }

    fn count_uses(&mut self, term: &Term) {
        // A definition is visited when it is first mentioned.
        let mut unvisited: SecondaryMap<Var, Option<Visit>> = SecondaryMap::new();
        let mut depths: SecondaryMap<Var, Depth> = SecondaryMap::new();
        let mut mentions = Graph::new(term.var_count());
        let mut waiting = vec![Visit {
            node: term.root,
            within: None,
            depth: Depth::default(),
        }];
        let declared: FxHashSet<Name> = term
            .functions()
            .map(|(_, function)| function.definition)
            .collect();
        while let Some(visit) = waiting.pop() {
            let comp = &term[visit.node];
            for value in comp.values() {
                match *value {
                    Value::Thunk(body) => waiting.push(self.suspended(visit, body)),
                    Value::Data(node) => waiting.push(Visit { node, ..visit }),
                    Value::Var(var) => {
                        let usage = &mut self.vars[var];
                        usage.uses += 1;
                        usage.forced += u32::from(matches!(comp, Comp::Force(_)));
                        usage.copied |= visit.depth.small > depths[var].small;
                        usage.suspended |= visit.depth.all > depths[var].all;
                        if let Some(within) = visit.within {
                            mentions.add(within.index(), var.index());
                        }
                        waiting.extend(unvisited[var].take());
                    }
                    _ => {}
                }
            }
            let part = |node: Node| Visit { node, ..visit };
            match *comp {
                Comp::Letrec(ref definitions, body) => {
                    for &(var, definition) in definitions {
                        unvisited[var] = Some(Visit {
                            within: Some(var),
                            ..self.suspended(visit, definition)
                        });
                        depths[var] = visit.depth;
                        if visit.node == term.root && declared.contains(&term.name(var)) {
                            self.vars[var].declared = true;
                            waiting.extend(unvisited[var].take());
                        }
                    }
                    waiting.push(part(body));
                }
                Comp::To(first, var, next) => {
                    depths[var] = visit.depth;
                    waiting.extend([part(next), part(first)]);
                }
                Comp::Try(first, _, next, ref handler) => {
                    for binder in comp.binders() {
                        depths[binder] = visit.depth;
                    }
                    waiting.extend([part(next), part(handler.body), part(first)]);
                }
                Comp::Pop(var, next) => {
                    depths[var] = visit.depth;
                    waiting.push(part(next));
                }
                Comp::If0(_, zero, other) => waiting.extend([part(zero), part(other)]),
                Comp::Push(_, next) => waiting.push(part(next)),
                Comp::Match(_, ref arms) => {
                    for binder in comp.binders() {
                        depths[binder] = visit.depth;
                    }
                    waiting.extend(arms.iter().map(|arm| part(arm.body)));
                }
                Comp::Force(_) | Comp::Prd(_) | Comp::Op(..) | Comp::Data(..) => {}
            }
        }
        for (var, is_recursive) in mentions.on_cycles().into_iter().enumerate() {
            self.vars[Var::new(var)].recursive = is_recursive;
        }
    }
}

/// Whether two computations are the same up to the names that they bind. It gives up after `most`
/// forms.
pub fn alike((one, left): (&Term, Node), (other, right): (&Term, Node), most: usize) -> bool {
    let mut renamed: FxHashMap<Var, Var> = FxHashMap::default();
    let same_pattern = |x: Pattern, y: Pattern| match (x, y) {
        (Pattern::Data(x), Pattern::Data(y)) => {
            x.fields == y.fields && one.text(x.name) == other.text(y.name)
        }
        _ => x == y,
    };
    let mut pairs = one.walk(left).zip(other.walk(right));
    for (left, right) in pairs.by_ref().take(most) {
        let left = &one[left];
        let right = &other[right];
        match (left, right) {
            (&Comp::Pop(x, _), &Comp::Pop(y, _)) | (&Comp::To(_, x, _), &Comp::To(_, y, _)) => {
                renamed.insert(x, y);
            }
            (Comp::Letrec(xs, _), Comp::Letrec(ys, _)) if xs.len() == ys.len() => {
                renamed.extend(xs.iter().zip(ys).map(|(x, y)| (x.0, y.0)));
            }
            (Comp::Try(.., x), Comp::Try(.., y)) if x.catches == y.catches => {
                renamed.extend(left.binders().zip(right.binders()));
            }
            (Comp::Match(_, xs), Comp::Match(_, ys))
                if xs.len() == ys.len()
                    && xs
                        .iter()
                        .zip(ys)
                        .all(|(x, y)| same_pattern(x.pattern, y.pattern)) =>
            {
                renamed.extend(left.binders().zip(right.binders()));
            }
            (&Comp::Data(x, _), &Comp::Data(y, _))
                if same_pattern(Pattern::Data(x), Pattern::Data(y)) => {}
            (Comp::Op(x, _), Comp::Op(y, _)) if x == y => {}
            (Comp::Force(_), Comp::Force(_))
            | (Comp::Prd(_), Comp::Prd(_))
            | (Comp::Push(..), Comp::Push(..))
            | (Comp::If0(..), Comp::If0(..)) => {}
            _ => return false,
        }
        let same = |pair: (&Value, &Value)| match pair {
            (Value::Var(x), Value::Var(y)) => renamed.get(x).unwrap_or(x) == y,
            (Value::Thunk(_), Value::Thunk(_)) | (Value::Data(_), Value::Data(_)) => true,
            (Value::Free(x, _), Value::Free(y, _)) => one.text(*x) == other.text(*y),
            (x, y) => x == y,
        };
        if !left.values().iter().zip(right.values()).all(same) {
            return false;
        }
    }
    pairs.next().is_none()
}

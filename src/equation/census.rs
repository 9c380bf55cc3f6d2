//! What one pass of the optimiser needs to know of its input: uses, sizes and recursion.

use crate::graph::Graph;
use crate::prim::Op;
use crate::term::{Comp, Node, Term, Value, Var};
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashSet;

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
}

pub struct Census {
    pub vars: SecondaryMap<Var, Usage>,
    pub sizes: SecondaryMap<Node, u32>,
    /// Whether a computation runs `@alloca` itself. Inlined, it would hold the memory for longer.
    pub allocates: SecondaryMap<Node, bool>,
}

impl Census {
    pub fn of(term: &Term) -> Census {
        let mut census = Census {
            vars: SecondaryMap::new(),
            sizes: SecondaryMap::new(),
            allocates: SecondaryMap::new(),
        };
        for node in term.walk(term.root).collect::<Vec<_>>().into_iter().rev() {
            census.sizes[node] = 1 + term[node]
                .children()
                .into_iter()
                .map(|child| census.sizes[child])
                .sum::<u32>();
            census.allocates[node] = match term[node] {
                Comp::Op(ref operation, _) => {
                    operation.prim().is_some_and(|prim| prim.op == Op::Alloca)
                }
                Comp::Push(_, body) | Comp::Pop(_, body) | Comp::Letrec(_, body) => {
                    census.allocates[body]
                }
                Comp::To(first, _, second) | Comp::If0(_, first, second) => {
                    census.allocates[first] || census.allocates[second]
                }
                Comp::Force(_) | Comp::Prd(_) => false,
            };
        }
        // A definition is visited when it is first mentioned. Each visit knows its innermost
        // definition, and how many small suspensions are around it.
        type Visit = (Node, Option<Var>, u32);
        let mut unvisited: SecondaryMap<Var, Option<Visit>> = SecondaryMap::new();
        let mut depths: SecondaryMap<Var, u32> = SecondaryMap::new();
        let (mut waiting, mut mentions): (Vec<Visit>, _) =
            (vec![(term.root, None, 0)], Graph::new(term.var_count()));
        let declared: FxHashSet<_> = term
            .functions()
            .map(|(_, function)| function.definition)
            .collect();
        while let Some((node, within, depth)) = waiting.pop() {
            for value in term[node].values() {
                match *value {
                    Value::Thunk(body) => {
                        waiting.push((body, within, depth + u32::from(census.sizes[body] <= SMALL)))
                    }
                    Value::Var(var) => {
                        let usage = &mut census.vars[var];
                        usage.uses += 1;
                        usage.forced += u32::from(matches!(term[node], Comp::Force(_)));
                        usage.copied |= depth > depths[var];
                        within
                            .into_iter()
                            .for_each(|within| mentions.add(within.index(), var.index()));
                        waiting.extend(unvisited[var].take());
                    }
                    _ => {}
                }
            }
            match term[node] {
                Comp::Letrec(ref definitions, body) => {
                    for &(var, definition) in definitions {
                        (unvisited[var], depths[var]) = (
                            Some((
                                definition,
                                Some(var),
                                depth + u32::from(census.sizes[definition] <= SMALL),
                            )),
                            depth,
                        );
                        if node == term.root && declared.contains(&term.name(var)) {
                            census.vars[var].declared = true;
                            waiting.extend(unvisited[var].take());
                        }
                    }
                    waiting.push((body, within, depth));
                }
                Comp::To(first, var, next) => {
                    depths[var] = depth;
                    waiting.extend([(next, within, depth), (first, within, depth)]);
                }
                Comp::Pop(var, next) => {
                    depths[var] = depth;
                    waiting.push((next, within, depth));
                }
                Comp::If0(_, zero, other) => {
                    waiting.extend([(zero, within, depth), (other, within, depth)])
                }
                Comp::Push(_, next) => waiting.push((next, within, depth)),
                Comp::Force(_) | Comp::Prd(_) | Comp::Op(..) => {}
            }
        }
        for (var, is_recursive) in mentions.on_cycles().into_iter().enumerate() {
            census.vars[Var::new(var)].recursive = is_recursive;
        }
        census
    }
}

/// Whether two computations are the same up to the names that they bind. It gives up after `most` forms.
pub fn alike((one, left): (&Term, Node), (other, right): (&Term, Node), most: usize) -> bool {
    let mut renamed = rustc_hash::FxHashMap::default();
    let mut pairs = one.walk(left).zip(other.walk(right));
    let same = pairs.by_ref().take(most).all(|(left, right)| {
        let (left, right) = (&one[left], &other[right]);
        match (left, right) {
            (&Comp::Pop(x, _), &Comp::Pop(y, _)) | (&Comp::To(_, x, _), &Comp::To(_, y, _)) => {
                _ = renamed.insert(x, y)
            }
            (Comp::Letrec(xs, _), Comp::Letrec(ys, _)) if xs.len() == ys.len() => {
                renamed.extend(xs.iter().zip(ys).map(|(x, y)| (x.0, y.0)))
            }
            (Comp::Op(x, _), Comp::Op(y, _)) if x == y => {}
            (Comp::Force(_), Comp::Force(_))
            | (Comp::Prd(_), Comp::Prd(_))
            | (Comp::Push(..), Comp::Push(..))
            | (Comp::If0(..), Comp::If0(..)) => {}
            _ => return false,
        }
        left.values()
            .iter()
            .zip(right.values())
            .all(|pair| match pair {
                (Value::Var(x), Value::Var(y)) => renamed.get(x).unwrap_or(x) == y,
                (Value::Thunk(_), Value::Thunk(_)) => true,
                (Value::Free(x, _), Value::Free(y, _)) => one.text(*x) == other.text(*y),
                (x, y) => x == y,
            })
    });
    same && pairs.next().is_none()
}

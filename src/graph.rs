//! Directed graphs over `0..n`: orders, cycles and dominators, all without recursion.

use indexmap::IndexSet;
use smallvec::SmallVec;
use std::hash::Hash;

#[derive(Clone)]
pub struct Graph {
    successors: Vec<SmallVec<[u32; 4]>>,
}

/// One depth-first search, or several that share their marks.
struct Search {
    /// Each node with its parent in the search tree.
    preorder: Vec<(usize, usize)>,
    postorder: Vec<usize>,
}

const NONE: usize = usize::MAX;

/// The part of the search's tree that [`Graph::dominators`] has been through, by preorder numbers.
struct Forest {
    /// Each node's semidominator.
    semi: Vec<usize>,
    ancestor: Vec<usize>,
    /// The node with the least semidominator between each node and its `ancestor`.
    best: Vec<usize>,
    /// It is empty between calls.
    path: Vec<usize>,
}

impl Forest {
    fn new(size: usize) -> Forest {
        Forest {
            semi: (0..size).collect(),
            ancestor: vec![NONE; size],
            best: (0..size).collect(),
            path: Vec::new(),
        }
    }

    /// The node with the least semidominator on the way up from `start`. It shortens that way.
    fn least(&mut self, start: usize) -> usize {
        let mut node = start;
        while self.ancestor[node] != NONE && self.ancestor[self.ancestor[node]] != NONE {
            self.path.push(node);
            node = self.ancestor[node];
        }
        while let Some(node) = self.path.pop() {
            let above = self.ancestor[node];
            if self.semi[self.best[above]] < self.semi[self.best[node]] {
                self.best[node] = self.best[above];
            }
            self.ancestor[node] = self.ancestor[above];
        }
        self.best[start]
    }
}

impl Graph {
    pub fn new(nodes: usize) -> Graph {
        Graph {
            successors: vec![SmallVec::new(); nodes],
        }
    }

    /// Numbers all that `first` leads to, from 0 on. It is `None` if there are more than `most`.
    pub fn explore<T: Copy + Eq + Hash>(
        first: T,
        most: usize,
        mut successors: impl FnMut(T) -> Vec<T>,
    ) -> Option<(IndexSet<T>, Graph)> {
        let mut nodes = IndexSet::from([first]);
        let mut graph = Graph::new(0);
        while let Some(&node) = nodes.get_index(graph.len()) {
            if nodes.len() > most {
                return None;
            }
            let number = |next: T| nodes.insert_full(next).0 as u32;
            graph
                .successors
                .push(successors(node).into_iter().map(number).collect());
        }
        Some((nodes, graph))
    }

    pub fn len(&self) -> usize {
        self.successors.len()
    }

    pub fn add(&mut self, from: usize, to: usize) {
        self.successors[from].push(to as u32);
    }

    pub fn successors(&self, node: usize) -> impl Iterator<Item = usize> {
        self.successors[node].iter().map(|&next| next as usize)
    }

    pub fn reversed(&self) -> Graph {
        let mut reversed = Graph::new(self.len());
        for from in 0..self.len() {
            for to in self.successors(from) {
                reversed.add(to, from);
            }
        }
        reversed
    }

    fn search(&self, roots: impl IntoIterator<Item = usize>) -> Search {
        let mut search = Search {
            preorder: Vec::new(),
            postorder: Vec::new(),
        };
        let mut seen = vec![false; self.len()];
        let mut path: Vec<(usize, usize)> = Vec::new();
        for root in roots {
            if !seen[root] {
                seen[root] = true;
                search.preorder.push((root, root));
                path.push((root, 0));
            }
            while let Some((node, done)) = path.pop() {
                let Some(&next) = self.successors[node].get(done) else {
                    search.postorder.push(node);
                    continue;
                };
                path.push((node, done + 1));
                let next = next as usize;
                if !seen[next] {
                    seen[next] = true;
                    search.preorder.push((next, node));
                    path.push((next, 0));
                }
            }
        }
        search
    }

    /// The nodes that `roots` reach, each before its successors except along back edges.
    pub fn reverse_postorder(&self, roots: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut order = self.search(roots).postorder;
        order.reverse();
        order
    }

    /// For each node, whether one of `roots` reaches it.
    pub fn reached(&self, roots: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut reached = vec![false; self.len()];
        for node in self.search(roots).postorder {
            reached[node] = true;
        }
        reached
    }

    /// For each node, a representative of its strongly connected component (Kosaraju).
    pub fn components(&self) -> Vec<usize> {
        let mut component: Vec<usize> = (0..self.len()).collect();
        let order = self.reverse_postorder(0..self.len());
        for (node, parent) in self.reversed().search(order).preorder {
            component[node] = component[parent];
        }
        component
    }

    /// For each node, whether a path leads from it back to it.
    pub fn on_cycles(&self) -> Vec<bool> {
        let components = self.components();
        let returns = |node: usize| {
            self.successors(node)
                .any(|next| components[next] == components[node])
        };
        (0..self.len()).map(returns).collect()
    }

    /// For each node that `root` reaches, its immediate dominator; the root is its own.
    ///
    /// This is Lengauer and Tarjan's algorithm with path compression, so that a long chain of
    /// branches to one join stays near linear. It works on preorder numbers.
    pub fn dominators(&self, root: usize) -> Vec<Option<usize>> {
        let order = self.search([root]).preorder;
        let mut number = vec![NONE; self.len()];
        for (index, &(node, _)) in order.iter().enumerate() {
            number[node] = index;
        }
        let predecessors = self.reversed();
        let mut forest = Forest::new(order.len());
        let mut dominator = vec![0; order.len()];
        let mut waiting: Vec<SmallVec<[usize; 2]>> = vec![SmallVec::new(); order.len()];
        for index in (1..order.len()).rev() {
            let (node, parent) = order[index];
            let parent = number[parent];
            for from in predecessors.successors(node) {
                if number[from] != NONE {
                    let lowest = forest.least(number[from]);
                    forest.semi[index] = forest.semi[index].min(forest.semi[lowest]);
                }
            }
            waiting[forest.semi[index]].push(index);
            forest.ancestor[index] = parent;
            for below in std::mem::take(&mut waiting[parent]) {
                let lowest = forest.least(below);
                dominator[below] = if forest.semi[lowest] < forest.semi[below] {
                    lowest
                } else {
                    parent
                };
            }
        }
        let mut result = vec![None; self.len()];
        for index in 0..order.len() {
            if dominator[index] != forest.semi[index] {
                dominator[index] = dominator[dominator[index]];
            }
            result[order[index].0] = Some(order[dominator[index]].0);
        }
        result
    }

    /// For each node that `root` reaches, its dominator directly below the root.
    pub fn regions(&self, root: usize) -> Vec<Option<usize>> {
        let dominators = self.dominators(root);
        let mut regions = vec![None; self.len()];
        for node in self.reverse_postorder([root]).into_iter().skip(1) {
            regions[node] = dominators[node]
                .and_then(|above| regions[above])
                .or(Some(node));
        }
        regions
    }
}

/// Disjoint sets over `0..n`.
#[derive(Default)]
pub struct Partition {
    parent: Vec<u32>,
}

impl Partition {
    pub fn new(size: usize) -> Partition {
        Partition {
            parent: (0..size as u32).collect(),
        }
    }

    pub fn add(&mut self) -> usize {
        self.parent.push(self.parent.len() as u32);
        self.parent.len() - 1
    }

    pub fn find(&mut self, mut member: usize) -> usize {
        while self.parent[member] as usize != member {
            self.parent[member] = self.parent[self.parent[member] as usize];
            member = self.parent[member] as usize;
        }
        member
    }

    /// Joins the two sets under the representative of `keeper`.
    pub fn merge(&mut self, member: usize, keeper: usize) {
        let member = self.find(member);
        let keeper = self.find(keeper);
        self.parent[member] = keeper as u32;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dominators_and_components_match_their_definitions() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let size = random.usize(1..12);
            let edges: Vec<_> = (0..random.usize(..25))
                .map(|_| (random.usize(..size), random.usize(..size)))
                .collect();
            let without = |cut: usize| {
                let mut graph = Graph::new(size);
                for &(from, to) in edges.iter().filter(|edge| edge.0 != cut) {
                    graph.add(from, to);
                }
                graph
            };
            let graph = without(size);
            let dominators = graph.dominators(0);
            let components = graph.components();
            for node in 0..size {
                assert_eq!(dominators[node].is_some(), graph.reached([0])[node]);
                for other in (0..size).filter(|&other| other != node) {
                    let mutual = graph.reached([node])[other] && graph.reached([other])[node];
                    assert_eq!(components[node] == components[other], mutual);
                    let mut above =
                        std::iter::successors(dominators[node], |&up| dominators[up]).take(size);
                    if dominators[node].is_some() {
                        assert_eq!(
                            above.any(|up| up == other),
                            !without(other).reached([0])[node]
                        );
                    }
                }
            }
        }
    }
}

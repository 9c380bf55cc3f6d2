//! Takes arrays out of a question, and leaves out as much of its meaning as a precision allows.
//!
//! Whatever is left out is an unknown function in its place. So if the result has no model, nor has
//! the question.

use super::lemmas;
use crate::deep::deep;
use crate::logic::{
    Datum, Evaluator, Expr, ExprMap, Location, Node, Op, Origin, Sort, Spot, Unknown, World, all,
    below, node_count, rebuild,
};
use rustc_hash::FxHashMap;
use std::time::Instant;

/// How many nodes one question may add to the arena.
const MOST_NODES: usize = 1_000_000;

/// From how many nodes on a question is first put with memory left out.
const LARGE: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// A load is an unknown function of its address, one for each array. So are products,
    /// divisions and floats of their operands.
    Shape,
    /// A load gets what was stored at just its address, and is open if it overlaps a part of that.
    Words,
    Exact,
}

/// A load from an array of which nothing is known.
struct Read {
    array: Expr,
    /// The operands of the array's unknown, lowered.
    operands: Vec<Expr>,
    at: Location,
    value: Expr,
}

pub struct Lowering {
    precision: Precision,
    deadline: Instant,
    most_nodes: usize,
    has_given_up: bool,
    done: ExprMap<Expr>,
    loads: FxHashMap<(Expr, Location, u32), Expr>,
    /// A number for each thing that is left out.
    hidden: FxHashMap<(Op, Option<Expr>), u32>,
    /// What is true of those.
    lemmas: Vec<Expr>,
    /// The hard operations whose lemmas are yet to be added.
    unsaid: Vec<Expr>,
    reads: Vec<Read>,
    /// Each unknown of the question, with its operands and its value, lowered.
    applications: Vec<(Unknown, Vec<Expr>, Expr)>,
}

impl Precision {
    /// Those that are worth trying, in order.
    pub fn for_question(question: Expr) -> Vec<Precision> {
        let nodes: Vec<Expr> = below([question]);
        let has = |is_wanted: fn(&Op) -> bool| nodes.iter().any(|own| is_wanted(&own.node().op));
        let mut precisions: Vec<Precision> = Vec::new();
        if nodes.len() > LARGE && has(|op| matches!(op, Op::Store | Op::Fill | Op::Copy)) {
            precisions.push(Precision::Shape);
        }
        if has(Op::is_hard) || has(|op| *op == Op::Load) {
            precisions.push(Precision::Words);
        }
        precisions.push(Precision::Exact);
        precisions
    }
}

impl Lowering {
    pub fn new(precision: Precision, deadline: Instant) -> Lowering {
        Lowering {
            precision,
            deadline,
            most_nodes: node_count() + MOST_NODES,
            has_given_up: false,
            done: ExprMap::default(),
            loads: FxHashMap::default(),
            hidden: FxHashMap::default(),
            lemmas: Vec::new(),
            unsaid: Vec::new(),
            reads: Vec::new(),
            applications: Vec::new(),
        }
    }

    /// It is `None` if that takes too long.
    pub fn question(&mut self, question: Expr) -> Option<Expr> {
        let lowered = self.apply(question);
        while let Some(hard) = self.unsaid.pop() {
            for lemma in lemmas::about(hard) {
                let lowered = self.apply(lemma);
                self.lemmas.push(lowered);
            }
        }
        (!self.has_given_up).then(|| lowered & all(self.lemmas.iter().copied()))
    }

    pub fn apply(&mut self, expr: Expr) -> Expr {
        if let Some(&known) = self.done.get(&expr) {
            return known;
        }
        let lowered = deep(|| self.lower(expr));
        self.done.insert(expr, lowered);
        lowered
    }

    fn location(&mut self, operands: &[Expr]) -> Location {
        Location {
            object: self.apply(operands[1]),
            address: self.apply(operands[2]),
        }
    }

    fn lower(&mut self, expr: Expr) -> Expr {
        let node: &Node = &expr.node();
        let width = node.sort.width();
        if node.op == Op::Load {
            let at = self.location(&node.operands);
            return self.load(node.operands[0], at, width / node.operands[0].width());
        }
        let (arrays, vectors): (Vec<Expr>, Vec<Expr>) =
            node.operands.iter().partition(|own| own.is_array());
        let operands: Vec<Expr> = vectors.iter().map(|&own| self.apply(own)).collect();
        if let Op::Apply(unknown) = node.op {
            // Equal arrays that are written differently count as two.
            let keys = arrays
                .iter()
                .map(|own| Expr::number(32, own.index().into()));
            let keyed: Vec<Expr> = operands.iter().copied().chain(keys).collect();
            let value = Expr::apply(unknown, &keyed, width);
            self.applications.push((unknown, operands, value));
            return value;
        }
        if node.op.is_hard() && self.precision != Precision::Exact {
            let value = self.hide(&node.op, None, &operands, width);
            if let [left, right, ref rest @ ..] = operands[..]
                && node.op.commutes()
            {
                let swapped = self.hide(&node.op, None, &[&[right, left], rest].concat(), width);
                self.lemmas.push(value.equals(swapped));
            }
            self.unsaid.push(expr);
            return value;
        }
        rebuild(node, &operands)
    }

    fn hide(&mut self, op: &Op, array: Option<Expr>, operands: &[Expr], width: u32) -> Expr {
        let next = self.hidden.len() as u32;
        let number = *self.hidden.entry((op.clone(), array)).or_insert(next);
        Expr::apply(Unknown::Opaque(number), operands, width)
    }

    fn load(&mut self, array: Expr, at: Location, count: u32) -> Expr {
        if let Some(&known) = self.loads.get(&(array, at, count)) {
            return known;
        }
        if self.loads.len().is_multiple_of(256) {
            self.has_given_up |= Instant::now() > self.deadline || node_count() > self.most_nodes;
        }
        let value = if self.has_given_up {
            Expr::zero(count * array.width())
        } else {
            deep(|| self.new_load(array, at, count))
        };
        self.loads.insert((array, at, count), value);
        value
    }

    fn open_load(&mut self, array: Expr, at: Location, count: u32) -> Expr {
        self.hide(
            &Op::Load,
            Some(array),
            &[at.object, at.address],
            count * array.width(),
        )
    }

    fn by_cells(&mut self, array: Expr, at: Location, count: u32) -> Expr {
        let cells: Vec<Expr> = (0..count)
            .map(|index| self.load(array, at.plus(index.into()), 1))
            .collect();
        Expr::concat(cells)
    }

    fn new_load(&mut self, array: Expr, at: Location, count: u32) -> Expr {
        let node = array.node();
        let operands = &node.operands;
        match &node.op {
            _ if count > 1 && self.precision == Precision::Exact => self.by_cells(array, at, count),
            Op::Apply(_) => self.read(array, at, count),
            Op::Uniform => self.apply(operands[0]).repeated(count),
            Op::Marked if count > 1 => self.by_cells(array, at, count),
            Op::Marked => {
                let low = self.load(operands[0], at, 1).extract(0, array.width() - 1);
                Expr::concat([low, Expr::truth(true)])
            }
            Op::Table(bytes) if self.precision == Precision::Exact => look_up(bytes, at.address),
            Op::Pick => {
                let then = self.load(operands[1], at, count);
                let otherwise = self.load(operands[2], at, count);
                self.apply(operands[0]).pick(then, otherwise)
            }
            Op::Graft => {
                let inside = self.load(operands[2], at, count);
                let outside = self.load(operands[0], at, count);
                self.apply(operands[1])
                    .equals(at.object)
                    .pick(inside, outside)
            }
            Op::Store | Op::Fill | Op::Copy if self.precision != Precision::Shape => {
                self.load_after_write(array, at, count)
            }
            _ => self.open_load(array, at, count),
        }
    }

    fn read(&mut self, array: Expr, at: Location, count: u32) -> Expr {
        let node = array.node();
        let operands: Vec<Expr> = node.operands.iter().map(|&own| self.apply(own)).collect();
        let all: Vec<Expr> = operands
            .iter()
            .copied()
            .chain([at.object, at.address])
            .collect();
        let value = self.hide(&node.op, None, &all, count * array.width());
        self.reads.push(Read {
            array,
            operands,
            at,
            value,
        });
        value
    }

    fn load_after_write(&mut self, array: Expr, at: Location, count: u32) -> Expr {
        let node = array.node();
        let written = self.location(&node.operands);
        let length = self.apply(array.written_length());
        let size = Expr::word(count.into());
        let distance = at.address - written.address;
        let is_same_object = at.object.equals(written.object);
        let starts_inside = distance.less(length);
        let is_over = (-distance).less(size) & length.is_nonzero();
        let meets = is_same_object
            & if count == 1 {
                starts_inside
            } else {
                starts_inside | is_over
            };
        if meets.is_zero() {
            return self.load(node.operands[0], at, count);
        }
        let is_inside = size.at_most(length) & distance.at_most(length - size);
        let inside = match node.op {
            _ if is_inside.is_zero() => Expr::zero(count * array.width()),
            Op::Store => cells_at(self.apply(node.operands[3]), array.width(), distance, count),
            Op::Fill => self.apply(node.operands[4]).repeated(count),
            _ => {
                let source = self.location(&node.operands[4..]).moved(distance);
                self.load(node.operands[4], source, count)
            }
        };
        let met = match length.to_u64() {
            _ if count == 1 => inside,
            Some(length) if length < count.into() => self.by_cells(array, at, count),
            _ => is_inside.pick(inside, self.open_load(array, at, count)),
        };
        meets.pick(met, self.load(node.operands[0], at, count))
    }

    /// The values of the question's own unknowns, given those of the lowered one.
    pub fn world(&self, values: &ExprMap<Datum>) -> World {
        let mut roots: Vec<Expr> = Vec::new();
        for read in &self.reads {
            roots.push(read.value);
        }
        roots.extend(self.applications.iter().map(|own| own.2));
        let evaluator = Evaluator::new(roots);
        let results = evaluator.run(values, &mut World::default());
        let bits = |expr: &Expr| evaluator.get(&results, *expr).bits().clone();
        let origin = |unknown: Unknown, operands: &[Expr], sort: Sort| Origin {
            unknown,
            operands: operands.iter().map(bits).collect(),
            width: sort.width(),
        };
        let mut world = World::default();
        for (unknown, operands, value) in self
            .applications
            .iter()
            .filter(|own| values.contains_key(&own.2))
        {
            world
                .values
                .insert(origin(*unknown, operands, value.sort()), bits(value));
        }
        for read in self
            .reads
            .iter()
            .filter(|own| values.contains_key(&own.value))
        {
            if let Some(unknown) = read.array.applied() {
                let at = Spot::new(&bits(&read.at.object), &bits(&read.at.address));
                world.offer(
                    &origin(unknown, &read.operands, read.array.sort()),
                    at,
                    &bits(&read.value),
                );
            }
        }
        for (expr, value) in values
            .iter()
            .filter(|own| own.0.applied() == Some(Unknown::Nan))
        {
            world
                .values
                .insert(origin(Unknown::Nan, &[], expr.sort()), value.bits().clone());
        }
        world
    }
}

/// `count` cells of `value`, from the one at `distance` on. They all lie inside it.
fn cells_at(value: Expr, cell: u32, distance: Expr, count: u32) -> Expr {
    let choices = value.width() / cell - count + 1;
    let slices: Vec<Expr> = (0..choices)
        .map(|at| value.extract(at * cell, count * cell))
        .collect();
    choose(&slices, distance)
}

fn look_up(bytes: &[u8], address: Expr) -> Expr {
    let cells: Vec<Expr> = bytes
        .iter()
        .map(|&byte| Expr::number(8, byte.into()))
        .collect();
    choose(&cells, address)
}

/// The item at `index`, by a tree of choices on its low bits.
fn choose(items: &[Expr], index: Expr) -> Expr {
    if items.len() == 1 {
        return items[0];
    }
    let half = items.len().next_power_of_two() / 2;
    let is_upper = index.bit(half.trailing_zeros());
    is_upper.pick(choose(&items[half..], index), choose(&items[..half], index))
}

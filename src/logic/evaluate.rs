//! The value of an expression, given those of its unknowns.

use super::array::Cell;
use super::bits::Bits;
use super::datum::{Array, Datum, Oracle, Origin, Spot};
use super::expr::{Expr, ExprMap, Node, Op, Sort, below};
use super::float::quiet_nan;
use super::unknown::Unknown;
use smallvec::SmallVec;
use std::rc::Rc;

/// The longest fill or copy that is written cell by cell, so that a loop of them makes no long chain.
const SHORT: u64 = 64;

/// Some expressions, made ready to be evaluated many times.
pub struct Evaluator {
    /// Each with the places of its operands in this list.
    steps: Vec<(Expr, Rc<Node>, SmallVec<[usize; 4]>)>,
    places: ExprMap<usize>,
}

pub fn evaluate(roots: &[Expr], given: &ExprMap<Datum>, oracle: &mut dyn Oracle) -> Vec<Datum> {
    let evaluator = Evaluator::new(roots.iter().copied());
    let values = evaluator.run(given, oracle);
    roots
        .iter()
        .map(|&root| evaluator.get(&values, root).clone())
        .collect()
}

impl Evaluator {
    pub fn new(roots: impl IntoIterator<Item = Expr>) -> Evaluator {
        let all: Vec<Expr> = below(roots);
        let places: ExprMap<usize> = all.iter().copied().zip(0..).collect();
        let step = |&expr: &Expr| {
            let node = expr.node();
            let operands = node.operands.iter().map(|own| places[own]).collect();
            (expr, node, operands)
        };
        let steps = all.iter().map(step).collect();
        Evaluator { steps, places }
    }

    pub fn size(&self) -> usize {
        self.steps.len()
    }

    /// The value of every node. An unknown has the one that is `given`, or else the oracle's.
    pub fn run(&self, given: &ExprMap<Datum>, oracle: &mut dyn Oracle) -> Vec<Datum> {
        let mut values: Vec<Datum> = Vec::with_capacity(self.steps.len());
        let mut operands: Vec<Datum> = Vec::new();
        for (expr, node, places) in &self.steps {
            if matches!(node.op, Op::Apply(_))
                && let Some(value) = given.get(expr)
            {
                values.push(value.clone());
                continue;
            }
            operands.clear();
            operands.extend(places.iter().map(|&place| values[place].clone()));
            values.push(match node.sort {
                Sort::Vector(width) => Datum::Bits(vector(node, width, &operands, oracle)),
                Sort::Array(width) => Datum::Array(array(node, width, &operands, oracle)),
            });
        }
        values
    }

    /// The value of one of its expressions, or of a part of one, in what a run gave.
    pub fn get<'a>(&self, values: &'a [Datum], expr: Expr) -> &'a Datum {
        &values[self.places[&expr]]
    }
}

fn origin(unknown: Unknown, operands: &[Datum], width: u32) -> Origin {
    let vectors = operands.iter().filter(|own| matches!(own, Datum::Bits(_)));
    let operands = vectors.map(|own| own.bits().clone()).collect();
    Origin {
        unknown,
        operands,
        width,
    }
}

fn vector(node: &Node, width: u32, operands: &[Datum], oracle: &mut dyn Oracle) -> Bits {
    let x = |index: usize| operands[index].bits();
    let fold = |combine: &dyn Fn(&Bits, &Bits) -> Bits| {
        let rest = operands[1..].iter();
        rest.fold(x(0).clone(), |left, right| combine(&left, right.bits()))
    };
    match &node.op {
        Op::Constant(bits) => bits.clone(),
        Op::Apply(unknown) => oracle.value(&origin(*unknown, operands, width), operands),
        Op::Not => x(0).not(),
        Op::And => fold(&Bits::and),
        Op::Xor => fold(&Bits::xor),
        Op::Sum(factors) => {
            let terms = operands.iter().zip(factors);
            let start = factors[operands.len()].clone();
            terms.fold(start, |sum, (term, factor)| {
                sum.add(&term.bits().mul(factor))
            })
        }
        Op::Product => fold(&Bits::mul),
        Op::Quotient => x(0).udiv(x(1)),
        Op::Remainder => x(0).urem(x(1)),
        Op::ShiftLeft => x(0).shift_left(x(1).places()),
        Op::ShiftRight => x(0).shift_right(x(1).places()),
        Op::ShiftRightSigned => x(0).shift_right_signed(x(1).places()),
        Op::Extreme(kind) => fold(&|left, right| kind.of(left, right).clone()),
        Op::Extract(low) => x(0).extract(*low, width),
        Op::Concat => fold(&|low, high| high.above(low)),
        Op::SignExtend => x(0).sign_extend(width),
        Op::Equal => (x(0) == x(1)).into(),
        Op::Less => x(0).compare(x(1)).is_lt().into(),
        Op::LessSigned => x(0).compare_signed(x(1)).is_lt().into(),
        Op::Pick => x(if operands[0].holds() { 1 } else { 2 }).clone(),
        Op::Float(op, format) => {
            let bits: Vec<Bits> = operands.iter().map(|own| own.bits().clone()).collect();
            op.evaluate(*format, &bits, width).unwrap_or_else(|| {
                let open = oracle.value(&origin(Unknown::Nan, &[], width), &[]);
                let quiet = quiet_nan(op.result(*format).unwrap_or(*format));
                open.not().and(&quiet.not()).not()
            })
        }
        Op::Load => {
            let cell_bits = node.operands[0].width();
            let count = width / cell_bits;
            let at = Spot::new(x(1), x(2));
            let mut value = Bits::zero(0);
            for index in 0..count {
                let cell = operands[0]
                    .array()
                    .cell(oracle, at.plus(index.into()), count - index);
                value = Bits::new(cell_bits, cell.into()).above(&value);
            }
            value
        }
        _ => unreachable!("the others give arrays"),
    }
}

fn array(node: &Node, width: u32, operands: &[Datum], oracle: &mut dyn Oracle) -> Rc<Array> {
    let spot = |index: usize| Spot::new(operands[index].bits(), operands[index + 1].bits());
    let part = |index: usize| operands[index].array().clone();
    let copied = |from: Rc<Array>, source: Spot| Array::Copied {
        under: part(0),
        at: spot(1),
        length: operands[3].word(),
        from,
        source,
    };
    Rc::new(match &node.op {
        Op::Pick => return part(if operands[0].holds() { 1 } else { 2 }),
        Op::Apply(unknown) => Array::Unknown(origin(*unknown, operands, width)),
        Op::Uniform => Array::Uniform(operands[0].word() as Cell),
        Op::Table(bytes) => Array::Table(bytes.clone()),
        Op::Marked => Array::Marked(part(0)),
        Op::Store => {
            let value = operands[3].bits();
            let cell = |index: u32| value.extract(index * width, width).low() as Cell;
            part(0).write(spot(1), (0..value.width() / width).map(cell))
        }
        Op::Fill => {
            let cell = operands[4].word() as Cell;
            match operands[3].word() {
                length @ ..=SHORT => part(0).write(spot(1), (0..length).map(|_| cell)),
                _ => copied(Rc::new(Array::Uniform(cell)), spot(1)),
            }
        }
        Op::Copy if operands[3].word() <= SHORT => {
            let cell = |distance: u64| operands[4].array().cell(oracle, spot(5).plus(distance), 4);
            part(0).write(spot(1), (0..operands[3].word()).map(cell))
        }
        Op::Copy => copied(part(4), spot(5)),
        Op::Graft => Array::Grafted {
            under: part(0),
            object: operands[1].word() as u16,
            other: part(2),
        },
        _ => unreachable!("the others give vectors"),
    })
}

//! What a world from the solver must be like to be replayed, and what makes it easy to read.

use crate::logic::{
    Bits, Expr, ExprMap, Location, OBJECT_BITS, Op, Part, Plane, Substitution, Unknown, World, all,
    any, below, evaluate,
};
use crate::refine::pair::Pair;
use crate::refine::sampler::OFFSET;

/// Lays the objects out as a [`Sampler`] does.
pub fn layout(roots: &[Expr]) -> Substitution {
    let mut done: Vec<(Expr, Expr)> = Vec::new();
    for expr in below(roots.iter().copied()) {
        let first = || Substitution::new(done.clone()).apply(expr.node().operands[0]);
        let value = match expr.applied() {
            Some(Unknown::Start) => {
                Expr::concat([Expr::number(32, OFFSET), first()]).zero_extend(64)
            }
            Some(Unknown::Owner) => first().extract(32, OBJECT_BITS),
            _ => continue,
        };
        done.push((expr, value));
    }
    Substitution::new(done)
}

/// What a real program's memory is like, beyond what a proof needs to know of it.
pub fn plausible(pair: &Pair<'_>, roots: &[Expr]) -> Vec<Expr> {
    let objects = &pair.scene.objects;
    let mut facts: Vec<Expr> = Vec::new();
    let points_to = |address: Expr, object: Expr| {
        let is_near = address.extract(32, 32).equals(object.zero_extend(32))
            & address.extract(28, 4).equals(Expr::number(4, 1));
        !address.is_nonzero()
            | (is_near & objects.holds(Location { object, address }, Expr::word(0)))
    };
    for (lane, _) in pair
        .scene
        .inputs
        .iter()
        .zip(&pair.scene.shape.params)
        .filter(|own| *own.1 == crate::prim::Type::Ptr)
    {
        facts.push(points_to(lane.bits, lane.object));
    }
    for expr in below(roots.iter().chain(&facts.clone()).copied()) {
        let node = expr.node();
        match node.op {
            Op::Apply(Unknown::Size) => {
                let object = node.operands[0];
                facts.push(
                    expr.at_most(Expr::word(OFFSET / 2))
                        & (object.is_nonzero() | !expr.is_nonzero()),
                );
            }
            Op::Apply(Unknown::Live) => facts.push(expr),
            Op::Apply(Unknown::Result(index, Part::Object)) if expr.width() == OBJECT_BITS => {
                let address =
                    Expr::apply(Unknown::Result(index, Part::Address), &node.operands, 64);
                facts.push(points_to(address, expr) & expr.sign());
            }
            Op::Apply(Unknown::Length) => facts.extend(string_ends(expr)),
            _ => {}
        }
    }
    for number in objects.globals() {
        let object = crate::model::objects::object(number);
        let size = Expr::apply(Unknown::Size, &[object], 64);
        let is_function = objects
            .either_symbol(number)
            .is_some_and(|own| own.function().is_some());
        facts.push(size.equals(if is_function {
            Expr::word(1)
        } else {
            objects.size(object)
        }));
        facts
            .push(Expr::apply(Unknown::Writable, &[object], 1).equals(objects.is_writable(object)));
    }
    facts
}

/// That a length is that of a short string.
fn string_ends(length: Expr) -> Vec<Expr> {
    const LONGEST: u64 = 6;
    let operands = &length.node().operands;
    let is_end = |distance: u64| {
        !operands[0]
            .load(Location::after_array(operands).plus(distance), 1)
            .is_nonzero()
    };
    let mut facts = vec![length.at_most(Expr::word(LONGEST))];
    for distance in 0..=LONGEST {
        let here = Expr::word(distance);
        facts.push(
            here.at_most(length)
                .implies(is_end(distance).equals(here.equals(length))),
        );
    }
    facts
}

/// What makes a witness easy to read and to try, the most wanted first.
pub fn preferences(roots: &[Expr]) -> Vec<Expr> {
    let mut clean: Vec<Expr> = Vec::new();
    let mut small: Vec<Expr> = Vec::new();
    for expr in below(roots.iter().copied()) {
        let node = expr.node();
        match node.op {
            Op::Apply(
                Unknown::Argument(_, Part::Poison)
                | Unknown::Result(_, Part::Poison)
                | Unknown::Pure(_, Part::Poison),
            ) => clean.push(!expr),
            Op::Apply(Unknown::Memory(Plane::Poison)) => {}
            Op::Load
                if node.operands[0].width() == 1
                    && below([node.operands[0]])
                        .iter()
                        .any(|own| own.applied() == Some(Unknown::Memory(Plane::Poison))) =>
            {
                for array in below([node.operands[0]])
                    .into_iter()
                    .filter(|own| own.applied() == Some(Unknown::Memory(Plane::Poison)))
                {
                    clean.push(
                        !array
                            .load(Location::after_array(&node.operands), expr.width())
                            .is_nonzero(),
                    );
                }
            }
            Op::Apply(Unknown::Argument(_, Part::Number)) if expr.width() > 8 => {
                small.push(expr.plus(16).less(Expr::number(expr.width(), 80)))
            }
            Op::Apply(Unknown::Argument(_, Part::Object)) => {
                small.push(expr.extract(13, 2).equals(Expr::number(2, 2)))
            }
            Op::Apply(Unknown::Size) => small.push(expr.at_most(Expr::word(4096))),
            _ => {}
        }
    }
    let clean = all(clean);
    let mut wishes = vec![clean & all(small), clean];
    wishes.dedup();
    wishes.retain(|own| !own.is_ones());
    wishes
}

/// That the arguments are not as in this world, and that no float among them is a NaN.
pub fn another(facts: &[Expr], agree: Expr, world: &mut World) -> Expr {
    let mut arguments = below(facts.iter().copied().chain([agree]));
    arguments.retain(|own| {
        matches!(
            own.applied(),
            Some(Unknown::Argument(
                _,
                Part::Number | Part::Float | Part::Address
            ))
        )
    });
    let values = evaluate(&arguments, &ExprMap::default(), world);
    let is_same =
        |(own, value): (&Expr, &crate::logic::Datum)| own.equals(Bits::clone(value.bits()).into());
    let floats = below([agree])
        .into_iter()
        .filter_map(|own| match own.node().op {
            Op::Float(op, format) => Some(
                crate::model::Real {
                    bits: own,
                    format: op.result(format)?,
                }
                .is_nan(),
            ),
            _ => None,
        });
    !all(arguments.iter().zip(&values).map(is_same)) & !any(floats)
}

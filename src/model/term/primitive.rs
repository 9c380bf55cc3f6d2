//! The primitives. One that computes is LLVM's form in its row, less the poison.

use crate::ir::{BinaryOp, CastOp, Flags};
use crate::logic::Expr;
use crate::model::integer::long_quotient;
use crate::model::objects::Gap;
use crate::model::run::{Field, Run, Tags};
use crate::model::state::Register;
use crate::model::value::{Bytes, Lane, Word, format_of};
use crate::prim::{Llvm, Meaning, Op, Prim, Stuck, Type};

/// `x` are the operands, each cut to its type. `place` tells this use from all others.
pub fn primitive(
    run: &mut Run<'_, '_>,
    prim: Prim,
    x: &[Lane],
    place: (u32, u32),
) -> Result<Lane, Gap> {
    let row = prim.row();
    if let (Meaning::Division(_), Some(divisor)) = (row.meaning, x.last()) {
        run.stuck(!divisor.bits.is_nonzero(), Stuck::DivideByZero.reason());
    }
    let result = prim.result_type();
    let format = prim.operand_types().next().and_then(format_of);
    let lane = match (row.llvm, format) {
        (Llvm::Binary(op), None) => run.integer(op, x[0], x[1]),
        (Llvm::Binary(op), Some(format)) => {
            run.real_binary(op, Flags::NONE, [x[0], x[1]], format)?
        }
        (Llvm::Negate, Some(format)) => run.negate(Flags::NONE, x[0], format),
        (Llvm::Compare(predicate), _) => {
            run.compare(predicate, Flags::NONE, [x[0], x[1]], format)?
        }
        (Llvm::Cast(op), _) => run.cast(
            op,
            Flags::NONE,
            x[0],
            result.bits(),
            [format, format_of(result)],
        )?,
        (Llvm::Freeze, _) => run.freeze(x[0], (run.place as u32, 0)),
        (Llvm::Intrinsic(name) | Llvm::NeverPoison(name), _) => {
            let name = name.strip_suffix(".i64").unwrap_or(name);
            let lane = run.arithmetic(name, Flags::NONE, x, result.bits(), format)?;
            lane.ok_or_else(|| Gap(format!("`{prim}`")))?
        }
        _ if prim.is_effect() => effect(run, prim, x, place)?,
        _ => special(run, prim, x)?,
    };
    Ok(lane.without_poison().widened())
}

fn special(run: &mut Run<'_, '_>, prim: Prim, x: &[Lane]) -> Result<Lane, Gap> {
    let long = |lane: Lane| lane.moved(|own| own.zero_extend(128));
    Ok(match prim.op {
        Op::Trunc => x[0],
        Op::ZExt => run.cast(CastOp::ZExt, Flags::NONE, x[0], 64, [None, None])?,
        Op::MulHigh => run
            .integer(BinaryOp::Mul, long(x[0]), long(x[1]))
            .moved(|own| own.extract(64, 64)),
        Op::DivLong => run.derived(long_quotient(x[0].bits, x[1].bits, x[2].bits), x),
        Op::Offset => run.offset(x[0], &[(x[1], 1)], Flags::NONE),
        _ => return Err(Gap(format!("`{prim}`"))),
    })
}

fn effect(
    run: &mut Run<'_, '_>,
    prim: Prim,
    x: &[Lane],
    (frame, index): (u32, u32),
) -> Result<Lane, Gap> {
    let beyond = || Gap(format!("`{prim}`"));
    let literal = |operand: usize| x[operand].bits.to_u64();
    let tags = [Tags::default(), Tags::default()];
    match prim.op {
        Op::Load => {
            let field = Field {
                offset: 0,
                bits: prim.ty.bits(),
                is_pointer: prim.ty == Type::Ptr,
            };
            return Ok(run.load(x[0], field.bits / 8, &[field], &tags[0])[0]);
        }
        Op::VolatileLoad => return Ok(run.volatile_load(x[0], &[prim.ty], 1)[0]),
        Op::Store => run.store(x[0], &[Bytes::of(x[1])], &tags[0]),
        Op::VolatileStore => {
            run.volatile_store(
                x[0],
                vec![Word {
                    lane: x[1].widened(),
                    ty: prim.ty,
                }],
            );
            run.store(x[0], &[Bytes::of(x[1])], &tags[0]);
        }
        Op::Alloca => {
            let size = literal(0).ok_or_else(|| Gap("an `alloca` whose size varies".into()))?;
            return run.allocate(frame, index, size, literal(1).unwrap_or(1));
        }
        Op::Release => {
            let first = run.local_of(x[0].object).ok_or_else(beyond)?;
            run.release(|_, id| id >= first);
        }
        Op::Memcpy | Op::InlineMemcpy | Op::ByvalMemcpy => {
            run.require_apart(x[0], x[1], x[2].bits);
            run.copy(x[0], x[1], x[2].bits, &tags);
        }
        Op::Memmove => run.copy(x[0], x[1], x[2].bits, &tags),
        Op::Memset | Op::InlineMemset => run.fill(x[0], x[1], x[2].bits, &tags[0]),
        Op::Trap | Op::UbsanTrap => run.trap(x),
        Op::Give => run.set(
            Register::Given(literal(0).ok_or_else(beyond)? as u32),
            [x[1]],
        ),
        Op::Take => {
            return Ok(run
                .get(Register::Given(literal(0).ok_or_else(beyond)? as u32))
                .ok_or_else(beyond)?[0]);
        }
        _ => return Err(beyond()),
    }
    Ok(Lane::of(Expr::word(0)))
}

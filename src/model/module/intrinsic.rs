//! The intrinsics that the model knows by name. Any other is called as an unknown function is.

use super::attributes::scopes_in;
use super::instruction::lane_at;
use super::step::Step;
use super::types::{format_of, width_of};
use crate::ir::{self, BinaryOp, Bundle, Flags, Format, Handling, Instruction, Intrinsic};
use crate::logic::Expr;
use crate::model::integer;
use crate::model::objects::Gap;
use crate::model::promise::Promise;
use crate::model::run::{Field, Tags};
use crate::model::value::{Lane, Value};
use smallvec::smallvec;

/// Those that give their first operand.
const IDENTITIES: [&str; 7] = [
    "expect",
    "expect.with.probability",
    "threadlocal.address",
    "annotation",
    "ptr.annotation",
    "arithmetic.fence",
    "ssa.copy",
];

/// The starts of the names of those that touch memory or a frame in a way of their own.
const BEYOND: [&str; 9] = [
    "masked.",
    "va_",
    "stack",
    "frameaddress",
    "returnaddress",
    "addressof",
    "eh.",
    "experimental.",
    "vp.",
];

impl Step<'_, '_, '_> {
    /// It is `None` if the intrinsic is not known.
    pub fn intrinsic(
        &mut self,
        intrinsic: &Intrinsic,
        instruction: &Instruction,
        call: &ir::Call,
        x: &[Value],
    ) -> Result<Option<Value>, Gap> {
        let name = intrinsic.name.as_str();
        let firsts: Vec<Lane> = x.iter().filter_map(|own| own.first().copied()).collect();
        match name {
            "memcpy" | "memcpy.inline" | "memmove" | "memset" | "memset.inline" => {
                self.bulk(name, call, &firsts, &instruction.notes)?
            }
            "lifetime.start" | "lifetime.end" if firsts[0].poison.is_ones() => {}
            "lifetime.start" | "lifetime.end" => {
                self.run.set_lifetime(firsts[0], name.ends_with("start"))?
            }
            "assume" => self.assume(firsts[0], &call.bundles)?,
            "trap" | "ubsantrap" => self.run.trap(&firsts),
            "invariant.start" => {
                self.unchecked("`llvm.invariant.start`");
                return Ok(Some(smallvec![Lane::of(Expr::word(0))]));
            }
            _ if intrinsic.handling == Handling::Idle => {}
            _ if IDENTITIES.contains(&name) => return Ok(Some(x[0].clone())),
            "load.relative" => {
                return Ok(Some(smallvec![self.load_relative(firsts[0], firsts[1])]));
            }
            "vector.reverse" => return Ok(Some(x[0].iter().rev().copied().collect())),
            "ptrmask" if x[0].len() == 1 => {
                let masked = self.run.integer(BinaryOp::And, firsts[0], firsts[1]);
                return Ok(Some(smallvec![Lane {
                    object: firsts[0].object,
                    origin: firsts[0].origin,
                    ..masked
                }]));
            }
            _ if BEYOND.iter().any(|start| name.starts_with(start)) => {
                return Err(Gap(format!("`llvm.{name}`")));
            }
            _ if x.is_empty() || x.iter().any(Value::is_empty) => return Ok(None),
            _ => return self.arithmetic(name, instruction.flags, call, x),
        }
        Ok(Some(Value::new()))
    }

    pub fn declare_scopes(&mut self, call: &ir::Call) {
        let list = call
            .arguments
            .first()
            .and_then(|own| own.metadata()?.node());
        for (_, scope) in scopes_in(self.front.input, list) {
            let key = self.scope_key(scope);
            *self.run.knowledge.declarations.entry(key).or_default() += 1;
        }
    }

    fn assume(&mut self, condition: Lane, bundles: &[Bundle]) -> Result<(), Gap> {
        self.run.broken(
            condition.poison | !condition.bits,
            "breaks an `llvm.assume`",
        );
        for bundle in bundles {
            let number = bundle
                .operands
                .get(1)
                .and_then(ir::Value::int)
                .map(|own| own as u64);
            let mut promise = Promise {
                is_defined: true,
                ..Promise::default()
            };
            match (bundle.tag.as_str(), bundle.operands.len(), number) {
                ("ignore" | "cold", ..) => continue,
                ("noundef", 1, _) => {}
                ("nonnull", 1, _) => promise.is_nonnull = true,
                ("align", 2, Some(align)) if align.is_power_of_two() => promise.align = align,
                ("dereferenceable", 2, Some(size)) => promise.dereferenceable = size,
                _ => {
                    self.unchecked(&format!("`\"{}\"`", bundle.tag));
                    continue;
                }
            }
            let value = self.value(&bundle.operands[0])?;
            self.promised(value, &bundle.operands[0].ty(), &promise, false)?;
        }
        Ok(())
    }

    /// In a constant table of distances, each is taken to fit its 32 bits, as the linker makes sure.
    fn load_relative(&mut self, table: Lane, offset: Lane) -> Lane {
        let offset = offset.moved(|own| own.resize_signed(64));
        let entry = self.run.offset(table, &[(offset, 1)], Flags::NONE);
        let field = Field {
            offset: 0,
            bits: 32,
            is_pointer: false,
        };
        let tags = Tags {
            is_relative: true,
            ..Tags::default()
        };
        let distance = self.run.load(entry, 4, &[field], &tags)[0];
        let mut result = self.run.derived(
            table.bits + distance.bits.sign_extend(64),
            &[table, distance],
        );
        for (at, target) in self.run.scene.objects.distances(self.run.role, table) {
            result = Lane::pick(offset.bits.equals(Expr::word(at)), target, result);
        }
        result
    }

    fn arithmetic(
        &mut self,
        name: &str,
        flags: Flags,
        call: &ir::Call,
        x: &[Value],
    ) -> Result<Option<Value>, Gap> {
        let format = format_of(&call.arguments[0].ty());
        if let Some(kind) = name.strip_prefix("vector.reduce.") {
            return self.reduce(kind, flags, &x.concat(), format);
        }
        let width = width_of(&call.prototype.ty.result);
        let mut results = Value::new();
        let mut overflows = Value::new();
        for index in 0..x[0].len() {
            let lanes: Vec<Lane> = x.iter().map(|own| lane_at(own, index)).collect();
            if let [left, right] = lanes[..]
                && let Some([result, flag]) = integer::with_overflow(name, left.bits, right.bits)
            {
                results.push(self.run.derived(result, &lanes));
                overflows.push(self.run.derived(flag, &lanes));
                continue;
            }
            match self.run.arithmetic(name, flags, &lanes, width, format)? {
                Some(lane) => results.push(lane),
                None => return Ok(None),
            }
        }
        results.extend(overflows);
        Ok(Some(results))
    }

    fn reduce(
        &mut self,
        kind: &str,
        flags: Flags,
        lanes: &[Lane],
        format: Option<Format>,
    ) -> Result<Option<Value>, Gap> {
        let op = match kind {
            "add" => Some(BinaryOp::Add),
            "mul" => Some(BinaryOp::Mul),
            "and" => Some(BinaryOp::And),
            "or" => Some(BinaryOp::Or),
            "xor" => Some(BinaryOp::Xor),
            "fadd" => Some(BinaryOp::FAdd),
            "fmul" => Some(BinaryOp::FMul),
            _ => None,
        };
        let name = match kind {
            "fmax" => "maxnum",
            "fmin" => "minnum",
            _ => kind.strip_prefix('f').unwrap_or(kind),
        };
        let mut total = lanes[0];
        for &lane in &lanes[1..] {
            total = match (op, format) {
                (Some(op), None) => self.run.integer(op, total, lane),
                (Some(op), Some(format)) => {
                    self.run.real_binary(op, flags, [total, lane], format)?
                }
                (None, _) => {
                    match self
                        .run
                        .arithmetic(name, flags, &[total, lane], lane.width(), format)?
                    {
                        Some(total) => total,
                        None => return Ok(None),
                    }
                }
            };
        }
        Ok(Some(smallvec![total]))
    }
}

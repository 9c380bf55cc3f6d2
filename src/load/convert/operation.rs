//! What an instruction does.

use super::loader::Loader;
use crate::ir::{
    self, Access, Address, Atomic, BinaryOp, Bundle, Call, CastOp, Handling, Intrinsic, Metadata,
    Operation, Refusal,
};
use crate::load::admit::{admit, refusal};
use crate::load::raw::{Class, Opcode, Value};
use crate::prim::Op;
use crate::subset::{self, Kind, Verdict};
use Opcode::*;
use std::sync::Arc;

pub fn binary_op(opcode: Opcode) -> Option<BinaryOp> {
    Some(match opcode {
        LLVMAdd => BinaryOp::Add,
        LLVMSub => BinaryOp::Sub,
        LLVMMul => BinaryOp::Mul,
        LLVMSDiv => BinaryOp::SDiv,
        LLVMUDiv => BinaryOp::UDiv,
        LLVMSRem => BinaryOp::SRem,
        LLVMURem => BinaryOp::URem,
        LLVMShl => BinaryOp::Shl,
        LLVMLShr => BinaryOp::LShr,
        LLVMAShr => BinaryOp::AShr,
        LLVMAnd => BinaryOp::And,
        LLVMOr => BinaryOp::Or,
        LLVMXor => BinaryOp::Xor,
        LLVMFAdd => BinaryOp::FAdd,
        LLVMFSub => BinaryOp::FSub,
        LLVMFMul => BinaryOp::FMul,
        LLVMFDiv => BinaryOp::FDiv,
        LLVMFRem => BinaryOp::FRem,
        _ => return None,
    })
}

pub fn cast_op(opcode: Opcode) -> Option<CastOp> {
    Some(match opcode {
        LLVMTrunc => CastOp::Trunc,
        LLVMZExt => CastOp::ZExt,
        LLVMSExt => CastOp::SExt,
        LLVMFPToUI => CastOp::FpToUi,
        LLVMFPToSI => CastOp::FpToSi,
        LLVMUIToFP => CastOp::UiToFp,
        LLVMSIToFP => CastOp::SiToFp,
        LLVMFPTrunc => CastOp::FpTrunc,
        LLVMFPExt => CastOp::FpExt,
        LLVMPtrToInt => CastOp::PtrToInt,
        LLVMPtrToAddr => CastOp::PtrToAddr,
        LLVMIntToPtr => CastOp::IntToPtr,
        LLVMBitCast => CastOp::BitCast,
        _ => return None,
    })
}

/// Why an instruction that has no form in IR is refused.
pub fn refusal_of(opcode: Option<Opcode>) -> Refusal {
    let Some(opcode) = opcode else {
        return Refusal::outside("this value");
    };
    let row = match opcode {
        LLVMCleanupRet => "cleanupret",
        LLVMCatchRet => "catchret",
        LLVMCatchPad => "catchpad",
        LLVMCleanupPad => "cleanuppad",
        LLVMCatchSwitch => "catchswitch",
        LLVMAddrSpaceCast => "addrspacecast",
        _ => "",
    };
    refusal(Kind::Instruction, row)
}

fn access(raw: Value<'_>) -> Access {
    Access {
        align: raw.alignment(),
        is_volatile: raw.is_volatile(),
    }
}

fn new_intrinsic(function: Value<'_>) -> Result<Intrinsic, Refusal> {
    // The verifier has checked the operands of every intrinsic that LLVM knows, and of no other.
    let known = function.intrinsic_name();
    let name = known
        .clone()
        .unwrap_or_else(|| function.name()["llvm.".len()..].into());
    let handling = match subset::row(Kind::Intrinsic, &name).map(|row| row.verdict) {
        // A row in the table of primitives is all that an intrinsic needs.
        _ if known.is_some() && Op::of_intrinsic(&name).is_some() => Handling::Read,
        None | Some(Verdict::Called) => Handling::Called,
        Some(Verdict::Kept) if known.is_some() => Handling::Read,
        Some(Verdict::Dropped) if known.is_some() => Handling::Idle,
        Some(_) => {
            admit(Kind::Intrinsic, &name)?;
            Handling::Called
        }
    };
    Ok(Intrinsic { name, handling })
}

impl<'m> Loader<'m> {
    pub fn value(&mut self, raw: Value<'m>) -> ir::Value {
        if let Some(register) = self.registers.get(&raw) {
            return register.clone().into();
        }
        if raw.class() == Class::Metadata {
            let metadata = self.metadata(Some(raw)).unwrap_or(Metadata::Null);
            return ir::Value::Metadata(Arc::new(metadata));
        }
        self.constant(raw).into()
    }

    pub fn values(&mut self, raw: &[Value<'m>]) -> Vec<ir::Value> {
        let mut values: Vec<ir::Value> = Vec::with_capacity(raw.len());
        for &value in raw {
            values.push(self.value(value));
        }
        values
    }

    /// An `invoke` or a `callbr` gives its call. The verifier has checked the number of operands.
    pub fn operation(&mut self, raw: Value<'m>) -> Result<Operation, Refusal> {
        let opcode = raw.opcode().ok_or_else(|| refusal_of(None))?;
        let x = raw.operands();
        Ok(match opcode {
            _ if raw.is_atomic() => {
                let unknown = || Refusal::outside("this atomic operation");
                let (kind, ordering) = raw.atomic_kind().ok_or_else(unknown)?;
                Operation::Atomic(Box::new(Atomic {
                    kind,
                    ordering,
                    scope: raw.scope(),
                    access: access(raw),
                    is_weak: raw.is_weak(),
                    operands: self.values(&x),
                }))
            }
            _ if let Some(op) = binary_op(opcode) => {
                Operation::Binary(op, self.value(x[0]), self.value(x[1]))
            }
            _ if let Some(op) = cast_op(opcode) => Operation::Cast(op, self.value(x[0])),
            LLVMICmp | LLVMFCmp if let Some(predicate) = raw.predicate() => {
                Operation::Compare(predicate, self.value(x[0]), self.value(x[1]))
            }
            LLVMFNeg => Operation::Negate(self.value(x[0])),
            LLVMFreeze => Operation::Freeze(self.value(x[0])),
            LLVMVAArg => Operation::NextArgument(self.value(x[0])),
            LLVMSelect => Operation::Select {
                condition: self.value(x[0]),
                then: self.value(x[1]),
                otherwise: self.value(x[2]),
            },
            LLVMPHI => {
                let mut edges = Vec::with_capacity(x.len());
                for (block, value) in raw.incoming_blocks().zip(x) {
                    edges.push((self.blocks[&block], self.value(value)));
                }
                Operation::Phi(edges)
            }
            LLVMAlloca => Operation::Alloca {
                ty: self.ty(raw.inner_type()),
                count: self.value(x[0]),
                align: raw.alignment(),
            },
            LLVMLoad => Operation::Load {
                access: access(raw),
                address: self.value(x[0]),
            },
            LLVMStore => Operation::Store {
                access: access(raw),
                value: self.value(x[0]),
                address: self.value(x[1]),
            },
            LLVMGetElementPtr => {
                let element = self.ty(raw.inner_type());
                Address::new(element, self.value(x[0]), self.values(&x[1..])).into()
            }
            LLVMExtractValue => Operation::ExtractValue {
                aggregate: self.value(x[0]),
                path: raw.path().into(),
            },
            LLVMInsertValue => Operation::InsertValue {
                aggregate: self.value(x[0]),
                member: self.value(x[1]),
                path: raw.path().into(),
            },
            LLVMExtractElement => Operation::ExtractElement {
                vector: self.value(x[0]),
                index: self.value(x[1]),
            },
            LLVMInsertElement => Operation::InsertElement {
                vector: self.value(x[0]),
                element: self.value(x[1]),
                index: self.value(x[2]),
            },
            LLVMShuffleVector if let Some(mask) = raw.mask() => Operation::Shuffle {
                left: self.value(x[0]),
                right: self.value(x[1]),
                mask,
            },
            LLVMLandingPad => Operation::Landing {
                is_cleanup: raw.is_cleanup(),
                clauses: self.values(&x).into(),
            },
            LLVMCall | LLVMInvoke | LLVMCallBr if let Some(callee) = raw.callee() => {
                self.call(raw, callee)?.into()
            }
            _ => return Err(refusal_of(Some(opcode))),
        })
    }

    fn call(&mut self, raw: Value<'m>, callee: Value<'m>) -> Result<Call, Refusal> {
        let arguments = raw.arguments();
        let (prototype, refusal) = self.prototype(raw, arguments.len());
        if let Some(refusal) = refusal {
            return Err(refusal);
        }
        let mut bundles: Vec<Bundle> = Vec::new();
        for (tag, operands) in raw.bundles() {
            admit(Kind::Bundle, &tag)?;
            let operands = self.values(&operands);
            bundles.push(Bundle { tag, operands });
        }
        if let Some(Err(refusal)) = self.intrinsic(callee) {
            return Err(refusal.clone());
        }
        Ok(Call {
            arguments: self.values(&arguments),
            callee: self.value(callee),
            prototype,
            tail: raw.tail(),
            bundles,
        })
    }

    /// It is `None` for a value that does not have an intrinsic's name.
    pub fn intrinsic(&mut self, function: Value<'m>) -> Option<&Result<Intrinsic, Refusal>> {
        if function.class() != Class::Function || !function.name().starts_with("llvm.") {
            return None;
        }
        let known = self.intrinsics.entry(function);
        Some(known.or_insert_with(|| new_intrinsic(function)))
    }
}

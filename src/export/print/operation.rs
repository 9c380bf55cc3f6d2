//! The primitives as LLVM instructions. None leaves undefined what the table defines.

use super::function::{Printer, stem};
use super::helpers;
use super::spelling::{Ty, constant, list};
use crate::prim::{Llvm, Meaning, Op, Operation, Prim, Strict, Type};
use crate::ssa::{Arg, Inst};

impl Printer<'_> {
    pub fn operation(&mut self, operation: &Operation, inst: &Inst) {
        let prim = match operation {
            // LLVM allows no plain float arithmetic in a strict function.
            Operation::Prim(prim) => match Strict::of(*prim).filter(|_| self.is_strict) {
                Some(strict) if !matches!(prim.op, Op::FpToSi | Op::FpToUi) => {
                    return self.strict(strict, inst);
                }
                _ => *prim,
            },
            Operation::Strict(strict) => return self.strict(*strict, inst),
            Operation::WideLoad(ty) => return self.wide_load(ty, inst),
            Operation::WideStore(ty) => return self.wide_store(ty, inst),
            Operation::Call(signature) => return self.c_call(signature, inst),
        };
        let (row, result, ty) = (prim.row(), inst.results[0], Ty(prim.ty));
        if self.special(prim, inst) {
            return;
        }
        let mut operands: Vec<String> = inst
            .args
            .iter()
            .zip(prim.operand_types())
            .map(|(&arg, ty)| self.value(arg, ty))
            .collect();
        if let Op::Shl | Op::LShr | Op::AShr = prim.op {
            operands[1] = self.places(prim.ty, inst.args[1], &operands[1]);
        }
        let typed = || {
            list(
                prim.operand_types()
                    .zip(&operands)
                    .map(|(ty, operand)| format!("{} {operand}", Ty(ty))),
            )
        };
        let divisor = inst
            .args
            .last()
            .and_then(|arg| arg.int())
            .map(|divisor| prim.ty.signed(divisor));
        let out = Ty(prim.result_type());
        let text = match row.llvm {
            _ if matches!(row.meaning, Meaning::Division(_))
                && (prim.op == Op::DivLong || matches!(divisor, None | Some(0 | -1))) =>
            {
                let helper = self
                    .module
                    .helper(format!("@cbpv.{}.{}", row.name, prim.ty), |name| {
                        helpers::division(name, prim, self.module.habits.may_be_unset())
                    });
                format!(
                    "call {out} {helper}({}, {})",
                    typed(),
                    self.module.position(inst.at)
                )
            }
            Llvm::Binary(name) => format!("{name} {ty} {}", operands.join(", ")),
            Llvm::Compare(test) if test.is_float() => {
                format!("fcmp {test} {ty} {}", operands.join(", "))
            }
            Llvm::Compare(test) => format!("icmp {test} {ty} {}", operands.join(", ")),
            Llvm::Negate => format!("fneg {}", typed()),
            Llvm::Freeze => format!("freeze {}", typed()),
            Llvm::Cast(name) => format!("{name} {} to {out}", typed()),
            Llvm::Intrinsic(name) | Llvm::NeverPoison(name) => {
                let flag = if matches!(row.llvm, Llvm::NeverPoison(_)) {
                    "i1 false"
                } else {
                    ""
                };
                let types = prim
                    .operand_types()
                    .map(|ty| Ty(ty).to_string())
                    .chain(flag.split_once(' ').map(|(ty, _)| ty.into()));
                let intrinsic = self.intrinsic(
                    &format!("{name}.{}", prim.ty),
                    &out.to_string(),
                    &list(types),
                );
                format!(
                    "call {out} {intrinsic}({}{}{flag})",
                    typed(),
                    if flag.is_empty() { "" } else { ", " }
                )
            }
            Llvm::Special => unreachable!("`special` prints these"),
        };
        self.assign(result, "result", prim.result_type(), format_args!("{text}"));
    }

    pub fn intrinsic(&self, name: &str, result: &str, params: &str) -> String {
        self.module.helper(format!("@llvm.{name}"), |name| {
            format!("declare {result} {name}({params})\n")
        })
    }

    /// A shift count, modulo the width.
    fn places(&mut self, ty: Type, count: Arg, value: &str) -> String {
        let (bits, name) = (i64::from(ty.bits()), format!("{}.places", stem(value)));
        match count {
            Arg::Int(count) => constant(ty, (ty.unsigned(count) % bits as u64) as i64),
            _ if bits.count_ones() == 1 => self.compute(
                &name,
                format_args!("and {} {value}, {}", Ty(ty), constant(ty, bits - 1)),
            ),
            _ => self.compute(
                &name,
                format_args!("urem {} {value}, {}", Ty(ty), constant(ty, bits)),
            ),
        }
    }

    fn pointer(&mut self, address: Arg, ty: Type) -> String {
        let pointer = match (address, ty) {
            (Arg::Address(symbol), _) => self.module.address(symbol, &Ty(ty).to_string()),
            (_, Type::Int(8)) => self.value(address, Type::Ptr),
            _ => {
                let bytes = self.value(address, Type::Ptr);
                self.compute(
                    &format!("{}.at", stem(&bytes)),
                    format_args!("bitcast i8* {bytes} to {}*", Ty(ty)),
                )
            }
        };
        format!("{}* {pointer}", Ty(ty))
    }

    pub fn operands(&mut self, prim: Prim, args: &[Arg]) -> String {
        list(
            args.iter()
                .zip(prim.operand_types())
                .map(|(&arg, ty)| self.typed(arg, ty)),
        )
    }

    /// Prints the operation if it has a rule of its own.
    fn special(&mut self, prim: Prim, inst: &Inst) -> bool {
        let (x, result, ty) = (&inst.args[..], inst.results[0], prim.ty);
        let name = prim.row().name;
        let volatile = if name.starts_with("volatile_") {
            "volatile "
        } else {
            ""
        };
        let text = match prim.op {
            Op::Trunc | Op::ZExt if ty == prim.result_type() => {
                self.regs[result] = self.value(x[0], ty);
                return true;
            }
            Op::ZExt => format!("zext {} to i64", self.typed(x[0], ty)),
            Op::Eq | Op::Ne
                if ty == Type::WORD
                    && x.iter()
                        .any(|arg| arg.reg().is_some_and(|reg| self.ty(reg) == Type::Ptr)) =>
            {
                format!(
                    "icmp {} {}, {}",
                    prim.row().name,
                    self.typed(x[0], Type::Ptr),
                    self.value(x[1], Type::Ptr)
                )
            }
            Op::MulHigh => {
                let [left, right] = [x[0], x[1]].map(|arg| {
                    let word = self.typed(arg, Type::WORD);
                    self.compute("wide", format_args!("zext {word} to i128"))
                });
                let product = self.compute("product", format_args!("mul i128 {left}, {right}"));
                format!(
                    "trunc i128 {} to i64",
                    self.compute("high", format_args!("lshr i128 {product}, 64"))
                )
            }
            Op::Fshl | Op::Fshr if !ty.bits().is_power_of_two() => self.funnel(prim, x),
            Op::Offset => format!(
                "getelementptr i8, {}, {}",
                self.typed(x[0], Type::Ptr),
                self.typed(x[1], Type::WORD)
            ),
            Op::Load | Op::VolatileLoad => {
                format!(
                    "load {volatile}{}, {}, align 1",
                    Ty(ty),
                    self.pointer(x[0], ty)
                )
            }
            Op::Take => format!("load i64, {}", self.result_word(x[0].int().unwrap_or(0))),
            Op::Alloca => {
                self.alloca(inst);
                return true;
            }
            Op::Store | Op::VolatileStore => format!(
                "store {volatile}{}, {}, align 1",
                self.typed(x[1], ty),
                self.pointer(x[0], ty)
            ),
            Op::Give => format!(
                "store {}, {}",
                self.typed(x[1], Type::WORD),
                self.result_word(x[0].int().unwrap_or(0))
            ),
            Op::Memcpy
            | Op::Memmove
            | Op::Memset
            | Op::VolatileMemcpy
            | Op::VolatileMemmove
            | Op::VolatileMemset => self.bytes_call(
                name.trim_start_matches("volatile_"),
                prim,
                x,
                !volatile.is_empty(),
            ),
            Op::ByvalMemcpy => self.byval_copy(prim, x),
            Op::InlineMemcpy | Op::InlineMemset => {
                format!(
                    "call void {}({})",
                    self.module.runtime(name),
                    self.operands(prim, x)
                )
            }
            Op::Trap | Op::DebugTrap | Op::UbsanTrap => {
                let intrinsic = self.intrinsic(name, "void", if x.is_empty() { "" } else { "i8" });
                format!("call void {intrinsic}({})", self.operands(prim, x))
            }
            Op::Release => {
                self.release(x[0]);
                String::new()
            }
            _ => return false,
        };
        if prim.is_effect() && !matches!(prim.op, Op::Load | Op::VolatileLoad | Op::Take) {
            self.regs[result] = "0".into();
            if !text.is_empty() {
                self.line(format_args!("{text}"));
            }
        } else {
            self.assign(result, "result", prim.result_type(), format_args!("{text}"));
        }
        true
    }

    /// LLVM 14 miscompiles the intrinsic at an odd width: it reads the count's unused upper bits.
    fn funnel(&mut self, prim: Prim, x: &[Arg]) -> String {
        let (ty, [high, low, count]) = (
            Ty(prim.ty),
            [x[0], x[1], x[2]].map(|arg| self.value(arg, prim.ty)),
        );
        let (near, far) = if prim.op == Op::Fshl {
            (("shl", high), ("lshr", low))
        } else {
            (("lshr", low), ("shl", high))
        };
        let places = self.places(prim.ty, x[2], &count);
        let rest = self.compute(
            "rest",
            format_args!("sub {ty} {}, {places}", prim.ty.bits() - 1),
        );
        let kept = self.compute("kept", format_args!("{} {ty} {}, {places}", near.0, near.1));
        let first = self.compute("moved", format_args!("{} {ty} {}, 1", far.0, far.1));
        format!(
            "or {ty} {kept}, {}",
            self.compute("moved", format_args!("{} {ty} {first}, {rest}", far.0))
        )
    }
}

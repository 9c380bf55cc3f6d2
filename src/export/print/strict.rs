//! Strict float operations as LLVM's constrained intrinsics.

use super::function::Printer;
use super::spelling::{Ty, list};
use crate::prim::{Llvm, Op, Strict};
use crate::ssa::Inst;

impl Printer<'_> {
    pub fn strict(&mut self, strict: Strict, inst: &Inst) {
        let prim = strict.prim;
        let (from, to) = (
            prim.operand_types().next().unwrap_or(prim.ty),
            prim.result_type(),
        );
        let mut settings = Vec::new();
        let name = match prim.row().llvm {
            Llvm::Compare(predicate) => {
                settings.push(predicate.to_string());
                format!(
                    "{}.{from}",
                    if strict.signalling { "fcmps" } else { "fcmp" }
                )
            }
            _ if from != to => format!("{}.{to}.{from}", prim.row().name),
            Llvm::Binary(name) => format!("{name}.{to}"),
            Llvm::Intrinsic(name) => format!("{name}.{to}"),
            _ => unreachable!("a cast changes the type"),
        };
        let rounds = matches!(
            prim.op,
            Op::FAdd
                | Op::FSub
                | Op::FMul
                | Op::FDiv
                | Op::Fma
                | Op::Sqrt
                | Op::Rint
                | Op::NearbyInt
                | Op::SiToFp
                | Op::UiToFp
                | Op::FpTrunc
        );
        settings.extend(rounds.then_some("round.dynamic".into()));
        settings.push("fpexcept.strict".into());

        let mut types: Vec<String> = prim.operand_types().map(|ty| Ty(ty).to_string()).collect();
        let mut operands: Vec<String> = inst
            .args
            .iter()
            .zip(prim.operand_types())
            .map(|(&arg, ty)| self.typed(arg, ty))
            .collect();
        types.extend(settings.iter().map(|_| "metadata".into()));
        operands.extend(
            settings
                .iter()
                .map(|setting| format!("metadata !\"{setting}\"")),
        );
        let intrinsic = self.intrinsic(
            &format!("experimental.constrained.{name}"),
            &Ty(to).to_string(),
            &list(types),
        );
        let mut text = format!("call {} {intrinsic}({}) strictfp", Ty(to), list(operands));
        // Out of range, the conversion is poison.
        if let Op::FpToSi | Op::FpToUi = prim.op {
            text = format!(
                "freeze i64 {}",
                self.compute("whole", format_args!("{text}"))
            );
        }
        self.assign(inst.results[0], "result", to, format_args!("{text}"));
    }
}

//! Allocas, copies, wide volatile accesses, and the words of long results.

use super::function::Printer;
use super::spelling::c_type;
use crate::prim::{CType, Prim, RESULT_WORDS, Type};
use crate::ssa::{Arg, Inst, Reg};

impl Printer<'_> {
    /// Where `@give` leaves a word for `@take`, as a typed pointer.
    pub fn result_word(&mut self, index: i64) -> String {
        let Some(given) = self.function.given else {
            let words = format!("[{RESULT_WORDS} x i64]");
            let results = self.module.runtime("results");
            return format!("i64* getelementptr ({words}, {words}* {results}, i64 0, i64 {index})");
        };
        let bytes = self.value(Arg::Reg(given), Type::Ptr);
        let words = self.compute("given", format_args!("bitcast i8* {bytes} to i64*"));
        format!(
            "i64* {}",
            self.compute(
                "given",
                format_args!("getelementptr i64, i64* {words}, i64 {index}")
            )
        )
    }

    /// Produces the first word of `value`, and gives the others.
    pub fn give_all(&mut self, result: Reg, value: String, ty: &CType) {
        let mut words = Vec::new();
        self.unpack(value, ty, &mut words);
        self.regs[result] = words[0].clone();
        for (index, (word, ty)) in (0..).zip(words.into_iter().zip(ty.words())).skip(1) {
            let word = self.convert(word, ty, Type::WORD);
            let place = self.result_word(index);
            self.line(format_args!("store i64 {word}, {place}"));
        }
    }

    fn wide_pointer(&mut self, address: Arg, ty: &CType) -> String {
        let (bytes, ty) = (self.value(address, Type::Ptr), c_type(ty));
        format!(
            "{ty}* {}",
            self.compute("at", format_args!("bitcast i8* {bytes} to {ty}*"))
        )
    }

    pub fn wide_load(&mut self, ty: &CType, inst: &Inst) {
        let pointer = self.wide_pointer(inst.args[0], ty);
        let value = self.compute(
            "loaded",
            format_args!("load volatile {}, {pointer}, align 1", c_type(ty)),
        );
        self.give_all(inst.results[0], value, ty);
    }

    pub fn wide_store(&mut self, ty: &CType, inst: &Inst) {
        let value = self.pack_words(ty, &mut &inst.args[1..]);
        let pointer = self.wide_pointer(inst.args[0], ty);
        self.line(format_args!(
            "store volatile {} {value}, {pointer}, align 1",
            c_type(ty)
        ));
        self.regs[inst.results[0]] = super::spelling::constant(self.ty(inst.results[0]), 0);
    }

    /// A call of `llvm.memcpy` or one of its kin.
    pub fn bytes_call(&mut self, name: &str, prim: Prim, x: &[Arg], is_volatile: bool) -> String {
        let (types, source) = if name == "memset" {
            ("p0i8.i64", "i8")
        } else {
            ("p0i8.p0i8.i64", "i8*")
        };
        let intrinsic = self.intrinsic(
            &format!("{name}.{types}"),
            "void",
            &format!("i8*, {source}, i64, i1"),
        );
        format!(
            "call void {intrinsic}({}, i1 {is_volatile})",
            self.operands(prim, x)
        )
    }

    /// LLVM copies a `byval` argument in line on x86-64, and may call `memcpy` on aarch64.
    pub fn byval_copy(&mut self, prim: Prim, x: &[Arg]) -> String {
        let has_fixed_size = x[2].int().is_some_and(|size| u32::try_from(size).is_ok());
        if has_fixed_size && self.module.target.processor() == "x86_64" {
            // The mark tells `ll2cbpv` that this is not the slower `@inline_memcpy`.
            self.bytes_call("memcpy.inline", prim, x, false) + " \"cbpv.byval\""
        } else {
            self.bytes_call("memcpy", prim, x, false)
        }
    }

    pub fn stack_pointer(&mut self, hint: &str) -> String {
        let save = self.intrinsic("stacksave", "i8*", "");
        self.compute(hint, format_args!("call i8* {save}()"))
    }

    pub fn alloca(&mut self, inst: &Inst) {
        let (result, size) = (inst.results[0], inst.args[0]);
        let align = inst.args[1].int().unwrap_or(1);
        if self.layout.grows {
            let mark = self.stack_pointer("mark");
            self.marks.insert(result, mark.clone());
            // An empty one only marks a place to release to, and may be kept in memory until then.
            if size == Arg::Int(0) && align <= 16 {
                self.regs[result] = mark;
                return;
            }
        }
        let text = match size {
            Arg::Int(size) if self.layout.fixed.contains(&result) => {
                let slot = self.temporary("slot");
                // Under a stack protector, any array gives its function a canary.
                let is_scalar =
                    self.layout.scalars.contains(&result) && [1, 2, 4, 8, 16].contains(&size);
                let ty = if is_scalar {
                    format!("i{}", 8 * size)
                } else {
                    format!("[{size} x i8]")
                };
                self.frame += &format!("  {slot} = alloca {ty}, align {align}\n");
                format!("bitcast {ty}* {slot} to i8*")
            }
            _ => {
                let size = self.typed(size, Type::WORD);
                if self.module.habits.is_program {
                    self.line(format_args!(
                        "call void {}({size})",
                        self.module.runtime("room")
                    ));
                }
                format!("alloca i8, {size}, align {align}")
            }
        };
        self.assign(result, "result", Type::Ptr, format_args!("{text}"));
    }

    /// In a frame that does not grow, the memory goes when the function returns.
    pub fn release(&mut self, address: Arg) {
        let mark = match (
            address.reg().and_then(|reg| self.marks.get(&reg)),
            self.base.clone(),
        ) {
            (Some(mark), _) => mark.clone(),
            (None, Some(base)) => {
                let (address, now) = (self.typed(address, Type::Ptr), self.stack_pointer("now"));
                let released = self.module.runtime("released");
                self.compute(
                    "mark",
                    format_args!("call i8* {released}({address}, i8* {now}, i8* {base})"),
                )
            }
            (None, None) => return,
        };
        let restore = self.intrinsic("stackrestore", "void", "i8*");
        self.line(format_args!("call void {restore}(i8* {mark})"));
    }
}

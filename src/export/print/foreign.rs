//! The C boundary: arguments and results taken apart into words, and put together again.

use super::Module;
use super::data::{linkage, returns_twice};
use super::function::Printer;
use super::spelling::{
    Ty, attribute, c_type, constant, function_type, list, param_type, parameters, result_attribute,
    result_type,
};
use crate::prim::{CType, Param, Passing, Signature, Type};
use crate::ssa::{Arg, Callee, Inst};
use crate::term::{Declared, Symbol};

/// Enough for the `va_list` of either target.
const VA_LIST: &str = "[4 x i64]";

fn members(ty: &CType) -> Vec<CType> {
    match ty {
        CType::Vector(lanes, lane) => vec![CType::Scalar(*lane); *lanes as usize],
        CType::Array(length, element) => vec![(**element).clone(); *length as usize],
        CType::Struct(fields) => fields.clone(),
        CType::Scalar(_) | CType::Wide(_) => ty.words().into_iter().map(CType::Scalar).collect(),
    }
}

impl Module<'_> {
    fn signature(&self, symbol: Symbol) -> &Signature {
        self.term.declarations[symbol].signature().expect("the symbol is a function")
    }

    /// The exported function, which runs `inner` on this thread's large stack. Its alloca makes
    /// LLVM find the frame by the frame pointer, which the switch leaves alone.
    pub(super) fn stack_switch(&self, symbol: Symbol, inner: &str) -> String {
        let signature = self.signature(symbol);
        let params =
            list(signature.params.iter().enumerate().map(|(index, param)| {
                format!("{}{} %v{index}", param_type(param), attribute(param))
            }));
        let result = format!("{} {}", result_attribute(signature), result_type(signature));
        let (result, ty) = (result.trim_start(), result_type(signature));
        let (bind, value) =
            if signature.result.is_some() { ("%result = ", " %result") } else { ("", "") };
        self.linker.borrow_mut().want_all("@cbpv.own_stack @llvm.stacksave @llvm.stackrestore");
        format!(
            "define {}{result} {}({params}) noinline optnone \"cbpv.switch\" {{
  %top = call i8* @cbpv.own_stack()
  %none = icmp eq i8* %top, null
  %size = zext i1 %none to i64
  %frame = alloca i8, i64 %size
  %home = call i8* @llvm.stacksave()
  call void @llvm.stackrestore(i8* %top)
  {bind}call {result} {inner}({params}) noinline
  call void @llvm.stackrestore(i8* %home)
  ret {ty}{value}
}}

",
            linkage(self.term.declarations[symbol].linkage),
            self.symbols[symbol].0,
        )
    }
}

impl Printer<'_> {
    /// The words of a C value, each at its own type.
    fn unpack(&mut self, value: String, ty: &CType, words: &mut Vec<String>) {
        if let CType::Scalar(_) = ty {
            return words.push(value);
        }
        let whole = c_type(ty);
        for (index, member) in members(ty).iter().enumerate() {
            let text = match ty {
                CType::Wide(_) => format!(
                    "trunc {whole} {} to {}",
                    self.compute("shifted", format_args!("lshr {whole} {value}, {}", 64 * index)),
                    c_type(member)
                ),
                CType::Vector(..) => format!("extractelement {whole} {value}, i64 {index}"),
                _ => format!("extractvalue {whole} {value}, {index}"),
            };
            let part = self.compute("part", format_args!("{text}"));
            self.unpack(part, member, words);
        }
    }

    /// The C value whose words `next` gives.
    fn pack(&mut self, ty: &CType, next: &mut dyn FnMut(&mut Self, Type) -> String) -> String {
        if let CType::Scalar(ty) = ty {
            return next(self, *ty);
        }
        let (whole, mut value) = (c_type(ty), String::from("zeroinitializer"));
        for (index, member) in members(ty).iter().enumerate() {
            let part = format!("{} {}", c_type(member), self.pack(member, next));
            let text = match ty {
                CType::Wide(_) => {
                    let wide = self.compute("wide", format_args!("zext {part} to {whole}"));
                    format!(
                        "or {whole} {value}, {}",
                        self.compute("shifted", format_args!("shl {whole} {wide}, {}", 64 * index))
                    )
                }
                CType::Vector(..) => format!("insertelement {whole} {value}, {part}, i64 {index}"),
                _ => format!("insertvalue {whole} {value}, {part}, {index}"),
            };
            value = self.compute("whole", format_args!("{text}"));
        }
        value
    }

    fn argument(&mut self, param: &Param, words: &mut &[Arg]) -> String {
        let mut value = self.pack(&param.ty, &mut |printer, ty| {
            printer.value(words.split_off_first().copied().unwrap_or(Arg::Int(0)), ty)
        });
        if let Passing::ByVal { .. } = param.passing {
            value = self
                .compute("copied", format_args!("bitcast i8* {value} to {}", param_type(param)));
        }
        format!("{}{} {value}", param_type(param), attribute(param))
    }

    pub fn c_call(&mut self, signature: &Signature, inst: &Inst) {
        let (module, result, ty) = (self.module, inst.results[0], function_type(signature));
        let (callee, twice) = match inst.args[0] {
            Arg::Address(symbol) => {
                (module.address(symbol, &ty), returns_twice(&module.term.declarations[symbol]))
            }
            pointer => {
                let pointer = self.typed(pointer, Type::Ptr);
                (self.compute("function", format_args!("bitcast {pointer} to {ty}*")), "")
            }
        };
        // The module's own function with a library's name need not behave as that one does.
        let own = matches!(inst.args[0], Arg::Address(symbol) if matches!(module.term.declarations[symbol].declared, Declared::Function(_)));
        let mut words = &inst.args[1..];
        let arguments = list(
            signature.arguments().map(|param| self.argument(param, &mut words)).collect::<Vec<_>>(),
        );
        if module.convention.allocated(inst).is_none() {
            let roots = self.roots();
            self.line(format_args!("call void {}({roots})", module.runtime("park")));
        }
        let written = if signature.variadic.is_some() { ty } else { result_type(signature) };
        let call = format!(
            "{}call{} {written} {callee}({arguments}){twice}{}",
            if self.must_tail == Some(Arg::Reg(result)) { "musttail " } else { "" },
            result_attribute(signature),
            if own { " nobuiltin" } else { "" }
        );
        match signature.result.as_ref().map(|result| &result.ty) {
            None => {
                self.line(format_args!("{call}"));
                self.regs[result] = constant(self.ty(result), 0);
            }
            Some(CType::Scalar(ty)) => self.assign(result, "result", *ty, format_args!("{call}")),
            Some(ty) => {
                let (value, mut words) =
                    (self.compute("result", format_args!("{call}")), Vec::new());
                self.unpack(value, ty, &mut words);
                self.regs[result] = words[0].clone();
                for (index, (word, ty)) in (0..).zip(words.into_iter().zip(ty.words())).skip(1) {
                    let (word, place) =
                        (self.convert(word, ty, Type::WORD), self.result_word(index));
                    self.line(format_args!("store i64 {word}, {place}"));
                }
            }
        }
    }

    pub fn c_head(&mut self, symbol: Symbol) -> String {
        let (module, regs) = (self.module, self.function.params());
        let (signature, mut words) = (module.signature(symbol), Vec::new());
        let params = parameters(signature, |param| {
            let name = if let CType::Scalar(_) = param.ty {
                self.define(regs[words.len()], "argument")
            } else {
                self.temporary("argument")
            };
            let value = match param.passing {
                Passing::ByVal { .. } => self
                    .compute("bytes", format_args!("bitcast {} {name} to i8*", param_type(param))),
                _ => name.clone(),
            };
            self.unpack(value, &param.ty, &mut words);
            format!("{}{} {name}", param_type(param), attribute(param))
        });
        if signature.variadic.is_some() {
            let area = self.compute("list", format_args!("alloca {VA_LIST}, align 16"));
            let (list, start) = (
                self.compute("list", format_args!("bitcast {VA_LIST}* {area} to i8*")),
                self.intrinsic("va_start", "void", "i8*"),
            );
            self.line(format_args!("call void {start}(i8* {list})"));
            words.push(list);
        }
        regs.iter().zip(words).for_each(|(&reg, word)| self.regs[reg] = word);
        if module.has_stacks
            && (!module.own_stack || module.convention.collects(&Callee::Code(self.func)))
        {
            self.line(format_args!("%roots = call i64 {}()", module.runtime("open")));
        }
        if module.own_stack && module.convention.recurses(self.func) {
            self.line(format_args!("call void {}(i64 0)", module.runtime("check")));
        }
        let linkage = if module.own_stack {
            "internal ".into()
        } else {
            linkage(module.term.declarations[symbol].linkage)
        };
        let result = format!("{} {}", result_attribute(signature), result_type(signature));
        format!("define {linkage}{} {}({params})", result.trim_start(), module.names[self.func])
    }

    pub fn c_return(&mut self, symbol: Symbol, first: Arg) {
        let module = self.module;
        if module.convention.collects(&Callee::Code(self.func)) {
            self.line(format_args!("call void {}(i64 %roots)", module.runtime("park")));
        }
        let Some(result) = &module.signature(symbol).result else {
            return self.line(format_args!("ret void"));
        };
        let mut index = -1;
        let value = self.pack(&result.ty, &mut |printer, ty| {
            index += 1;
            if index == 0 {
                return printer.value(first, ty);
            }
            let place = printer.result_word(index);
            let word = printer.compute("word", format_args!("load {}, {place}", Ty(Type::WORD)));
            printer.convert(word, Type::WORD, ty)
        });
        self.line(format_args!("ret {} {value}", param_type(result)));
    }
}

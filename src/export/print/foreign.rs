//! The C boundary: arguments and results taken apart into words, and put together again.

use super::Module;
use super::attributes::{attributes, linkage};
use super::function::Printer;
use super::spelling::{
    Ty, attribute, c_type, constant, function_type, list, param_type, parameters, pointee,
    result_attribute, result_type,
};
use crate::export::allocas::returns_twice;
use crate::prim::{CType, Param, Passing, Signature, Type};
use crate::ssa::{Arg, Callee, Inst, Jump, Reg};
use crate::subset::Attribute;
use crate::term::Symbol;

/// Enough for the `va_list` of either target.
const VA_LIST: &str = "[4 x i64]";

/// The parameter that says where a C entry's result goes.
pub struct Sret {
    reg: Reg,
    param: Param,
    name: String,
}

fn members(ty: &CType) -> Vec<CType> {
    match ty {
        CType::Vector(lanes, lane) => vec![CType::Scalar(*lane); *lanes as usize],
        CType::Array(length, element) => vec![(**element).clone(); *length as usize],
        CType::Struct(fields) => fields.clone(),
        CType::Scalar(_) | CType::Wide(_) => ty.words().into_iter().map(CType::Scalar).collect(),
    }
}

impl Module<'_> {
    pub(super) fn signature(&self, symbol: Symbol) -> &Signature {
        self.term.declarations[symbol]
            .signature()
            .expect("the symbol is a function")
    }
}

impl Printer<'_> {
    /// The words of a C value, each at its own type.
    pub fn unpack(&mut self, value: String, ty: &CType, words: &mut Vec<String>) {
        if let CType::Scalar(_) = ty {
            return words.push(value);
        }
        let whole = c_type(ty);
        for (index, member) in members(ty).iter().enumerate() {
            let text = match ty {
                CType::Wide(_) => format!(
                    "trunc {whole} {} to {}",
                    self.compute(
                        "shifted",
                        format_args!("lshr {whole} {value}, {}", 64 * index)
                    ),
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
                        self.compute(
                            "shifted",
                            format_args!("shl {whole} {wide}, {}", 64 * index)
                        )
                    )
                }
                CType::Vector(..) => format!("insertelement {whole} {value}, {part}, i64 {index}"),
                _ => format!("insertvalue {whole} {value}, {part}, {index}"),
            };
            value = self.compute("whole", format_args!("{text}"));
        }
        value
    }

    /// The C value of the first few `words`, which it takes off.
    pub fn pack_words(&mut self, ty: &CType, words: &mut &[Arg]) -> String {
        self.pack(ty, &mut |printer, ty| {
            printer.value(words.split_off_first().copied().unwrap_or(Arg::Int(0)), ty)
        })
    }

    fn argument(&mut self, param: &Param, words: &mut &[Arg]) -> String {
        let first = words.first().copied();
        let mut value = self.pack_words(&param.ty, words);
        // LLVM makes a jump of a call with `sret` only if it is given the parameter itself.
        if let Some(own) = &self.sret
            && first == Some(Arg::Reg(own.reg))
            && *param == own.param
        {
            value = own.name.clone();
        } else if pointee(param).is_some() {
            value = self.compute(
                "whole",
                format_args!("bitcast i8* {value} to {}", param_type(param)),
            );
        }
        format!("{}{} {value}", param_type(param), attribute(param))
    }

    /// Whether a callee with a library's name need not behave as that one does. The call must say
    /// so: LLVM expands `memcmp` whatever its caller's attributes are.
    fn is_no_builtin(&self, callee: Arg) -> bool {
        self.carried.has("no-builtins")
            || matches!(callee, Arg::Address(symbol) if {
                let callee = &self.module.term.declarations[symbol];
                !callee.is_extern() || self.carried.has(&format!("no-builtin-{}", callee.name))
            })
    }

    /// All of a call's text from the word `call` on.
    fn call_text(&mut self, signature: &Signature, inst: &Inst) -> String {
        let (module, ty) = (self.module, function_type(signature));
        let mut marks = signature.marks.clone();
        let callee = match inst.args[0] {
            Arg::Address(symbol) => module.address(symbol, &ty),
            pointer => {
                let pointer = self.typed(pointer, Type::Ptr);
                self.compute("function", format_args!("bitcast {pointer} to {ty}*"))
            }
        };
        if self.is_no_builtin(inst.args[0]) {
            marks.add(Attribute::word("nobuiltin"));
        }
        if returns_twice(module.term, inst) {
            marks.add(Attribute::word("returns_twice"));
        }
        let mut words = &inst.args[1..];
        let arguments: Vec<String> = signature
            .arguments()
            .map(|param| self.argument(param, &mut words))
            .collect();
        let written = if signature.variadic.is_some() {
            ty
        } else {
            result_type(signature)
        };
        let (result, marks) = (result_attribute(signature), attributes(&marks));
        format!(
            "call{result} {written} {callee}({}){marks}{}",
            list(arguments),
            self.strictness()
        )
    }

    /// A call that takes over the frame, and the return that must follow it.
    fn c_jump(&mut self, signature: &Signature, call: &str) {
        if self.module.is_shared {
            self.line(format_args!("call void {}()", self.module.runtime("exit")));
        }
        match &signature.result {
            Some(result) => {
                let value = self.compute("result", format_args!("musttail {call}"));
                self.line(format_args!("ret {} {value}", param_type(result)));
            }
            None => self.line(format_args!("musttail {call}\n  ret void")),
        }
    }

    pub fn c_call(&mut self, signature: &Signature, inst: &Inst) {
        let (module, result) = (self.module, inst.results[0]);
        let call = self.call_text(signature, inst);
        let roots = if module.convention.allocated(inst).is_none() {
            self.roots()
        } else {
            "i64 0".into()
        };
        let marker = match self.function.jumps.get(&result) {
            Some(Jump::Must) => return self.c_jump(signature, &call),
            Some(Jump::May) => "tail ",
            None if signature.marks.has("notail") => "notail ",
            None => "",
        };
        let may_skip_pushes =
            module.habits.pushes && (module.is_shared || returns_twice(module.term, inst));
        let mark = may_skip_pushes.then(|| {
            self.compute(
                "pushed",
                format_args!("call i64 {}()", module.runtime("mark")),
            )
        });
        let frame = module.is_shared.then(|| {
            self.compute(
                "frame",
                format_args!("call i64 {}({roots})", module.runtime("leave")),
            )
        });
        let mut whole = None;
        match signature.result.as_ref().map(|result| &result.ty) {
            None => {
                self.line(format_args!("{marker}{call}"));
                self.regs[result] = constant(self.ty(result), 0);
            }
            Some(CType::Scalar(ty)) => {
                self.assign(result, "result", *ty, format_args!("{marker}{call}"))
            }
            Some(ty) => whole = Some((self.compute("result", format_args!("{marker}{call}")), ty)),
        }
        if let Some(frame) = frame {
            self.line(format_args!(
                "call void {}(i64 {frame})",
                module.runtime("rejoin")
            ));
        }
        if let Some(mark) = mark {
            self.line(format_args!(
                "call void {}(i64 {mark})",
                module.runtime("unwind")
            ));
        }
        if let Some((value, ty)) = whole {
            self.give_all(result, value, ty);
        }
    }

    pub fn c_head(&mut self, symbol: Symbol) -> String {
        let (module, regs) = (self.module, self.function.params());
        let (signature, mut words) = (module.signature(symbol), Vec::new());
        let mut params = parameters(signature, |param| {
            let name = if let CType::Scalar(_) = param.ty {
                self.define(regs[words.len()], "argument")
            } else {
                self.temporary("argument")
            };
            if let Passing::Sret(_) = param.passing {
                self.sret = Some(Sret {
                    reg: regs[words.len()],
                    param: param.clone(),
                    name: name.clone(),
                });
            }
            let value = match pointee(param) {
                Some(_) => self.compute(
                    "bytes",
                    format_args!("bitcast {} {name} to i8*", param_type(param)),
                ),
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
        regs.iter()
            .zip(words)
            .for_each(|(&reg, word)| self.regs[reg] = word);
        let is_switched = module.is_switched(self.func);
        if let Some(name) = module
            .hidden_param(&Callee::Code(self.func))
            .filter(|_| is_switched)
        {
            params += &format!(
                "{}i64 \"{name}\" %{name}",
                if params.is_empty() { "" } else { ", " }
            );
        }
        if module.is_shared && !is_switched {
            self.line(format_args!(
                "%roots = call i64 {}()",
                module.runtime("enter")
            ));
        }
        let linkage = if is_switched {
            "internal ".into()
        } else {
            linkage(&module.term.declarations[symbol])
        };
        let result = format!("{} {}", result_attribute(signature), result_type(signature));
        format!(
            "define {linkage}{} {}({params})",
            result.trim_start(),
            module.names[self.func]
        )
    }

    pub fn c_return(&mut self, symbol: Symbol, first: Arg) {
        let module = self.module;
        let mut text = String::from("void");
        if let Some(result) = &module.signature(symbol).result {
            let mut index = -1;
            let value = self.pack(&result.ty, &mut |printer, ty| {
                index += 1;
                if index == 0 {
                    return printer.value(first, ty);
                }
                let place = printer.result_word(index);
                let word =
                    printer.compute("word", format_args!("load {}, {place}", Ty(Type::WORD)));
                printer.convert(word, Type::WORD, ty)
            });
            text = format!("{} {value}", param_type(result));
        }
        if module.is_shared && !module.is_switched(self.func) {
            self.line(format_args!("call void {}()", module.runtime("exit")));
        }
        self.line(format_args!("ret {text}"));
    }
}

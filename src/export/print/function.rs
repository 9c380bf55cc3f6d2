//! One function: its head, its blocks and their phi nodes, and conversions between types.

use super::Module;
use super::attributes::attributes;
use super::spelling::{Namer, Ty, constant, identifier, list};
use crate::export::allocas::{Frame, has_allocas};
use crate::prim::Type;
use crate::ssa::{Action, Arg, Block, Callee, Exit, Func, Function, Inst, Jump, Kind, Reg, Role};
use crate::subset::Attributes;
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use std::fmt::{Arguments, Write};

/// The most fixed memory in a frame of a whole program, well within its guard, and in any other.
const FIXED_BYTES: [i64; 2] = [1 << 16, (1 << 31) - 1];

pub struct Printer<'a> {
    pub module: &'a Module<'a>,
    pub func: Func,
    pub function: &'a Function,
    pub namer: Namer,
    /// How each register is written, once it has a name.
    pub regs: SecondaryMap<Reg, String>,
    /// The text of the block in hand.
    pub out: String,
    /// What goes first in the entry block.
    pub frame: String,
    /// Values that this block has converted already.
    converted: FxHashMap<(Reg, Type), String>,
    /// The top of the root stack for the next call, if it is above this function's start.
    pub top: Option<String>,
    pub layout: Frame,
    /// The stack pointer before each alloca, and at the start if some release needs it.
    pub marks: FxHashMap<Reg, String>,
    pub base: Option<String>,
    /// Whether the function obeys the floating-point environment.
    pub is_strict: bool,
    /// The attributes that the term gives it.
    pub carried: Attributes,
    pub sret: Option<super::foreign::Sret>,
    labels: SecondaryMap<Block, String>,
    /// For each block, each predecessor and the values that it brings.
    edges: SecondaryMap<Block, Vec<(Block, Vec<String>)>>,
}

pub fn print<'a>(module: &'a Module<'a>, func: Func, out: &mut String) {
    let function = &module.functions[func];
    let (namer, regs, text, frame, converted, marks, labels, edges) = Default::default();
    let layout = Frame::of(
        function,
        FIXED_BYTES[usize::from(!module.habits.is_program)],
    );
    let mut printer = Printer {
        module,
        func,
        function,
        namer,
        regs,
        out: text,
        frame,
        converted,
        top: None,
        layout,
        base: None,
        is_strict: false,
        carried: Attributes::default(),
        sret: None,
        marks,
        labels,
        edges,
    };
    printer.whole(out);
    if let Kind::Declared(symbol) = function.kind
        && module.is_switched(func)
    {
        *out += &module.stack_switch(symbol, func);
    }
}

impl Printer<'_> {
    fn whole(&mut self, out: &mut String) {
        let (function, term) = (self.function, self.module.term);
        let skipped = self.skipped();
        let order: Vec<Block> = function
            .order()
            .into_iter()
            .filter(|&block| !skipped[block])
            .collect();
        self.namer.reserve("roots");
        if self.module.convention.is_limited(&Callee::Code(self.func)) {
            self.namer.reserve("limit");
        }
        // A loop's variables matter most to a reader, so they get the plain names.
        order[1..]
            .iter()
            .flat_map(|&block| &function.blocks[block].params)
            .for_each(|&param| _ = self.define(param, "value"));
        let head = self.head();
        for inst in order
            .iter()
            .flat_map(|&block| &function.blocks[block].insts)
        {
            inst.results
                .iter()
                .filter(|&&result| function.regs[result].name.is_some())
                .for_each(|&result| _ = self.define(result, ""));
        }
        let mut hints: SecondaryMap<Block, &str> = SecondaryMap::with_default("join");
        for &block in &order {
            let data = &function.blocks[block];
            let name = if block == Block::ENTRY {
                "entry"
            } else {
                data.name.map_or(hints[block], |name| term.text(name))
            };
            self.labels[block] = self.temporary(name);
            if let Exit::If0(_, zero, other) = data.exit {
                let compared = data.insts.last().is_some_and(|inst| {
                    inst.results.first().is_some_and(|&reg| {
                        data.exit.args() == [Arg::Reg(reg)] && self.ty(reg) == Type::BIT
                    })
                });
                (hints[zero], hints[other]) = if compared {
                    ("else", "then")
                } else {
                    ("zero", "nonzero")
                };
            }
        }
        let mut bodies = Vec::new();
        for &block in &order {
            self.block(block, &skipped);
            bodies.push(std::mem::take(&mut self.out));
        }
        out.extend([&head, " {\n"]);
        for (block, body) in order.into_iter().zip(bodies) {
            out.extend([
                &self.labels[block][1..],
                ":\n",
                if block == Block::ENTRY {
                    &self.frame
                } else {
                    ""
                },
            ]);
            for (index, &param) in function.blocks[block]
                .params
                .iter()
                .enumerate()
                .filter(|_| block != Block::ENTRY)
            {
                let incoming = self.edges[block]
                    .iter()
                    .map(|(from, values)| format!("[ {}, {} ]", values[index], self.labels[*from]));
                _ = writeln!(
                    out,
                    "  {} = phi {} {}",
                    self.regs[param],
                    Ty(self.ty(param)),
                    list(incoming)
                );
            }
            *out += &body;
        }
        *out += "}\n\n";
    }

    /// The arms of branches that only jump on, and that the branch can pass over.
    fn skipped(&self) -> SecondaryMap<Block, bool> {
        let blocks = &self.function.blocks;
        let onward = |block: Block| {
            if let (Exit::Jump(target, _), []) = (&blocks[block].exit, &blocks[block].insts[..]) {
                Some(*target)
            } else {
                None
            }
        };
        let mut skipped = SecondaryMap::new();
        for data in blocks.values() {
            if let Exit::If0(_, zero, other) = data.exit {
                skipped[zero] = onward(zero).is_some();
                skipped[other] = onward(other).is_some() && onward(other) != onward(zero);
            }
        }
        skipped
    }

    fn has_musttail(&self) -> bool {
        let is_musttail = |exit: &Exit| matches!(exit, Exit::Tail(callee, _) if self.module.convention.must_tail(self.func, callee));
        self.function.jumps.values().any(|jump| *jump == Jump::Must)
            || self
                .function
                .blocks
                .values()
                .any(|block| is_musttail(&block.exit))
    }

    /// The line that starts the function. It also writes what comes first in its body.
    fn head(&mut self) -> String {
        let (module, function, this) = (self.module, self.function, Callee::Code(self.func));
        let is_outermost = matches!(function.kind, Kind::Program | Kind::Declared(_));
        let mut rest = String::new();
        // Inlined, its stack memory would be part of every frame of its caller.
        // And the runtime knows a call from C by its frame.
        let is_entered = is_outermost && self.module.is_shared;
        let mut carried = module.function_attributes(function);
        if function.kind == Kind::Program || has_allocas(function) || is_entered {
            rest += " noinline";
            carried.0.retain(|attribute| attribute.name != "noinline");
        }
        // With this attribute, `ll2cbpv` knows to look for the runtime's calls.
        if module.habits.has_closures && is_outermost {
            rest += " \"cbpv.closures\"";
            self.line(format_args!("call void {}()", module.runtime("intact")));
        }
        // LLVM 14 lets this attribute overrule `musttail`.
        if self.has_musttail() {
            carried
                .0
                .retain(|attribute| attribute.name != "disable-tail-calls");
        }
        self.is_strict = carried.has("strictfp");
        rest += &attributes(&carried);
        self.carried = carried;
        rest +=
            &module.function_placement(function, is_outermost && !module.is_switched(self.func));
        let head = match function.kind {
            Kind::Declared(symbol) => self.c_head(symbol),
            _ => self.own_head(),
        };
        if let Kind::Closure {
            captures, traced, ..
        } = function.kind
            && module.convention.has_heap()
        {
            rest += &format!(
                " align 8 prefix [2 x i32] [i32 {}, i32 {traced}]",
                captures + 1
            );
        }
        if module.convention.recurses(self.func) && module.own_stack {
            let roots = if module.convention.collects(&this) {
                "%roots"
            } else {
                "0"
            };
            self.line(format_args!(
                "call void {}(i64 {roots})",
                module.runtime("check")
            ));
        } else if module.convention.recurses(self.func) && module.convention.is_limited(&this) {
            self.line(format_args!(
                "call void {}(i64 %limit)",
                module.runtime("check_depth")
            ));
        }
        if self.layout.releases_any {
            self.base = Some(self.stack_pointer("base"));
        }
        head + &rest
    }

    fn own_head(&mut self) -> String {
        let (module, function, this) = (self.module, self.function, Callee::Code(self.func));
        let hidden = module
            .hidden_param(&this)
            .map(|name| format!("i64 \"{name}\" %{name}"));
        let mut params: Vec<String> = hidden.into_iter().collect();
        for &param in function.params() {
            let (attribute, hint) = match function.regs[param].role {
                Role::Closure => (" \"closure\"", "closure"),
                Role::Waiting => (" \"waiting\"", "waiting"),
                Role::Spare => (" \"spare\"", "spare"),
                Role::Number | Role::Traced => ("", "argument"),
            };
            params.push(format!(
                "{}{attribute} {}",
                Ty(self.ty(param)),
                self.define(param, hint)
            ));
        }
        params.resize_with(
            module.convention.width(&this).unwrap_or(params.len()),
            || format!("i64 \"spare\" {}", self.temporary("spare")),
        );
        let linkage = if function.kind == Kind::Program {
            "hidden"
        } else {
            module.local_linkage()
        };
        let result = Ty(module.types.result(self.func));
        format!(
            "define {linkage} {result} {}({})",
            module.names[self.func],
            params.join(", ")
        )
    }

    /// What each call in the function must end with.
    pub fn strictness(&self) -> &'static str {
        if self.is_strict { " strictfp" } else { "" }
    }

    fn block(&mut self, block: Block, skipped: &SecondaryMap<Block, bool>) {
        let (data, module) = (&self.function.blocks[block], self.module);
        self.converted = FxHashMap::default();
        for (index, inst) in data.insts.iter().enumerate() {
            match &inst.action {
                Action::Op(operation) => self.operation(operation, inst),
                Action::Call(callee) => {
                    // LLVM would turn recursion that never returns into a loop, and hide the overflow.
                    let marker =
                        if index + 1 == data.insts.len() && matches!(data.exit, Exit::Never) {
                            "notail "
                        } else {
                            ""
                        };
                    let (call, ty) = self.call(callee, &inst.args);
                    self.assign(
                        inst.results[0],
                        "result",
                        ty,
                        format_args!("{marker}{call}"),
                    );
                }
                Action::Close(code) => self.close(*code, inst),
                Action::Runtime(runtime) => self.runtime(*runtime, inst),
                Action::Select => self.select(inst),
            }
        }
        let result = module.types.result(self.func);
        match &data.exit {
            Exit::Jump(target, args) => {
                let label = self.edge(block, *target, args);
                self.line(format_args!("br label {label}"));
            }
            &Exit::If0(test, zero, other) => {
                let [zero, other] =
                    [zero, other].map(|arm| match &self.function.blocks[arm].exit {
                        Exit::Jump(target, args) if skipped[arm] => self.edge(block, *target, args),
                        _ => self.labels[arm].clone(),
                    });
                self.branch(test, &zero, &other);
            }
            Exit::Return(Arg::Reg(call)) if self.function.jumps.get(call) == Some(&Jump::Must) => {}
            &Exit::Return(value) => match self.function.kind {
                Kind::Declared(symbol) => self.c_return(symbol, value),
                _ => {
                    let value = self.typed(value, result);
                    self.line(format_args!("ret {value}"));
                }
            },
            Exit::Tail(callee, args) => {
                let (call, ty) = self.call(callee, args);
                let marker = if module.convention.must_tail(self.func, callee) {
                    "musttail"
                } else {
                    "tail"
                };
                let value = self.compute("result", format_args!("{marker} {call}"));
                let value = self.convert(value, ty, result);
                self.line(format_args!("ret {} {value}", Ty(result)));
            }
            Exit::Stuck(stuck, at) => self.line(format_args!(
                "call void {}(i32 {}, {})\n  unreachable",
                module.runtime("stuck"),
                *stuck as u32,
                module.position(*at)
            )),
            Exit::Never => self.line(format_args!("unreachable")),
        }
    }

    fn edge(&mut self, from: Block, to: Block, args: &[Arg]) -> String {
        let values = args
            .iter()
            .zip(&self.function.blocks[to].params)
            .map(|(&arg, &param)| self.value(arg, self.ty(param)))
            .collect();
        self.edges[to].push((from, values));
        self.labels[to].clone()
    }

    /// An `i1` that tells whether `test` is zero, and the two choices with that for true first.
    fn condition<T>(&mut self, test: Arg, zero: T, other: T) -> (String, T, T) {
        let ty = test.reg().map(|reg| self.ty(reg)).map_or(Type::WORD, |ty| {
            if ty.is_float() {
                Type::Int(ty.bits() as u8)
            } else {
                ty
            }
        });
        let value = self.value(test, ty);
        if ty == Type::BIT {
            return (value, other, zero);
        }
        let name = format!("{}.zero", stem(&value));
        let is_zero = self.compute(
            &name,
            format_args!("icmp eq {} {value}, {}", Ty(ty), constant(ty, 0)),
        );
        (is_zero, zero, other)
    }

    fn branch(&mut self, test: Arg, zero: &str, other: &str) {
        let (test, then, otherwise) = self.condition(test, zero, other);
        self.line(format_args!(
            "br i1 {test}, label {then}, label {otherwise}"
        ));
    }

    fn select(&mut self, inst: &Inst) {
        let ty = self.ty(inst.results[0]);
        let (test, then, otherwise) = self.condition(inst.args[0], inst.args[1], inst.args[2]);
        let (then, otherwise) = (self.typed(then, ty), self.typed(otherwise, ty));
        self.assign(
            inst.results[0],
            "chosen",
            ty,
            format_args!("select i1 {test}, {then}, {otherwise}"),
        );
    }

    pub fn ty(&self, reg: Reg) -> Type {
        self.module.types.of(self.func, reg)
    }

    pub fn line(&mut self, text: Arguments<'_>) {
        _ = writeln!(self.out, "  {text}");
    }

    pub fn temporary(&mut self, hint: &str) -> String {
        identifier('%', &self.namer.fresh(hint, false))
    }

    /// Writes an instruction whose result has no register.
    pub fn compute(&mut self, hint: &str, text: Arguments<'_>) -> String {
        let name = self.temporary(hint);
        self.line(format_args!("{name} = {text}"));
        name
    }

    /// How a register is written; `hint` stands in for a name from the source.
    pub fn define(&mut self, reg: Reg, hint: &str) -> String {
        if self.regs[reg].is_empty() {
            let data = self.function.regs[reg];
            self.regs[reg] = self.temporary(data.name.map_or(
                if data.role == Role::Waiting {
                    "waiting"
                } else {
                    hint
                },
                |name| self.module.term.text(name),
            ));
        }
        self.regs[reg].clone()
    }

    /// Gives a register the value of an instruction of type `ty`.
    pub fn assign(&mut self, reg: Reg, hint: &str, ty: Type, text: Arguments<'_>) {
        if ty == self.ty(reg) {
            let name = self.define(reg, hint);
            return self.line(format_args!("{name} = {text}"));
        }
        let value = self.compute(hint, text);
        self.regs[reg] = self.convert(value, ty, self.ty(reg));
    }

    /// `arg` read at the type `ty`.
    pub fn value(&mut self, arg: Arg, ty: Type) -> String {
        match arg {
            Arg::Reg(reg) if self.ty(reg) == ty => self.regs[reg].clone(),
            Arg::Reg(reg) => self.converted.get(&(reg, ty)).cloned().unwrap_or_else(|| {
                let value = self.convert(self.regs[reg].clone(), self.ty(reg), ty);
                self.converted.entry((reg, ty)).or_insert(value).clone()
            }),
            Arg::Int(word) => constant(ty, word),
            Arg::Address(symbol) if ty == Type::Ptr => self.module.address(symbol, "i8"),
            Arg::Address(symbol) => self.convert(self.module.address_word(symbol), Type::WORD, ty),
            Arg::Closed(func) => self.convert(
                format!("ptrtoint (i64* {} to i64)", self.module.closed_name(func)),
                Type::WORD,
                ty,
            ),
        }
    }

    pub fn typed(&mut self, arg: Arg, ty: Type) -> String {
        format!("{} {}", Ty(ty), self.value(arg, ty))
    }

    /// The same word at another type: cut, or extended as [`Type`] describes.
    pub fn convert(&mut self, value: String, from: Type, to: Type) -> String {
        let integer = |ty: Type| Type::Int(ty.bits() as u8);
        let (cast, next) = match (from, to) {
            _ if from == to => return value,
            (Type::Ptr, _) => ("ptrtoint", Type::WORD),
            (Type::F32 | Type::F64, _) => ("bitcast", integer(from)),
            _ if from.bits() > to.bits() => ("trunc", integer(to)),
            _ if from.bits() < to.bits() => {
                (if from == Type::BIT { "zext" } else { "sext" }, integer(to))
            }
            (_, Type::Ptr) => ("inttoptr", to),
            _ => ("bitcast", to),
        };
        let value = self.compute(
            &format!("{}.{next}", stem(&value)),
            format_args!("{cast} {} {value} to {}", Ty(from), Ty(next)),
        );
        self.convert(value, next, to)
    }
}

/// The name of a local without its sigil, quotes and suffixes.
pub fn stem(value: &str) -> &str {
    value
        .strip_prefix('%')
        .and_then(|name| name.trim_matches('"').split('.').next())
        .unwrap_or("constant")
}

//! The body of one function as it is written: the values of its registers, and their conversions.

use super::context::Context;
use super::debug::Scopes;
use super::dispatch::Dispatchers;
use super::types::{constant, first_cast, word_type};
use crate::ir::{self, Builder, CastOp, Instruction, Operation, Register, Value};
use crate::passes::{Findings, Frame, Hidden};
use crate::prim::{Param, Type};
use crate::runtime;
use crate::ssa::{Arg, Block, Callee, Func, Function, Reg, Role};
use crate::subset::Attributes;
use crate::term::{Catches, Symbol};
use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Emitter<'a> {
    pub context: &'a Context<'a>,
    pub findings: &'a Findings,
    pub func: Func,
    pub function: &'a Function,
    /// The attributes that the term gives it.
    pub carried: Attributes,
    /// Whether it obeys the floating-point environment.
    pub is_strict: bool,
    pub code: Builder,
    pub dispatchers: &'a mut Dispatchers,
    /// Only a module with debug info has any.
    pub scopes: Option<Scopes<'a>>,
    /// The value of each register. One with a name from the source has it before it is computed.
    values: SecondaryMap<Reg, Option<Value>>,
    /// Values that the block in hand has converted already.
    converted: FxHashMap<(Reg, Type), Value>,
    /// The words that were cast from a `double`.
    float_bits: FxHashSet<ir::Local>,
    /// The registers that hold a symbol's address and a fixed offset.
    pub fixed_addresses: FxHashMap<Reg, (Symbol, i64)>,
    /// Where its part of the root stack starts. Only a function that needs it gives it a value.
    pub roots: Register,
    /// The top of the root stack for the next call, if it is above `roots`.
    pub top: Option<Value>,
    /// The limit for the stack, if it is passed one.
    pub limit: Option<Register>,
    pub stack: Stack<'a>,
    pub sret: Option<Sret>,
    pub has_musttail: bool,
    /// The block in hand, and the position in it of the last call of C or of the term's own code.
    pub block: Block,
    pub last_call: usize,
    pub pads: FxHashMap<Block, Pad>,
}

/// A landing pad, and what its `landingpad` gave.
#[derive(Clone)]
pub struct Pad {
    pub landed: Value,
    pub catches: Catches,
}

/// The memory that a function's allocas take.
pub struct Stack<'a> {
    pub frame: &'a Frame,
    /// The allocas that have a fixed place. They go first in the entry block.
    pub slots: Vec<Instruction>,
    /// The stack pointer before each alloca, in a frame that grows.
    pub marks: FxHashMap<Reg, Value>,
    /// The stack pointer at the start, if some release needs it.
    pub base: Option<Value>,
}

/// The parameter that says where a C entry's result goes.
pub struct Sret {
    pub reg: Reg,
    pub param: Param,
    pub value: Value,
}

impl<'a> Emitter<'a> {
    pub fn new(
        context: &'a Context<'a>,
        func: Func,
        carried: Attributes,
        dispatchers: &'a mut Dispatchers,
    ) -> Emitter<'a> {
        let findings = context.findings;
        let function = &context.functions[func];
        let mut code = Builder::default();
        // The entry is named with the other blocks, once the source's variables have their names.
        code.unnamed_block();
        let roots = code.register(Hidden::Roots.name(), ir::Type::I64);
        let mut limit: Option<ir::Register> = None;
        if findings.convention.is_limited(&Callee::Code(func)) {
            limit = Some(code.register(Hidden::Limit.name(), ir::Type::I64));
        }
        Emitter {
            context,
            findings,
            func,
            function,
            is_strict: carried.has("strictfp"),
            carried,
            code,
            dispatchers,
            scopes: None,
            values: SecondaryMap::with_capacity(function.regs.len()),
            converted: FxHashMap::default(),
            float_bits: FxHashSet::default(),
            fixed_addresses: FxHashMap::default(),
            roots,
            top: None,
            limit,
            stack: Stack {
                frame: &findings.frames[func],
                slots: Vec::new(),
                marks: FxHashMap::default(),
                base: None,
            },
            sret: None,
            has_musttail: false,
            block: Block::ENTRY,
            last_call: 0,
            pads: FxHashMap::default(),
        }
    }

    pub fn start_block(&mut self, block: Block, label: ir::Block) {
        self.block = block;
        self.code.switch_to(label);
        self.converted = FxHashMap::default();
    }

    pub fn ty(&self, reg: Reg) -> Type {
        self.findings.types.of(self.func, reg)
    }

    /// The name that a register would like. `hint` stands in for one from the source.
    pub fn wish<'w>(&self, reg: Reg, hint: &'w str) -> &'w str
    where
        'a: 'w,
    {
        let data = self.function.regs[reg];
        match data.name {
            Some(name) => self.context.term.text(name),
            None if data.role == Role::Waiting => "waiting",
            None => hint,
        }
    }

    /// LLVM's register for one of ours, which is made at the first call.
    pub fn define(&mut self, reg: Reg, hint: &str) -> Register {
        if let Some(Value::Register(register)) = &self.values[reg] {
            return register.clone();
        }
        let ty = word_type(self.ty(reg));
        let register = self.code.register(self.wish(reg, hint), ty);
        self.values[reg] = Some(register.clone().into());
        register
    }

    /// Lets a register stand for a value that exists already.
    pub fn bind(&mut self, reg: Reg, value: Value) {
        self.values[reg] = Some(value);
    }

    /// Lets a register stand for the 0 that an effect produces.
    pub fn bind_zero(&mut self, reg: Reg) {
        self.bind(reg, constant(self.ty(reg), 0).into());
    }

    /// Gives a register the value of an operation whose result has the type `ty`.
    pub fn assign(&mut self, reg: Reg, hint: &str, ty: Type, operation: Operation) {
        if ty == self.ty(reg) {
            let register = self.define(reg, hint);
            return self.code.push(Some(register), operation);
        }
        let value = self.code.compute(hint, word_type(ty), operation);
        let value = self.convert(value, ty, self.ty(reg));
        self.bind(reg, value);
    }

    /// `arg`, read at the type `ty`.
    pub fn value(&mut self, arg: Arg, ty: Type) -> Value {
        let context = self.context;
        match arg {
            Arg::Reg(reg) => self.read(reg, ty),
            Arg::Int(word) => constant(ty, word).into(),
            Arg::Address(symbol) if ty == Type::Ptr => {
                context.address(symbol, &ir::Type::I8).into()
            }
            Arg::Address(symbol) => {
                self.convert(context.address_word(symbol).into(), Type::WORD, ty)
            }
            Arg::Closed(func) => self.convert(context.closed_word(func).into(), Type::WORD, ty),
        }
    }

    /// Each of `args`, read at its own one of `types`.
    pub fn values(&mut self, args: &[Arg], types: impl IntoIterator<Item = Type>) -> Vec<Value> {
        let mut values = Vec::with_capacity(args.len());
        for (&arg, ty) in args.iter().zip(types) {
            values.push(self.value(arg, ty));
        }
        values
    }

    fn read(&mut self, reg: Reg, ty: Type) -> Value {
        let own = self.values[reg].clone();
        let own = own.expect("a register is defined before it is used");
        if self.ty(reg) == ty {
            return own;
        }
        if let Some(value) = self.converted.get(&(reg, ty)) {
            return value.clone();
        }
        let value = self.convert(own, self.ty(reg), ty);
        self.converted.insert((reg, ty), value.clone());
        value
    }

    /// The same word at another type.
    pub fn convert(&mut self, mut value: Value, mut from: Type, to: Type) -> Value {
        while let Some((cast, next)) = first_cast(from, to) {
            let name = self.named_after(&value, next);
            // At -O0, LLVM for x86-64 looks through both casts, and addresses by a float register.
            let was_float = value
                .local()
                .is_some_and(|own| self.float_bits.contains(&own));
            if cast == CastOp::IntToPtr && was_float {
                value = self
                    .code
                    .compute(&name, ir::Type::I64, Operation::Freeze(value));
            }
            value = self.code.cast(&name, cast, value, word_type(next));
            if from == Type::F64 {
                self.float_bits.extend(value.local());
            }
            from = next;
        }
        value
    }

    /// A name for what is made from `value`: its own without suffixes, and then `suffix`.
    pub fn named_after(&self, value: &Value, suffix: impl std::fmt::Display) -> String {
        let name = self.code.name_of(value).map_or("constant", ir::Name::text);
        let stem = name.split('.').next().unwrap_or(name);
        format!("{stem}.{suffix}")
    }

    /// The top of the root stack for the call in hand.
    pub fn take_top(&mut self) -> Value {
        let top = self.top.take();
        top.unwrap_or_else(|| self.roots.clone().into())
    }

    /// The register in which this function has a hidden parameter.
    pub fn hidden(&self, hidden: Hidden) -> Register {
        match hidden {
            Hidden::Roots => self.roots.clone(),
            Hidden::Limit => {
                let limit = self.limit.clone();
                limit.expect("a function that passes on a limit takes one")
            }
        }
    }

    /// Calls a function of the runtime for its effect.
    pub fn perform(&mut self, name: &str, arguments: Vec<Value>) {
        self.code.perform(runtime::call(name, arguments));
    }

    /// Calls a function of the runtime for its result.
    pub fn ask(&mut self, hint: &str, name: &str, arguments: Vec<Value>) -> Value {
        self.code.call(hint, runtime::call(name, arguments))
    }
}

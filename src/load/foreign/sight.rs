//! What can see the width of a pointer, or the order of bytes.

use crate::deep::deep;
use crate::ir::{
    Call, CastOp, Constant, Form, Global, Instruction, Name, Operation, Predicate, Terminator,
    Type, Value, WordFormat,
};
use crate::names::NameList;
use rustc_hash::FxHashMap;

/// The error names what can see it.
pub type Unseen = Result<(), &'static str>;

/// The name of each intrinsic, by the name of its declaration.
pub type Intrinsics = FxHashMap<Name, String>;

/// The intrinsics that take a pointer and access no memory.
const MARKERS: NameList = NameList(
    "lifetime.start lifetime.end invariant.start invariant.end stacksave stackrestore prefetch \
     threadlocal.address",
);
const COPIES: NameList = NameList("memcpy memmove memset memcpy.inline memset.inline");

const ACCESS: &str = "an access to memory";
const CONVERSION: &str = "a conversion between a pointer and an integer";
const VARIADIC: &str = "a variadic function";

pub struct Sight {
    pub format: WordFormat,
    pub intrinsics: Intrinsics,
}

/// Whether a value of this type may hold a pointer. One with too many parts to look at may.
fn holds_pointer(ty: &Type, budget: &mut usize) -> bool {
    let Some(left) = budget.checked_sub(1) else {
        return true;
    };
    *budget = left;
    match ty {
        Type::Pointer(_) => true,
        Type::Vector(_, part) | Type::Array(_, part) => holds_pointer(part, budget),
        Type::Struct(own) => {
            let mut fields = own.fields.iter();
            fields.any(|field| deep(|| holds_pointer(field, budget)))
        }
        _ => false,
    }
}

fn unless(sees: bool, what: &'static str) -> Unseen {
    if sees { Err(what) } else { Ok(()) }
}

impl Sight {
    pub fn check_global(&self, global: &Global) -> Unseen {
        // LLVM's own lists and intrinsics never reach the object file as they stand.
        if global.name.text().starts_with("llvm.") {
            return Ok(());
        }
        unless(global.is_declaration(), "a use of another module's symbol")?;
        if let Some(function) = global.function() {
            return unless(function.prototype.ty.is_variadic, VARIADIC);
        }
        if let Some(alias) = global.alias() {
            return unless(alias.target.symbol().is_none(), "an alias of an offset");
        }
        unless(self.format.is_big_endian, "a variable")?;
        let mut has_address = false;
        if let Some(initialiser) = global.value() {
            initialiser.walk(&mut |part| {
                has_address |= matches!(part, Constant::Global(_) | Constant::BlockAddress(_));
                has_address |= matches!(part, Constant::Expression(_)) && part.ty().is_pointer();
            });
        }
        unless(has_address, "a pointer in an initialiser")
    }

    pub fn check(&self, instruction: &Instruction) -> Unseen {
        for operand in instruction.operation.operands() {
            self.check_operand(operand)?;
        }
        let ty = instruction.ty();
        match &instruction.operation {
            Operation::Load { .. } => self.check_access(ty),
            Operation::Store { value, .. } => self.check_access(&value.ty()),
            Operation::Cast(op, value) => self.check_cast(*op, &value.ty(), ty),
            Operation::Compare(predicate, left, _) => {
                use Predicate::{Sge, Sgt, Sle, Slt};
                let is_signed = matches!(predicate, Sge | Sgt | Sle | Slt);
                let sees = is_signed && left.ty().lane().is_pointer();
                unless(sees, "a signed comparison of pointers")
            }
            Operation::Address(_) => unless(!ty.is_pointer(), "a vector of addresses"),
            Operation::Call(call) => self.check_call(call),
            Operation::NextArgument(_) => Err(VARIADIC),
            Operation::Binary(..)
            | Operation::Negate(_)
            | Operation::Freeze(_)
            | Operation::Select { .. }
            | Operation::Phi(_)
            | Operation::Alloca { .. }
            | Operation::ExtractValue { .. }
            | Operation::InsertValue { .. }
            | Operation::ExtractElement { .. }
            | Operation::InsertElement { .. }
            | Operation::Shuffle { .. } => Ok(()),
            _ => Err("this instruction"),
        }
    }

    pub fn check_terminator(&self, terminator: &Terminator) -> Unseen {
        let is_plain = matches!(
            terminator,
            Terminator::Return(_)
                | Terminator::Jump(_)
                | Terminator::Branch { .. }
                | Terminator::Switch { .. }
                | Terminator::Unreachable
        );
        unless(!is_plain, "this instruction")?;
        match terminator.operand() {
            Some(operand) => self.check_operand(operand),
            None => Ok(()),
        }
    }

    fn check_operand(&self, operand: &Value) -> Unseen {
        let mut verdict: Unseen = Ok(());
        let Some(constant) = operand.constant() else {
            return verdict;
        };
        constant.walk(&mut |part| {
            if let Constant::Expression(expression) = part
                && let Form::Cast(op, from) = &expression.form
            {
                verdict = verdict.and(self.check_cast(*op, &from.ty(), &expression.ty));
            }
        });
        verdict
    }

    fn check_access(&self, ty: &Type) -> Unseen {
        unless(self.format.is_big_endian, ACCESS)?;
        unless(holds_pointer(ty, &mut 4096), "a pointer in memory")
    }

    fn check_cast(&self, op: CastOp, from: &Type, to: &Type) -> Unseen {
        match op {
            CastOp::PtrToInt | CastOp::PtrToAddr | CastOp::IntToPtr => Err(CONVERSION),
            CastOp::BitCast => {
                let sees = self.format.is_big_endian && from.lanes() != to.lanes();
                unless(sees, "a bitcast that shows the order of lanes")
            }
            _ => Ok(()),
        }
    }

    fn intrinsic(&self, call: &Call) -> Option<&str> {
        Some(self.intrinsics.get(call.callee.symbol()?)?)
    }

    /// Whether the call only accesses or marks the memory at the pointers that it is given.
    pub fn keeps_no_pointer(&self, call: &Call) -> bool {
        let name = self.intrinsic(call);
        name.is_some_and(|name| COPIES.has(name) || name.starts_with("lifetime."))
    }

    fn check_call(&self, call: &Call) -> Unseen {
        let ty = &call.prototype.ty;
        unless(ty.is_variadic, VARIADIC)?;
        let is_named = call.callee.symbol().is_some() || call.callee.local().is_some();
        unless(!is_named, "this call")?;
        match self.intrinsic(call) {
            Some(name) if COPIES.has(name) => unless(self.format.is_big_endian, ACCESS),
            Some(name) if !MARKERS.has(name) => {
                let mut types = ty.params.iter().chain([&ty.result]);
                let sees = types.any(|own| own.lane().is_pointer());
                unless(sees, "this intrinsic on pointers")
            }
            _ => Ok(()),
        }
    }
}

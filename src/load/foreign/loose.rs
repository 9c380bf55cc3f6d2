//! Addresses that may wrap around at 32 bits.
//!
//! A getelementptr without `inbounds` may leave its object, and a second may come back to it the
//! long way round. Call such a result *loose*. `read` adds up a chain of them at 32 bits from the
//! chain's root, which is exact whenever the root and the result both lie in the object. So a root
//! must not be loose, and a loose pointer must not go where that cannot be followed.

use super::sight::{Sight, Unseen};
use crate::ir::{
    Body, Constant, Flag, Form, Instruction, Local, Operation, Predicate, Type, Value, WordFormat,
};
use rustc_hash::{FxHashMap, FxHashSet};

/// `read` goes along the whole chain for each of its links.
const LONGEST_CHAIN: usize = 64;

const WRAPS: &str = "this use of an address that may wrap around";

pub struct Loose {
    can_wrap: bool,
    /// The base of each link: a getelementptr without `inbounds`.
    links: FxHashMap<Local, Value>,
    /// The links, and all that is made of them.
    registers: FxHashSet<Local>,
}

/// Whether some part of a constant is a link.
fn has_link(constant: &Constant) -> bool {
    let mut found = false;
    constant.walk(&mut |part| {
        if let Constant::Expression(expression) = part {
            let is_address = matches!(expression.form, Form::Address { .. });
            found |= is_address && !expression.flags.has(Flag::InBounds);
        }
    });
    found
}

/// Whether it is a global and an `i32` of bytes, which is as LLVM folds an address.
fn is_folded(constant: &Constant) -> bool {
    let Constant::Expression(expression) = constant else {
        return false;
    };
    matches!(&expression.form, Form::Address { element: Type::Int(8), base, indices, .. }
        if base.symbol().is_some() && matches!(indices[..], [Constant::Int(32, _)]))
}

impl Loose {
    pub fn of(body: &Body, format: WordFormat) -> Loose {
        let mut loose = Loose {
            can_wrap: format.index_bits < 64,
            links: FxHashMap::default(),
            registers: FxHashSet::default(),
        };
        let mut users: FxHashMap<Local, Vec<Local>> = FxHashMap::default();
        let mut waiting: Vec<Local> = Vec::new();
        for instruction in body.instructions().filter(|own| own.ty().is_pointer()) {
            let Some(local) = instruction.local() else {
                continue;
            };
            if let Operation::Address(address) = &instruction.operation
                && !instruction.flags.has(Flag::InBounds)
            {
                loose.links.insert(local, address.base.clone());
                waiting.push(local);
            }
            for operand in instruction.operation.operands() {
                match operand.local() {
                    Some(used) => users.entry(used).or_default().push(local),
                    None if loose.has(operand) => waiting.push(local),
                    None => {}
                }
            }
        }
        while let Some(local) = waiting.pop() {
            loose.registers.insert(local);
            waiting.extend(users.remove(&local).unwrap_or_default());
        }
        loose
    }

    fn has(&self, value: &Value) -> bool {
        match value {
            _ if !self.can_wrap => false,
            Value::Register(register) => self.registers.contains(&register.local),
            Value::Constant(constant) => has_link(constant),
            Value::Metadata(_) => false,
        }
    }

    /// Whether the chain that ends in `value` starts from a pointer that is not loose.
    fn has_firm_root<'a>(&'a self, mut value: &'a Value) -> bool {
        for _ in 0..LONGEST_CHAIN {
            match value.local().and_then(|local| self.links.get(&local)) {
                Some(base) => value = base,
                None => return !self.has(value) || value.constant().is_some_and(is_folded),
            }
        }
        false
    }

    pub fn check(&self, instruction: &Instruction, sight: &Sight) -> Unseen {
        let operands = instruction.operation.operands();
        let mut loose: Vec<&Value> = operands.to_vec();
        loose.retain(|operand| self.has(operand));
        if loose.is_empty() {
            return Ok(());
        }
        let is_exact = match &instruction.operation {
            Operation::Address(address) => {
                instruction.flags.has(Flag::InBounds) || self.has_firm_root(&address.base)
            }
            Operation::Phi(_) | Operation::Select { .. } | Operation::Freeze(_) => {
                instruction.ty().is_pointer()
            }
            Operation::Cast(..) => instruction.ty().is_pointer(),
            Operation::Load { .. } | Operation::Store { .. } => true,
            // If it equals a pointer into an object, it lies there too.
            Operation::Compare(Predicate::Eq | Predicate::Ne, ..) => loose.len() == 1,
            Operation::Call(call) => sight.keeps_no_pointer(call),
            _ => false,
        };
        let mut constants = loose.iter().filter_map(|operand| operand.constant());
        if is_exact && constants.all(is_folded) {
            return Ok(());
        }
        Err(WRAPS)
    }

    /// For the operand of a terminator.
    pub fn check_unused(&self, operand: Option<&Value>) -> Unseen {
        match operand {
            Some(operand) if self.has(operand) => Err(WRAPS),
            _ => Ok(()),
        }
    }
}

//! One look over each global, before any is read.

use super::assembly::named_in;
use super::global::{Global, Globals};
use crate::ir::{
    self, Call, CastOp, Constant, Form, Instruction, Local, Name, Operation, Tail, Value,
};
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Survey<'m> {
    /// The globals that a definition or an initialiser names.
    pub mentions: Globals<'m>,
    /// Those that it uses other than in calls, loads and stores at their own types.
    pub exposed: Globals<'m>,
    /// How many operands each register is.
    pub uses: SecondaryMap<Local, u32>,
    pub must_tail_calls: Vec<&'m Call>,
    pub has_allocas: bool,
    pub has_loads: bool,
    pub has_return: bool,
    pub calls_pointers: bool,
    /// Whether it reads its variadic arguments.
    pub starts_list: bool,
    pub frames: FrameUse,
    /// Whether it has assembly that is not empty, and the globals that this names.
    pub has_assembly: bool,
    pub named_by_assembly: Globals<'m>,
    /// The globals whose addresses it hands to assembly.
    pub given_to_assembly: Globals<'m>,
    /// Whether it makes an integer of a pointer.
    pub exposes_addresses: bool,
}

/// Whose frames a function looks at.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum FrameUse {
    #[default]
    None,
    Own,
    /// A return address counts, since it lies in a caller.
    Callers,
}

impl FrameUse {
    fn of(call: &Call) -> FrameUse {
        let name = call.callee_name().strip_prefix("llvm.").unwrap_or_default();
        match name.split('.').next().unwrap_or_default() {
            "frameaddress" if call.arguments.iter().all(Value::is_zero) => FrameUse::Own,
            "stackaddress" | "sponentry" => FrameUse::Own,
            "eh" if matches!(name, "eh.dwarf.cfa" | "eh.unwind.init") => FrameUse::Own,
            "frameaddress" | "returnaddress" | "addressofreturnaddress" => FrameUse::Callers,
            _ => FrameUse::None,
        }
    }
}

pub struct Surveyor<'a, 'm> {
    pub by_name: &'a FxHashMap<&'m Name, Global<'m>>,
}

/// The operand that an instruction loads, stores or calls, and the type at which it does.
pub fn accessed(instruction: &Instruction) -> Option<(&Value, ir::Type)> {
    match &instruction.operation {
        Operation::Load { address, .. } => Some((address, instruction.ty().clone())),
        Operation::Store { address, value, .. } => Some((address, value.ty())),
        Operation::Call(call) => {
            Some((&call.callee, ir::Type::Function(call.prototype.ty.clone())))
        }
        _ => None,
    }
}

fn exposes_address(op: CastOp) -> bool {
    matches!(op, CastOp::PtrToInt | CastOp::PtrToAddr)
}

impl<'m> Surveyor<'_, 'm> {
    pub fn survey(&self, global: Global<'m>) -> Survey<'m> {
        let mut survey = Survey::default();
        for block in global
            .ir
            .body()
            .into_iter()
            .flat_map(|body| body.blocks.values())
        {
            for instruction in &block.instructions {
                self.note_instruction(instruction, &mut survey);
            }
            if let Some(operand) = block.terminator.operand() {
                self.note_operand(operand, &mut survey);
            }
            survey.has_return |= matches!(block.terminator, ir::Terminator::Return(_));
        }
        if let Some(routine) = global
            .ir
            .function()
            .and_then(|own| own.personality.as_ref())
        {
            self.note_constant(routine, &mut survey);
        }
        if let Some(value) = global.ir.value() {
            self.note_constant(value, &mut survey);
        }
        // The copy of a definition that another module supplies is never read.
        if global.is_declaration() {
            return Survey {
                exposed: survey.exposed,
                ..Survey::default()
            };
        }
        survey
    }

    fn note_instruction(&self, instruction: &'m Instruction, survey: &mut Survey<'m>) {
        let operation = &instruction.operation;
        match operation {
            Operation::Alloca { .. } => survey.has_allocas = true,
            Operation::Load { .. } | Operation::Atomic(_) | Operation::NextArgument(_) => {
                survey.has_loads = true
            }
            Operation::Call(call) => {
                survey.calls_pointers |= call.callee.symbol().is_none();
                survey.starts_list |= call.callee_name().starts_with("llvm.va_start");
                survey.frames = survey.frames.max(FrameUse::of(call));
                if call.tail == Tail::Must || call.relies_on_convention() {
                    survey.must_tail_calls.push(call);
                }
                self.note_assembly_operands(call, survey);
            }
            Operation::Cast(op, _) => survey.exposes_addresses |= exposes_address(*op),
            _ => {}
        }
        let access = accessed(instruction);
        for operand in operation.operands() {
            if let Some(name) = operand.symbol()
                && let Some((place, ty)) = &access
                && std::ptr::eq(*place, operand)
                && self.by_name[name].ir.ty() == *ty
            {
                survey.mentions.insert(self.by_name[name]);
            } else {
                self.note_operand(operand, survey);
            }
        }
    }

    fn note_assembly_operands(&self, call: &Call, survey: &mut Survey<'m>) {
        if !matches!(call.callee.constant(), Some(Constant::Assembly(_))) {
            return;
        }
        for constant in call.arguments.iter().filter_map(Value::constant) {
            constant.walk(&mut |part| {
                if let Constant::Global(symbol) = part {
                    survey.given_to_assembly.insert(self.by_name[&symbol.name]);
                }
            });
        }
    }

    fn note_operand(&self, operand: &Value, survey: &mut Survey<'m>) {
        match operand {
            Value::Register(register) => survey.uses[register.local] += 1,
            Value::Constant(constant) => self.note_constant(constant, survey),
            Value::Metadata(_) => {}
        }
    }

    fn note_constant(&self, constant: &Constant, survey: &mut Survey<'m>) {
        constant.walk(&mut |part| match part {
            Constant::Assembly(code) if !code.text.is_empty() => {
                let named = named_in(&code.text, self.by_name);
                survey.has_assembly = true;
                survey.mentions.extend(&named);
                survey.named_by_assembly.extend(named);
            }
            Constant::Global(symbol) => {
                let global = self.by_name[&symbol.name];
                survey.mentions.insert(global);
                survey.exposed.insert(global);
            }
            Constant::Expression(expression) if let Form::Cast(op, _) = expression.form => {
                survey.exposes_addresses |= exposes_address(op);
            }
            _ => {}
        });
    }
}

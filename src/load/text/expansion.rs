//! From a constant expression that LLVM no longer parses, such as `zext (i1 icmp eq (…) to i32)`,
//! to the instructions that work it out.

use super::scan::{is_blank, pieces, words};
use crate::ir::Name;
use crate::ir::unparsed::{Instruction, Operand, Operation};
use crate::names::NameList;

/// The opcodes of constant expressions. These have one type for both operands.
const BINARY: NameList = NameList(
    "add sub mul udiv sdiv urem srem shl lshr ashr and or xor fadd fsub fmul fdiv frem icmp fcmp",
);
const OTHERS: NameList = NameList(
    "trunc zext sext fptrunc fpext fptoui fptosi uitofp sitofp ptrtoint inttoptr bitcast fneg \
     select getelementptr extractvalue insertvalue extractelement insertelement shufflevector",
);
/// Those that LLVM still parses, unless an operand has become an instruction.
const KEPT: NameList = NameList(
    "add sub xor trunc ptrtoint inttoptr bitcast getelementptr extractelement insertelement \
     shufflevector",
);
const DIVISIONS: NameList = NameList("udiv sdiv urem srem fdiv frem");
const FLAGS: NameList = NameList(
    "nuw nsw exact inbounds eq ne ugt uge ult ule sgt sge slt sle oeq ogt oge olt ole one ord ueq \
     une uno",
);

#[derive(Default)]
pub struct Expansion {
    /// The instructions that the text in hand needs before it.
    before: Vec<Instruction>,
    /// How many there have been in the whole module.
    count: usize,
}

pub fn divides(instruction: &Instruction) -> bool {
    matches!(&instruction.operation, Operation::Restated { opcode, .. } if DIVISIONS.has(opcode))
}

/// Parts an operand's type from its value.
pub fn typed(operand: &str) -> Operand {
    let parts = pieces(operand.trim());
    let goes_on = |part: &str| is_blank(part.as_bytes()) || part.starts_with(['*', '(']);
    let length = 1 + parts
        .iter()
        .skip(1)
        .take_while(|part| goes_on(part))
        .count();
    let (ty, value) = parts.split_at(length.min(parts.len()));
    Operand {
        ty: ty.concat(),
        value: value.concat(),
    }
}

fn is_group(part: &str) -> bool {
    part.starts_with(['(', '[', '<', '{'])
}

/// What is between a group's brackets.
fn inner(group: &str) -> &str {
    group.get(1..group.len() - 1).unwrap_or_default()
}

/// Whether the group ends in a comma and a label, as a phi's edge does.
fn is_edge(group: &str) -> bool {
    if !group.starts_with('[') {
        return false;
    }
    matches!(words(inner(group))[..], [.., ",", label] if label.starts_with('%'))
}

/// A constant expression, in the pieces of a text.
struct Expression<'a> {
    opcode: &'a str,
    flags: &'a [&'a str],
    operands: &'a str,
}

impl<'a> Expression<'a> {
    /// The one with which `parts` starts, and what follows it.
    fn at(parts: &'a [&'a str]) -> Option<(Expression<'a>, &'a [&'a str])> {
        let (&opcode, rest) = parts.split_first()?;
        if !BINARY.has(opcode) && !OTHERS.has(opcode) {
            return None;
        }
        let is_flag = |part: &str| is_blank(part.as_bytes()) || FLAGS.has(part);
        let (flags, rest) = rest.split_at(rest.iter().position(|part| !is_flag(part))?);
        let (&operands, rest) = rest.split_first()?;
        let expression = Expression {
            opcode,
            flags,
            operands,
        };
        operands.starts_with('(').then_some((expression, rest))
    }
}

impl Expansion {
    /// The text without such expressions, and the instructions that it needs before it.
    /// An aggregate's type is the piece before it, or `ty` where none stands there.
    pub fn expand(&mut self, text: &str, ty: &str) -> (String, Vec<Instruction>) {
        let expanded = self.text(text, ty);
        (expanded, std::mem::take(&mut self.before))
    }

    fn text(&mut self, text: &str, outer: &str) -> String {
        let parts = pieces(text);
        let mut ty = outer;
        let mut rest = &parts[..];
        let mut out = String::new();
        while let Some((&part, after)) = rest.split_first() {
            if let Some((expression, after)) = Expression::at(rest) {
                out += &self.expression(&expression);
                rest = after;
                continue;
            }
            if is_group(part) {
                out += &self.group(part, ty);
            } else {
                out += part;
            }
            // The edges of a phi share one type.
            if part.starts_with(['%', '[', '<', '{']) && !is_edge(part) {
                ty = part;
            }
            rest = after;
        }
        out
    }

    /// Gives the register that holds its result.
    fn add(&mut self, operation: Operation) -> String {
        self.count += 1;
        // The number stands twice, so that no name that LLVM has given can be the same.
        let result = Name::from(format!("constant.{0}.{0}", self.count).as_str());
        let register = format!("%{result}");
        self.before.push(Instruction { result, operation });
        register
    }

    /// The operands in a group, each expanded.
    fn operands(&mut self, group: &str, ty: &str) -> Vec<String> {
        let mut operands: Vec<String> = Vec::new();
        for operand in pieces(inner(group)).split(|part| *part == ",") {
            operands.push(self.text(&operand.concat(), ty));
        }
        operands
    }

    fn expression(&mut self, expression: &Expression<'_>) -> String {
        let opcode = expression.opcode;
        let flags = expression.flags.concat();
        let count = self.count;
        let mut operands = self.operands(expression.operands, "");
        if self.count == count && KEPT.has(opcode) {
            return format!("{opcode}{flags}{}", expression.operands);
        }
        if BINARY.has(opcode)
            && let [_, second] = &mut operands[..]
        {
            *second = typed(second).value;
        }
        self.add(Operation::Restated {
            opcode: opcode.into(),
            flags,
            operands,
        })
    }

    /// A call's arguments, a phi's edge, or a vector, array or struct of type `ty`.
    fn group(&mut self, group: &str, ty: &str) -> String {
        let members = if group.starts_with("<{") {
            inner(group)
        } else {
            group
        };
        let count = self.count;
        let operands = self.operands(members, ty);
        if self.count == count {
            return group.into();
        }
        if group.starts_with('(') {
            return format!("({})", operands.join(","));
        }
        if is_edge(group) {
            return format!("[{}]", operands.join(","));
        }
        let mut whole = String::from("undef");
        for (index, member) in operands.iter().enumerate() {
            let member = typed(member);
            let operation = if members.starts_with('<') {
                Operation::InsertElement {
                    lanes: operands.len(),
                    vector: whole,
                    element: member,
                    index,
                }
            } else {
                let aggregate = Operand {
                    ty: ty.into(),
                    value: whole,
                };
                Operation::InsertValue {
                    aggregate,
                    member,
                    index,
                }
            };
            whole = self.add(operation);
        }
        whole
    }
}

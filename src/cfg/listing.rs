//! Instructions as the paper's figures write them.

use super::{Cfg, Instr, Label, Operand, Point};
use crate::deep::deep;
use crate::prim::{Op, Operation};
use crate::term::{Arm, Names, Term, Var, catches_text, symbol_text};
use std::fmt;

pub struct Listing<'a> {
    pub(super) term: &'a Term,
    pub(super) cfg: &'a Cfg,
    names: Names<'a>,
}

impl<'a> Listing<'a> {
    pub fn new(term: &'a Term, cfg: &'a Cfg) -> Listing<'a> {
        let mut binders: Vec<Var> = cfg
            .instrs
            .keys()
            .flat_map(|point| cfg.bound_at(point))
            .collect();
        binders.sort_by_key(|&var| (term.var_at(var), var));
        binders.dedup();
        Listing {
            term,
            cfg,
            names: Names::distinct(term, binders.into_iter()),
        }
    }

    pub fn name(&self, var: Var) -> &str {
        self.names.of(var)
    }

    /// What the source calls this code.
    pub fn title(&self, label: Label) -> String {
        let code = &self.cfg.codes[label];
        let entries = &self.cfg.entries;
        let entry = entries.binary_search_by_key(&label, |entry| entry.1);
        match (code.definition, entry) {
            (Some(var), _) => self.term.spelling(var).into(),
            (_, Ok(index)) => symbol_text(&self.term.declarations[entries[index].0].name),
            _ if label == Label::ROOT => "program".into(),
            _ => "thunk".into(),
        }
    }

    fn write_operand(&self, text: &mut String, operand: Operand) {
        match operand {
            Operand::Free(name) => *text += self.term.text(name),
            Operand::Int(number) => *text += &number.to_string(),
            Operand::Loc(var) => *text += self.name(var),
            Operand::Label(label) => *text += &format!("@{}", self.cfg.codes[label].entry()),
            Operand::Address(symbol) => *text += &symbol_text(&self.term.declarations[symbol].name),
            Operand::Data(datum) => {
                let (constructor, fields) = &self.cfg.data[datum];
                text.extend(["@", self.term.text(constructor.name)]);
                for (index, &field) in fields.iter().enumerate() {
                    *text += if index == 0 { "(" } else { ", " };
                    deep(|| self.write_operand(text, field));
                }
                *text += if fields.is_empty() { "" } else { ")" };
            }
        }
    }

    pub fn pattern(&self, arm: &Arm<Point>) -> String {
        let names = arm.binders.iter().map(|&binder| self.name(binder));
        self.term.pattern_text(arm.pattern, names)
    }

    /// The head of the handler that starts at `point`, if one does.
    pub fn handler(&self, point: Point) -> Option<String> {
        let handler = self.cfg.handler_at(point)?;
        let mut text = catches_text(self.term, &handler.catches);
        for &binder in &handler.binders {
            text.extend([" ", self.name(binder)]);
        }
        Some(text)
    }

    /// The instruction at `point`, without its successors.
    pub fn instruction(&self, point: Point) -> String {
        let instr = &self.cfg.instrs[point];
        let mnemonic = match instr {
            Instr::Call { .. } => "CALL".into(),
            Instr::Tail { .. } => "TAIL".into(),
            Instr::Mov { .. } => "MOV".into(),
            Instr::Ret { .. } => "RET".into(),
            Instr::Pop { .. } => "POP".into(),
            Instr::If0 { .. } => "IF0".into(),
            Instr::Match { .. } => "MATCH".into(),
            Instr::Op { operation, .. } => format!("OP {}", mnemonic(operation)),
            Instr::OpRet { operation, .. } => format!("OPRET {}", mnemonic(operation)),
            Instr::Raise { operation, .. } => operation.to_string()[1..].to_uppercase(),
            Instr::Stuck(stuck) => format!("stuck: {}", stuck.reason()),
        };
        let mut text = match instr.binding() {
            Some((binder, _)) => format!("{} = {mnemonic}", self.name(binder)),
            None => mnemonic,
        };
        for operand in instr.operands() {
            text += " ";
            self.write_operand(&mut text, operand);
        }
        text
    }
}

fn mnemonic(operation: &Operation) -> String {
    match operation {
        Operation::Prim(prim) if prim.infix().is_some() => match prim.op {
            Op::AShr => "SHR".into(),
            Op::SDiv | Op::SRem | Op::Slt | Op::Sle | Op::Sgt | Op::Sge => {
                prim.row().name[1..].to_uppercase()
            }
            _ => prim.row().name.to_uppercase(),
        },
        _ => operation.to_string(),
    }
}

impl fmt::Display for Listing<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = (self.cfg.instrs.len() - 1).to_string().len().max(2) + 1;
        for (label, code) in self.cfg.codes.iter() {
            if label != Label::ROOT {
                writeln!(out)?;
            }
            for point in code.points() {
                let number = format!("{point}:");
                write!(out, "{number:width$} {}", self.instruction(point))?;
                if let Instr::Match { arms, .. } = &self.cfg.instrs[point] {
                    for arm in arms {
                        write!(out, " {} [{}]", self.pattern(arm), arm.body)?;
                    }
                } else {
                    for next in self.cfg.instrs[point].successors() {
                        write!(out, " [{next}]")?;
                    }
                }
                for catch in self.cfg.guards(point) {
                    write!(out, " unwind [{}]", self.cfg.catches[catch].entry)?;
                }
                if let Some(head) = self.handler(point) {
                    write!(out, "    # {head}")?;
                }
                if point == code.entry() && label != Label::ROOT {
                    write!(out, "    # {}", self.title(label))?;
                }
                writeln!(out)?;
            }
        }
        Ok(())
    }
}

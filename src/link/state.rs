//! The functions that move the runtime's variables to an instance and back. See llvm/instance.ll.

use crate::ir::{Builder, CastOp, Constant, Function, Terminator, Type, Value};
use crate::passes::{Findings, Given, PASSED};
use crate::runtime;

/// llvm/instance.ll counts on `@cbpv.pushed` being the first.
const STACKS: [&str; 8] = [
    "cbpv.pushed",
    "cbpv.pushed.bottom",
    "cbpv.pushed.end",
    "cbpv.stack.limit",
    "cbpv.stack.base",
    "cbpv.middle",
    "cbpv.calls.end",
    "cbpv.roots.end",
];

const HEAP: [&str; 10] = [
    "cbpv.heap.limit",
    "cbpv.heap.base",
    "cbpv.nursery",
    "cbpv.space",
    "cbpv.old",
    "cbpv.old.top",
    "cbpv.threshold",
    "cbpv.next",
    "cbpv.full",
    "cbpv.stress",
];

/// What llvm/compact.ll adds to those.
const COMPACTED: [&str; 6] = [
    "cbpv.table",
    "cbpv.list",
    "cbpv.list.top",
    "cbpv.nursery.wish",
    "cbpv.large",
    "cbpv.wanted",
];

/// A variable that takes one word of an instance.
pub struct Cell {
    ty: Type,
    address: Constant,
}

#[derive(Clone, Copy)]
pub enum Direction {
    /// From the variables to the words.
    Save,
    Load,
}

pub fn cells(findings: &Findings) -> Vec<Cell> {
    let mut names: Vec<&str> = STACKS.into();
    if findings.convention.has_heap() {
        names.extend(HEAP);
        if findings.habits.has_data {
            names.extend(COMPACTED);
        }
    }
    let mut cells: Vec<Cell> = Vec::new();
    for name in names {
        let item = runtime::item(name).expect("the runtime has the variable");
        cells.push(Cell {
            ty: item.ty().clone(),
            address: runtime::address(name),
        });
    }
    if findings.habits.passes {
        for word in 0..PASSED {
            cells.push(Cell {
                ty: Type::I64,
                address: runtime::word_of("cbpv.passing", word as i64),
            });
        }
    }
    if let Given::Saved(words) = findings.given {
        for word in 1..words {
            cells.push(Cell {
                ty: Type::I64,
                address: runtime::result_word(word as i64),
            });
        }
    }
    cells
}

pub fn mover(cells: &[Cell], direction: Direction) -> Function {
    let mut code = Builder::default();
    let words = code.param("words", Type::I64.pointer());
    for (index, Cell { ty, address }) in cells.iter().enumerate() {
        let offset = Value::integer(64, index as i64);
        let word = code.offset(&format!("word{index}"), words.clone(), offset);
        let copy = code.cast(&format!("copy{index}"), CastOp::BitCast, word, address.ty());
        let variable: Value = address.clone().into();
        let (from, to) = match direction {
            Direction::Save => (variable, copy),
            Direction::Load => (copy, variable),
        };
        let value = code.load(&format!("v{index}"), ty.clone(), from);
        code.store(value, to);
    }
    code.end(Terminator::Return(None));
    code.finish_function(Type::Void)
}

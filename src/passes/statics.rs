//! Data whose fields are all constants is a constant of the module, and is never allocated.
//!
//! The instruction stays, with its operands, so that the module still says what it makes.

use crate::lower::Summary;
use crate::prim::Type;
use crate::ssa::{
    Action, Arg, Func, Function, Functions, Home, Inst, Params, Reg, Role, Runtime, Shape,
};
use crate::term::{Symbol, Term};
use cranelift_entity::SecondaryMap;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// Each comes after those that it names. Its index is that of its [`Home::Static`].
pub type Statics = IndexSet<Static, FxBuildHasher>;

#[derive(PartialEq, Eq, Hash)]
pub enum Static {
    /// The fields are in the order of the text.
    Data(Shape, Vec<Word>),
    /// A number that does not fit beside a tag.
    Boxed(i64),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Word {
    Int(i64),
    Static(u32),
    Closed(Func),
    Address(Symbol),
}

/// A constant, and the operand that says what it is.
#[derive(Clone, Copy)]
struct Known {
    word: Word,
    operand: Arg,
}

pub fn find_statics(term: &Term, functions: &mut Functions, summary: &Summary) -> Statics {
    let mut statics = Statics::default();
    if !summary.shapes.is_empty() {
        for function in functions.values_mut() {
            fold(term, function, &mut statics);
        }
    }
    statics
}

fn fold(term: &Term, function: &mut Function, statics: &mut Statics) {
    let mut known: SecondaryMap<Reg, Option<Known>> = SecondaryMap::new();
    for block in function.order() {
        for inst in &mut function.blocks[block].insts {
            let Some(&result) = inst.results.first() else {
                continue;
            };
            known[result] = constant(term, inst, &known, statics);
            if let Action::Make(_, Home::Static(_)) = inst.action {
                function.regs[result].role = Role::Number;
            }
        }
    }
    let is_tagging =
        |inst: &Inst| matches!(inst.action, Action::Runtime(Runtime::Tag | Runtime::Box));
    function.remove_unused(is_tagging, Params::Kept);
}

/// The instruction's result if that is a constant. Data is moved to its new home.
fn constant(
    term: &Term,
    inst: &mut Inst,
    known: &SecondaryMap<Reg, Option<Known>>,
    statics: &mut Statics,
) -> Option<Known> {
    let mut add = |own: Static| statics.insert_full(own).0 as u32;
    let (word, operand) = match (&mut inst.action, &inst.args[..]) {
        (Action::Runtime(Runtime::Tag | Runtime::Box), &[operand @ Arg::Int(number)]) => {
            if Type::Int(63).wrap(number) == number {
                (Word::Int(number << 1 | 1), operand)
            } else {
                (Word::Static(add(Static::Boxed(number))), operand)
            }
        }
        (Action::Make(shape, _), []) => (Word::Int(shape.atom()), Arg::Reg(inst.results[0])),
        (Action::Make(shape, home @ Home::Heap), args) => {
            let fields: Vec<Known> = args
                .iter()
                .map(|&arg| field(term, arg, known))
                .collect::<Option<_>>()?;
            let index = add(Static::Data(
                *shape,
                fields.iter().map(|own| own.word).collect(),
            ));
            *home = Home::Static(index);
            inst.args = fields.iter().map(|own| own.operand).collect();
            (Word::Static(index), Arg::Reg(inst.results[0]))
        }
        _ => return None,
    };
    Some(Known { word, operand })
}

fn field(term: &Term, operand: Arg, known: &SecondaryMap<Reg, Option<Known>>) -> Option<Known> {
    let word = match operand {
        Arg::Reg(reg) => return known[reg],
        Arg::Int(number) => Word::Int(number),
        Arg::Closed(func) => Word::Closed(func),
        Arg::Address(symbol) if term.declarations[symbol].linkage.thread_local.is_some() => {
            return None;
        }
        Arg::Address(symbol) => Word::Address(symbol),
    };
    Some(Known { word, operand })
}

//! The runtime's C strings, and the two functions that return one.

use crate::ir::{
    Binding, Builder, CastOp, Constant, Function, Global, Kind, Merging, Operation, Predicate,
    Terminator, Type, Value, Variable, unescaped,
};
use crate::prim::Stuck;
use indexmap::IndexSet;

/// Each string once, with its final zero. Its index gives its name.
#[derive(Default)]
pub struct Strings(IndexSet<Vec<u8>>);

fn name(index: usize) -> String {
    format!("cbpv.text.{index}")
}

impl Strings {
    fn address(&mut self, bytes: impl Into<Vec<u8>>) -> Constant {
        let mut bytes: Vec<u8> = bytes.into();
        bytes.push(0);
        let ty = Type::array(bytes.len() as u64, Type::I8);
        let (index, _) = self.0.insert_full(bytes);
        Constant::pointer_to(&*name(index), ty).pointing_to(&Type::I8)
    }

    /// `text`, with the address of a string in place of each `text("…")`.
    pub fn resolve(&mut self, text: &str) -> String {
        let mut pieces = text.split(" text(\"");
        let mut resolved: String = pieces.next().unwrap_or_default().into();
        for piece in pieces {
            let (written, rest) = piece.split_once("\")").expect("a string ends");
            resolved += &format!(" {}{rest}", self.address(unescaped(written.as_bytes())));
        }
        resolved
    }

    /// `@cbpv.file`, which returns the name of the source.
    pub fn file(&mut self, file: &str) -> Function {
        let mut code = Builder::default();
        code.end(Terminator::Return(Some(self.address(file).into())));
        code.finish_function(Type::I8.pointer())
    }

    /// `@cbpv.reason`, which returns the words for the number of a [`Stuck`].
    pub fn reason(&mut self, reasons: &[Stuck]) -> Function {
        let ty = Type::I8.pointer();
        let mut code = Builder::default();
        let reason = code.param("reason", Type::I32);
        let first = self.address(reasons[0].reason());
        let mut chosen = code.cast("r0", CastOp::BitCast, first.into(), ty.clone());
        for (index, &stuck) in reasons.iter().enumerate().skip(1) {
            let number = Value::integer(32, stuck as i64);
            let is_it = code.compare(&format!("is{index}"), Predicate::Eq, reason.clone(), number);
            let choice = Operation::Select {
                condition: is_it,
                then: self.address(stuck.reason()).into(),
                otherwise: chosen,
            };
            chosen = code.compute(&format!("r{index}"), ty.clone(), choice);
        }
        code.end(Terminator::Return(Some(chosen)));
        code.finish_function(ty)
    }

    pub fn into_globals(self) -> impl Iterator<Item = Global> {
        self.0.into_iter().enumerate().map(|(index, bytes)| {
            let kind = Kind::Variable(Variable::constant(Constant::Bytes(bytes.into())));
            let mut global = Global::new(name(index).as_str().into(), Binding::Private, kind);
            global.linkage.merging = Merging::Anywhere;
            global
        })
    }
}

//! The grammar of primitives and of C calls.

use super::Parser;
use crate::error::{Result, clip, count};
use crate::ir::Scope;
use crate::prim::{
    Atomic, CType, Domain, Manner, Op, Operation, Param, Passing, Prim, ROWS, Real, Row, Strict,
    Type,
};
use crate::source::Offset;
use crate::term::scope::nearest;
use crate::term::{Comp, Operands, Symbol, Value};
use std::sync::Arc;

impl Parser<'_> {
    fn operand(&mut self, ty: Type) -> Result<Value> {
        match self.real(ty)? {
            Some(pattern) => Ok(Value::Int(pattern)),
            None => self.value(),
        }
    }

    /// `(a, b)`, checked against the operation. A direct call of a variadic function gives the
    /// type of each further argument before it, and `operation` learns them.
    fn operands(
        &mut self,
        mut operation: Operation,
        mut operands: Operands,
        at: Offset,
    ) -> Result<Comp> {
        let mut types = operation.operand_types();
        let given = operands.len();
        self.cursor
            .expect("(", "operands go in brackets, as in `@udiv<i64>(a, b)`")?;
        while !self.cursor.eat(")")? {
            if operands.len() > given {
                self.cursor
                    .expect(",", "operands are values, with commas between them")?;
            }
            if let Operation::Call(signature) = &mut operation
                && operands.len() == types.len()
                && let Some(more) = &mut Arc::make_mut(signature).variadic
            {
                let param = self.param().map_err(|error| {
                    error.hint("a variadic argument has its type before it, as in `i64 n`")
                })?;
                types.extend(param.ty.words());
                more.push(param);
            }
            let ty = types.get(operands.len()).copied().unwrap_or(Type::WORD);
            operands.push(if operation.stores(operands.len()) {
                self.stored()?
            } else {
                self.operand(ty)?
            });
        }
        if operands.len() != types.len() {
            let list: Vec<String> = types[given..].iter().map(Type::to_string).collect();
            let wanted = count(list.len(), "operand");
            let message = format!("this takes {wanted}, not {}", operands.len() - given);
            let hint = match operation.on_arrays() {
                Some(_) => "they are `@array(n, v)`, `@bytes(n)`, `@length(a)`, `@get(a, i)` and `@set(a, i, v)`".into(),
                None => format!("their types are ({})", clip(&list.join(", "), 200)),
            };
            return Err(self.cursor.error(at, message).hint(hint));
        }
        if let Operation::Call(signature) = &mut operation
            && self.cursor.is("[")
        {
            Arc::make_mut(signature).marks = self.attributes(&[Scope::Call, Scope::Callee])?;
        }
        Ok(Comp::Op(operation, operands))
    }

    pub fn direct_call(&mut self, symbol: Symbol, at: Offset) -> Result<Comp> {
        let Some(signature) = self.term.declarations[symbol].signature().cloned() else {
            let message = "this symbol is not declared as a function";
            let hint = "declare it like `@extern $puts(ptr) -> i32;`";
            return Err(self.cursor.error(at, message).hint(hint));
        };
        let callee = Operands::from_slice(&[Value::Address(symbol)]);
        self.operands(Operation::Call(signature), callee, at)
    }

    pub fn primitive(&mut self, name: &str) -> Result<Comp> {
        let at = self.cursor.at;
        self.cursor.advance()?;
        if name == "call" {
            let hint = "a call through a pointer is written `@call<(i32) -> i32>(f, x)`";
            self.cursor.expect("<", hint)?;
            let signature = self.signature()?;
            self.close_angle(hint)?;
            return self.operands(Operation::Call(Arc::new(signature)), Operands::new(), at);
        }
        if let Some(kind) = Atomic::kind_named(name) {
            let atomic = Arc::new(self.atomic(name, kind, at)?);
            return self.operands(Operation::Atomic(atomic), Operands::new(), at);
        }
        let signalling = name.strip_prefix("signalling_");
        let strict = name.strip_prefix("strict_").or(signalling);
        if self.has_real_type()
            && let Some(llvm) = Real::named(strict.unwrap_or(name))
        {
            let manner = match (signalling, strict) {
                (Some(_), _) => Manner::Signalling,
                (_, Some(_)) => Manner::Strict,
                _ => Manner::Plain,
            };
            let real = Arc::new(self.real_operation(llvm, manner, at)?);
            return self.operands(Operation::Real(real), Operands::new(), at);
        }
        let Some(row) = Row::named(strict.unwrap_or(name)) else {
            let hint = match nearest(
                name,
                ROWS.iter().map(|row| row.name).chain(["call", "match"]),
            ) {
                _ if matches!(name, "catch" | "landing" | "try") => {
                    "a handler is written `M to x @catch e (H) in N`".into()
                }
                Some(near) => format!("did you mean `@{near}`?"),
                None if name.starts_with(char::is_uppercase) => {
                    "a constructor's name starts with an ASCII capital".into()
                }
                None => {
                    "docs/language.md lists the primitives; a constructor starts with a capital; \
                     declarations go before the term"
                        .into()
                }
            };
            let message = format!("there is no primitive `@{}`", clip(name, 40));
            return Err(self.cursor.error(at, message).hint(hint));
        };
        let hint = format!(
            "`@{name}` takes {} between `<` and `>`",
            row.domain.describe()
        );
        let mut ty = Type::WORD;
        if row.domain != Domain::None {
            self.open_angle(&hint)?;
            if let Op::VolatileLoad | Op::VolatileStore = row.op {
                return self.volatile(row.op, at);
            }
            ty = self.scalar()?;
            self.close_angle(&hint)?;
        }
        if !row.domain.admits(ty) {
            let message = format!("`@{name}` does not work on {ty}");
            return Err(self.cursor.error(at, message).hint(hint));
        }
        let prim = Prim { op: row.op, ty };
        let operation = match Strict::of(prim) {
            _ if strict.is_none() => Operation::Prim(prim),
            Some(form) if signalling.is_none() || form.compares() => Operation::Strict(Strict {
                signalling: signalling.is_some(),
                ..form
            }),
            _ => {
                let message = format!("there is no primitive `@{name}`");
                let hint = "`@strict_` goes before float arithmetic, \
                            and `@signalling_` before a float comparison";
                return Err(self.cursor.error(at, message).hint(hint));
            }
        };
        self.operands(operation, Operands::new(), at)
    }

    /// A volatile access, from its type on. That may have several words.
    fn volatile(&mut self, op: Op, at: Offset) -> Result<Comp> {
        let hint = format!(
            "it takes {}, or a wider integer or a vector",
            Domain::Stored.describe()
        );
        let Param { ty, passing } = self.param()?;
        self.close_angle(&hint)?;
        let is_wide = match &ty {
            CType::Vector(_, lane) => lane.word_count() == 1,
            _ => matches!(ty, CType::Wide(_)),
        };
        let in_bytes = ty
            .words()
            .into_iter()
            .all(|word| Domain::Stored.admits(word));
        let operation = match ty {
            CType::Scalar(ty) if in_bytes && passing == Passing::Plain => {
                Operation::Prim(Prim { op, ty })
            }
            _ if is_wide && in_bytes && op == Op::VolatileLoad => Operation::WideLoad(Arc::new(ty)),
            _ if is_wide && in_bytes => Operation::WideStore(Arc::new(ty)),
            _ => {
                let message = format!("`@{}` does not work on {ty}", Prim::word(op).row().name);
                return Err(self.cursor.error(at, message).hint(hint));
            }
        };
        self.operands(operation, Operands::new(), at)
    }
}

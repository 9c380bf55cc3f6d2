//! Reading the runtime's calls for data and arrays back, and the `switch` of a `@match`.

use super::body::{Body, Next};
use super::call::Called;
use crate::ir::{self, Constant, Terminator, Value};
use crate::prim::{Op, Prim, Type};
use crate::read::refusal::{Read, outside};
use crate::read::source::dissolved;
use crate::read::words::{Words, integer_words};
use crate::ssa::{Action, Arg, Block, Case, Cases, Exit, Field, Function, Held, Home};
use crate::ssa::{Runtime, Shape, ShapeData, Shapes, Subject};
use crate::term::{Constructor, identifier, is_constructor};
use rustc_hash::FxHashMap;
use smallvec::smallvec;

fn misused<T>() -> Read<T> {
    outside("this use of the runtime's data")
}

impl<'m> Body<'_, 'm> {
    /// The shape that has this tag in the module.
    fn shape(&mut self, tag: i64) -> Read<Shape> {
        if let Some(&shape) = self.reader.tags.get(&tag) {
            return Ok(shape);
        }
        let global = self.source.named(&format!("cbpv.shape.{tag}"));
        let Some(Constant::Bytes(bytes)) = global.and_then(|own| own.ir.value()) else {
            return dissolved();
        };
        let text = String::from_utf8_lossy(bytes);
        let [name, letters, ""] = text.split('\0').collect::<Vec<&str>>()[..] else {
            return misused();
        };
        if !is_constructor(name) || identifier(name) != name {
            return misused();
        }
        let constructor = Constructor {
            name: self.reader.term.intern(name),
            fields: letters.len() as u32,
        };
        // A term does not say how its fields are held.
        let fields = vec![Held::Traced; letters.len()];
        let shape = self.reader.shapes.push(ShapeData {
            constructor,
            fields,
        });
        self.reader.tags.insert(tag, shape);
        Ok(shape)
    }

    /// A call of `@cbpv.SYMBOL`, if that is about data or arrays.
    pub fn data_operation(&mut self, symbol: &str, called: &Called<'m>) -> Read<Option<Words>> {
        let arguments = &called.call.arguments[..];
        let name = symbol.split('.').next().unwrap_or(symbol);
        let runtime = Runtime::ALL.iter().find(|(_, own)| *own == name);
        let runtime: Option<Runtime> = runtime.map(|(own, _)| *own);
        Ok(Some(match (name, arguments) {
            ("make" | "pass", fields) | ("static", [_, fields @ ..]) => {
                self.make(symbol, fields)?
            }
            ("part" | "passed", [data, index, _]) => {
                let Some(index) = index.int().and_then(|own| own.try_into().ok()) else {
                    return misused();
                };
                let home = Home::Heap;
                let field = Action::Field(Field {
                    index,
                    word: 0,
                    home,
                });
                let data = self.word(data)?;
                smallvec![self.build.act(field, &[data])]
            }
            ("contents", [value, _, _]) => self.words(value)?,
            _ if let Some(op) = runtime.and_then(Runtime::primitive) => {
                let has_roots = matches!(runtime, Some(Runtime::Array | Runtime::Bytes));
                let first = usize::from(has_roots);
                let count = Prim::word(op).row().operands.len();
                let Some(operands) = arguments.get(first..first + count) else {
                    return misused();
                };
                let operands = self.first_words(operands)?;
                let result = self.build.emit(op, Type::WORD, &operands);
                if op == Op::Set {
                    Words::new()
                } else {
                    smallvec![result]
                }
            }
            _ => return Ok(None),
        }))
    }

    fn make(&mut self, symbol: &str, fields: &[Value]) -> Read<Words> {
        let Some(tag) = symbol.rsplit('.').next().and_then(|own| own.parse().ok()) else {
            return misused();
        };
        let shape = self.shape(tag)?;
        if self.reader.shapes[shape].fields.len() != fields.len() {
            return misused();
        }
        let fields = self.first_words(fields)?;
        Ok(smallvec![
            self.build.act(Action::Make(shape, Home::Heap), &fields)
        ])
    }

    /// The name of the function and the matched value, if `tag` says which arm that fits.
    pub fn matched(&self, tag: &Value) -> Option<(&'m str, &'m Value)> {
        let call = self.definition(tag)?.operation.call()?;
        let name = call.callee_name().strip_prefix("cbpv.")?;
        let is_finder = matches!(name, "subject" | "which" | "which_any" | "which_number");
        Some((name, call.arguments.first()?)).filter(|_| is_finder)
    }

    /// A tag means nothing in a term, so only its `switch` may use it.
    pub fn tag(&mut self, called: &Called<'m>) -> Read<Words> {
        if let Some(Next::Terminator(Terminator::Switch { subject, .. })) = self.next()
            && let Some(local) = subject.local()
            && called.instruction.local() == Some(local)
            && self.survey.uses[local] == 1
        {
            return Ok(Words::new());
        }
        dissolved()
    }

    fn case(&mut self, finder: &str, key: &Constant) -> Read<Case> {
        Ok(
            match (finder, &integer_words(key).unwrap_or_default()[..]) {
                ("subject", &[number]) | ("which_number", &[number, 0]) => Case::Int(number),
                ("which" | "which_any", &[tag]) | ("which_number", &[tag, 1]) => {
                    Case::Data(self.shape(tag)?)
                }
                _ => return misused(),
            },
        )
    }

    /// Ends the block with a match, and returns each of its arms with where that goes in the module.
    pub fn open_arms(
        &mut self,
        (finder, value): (&str, &Value),
        default: ir::Block,
        listed: &[(Constant, ir::Block)],
    ) -> Read<Vec<(Block, ir::Block)>> {
        let value = self.word(value)?;
        let mut arms: Vec<(Block, ir::Block)> = Vec::new();
        let mut cases: Vec<(Case, Block)> = Vec::new();
        for (key, target) in listed {
            let arm = self.build.function.block(None);
            cases.push((self.case(finder, key)?, arm));
            arms.push((arm, *target));
        }
        let otherwise = self.build.function.block(None);
        arms.push((otherwise, default));
        let choice = Cases {
            subject: Subject::AnyOrNumber,
            cases,
            otherwise,
        };
        self.build.exit(Exit::Match(value, Box::new(choice)));
        Ok(arms)
    }
}

/// A field can only be read by a pattern, so each must stand in the arm for its value.
pub fn check_fields(function: &Function, shapes: &Shapes) -> Read<()> {
    let mut arms: FxHashMap<Block, (Arg, usize)> = FxHashMap::default();
    for data in function.blocks.values() {
        let Exit::Match(value, choice) = &data.exit else {
            continue;
        };
        for &(case, arm) in &choice.cases {
            if let Case::Data(shape) = case {
                arms.insert(arm, (*value, shapes[shape].fields.len()));
            }
        }
    }
    for (block, data) in function.blocks.iter() {
        for inst in &data.insts {
            if let Action::Field(field) = inst.action
                && !arms.get(&block).is_some_and(|&(value, count)| {
                    value == inst.args[0] && (field.index as usize) < count
                })
            {
                return dissolved();
            }
        }
    }
    Ok(())
}

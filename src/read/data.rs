//! The initialisers of global variables.

use super::linkage::is_alias;
use super::words::{bits, leaves, wide_constant};
use super::{Poison, Read, Reader, outside, refuse};
use crate::deep::deep;
use crate::llvm::{Opcode, Shape, Value, ValueKind};
use crate::prim::Type;
use crate::term::{Binding, Data, Declaration, Declared, Item, Symbol};

/// `to - from + plus`: all that a linker can work out.
#[derive(Clone, Copy, Default)]
struct Linear {
    to: Option<Symbol>,
    from: Option<Symbol>,
    plus: i64,
}

pub enum Step<'m> {
    Bytes(i64),
    /// An index and its stride.
    Scaled(Value<'m>, i64),
}

#[derive(Default)]
struct Items {
    items: Vec<Item>,
    size: u64,
}

impl Items {
    fn pad(&mut self, to: u64) {
        if to > self.size {
            self.push(Item::Zero(to - self.size));
        }
    }

    fn push(&mut self, item: Item) {
        self.size += item.size();
        match (self.items.last_mut(), item) {
            (Some(Item::Zero(size)), Item::Zero(more)) => *size += more,
            (Some(Item::Numbers(ty, numbers)), Item::Numbers(next, more)) if *ty == next => {
                numbers.extend(more)
            }
            (_, item) => self.items.push(item),
        }
    }
}

impl<'m> Reader<'m> {
    pub(super) fn data(&mut self, global: Value<'m>) -> Read<()> {
        let (symbol, mut items) = (self.symbols[&global], Items::default());
        let (Some((size @ ..=0x10_0000_0000, _)), Some(initialiser)) =
            (self.layout.size(global.inner_type()), global.initialiser())
        else {
            return outside("a variable of this size");
        };
        if self.poison == Poison::Marked && global.head_words().contains(&"externally_initialized")
        {
            return outside("a variable that is set from outside");
        }
        self.items(initialiser, &mut items)?;
        items.pad(size);
        if items.items.is_empty() {
            items.push(Item::Zero(0));
        }
        let align = self.layout.alignment(global);
        let data = Data {
            constant: global.is_constant(),
            align,
            items: items.items,
        };
        self.term.declarations[symbol].declared = Declared::Data(data);
        Ok(())
    }

    fn items(&mut self, value: Value<'m>, out: &mut Items) -> Read<()> {
        let (ty, start, layout) = (value.ty(), out.size, self.layout);
        let scalar = matches!(ty.shape(), Shape::Int(..=64) | Shape::Float | Shape::Double);
        // No datum can hold a mark. An array of bytes after other fields is clang's padding.
        let is_padding = start > 0
            && matches!(ty.shape(), Shape::Array(_, element) if matches!(element.shape(), Shape::Int(8)));
        if value.is_undefined() && self.poison == Poison::Marked && !is_padding {
            return outside("an undefined initialiser");
        }
        if value.is_undefined() || (value.is_zero() && !scalar) {
            return Ok(());
        }
        if let Some(bytes) = value.string() {
            out.push(Item::Bytes(bytes.into()));
            return Ok(());
        }
        let offsets: Vec<u64> = match ty.shape() {
            Shape::Struct(fields) => (0..fields.len() as u32)
                .filter_map(|index| Some(layout.field(ty, index)?.1))
                .collect(),
            Shape::Array(length, element) => (0..length)
                .map(|index| index * layout.size(element).map_or(0, |size| size.0))
                .collect(),
            Shape::Vector(lanes, _) if leaves(ty).is_ok() && bits(ty).is_multiple_of(8) => (0
                ..lanes)
                .map(|lane| u64::from(lane * bits(ty) / 8))
                .collect(),
            Shape::Vector(..) => return outside("a constant vector of odd-sized lanes in data"),
            // Data may hold a float of a type on which no term computes.
            Shape::Other(_) => return self.scalar(value.as_integer().unwrap_or(value), out),
            _ => return self.scalar(value, out),
        };
        for (index, offset) in (0..).zip(offsets) {
            let Some(member) = value.member(index) else {
                return outside("this constant expression");
            };
            out.pad(start + offset);
            deep(|| self.items(member, out))?;
        }
        Ok(())
    }

    fn scalar(&mut self, value: Value<'m>, out: &mut Items) -> Read<()> {
        let types = leaves(value.ty())?;
        let number = |ty: Type, word: i64| {
            let stored = if let Type::Int(_) = ty {
                Type::Int(8 * ty.bytes() as u8)
            } else {
                ty
            };
            Item::Numbers(stored, vec![stored.wrap(ty.unsigned(word) as i64)])
        };
        if types.len() > 1 && value.kind() == ValueKind::LLVMConstantIntValueKind {
            types
                .into_iter()
                .zip(wide_constant(&value.text(), bits(value.ty())))
                .for_each(|(ty, word)| out.push(number(ty, word)));
            return Ok(());
        }
        out.push(match (self.linear(value)?, &types[..]) {
            (
                Linear {
                    to: None,
                    from: None,
                    plus,
                },
                &[ty],
            ) => number(ty, plus),
            (
                Linear {
                    to: Some(to),
                    from: None,
                    plus,
                },
                [Type::Ptr | Type::WORD],
            ) => Item::Address {
                ty: Type::Ptr,
                to,
                from: None,
                plus,
            },
            (
                Linear {
                    to: Some(to),
                    from: from @ Some(origin),
                    plus,
                },
                &[ty @ Type::Int(32 | 64)],
            ) => {
                // A label's number does not lie in its function's section, as the label did.
                let is_code = self.term.declarations[origin].signature().is_some();
                if from == self.labels || (Some(to) == self.labels && is_code) {
                    return outside("the distance between a label and a function");
                }
                Item::Address { ty, to, from, plus }
            }
            _ => return outside("this constant expression"),
        });
        Ok(())
    }

    fn linear(&mut self, value: Value<'m>) -> Read<Linear> {
        let value = self.named(value);
        if let Some(block) = value.addressed_block() {
            let plus = self.number_block(block);
            return Ok(Linear {
                to: self.labels,
                from: None,
                plus,
            });
        }
        if let Some(plus) = value
            .int()
            .or(value.pattern())
            .or((value.is_zero() || value.is_undefined()).then_some(0))
        {
            return Ok(Linear {
                plus,
                ..Linear::default()
            });
        }
        let operands = value.operands();
        let Some(opcode) = value.opcode() else {
            return Ok(Linear {
                to: Some(self.address(value)?),
                ..Linear::default()
            });
        };
        let left = self.linear(operands[0])?;
        let right = match opcode {
            Opcode::LLVMIntToPtr if bits(operands[0].ty()) < 64 && left.to.is_none() => {
                return Ok(Linear {
                    plus: Type::Int(bits(operands[0].ty()) as u8).unsigned(left.plus) as i64,
                    ..left
                });
            }
            Opcode::LLVMPtrToInt
            | Opcode::LLVMIntToPtr
            | Opcode::LLVMBitCast
            | Opcode::LLVMTrunc
                if bits(operands[0].ty()) <= 64 =>
            {
                return Ok(left);
            }
            Opcode::LLVMAdd => self.linear(operands[1])?,
            Opcode::LLVMSub => self.linear(operands[1]).map(|right| Linear {
                to: right.from,
                from: right.to,
                plus: right.plus.wrapping_neg(),
            })?,
            Opcode::LLVMGetElementPtr => match self.offset(value)? {
                (plus, variable) if variable.is_empty() => Linear {
                    plus,
                    ..Linear::default()
                },
                _ => return outside("this constant expression"),
            },
            _ => return outside("this constant expression"),
        };
        let plus = left.plus.wrapping_add(right.plus);
        // The distance between two labels.
        if left.to.is_some() && left.to == right.from && left.from.or(right.to).is_none() {
            return Ok(Linear {
                plus,
                ..Linear::default()
            });
        }
        if left
            .to
            .and(right.to)
            .or(left.from.and(right.from))
            .is_some()
        {
            return outside("this constant expression");
        }
        Ok(Linear {
            to: left.to.or(right.to),
            from: left.from.or(right.from),
            plus,
        })
    }

    /// The definition in which an alias lies, and how far into it.
    pub(super) fn aliased(&mut self, alias: Value<'m>) -> Read<(Symbol, i64)> {
        let place = match alias.initialiser().filter(|_| is_alias(alias)) {
            Some(target) => deep(|| self.linear(target))?,
            None => Linear::default(),
        };
        let Linear {
            to: Some(to),
            from: None,
            plus,
        } = place
        else {
            return outside("this alias");
        };
        Ok(match &self.term.declarations[to].declared {
            Declared::Alias(inner) => (inner.to, inner.plus.wrapping_add(plus)),
            _ => (to, plus),
        })
    }

    /// The symbol of a constant that is a global.
    pub(super) fn address(&mut self, value: Value<'m>) -> Read<Symbol> {
        let value = self.named(value);
        match value.kind() {
            ValueKind::LLVMFunctionValueKind
            | ValueKind::LLVMGlobalVariableValueKind
            | ValueKind::LLVMGlobalIFuncValueKind
            | ValueKind::LLVMGlobalAliasValueKind => self.symbol(value),
            ValueKind::LLVMInlineAsmValueKind => outside("inline assembly"),
            _ => outside("this kind of constant"),
        }
    }

    /// The number for a block's address. Only `indirectbr` gives one a meaning.
    ///
    /// In a whole module it counts from `$labels`, so that a table of them needs relocation as the
    /// original did, and gets the same section.
    pub(super) fn number_block(&mut self, block: Value<'m>) -> i64 {
        let next = self.block_numbers.len() as i64 + 1;
        let number = *self.block_numbers.entry(block).or_insert(next);
        if self.is_whole && number == next {
            let items = vec![Item::Zero(number as u64 + 1)];
            let declared = Declared::Data(Data {
                constant: true,
                align: 1,
                items,
            });
            let declaration = Declaration::new("labels".into(), Binding::Private, declared);
            match self.labels {
                Some(symbol) => self.term.declarations[symbol] = declaration,
                None => self.labels = Some(self.term.declarations.push(declaration)),
            }
        }
        number
    }

    /// What each index of a getelementptr adds, in order.
    pub(super) fn steps(&self, gep: Value<'m>) -> Read<Vec<Step<'m>>> {
        let (mut ty, mut steps) = (gep.inner_type(), Vec::new());
        for (depth, index) in gep.operands().into_iter().skip(1).enumerate() {
            match ty.shape() {
                Shape::Struct(_) if depth > 0 => {
                    let field = index
                        .int()
                        .or_else(|| index.member(0)?.int())
                        .and_then(|field| self.layout.field(ty, field as u32));
                    let Some((field, at)) = field else {
                        return refuse("this field has no offset");
                    };
                    ty = field;
                    steps.push(Step::Bytes(at as i64));
                    continue;
                }
                Shape::Array(_, element) | Shape::Vector(_, element) if depth > 0 => ty = element,
                _ => {}
            }
            let Some((stride, _)) = self.layout.size(ty) else {
                return outside("a scalable vector");
            };
            steps.push(match index.int() {
                Some(index) => Step::Bytes(index.wrapping_mul(stride as i64)),
                None => Step::Scaled(index, stride as i64),
            });
        }
        Ok(steps)
    }

    /// A getelementptr's constant offset, and its other indices with their strides.
    pub(super) fn offset(&self, gep: Value<'m>) -> Read<(i64, Vec<(Value<'m>, i64)>)> {
        let (mut offset, mut variable) = (0_i64, Vec::new());
        for step in self.steps(gep)? {
            match step {
                Step::Bytes(bytes) => offset = offset.wrapping_add(bytes),
                Step::Scaled(index, stride) => variable.push((index, stride)),
            }
        }
        Ok((offset, variable))
    }
}

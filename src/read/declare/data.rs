//! The initialisers of global variables.

use super::linear::unlinkable;
use super::reader::Reader;
use crate::deep::deep;
use crate::ir::{self, CastOp, Constant, Form, Variable};
use crate::prim::Type;
use crate::read::plan::Poison;
use crate::read::refusal::{Read, outside};
use crate::read::source::Global;
use crate::read::words::{bits, integer_words, leaves};
use crate::term::{Data, Declared, Item};

/// The most bytes in a variable or an alias.
pub const LARGEST: u64 = 1 << 36;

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
                numbers.extend(more);
            }
            (_, item) => self.items.push(item),
        }
    }
}

/// A word as memory holds it, in whole bytes.
fn number(ty: Type, word: i64) -> Item {
    let stored = match ty {
        Type::Int(_) => Type::Int(8 * ty.bytes() as u8),
        _ => ty,
    };
    Item::Numbers(stored, vec![stored.wrap(ty.unsigned(word) as i64)])
}

/// For a float that is neither `float` nor `double`, the integer that has its bits.
fn pattern(constant: &Constant) -> &Constant {
    if let Constant::Expression(own) = constant
        && let ir::Type::Float(_) | ir::Type::Other(_) = own.ty
        && let Form::Cast(CastOp::BitCast, integer) = &own.form
        && let Constant::Int(..) | Constant::Wide(..) = integer
    {
        return integer;
    }
    constant
}

impl<'m> Reader<'m> {
    pub fn data(&mut self, global: Global<'m>, variable: &Variable) -> Read<()> {
        let size = self.source.layout.size(&variable.ty).map(|size| size.bytes);
        let (Some(size @ ..=LARGEST), Some(initialiser)) = (size, &variable.initialiser) else {
            return outside("a variable of this size");
        };
        if self.plan.poison == Poison::Marked && variable.is_set_outside {
            return outside("a variable that is set from outside");
        }
        let mut items = Items::default();
        self.items(initialiser, &mut items)?;
        items.pad(size);
        if items.items.is_empty() {
            items.push(Item::Zero(0));
        }
        self.term.declarations[self.symbols[&global]].declared = Declared::Data(Data {
            constant: variable.is_constant,
            align: global.ir.placement.align.unwrap_or(1) as u32,
            items: items.items,
        });
        Ok(())
    }

    /// Zeros at its end are left to the next padding.
    fn items(&mut self, constant: &Constant, out: &mut Items) -> Read<()> {
        let ty = constant.ty();
        let start = out.size;
        // No datum can hold a mark. An array of bytes after other fields is clang's padding.
        let is_padding =
            start > 0 && matches!(&ty, ir::Type::Array(_, own) if **own == ir::Type::I8);
        if constant.is_undefined() && self.plan.poison == Poison::Marked && !is_padding {
            return outside("an undefined initialiser");
        }
        let is_number = matches!(constant, Constant::Int(..=64, _) | Constant::Float(..));
        if constant.is_undefined() || (constant.is_zero() && !is_number) {
            return Ok(());
        }
        if let Constant::Bytes(bytes) = constant {
            out.push(Item::Bytes(bytes.to_vec()));
            return Ok(());
        }
        let layout = self.source.layout;
        let stride = match &ty {
            ir::Type::Struct(_) => 0,
            ir::Type::Array(_, element) => layout.bytes(element),
            ir::Type::Vector(..) if leaves(&ty).is_ok() && bits(&ty).is_multiple_of(8) => {
                u64::from(bits(&ty) / 8)
            }
            ir::Type::Vector(..) => return outside("a constant vector of odd-sized lanes in data"),
            _ => return self.scalar(pattern(constant), out),
        };
        let Constant::Aggregate(aggregate) = constant else {
            return unlinkable();
        };
        let fields = layout.offsets(&ty);
        for (index, member) in aggregate.members.iter().enumerate() {
            let offset = fields.get(index).copied().unwrap_or(index as u64 * stride);
            out.pad(start + offset);
            deep(|| self.items(member, out))?;
        }
        Ok(())
    }

    fn scalar(&mut self, constant: &Constant, out: &mut Items) -> Read<()> {
        let types = leaves(&constant.ty())?;
        if types.len() > 1
            && let Some(words) = integer_words(constant)
        {
            for (ty, word) in types.into_iter().zip(words) {
                out.push(number(ty, word));
            }
            return Ok(());
        }
        let linear = self.linear(constant)?;
        let &[ty] = &types[..] else {
            return unlinkable();
        };
        let Some(to) = linear.to else {
            if linear.from.is_some() {
                return unlinkable();
            }
            out.push(number(ty, linear.plus));
            return Ok(());
        };
        let ty = match (linear.from, ty) {
            (None, Type::Ptr | Type::WORD) => Type::Ptr,
            (Some(from), Type::Int(32 | 64)) => {
                // A label's number does not lie in its function's section, as the label did.
                let is_code = self.term.declarations[from].signature().is_some();
                if Some(from) == self.labels || (Some(to) == self.labels && is_code) {
                    return outside("the distance between a label and a function");
                }
                ty
            }
            _ => return unlinkable(),
        };
        out.push(Item::Address {
            ty,
            to,
            from: linear.from,
            plus: linear.plus,
        });
        Ok(())
    }
}

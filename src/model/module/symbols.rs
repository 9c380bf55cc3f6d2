//! A module's catalogue. A symbol has the number of its global.

use super::attributes::{integer_of, promises_of};
use super::types::{member_offset, signature_of, width_of};
use crate::deep::deep;
use crate::ir::{
    self, BinaryOp, Binding, CastOp, Constant, Form, Global, Input, Merging, Name, Operation,
};
use crate::logic::Bits;
use crate::model::catalogue::{Address, Catalogue, Data, Function, Image, Kind, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

struct Survey<'m> {
    input: &'m Input,
    numbers: FxHashMap<&'m Name, usize>,
    /// The globals that are used other than to be loaded from or stored to, and those stored to.
    exposed: FxHashSet<&'m Name>,
    written: FxHashSet<&'m Name>,
    /// Those that LLVM's own lists name.
    retained: FxHashSet<&'m Name>,
}

/// `to + plus - from`, in which each symbol may be missing.
#[derive(Clone, Copy, Default)]
struct Place {
    to: Option<usize>,
    from: Option<usize>,
    plus: i64,
}

pub fn name_of(name: &Name) -> String {
    match name {
        Name::Text(text) => text.to_string(),
        Name::Number(number) => format!("\0{number}"),
    }
}

pub fn catalogue(input: &Input) -> Catalogue {
    let globals = &input.module.globals;
    let mut survey = Survey {
        input,
        numbers: globals.iter().map(|own| &own.name).zip(0..).collect(),
        exposed: FxHashSet::default(),
        written: FxHashSet::default(),
        retained: FxHashSet::default(),
    };
    for global in globals {
        survey.find_exposed(global);
        if let Some(list) = global
            .value()
            .filter(|_| global.name.text().starts_with("llvm."))
        {
            list.walk(&mut |part| survey.retained.extend(part.symbol()));
        }
    }
    let mut catalogue = Catalogue::new(globals.iter().map(|own| survey.symbol(own)).collect());
    catalogue.hooks = ["llvm.global_ctors", "llvm.global_dtors"].map(|name| {
        let list = globals
            .iter()
            .find(|own| own.name.text() == name)
            .and_then(Global::value);
        list.iter()
            .flat_map(|own| own.members())
            .filter_map(hook)
            .collect()
    });
    catalogue.assembly = input.module.assembly.clone();
    catalogue
}

fn hook(entry: &Constant) -> Option<(i64, String)> {
    Some((
        entry.member(0)?.int()?,
        entry.member(1)?.symbol().map(name_of).unwrap_or_default(),
    ))
}

impl<'m> Survey<'m> {
    fn expose(&mut self, constant: &'m Constant) {
        constant.walk(&mut |part| self.exposed.extend(part.symbol()));
    }

    fn find_exposed(&mut self, global: &'m Global) {
        if let Some(value) = global.value() {
            self.expose(value);
        }
        let Some(body) = global.body() else { return };
        let bases: FxHashMap<ir::Local, &ir::Value> = body
            .instructions()
            .filter_map(|own| match &own.operation {
                Operation::Address(address) => Some((own.local()?, &address.base)),
                _ => None,
            })
            .collect();
        let mut uses: Vec<&ir::Value> = body
            .blocks
            .values()
            .filter_map(|own| own.terminator.operand())
            .collect();
        let mut stores: Vec<&ir::Value> = Vec::new();
        for instruction in body.instructions() {
            match &instruction.operation {
                Operation::Load { access, .. } if !access.is_volatile => {}
                Operation::Store {
                    value,
                    address,
                    access,
                } if !access.is_volatile => {
                    uses.push(value);
                    stores.push(address);
                }
                Operation::Address(address) => uses.extend(&address.indices),
                other => uses.extend(other.operands()),
            }
        }
        let root = |value: &'m ir::Value| {
            let chain = std::iter::successors(Some(value), |own| bases.get(&own.local()?).copied());
            chain.take(bases.len() + 1).last()?.constant()
        };
        for constant in uses.into_iter().filter_map(root) {
            self.expose(constant);
        }
        for constant in stores.into_iter().filter_map(root) {
            constant.walk(&mut |part| self.written.extend(part.symbol()));
        }
    }

    fn symbol(&self, global: &Global) -> Symbol {
        let binding = global.linkage.binding;
        let is_interposed = self
            .input
            .module
            .flags
            .iter()
            .any(|own| own.name == "SemanticInterposition" && !own.value.is_zero());
        let is_replaceable = matches!(binding, Binding::Weak | Binding::LinkOnce | Binding::Common)
            || (is_interposed && !global.linkage.dso_local && !binding.is_local());
        let name = name_of(&global.name);
        let kind = match &global.kind {
            _ if let Some(refusal) = &global.refusal => {
                Err(format!("`{name}`, which is refused ({}),", refusal.reason))
            }
            _ if binding == Binding::ExternWeak => Err("a weak symbol that may be missing".into()),
            ir::Kind::Function(function) => {
                Ok(Kind::Function(Box::new(self.function(global, function))))
            }
            ir::Kind::Variable(variable) => self
                .data(global, variable)
                .map(Kind::Data)
                .ok_or(format!("the initial value of `{name}`")),
            ir::Kind::Alias(alias) => match self.place(&alias.target, 0) {
                Some(Place {
                    to: Some(to),
                    from: None,
                    plus,
                }) if !alias.is_indirect && !is_replaceable => Ok(Kind::Alias { to, plus }),
                _ => Err("an alias that the linker or the loader decides".into()),
            },
        };
        let kind = kind.unwrap_or_else(Kind::Beyond);
        Symbol {
            name,
            is_local: binding.is_local(),
            is_replaceable,
            is_discardable: matches!(
                binding,
                Binding::LinkOnce | Binding::LinkOnceOdr | Binding::ExternWeak
            ),
            is_retained: global.placement.section.is_some() || self.retained.contains(&global.name),
            placement: (
                global.linkage.visibility,
                global.placement.section.clone(),
                global.linkage.thread_local.is_some(),
            ),
            kind,
        }
    }

    fn function(&self, global: &Global, function: &ir::Function) -> Function {
        let calls = function
            .body
            .iter()
            .flat_map(ir::Body::instructions)
            .filter_map(|own| own.operation.call());
        let mut callees: Vec<usize> = calls
            .filter_map(|call| self.place(call.callee.constant()?, 0)?.to)
            .collect();
        callees.sort_unstable();
        callees.dedup();
        let prototype = &function.prototype;
        Function {
            signature: signature_of(&self.input.layout, &[prototype], &prototype.ty.params),
            is_defined: !global.is_declaration(),
            promises: promises_of(self.input, &[prototype], &prototype.ty.params),
            callees,
        }
    }

    fn data(&self, global: &Global, variable: &ir::Variable) -> Option<Data> {
        let size = self.input.layout.size(&variable.ty);
        let mut image: Option<Image> = None;
        if let Some(value) = variable
            .initialiser
            .as_ref()
            .filter(|_| !global.is_declaration())
        {
            self.lay_out(value, 0, image.insert(Image::default()))?;
        }
        let is_hidden = global.linkage.binding.is_local()
            && global.placement.section.is_none()
            && self.input.module.assembly.is_empty()
            && !self.exposed.contains(&global.name);
        Some(Data {
            size: size.map_or(0, |own| own.bytes),
            align: global
                .placement
                .align
                .or(size.map(|own| own.align))
                .unwrap_or(1),
            is_hidden,
            never_changes: !variable.is_set_outside
                && (variable.is_constant || (is_hidden && !self.written.contains(&global.name))),
            is_constant: !variable.is_set_outside && variable.is_constant,
            has_identity: global.linkage.merging == Merging::Never,
            image,
        })
    }

    fn lay_out(&self, constant: &Constant, offset: u64, image: &mut Image) -> Option<()> {
        let ty = constant.ty();
        let bytes_of = |bits: Bits| {
            (0..bits.width().div_ceil(8)).map(move |index| bits.extract(index * 8, 8).low() as u8)
        };
        match constant {
            Constant::Zero(_) => {}
            Constant::Undef(_) | Constant::Poison(_) => {
                let size = self.input.layout.size(&ty)?.stored;
                image.unset.push((
                    offset..offset + size,
                    matches!(constant, Constant::Poison(_)),
                ));
            }
            Constant::Int(..) | Constant::Wide(..) => {
                image.put(offset, bytes_of(integer_of(constant)?))
            }
            Constant::Float(format, bits) => {
                image.put(offset, bytes_of(Bits::new(format.bits(), (*bits).into())))
            }
            Constant::Bytes(bytes) => image.put(offset, bytes.iter().copied()),
            Constant::Aggregate(_)
                if matches!(ty, ir::Type::Vector(..)) && !width_of(&ty).is_multiple_of(8) =>
            {
                return None;
            }
            Constant::Aggregate(_) => {
                for (index, member) in constant.members().iter().enumerate() {
                    deep(|| {
                        self.lay_out(
                            member,
                            offset + member_offset(&self.input.layout, &ty, index),
                            image,
                        )
                    })?;
                }
            }
            Constant::Expression(own) if let Form::Cast(CastOp::BitCast, bits) = &own.form => {
                self.lay_out(bits, offset, image)?
            }
            _ if ty.lanes() > 1 || width_of(&ty) > 64 || !width_of(&ty).is_multiple_of(8) => {
                return None;
            }
            _ => match self.place(constant, 0)? {
                Place {
                    to: Some(to),
                    from,
                    plus,
                } => image.addresses.push(Address {
                    offset,
                    size: width_of(&ty) / 8,
                    to,
                    from,
                    plus,
                }),
                Place {
                    from: None, plus, ..
                } => image.put(offset, bytes_of(Bits::signed(width_of(&ty), plus))),
                _ => return None,
            },
        }
        Some(())
    }

    /// It is right in the low bits that the constant's type has.
    fn place(&self, constant: &Constant, depth: u32) -> Option<Place> {
        let inner = |own: &Constant| self.place(own, Some(depth + 1).filter(|&own| own < 12)?);
        let form = match constant {
            Constant::Global(symbol) => {
                return Some(Place {
                    to: Some(self.numbers[&symbol.name]),
                    ..Place::default()
                });
            }
            Constant::Zero(_) => return Some(Place::default()),
            Constant::Expression(expression) => &expression.form,
            _ => {
                return Some(Place {
                    plus: constant.int()?,
                    ..Place::default()
                });
            }
        };
        let moved = |place: Place, by: i64| Place {
            plus: place.plus.wrapping_add(by),
            ..place
        };
        match form {
            Form::Cast(_, operand) if width_of(&operand.ty()) >= width_of(&constant.ty()) => {
                inner(operand)
            }
            Form::Binary(BinaryOp::Add, left, right) => Some(moved(inner(left)?, right.int()?)),
            Form::Binary(BinaryOp::Sub, left, right) => match (inner(left)?, inner(right)?) {
                (
                    left @ Place { from: None, .. },
                    Place {
                        to,
                        from: None,
                        plus,
                    },
                ) => Some(moved(Place { from: to, ..left }, plus.wrapping_neg())),
                _ => None,
            },
            Form::Address {
                element,
                base,
                indices,
                ..
            } => {
                let layout = &self.input.layout;
                let (first, rest) = indices.split_first()?;
                let mut place = moved(
                    inner(base)?,
                    first.int()?.wrapping_mul(layout.bytes(element) as i64),
                );
                let mut ty = element;
                for index in rest.iter().map(Constant::int) {
                    let (member, distance) = match ty {
                        ir::Type::Array(_, member) => {
                            (&**member, index?.wrapping_mul(layout.bytes(member) as i64))
                        }
                        _ => (
                            ty.member(index? as usize)?,
                            member_offset(layout, ty, index? as usize) as i64,
                        ),
                    };
                    (ty, place) = (member, moved(place, distance));
                }
                Some(place)
            }
            _ => None,
        }
    }
}

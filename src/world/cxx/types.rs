//! Run-time type information: which handler fits which object, and `dynamic_cast`.

use super::classes::{Class, is_built_in};
use crate::error::{Error, ErrorKind, Result, clip};
use crate::prim::Type;
use crate::world::{World, needs_native};
use rustc_hash::FxHashMap;

const CONST: i64 = 1;
/// With `volatile` and `restrict`.
const QUALIFIERS: i64 = 7;
const REPEATS_A_BASE: i64 = 1;
const NOEXCEPT: i64 = 0x40;
/// How many bases and levels of pointers are followed. Only a damaged description has more.
const FOLLOWED: usize = 100_000;

#[derive(Clone, Copy, PartialEq)]
enum Id<'t> {
    /// The address of a description that the program has.
    Own(i64),
    /// The mangled name of one that only the library has.
    Library(&'t str),
}

enum Shape<'t> {
    /// A class. Any type that is not named here is like one with no bases.
    Derived(Vec<Base<'t>>),
    Pointer {
        flags: i64,
        to: Id<'t>,
    },
    Function,
    MemberPointer,
}

struct Base<'t> {
    ty: Id<'t>,
    /// For a virtual base, where the table of virtual functions has its offset.
    offset: i64,
    is_virtual: bool,
    is_public: bool,
}

/// An object, or one of its bases, as one path leads to it.
#[derive(Clone, Copy)]
struct Part<'t> {
    ty: Id<'t>,
    address: i64,
    /// The last virtual base on the path, and the offset from it. It tells the parts of a null
    /// pointer apart too.
    place: (Option<Id<'t>>, i64),
    is_public: bool,
}

/// The term's external symbols, and the types that the library throws, by their addresses.
pub type Imports<'t> = FxHashMap<i64, &'t str>;

fn library_shape(name: &str) -> Result<Shape<'_>> {
    if let Some(rest) = name.strip_prefix('P') {
        let (flags, to) = rest.strip_prefix('K').map_or((0, rest), |to| (CONST, to));
        let to = Id::Library(to);
        return Ok(Shape::Pointer { flags, to });
    }
    let class = Class::named(name);
    if class.is_none() && !is_built_in(name) {
        return Err(needs_native(&format!(
            "know the bases of `$_ZTI{}`",
            clip(name, 60)
        )));
    }
    let base = class.and_then(|class| class.base);
    let bases = base.map(|base| Base::only(Id::Library(base)));
    Ok(Shape::Derived(Vec::from_iter(bases)))
}

impl<'t> Base<'t> {
    fn only(ty: Id<'t>) -> Base<'t> {
        Base {
            ty,
            offset: 0,
            is_virtual: false,
            is_public: true,
        }
    }
}

/// The address of the one part among these, if there is just one and some public path to it.
fn only_public(parts: &[Part<'_>]) -> Option<i64> {
    let first = parts.first()?;
    let is_one = parts.iter().all(|part| part.place == first.place);
    let is_public = parts.iter().any(|part| part.is_public);
    (is_one && is_public).then_some(first.address)
}

fn endless() -> Error {
    Error::new(
        ErrorKind::Stuck,
        "reads a type's description that has no end",
    )
}

impl<'t> World<'t> {
    fn pointer_at(&self, address: i64, offset: i64) -> Result<i64> {
        self.memory.load(address.wrapping_add(offset), Type::Ptr)
    }

    fn id(&self, description: i64) -> Id<'t> {
        match self.imports.get(&description) {
            Some(name) => Id::Library(name.trim_start_matches("_ZTI")),
            None => Id::Own(description),
        }
    }

    fn shape(&self, ty: Id<'t>) -> Result<Shape<'t>> {
        let at = match ty {
            Id::Library(name) => return library_shape(name),
            Id::Own(at) => at,
        };
        // A description is an object, whose own class says what it describes.
        let table = self.pointer_at(at, 0)?.wrapping_sub(16);
        let class = self.imports.get(&table).copied().unwrap_or_default();
        Ok(match class.trim_start_matches("_ZTVN10__cxxabiv1") {
            "20__si_class_type_infoE" => {
                Shape::Derived(vec![Base::only(self.id(self.pointer_at(at, 16)?))])
            }
            "21__vmi_class_type_infoE" => Shape::Derived(self.bases(at)?),
            "19__pointer_type_infoE" => Shape::Pointer {
                flags: self.memory.load(at + 16, Type::Int(32))?,
                to: self.id(self.pointer_at(at, 24)?),
            },
            "20__function_type_infoE" => Shape::Function,
            "29__pointer_to_member_type_infoE" => Shape::MemberPointer,
            _ => Shape::Derived(Vec::new()),
        })
    }

    fn bases(&self, description: i64) -> Result<Vec<Base<'t>>> {
        let mut bases: Vec<Base<'t>> = Vec::new();
        for index in 0..self.memory.load(description + 20, Type::Int(32))? {
            let entry = description + 24 + 16 * index;
            let flags = self.memory.load(entry + 8, Type::WORD)?;
            bases.push(Base {
                ty: self.id(self.pointer_at(entry, 0)?),
                offset: flags >> 8,
                is_virtual: flags & 1 != 0,
                is_public: flags & 2 != 0,
            });
        }
        Ok(bases)
    }

    /// The parts of the type `wanted` in an object, once for each path to them. Those through
    /// the last base come first.
    fn parts(&self, address: i64, ty: Id<'t>, wanted: Id<'t>) -> Result<Vec<Part<'t>>> {
        let mut found: Vec<Part<'t>> = Vec::new();
        let mut waiting = vec![Part {
            ty,
            address,
            place: (None, 0),
            is_public: true,
        }];
        for _ in 0..FOLLOWED {
            let Some(part) = waiting.pop() else {
                return Ok(found);
            };
            if part.ty == wanted {
                found.push(part);
            } else if let Shape::Derived(bases) = self.shape(part.ty)? {
                for base in &bases {
                    waiting.push(self.base_part(part, base)?);
                }
            }
        }
        Err(endless())
    }

    fn base_part(&self, whole: Part<'t>, base: &Base<'t>) -> Result<Part<'t>> {
        let offset = match whole.address {
            0 => 0,
            address if base.is_virtual => {
                self.pointer_at(self.pointer_at(address, 0)?, base.offset)?
            }
            _ => base.offset,
        };
        let place = if base.is_virtual {
            (Some(base.ty), 0)
        } else {
            (whole.place.0, whole.place.1.wrapping_add(base.offset))
        };
        Ok(Part {
            ty: base.ty,
            address: whole.address.wrapping_add(offset),
            place,
            is_public: whole.is_public && base.is_public,
        })
    }

    /// The address of an object's one public part of the type `wanted`.
    fn upcast(&self, address: i64, ty: Id<'t>, wanted: Id<'t>) -> Result<Option<i64>> {
        let parts = self.parts(address, ty, wanted)?;
        // In a class that has some base twice, libstdc++ gives up if the first path that it tries
        // is private, though C++ would take a later one.
        let starts_private = parts.first().is_some_and(|first| !first.is_public);
        if starts_private && !self.is_apple() && self.repeats_a_base(ty)? {
            return Ok(None);
        }
        Ok(only_public(&parts))
    }

    fn repeats_a_base(&self, mut ty: Id<'t>) -> Result<bool> {
        while let (Id::Own(at), Shape::Derived(bases)) = (ty, self.shape(ty)?) {
            match &bases[..] {
                [] => break,
                [only] => ty = only.ty,
                _ => return Ok(self.memory.load(at + 16, Type::Int(32))? & REPEATS_A_BASE != 0),
            }
        }
        Ok(false)
    }

    /// What a handler of the type `wanted` gets, if it catches the object. A handler of a pointer
    /// gets the pointer itself, and any other the address of its part.
    pub(super) fn caught_as(&self, object: i64, ty: i64, wanted: i64) -> Result<Option<i64>> {
        let ty = self.id(ty);
        let wanted = self.id(wanted);
        // A class of the library is only ever matched by its name.
        if let Id::Library(name) = wanted
            && !name.starts_with('P')
        {
            return self.upcast(object, ty, wanted);
        }
        match self.shape(wanted)? {
            Shape::Pointer { .. } if ty == Id::Library("Dn") => Ok(Some(0)),
            Shape::Pointer { .. } => match self.shape(ty)? {
                Shape::Pointer { .. } => self.converted(self.pointer_at(object, 0)?, ty, wanted),
                _ => Ok(None),
            },
            Shape::MemberPointer if ty != wanted && self.may_be_member_pointer(ty)? => {
                Err(needs_native("convert a pointer to a member"))
            }
            _ => self.upcast(object, ty, wanted),
        }
    }

    fn may_be_member_pointer(&self, ty: Id<'t>) -> Result<bool> {
        Ok(ty == Id::Library("Dn") || matches!(self.shape(ty)?, Shape::MemberPointer))
    }

    /// A pointer of the type `ty` as one of the type `wanted`, if C++ converts it.
    fn converted(&self, pointer: i64, mut ty: Id<'t>, mut wanted: Id<'t>) -> Result<Option<i64>> {
        let mut is_const_so_far = true;
        for level in 0..FOLLOWED {
            if ty == wanted {
                return Ok(Some(pointer));
            }
            match (self.shape(ty)?, self.shape(wanted)?) {
                (
                    Shape::Pointer { flags, to },
                    Shape::Pointer {
                        flags: new,
                        to: target,
                    },
                ) => {
                    let loses = flags & !new & QUALIFIERS != 0 || new & !flags & NOEXCEPT != 0;
                    if loses || !is_const_so_far {
                        return Ok(None);
                    }
                    is_const_so_far = new & CONST != 0;
                    ty = to;
                    wanted = target;
                }
                (Shape::Function, _) => return Ok(None),
                _ if level > 1 => return Ok(None),
                _ if wanted == Id::Library("v") => return Ok(Some(pointer)),
                _ => return self.upcast(pointer, ty, wanted),
            }
        }
        Err(endless())
    }

    /// Down to the one `to` of which the part is a public base, or else across the whole object.
    pub(super) fn dynamic_cast(&self, address: i64, from: i64, to: i64) -> Result<i64> {
        let from = self.id(from);
        let table = self.pointer_at(address, 0)?;
        let whole = address.wrapping_add(self.pointer_at(table, -16)?);
        let ty = self.id(self.pointer_at(table, -8)?);
        let is_it = |part: &Part<'t>| part.address == address && part.is_public;
        let targets = self.parts(whole, ty, self.id(to))?;
        let mut holders: Vec<Part<'t>> = Vec::new();
        for &target in &targets {
            if self
                .parts(target.address, target.ty, from)?
                .iter()
                .any(is_it)
            {
                let is_public = true;
                holders.push(Part {
                    is_public,
                    ..target
                });
            }
        }
        let may_cross = self.parts(whole, ty, from)?.iter().any(is_it);
        let across = only_public(&targets).filter(|_| may_cross);
        Ok(only_public(&holders).or(across).unwrap_or(0))
    }
}

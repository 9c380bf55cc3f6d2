//! Types, and the layout of each.

use super::loader::Loader;
use crate::deep::deep;
use crate::ir::{FunctionType, OtherType, Struct, Type};
use crate::load::raw::{Shape, Ty};
use std::sync::Arc;

/// Only aliases of types can give an array more. LLVM recurses on them, and so does `Drop`.
const DIMENSIONS: usize = 1024;

fn is_too_deep(ty: Ty<'_>) -> bool {
    std::iter::successors(ty.element_of_array(), |own| own.element_of_array())
        .nth(DIMENSIONS)
        .is_some()
}

impl<'m> Loader<'m> {
    pub fn ty(&mut self, raw: Ty<'m>) -> Type {
        if let Some(known) = self.types.get(&raw) {
            return known.clone();
        }
        let ty = deep(|| self.new_type(raw));
        self.lay_out(raw, &ty);
        self.types.insert(raw, ty.clone());
        ty
    }

    /// The type of a function, or the one at which a call is made.
    pub fn function_type(&mut self, raw: Ty<'m>) -> Arc<FunctionType> {
        match self.ty(raw) {
            Type::Function(function) => function,
            _ => unreachable!("the verifier has checked it"),
        }
    }

    fn types(&mut self, raw: Vec<Ty<'m>>) -> Vec<Type> {
        let mut types: Vec<Type> = Vec::with_capacity(raw.len());
        for ty in raw {
            types.push(self.ty(ty));
        }
        types
    }

    fn new_type(&mut self, raw: Ty<'m>) -> Type {
        match raw.shape() {
            Shape::Void => Type::Void,
            Shape::Int(bits) => Type::Int(bits),
            Shape::Float(format) => Type::Float(format),
            Shape::Pointer => Type::PTR,
            Shape::Vector(lanes, lane) => Type::Vector(lanes, Arc::new(self.ty(lane))),
            Shape::Array(..) if is_too_deep(raw) => Type::Other(Arc::new(OtherType {
                spelling: "refused".into(),
                description: format!("an array of more than {DIMENSIONS} dimensions"),
            })),
            Shape::Array(length, element) => Type::array(length, self.ty(element)),
            Shape::Struct {
                name,
                is_packed,
                is_opaque,
                fields,
            } => {
                let fields = self.types(fields);
                let own = Arc::new(Struct {
                    name: name.map(|name| self.names.of_struct(&name)),
                    is_packed,
                    is_opaque,
                    fields,
                });
                if own.name.is_some() {
                    self.module.types.push(own.clone());
                }
                Type::Struct(own)
            }
            Shape::Function {
                params,
                is_variadic,
                result,
            } => Type::Function(Arc::new(FunctionType {
                params: self.types(params),
                is_variadic,
                result: self.ty(result),
            })),
            Shape::Metadata => Type::Metadata,
            Shape::Other(description) => Type::Other(Arc::new(OtherType {
                spelling: raw.text(),
                description,
            })),
        }
    }

    /// Its members have been laid out already.
    fn lay_out(&mut self, raw: Ty<'m>, ty: &Type) {
        let has_size = |member: &Type| self.layout.size(member).is_some();
        // A struct with a scalable field has no size, or else has only such fields.
        let is_fixed = match ty {
            Type::Array(_, element) => has_size(element),
            Type::Struct(own) => own.fields.first().is_none_or(has_size),
            _ => true,
        };
        if is_fixed
            && !is_too_deep(raw)
            && let Some(size) = self.raw.size(raw)
        {
            self.layout.add(ty, size, self.raw.offsets(raw));
        }
    }
}

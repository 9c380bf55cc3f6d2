//! The bytes that a getelementptr adds.

use crate::ir::{Address, Layout, Type, Value};
use crate::read::refusal::{Read, outside, refuse};

pub enum Step<'a> {
    Bytes(i64),
    /// An index and its stride.
    Scaled(&'a Value, i64),
}

/// The steps, with those that are constant summed.
pub struct Offset<'a> {
    pub bytes: i64,
    pub scaled: Vec<(&'a Value, i64)>,
}

/// What each index adds, in order.
pub fn steps<'a>(layout: &Layout, address: &'a Address) -> Read<Vec<Step<'a>>> {
    let mut ty = &address.element;
    let mut steps: Vec<Step<'a>> = Vec::new();
    for (depth, index) in address.indices.iter().enumerate() {
        match ty {
            Type::Struct(own) if depth > 0 => {
                // A vector of indices has the same field in each lane.
                let field = index.int().or_else(|| index.constant()?.member(0)?.int());
                let field = field.map_or(usize::MAX, |field| field as usize);
                let Some(&offset) = layout.offsets(ty).get(field) else {
                    return refuse("this field has no offset");
                };
                steps.push(Step::Bytes(offset as i64));
                ty = &own.fields[field];
                continue;
            }
            Type::Array(_, element) | Type::Vector(_, element) if depth > 0 => ty = element,
            _ => {}
        }
        let Some(size) = layout.size(ty) else {
            return outside("a scalable vector");
        };
        let stride = size.bytes as i64;
        steps.push(match index.int() {
            Some(index) => Step::Bytes(index.wrapping_mul(stride)),
            None => Step::Scaled(index, stride),
        });
    }
    Ok(steps)
}

impl<'a> Offset<'a> {
    pub fn of(layout: &Layout, address: &'a Address) -> Read<Offset<'a>> {
        let mut offset = Offset {
            bytes: 0,
            scaled: Vec::new(),
        };
        for step in steps(layout, address)? {
            match step {
                Step::Bytes(bytes) => offset.bytes = offset.bytes.wrapping_add(bytes),
                Step::Scaled(index, stride) => offset.scaled.push((index, stride)),
            }
        }
        Ok(offset)
    }
}

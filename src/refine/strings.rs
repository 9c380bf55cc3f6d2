//! What `strlen`, `strcmp` and their kin give in a run.

use crate::logic::{Bits, Datum, Oracle, Origin, Part, Spot, Unknown};
use crate::model::objects::Objects;
use std::cmp::Ordering;

/// How many bytes one call may read. A call that needs more counts as undefined.
const MOST_BYTES: u64 = 1 << 12;

/// The value of an unknown that stands for such a call. C fixes only the sign of a comparison, so
/// one that `is_contrary` has another size.
pub fn call(
    objects: &Objects<'_>,
    oracle: &mut dyn Oracle,
    origin: &Origin,
    operands: &[Datum],
    is_contrary: bool,
) -> Option<Bits> {
    if origin.unknown == Unknown::Length {
        let at = Spot::new(operands[1].bits(), operands[2].bits());
        let length = (0..MOST_BYTES)
            .find(|&distance| operands[0].array().cell(oracle, at.plus(distance), 1) == 0);
        return Some(Bits::new(64, length.unwrap_or(u64::MAX).into()));
    }
    if !matches!(
        origin.unknown,
        Unknown::Pure(0, Part::Number | Part::Poison) | Unknown::PureFails
    ) {
        return None;
    }
    let name = &objects
        .either_symbol((operands[0].word() >> 32) as u16)?
        .name;
    let order = compare(oracle, name, operands)?;
    Some(match (origin.unknown, order) {
        (Unknown::Pure(_, Part::Number), Some(order)) => {
            Bits::signed(origin.width, order as i64 * if is_contrary { 7 } else { 1 })
        }
        (Unknown::PureFails, None) => true.into(),
        _ => Bits::zero(origin.width),
    })
}

/// It is `None` for another function, and holds `None` if the call is undefined. After the callee,
/// each argument has its bits, its poison and its `undef`, and each pointer its object too.
fn compare(oracle: &mut dyn Oracle, name: &str, operands: &[Datum]) -> Option<Option<Ordering>> {
    let (most, arrays) = match (name, operands.len()) {
        ("strcmp", 14) => (u64::MAX, &operands[9..12]),
        ("strncmp" | "memcmp" | "bcmp", 17) => (operands[9].word(), &operands[12..15]),
        _ => return None,
    };
    let starts = [1, 5].map(|first| Spot::new(operands[first + 3].bits(), operands[first].bits()));
    let mut order = Ordering::Equal;
    for distance in 0..most.min(MOST_BYTES) {
        let [Some(left), Some(right)] =
            starts.map(|start| byte(oracle, arrays, start.plus(distance)))
        else {
            return Some(None);
        };
        order = order.then(left.cmp(&right));
        if name.starts_with("str") && (order.is_ne() || left == 0) {
            return Some(Some(order));
        }
    }
    Some((most <= MOST_BYTES).then_some(order))
}

/// One that is set, and lies in its object.
fn byte(oracle: &mut dyn Oracle, arrays: &[Datum], at: Spot) -> Option<u16> {
    let object = [Bits::new(16, at.object.into())];
    let [start, size] = [Unknown::Start, Unknown::Size]
        .map(|own| oracle.value(&Origin::new(own, &object, 64), &[]).low() as u64);
    let [data, poison, undef] = [0, 1, 2].map(|plane| arrays[plane].array().cell(oracle, at, 1));
    (at.address.wrapping_sub(start) < size && poison == 0 && undef == 0).then_some(data)
}

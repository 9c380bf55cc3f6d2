//! What `strlen`, `strcmp` and their kin give in a run.

use crate::logic::{Bits, Datum, Oracle, Origin, Part, Spot, Unknown};
use crate::model::objects::Objects;
use std::cmp::Ordering;

/// How many bytes one call may read.
const MOST_BYTES: u64 = 1 << 12;

/// A call reads more than that, so nothing is known of the run.
pub struct TooLong;

/// How a comparison ends.
enum Compared {
    Order(Ordering),
    Undefined,
}

/// The value of an unknown that stands for such a call. C fixes only the sign of a comparison, so
/// one that `is_contrary` has another size.
pub fn call(
    objects: &Objects<'_>,
    oracle: &mut dyn Oracle,
    origin: &Origin,
    operands: &[Datum],
    is_contrary: bool,
) -> Option<Result<Bits, TooLong>> {
    if origin.unknown == Unknown::Length {
        let at = Spot::new(operands[1].bits(), operands[2].bits());
        let is_end = |&distance: &u64| operands[0].array().cell(oracle, at.plus(distance), 1) == 0;
        let length = (0..MOST_BYTES).find(is_end).ok_or(TooLong);
        return Some(length.map(|own| Bits::new(64, own.into())));
    }
    if !matches!(
        origin.unknown,
        Unknown::Pure(0, Part::Number | Part::Poison) | Unknown::PureFails
    ) {
        return None;
    }
    let symbol = objects.either_symbol((operands[0].word() >> 32) as u16)?;
    let value = |compared: Compared| match (origin.unknown, compared) {
        (Unknown::Pure(_, Part::Number), Compared::Order(order)) => {
            Bits::signed(origin.width, order as i64 * if is_contrary { 7 } else { 1 })
        }
        (Unknown::PureFails, Compared::Undefined) => true.into(),
        _ => Bits::zero(origin.width),
    };
    Some(compare(oracle, &symbol.name, operands)?.map(value))
}

/// It is `None` for another function. After the callee, each argument has its bits, its poison and
/// its `undef`, and each pointer its object too.
fn compare(
    oracle: &mut dyn Oracle,
    name: &str,
    operands: &[Datum],
) -> Option<Result<Compared, TooLong>> {
    let (most, arrays) = match (name, operands.len()) {
        ("strcmp", 14) => (u64::MAX, &operands[9..12]),
        ("strncmp" | "memcmp" | "bcmp", 17) => (operands[9].word(), &operands[12..15]),
        _ => return None,
    };
    let starts = [1, 5].map(|first| Spot::new(operands[first + 3].bits(), operands[first].bits()));
    let mut order = Ordering::Equal;
    for distance in 0..most {
        if distance == MOST_BYTES {
            return Some(Err(TooLong));
        }
        let [Some(left), Some(right)] =
            starts.map(|start| byte(oracle, arrays, start.plus(distance)))
        else {
            return Some(Ok(Compared::Undefined));
        };
        order = order.then(left.cmp(&right));
        if name.starts_with("str") && (order.is_ne() || left == 0) {
            break;
        }
    }
    Some(Ok(Compared::Order(order)))
}

/// One that is set, and lies in its object.
fn byte(oracle: &mut dyn Oracle, arrays: &[Datum], at: Spot) -> Option<u16> {
    let object = [Bits::new(16, at.object.into())];
    let [start, size] = [Unknown::Start, Unknown::Size]
        .map(|own| oracle.value(&Origin::new(own, &object, 64), &[]).low() as u64);
    let [data, poison, undef] = [0, 1, 2].map(|plane| arrays[plane].array().cell(oracle, at, 1));
    (at.address.wrapping_sub(start) < size && poison == 0 && undef == 0).then_some(data)
}

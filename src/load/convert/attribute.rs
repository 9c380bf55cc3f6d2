//! Attributes, and the prototypes of functions and calls.

use super::loader::{Admitted, Loader};
use super::wide;
use crate::ir::{Attribute, Convention, Position, Prototype, Refusal, Setting};
use crate::load::admit::{admit, stays, treatment};
use crate::load::raw::{self, Value};
use crate::subset::{self, Kind};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::{Arc, LazyLock};

/// LLVM gives no name for a kind of attribute, only the kind for a name.
static NAMES: LazyLock<FxHashMap<u32, &str>> = LazyLock::new(|| {
    let names = subset::names(Kind::Attribute);
    names
        .map(|name| (raw::Attribute::code_of(name), name))
        .collect()
});

/// Those whose number may be 0. The C interface does not tell that from having none.
const MAY_BE_ZERO: [&str; 2] = ["memory", "captures"];

impl<'m> Loader<'m> {
    pub fn learn_conventions(&mut self) {
        for known in Convention::KNOWN {
            if let Ok(row) = admit(Kind::Convention, known.name) {
                self.treatments
                    .add_convention(known.convention, treatment(row));
            }
        }
    }

    /// Of a function or a call with `count` arguments. It lacks the attributes that are refused,
    /// and comes with the refusal of the first.
    pub fn prototype(&mut self, holder: Value<'m>, count: usize) -> (Prototype, Option<Refusal>) {
        let mut prototype = Prototype::new(self.function_type(holder.inner_type()));
        prototype.convention = Convention(holder.convention());
        let mut first_refusal: Option<Refusal> = None;
        let params = (0..count).map(Position::Param);
        for position in [Position::Function, Position::Result]
            .into_iter()
            .chain(params)
        {
            for raw in holder.attributes(position) {
                match self.attribute(holder, raw) {
                    Ok(Some(attribute)) => prototype.add(position, attribute),
                    Ok(None) => {}
                    Err(refusal) => first_refusal = first_refusal.or(Some(refusal)),
                }
            }
        }
        (prototype, first_refusal)
    }

    fn attribute(&mut self, holder: Value<'m>, raw: raw::Attribute<'m>) -> Admitted<Attribute> {
        if let Some(known) = self.attributes.get(&raw) {
            return known.clone();
        }
        let admitted = self.new_attribute(holder, raw);
        self.attributes.insert(raw, admitted.clone());
        admitted
    }

    fn new_attribute(&mut self, holder: Value<'m>, raw: raw::Attribute<'m>) -> Admitted<Attribute> {
        if let Some([name, text]) = raw.quoted() {
            return self.quoted_attribute(&name, &text);
        }
        let Some(&name) = NAMES.get(&raw.code()) else {
            return admit(Kind::Attribute, &format!("number {}", raw.code())).map(|_| None);
        };
        let row = admit(Kind::Attribute, name)?;
        // No term has `optnone`, but it tells which other attributes `-O0` has implied.
        if !stays(row) && name != "optnone" {
            return Ok(None);
        }
        let setting = match (raw.number(), raw.ty()) {
            (Some(0), _) if !MAY_BE_ZERO.contains(&name) => Setting::None,
            (Some(number), _) => Setting::Number(number),
            (None, Some(ty)) => Setting::Type(self.ty(ty)),
            (None, None) => ranges(name, &raw.on_a_declaration(holder))
                .ok_or_else(|| Refusal::outside(&format!("this form of the attribute `{name}`")))?,
        };
        let attribute = Attribute::new(name, setting);
        self.treatments.add_attribute(&attribute, treatment(row));
        Ok(Some(attribute))
    }

    pub fn quoted_attribute(&mut self, name: &str, text: &str) -> Admitted<Attribute> {
        let row = admit(Kind::StringAttribute, name)?;
        if !stays(row) {
            return Ok(None);
        }
        let attribute = Attribute::quoted(name.to_owned(), text);
        self.treatments.add_attribute(&attribute, treatment(row));
        Ok(Some(attribute))
    }
}

/// From the `range(iN LOW, HIGH)` or the `initializes((START, END), …)` in `text`.
fn ranges(name: &str, text: &str) -> Option<Setting> {
    let (_, rest) = text.split_once(&format!(" {name}("))?;
    if let Some(rest) = rest.strip_prefix('i') {
        let words: Vec<&str> = rest.split([' ', ',', ')']).collect();
        let [bits, low, "", high, ..] = words[..] else {
            return None;
        };
        let bits: u32 = bits.parse().ok().filter(|&bits| bits <= subset::WIDEST)?;
        let bounds = [low, high].map(|bound| wide::integer(bound, bits));
        return Some(Setting::Range(Arc::new(bounds)));
    }
    let (list, _) = rest.split_once("))")?;
    let mut spans: Vec<Range<i64>> = Vec::new();
    for span in list.split("), ") {
        let (start, end) = span.strip_prefix('(')?.split_once(", ")?;
        spans.push(start.parse().ok()?..end.parse().ok()?);
    }
    Some(Setting::Spans(spans.into()))
}

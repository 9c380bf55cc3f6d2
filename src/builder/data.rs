//! Data, `@match` and arrays.

use super::{Builder, Computation, Value};
use crate::error::clip;
use crate::prim::{Op, Prim};
use crate::term::{self, Binders, Comp, Constructor, FIELD_LIMIT, Operands, Pattern};

/// An arm for [`Builder::matching`]. It is used once.
#[derive(Debug)]
#[must_use]
pub struct Arm(u64, term::Arm);

impl Builder {
    fn constructor(&self, name: &str, fields: usize) -> Constructor {
        let shown = clip(name, 40);
        if !term::is_constructor(name) {
            self.report(format!(
                "the constructor `{shown}` does not start with an ASCII capital"
            ));
        }
        if fields > FIELD_LIMIT {
            self.report(format!(
                "`@{shown}` has more fields than the limit of {FIELD_LIMIT}"
            ));
        }
        Constructor {
            name: self.name(name),
            fields: fields as u32,
        }
    }

    pub(super) fn operands(&self, values: impl IntoIterator<Item = Value>) -> Operands {
        values.into_iter().map(|value| self.value(value)).collect()
    }

    /// `@name(fields)`, or `@name` if there are none.
    pub fn data(&self, name: &str, fields: impl IntoIterator<Item = Value>) -> Value {
        let fields = self.operands(fields);
        let Computation(id, parts) =
            self.add(Comp::Data(self.constructor(name, fields.len()), fields));
        Value(id, term::Value::Data(parts))
    }

    /// `@match value arms`. It needs at least one.
    ///
    /// ```
    /// let b = cbpv::Builder::new();
    /// let none = b.arm("None", [], b.prd(b.int(0)));
    /// let some = b.arm("Some", ["x"], b.prd(b.var("x")));
    /// let root = b.matching(b.data("Some", [b.int(7)]), [none, some]);
    /// let text = "@match @Some(7) (@None -> prd 0) (@Some(x) -> prd x)\n";
    /// assert_eq!(b.finish(root)?.to_string(), text);
    /// # Ok::<(), cbpv::Error>(())
    /// ```
    pub fn matching(&self, value: Value, arms: impl IntoIterator<Item = Arm>) -> Computation {
        let mut own: Vec<term::Arm> = Vec::new();
        for Arm(id, arm) in arms {
            self.check_owner(id);
            own.push(arm);
        }
        if own.is_empty() {
            self.report("a `@match` needs an arm".into());
        }
        self.add(Comp::Match(self.value(value), own))
    }

    fn arm_for(&self, pattern: Pattern, binders: Binders, body: Computation) -> Arm {
        let arm = term::Arm {
            pattern,
            binders,
            body: self.node(body),
            at: 0,
        };
        Arm(self.id, arm)
    }

    /// `(@name(fields) -> body)`
    pub fn arm<'a>(
        &self,
        name: &str,
        fields: impl IntoIterator<Item = &'a str>,
        body: Computation,
    ) -> Arm {
        let binders: Binders = fields.into_iter().map(|field| self.binder(field)).collect();
        self.arm_for(
            Pattern::Data(self.constructor(name, binders.len())),
            binders,
            body,
        )
    }

    /// `(number -> body)`
    pub fn int_arm(&self, number: i64, body: Computation) -> Arm {
        self.arm_for(Pattern::Int(number), Binders::new(), body)
    }

    /// `(_ -> body)`
    pub fn any_arm(&self, body: Computation) -> Arm {
        self.arm_for(Pattern::Any, Binders::new(), body)
    }

    fn on_array<const N: usize>(&self, op: Op, operands: [Value; N]) -> Computation {
        self.add(Comp::prim(Prim::word(op), &self.operands(operands)))
    }

    /// `@array(length, value)`
    pub fn array(&self, length: Value, value: Value) -> Computation {
        self.on_array(Op::Array, [length, value])
    }

    /// `@bytes(length)`
    pub fn bytes(&self, length: Value) -> Computation {
        self.on_array(Op::Bytes, [length])
    }

    /// `@length(array)`
    pub fn length(&self, array: Value) -> Computation {
        self.on_array(Op::Length, [array])
    }

    /// `@get(array, index)`
    pub fn get(&self, array: Value, index: Value) -> Computation {
        self.on_array(Op::Get, [array, index])
    }

    /// `@set(array, index, value)`
    pub fn set(&self, array: Value, index: Value, value: Value) -> Computation {
        self.on_array(Op::Set, [array, index, value])
    }
}

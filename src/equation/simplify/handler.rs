//! The equations of a `to` that has a handler.

use super::{Below, Env, Known, Link, Links, Pass};
use crate::equation::rewrite::Rule;
use crate::prim::{Op, Operation, Prim};
use crate::term::{Binders, Catches, Comp, Handler, Node, Value, Var};

/// The most forms that are searched for one that may unwind.
const SEARCHED: usize = 64;

/// How the first computation is known to end.
pub enum Guarded {
    /// With a result, to which the variable is now bound.
    Produces,
    /// With an exception, to which the handler's variable is now bound.
    Raises,
    /// Either way. This is its copy in the output.
    Either(Node),
}

impl Pass<'_> {
    pub(super) fn guarded(
        &mut self,
        first: Node,
        var: Var,
        handler: &Handler,
        env: &mut Env,
        links: &mut Links,
    ) -> Guarded {
        let at = self.input.at(first);
        let first = self.whole(first, env.clone(), Below::To);
        if handler.catches == Catches::Raised
            && let Some(number) = self.raised(first)
        {
            self.note(Rule::Caught, at);
            env.insert_mut(handler.binders[0], Known::Atom(number));
            return Guarded::Raises;
        }
        if self.may_unwind(first) {
            return Guarded::Either(first);
        }
        self.note(Rule::Unraised, at);
        let result = self.fresh(var);
        links.push((Link::To(first, result), at));
        env.insert_mut(var, Known::Atom(Value::Var(result)));
        Guarded::Produces
    }

    /// The number that a computation of the output raises at once. A thunk there would be stuck.
    fn raised(&self, node: Node) -> Option<Value> {
        let Comp::Op(operation, operands) = &self.out[node] else {
            return None;
        };
        let is_raise = *operation == Operation::Prim(Prim::word(Op::Raise));
        (is_raise && self.is_number(operands[0])).then(|| operands[0])
    }

    fn may_unwind(&self, node: Node) -> bool {
        let mut forms = self.out.walk(node);
        let is_found = forms
            .by_ref()
            .take(SEARCHED)
            .any(|form| match &self.out[form] {
                Comp::Force(_) => true,
                Comp::Op(operation, _) => operation.may_unwind(),
                _ => false,
            });
        is_found || forms.next().is_some()
    }

    /// The whole `to`, given its first computation in the output.
    pub(super) fn both_ways(
        &mut self,
        first: Node,
        (var, next): (Var, Node),
        handler: &Handler,
        env: &Env,
        below: Below,
    ) -> Comp {
        let mut inner = env.clone();
        let mut binders = Binders::new();
        for &binder in &handler.binders {
            let caught = self.fresh(binder);
            self.numbers[caught] = true;
            inner.insert_mut(binder, Known::Atom(Value::Var(caught)));
            binders.push(caught);
        }
        let handler = Handler {
            catches: handler.catches.clone(),
            binders,
            body: self.whole(handler.body, inner, below),
        };
        let result = self.fresh(var);
        self.numbers[result] =
            matches!(&self.out[first], Comp::Op(own, _) if own.on_arrays().is_none());
        let inner = env.insert(var, Known::Atom(Value::Var(result)));
        let next = self.whole(next, inner, below);
        Comp::Try(first, result, next, Box::new(handler))
    }
}

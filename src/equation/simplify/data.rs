//! The equations of data and of `@match`.

use super::{Below, Env, Known, Links, Pass};
use crate::term::{Arm, Binders, Comp, Node, Operands, Pattern, Value, Var};

/// The value without its place, if it is a variable.
fn variable(value: Value) -> Option<Value> {
    match value {
        Value::Var(_) => Some(value),
        Value::Free(name, _) => Some(Value::Free(name, 0)),
        _ => None,
    }
}

impl Pass<'_> {
    /// Copies data of the input, from the environment with the index `scope`.
    pub(super) fn data(&mut self, parts: Node, scope: usize) -> Value {
        let (constructor, _) = self.input.data(parts);
        let mut fields = Operands::new();
        for known in self.fields(parts, scope) {
            fields.push(self.value(known));
        }
        Value::Data(
            self.out
                .add(Comp::Data(constructor, fields), self.input.at(parts)),
        )
    }

    fn fields(&mut self, parts: Node, scope: usize) -> Vec<Known> {
        let env = self.envs[scope].clone();
        let (_, fields) = self.input.data(parts);
        fields
            .iter()
            .map(|&field| self.known(field, &env))
            .collect()
    }

    /// Whether it may be written out any number of times, at no cost.
    fn is_free(&self, known: &Known) -> bool {
        match *known {
            Known::Atom(_) | Known::Code(_, _, Some(_)) | Known::Data(_, _, Some(_)) => true,
            Known::Data(parts, _, None) => self.input.data(parts).0.fields == 0,
            Known::Code(_, _, None) => false,
        }
    }

    /// Whether it is data that would be made more than once, if it stood where `var` is used.
    pub(super) fn needs_name(&self, var: Var, known: &Known) -> bool {
        let usage = self.census.vars[var];
        matches!(known, Known::Data(..))
            && !self.is_free(known)
            && (usage.uses > 1 || usage.suspended)
    }

    /// The closest pattern that a value is known to fit, and its fields.
    fn closest(&mut self, known: &Known) -> Option<(Pattern, Vec<Known>)> {
        Some(match *known {
            Known::Atom(Value::Int(number)) => (Pattern::Int(number), Vec::new()),
            Known::Code(..) => (Pattern::Any, Vec::new()),
            Known::Data(parts, scope, _) => (
                Pattern::Data(self.input.data(parts).0),
                self.fields(parts, scope),
            ),
            Known::Atom(value) => {
                let (pattern, binders) = self.matched.get(&variable(value)?)?;
                let fields = binders.iter().map(|&own| Known::Atom(Value::Var(own)));
                (*pattern, fields.collect())
            }
        })
    }

    /// The body of the arm that is known to run, whose binders this then binds.
    pub(super) fn choose(
        &mut self,
        known: &Known,
        arms: &[Arm],
        env: &mut Env,
        links: &mut Links,
    ) -> Option<Node> {
        if arms[0].pattern == Pattern::Any {
            return Some(arms[0].body);
        }
        let (closest, fields) = self.closest(known)?;
        let arm = arms.iter().find(|arm| arm.pattern.fits(closest))?;
        let mut used: Vec<(Var, Known)> = arm.binders.iter().copied().zip(fields).collect();
        used.retain(|(var, _)| self.census.vars[*var].uses > 0);
        // Data that has a name has been written out already, and its fields with it.
        if matches!(known, Known::Data(_, _, Some(_)))
            && !used.iter().all(|own| self.is_free(&own.1))
        {
            return None;
        }
        // Each name takes a step, and the match took only one.
        if used
            .iter()
            .filter(|(var, own)| self.needs_name(*var, own))
            .count()
            > 1
        {
            return None;
        }
        for (var, field) in used {
            self.bind(var, field, env, links);
        }
        Some(arm.body)
    }

    /// A match whose arm is not known.
    pub(super) fn matching(&mut self, known: Known, arms: &[Arm], env: &Env, below: Below) -> Comp {
        let value = self.value(known);
        let mut copies: Vec<Arm> = Vec::with_capacity(arms.len());
        for arm in arms {
            let mut inner = env.clone();
            let mut binders = Binders::new();
            for &binder in &arm.binders {
                let field = self.fresh(binder);
                inner.insert_mut(binder, Known::Atom(Value::Var(field)));
                binders.push(field);
            }
            let is_news =
                |own: &Value| arm.pattern != Pattern::Any && !self.matched.contains_key(own);
            let learnt = variable(value).filter(is_news);
            self.matched
                .extend(learnt.map(|var| (var, (arm.pattern, binders.clone()))));
            let body = self.whole(arm.body, inner, below);
            if let Some(var) = learnt {
                self.matched.remove(&var);
            }
            copies.push(Arm {
                binders,
                ..arm.with_body(body)
            });
        }
        Comp::Match(value, copies)
    }
}

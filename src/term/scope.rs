//! Ties each name to its binder, and checks what the grammar cannot.

use super::{Comp, Declared, Name, Node, Term, Value, Var, symbol_text};
use crate::error::{Result, clip};
use crate::prim::{Op, Operation, RESULT_WORDS};
use rustc_hash::{FxHashMap, FxHashSet};

/// One event of a walk through a term's scopes.
#[derive(Clone, Copy)]
pub(super) enum Event {
    Visit(Node),
    Bind(Var),
    Unbind(Var),
}

/// A walk in the order of the text. It holds no borrow, so the term may change between events.
pub(super) struct Scopes(Vec<Event>);

impl Scopes {
    pub fn new(root: Node) -> Scopes {
        Scopes(vec![Event::Visit(root)])
    }

    pub fn next(&mut self, term: &Term) -> Option<Event> {
        let event = self.0.pop()?;
        let Event::Visit(node) = event else {
            return Some(event);
        };
        match &term[node] {
            &Comp::Pop(var, body) => {
                self.0
                    .extend([Event::Unbind(var), Event::Visit(body), Event::Bind(var)])
            }
            &Comp::To(first, var, body) => self.0.extend([
                Event::Unbind(var),
                Event::Visit(body),
                Event::Bind(var),
                Event::Visit(first),
            ]),
            comp @ Comp::Letrec(definitions, _) => {
                self.0
                    .extend(definitions.iter().map(|def| Event::Unbind(def.0)));
                self.0
                    .extend(comp.children().into_iter().rev().map(Event::Visit));
                self.0
                    .extend(definitions.iter().rev().map(|def| Event::Bind(def.0)));
            }
            comp => self
                .0
                .extend(comp.children().into_iter().rev().map(Event::Visit)),
        }
        Some(event)
    }
}

/// The candidate that `word` is most likely a misspelling of.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = word.chars().count();
    let allowed = if length < 64 { (length + 1) / 3 } else { 0 }.max(usize::from(length > 1));
    let plausible = candidates
        .into_iter()
        .filter(|other| length < 64 && other.chars().count().abs_diff(length) <= allowed);
    let scored = plausible.map(|other| {
        (
            strsim::osa_distance(&word.to_lowercase(), &other.to_lowercase()),
            other,
        )
    });
    scored
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, other)| other)
}

impl Term {
    /// Turns each [`Value::Free`] that a binder of its name encloses into that [`Var`].
    pub fn resolve(&mut self) -> Result<()> {
        let mut innermost: Vec<Option<Var>> = vec![None; self.names.len()];
        let mut hidden: Vec<Option<Var>> = Vec::new();
        let mut scopes = Scopes::new(self.root);
        while let Some(event) = scopes.next(self) {
            match event {
                Event::Bind(var) => hidden.push(innermost[self.name(var).0 as usize].replace(var)),
                Event::Unbind(var) => innermost[self.name(var).0 as usize] = hidden.pop().flatten(),
                Event::Visit(node) => {
                    for value in self[node].values_mut() {
                        if let Value::Free(name, _) = *value {
                            *value = innermost[name.0 as usize].map_or(*value, Value::Var);
                        }
                    }
                    self.check(node)?;
                }
            }
        }
        self.link()
    }

    fn check(&self, node: Node) -> Result<()> {
        match &self[node] {
            Comp::Letrec(definitions, _) => {
                let mut seen = FxHashSet::default();
                if let Some(&(var, _)) = definitions
                    .iter()
                    .find(|def| !seen.insert(self.name(def.0)))
                {
                    let message = format!(
                        "`{}` is defined twice in one letrec",
                        clip(self.spelling(var), 40)
                    );
                    return Err(self
                        .refuse(self.var_at(var), message)
                        .hint("rename one of the two definitions"));
                }
            }
            Comp::Op(Operation::Prim(prim), operands) => {
                let problem = match (prim.op, &operands[..]) {
                    (Op::Alloca, [_, Value::Int(align @ 1..=4096)]) if align.count_ones() == 1 => {
                        return Ok(());
                    }
                    (Op::Alloca, _) => {
                        "the alignment must be written as a number, a power of two up to 4096"
                            .into()
                    }
                    (Op::UbsanTrap, [Value::Int(_)]) => return Ok(()),
                    (Op::UbsanTrap, _) => "the kind of trap must be written as a number".into(),
                    (Op::Give | Op::Take, [Value::Int(index), ..])
                        if (1..RESULT_WORDS as i64).contains(index) =>
                    {
                        return Ok(());
                    }
                    (Op::Give | Op::Take, _) => format!(
                        "the word's index must be written as a number from 1 to {}",
                        RESULT_WORDS - 1
                    ),
                    _ => return Ok(()),
                };
                return Err(self.refuse(self.at(node), problem));
            }
            _ => {}
        }
        Ok(())
    }

    /// Gives each declared function its entry.
    pub fn link(&mut self) -> Result<()> {
        let definitions: FxHashMap<Name, (Var, Node)> = self
            .top_definitions()
            .iter()
            .map(|&def| (self.name(def.0), def))
            .collect();
        let functions: Vec<_> = self
            .functions()
            .map(|(symbol, function)| (symbol, function.clone()))
            .collect();
        for (symbol, mut function) in functions {
            let Some(&(var, body)) = definitions.get(&function.definition) else {
                let (declaration, wanted) =
                    (&self.declarations[symbol], self.text(function.definition));
                let message = format!(
                    "`{}` needs a definition `{}` in the outermost letrec",
                    clip(&symbol_text(&declaration.name), 40),
                    clip(wanted, 40)
                );
                let hint = match nearest(wanted, self.top_definitions().iter().map(|def| self.spelling(def.0))) {
                    Some(near) => format!("did you mean `{near}`?"),
                    None => "start the term with `letrec`, and name the definition as in `@export $f(i64) -> i64 = name;`".into(),
                };
                return Err(self.refuse(declaration.at, message).hint(hint));
            };
            function.entry = self.entry(&function, var, Some(body));
            self.declarations[symbol].declared = Declared::Function(function);
        }
        Ok(())
    }

    /// Refuses a term with a free variable, as running or compiling a whole program must.
    pub fn require_closed(&self) -> Result<()> {
        let mut in_scope: Vec<Var> = Vec::new();
        let mut scopes = Scopes::new(self.root);
        while let Some(event) = scopes.next(self) {
            match event {
                Event::Bind(var) => in_scope.push(var),
                Event::Unbind(_) => _ = in_scope.pop(),
                Event::Visit(node) => {
                    for value in self[node].values() {
                        let &Value::Free(name, at) = value else {
                            continue;
                        };
                        let name = self.text(name);
                        let hint = match nearest(
                            name,
                            in_scope.iter().rev().map(|&var| self.spelling(var)),
                        ) {
                            Some(near) => format!("did you mean `{near}`?"),
                            None => format!(
                                "bind it with `to`, `λ` or `letrec`; `λ{}.` at the top takes it as an argument",
                                clip(name, 40)
                            ),
                        };
                        return Err(self
                            .refuse(at, format!("`{}` is not defined", clip(name, 40)))
                            .hint(hint));
                    }
                }
            }
        }
        Ok(())
    }
}

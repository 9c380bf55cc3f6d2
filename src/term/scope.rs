//! Ties each name to its binder, and checks what the grammar cannot.

use super::{Comp, Declared, Function, Name, Node, Symbol, Term, Value, Var, symbol_text};
use crate::error::{Error, Result, clip};
use crate::prim::{ALLOCA_ALIGNMENT, Op, Operation, RESULT_WORDS};
use crate::source::Offset;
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
        let events = &mut self.0;
        match &term[node] {
            &Comp::Pop(var, body) => {
                events.extend([Event::Unbind(var), Event::Visit(body), Event::Bind(var)]);
            }
            &Comp::To(first, var, body) => {
                events.extend([Event::Unbind(var), Event::Visit(body), Event::Bind(var)]);
                events.push(Event::Visit(first));
            }
            Comp::Try(first, var, next, handler) => {
                events.extend([Event::Unbind(*var), Event::Visit(*next), Event::Bind(*var)]);
                events.extend(handler.binders.iter().copied().map(Event::Unbind));
                events.push(Event::Visit(handler.body));
                events.extend(handler.binders.iter().rev().copied().map(Event::Bind));
                events.push(Event::Visit(*first));
            }
            Comp::Match(value, arms) => {
                for arm in arms.iter().rev() {
                    events.extend(arm.binders.iter().copied().map(Event::Unbind));
                    events.push(Event::Visit(arm.body));
                    events.extend(arm.binders.iter().rev().copied().map(Event::Bind));
                }
                if let Value::Thunk(inner) | Value::Data(inner) = *value {
                    events.push(Event::Visit(inner));
                }
            }
            comp @ Comp::Letrec(definitions, _) => {
                events.extend(definitions.iter().map(|def| Event::Unbind(def.0)));
                events.extend(comp.children().into_iter().rev().map(Event::Visit));
                events.extend(definitions.iter().rev().map(|def| Event::Bind(def.0)));
            }
            comp => events.extend(comp.children().into_iter().rev().map(Event::Visit)),
        }
        Some(event)
    }
}

/// The candidate that `word` is most likely a misspelling of.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = word.chars().count();
    if length >= 64 {
        return None;
    }
    let allowed = (length + 1) / 3;
    let word = word.to_lowercase();
    candidates
        .into_iter()
        .filter(|other| other.chars().count().abs_diff(length) <= allowed)
        .map(|other| (strsim::osa_distance(&word, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, other)| other)
}

/// What is wrong with an operand that must be written as a number, if anything is.
fn literal_fault(op: Op, operands: &[Value]) -> Option<String> {
    const WIDEST: i64 = ALLOCA_ALIGNMENT as i64;
    let last = RESULT_WORDS as i64 - 1;
    match (op, operands) {
        (Op::Alloca, [_, Value::Int(align @ 1..=WIDEST)]) if align.count_ones() == 1 => None,
        (Op::Alloca, _) => Some(format!(
            "the alignment must be written as a number, a power of two up to {WIDEST}"
        )),
        (Op::UbsanTrap, [Value::Int(_)]) => None,
        (Op::UbsanTrap, _) => Some("the kind of trap must be written as a number".into()),
        (Op::Give | Op::Take, [Value::Int(index), ..]) if (1..=last).contains(index) => None,
        (Op::Give | Op::Take, _) => Some(format!(
            "the word's index must be written as a number from 1 to {last}"
        )),
        _ => None,
    }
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
        self.check_inline()?;
        self.link()
    }

    fn check(&self, node: Node) -> Result<()> {
        match &self[node] {
            Comp::Letrec(definitions, _) => {
                let mut seen: FxHashSet<Name> = FxHashSet::default();
                for &(var, _) in definitions {
                    if !seen.insert(self.name(var)) {
                        let name = clip(self.spelling(var), 40);
                        let message = format!("`{name}` is defined twice in one letrec");
                        let hint = "rename one of the two definitions";
                        return Err(self.refuse(self.var_at(var), message).hint(hint));
                    }
                }
            }
            Comp::Op(Operation::Prim(prim), operands) => {
                if let Some(problem) = literal_fault(prim.op, operands) {
                    return Err(self.refuse(self.at(node), problem));
                }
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
        let functions: Vec<(Symbol, Function)> = self
            .functions()
            .map(|(symbol, function)| (symbol, function.clone()))
            .collect();
        for (symbol, mut function) in functions {
            let Some(&(var, body)) = definitions.get(&function.definition) else {
                return Err(self.missing_definition(symbol, function.definition));
            };
            function.entry = self.entry(&function, var, Some(body));
            self.declarations[symbol].declared = Declared::Function(function);
        }
        Ok(())
    }

    fn missing_definition(&self, symbol: Symbol, definition: Name) -> Error {
        let declaration = &self.declarations[symbol];
        let wanted = self.text(definition);
        let message = format!(
            "`{}` needs a definition `{}` in the outermost letrec",
            clip(&symbol_text(&declaration.name), 40),
            clip(wanted, 40)
        );
        let defined = self.top_definitions().iter();
        let hint = match nearest(wanted, defined.map(|def| self.spelling(def.0))) {
            Some(near) => format!("did you mean `{near}`?"),
            None => "start the term with `letrec`, \
                     and name the definition as in `@export $f(i64) -> i64 = name;`"
                .into(),
        };
        self.refuse(declaration.at, message).hint(hint)
    }

    /// Refuses a term with a free variable, as running or compiling a whole program must.
    pub fn require_closed(&self) -> Result<()> {
        let mut values = self.nodes().flat_map(|node| self[node].values());
        if !values.any(|value| matches!(value, Value::Free(..))) {
            return Ok(());
        }
        let mut in_scope: Vec<Var> = Vec::new();
        let mut scopes = Scopes::new(self.root);
        while let Some(event) = scopes.next(self) {
            match event {
                Event::Bind(var) => in_scope.push(var),
                Event::Unbind(_) => _ = in_scope.pop(),
                Event::Visit(node) => {
                    for value in self[node].values() {
                        if let Value::Free(name, at) = *value {
                            return Err(self.undefined(name, at, &in_scope));
                        }
                    }
                }
            }
        }
        Ok(())
    }

    fn undefined(&self, name: Name, at: Offset, in_scope: &[Var]) -> Error {
        let name = self.text(name);
        let shown = clip(name, 40);
        let visible = in_scope.iter().rev().map(|&var| self.spelling(var));
        let hint = match nearest(name, visible) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!(
                "bind it with `to`, `λ` or `letrec`; `λ{shown}.` at the top takes it as an argument"
            ),
        };
        let message = format!("`{shown}` is not defined");
        self.refuse(at, message).hint(hint)
    }
}

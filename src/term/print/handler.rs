//! The spelling and the layout of a handler.

use super::Printer;
use crate::term::{Catches, Clause, Handler, Node, Term, Thrown, symbol_text};

/// What stands before the handler's binders.
pub fn catches_text(term: &Term, catches: &Catches) -> String {
    let Catches::Landing(clauses) = catches else {
        return "@catch".into();
    };
    let clauses: Vec<String> = clauses.iter().map(|own| clause_text(term, own)).collect();
    format!("@landing [{}]", clauses.join(", "))
}

fn clause_text(term: &Term, clause: &Clause) -> String {
    let name = |thrown: &Thrown| match *thrown {
        Some(symbol) => symbol_text(&term.declarations[symbol].name),
        None => "any".into(),
    };
    match clause {
        Clause::Cleanup => "cleanup".into(),
        Clause::Type(thrown, selector) => format!("{} = {selector}", name(thrown)),
        Clause::Filter(allowed) => {
            let names: Vec<String> = allowed.iter().map(name).collect();
            format!("filter({})", names.join(", "))
        }
    }
}

impl Printer<'_> {
    /// On the line of its `to` if it fits there, or else on one of its own.
    pub(super) fn handler(&mut self, whole: Node, handler: &Handler, indent: usize) {
        let mut head = catches_text(self.term, &handler.catches);
        for &binder in &handler.binders {
            head.extend([" ", self.names.of(binder)]);
        }
        let inner = self.inside(whole, handler.body, indent, 2);
        if self.fits(handler.body, head.len() + 7) {
            self.out.push(' ');
        } else {
            self.line(inner, self.term.at(handler.body));
        }
        self.out.extend([&head, " ("]);
        if !self.fits(handler.body, 4) {
            self.line(
                self.inside(whole, handler.body, inner, 2),
                self.term.at(handler.body),
            );
        }
        self.comp(handler.body, self.inside(whole, handler.body, inner, 2));
        self.out.push(')');
    }
}

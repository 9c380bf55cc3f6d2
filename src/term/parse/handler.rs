//! The grammar of what may stand between `to x` and `in`.

use super::Parser;
use crate::error::Result;
use crate::term::lex::Token;
use crate::term::{Binders, Catches, Clause, Handler, Thrown};

const CLAUSES: &str = "clauses are written `[$type = 1, any = 2, filter($type), cleanup]`";

impl Parser<'_> {
    /// `@catch e (M)` or `@landing [clauses] e selector (M)`, if one stands here.
    pub fn handler(&mut self) -> Result<Option<Handler>> {
        let Token::At(keyword @ ("catch" | "landing")) = self.cursor.token else {
            return Ok(None);
        };
        self.check_personality(keyword)?;
        self.cursor.advance()?;
        let mut binders = Binders::new();
        let catches = if keyword == "catch" {
            Catches::Raised
        } else {
            let clauses = self.clauses()?;
            binders.push(self.binder()?);
            Catches::Landing(clauses.into())
        };
        binders.push(self.binder()?);
        Ok(Some(Handler {
            catches,
            binders,
            body: self.atom()?,
        }))
    }

    /// A native function has one personality routine, and any two may be merged.
    fn check_personality(&self, keyword: &str) -> Result<()> {
        let (message, hint) = match (keyword, self.term.personality()) {
            ("landing", None) => (
                "a `@landing` needs a personality routine",
                "declare one, as in `@personality $__gxx_personality_v0;`, or use `@catch`",
            ),
            ("catch", Some(_)) => (
                "a term with a `@personality` cannot have a `@catch`",
                "`@landing [any = 1] e _ (…)` catches a `@raise` too",
            ),
            _ => return Ok(()),
        };
        Err(self.cursor.error(self.cursor.at, message).hint(hint))
    }

    fn clauses(&mut self) -> Result<Vec<Clause>> {
        self.cursor.expect("[", CLAUSES)?;
        let mut clauses = vec![self.clause()?];
        while self.cursor.eat(",")? {
            clauses.push(self.clause()?);
        }
        self.cursor.expect("]", CLAUSES)?;
        Ok(clauses)
    }

    fn clause(&mut self) -> Result<Clause> {
        if self.cursor.eat("cleanup")? {
            return Ok(Clause::Cleanup);
        }
        if !self.cursor.eat("filter")? {
            let thrown = self.thrown()?;
            self.cursor.expect("=", CLAUSES)?;
            return Ok(Clause::Type(thrown, self.bounded(1..=i32::MAX.into())?));
        }
        self.cursor.expect("(", CLAUSES)?;
        let mut allowed: Vec<Thrown> = Vec::new();
        while !self.cursor.eat(")")? {
            if !allowed.is_empty() {
                self.cursor.expect(",", CLAUSES)?;
            }
            allowed.push(self.thrown()?);
        }
        Ok(Clause::Filter(allowed))
    }

    fn thrown(&mut self) -> Result<Thrown> {
        if self.cursor.eat("any")? {
            return Ok(None);
        }
        match self.cursor.token {
            Token::Symbol(_) => self.symbol().map(Some),
            _ => Err(self.cursor.expected("a clause").hint(CLAUSES)),
        }
    }
}

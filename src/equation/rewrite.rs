//! The equations, each with the CFG optimisation that the paper pairs it with.

use crate::source::Offset;
use crate::term::Term;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    ForceThunk,
    Beta,
    Move,
    Fold,
    Inline,
    ZeroBranch,
    OtherBranch,
    SameBranches,
    Return,
    DirectCall,
    Unused,
    Caught,
    Unraised,
    Abandoned,
    KnownArm,
    MatchOfMatch,
}

pub struct Rewrite {
    pub rule: Rule,
    pub at: Offset,
}

impl Rewrite {
    pub fn explain(&self, term: &Term) -> String {
        let (equation, optimisation) = match self.rule {
            Rule::ForceThunk => ("force (thunk M) = M", "block merging, direct jump case"),
            Rule::Beta => ("V · λx. M = {V/x} M", "block merging, phi case"),
            Rule::Move => ("prd V to x in M = {V/x} M", "move elimination"),
            Rule::Fold => ("n1 ⊕ n2 to x in M = {n1 ⟦⊕⟧ n2/x} M", "constant folding"),
            Rule::Inline => ("thunk M · λx. N = {thunk M/x} N", "function inlining"),
            Rule::ZeroBranch => ("if0 0 M1 M2 = M1", "dead branch elimination, true branch"),
            Rule::OtherBranch => ("if0 n M1 M2 = M2", "dead branch elimination, false branch"),
            Rule::SameBranches => ("if0 V M M = M", "branch elimination"),
            Rule::Return => ("M to x in prd x = M", "move elimination"),
            Rule::DirectCall => ("thunk M · λf. N = letrec f = M in N", "direct calls"),
            Rule::Caught => (
                "@raise(n) to x @catch e (H) in N = {n/e} H",
                "a throw becomes a jump",
            ),
            Rule::Unraised => (
                "M to x @catch e (H) in N = M to x in N, where M cannot unwind",
                "an invoke becomes a call",
            ),
            Rule::Abandoned => (
                "@raise(V) to x in N = W · @raise(V) = @raise(V)",
                "dead code elimination",
            ),
            Rule::KnownArm => (
                "@match @C(V) … (@C(x) -> M) … = {V/x} M",
                "a switch on a constant becomes a jump",
            ),
            Rule::MatchOfMatch => (
                "(@match V (p -> M) …) to x in @match x … = @match V (p -> M to x in @match x …) …",
                "jump threading",
            ),
            Rule::Unused => (
                "letrec x = M in N = N, where x is unused",
                "dead code elimination",
            ),
        };
        let (line, column) = term.source.position(self.at);
        let name = &term.source.name;
        format!("{name}:{line}:{column}: {equation}  [{optimisation}]")
    }
}

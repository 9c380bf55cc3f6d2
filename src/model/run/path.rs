//! A path's state, and what is remarked of it.

use crate::logic::{Expr, ExprMap, Op, Role, Unknown};
use crate::model::objects::Gap;
use crate::model::scene::{Scene, Trust};
use crate::model::state::{LocalId, Register, State};
use crate::model::system::{Remark, RemarkKind, Segment, Site};
use crate::model::value::{Lane, Value, Word};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::rc::Rc;

/// How a local is held. Each can do all that the one before it can.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    Pieces,
    Array,
    Shared,
}

#[derive(Clone, Copy)]
pub struct Declared {
    pub size: u64,
    pub align: u64,
    pub class: Class,
}

/// What earlier walks through a function have learnt. A walk that learns more is made again.
#[derive(Default)]
pub struct Knowledge {
    pub has_grown: bool,
    /// By their frames and instructions. A local's id is its place here.
    pub locals: IndexMap<(u32, u32), Declared>,
    /// In the order in which that was found.
    pub shared: IndexSet<LocalId>,
    /// The object of each local, in this walk.
    pub objects: FxHashMap<u16, LocalId>,
    /// The locals whose addresses an expression may be made from.
    pub addresses: ExprMap<Rc<BTreeSet<LocalId>>>,
    /// The function's calls of itself after which it has more to do.
    pub not_last: FxHashSet<usize>,
    pub calls_itself: bool,
    /// Whether it writes memory or has events.
    pub has_effects: bool,
    pub tagged: FxHashSet<Tagged>,
    /// Each `freeze`, with its place.
    pub choices: IndexSet<(usize, (u32, u32))>,
    /// Whether what is left to do after them is bitwise, and not arithmetic.
    pub is_bitwise: bool,
    /// Whether this segment is not the first.
    pub is_past_cut: bool,
    /// The accesses of this segment that have scopes.
    pub scoped: Vec<Scoped>,
    /// How often each scope was declared in it.
    pub declarations: FxHashMap<u64, u64>,
}

/// An access to a local that has a type tag.
#[derive(PartialEq, Eq, Hash)]
pub struct Tagged {
    pub local: LocalId,
    pub span: std::ops::Range<u64>,
    pub kind: crate::model::scene::AccessKind,
    pub writes: bool,
}

pub struct Scoped {
    pub access: crate::model::system::Access,
    pub scopes: Vec<(u64, u64)>,
    pub apart: Vec<(u64, u64)>,
}

/// A call of the function itself, which will be a jump if nothing follows it.
pub struct LastCall {
    pub place: usize,
    pub words: Vec<Lane>,
    pub result: Vec<Word>,
    pub before: State,
    pub guard: Expr,
    pub is_noundef: bool,
}

#[derive(Clone)]
pub struct Arrival {
    pub guard: Expr,
    pub state: State,
    pub last_call: Option<Rc<LastCall>>,
}

/// Where a path goes on.
pub enum Next {
    Place(usize, Arrival),
    /// The function's start again, with these arguments.
    Again(Vec<Lane>, Arrival),
}

pub struct Run<'r, 'a> {
    pub scene: &'r mut Scene<'a>,
    pub knowledge: &'r mut Knowledge,
    pub segment: &'r mut Segment,
    pub role: Role,
    pub place: usize,
    pub site: Site,
    /// The branches that lead here.
    pub guard: Expr,
    pub state: State,
    pub last_call: Option<Rc<LastCall>>,
    pub next: Vec<Next>,
}

impl Run<'_, '_> {
    /// When a run gets here.
    pub fn is_here(&self) -> Expr {
        self.guard & self.state.is_running
    }

    pub fn remark(&mut self, kind: RemarkKind, when: Expr, reason: &str) {
        // A target that seems to differ does so all the more if it is undefined.
        let is_idle =
            kind == RemarkKind::Suspect && self.role == Role::Target && self.scene.is_witness();
        if when.is_zero() || is_idle {
            return;
        }
        let when = self.is_here() & when;
        if !when.is_zero() && !self.is_moot(kind) {
            let (reason, site) = (reason.into(), self.site.clone());
            self.segment.remarks.push(Remark {
                when,
                kind,
                reason,
                site,
            });
        }
    }

    /// Whether the remark is about the result of a call that is to become a jump. The source can
    /// do without it. Else the call must stay one.
    fn is_moot(&mut self, kind: RemarkKind) -> bool {
        let Some(call) = self.last_call.clone() else {
            return false;
        };
        if kind == RemarkKind::Beyond || (self.role == Role::Target && kind != RemarkKind::Inexact)
        {
            self.keep_call(&call);
        }
        true
    }

    pub fn keep_call(&mut self, call: &LastCall) {
        self.knowledge.has_grown |= self.knowledge.not_last.insert(call.place);
    }

    pub fn undefined(&mut self, when: Expr, reason: &str) {
        self.remark(RemarkKind::Undefined, when, reason);
    }

    /// Whether this side's promises about values are assumed, and not checked.
    pub fn is_trusted(&self) -> bool {
        self.role == Role::Target && self.scene.trust == Trust::Rustc
    }

    /// A promise is broken.
    pub fn broken(&mut self, when: Expr, reason: &str) {
        let kind = if self.is_trusted() {
            RemarkKind::Excluded
        } else {
            RemarkKind::Undefined
        };
        self.remark(kind, when, reason);
    }

    pub fn leave_model(&mut self, Gap(what): Gap) {
        self.remark(RemarkKind::Beyond, Expr::truth(true), &what);
    }

    /// Its bits, for a use that is undefined on poison and on `undef`.
    pub fn defined(&mut self, lane: Lane, usage: &str) -> Expr {
        if !lane.poison.is_zero() {
            self.undefined(lane.poison, &format!("{usage} poison"));
        }
        if !lane.undef.is_zero() {
            self.undefined(
                lane.undef.is_nonzero(),
                &format!("{usage} a value that was never set"),
            );
        }
        lane.bits
    }

    pub fn get(&self, register: Register) -> Option<&Value> {
        self.state.registers.get(&register)
    }

    pub fn set(&mut self, register: Register, value: impl IntoIterator<Item = Lane>) {
        self.state
            .registers
            .insert(register, value.into_iter().collect());
    }

    /// Goes on at `place` if `condition` holds, in the state that `prepare` makes of this one.
    pub fn branch(
        &mut self,
        condition: Expr,
        prepare: impl FnOnce(&mut Self) -> Result<Option<usize>, Gap>,
    ) {
        let guard = self.guard & condition;
        if guard.is_zero() || self.state.is_running.is_zero() {
            return;
        }
        let before = (
            std::mem::replace(&mut self.guard, guard),
            self.state.clone(),
        );
        match prepare(self) {
            Ok(Some(place)) => self.jump(place),
            Ok(None) => {}
            Err(gap) => self.leave_model(gap),
        }
        (self.guard, self.state) = before;
    }

    pub fn jump(&mut self, place: usize) {
        if !self.state.is_running.is_zero() {
            self.next.push(Next::Place(place, self.arrival()));
        }
    }

    pub fn arrival(&self) -> Arrival {
        Arrival {
            guard: self.guard,
            state: self.state.clone(),
            last_call: self.last_call.clone(),
        }
    }
}

impl Knowledge {
    pub fn addresses_in(&mut self, bits: Expr) -> Rc<BTreeSet<LocalId>> {
        if let Some(known) = self.addresses.get(&bits) {
            return known.clone();
        }
        let node = bits.node();
        let mut locals: BTreeSet<LocalId> = BTreeSet::new();
        match node.op {
            Op::Apply(Unknown::Start) => {
                let number = node.operands[0].to_u64();
                locals.extend(number.and_then(|own| self.objects.get(&(own as u16))));
            }
            // What memory holds has got out already, and one bit is no address.
            Op::Load => {}
            _ if bits.width() == 1 || bits.is_array() => {}
            _ => {
                for &operand in &node.operands {
                    locals.extend(crate::deep::deep(|| self.addresses_in(operand)).iter());
                }
            }
        }
        self.addresses
            .entry(bits)
            .or_insert(Rc::new(locals))
            .clone()
    }
}

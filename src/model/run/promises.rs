//! Holds a run to what was promised of its values, and of the function's arguments.

use super::aliasing::locate;
use super::path::Run;
use crate::ir::Format;
use crate::logic::{Bits, Expr, Role, all, any};
use crate::model::objects::is_local;
use crate::model::promise::*;
use crate::model::real::Real;
use crate::model::scene::AccessKind;
use crate::model::state::Register;
use crate::model::system::RemarkKind;
use crate::model::value::{ALLOCATED, FOLLOWED, Lane};

/// How many bytes of an argument `initializes` is checked for.
pub const MOST_INITIALISED: i64 = 4096;

/// One bit for each byte that is to be initialised.
pub fn initialised(promise: &Promise) -> Option<Bits> {
    let end = promise.initialises.iter().map(|span| span.end).max()?;
    let mut mask = Bits::zero(end.clamp(1, MOST_INITIALISED) as u32);
    for span in &promise.initialises {
        mask = mask
            .not()
            .and(&span_mask(mask.width(), span.start, span.end).not())
            .not();
    }
    Some(mask)
}

fn span_mask(width: u32, start: i64, end: i64) -> Bits {
    let from = |place: i64| Bits::ones(width).shift_left(place.clamp(0, width.into()) as u32);
    from(start).xor(&from(end.max(start)))
}

impl Run<'_, '_> {
    pub fn promises(&self) -> &Promises {
        &self.scene.promises[self.role as usize]
    }

    /// The value after a promise about it. `is_assumed` makes a breach impossible, not undefined.
    pub fn promised(
        &mut self,
        lane: Lane,
        promise: &Promise,
        format: Option<Format>,
        is_assumed: bool,
    ) -> Lane {
        let mut causes: Vec<Expr> = Vec::new();
        if promise.is_nonnull {
            causes.push(self.scene.objects.is_null(lane.bits));
        }
        causes.push(!self.scene.objects.is_aligned(lane.bits, promise.align));
        for ranges in &promise.ranges {
            let is_inside = |[low, high]: &[Bits; 2]| {
                (lane.bits - low.clone().into()).less(high.sub(low).into())
            };
            causes.push(!any(ranges.iter().map(is_inside)));
        }
        if let Some(format) = format.filter(|&own| own != Format::Extended) {
            causes.push(
                Real {
                    bits: lane.bits,
                    format,
                }
                .is_among(promise.excluded_classes),
            );
        }
        let is_assumed = is_assumed || self.is_trusted();
        let kind = if is_assumed {
            RemarkKind::Excluded
        } else {
            RemarkKind::Undefined
        };
        let mut lane = lane;
        if is_assumed {
            self.remark(kind, any(causes) & !lane.poison, "");
        } else {
            lane = self.with_poison(lane, any(causes), &[lane]);
        }
        let sizes = [promise.dereferenceable, promise.dereferenceable_or_null];
        if sizes != [0, 0] {
            let at = locate(lane);
            let lacks = |size: u64| {
                Expr::truth(size > 0)
                    & !(self.scene.objects.holds(at, Expr::word(size)) & self.is_live(at.object))
            };
            let is_short = lacks(sizes[0]) | lacks(sizes[1]) & lane.bits.is_nonzero();
            let is_read_only =
                Expr::truth(promise.is_writable) & !self.scene.objects.is_writable(at.object);
            self.remark(kind, is_short | is_read_only, "breaks `dereferenceable`");
        }
        if promise.is_defined || sizes != [0, 0] {
            let reason = "has poison, or a value that breaks a promise, where `noundef` forbids it";
            self.remark(kind, lane.poison | lane.undef.is_nonzero(), reason);
            lane = Lane {
                undef: Expr::zero(lane.width()),
                ..lane.without_poison()
            };
        }
        lane
    }

    /// The arguments that are followed.
    fn followed(&self) -> impl Iterator<Item = u32> + use<> {
        0..ALLOCATED.min(self.scene.inputs.len() as u32)
    }

    /// Whether the pointer is based on an argument for which `is_meant` holds.
    fn is_based_on(&self, origin: Expr, is_meant: impl Fn(usize) -> bool) -> Expr {
        any(self
            .followed()
            .filter(|&own| is_meant(own as usize))
            .map(|own| origin.bit(own)))
    }

    /// Whether it is based on one of which the target promises `usage`, and the source does not.
    fn is_newly_promised(&self, origin: Expr, usage: Usage) -> Expr {
        let [source, target] = &self.scene.promises;
        let own_usage = |promises: &Promises, index: usize| {
            promises.params.get(index).map_or(0, |own| own.usage)
        };
        let is_new =
            |index: usize| own_usage(target, index) & !own_usage(source, index) & usage != 0;
        Expr::truth(self.role == Role::Target && !self.is_trusted())
            & self.is_based_on(origin, is_new)
    }

    pub fn captured(&self) -> Expr {
        self.get(Register::Captured)
            .map_or(Expr::zero(FOLLOWED), |own| own[0].bits)
    }

    /// A copy of a pointer goes where it cannot be followed.
    pub fn capture(&mut self, condition: Expr, origin: Expr) {
        if origin.is_zero() {
            return;
        }
        let is_doubtful = self.is_newly_promised(origin, NO_READ | NO_WRITE | NO_CAPTURE);
        self.remark(
            RemarkKind::Suspect,
            condition & is_doubtful,
            "keeps a copy of an argument that has promises",
        );
        let is_kept = self.is_based_on(origin, |index| {
            self.promises().usage(index) & NO_CAPTURE != 0
        });
        self.remark(
            RemarkKind::Inexact,
            condition & is_kept,
            "keeps a copy of an argument that has promises",
        );
        self.note_captured(condition, origin);
    }

    pub fn note_captured(&mut self, condition: Expr, origin: Expr) {
        let captured = self.captured() | condition.pick(origin, Expr::zero(FOLLOWED));
        self.set(Register::Captured, [Lane::of(captured)]);
    }

    /// Something depends on where a pointer points.
    pub fn show_address(&mut self, pointer: Lane) {
        if !pointer.origin.is_zero() {
            let is_doubtful = self.is_newly_promised(pointer.origin, NO_ADDRESS);
            self.remark(
                RemarkKind::Suspect,
                is_doubtful,
                "uses the address of an argument that it is not to capture",
            );
        }
    }

    /// The address of a pointer, as an integer.
    pub fn as_number(&mut self, pointer: Lane) -> Lane {
        self.show_address(pointer);
        self.capture(Expr::truth(true), pointer.origin);
        pointer.number()
    }

    /// Whether the target promises that its result is a new object, and the source does not.
    pub fn promises_fresh(&self) -> bool {
        let [source, target] = self.scene.promises.each_ref().map(|own| own.has(FRESH));
        self.role == Role::Target && !self.is_trusted() && target && !source
    }

    /// One bit for each `noalias` argument.
    pub fn unaliased(&self) -> Expr {
        let arguments = self
            .followed()
            .filter(|&own| self.promises().usage(own as usize) & NO_ALIAS != 0);
        Expr::number(FOLLOWED, arguments.map(|own| 1 << own).sum())
    }

    /// The arguments on which a pointer with no origin may be based, since a copy of them was kept.
    fn hidden_origin(&self, pointer: Lane) -> Expr {
        let is_unknown = !pointer.origin.is_nonzero()
            & Expr::truth(pointer.object.to_u64().is_none_or(|own| own == 0));
        is_unknown.pick(self.captured(), Expr::zero(FOLLOWED))
    }

    /// What the function's own promises forbid it to do with a pointer, one bit for each [`Usage`].
    pub fn forbidden(&self, pointer: Lane) -> Expr {
        let promises = self.promises();
        let is_other =
            !pointer.origin.extract(0, ALLOCATED).is_nonzero() & !is_local(locate(pointer).object);
        let by_place = |usage: Usage| match usage {
            NO_READ if promises.has(NO_OTHER_READ) => {
                is_other & self.scene.objects.is_writable(locate(pointer).object)
            }
            NO_WRITE if promises.has(NO_OTHER_WRITE) => is_other,
            _ => Expr::truth(false),
        };
        Expr::concat((0..Usage::BITS).map(|bit| match 1 << bit {
            usage @ (NO_READ | NO_WRITE | NO_CAPTURE | NO_ADDRESS) => {
                by_place(usage)
                    | self.is_based_on(pointer.origin, |index| promises.usage(index) & usage != 0)
                    | self.is_newly_promised(
                        self.hidden_origin(pointer),
                        usage & (NO_READ | NO_WRITE),
                    )
            }
            _ => Expr::truth(false),
        }))
    }

    /// Holds an access to memory that is no local's against `memory`, `readonly` and their kin.
    pub fn check_usage(&mut self, pointer: Lane, size: Expr, writes: bool, is_forbidden: bool) {
        let reason = match writes {
            true => "writes memory that it promises not to",
            false => "reads memory that it promises not to",
        };
        let is_broken = self.forbidden(pointer).bit(writes.into());
        // After a capture, a pointer with no origin may be based on an argument all the same.
        let is_sure = pointer.origin.is_nonzero() | !self.captured().is_nonzero();
        self.undefined(is_broken & is_sure, reason);
        self.remark(RemarkKind::Suspect, is_broken & !is_sure, reason);
        let is_doubtful = self.is_newly_promised(self.hidden_origin(pointer), NO_ALIAS);
        self.remark(RemarkKind::Suspect, is_doubtful, "breaks `noalias`");
        if is_forbidden {
            let object = locate(pointer).object;
            self.undefined(
                !is_local(object) & self.scene.objects.is_writable(object),
                reason,
            );
        }
        self.note_initialised(pointer, size, writes);
    }

    /// Follows which bytes of each argument were written, for `initializes`.
    pub fn note_initialised(&mut self, pointer: Lane, size: Expr, writes: bool) {
        for index in self.followed() {
            let is_based = pointer.origin.bit(index);
            let Some(done) = self
                .get(Register::Written(index))
                .filter(|_| !is_based.is_zero())
            else {
                continue;
            };
            let done = done[0].bits;
            let offset = pointer.bits - self.scene.inputs[index as usize].bits;
            let number = |own: Expr| own.constant()?.to_i64();
            let span = number(offset).zip(number(size));
            let touched = span.map(|(start, size)| {
                Expr::from(span_mask(done.width(), start, start.saturating_add(size)))
            });
            match (writes, touched) {
                (true, Some(touched)) => self.set(
                    Register::Written(index),
                    [Lane::of(is_based.pick(done | touched, done))],
                ),
                (true, None) => {}
                (false, _) => {
                    let is_early =
                        (touched.unwrap_or(Expr::ones(done.width())) & !done).is_nonzero();
                    self.remark(
                        RemarkKind::Suspect,
                        is_based & is_early,
                        "may read what `initializes` says it writes first",
                    );
                }
            }
        }
    }

    /// The kinds that an access is of, by the `noalias` arguments.
    pub fn kinds_by_origin(&self, pointer: Lane) -> Vec<(AccessKind, Expr)> {
        let mut kinds: Vec<(AccessKind, Expr)> = Vec::new();
        for index in self.followed() {
            if self.promises().usage(index as usize) & NO_ALIAS != 0 {
                let is_based = pointer.origin.bit(index);
                let may_be_based = self.hidden_origin(pointer).bit(index);
                kinds.push((AccessKind::Based(index), is_based));
                kinds.push((AccessKind::NotBased(index), !is_based & !may_be_based));
            }
        }
        kinds.retain(|own| !own.1.is_zero());
        kinds
    }

    /// Holds a return against what the function promises of its arguments.
    pub fn check_return(&mut self, words: &[Lane]) {
        self.undefined(
            Expr::truth(self.promises().has(NO_RETURN)),
            "returns, though it is `noreturn`",
        );
        for word in words {
            let is_doubtful = self.is_newly_promised(word.origin, NOT_RETURNED);
            self.remark(
                RemarkKind::Suspect,
                is_doubtful,
                "returns an argument that it is not to capture",
            );
        }
        if self.promises_fresh() {
            let is_fresh = |word: &Lane| {
                !word.bits.is_nonzero()
                    | word.origin.bit(ALLOCATED) & !self.captured().bit(ALLOCATED)
            };
            self.remark(
                RemarkKind::Suspect,
                !all(words.iter().map(is_fresh)),
                "returns what may not be `noalias`",
            );
        }
        for index in self.followed() {
            if let Some(done) = self.get(Register::Written(index)) {
                self.remark(
                    RemarkKind::Suspect,
                    (!done[0].bits).is_nonzero(),
                    "may not write all that `initializes` says",
                );
            }
            if self.promises().param(index as usize).is_returned
                && let [word] = words
            {
                let input = self.scene.inputs[index as usize];
                self.undefined(
                    !input.poison & !word.poison & !word.bits.equals(input.bits),
                    "breaks `returned`",
                );
            }
        }
    }
}

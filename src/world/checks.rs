//! The checks that a checked module calls. Most do something only under a [`Watch`].

use super::history::Mode;
use super::memory::{Kind, Lifetime, Memory, Site};
use super::watch::{Blocks, Watch, doubt};
use crate::error::{Error, ErrorKind, Result};
use crate::prim::check::{Check, Label};

/// Why two words that may be addresses meet.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Meeting {
    Equality,
    OrderOrDistance,
}

/// What the `writes` operand of a check says.
fn mode(writes: i64) -> Mode {
    if writes == 0 { Mode::Read } else { Mode::Write }
}

impl Memory {
    pub(super) fn check(&mut self, check: Check, x: &[i64]) -> Result<i64> {
        match (check, x) {
            (Check::Covers, &[pointer, size, writes]) => {
                self.covers(pointer, size, mode(writes))?
            }
            (Check::Forget, &[pointer, size]) => self.forget(pointer, size)?,
            (Check::Lifetime, &[pointer, 0]) => self.mark_lifetime(pointer, Lifetime::Ends)?,
            (Check::Lifetime, &[pointer, _]) => self.mark_lifetime(pointer, Lifetime::Starts)?,
            _ if let Some(watch) = &self.watch => {
                return self.watched(&mut watch.borrow_mut(), check, x);
            }
            (Check::Meet, &[_, right, _]) => return Ok(right),
            (Check::Lend | Check::Returned, &[pointer, ..]) => return Ok(pointer),
            _ => {}
        }
        Ok(0)
    }

    fn watched(&self, watch: &mut Watch, check: Check, x: &[i64]) -> Result<i64> {
        let site = x
            .first()
            .and_then(|&pointer| self.site(watch.address(pointer)));
        match (check, x) {
            (Check::Meet, &[left, right, is_equality]) => {
                let meeting = match is_equality {
                    0 => Meeting::OrderOrDistance,
                    _ => Meeting::Equality,
                };
                return self.meet(watch, [left, right], meeting);
            }
            (Check::Lend, &[pointer, rights, captures]) => {
                let is_data = site.is_none_or(|site| site.kind != Kind::Foreign);
                if !is_data || !self.is_address(watch.address(pointer)) {
                    return Ok(pointer);
                }
                return watch.lend(pointer, site.map(|site| site.serial), rights, captures);
            }
            (Check::Returned, &[pointer, is_fresh]) => {
                let pointer = watch.returned(pointer)?;
                if is_fresh == 0 || pointer == 0 {
                    return Ok(pointer);
                }
                let block = site.filter(|site| site.kind == Kind::Heap);
                return watch.own(pointer, block.map(|site| site.serial));
            }
            (Check::Access, &[pointer, size, writes, ref label @ ..]) => {
                let start = watch.address(pointer);
                watch.labelled(start..start + size, mode(writes), Label::from_words(label))?;
            }
            (Check::Stays, &[from, to]) => {
                let from = self.nearest(watch.address(from));
                let to = self.nearest(watch.address(to));
                if to.is_some() && from != to {
                    return Err(doubt());
                }
            }
            (Check::Rescope, &[scope]) => watch.rescope(scope)?,
            (Check::Enter, &[function]) => watch.enter(function, self.next_serial())?,
            (Check::Restrict, &[memory, pledges]) => watch.restrict(memory, pledges)?,
            (Check::Labelled, label) => watch.label_frame(Label::from_words(label))?,
            (Check::Initialises, &[pointer, low, high]) => watch.initialises(pointer, low..high)?,
            (Check::Leave, []) => watch.leave()?,
            _ => return Err(doubt()),
        }
        Ok(0)
    }

    fn meet(&self, watch: &mut Watch, pointers: [i64; 2], meeting: Meeting) -> Result<i64> {
        let addresses = pointers.map(|pointer| watch.address(pointer));
        if !addresses.iter().all(|&address| self.is_address(address)) {
            return Ok(pointers[1]);
        }
        let sites = addresses.map(|address| self.site(address));
        let share_block = matches!(sites, [Some(left), Some(right)] if left.serial == right.serial);
        let are_apart = !share_block && addresses[0] != addresses[1];
        if meeting == Meeting::Equality && are_apart && may_coincide(sites) {
            let message = "compares addresses that may coincide";
            return Err(Error::new(ErrorKind::Stuck, message));
        }
        let blocks = if share_block {
            Blocks::Same
        } else {
            Blocks::Different
        };
        watch.compare(pointers[0], pointers[1], blocks)
    }
}

/// Whether places in two blocks may have one address in native code: one is dead or at its block's
/// end, or the blocks may be merged.
fn may_coincide(sites: [Option<Site>; 2]) -> bool {
    let [Some(left), Some(right)] = sites else {
        return true;
    };
    let is_fixed = |site: Site| matches!(site.kind, Kind::Constant | Kind::Foreign);
    let may_merge = is_fixed(left) && is_fixed(right) && (left.is_unnamed || right.is_unnamed);
    let is_outside = |site: Site| site.is_at_end || site.is_dead;
    is_outside(left) || is_outside(right) || may_merge
}

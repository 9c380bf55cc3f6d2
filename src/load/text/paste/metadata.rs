//! Metadata nodes that are used and not defined, and the nodes that lead to them.
//!
//! LLVM's verifier knows the shape of most kinds, so an empty node will not do. But the table drops
//! nearly all of them, so their uses can go. Any other use stays, for the table to judge.

use super::patch::Patch;
use super::tokens::{Tokens, number};
use crate::error::count;
use crate::ir::unparsed::Entity;
use crate::subset::{self, Kind, Verdict};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::ops::Range;

struct Nodes<'a, 't> {
    tokens: &'a Tokens<'t>,
    /// Those that are not defined, or that name one of these.
    broken: FxHashSet<u32>,
}

pub fn remove(tokens: &Tokens<'_>, patch: &mut Patch) {
    let nodes = Nodes::of(tokens);
    if nodes.broken.is_empty() {
        return;
    }
    let mut still_used: BTreeSet<u32> = BTreeSet::new();
    let mut next = 0;
    for (index, token) in tokens.all() {
        if index < next {
            continue;
        }
        if is_name(token) && tokens.get(index + 1) == "=" {
            nodes.shorten_list(index, patch);
            next = node_end(tokens, index + 2);
        } else if let Some(range) = nodes.droppable(index) {
            if nodes.is_broken(range.clone()) {
                patch.blank(tokens.span(range.clone()));
            }
            next = range.end;
        } else {
            still_used.extend(number(token, '!').filter(|own| nodes.broken.contains(own)));
        }
    }
    for node in still_used {
        patch.add(&Entity::EmptyNode(node));
    }
    let nodes = count(nodes.broken.len(), "metadata node");
    patch.note(format!("did without {nodes}"));
}

/// Whether it is the name of a kind, of a list or of a form of node.
fn is_name(token: &str) -> bool {
    token.len() > 1 && token.starts_with('!') && number(token, '!').is_none()
}

/// The index after the node that starts at `index`: `!7`, `!{…}` or `distinct !DIFile(…)`.
fn node_end(tokens: &Tokens<'_>, index: usize) -> usize {
    let index = index + usize::from(tokens.get(index) == "distinct");
    match tokens.get(index) {
        token if number(token, '!').is_some() => index + 1,
        token if token.starts_with('!') => tokens.after(index + 1),
        _ => index,
    }
}

/// The index after the attachment whose kind stands at `index`, if one does.
fn attachment_end(tokens: &Tokens<'_>, index: usize) -> Option<usize> {
    let is_attachment = is_name(tokens.get(index)) && tokens.get(index + 1).starts_with('!');
    is_attachment.then(|| node_end(tokens, index + 1))
}

/// The index after the call whose `call` stands at `index`, if it only hands over metadata.
fn idle_call_end(tokens: &Tokens<'_>, index: usize) -> Option<usize> {
    let callee = tokens.get(index + 2);
    let is_idle =
        callee.starts_with("@llvm.dbg.") || callee == "@llvm.experimental.noalias.scope.decl";
    if tokens.get(index) != "call" || !is_idle {
        return None;
    }
    let mut end = tokens.after(index + 3);
    end += usize::from(number(tokens.get(end), '#').is_some());
    while tokens.get(end) == ","
        && let Some(further) = attachment_end(tokens, end + 1)
    {
        end = further;
    }
    Some(end)
}

impl<'a, 't> Nodes<'a, 't> {
    fn of(tokens: &'a Tokens<'t>) -> Nodes<'a, 't> {
        let mut defined: FxHashSet<u32> = FxHashSet::default();
        let mut users: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
        // The node that was last defined, and the index after its definition.
        let mut holder: (u32, usize) = (0, 0);
        for (index, token) in tokens.all() {
            let Some(node) = number(token, '!') else {
                continue;
            };
            if tokens.get(index + 1) == "=" {
                defined.insert(node);
                holder = (node, node_end(tokens, index + 2));
            } else {
                let user = (index < holder.1).then_some(holder.0);
                users.entry(node).or_default().extend(user);
            }
        }
        let mut waiting: Vec<u32> = users.keys().copied().collect();
        waiting.retain(|node| !defined.contains(node));
        let mut broken: FxHashSet<u32> = FxHashSet::default();
        while let Some(node) = waiting.pop() {
            broken.insert(node);
            waiting.extend(users.remove(&node).unwrap_or_default());
        }
        Nodes { tokens, broken }
    }

    fn is_broken(&self, range: Range<usize>) -> bool {
        let mut nodes = range.filter_map(|index| number(self.tokens.get(index), '!'));
        nodes.any(|node| self.broken.contains(&node))
    }

    /// The definition, record, call or attachment that starts at `index`, if it may be left out.
    fn droppable(&self, index: usize) -> Option<Range<usize>> {
        let tokens = self.tokens;
        let token = tokens.get(index);
        let is_dropped = |kind: &str| {
            let row = subset::row(Kind::Metadata, &kind[1..]);
            row.is_some_and(|row| row.verdict == Verdict::Dropped)
        };
        let end = match token {
            _ if number(token, '!').is_some() && tokens.get(index + 1) == "=" => {
                node_end(tokens, index + 2)
            }
            _ if token.starts_with("#dbg_") => tokens.after(index + 1),
            "tail" => idle_call_end(tokens, index + 1)?,
            "call" => idle_call_end(tokens, index)?,
            _ => {
                let kind = index + usize::from(token == ",");
                attachment_end(tokens, kind).filter(|_| is_dropped(tokens.get(kind)))?
            }
        };
        Some(index..end)
    }

    /// Takes the broken nodes out of the named list whose name stands at `name`.
    fn shorten_list(&self, name: usize, patch: &mut Patch) {
        let opener = name + 3;
        let mut has_kept = false;
        for member in self.tokens.members(opener) {
            let is_broken = self.is_broken(member.clone());
            let comma = member.start - 1;
            if comma != opener && (is_broken || !has_kept) {
                patch.blank(self.tokens.span(comma..member.start));
            }
            if is_broken {
                patch.blank(self.tokens.span(member));
            }
            has_kept |= !is_broken;
        }
        // LLVM wants some lists not to be empty. One that the table lacks stays, to be refused.
        let row = subset::row(Kind::NamedMetadata, &self.tokens.get(name)[1..]);
        if !has_kept && row.is_some() {
            patch.blank(self.tokens.span(name..self.tokens.after(opener)));
        }
    }
}

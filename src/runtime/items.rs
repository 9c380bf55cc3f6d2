//! The files of llvm/, cut into items so that a module takes only those that it reaches.

use super::head::{Head, leading_word};
use crate::ir::{Call, Constant, Type, Value};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use std::sync::LazyLock;

const FILES: [&str; 18] = [
    include_str!("../../llvm/closure.ll"),
    include_str!("../../llvm/data.ll"),
    include_str!("../../llvm/array.ll"),
    include_str!("../../llvm/print.ll"),
    include_str!("../../llvm/arguments.ll"),
    include_str!("../../llvm/main.ll"),
    include_str!("../../llvm/stuck.ll"),
    include_str!("../../llvm/debug.ll"),
    include_str!("../../llvm/bare.ll"),
    include_str!("../../llvm/bytes.ll"),
    include_str!("../../llvm/raise.ll"),
    include_str!("../../llvm/stack.ll"),
    include_str!("../../llvm/depth.ll"),
    include_str!("../../llvm/instance.ll"),
    include_str!("../../llvm/pool.ll"),
    include_str!("../../llvm/heap.ll"),
    include_str!("../../llvm/compact.ll"),
    include_str!("../../llvm/memory.ll"),
];

/// In the order in which a module has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sort {
    Function,
    Variable,
    /// A function of libc, or an intrinsic.
    Import,
    Metadata,
}

pub struct Item {
    /// A global's has no `@`. Metadata keeps its `!`.
    pub name: &'static str,
    pub sort: Sort,
    /// Without comments, and with no newline at its end.
    pub text: String,
    /// Metadata has none.
    global: Option<(Head, Constant)>,
}

type Items = IndexMap<&'static str, Item, FxBuildHasher>;

static ITEMS: LazyLock<Items> = LazyLock::new(|| {
    let mut items = Items::default();
    let mut lines = FILES.into_iter().flat_map(str::lines).filter_map(code);
    while let Some(line) = lines.next() {
        let mut item = Item::starting(line);
        if item.sort == Sort::Function {
            for line in lines.by_ref() {
                item.text.extend(["\n", line]);
                if line == "}" {
                    break;
                }
            }
        }
        let earlier = items.insert(item.name, item);
        debug_assert!(earlier.is_none(), "the runtime has `{line}` twice");
    }
    items
});

/// What a line holds besides a comment, if anything.
fn code(line: &str) -> Option<&str> {
    let code = line.split_once("  ; ").map_or(line, |(code, _)| code);
    let is_blank = code.trim().is_empty() || code.starts_with(';');
    (!is_blank).then_some(code)
}

/// The globals and the metadata that a piece of text names, in the form of [`Item::name`].
fn mentions(text: &str) -> impl Iterator<Item = &str> {
    text.match_indices(['@', '!']).map(|(at, sigil)| {
        let word = leading_word(&text[at + 1..]);
        match sigil {
            "@" => word,
            _ => &text[at..=at + word.len()],
        }
    })
}

impl Item {
    fn starting(line: &'static str) -> Item {
        let name = mentions(line).next().expect("an item has a name");
        let (sort, head) = match line.split(' ').next() {
            Some("define") => (Sort::Function, Head::of_function(line)),
            Some("declare") => (Sort::Import, Head::of_function(line)),
            _ if line.starts_with('@') => (Sort::Variable, Head::of_variable(line)),
            _ => (Sort::Metadata, None),
        };
        debug_assert!(
            head.is_some() || sort == Sort::Metadata,
            "cannot read the type in `{line}`"
        );
        let global = head.map(|head| {
            let address = Constant::pointer_to(name, head.ty.clone());
            (head, address)
        });
        Item {
            name,
            sort,
            text: line.into(),
            global,
        }
    }

    fn global(&self) -> &(Head, Constant) {
        self.global.as_ref().expect("the item is a global")
    }

    /// The type of the function or the variable.
    pub fn ty(&self) -> &Type {
        &self.global().0.ty
    }

    /// All that it names, itself first.
    pub fn mentions(&self) -> impl Iterator<Item = &str> {
        mentions(&self.text)
    }
}

/// In the order of the files.
pub fn items() -> impl Iterator<Item = &'static Item> {
    ITEMS.values()
}

pub fn item(name: &str) -> Option<&'static Item> {
    ITEMS.get(name)
}

fn known(name: &str) -> &'static Item {
    item(name).unwrap_or_else(|| panic!("the runtime has no `{name}`"))
}

/// The address of one of the runtime's functions or variables.
pub fn address(name: &str) -> Constant {
    known(name).global().1.clone()
}

/// A call of one of the runtime's functions.
pub fn call(name: &str, arguments: Vec<Value>) -> Call {
    let (head, address) = known(name).global();
    let mut call = Call::to(address.clone(), arguments);
    call.prototype.convention = head.convention;
    call
}

/// Where a word of a long result waits, if it is not in a frame.
pub fn result_word(index: i64) -> Constant {
    word_of("cbpv.results", index)
}

/// The address of one word of a variable that is an array of them.
pub fn word_of(name: &str, index: i64) -> Constant {
    let (head, words) = known(name).global();
    words
        .clone()
        .moved(head.ty.clone(), &[0, index], Type::I64.pointer())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::Convention;
    use crate::prim::RESULT_WORDS;

    #[test]
    fn types_and_conventions_come_from_the_heads() {
        let ty = |name: &str| known(name).ty().to_string();
        assert_eq!(ty("dprintf"), "i32 (i32, i8*, ...)");
        assert_eq!(ty("cbpv.deep"), "void (void ()*)");
        assert_eq!(ty("cbpv.argument"), "i64 (i64, i32, i32)");
        assert_eq!(ty("cbpv.signal.area"), "{ [65536 x i8]*, i32, i64 }");
        let collect = call("cbpv.collect", Vec::new());
        assert_eq!(collect.prototype.convention, Convention::PRESERVE_MOST);
    }

    #[test]
    fn there_is_room_for_the_longest_result() {
        let words = Type::array(RESULT_WORDS as u64, Type::I64);
        assert_eq!(*known("cbpv.results").ty(), words);
    }
}

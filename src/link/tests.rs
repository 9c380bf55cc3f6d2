//! What the linker adds to a module, and what it leaves out.

use crate::error::Result;
use crate::export::{DebugInfo, Product, Target, export};
use crate::ir::{Binding, Global, Module};
use crate::term::parse;

fn module(text: &str, product: Product) -> Result<Module> {
    let term = parse("test.cbpv", text.as_bytes())?;
    export(
        &term,
        &Target::new("x86_64-linux-gnu")?,
        product,
        DebugInfo::Omitted,
    )
}

fn built<'a>(module: &'a Module, name: &str) -> Option<&'a Global> {
    module.globals.iter().find(|own| own.name.text() == name)
}

/// The copied item whose first line names this function.
fn copied<'a>(module: &'a Module, name: &str) -> Option<&'a str> {
    let name = format!("@{name}(");
    let mut texts = module.linked.iter().map(String::as_str);
    texts.find(|text| text.lines().next().unwrap().contains(&name))
}

#[test]
fn a_module_that_names_nothing_gets_nothing() {
    let text = r"@export $f(i64) -> i64; letrec f = \x. x + 1 in prd 0";
    let module = module(text, Product::Library).unwrap();
    assert!(module.linked.is_empty());
    assert_eq!(module.globals.len(), 1);
}

#[test]
fn helpers_and_items_reach_one_another() {
    let text = r"\n. thunk (\x. @bswap<i64>(x) to y in y + n) . \f. 1 . force f";
    let module = module(text, Product::Program).unwrap();
    // The code names a helper, which names an item, which names a setting.
    assert!(built(&module, "cbpv.poll.0").unwrap().body().is_some());
    assert!(copied(&module, "cbpv.collect").is_some());
    assert!(built(&module, "cbpv.traces_pushed").is_some());
    assert!(built(&module, "llvm.bswap.i64").unwrap().is_declaration());
    assert!(built(&module, "cbpv.poll.1").is_none());
    assert!(copied(&module, "cbpv.enter").is_none());
    assert!(module.linked.iter().all(|text| !text.ends_with('\n')));
}

#[test]
fn a_bare_module_gets_variants_that_add_no_symbol() {
    let text = r"@module; @export $f(i64) -> i64; letrec f = \x. 1 / x in prd 0";
    let module = module(text, Product::Library).unwrap();
    let division = built(&module, "cbpv.sdiv.i64").unwrap();
    assert_eq!(division.linkage.binding, Binding::Private);
    assert!(copied(&module, "cbpv.quit").unwrap().contains("syscall"));
    let is_private = |text: &String| text.starts_with("define private");
    assert!(module.linked.iter().all(is_private));
}

#[test]
fn the_runtime_calls_the_terms_declaration_of_libc() {
    let module = module("@extern $exit(i64); prd 0", Product::Program).unwrap();
    assert!(copied(&module, "exit").is_none());
    let finish = copied(&module, "cbpv.finish").unwrap();
    assert!(finish.contains("bitcast (void (i64)* @exit to void (i32)*)(i32 0)"));
}

#[test]
fn a_definition_may_take_a_symbol_of_libc_only_if_the_runtime_does_not_reach_it() {
    let text =
        |body: &str| format!(r"@export $exit(i64) -> i64 = f; letrec f = \x. {body} in prd 0");
    assert!(module(&text("1 + x"), Product::Library).is_ok());
    let error = module(&text("1 / x"), Product::Library).unwrap_err();
    assert!(error.message().contains("needs the symbol `exit`"));
}

//! All use of inkwell and llvm-sys, and all `unsafe`: parsing, verifying, and a safe view of IR.
#![allow(unsafe_code)]

mod guard;
mod head;
mod layout;
mod passes;
mod said;
mod scan;
mod types;
mod upgrade;
mod value;

pub use guard::exit_on_failure;
pub use head::Head;
pub use inkwell::llvm_sys::{
    LLVMIntPredicate as IntPredicate, LLVMLinkage as Linkage, LLVMOpcode as Opcode,
    LLVMRealPredicate as RealPredicate, LLVMThreadLocalMode as ThreadLocalMode,
    LLVMValueKind as ValueKind, LLVMVisibility as Visibility,
};
pub use passes::{answer_queries, promote};
pub use said::Stated;
pub use types::{Layout, Shape, Ty};
pub use value::{Position, Value};

use crate::error::{Error, Place, Result, clip};
use crate::source::{self, Language};
use inkwell::context::Context;
use inkwell::llvm_sys::{core, ir_reader, support};
use inkwell::targets::TargetMachine;
use rustc_hash::FxHashMap;
use std::ptr::null_mut;

/// How deep brackets may nest in IR text. LLVM's parser recurses on them.
const NESTING_LIMIT: usize = 256;

pub struct Module<'a> {
    inner: inkwell::module::Module<'a>,
    pub name: String,
    heads: FxHashMap<head::Key, Head>,
}

pub fn version() -> (u32, u32, u32) {
    inkwell::support::get_llvm_version()
}

/// The host, as this LLVM spells it.
pub fn default_triple() -> String {
    TargetMachine::get_default_triple()
        .as_str()
        .to_string_lossy()
        .into_owned()
}

/// Runs LLVM's verifier on a module that we wrote.
pub fn verify(text: &str) -> Result<()> {
    let context = context();
    let checked = parse(&context, text.as_bytes())
        .and_then(|module| module.verify().map_err(|message| message.to_string()));
    checked.map_err(|message| {
        Error::refused(format!("internal error: LLVM rejects the module: {}", clip(&message, 600)))
            .hint("unless that names an attribute or a flag of the term, this is a bug in cbpv2ll; please report it with the input")
    })
}

/// Reads and verifies text or bitcode, and gives the module to `then`.
pub fn with_module<T>(
    name: &str,
    bytes: &[u8],
    then: impl FnOnce(&Module<'_>) -> Result<T>,
) -> Result<T> {
    let context = context();
    let module = load(&context, name, bytes).map_err(|error| error.in_file(name))?;
    then(&module).map_err(|error| error.in_file(name))
}

fn context() -> Context {
    static OPTIONS: std::sync::Once = std::sync::Once::new();
    // Otherwise the parser runs the verifier on a module with debug info, and aborts if that fails.
    OPTIONS.call_once(|| {
        let options = [
            c"cbpv".as_ptr(),
            c"-disable-auto-upgrade-debug-info".as_ptr(),
        ];
        // SAFETY: the strings are static, and `Once` keeps other threads out.
        unsafe { support::LLVMParseCommandLineOptions(2, options.as_ptr(), c"".as_ptr()) }
    });
    extern "C" fn ignore(
        _: inkwell::llvm_sys::prelude::LLVMDiagnosticInfoRef,
        _: *mut std::ffi::c_void,
    ) {
    }
    let context = Context::create();
    // SAFETY: the context is live. Its default handler would exit the process on an error.
    unsafe { core::LLVMContextSetDiagnosticHandler(context.raw(), Some(ignore), null_mut()) };
    context
}

fn parse<'a>(context: &'a Context, bytes: &[u8]) -> Result<inkwell::module::Module<'a>, String> {
    let (mut module, mut message) = (null_mut(), null_mut());
    // SAFETY: the buffer is a terminated copy, and the parser leaves it to us but owns nothing of it after.
    unsafe {
        let buffer = core::LLVMCreateMemoryBufferWithMemoryRangeCopy(
            bytes.as_ptr().cast(),
            bytes.len(),
            c"input".as_ptr(),
        );
        let failed =
            ir_reader::LLVMParseIRInContext2(context.raw(), buffer, &mut module, &mut message);
        core::LLVMDisposeMemoryBuffer(buffer);
        if failed == 0 {
            Ok(inkwell::module::Module::new(module))
        } else {
            Err(value::message(message))
        }
    }
}

fn verified(module: inkwell::module::Module<'_>) -> Result<inkwell::module::Module<'_>> {
    // Faulty debug info is no reason to refuse the code.
    if module.verify().is_ok() {
        return Ok(module);
    }
    module.strip_debug_info();
    let Err(message) = module.verify() else {
        return Ok(module);
    };
    let message = String::from_utf8_lossy(message.to_bytes());
    let lines: Vec<String> = message
        .lines()
        .take(3)
        .map(|line| clip(line, 160))
        .collect();
    let functions = value::chain(
        module
            .get_first_function()
            .map(|function| inkwell::values::AsValueRef::as_value_ref(&function)),
        core::LLVMGetNextFunction,
    );
    let place = functions
        .into_iter()
        .find(|function| !function.is_valid())
        .map_or(String::new(), |function| {
            format!(" in `@{}`", clip(&function.name(), 60))
        });
    Err(
        Error::refused(format!("invalid IR{place}: {}", lines.join("\n")))
            .hint("`opt -passes=verify` gives the whole report"),
    )
}

fn load<'a>(context: &'a Context, name: &str, bytes: &[u8]) -> Result<Module<'a>> {
    let loaded = if source::is_bitcode(bytes) {
        load_bitcode(context, name, bytes)
    } else {
        load_text(context, name, bytes)
    };
    loaded.map_err(|error| too_new(bytes, error))
}

/// Gives the module the layout that it `stated`, or its target's if it has none.
fn set_layout(module: &inkwell::module::Module<'_>, stated: Option<String>) {
    let of_target = || {
        module.get_data_layout().as_str().is_empty().then_some(())?;
        let triple = module.get_triple().as_str().to_string_lossy().into_owned();
        layout::of_target(&triple).or_else(|| layout::of_target(&default_triple()))
    };
    let own = stated
        .filter(|stated| !stated.is_empty())
        .or_else(of_target);
    if let Some(own) = own.and_then(|own| std::ffi::CString::new(own).ok()) {
        // SAFETY: the module is live, and LLVM copies the string.
        unsafe { core::LLVMSetDataLayout(module.as_mut_ptr(), own.as_ptr()) };
    }
}

fn load_bitcode<'a>(context: &'a Context, name: &str, bytes: &[u8]) -> Result<Module<'a>> {
    source::check_size(bytes)?;
    let attempt = || {
        let module = parse(context, bytes).map_err(|message| {
            let message = clip(message.trim_start_matches("input: error: ").trim_end(), 200);
            Error::refused(format!("cannot read this bitcode: {message}"))
        })?;
        set_layout(&module, layout::in_bitcode(bytes));
        let inner = verified(module)?;
        let heads = head::heads(inner.print_to_string().to_bytes());
        Ok(Module {
            inner,
            name: name.into(),
            heads,
        })
    };
    if !guard::survives(|| drop(attempt())) {
        return Err(Error::refused("this bitcode is damaged")
            .hint("produce it again, or give the text from `clang -S -emit-llvm`"));
    }
    attempt()
}

fn load_text<'a>(context: &'a Context, name: &str, bytes: &[u8]) -> Result<Module<'a>> {
    let mut text = source::decode(bytes)?;
    if text.trim_ascii().is_empty() {
        return Err(Error::refused("the input is empty")
            .hint("give LLVM IR, such as `clang -S -emit-llvm FILE.c -o -` writes"));
    }
    check_nesting(name, &text)?;
    let mut parsed = parse(context, &text);
    if parsed
        .as_ref()
        .is_err_and(|message| message.contains("constexprs are no longer supported"))
    {
        text = upgrade::expand_constants(&String::from_utf8_lossy(&text))
            .into_bytes()
            .into();
        parsed = parse(context, &text);
    }
    let module = parsed.map_err(|message| {
        let found = Some(source::recognise(bytes)).filter(|&found| found != Language::Llvm);
        found
            .and_then(source::wrong_language)
            .unwrap_or_else(|| syntax_error(name, &message))
    })?;
    set_layout(&module, None);
    let module = Module {
        inner: verified(module)?,
        name: name.into(),
        heads: head::heads(&text),
    };
    upgrade::fold_initialisers(&module)?;
    Ok(module)
}

/// From `input:LINE:COLUMN: error: MESSAGE` and the line below it.
fn syntax_error(name: &str, report: &str) -> Error {
    let mut lines = report.lines();
    let first = lines.next().unwrap_or_default();
    let (position, message) = first.split_once(": error: ").unwrap_or(("", first));
    let error = Error::refused(clip(message, 200));
    match position
        .split(':')
        .filter_map(|number| number.parse().ok())
        .collect::<Vec<usize>>()[..]
    {
        [line, column] => error.at(Place {
            file: name.into(),
            line,
            column,
            excerpt: lines.next().map(|text| source::excerpt(text, column)),
        }),
        _ => error,
    }
}

fn check_nesting(name: &str, text: &[u8]) -> Result<()> {
    let Some((at, _)) = scan::brackets(text, 0).find(|&(_, depth)| depth > NESTING_LIMIT) else {
        return Ok(());
    };
    let lines: Vec<&[u8]> = text[..=at].split(|&byte| byte == b'\n').collect();
    let column = lines[lines.len() - 1].len();
    let place = Place {
        file: name.into(),
        line: lines.len(),
        column,
        excerpt: None,
    };
    Err(Error::refused(format!(
        "this nests deeper than the limit of {NESTING_LIMIT}"
    ))
    .at(place))
}

/// Adds both versions to `error`, if the input says that a newer LLVM wrote it.
fn too_new(bytes: &[u8], error: Error) -> Error {
    let text = format!(
        "{}{}",
        error.message(),
        String::from_utf8_lossy(&source::decode(bytes).unwrap_or_default())
    );
    let major = |rest: &str| {
        rest.split(|c: char| !c.is_ascii_digit())
            .next()?
            .parse::<u32>()
            .ok()
    };
    let theirs = ["clang version ", "LLVM version ", "Producer: 'LLVM"]
        .into_iter()
        .filter_map(|lead| major(text.split_once(lead)?.1))
        .max();
    match (theirs, version().0) {
        (Some(theirs), ours) if theirs > ours => error.hint(format!("LLVM {theirs} wrote this, and these tools read up to LLVM {ours}; produce it with clang-{ours} or older")),
        _ => error,
    }
}

impl Module<'_> {
    pub fn functions(&self) -> Vec<Value<'_>> {
        // SAFETY: here and below, the module is live.
        value::chain(
            Some(unsafe { core::LLVMGetFirstFunction(self.inner.as_mut_ptr()) }),
            core::LLVMGetNextFunction,
        )
    }

    pub fn variables(&self) -> Vec<Value<'_>> {
        value::chain(
            Some(unsafe { core::LLVMGetFirstGlobal(self.inner.as_mut_ptr()) }),
            core::LLVMGetNextGlobal,
        )
    }

    pub fn aliases(&self) -> Vec<Value<'_>> {
        value::chain(
            Some(unsafe { core::LLVMGetFirstGlobalAlias(self.inner.as_mut_ptr()) }),
            core::LLVMGetNextGlobalAlias,
        )
    }

    /// Whether it has assembly or indirect functions of its own, which define symbols unseen.
    pub fn has_hidden_definitions(&self) -> bool {
        let mut length = 0;
        unsafe { core::LLVMGetModuleInlineAsm(self.inner.as_mut_ptr(), &mut length) };
        length > 0 || !unsafe { core::LLVMGetFirstGlobalIFunc(self.inner.as_mut_ptr()) }.is_null()
    }

    /// The head of each function, variable and alias.
    pub fn heads(&self) -> FxHashMap<Value<'_>, &Head> {
        let mut heads = FxHashMap::default();
        let nameless = [head::Key::Function, head::Key::Variable];
        let variables = [self.variables(), self.aliases()].concat();
        for (globals, nameless) in [self.functions(), variables].into_iter().zip(nameless) {
            let mut numbers = (0..).map(nameless);
            for global in globals {
                let name = global.name().into_owned();
                let key = if name.is_empty() {
                    numbers.next()
                } else {
                    Some(head::Key::Named(name))
                };
                heads.extend(key.and_then(|key| Some((global, self.heads.get(&key)?))));
            }
        }
        heads
    }

    /// The names of its named metadata.
    pub fn named_metadata(&self) -> Vec<String> {
        let mut names = Vec::new();
        let mut node = unsafe { core::LLVMGetFirstNamedMetadata(self.inner.as_mut_ptr()) };
        while !node.is_null() {
            let mut length = 0;
            let name =
                unsafe { value::bytes(core::LLVMGetNamedMetadataName(node, &mut length), length) };
            names.push(String::from_utf8_lossy(name).into_owned());
            node = unsafe { core::LLVMGetNextNamedMetadata(node) };
        }
        names
    }

    /// Each module flag's name and value.
    pub fn flags(&self) -> Vec<(String, Value<'_>)> {
        let (module, name) = (self.inner.as_mut_ptr(), c"llvm.module.flags".as_ptr());
        let count = unsafe { core::LLVMGetNamedMetadataNumOperands(module, name) };
        let mut nodes = vec![null_mut(); count as usize];
        unsafe { core::LLVMGetNamedMetadataOperands(module, name, nodes.as_mut_ptr()) };
        let flag = |node| match Value::new(node)?.node_operands()[..] {
            [_, name, value] => Some((name.metadata_text()?.into_owned(), value)),
            _ => None,
        };
        nodes.into_iter().filter_map(flag).collect()
    }

    /// The number by which instructions and globals know a kind of metadata.
    pub fn metadata_kind(&self, name: &str) -> u32 {
        self.inner.get_context().get_kind_id(name)
    }

    /// The module's own, which may be empty.
    pub fn triple(&self) -> String {
        self.inner
            .get_triple()
            .as_str()
            .to_string_lossy()
            .into_owned()
    }

    pub fn layout(&self) -> Layout<'_> {
        Layout::of(&self.inner)
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(self.inner.print_to_string().to_bytes()).into_owned()
    }
}

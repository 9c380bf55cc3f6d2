//! The bitcode that a compiler has embedded in an object file.

use crate::error::{Error, Result, clip};
use crate::source;
use object::{BinaryFormat, File, Object, ObjectKind, ObjectSection, ObjectSymbol};

/// Those of `-fembed-bitcode` and of `-ffat-lto-objects` in ELF, and that of Mach-O.
const SECTIONS: [&str; 3] = [".llvmbc", ".llvm.lto", "__bitcode"];

const MAGIC: &[u8] = b"BC\xC0\xDE";
/// From LLVMBitCodes.h: MODULE_BLOCK_ID.
const MODULE_BLOCK: u32 = 8;

const EMBED: &str = "compile with `clang -fembed-bitcode`, or take the object from an rlib that \
    was built with `-C embed-bitcode`; or give the module itself";
const ONE_BY_ONE: &str = "give the objects one by one, or join their modules with `llvm-link`";

pub struct Embedded<'a> {
    pub bitcode: &'a [u8],
    /// What the object defines for others, by the names that a module has for them.
    pub symbols: Vec<String>,
}

pub fn embedded(bytes: &[u8]) -> Result<Embedded<'_>> {
    source::check_size(bytes)?;
    let file = File::parse(bytes).map_err(damaged)?;
    if file.kind() != ObjectKind::Relocatable {
        let message = "this is a linked program or library, which is more than one module";
        return Err(Error::refused(message).hint(ONE_BY_ONE));
    }
    let mut has_marker = false;
    for name in SECTIONS {
        let mut modules: Vec<&[u8]> = Vec::new();
        for section in file.sections().filter(|own| own.name() == Ok(name)) {
            let data = section.data().map_err(damaged)?;
            if is_padding(data) {
                has_marker = true;
            } else {
                modules.push(only_module(data)?);
            }
        }
        match modules[..] {
            [] => {}
            [bitcode] => {
                let symbols = symbols(&file);
                return Ok(Embedded { bitcode, symbols });
            }
            _ => return Err(several()),
        }
    }
    let message = if has_marker {
        "this object file has only a marker in place of its bitcode"
    } else {
        "this object file has no bitcode"
    };
    Err(Error::refused(message).hint(EMBED))
}

/// The error for a symbol of the object that its module does not define.
pub fn not_covered(symbol: &str) -> Error {
    let symbol = clip(symbol, 80);
    let message = format!("this object file defines `{symbol}`, but its bitcode does not");
    Error::refused(message).hint(ONE_BY_ONE)
}

fn damaged(error: object::Error) -> Error {
    Error::refused(format!("this object file is damaged: {error}"))
}

fn several() -> Error {
    Error::refused("this object file has the bitcode of several modules").hint(ONE_BY_ONE)
}

/// A code generator adds weak symbols of its own, and others whose names C reserves.
fn symbols(file: &File<'_>) -> Vec<String> {
    let prefix = match file.format() {
        BinaryFormat::MachO => "_",
        _ => "",
    };
    let mut names: Vec<String> = Vec::new();
    for symbol in file.symbols() {
        let is_strong = symbol.is_global() && !symbol.is_weak() && !symbol.is_undefined();
        if is_strong
            && let Some(name) = symbol.name().ok().and_then(|own| own.strip_prefix(prefix))
            && !name.starts_with("__")
        {
            names.push(name.into());
        }
    }
    names
}

fn is_padding(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == 0)
}

fn word(bytes: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?))
}

/// A linker joins the sections of its objects, and LLVM's reader may stop after the first module.
fn only_module(section: &[u8]) -> Result<&[u8]> {
    let broken = || Error::refused("the bitcode in this object file is damaged");
    // Apple's wrapper says where the stream starts.
    let start = match section {
        _ if section.starts_with(MAGIC) => 0,
        _ if source::is_bitcode(section) => word(section, 8).ok_or_else(broken)? as usize,
        _ => return Err(broken()),
    };
    let stream = section.get(start..).ok_or_else(broken)?;
    let mut end = MAGIC.len();
    let mut modules = 0;
    // A block has two bits that are 1 and then its number, and in the next word its length.
    while let Some(header) = word(stream, end).filter(|header| header & 3 == 1) {
        modules += usize::from((header >> 2) & 0xFF == MODULE_BLOCK);
        end += 8 + 4 * word(stream, end + 4).ok_or_else(broken)? as usize;
    }
    let (bitcode, rest) = stream.split_at_checked(end).ok_or_else(broken)?;
    if modules > 1 || rest.windows(MAGIC.len()).any(|own| own == MAGIC) {
        return Err(several());
    }
    if !bitcode.starts_with(MAGIC) || !is_padding(rest) {
        return Err(broken());
    }
    Ok(bitcode)
}

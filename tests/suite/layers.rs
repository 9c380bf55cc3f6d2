//! The shape of the source: imports run one way, and LLVM stays in its own layers.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// A file of `src`, less its comments and its tests.
struct File {
    /// Its path as a module, such as `["read", "plan"]`.
    module: Vec<String>,
    code: String,
}

fn files() -> Vec<File> {
    let mut files = Vec::new();
    add_files(&Path::new(ROOT).join("src"), &[], &mut files);
    assert!(files.len() > 100, "only {} files were found", files.len());
    files
}

fn add_files(folder: &Path, parent: &[String], files: &mut Vec<File>) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let mut module = parent.to_vec();
        match stem {
            "bin" | "lib" | "tests" | "lemmas" | "random" => continue,
            "mod" => {}
            _ => module.push(stem.into()),
        }
        if path.is_dir() {
            add_files(&path, &module, files);
            continue;
        }
        let text = std::fs::read_to_string(&path).unwrap();
        let text = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let lines = text
            .lines()
            .filter(|line| !line.trim_start().starts_with("//"));
        let code = lines.collect::<Vec<_>>().join("\n");
        files.push(File { module, code });
    }
}

/// Adds each path that `rest` starts with, after `start`, and returns what follows them.
fn expand<'a>(mut start: Vec<String>, rest: &'a str, paths: &mut Vec<Vec<String>>) -> &'a str {
    let rest = rest.trim_start();
    if let Some(mut inside) = rest.strip_prefix('{') {
        loop {
            inside = expand(start.clone(), inside, paths);
            let end = inside.find([',', '}']).unwrap();
            if inside[end..].starts_with('}') {
                return &inside[end + 1..];
            }
            inside = &inside[end + 1..];
        }
    }
    let length = rest
        .find(|c: char| !c.is_alphanumeric() && c != '_')
        .unwrap_or(rest.len());
    match &rest[..length] {
        "crate" => start.clear(),
        "super" => _ = start.pop(),
        "" | "self" => {}
        name => start.push(name.into()),
    }
    match rest[length..].strip_prefix("::") {
        Some(more) => expand(start, more, paths),
        None => {
            paths.push(start);
            &rest[length..]
        }
    }
}

/// Every path that a file names from `crate` or from `super`.
fn imports(file: &File) -> Vec<Vec<String>> {
    let mut paths = Vec::new();
    let mut rest = file.code.as_str();
    while let Some(at) = ["crate::", "super::"]
        .iter()
        .filter_map(|own| rest.find(own))
        .min()
    {
        rest = expand(file.module.clone(), &rest[at..], &mut paths);
    }
    paths
}

/// The row of each module in the table of docs/architecture.md.
fn layers() -> BTreeMap<String, usize> {
    let page = std::fs::read_to_string(format!("{ROOT}/docs/architecture.md")).unwrap();
    let table = page.split("| in `src/` |").nth(1).unwrap();
    let rows = table
        .lines()
        .skip(2)
        .take_while(|line| line.starts_with('|'));
    let names = rows.flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2));
    names.map(String::from).zip(0..).collect()
}

#[test]
fn a_module_imports_only_those_listed_before_it() {
    let layers = layers();
    let files = files();
    let modules: BTreeSet<&String> = files.iter().map(|file| &file.module[0]).collect();
    assert_eq!(
        modules,
        layers.keys().collect(),
        "docs/architecture.md must list each module"
    );
    for file in &files {
        for path in imports(file) {
            let used = path.first().and_then(|first| layers.get(first));
            assert!(
                used.is_some_and(|used| *used <= layers[&file.module[0]]),
                "`{}` imports `{}`",
                file.module.join("::"),
                path.join("::")
            );
        }
    }
}

#[test]
fn no_modules_of_one_folder_import_each_other_in_a_circle() {
    let files = files();
    let modules: BTreeSet<&[String]> = files.iter().map(|file| &file.module[..]).collect();
    let mut edges = BTreeSet::new();
    for file in &files {
        for path in imports(file) {
            let shared = file
                .module
                .iter()
                .zip(&path)
                .take_while(|(own, other)| own == other);
            let end = shared.count() + 1;
            if let (Some(from), Some(to)) = (file.module.get(..end), path.get(..end))
                && modules.contains(to)
            {
                edges.insert((from.join("::"), to.join("::")));
            }
        }
    }
    assert!(edges.contains(&("read::function".into(), "read::words".into())));
    // What is left when no edge can be taken off at either end is a circle.
    loop {
        let before = edges.clone();
        edges.retain(|(from, to)| {
            before.iter().any(|edge| edge.0 == *to) && before.iter().any(|edge| edge.1 == *from)
        });
        if edges.len() == before.len() {
            break;
        }
    }
    assert!(edges.is_empty(), "these import each other: {edges:#?}");
}

/// The string literals of a file, one after another.
fn strings(code: &str) -> String {
    let code = code
        .replace("\\\\", "")
        .replace("'\"'", "")
        .replace("\\\"", "'");
    code.split('"')
        .skip(1)
        .step_by(2)
        .collect::<Vec<_>>()
        .join("\n")
}

/// The modules that have any of these pieces in the `part` of their code.
fn modules_with(pieces: &[&str], part: fn(&str) -> String) -> BTreeSet<String> {
    let mut files = files();
    files.retain(|file| {
        let text = part(&file.code);
        pieces.iter().any(|piece| text.contains(piece))
    });
    files.iter().map(|file| file.module.join("::")).collect()
}

#[track_caller]
fn all_within(modules: BTreeSet<String>, allowed: &[&str]) {
    assert!(!modules.is_empty());
    for module in modules {
        assert!(
            allowed.iter().any(|own| module.starts_with(own)),
            "not in `{module}`"
        );
    }
}

#[test]
fn only_load_touches_llvm() {
    all_within(modules_with(&["inkwell"], str::to_owned), &["load::raw"]);
    all_within(
        modules_with(&["allow(unsafe_code)"], str::to_owned),
        &["load::raw", "world::host"],
    );
}

#[test]
fn only_load_holds_a_module_against_the_table() {
    // The parser asks which attributes and flags a term may have.
    all_within(
        modules_with(
            &["subset::row", "subset::names", "subset::ROWS"],
            str::to_owned,
        ),
        &["subset", "load", "term::parse::attribute"],
    );
    let scopes = modules_with(&["subset::carried", ".scope()"], str::to_owned);
    assert!(!scopes.iter().any(|module| module.starts_with("read")));
}

#[test]
fn only_the_printer_spells_instructions() {
    let opcodes = "ret br switch call phi select freeze load store alloca getelementptr icmp \
                   add sub mul trunc zext sext bitcast ptrtoint inttoptr \
                   insertvalue extractvalue insertelement extractelement define declare";
    let operands = [
        "{", "%", "(", "void", "label", "ptr ", "i1 ", "i8", "i32", "i64", "inbounds",
    ];
    let mut pieces = Vec::new();
    for opcode in opcodes.split(' ') {
        pieces.push(format!("= {opcode} "));
        for lead in ["\n", "  ", "tail "] {
            pieces.extend(operands.map(|operand| format!("{lead}{opcode} {operand}")));
        }
    }
    let pieces: Vec<&str> = pieces.iter().map(String::as_str).collect();
    all_within(modules_with(&pieces, strings), &["ir::print"]);
}

#[test]
fn the_prover_knows_nothing_of_the_passes_that_it_checks() {
    let is_of_prover = |file: &&File| {
        ["logic", "solver", "model", "refine"]
            .iter()
            .any(|own| file.module.first().is_some_and(|first| first == own))
    };
    let all = files();
    let used: BTreeSet<_> = all
        .iter()
        .filter(is_of_prover)
        .flat_map(imports)
        .filter_map(|path| path.first().cloned())
        .collect();
    assert!(used.contains("ir") && used.contains("prim"));
    for pass in [
        "read", "lift", "import", "lower", "passes", "select", "link", "export",
    ] {
        assert!(!used.contains(pass), "the prover uses `{pass}`");
    }
}

//! C programs under everyday flags: the same output, and the same symbols in the object file.

use crate::support::*;
use serde_json::Value;
use std::collections::BTreeSet;

const LEVELS: [&str; 5] = ["-O0", "-O1", "-O2", "-O3", "-Os"];

const FLAGS: [&str; 12] = [
    "",
    "-ffreestanding",
    "-fno-builtin -fcommon",
    "-fPIC",
    "-fPIC -fvisibility=hidden",
    "-fPIC -fsemantic-interposition -fno-plt",
    "-fno-pic -no-pie -g",
    "-fstack-protector-strong -fstack-clash-protection -fcf-protection -D_FORTIFY_SOURCE=2",
    "-fno-omit-frame-pointer -fno-delete-null-pointer-checks -fwrapv \
     -ftrivial-auto-var-init=pattern",
    "-ffast-math",
    "-frounding-math -ffp-contract=off",
    "-ffp-model=strict",
];

/// A line for each symbol, defined or imported, and the functions of each list of hooks in order.
fn symbols(desk: &Desk, object: &str) -> BTreeSet<String> {
    let command = format!("llvm-readobj-$PIN --elf-output-style=JSON -Ssr {object}");
    let report = desk.sh(&command).ok();
    let file = &serde_json::from_str::<Value>(&report).unwrap()[0];
    let all = |list: &str, item: &str| -> Vec<Value> {
        file[list]
            .as_array()
            .unwrap()
            .iter()
            .map(|entry| entry[item].clone())
            .collect()
    };
    let sections = all("Sections", "Section");
    let symbols = all("Symbols", "Symbol");
    let name = |value: &Value| value["Name"].as_str().unwrap().to_owned();
    let number = |value: &Value| value.as_u64().unwrap();
    let is_named = |symbol: &&Value| {
        ["Function", "Object", "TLS", "Common"].contains(&name(&symbol["Type"]).as_str())
            && !name(&symbol["Name"]).starts_with(".L")
            && symbol["Section"]["Value"] != 0
    };
    let mut lines = BTreeSet::new();
    for symbol in symbols.iter().filter(is_named) {
        // A common symbol has no section, and its value is its alignment.
        let section = sections.get(number(&symbol["Section"]["Value"]) as usize);
        let align = section.map_or(&symbol["Value"], |section| &section["AddressAlignment"]);
        let size = if name(&symbol["Type"]) == "Function" {
            &Value::Null
        } else {
            &symbol["Size"]
        };
        let [own, kind, binding, section] =
            ["Name", "Type", "Binding", "Section"].map(|field| name(&symbol[field]));
        let visibility = &symbol["Other"]["Value"];
        lines.insert(format!(
            "{own}: {kind} {binding} {visibility} {section} {align} {size}"
        ));
    }
    // The first symbol of every table is empty.
    for symbol in &symbols[1..] {
        if symbol["Section"]["Value"] != 0 {
            continue;
        }
        let [own, kind, binding] = ["Name", "Type", "Binding"].map(|field| name(&symbol[field]));
        // Each 128-bit division is made of unsigned ones.
        let own = if own == "__divti3" { "__udivti3" } else { &own };
        lines.insert(format!(
            "{own}: imported {kind} {binding} {}",
            symbol["Other"]["Value"]
        ));
    }
    for table in file["Relocations"].as_array().unwrap() {
        let section = name(&sections[number(&table["SectionIndex"]) as usize]["Name"]);
        if !section.contains("_array") {
            continue;
        }
        let mut hooks = Vec::new();
        for entry in table["Relocs"].as_array().unwrap() {
            let entry = &entry["Relocation"];
            let base = &symbols[number(&entry["Symbol"]["Value"]) as usize];
            let place = number(&base["Value"]) + number(&entry["Addend"]);
            let is_there =
                |symbol: &&Value| symbol["Section"] == base["Section"] && symbol["Value"] == place;
            let hook = symbols.iter().filter(is_named).find(is_there).unwrap();
            hooks.push(name(&hook["Name"]));
        }
        lines.insert(format!("{section}: {hooks:?}"));
    }
    lines
}

/// Both objects come from the code generator alone: a second optimisation may remove a static.
/// Each symbol has a section of its own there, whose alignment is the symbol's.
fn compare(desk: &Desk, source: &str, clang: &str, flags: &str) {
    let script = format!(
        "cc='{clang} -w {flags}'
        $cc -I/usr/include/csmith -S -emit-llvm {source} -o original.ll
        ll2cbpv original.ll | cbpv2ll -o back.ll
        $cc -Xclang -disable-llvm-passes -ffunction-sections -fdata-sections -c original.ll back.ll
        $cc original.o -o original -lm; $cc back.ll -o back -lm"
    );
    let done = desk.sh(&script);
    assert!(
        done.status == 0 && done.err.is_empty(),
        "{source} {clang} {flags}: {done:?}"
    );
    let mut before = symbols(desk, "original.o");
    let after = symbols(desk, "back.o");
    // A variable that is promoted needs no call to copy it or fill it.
    let is_spared = |line: &String| {
        let is_copy = line.starts_with("memcpy: imported") || line.starts_with("memset: imported");
        is_copy && !after.contains(line)
    };
    before.retain(|line| !is_spared(line));
    assert!(before.iter().any(|line| line.starts_with("main:")));
    assert!(
        before == after,
        "{source} {clang} {flags}: lost {:#?}, gained {:#?}",
        &before - &after,
        &after - &before
    );
    // Under -ffast-math the original may be wrong in its last digits.
    let filter = if flags.contains("fast-math") {
        r"| sed -E 's/([0-9]{4})[0-9]+/\1/g'"
    } else {
        ""
    };
    let original = desk.sh(&format!("./original {filter}"));
    assert!(
        !original.out.is_empty(),
        "{source} {clang} {flags}: {original:?}"
    );
    assert_eq!(
        desk.sh(&format!("timeout 60 ./back {filter}")),
        original,
        "{source} {clang} {flags}"
    );
}

/// Takes one in `every` of the combinations, where `scripts/flags` takes them all.
fn matrix(desk: &Desk, source: &str, every: u32) {
    let every = setting("TEST_EVERY", every) as usize;
    let mut ways = Vec::new();
    for flags in FLAGS {
        for clang in clangs() {
            ways.extend(LEVELS.map(|level| (clang.clone(), format!("{level} {flags}"))));
        }
    }
    for (clang, flags) in ways.iter().skip(source.len() % every).step_by(every) {
        compare(desk, source, clang, flags);
    }
}

#[test]
fn every_kind_of_symbol_survives_everyday_flags() {
    let desk = Desk::new();
    matrix(&desk, "$ROOT/tests/c/symbols.c", 7);
    let found = symbols(&desk, "back.o");
    assert!(
        found.contains(r#".rela.init_array: ["last", "after"]"#),
        "{found:#?}"
    );
}

#[test]
fn the_c_programs_survive_everyday_flags() {
    for source in ["$ROOT/tests/c/memory.c", "$ROOT/tests/c/control.c"] {
        matrix(&Desk::new(), source, 19);
    }
}

#[test]
fn the_c_functions_survive_everyday_flags() {
    let desk = Desk::new();
    let source = read(root().join("tests/c/functions.c"));
    let names = source
        .lines()
        .filter_map(|line| line.strip_prefix("long ")?.split_once('('));
    let calls: String = names
        .map(|(name, _)| format!("printf(\"%ld\\n\", {name}(argc * 1234, 27));"))
        .collect();
    assert_eq!(calls.matches("printf").count(), 10);
    let main = format!(
        "int printf(const char *, ...); int main(int argc, char **argv) {{ {calls} return 0; }}"
    );
    desk.put("all.c", source + &main);
    matrix(&desk, "all.c", 19);
}

#[test]
fn a_real_program_survives_everyday_flags() {
    matrix(&Desk::new(), "$ROOT/tests/c/image.c", 131);
}

#[test]
fn generated_programs_survive_everyday_flags() {
    for seed in ["3", "11", "105"] {
        let desk = Desk::new();
        let file = format!("{seed}.c");
        desk.run("csmith", ["--seed", seed, "--max-funcs", "4", "-o", &file])
            .ok();
        matrix(&desk, &file, 43);
    }
}

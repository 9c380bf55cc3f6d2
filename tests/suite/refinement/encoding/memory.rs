//! Addresses, and loads and stores of mixed sizes.

use super::floats::float;
use super::integers::{any_broken, extension, integer};
use super::{Families, Operand, Operation, size};

fn numbers(ty: &str, edges: impl IntoIterator<Item = i64>) -> Operand {
    Operand {
        ty: ty.into(),
        edges: edges.into_iter().map(|own| own.to_string()).collect(),
    }
}

/// Gives `%r` the distance of `%at` from `%base`.
const DISTANCE: &str = "%from = ptrtoint ptr %base to i64
%to = ptrtoint ptr %at to i64
%r = sub i64 %to, %from";

fn add_offsets(families: &mut Families, bits: u32) {
    let index = integer(bits);
    let i = &index.ty;
    for (name, indices) in [
        ("scalar", format!("i24, ptr %base, {i} %a")),
        ("array", format!("[3 x i16], ptr %base, {i} %a, {i} %b")),
        (
            "structure",
            format!("{{ i8, [5 x i32], i16 }}, ptr %base, {i} %a, i32 1, {i} %b"),
        ),
        (
            "packed",
            format!("<{{ i8, double, i16 }}>, ptr %base, {i} %a, i32 2"),
        ),
    ] {
        let step = format!("%at = getelementptr {indices}");
        let text = format!("%base = alloca [16 x i8]\n{step}\n{DISTANCE}");
        let mut operation = Operation::new(&[&index, &index], "i64", text);
        operation.oracle = step.replace("%base", "null") + "\n%r = ptrtoint ptr %at to i64";
        families.add(name, operation);
    }
}

fn add_flags(families: &mut Families) {
    let word = integer(64);
    let breach = |flag: &str| {
        let extend = extension(flag);
        format!(
            "%{flag}.index = {extend} i64 %b to i128\n\
             %{flag}.offset = mul i128 %{flag}.index, 4\n\
             %{flag}.cut = {extend} i64 %offset to i128\n\
             %{flag}.scales = icmp ne i128 %{flag}.offset, %{flag}.cut\n\
             %{flag}.base = zext i64 %a to i128\n\
             %{flag}.sum = add i128 %{flag}.base, %{flag}.offset\n\
             %{flag}.wraps = icmp ugt i128 %{flag}.sum, u0xffffffffffffffff\n\
             %{flag} = or i1 %{flag}.scales, %{flag}.wraps"
        )
    };
    for flags in ["", "nuw", "nusw", "nusw nuw"] {
        let text = format!(
            "%base = inttoptr i64 %a to ptr\n\
             %at = getelementptr {flags} i32, ptr %base, i64 %b\n\
             %r = ptrtoint ptr %at to i64"
        );
        let mut operation = Operation::new(&[&word, &word], "i64", text);
        operation.oracle = "%offset = mul i64 %b, 4\n%r = add i64 %a, %offset".into();
        families.add(flags, operation.poison_if(&any_broken(flags, breach)));
    }
    let index = numbers("i64", [0, 1, 3, 4, 5, -1, 1 << 62, i64::MIN]);
    let text = format!(
        "%base = alloca [16 x i8]\n\
         %at = getelementptr inbounds i32, ptr %base, i64 %a\n{DISTANCE}"
    );
    let mut operation = Operation::new(&[&index], "i64", text);
    operation.oracle = "%r = mul i64 %a, 4".into();
    families.add(
        "inbounds",
        operation.poison_if("%broken = icmp ugt i64 %a, 4"),
    );
}

/// Fills 16 bytes, stores `%a` at the offset `%b`, and loads from the offset `%c`.
fn store_and_load(stored: &Operand, loaded: &str) -> Operation {
    let offsets = |ty: &str| {
        let last = 16 - i64::from(size(ty) / 8);
        numbers("i64", [0, 1, 3, 6, last].map(|own| own.min(last)))
    };
    let accesses = |value: &str, load: &str| {
        format!(
            "%base = alloca i128\n\
             store i128 u0x0f1e2d3c4b5a69788796a5b4c3d2e1f0, ptr %base\n\
             %to = getelementptr i8, ptr %base, i64 %b\n\
             store {value}, ptr %to, align 1\n\
             %from = getelementptr i8, ptr %base, i64 %c\n\
             {load}, ptr %from, align 1"
        )
    };
    let t = &stored.ty;
    let text = accesses(&format!("{t} %a"), &format!("%r = load {loaded}"));
    // LLVM folds overlapping accesses only if they are of integers.
    let [whole, part] = [t, loaded].map(|own| format!("i{}", size(own)));
    let oracle = format!(
        "%whole = bitcast {t} %a to {whole}\n{}\n%r = bitcast {part} %part to {loaded}",
        accesses(&format!("{whole} %whole"), &format!("%part = load {part}"))
    );
    let mut stored = stored.clone();
    stored.edges.retain(|own| own != "poison");
    stored.edges.drain(..stored.edges.len() - 4);
    let operands = [&stored, &offsets(&stored.ty), &offsets(loaded)];
    Operation {
        oracle,
        ..Operation::new(&operands, loaded, text)
    }
}

fn add_accesses(families: &mut Families) {
    for stored in [8, 16, 24, 64, 128]
        .map(integer)
        .iter()
        .chain([&float("float")])
    {
        for loaded in ["i8", "i32", "i64", "i72", "double", "<4 x i16>"] {
            families.add(&stored.ty, store_and_load(stored, loaded));
        }
    }
    let offset = numbers("i64", [0, 1, 2, 4, 6, 7, 8, -1]);
    for (name, access) in [
        ("load", "%r = load i16, ptr %at, align 1"),
        ("store", "store i16 1, ptr %at, align 1\n%r = add i16 0, 0"),
    ] {
        let text = format!(
            "%base = alloca i64\n\
             store i64 0, ptr %base\n\
             %at = getelementptr i8, ptr %base, i64 %a\n{access}"
        );
        let mut operation = Operation::new(&[&offset], "i16", text);
        operation.oracle = "%r = add i16 0, 0".into();
        families.add(
            name,
            operation.undefined_if("%undefined = icmp ugt i64 %a, 6"),
        );
    }
}

#[test]
fn memory_operations_mean_what_llvm_folds_them_to() {
    let mut families = Families::default();
    for bits in [1, 8, 32, 64] {
        add_offsets(&mut families, bits);
    }
    add_flags(&mut families);
    add_accesses(&mut families);
    families.check();
}

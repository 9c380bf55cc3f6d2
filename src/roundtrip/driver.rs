//! A program around a module: it calls one function on numbers, and shows the exported data.

use crate::llvm::{Layout, Position, Shape, Ty, Value};

/// Starts each line of the standard error stream that shows a datum.
pub const DATUM: &str = "cbpv datum ";

/// The linker sends the call of `main` here, since the module may have one of its own.
pub const MAIN: &str = r#"#include <stdio.h>
#include <stdlib.h>
#include <string.h>
long long cbpv_roundtrip(long long *);
void cbpv_show_data(void);
/* A read of an uninitialised variable then differs between -O0 and -O2. */
static void soil(void) {
  char stack[1 << 16];
  memset(stack, 0xa5, sizeof stack);
}
void cbpv_show(const char *name, const unsigned char *datum, const long long *ranges) {
  unsigned long long hash = 0, count = 0;
  fprintf(stderr, "cbpv datum `%s` as", name);
  for (; ranges[1]; ranges += 2)
    for (long long i = ranges[0]; i < ranges[1]; i++)
      if (count++ < 16) fprintf(stderr, " %02x", datum[i]);
      else hash = hash * 1099511628211ULL + datum[i] + 1;
  fprintf(stderr, count > 16 ? " and more, with the hash %llx\n" : "\n", hash);
}
int __wrap_main(int argc, char **argv) {
  long long *words = calloc(argc + 1024, sizeof *words);
  for (int i = 1; i < argc; i++) words[i - 1] = strtoll(argv[i], 0, 10);
  soil();
  printf("%lld\n", cbpv_roundtrip(words));
  cbpv_show_data();
  return 0;
}
"#;

/// How many separate runs of numbers in one datum are shown.
const RANGES: usize = 1 << 16;

/// IR that calls one function on an array of words.
pub struct Caller {
    pub function: Option<String>,
    pub arity: usize,
    pub text: String,
}

fn escaped(name: &str) -> String {
    name.bytes().map(|byte| format!("\\{byte:02X}")).collect()
}

fn scalar(ty: Ty<'_>) -> Option<(String, u32)> {
    match ty.shape() {
        Shape::Int(bits @ ..=64) => Some((format!("i{bits}"), bits)),
        Shape::Float => Some(("float".into(), 32)),
        Shape::Double => Some(("double".into(), 64)),
        _ => None,
    }
}

impl Caller {
    /// Calls nothing, so that only the constructors and destructors run.
    pub fn idle() -> Caller {
        let text = "define i64 @cbpv_roundtrip(ptr %words) {\n  ret i64 0\n}\n".into();
        Caller {
            function: None,
            arity: 0,
            text,
        }
    }

    /// For a function of numbers.
    pub fn new(function: Value<'_>) -> Option<Caller> {
        let Shape::Function {
            params,
            variadic: false,
            result,
        } = function.inner_type().shape()
        else {
            return None;
        };
        let mut body = String::new();
        let mut types = Vec::new();
        let mut arguments = Vec::new();
        for (index, &param) in params.iter().enumerate() {
            let (ty, bits) = scalar(param)?;
            let mut marks = ["signext", "zeroext", "inreg"].to_vec();
            marks.retain(|mark| function.has(Position::Param(index), mark));
            let cut = if bits < 64 { "trunc" } else { "bitcast" };
            body += &format!("  %p{index} = getelementptr i64, ptr %words, i64 {index}\n");
            body += &format!("  %w{index} = load i64, ptr %p{index}\n");
            body += &format!("  %n{index} = {cut} i64 %w{index} to i{bits}\n");
            body += &format!("  %a{index} = bitcast i{bits} %n{index} to {ty}\n");
            arguments.push(format!("{ty} {} %a{index}", marks.join(" ")));
            types.push(ty);
        }
        let (result, bits) = match result.shape() {
            Shape::Void => ("void".into(), 0),
            _ => scalar(result)?,
        };
        let name = function.name().into_owned();
        let callee = format!(
            "cc{} {result} @\"{}\"",
            function.convention(),
            escaped(&name)
        );
        let call = format!("call {callee}({})", arguments.join(", "));
        if bits == 0 {
            body += &format!("  {call}\n  ret i64 0\n");
        } else {
            let widen = match bits {
                64 => "bitcast",
                1 => "zext",
                _ => "sext",
            };
            body += &format!("  %r = {call}\n  %b = bitcast {result} %r to i{bits}\n");
            body += &format!("  %s = {widen} i{bits} %b to i64\n  ret i64 %s\n");
        }
        let declaration = format!("declare {callee}({})", types.join(", "));
        let text = format!("{declaration}\ndefine i64 @cbpv_roundtrip(ptr %words) {{\n{body}}}\n");
        Some(Caller {
            function: Some(name),
            arity: params.len(),
            text,
        })
    }
}

/// Adds the bytes of a value that hold numbers. Addresses and padding differ from build to build.
fn add_ranges<'m>(layout: Layout<'m>, ty: Ty<'m>, offset: u64, ranges: &mut Vec<[u64; 2]>) {
    let size = |ty: Ty<'m>| layout.size(ty).map_or(0, |(size, _)| size);
    let length = match ty.shape() {
        Shape::Int(bits) => u64::from(bits / 8),
        Shape::Float | Shape::Double => size(ty),
        Shape::Vector(lanes, lane) => {
            scalar(lane).map_or(0, |(_, bits)| u64::from(lanes * bits / 8))
        }
        Shape::Array(_, element)
            if scalar(element).is_some_and(|(_, bits)| u64::from(bits) == 8 * size(element)) =>
        {
            size(ty)
        }
        Shape::Array(count, element) => {
            for index in 0..count.min(RANGES.saturating_sub(ranges.len()) as u64) {
                add_ranges(layout, element, offset + index * size(element), ranges);
            }
            0
        }
        Shape::Struct(fields) => {
            for (field, own) in (0..fields.len() as u32).filter_map(|index| layout.field(ty, index))
            {
                add_ranges(layout, field, offset + own, ranges);
            }
            0
        }
        _ => 0,
    };
    match ranges.last_mut() {
        _ if length == 0 => {}
        Some(last) if last[1] == offset => last[1] += length,
        _ => ranges.push([offset, offset + length]),
    }
}

/// IR that shows each of these variables.
pub fn show_data<'m>(layout: Layout<'m>, variables: &[Value<'m>]) -> String {
    let mut text = String::from("declare void @cbpv_show(ptr, ptr, ptr)\n");
    let mut calls = String::new();
    for (index, variable) in variables.iter().enumerate() {
        let mut ranges = Vec::new();
        add_ranges(layout, variable.inner_type(), 0, &mut ranges);
        if ranges.is_empty() {
            continue;
        }
        ranges.push([0, 0]);
        let bounds: Vec<String> = ranges
            .as_flattened()
            .iter()
            .map(|bound| format!("i64 {bound}"))
            .collect();
        let name = escaped(&variable.name());
        let size = variable.name().len() + 1;
        let local = if super::symbols::is_thread_local(*variable) {
            "thread_local "
        } else {
            ""
        };
        text += &format!("@\"{name}\" = external {local}global i8\n");
        text += &format!("@cbpv.name{index} = private constant [{size} x i8] c\"{name}\\00\"\n");
        text += &format!(
            "@cbpv.ranges{index} = private constant [{} x i64] [{}]\n",
            bounds.len(),
            bounds.join(", ")
        );
        calls += &format!(
            "  call void @cbpv_show(ptr @cbpv.name{index}, ptr @\"{name}\", ptr @cbpv.ranges{index})\n"
        );
    }
    format!("{text}define void @cbpv_show_data() {{\n{calls}  ret void\n}}\n")
}

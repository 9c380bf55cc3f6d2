//! The parts of the runtime that depend on the module: `main`, and one helper for each size.

use super::spelling::{Ty, escaped, list, words_type};
use super::{Findings, Module, Program};
use crate::export::facts::Rep;
use crate::export::given::Given;
use crate::export::roots::RUN;
use crate::export::runtime::Linker;
use crate::prim::{Op, Prim, RESULT_WORDS, Stuck, Type};
use crate::source::Offset;
use crate::ssa::{Callee, Kind};

fn values(count: usize) -> String {
    (0..count).map(|index| format!(", i64 %v{index}")).collect()
}

fn each(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count)
        .map(|index| format!("  {}\n", line(index)))
        .collect()
}

/// Makes a closure.
pub fn thunk(name: &str, size: usize) -> String {
    let fills = each(size, |index| {
        format!(
            "call void @cbpv.fill(i64* %new, i64 {}, i64 %v{index})",
            index + 1
        )
    });
    let (values, words) = (values(size), size + 1);
    format!(
        "define internal i64 {name}(i64 %code{values}) alwaysinline {{
  %new = call i64* @cbpv.allocate(i64 %code, i64 {words})
{fills}  %closure = ptrtoint i64* %new to i64
  ret i64 %closure
}}
"
    )
}

/// Collects if the nursery is full, and returns where the live values are then.
pub fn poll(name: &str, size: usize) -> String {
    let ty = if size == 0 {
        "void".into()
    } else {
        format!("[{size} x i64]")
    };
    let saves = each(size, |index| {
        format!("call void @cbpv.save(i64 %roots, i64 {index}, i64 %v{index})")
    });
    let restores = each(size, |index| {
        format!("%m{index} = call i64 @cbpv.restore(i64 %roots, i64 {index}, i64 %v{index})")
    });
    let phis = each(size, |index| {
        format!("%p{index} = phi i64 [ %v{index}, %entry ], [ %m{index}, %collect ]")
    });
    let so_far = |count: usize| {
        if count == 0 {
            "undef".into()
        } else {
            format!("%all{count}")
        }
    };
    let inserts = each(size, |index| {
        format!(
            "%all{} = insertvalue {ty} {}, i64 %p{index}, {index}",
            index + 1,
            so_far(index)
        )
    });
    let (values, result) = (
        values(size),
        if size == 0 {
            String::new()
        } else {
            format!(" %all{size}")
        },
    );
    format!(
        "define internal {ty} {name}(i64 %roots{values}) alwaysinline {{
entry:
  %full = call i1 @cbpv.is_full()
  br i1 %full, label %collect, label %done, !prof !9
collect:
{saves}  %top = call i64 @cbpv.above(i64 %roots, i64 {size})
  call preserve_mostcc void @cbpv.collect(i64 %top)
{restores}  br label %done
done:
{phis}{inserts}  ret {ty}{result}
}}
"
    )
}

/// Moves the arguments that came in parameters to the argument stack.
pub fn spill(name: &str, size: usize) -> String {
    let pushes = each(size, |index| {
        format!(
            "call void @cbpv.spill_one(i64 %waiting, i64 {0}, i64 %v{0})",
            size - 1 - index
        )
    });
    format!(
        "define internal preserve_mostcc void {name}.all(i64 %waiting{0}) noinline {{
{pushes}  ret void
}}

define internal i64 {name}(i64 %waiting{0}) alwaysinline {{
  call preserve_mostcc void {name}.all(i64 %waiting{0})
  %count = call i64 @cbpv.spilled(i64 %waiting)
  ret i64 %count
}}
",
        values(size)
    )
}

/// Division that is stuck on zero, and that wraps where LLVM's would be undefined. It branches on
/// the divisor, so it freezes one that `may_be_unset` in part.
pub fn division(name: &str, prim: Prim, may_be_unset: bool) -> String {
    let (ty, op, reason) = (Ty(prim.ty), prim.row().name, Stuck::DivideByZero as u32);
    let (high, body) = match prim.op {
        Op::SDiv | Op::SRem => {
            let wrapped = if prim.op == Op::SDiv { "%negated" } else { "0" };
            let body = format!(
                "  %minus = icmp eq {ty} %b, -1
  br i1 %minus, label %negate, label %usual, !prof !9
negate:
  %negated = sub {ty} 0, %a
  ret {ty} {wrapped}
usual:
  %result = {op} {ty} %a, %b"
            );
            ("", body)
        }
        Op::DivLong => {
            let body = "  %high.wide = zext i64 %high to i128
  %a.wide = zext i64 %a to i128
  %b.wide = zext i64 %b to i128
  %shifted = shl i128 %high.wide, 64
  %whole = or i128 %shifted, %a.wide
  %quotient = udiv i128 %whole, %b.wide
  %result = trunc i128 %quotient to i64";
            ("i64 %high, ", body.into())
        }
        _ => ("", format!("  %result = {op} {ty} %a, %b")),
    };
    let (divisor, freeze) = if may_be_unset {
        ("%given", format!("  %b = freeze {ty} %given\n"))
    } else {
        ("%b", String::new())
    };
    format!(
        "define internal {ty} {name}({high}{ty} %a, {ty} {divisor}, i32 %line, i32 %column) alwaysinline {{
entry:
{freeze}  %zero = icmp eq {ty} %b, 0
  br i1 %zero, label %stuck, label %divide
stuck:
  call void @cbpv.stuck(i32 {reason}, i32 %line, i32 %column)
  unreachable
divide:
{body}
  ret {ty} %result
}}
"
    )
}

/// The functions that move the runtime's variables to an instance and back.
fn offer_state(linker: &mut Linker, has_heap: bool, given: Given) {
    const STACKS: [&str; 8] = [
        "pushed",
        "pushed.bottom",
        "pushed.end",
        "stack.limit",
        "stack.base",
        "middle",
        "calls.end",
        "roots.end",
    ];
    const HEAP: [&str; 7] = [
        "heap.limit",
        "heap.base",
        "nursery",
        "space",
        "old",
        "old.top",
        "threshold",
    ];
    let variable = |ty: &'static str| move |name: &str| (ty, format!("@cbpv.{name}"));
    let mut variables: Vec<(&str, String)> = STACKS.map(variable("i64")).into();
    if has_heap {
        variables.extend(HEAP.map(variable("i64")));
        variables.extend(["next", "full"].map(variable("i64*")));
        variables.push(variable("i1")("stress"));
    }
    if let Given::Saved(words) = given {
        let all = format!("[{RESULT_WORDS} x i64]");
        variables.extend((1..words).map(|word| {
            (
                "i64",
                format!("getelementptr ({all}, {all}* @cbpv.results, i64 0, i64 {word})"),
            )
        }));
    }
    for name in ["save_state", "load_state"] {
        let moves = each(variables.len(), |index| {
            let (ty, variable) = &variables[index];
            let copy = format!("%copy{index}");
            let (from, to) = if name == "save_state" {
                (variable, &copy)
            } else {
                (&copy, variable)
            };
            format!(
                "%word{index} = getelementptr i64, i64* %words, i64 {index}
  {copy} = bitcast i64* %word{index} to {ty}*
  %v{index} = load {ty}, {ty}* {from}
  store {ty} %v{index}, {ty}* {to}"
            )
        });
        linker.offer(&format!("@cbpv.{name}"), || {
            format!("define internal void @cbpv.{name}(i64* %words) {{\n{moves}  ret void\n}}\n")
        });
    }
    linker.offer("@cbpv.state_words", || {
        format!(
            "@cbpv.state_words = private constant i64 {}\n",
            variables.len()
        )
    });
}

impl Module<'_> {
    /// The function that forces a thunk. Where the code is one of a few, it is called by name,
    /// so that LLVM can inline it.
    pub(super) fn dispatcher(&self, callee: &Callee) -> String {
        let Callee::Thunk {
            counted,
            likely,
            open,
            ..
        } = callee
        else {
            unreachable!("a direct call needs none")
        };
        let mut dispatchers = self.dispatchers.borrow_mut();
        let name = format!("@cbpv.force.{}", dispatchers.len());
        let name = dispatchers.entry(callee.clone()).or_insert(name).clone();
        self.helper(name, |name| {
            let width = self.convention.width(callee).unwrap_or(1);
            let hidden = [self.hidden_param(callee), Some("closure"), counted.then_some("waiting")];
            let mut params: Vec<String> = hidden.into_iter().flatten().map(|name| format!("i64 \"{name}\" %{name}")).collect();
            params.extend((params.len()..width).map(|index| format!("i64 %v{index}")));
            let args = list(params.iter().map(|param| format!("i64 {}", param.rsplit(' ').next().unwrap_or(param))));
            let mut text = format!("define internal i64 {name}({}) alwaysinline {{\nentry:\n  %code = call i64 @cbpv.code(i64 %closure)\n", params.join(", "));
            for (index, &func) in likely.iter().enumerate() {
                let guarded = *open || index + 1 < likely.len();
                if guarded {
                    text += &format!("  %is{index} = icmp eq i64 %code, {}\n  br i1 %is{index}, label %yes{index}, label %no{index}\nyes{index}:\n", self.code(func));
                }
                text += &format!("  %result{index} = musttail call i64 {}({args})\n  ret i64 %result{index}\n", self.names[func]);
                if guarded {
                    text += &format!("no{index}:\n");
                }
            }
            if *open || likely.is_empty() {
                text += &format!("  %function = inttoptr i64 %code to {}*\n  %result = musttail call i64 %function({args})\n  ret i64 %result\n", words_type(width));
            }
            text + "}\n"
        })
    }

    pub(super) fn main(&self, program: Program, arguments: &[Offset]) -> String {
        let func = self
            .functions
            .iter()
            .find(|(_, function)| function.kind == Kind::Program)
            .map(|(func, _)| func)
            .unwrap_or_default();
        let (this, deep) = (Callee::Code(func), self.convention.deep);
        let mut run = each(arguments.len(), |index| {
            format!(
                "%v{index} = call i64 @cbpv.argument(i64 {index}, {})",
                self.position(arguments[index])
            )
        });
        let mut args: Vec<String> = (0..arguments.len())
            .map(|index| format!("i64 %v{index}"))
            .collect();
        if self.convention.collects(&this) {
            run += if self.is_shared {
                "  %record = load i64, i64* @cbpv.current\n  %roots = call i64 @cbpv.first_root(i64 %record)\n"
            } else {
                "  %roots = load i64, i64* @cbpv.middle\n"
            };
            args.insert(0, "i64 %roots".into());
        }
        run += &format!("  %result = call i64 @cbpv.program({})\n", args.join(", "));
        let (unpack, result) = match program.result {
            Rep::Number => ("", "i1 true, i64 %result"),
            Rep::Thunk => ("", "i1 false, i64 0"),
            Rep::Mixed => (
                "  %is.number = call i1 @cbpv.is_number(i64 %result)\n  %number = call i64 @cbpv.shown(i1 %is.number, i64 %result)\n",
                "i1 %is.number, i64 %number",
            ),
        };
        let has_heap = self.convention.has_heap();
        let mut setup = String::new();
        if self.is_shared {
            setup += "  call i64 @cbpv.enter()\n";
        } else if deep || has_heap || self.habits.pushes {
            setup += "  call void @cbpv.map_stacks()\n";
            setup += if has_heap {
                "  call void @cbpv.map_collected()\n"
            } else {
                ""
            };
        }
        let (start, end) = (
            if deep {
                "@cbpv.deep(void ()* @cbpv.run)"
            } else {
                "@cbpv.run()"
            },
            self.position(program.ends_at),
        );
        let text = format!(
            "define i32 @main(i32 %argc, i8** %argv) {{
  call void @cbpv.read(i32 %argc, i8** %argv)
{setup}  call void {start}
  unreachable
}}

define internal void @cbpv.run() noinline {{
{run}{unpack}  call void @cbpv.finish({result}, {end})
  unreachable
}}

"
        );
        self.linker.borrow_mut().want_all(&text);
        text
    }

    /// The items that llvm/ leaves to the exporter.
    pub(super) fn offer_settings(&self, findings: &Findings) {
        let largest = self
            .functions
            .values()
            .map(|function| {
                if let Kind::Closure { captures, .. } = function.kind {
                    captures + 1
                } else {
                    0
                }
            })
            .max();
        // Whole pages of any size, with room for the collector to read a little past the end.
        let run = (largest.unwrap_or(0).max(RUN) * 8 + 64).next_multiple_of(1 << 16);
        let reasons: String = (1..Stuck::ALL.len()).zip(&Stuck::ALL[1..]).map(|(index, stuck)| {
            format!("  %is{index} = icmp eq i32 %reason, {index}\n  %r{index} = select i1 %is{index}, i8* text(\"{}\"), i8* %r{}\n", stuck.reason(), index - 1)
        }).collect();
        let (first, last) = (Stuck::ALL[0].reason(), Stuck::ALL.len() - 1);
        let items = [
            (
                "file",
                format!(
                    "define internal i8* @cbpv.file() {{\n  ret i8* text(\"{}\")\n}}\n",
                    escaped(self.term.source.name.as_bytes())
                ),
            ),
            (
                "reason",
                format!(
                    "define internal i8* @cbpv.reason(i32 %reason) {{\n  %r0 = bitcast i8* text(\"{first}\") to i8*\n{reasons}  ret i8* %r{last}\n}}\n"
                ),
            ),
            (
                "run_bytes",
                format!("@cbpv.run_bytes = private constant i64 {run}\n"),
            ),
            (
                "traces_pushed",
                format!(
                    "@cbpv.traces_pushed = private constant i1 {}\n",
                    findings.stack != Rep::Number
                ),
            ),
            (
                "is_program",
                format!(
                    "@cbpv.is_program = private constant i1 {}\n",
                    self.habits.is_program
                ),
            ),
            (
                "results",
                format!(
                    "@cbpv.results = internal global [{RESULT_WORDS} x {}] zeroinitializer\n",
                    Ty(Type::WORD)
                ),
            ),
        ];
        items.into_iter().for_each(|(name, text)| {
            self.linker
                .borrow_mut()
                .offer(&format!("@cbpv.{name}"), || text)
        });
        let mut linker = self.linker.borrow_mut();
        linker.offer("@cbpv.poll.0", || poll("@cbpv.poll.0", 0));
        if self.is_bare {
            linker.choose("stuck", "bare");
            linker.choose("write", self.target.processor());
            linker.choose("quit", self.target.processor());
        }
        if self.is_shared {
            linker.choose("collect", "shared");
            if !self.convention.has_heap() {
                linker.choose("map_heap", "none");
            }
            offer_state(&mut linker, self.convention.has_heap(), findings.given);
        }
    }
}

//! Every operation on edge values at each width: LLVM against the interpreter and native code.

use crate::instructions::{OPERATIONS, PRINTF, WIDTHS, cast, mix, operation, print};
use crate::support::*;

/// Instructions that give `%r` a value of `bits` bits.
struct Body {
    name: String,
    text: String,
    bits: u32,
}

impl Body {
    fn new(text: String, bits: u32) -> Body {
        Body {
            name: text.clone(),
            text,
            bits,
        }
    }
}

/// `@f{index}`, which prints a hash of the body's `%r` over all pairs `%a`, `%b` of `count` edges.
fn hasher(index: usize, body: &Body, ty: &str, count: usize) -> String {
    let load = |name| {
        format!(
            "%{name}.at = getelementptr {ty}, ptr @edges, i64 %{name}.i\n\
             %{name} = load {ty}, ptr %{name}.at\n"
        )
    };
    let loads = ["a", "b", "c"].map(load).concat();
    let work = body.text.clone() + &mix("%hash", "%h", "%r", body.bits);
    let pairs = count * count;
    let printing = print("%hash");
    format!(
        "define void @f{index}() {{
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %h = phi i64 [ 1, %entry ], [ %hash, %loop ]
  %a.i = udiv i64 %i, {count}
  %b.i = urem i64 %i, {count}
  %sum = add i64 %a.i, %i
  %c.i = urem i64 %sum, {count}
  {loads}{work}
  %next = add i64 %i, 1
  %more = icmp ult i64 %next, {pairs}
  br i1 %more, label %loop, label %done
done:
  {printing}ret void
}}
"
    )
}

/// Runs each body on the edges under `lli`, and then lifted, in the interpreter and natively.
fn compare(ty: &str, edges: &[String], bodies: &[Body]) {
    let count = edges.len();
    let typed: Vec<_> = edges.iter().map(|edge| format!("{ty} {edge}")).collect();
    let mut text = format!(
        "{PRINTF}@edges = global [{count} x {ty}] [{}]\n",
        typed.join(", ")
    );
    let mut main = String::new();
    for (index, body) in bodies.iter().enumerate() {
        text += &hasher(index, body, ty, count);
        main += &format!("call void @f{index}()\n");
    }
    let desk = Desk::with(
        "all.ll",
        format!("{text}define i32 @main() {{\n{main}ret i32 0\n}}\n"),
    );
    let expected = desk
        .sh("ll2cbpv all.ll -o all.cbpv; lli-$PIN -O0 all.ll")
        .ok();
    assert_eq!(expected.lines().count(), bodies.len());
    for way in [
        "cbpv run all.cbpv",
        "cbpv2ll all.cbpv | clang-14 -x ir - -lm; ./a.out",
        "cbpv2ll all.cbpv | clang-$PIN -O1 -x ir - -lm; ./a.out",
    ] {
        let found = desk.sh(way).ok();
        let wrong: Vec<&String> = bodies
            .iter()
            .zip(expected.lines().zip(found.lines()))
            .filter(|(_, (right, own))| right != own)
            .map(|(body, _)| &body.name)
            .collect();
        assert!(found == expected, "at {ty}, `{way}` differs on {wrong:?}");
    }
}

#[test]
fn integer_operations_agree_with_llvm() {
    for bits in WIDTHS {
        let power = |exponent: u32, plus: i32| {
            format!(
                "add (i{bits} u0x{:x}{}, i{bits} {plus})",
                1 << (exponent % 4),
                "0".repeat(exponent as usize / 4)
            )
        };
        let small = [
            0_i64,
            1,
            -1,
            2,
            -2,
            3,
            10,
            -7,
            bits as i64 - 1,
            bits as i64,
            0x1234_5678_9abc_def1,
        ]
        .map(|number| {
            if bits < 64 {
                number << (64 - bits) >> (64 - bits)
            } else {
                number
            }
        });
        let powers = [
            (bits - 1, 0),
            (bits - 1, -1),
            (bits / 2, 0),
            (bits / 2, -1),
            (bits * 3 / 4, -1),
        ]
        .map(|(exponent, plus)| power(exponent, plus));
        let edges: Vec<String> = small.iter().map(i64::to_string).chain(powers).collect();
        let mut bodies = Vec::new();
        for name in OPERATIONS {
            let text = operation(name, bits, "%r", ["%a", "%b", "%c"]);
            bodies.push(Body {
                name: name.into(),
                text,
                bits,
            });
        }
        for to in [1, 9, 64, 100] {
            for signed in [true, false] {
                bodies.push(Body::new(cast("%r", "%a", bits, to, signed), to));
            }
        }
        for name in ["sitofp", "uitofp"].into_iter().filter(|_| bits <= 128) {
            for (float, size) in [("float", 32), ("double", 64)] {
                let text = format!(
                    "%x = {name} i{bits} %a to {float}\n\
                     %r = bitcast {float} %x to i{size}\n"
                );
                bodies.push(Body::new(text, size));
            }
        }
        compare(&format!("i{bits}"), &edges, &bodies);
    }
}

/// Gives `name` the value of `%{variable}`, with each word made a constant or left at random.
fn partly_constant(name: &str, variable: &str, bits: u32, random: &mut fastrand::Rng) -> String {
    let mut kept = String::new();
    let mut fixed = String::new();
    for word in (0..bits.div_ceil(64)).rev() {
        let all = u64::MAX >> (64 - (bits - 64 * word).min(64));
        let constants = [
            0,
            0,
            all,
            all,
            1,
            all / 2,
            all / 2 + 1,
            random.u64(..130),
            random.u64(..),
        ];
        let constant = random
            .bool()
            .then(|| constants[random.usize(..constants.len())] & all);
        kept += &format!("{:016x}", if constant.is_some() { 0 } else { all });
        fixed += &format!("{:016x}", constant.unwrap_or(0));
    }
    format!(
        "{name}.kept = and i{bits} %{variable}, u0x{kept}\n\
         {name} = or i{bits} {name}.kept, u0x{fixed}\n"
    )
}

/// The lifter has shortcuts for words that are constants. `TEST_WIDTHS` asks for every width.
#[test]
fn operands_that_mix_constant_and_variable_words_agree_with_llvm() {
    let mut random = fastrand::Rng::with_seed(setting("TEST_SEED", 0).into());
    let mut widths: Vec<u32> = (1..=setting("TEST_WIDTHS", 0)).collect();
    widths.extend([1, 33, 64, 65, 96, 127, 128, 192]);
    for bits in widths {
        let mut edges = vec!["0".to_owned(), "-1".to_owned()];
        for _ in 0..3 {
            let digits = (0..bits).map(|_| random.bool()).collect::<Vec<_>>();
            let nibble =
                |nibble: &[bool]| nibble.iter().fold(0, |sum, &bit| 2 * sum + u8::from(bit));
            let hex = digits
                .rchunks(4)
                .rev()
                .map(|digit| format!("{:x}", nibble(digit)));
            edges.push(format!("u0x{}", hex.collect::<String>()));
        }
        let mut bodies = Vec::new();
        for name in OPERATIONS {
            for _ in 0..if bits > 64 { 6 } else { 3 } {
                let operands = [("%x", "a"), ("%y", "b"), ("%z", "c")]
                    .map(|(own, variable)| partly_constant(own, variable, bits, &mut random));
                let body = operands.concat() + &operation(name, bits, "%r", ["%x", "%y", "%z"]);
                bodies.push(Body::new(body, bits));
            }
        }
        compare(&format!("i{bits}"), &edges, &bodies);
    }
}

#[test]
fn float_operations_agree_with_llvm() {
    for (t, bits, other) in [
        (
            "float",
            32,
            "fpext float %a to double\n%x = fptrunc double %y to float",
        ),
        (
            "double",
            64,
            "fptrunc double %a to float\n%x = fpext float %y to double",
        ),
    ] {
        let reals = [
            0.0,
            -0.0,
            1.0,
            -1.0,
            0.5,
            1.5,
            2.5,
            -2.5,
            0.1,
            1e-40,
            3e9,
            -3e9,
            1e19,
            1e30,
            3e38,
            f64::INFINITY,
            f64::NEG_INFINITY,
            f64::NAN,
        ];
        let edges = reals.map(|real| {
            format!(
                "0x{:016X}",
                if bits == 32 { real as f32 as f64 } else { real }.to_bits()
            )
        });
        let call = |name: &str, count: usize| {
            format!(
                "%x = call {t} @llvm.{name}.f{bits}({})",
                ["%a", "%b", "%c"][..count]
                    .iter()
                    .map(|operand| format!("{t} {operand}"))
                    .collect::<Vec<_>>()
                    .join(", ")
            )
        };
        let mut reals: Vec<String> = ["fadd", "fsub", "fmul", "fdiv", "frem"]
            .iter()
            .map(|name| format!("%x = {name} {t} %a, %b"))
            .collect();
        reals.extend([
            format!("%x = fneg {t} %a"),
            format!("%y = {other}"),
            call("fma", 3),
            call("fmuladd", 3),
        ]);
        reals.extend(
            [
                "fabs",
                "sqrt",
                "floor",
                "ceil",
                "trunc",
                "round",
                "rint",
                "nearbyint",
            ]
            .map(|name| call(name, 1)),
        );
        reals.extend(["copysign", "minimum", "maximum"].map(|name| call(name, 2)));
        // Between two zeros these may choose either.
        reals.extend(
            ["minnum", "maxnum"].map(|name| {
                call(name, 2).replace("%x", "%y") + &format!("\n%x = fadd {t} %y, 0.0")
            }),
        );
        // LLVM leaves the bits of a NaN open.
        let settled = format!(
            "\n%nan = fcmp uno {t} %x, %x\n\
             %bits = bitcast {t} %x to i{bits}\n\
             %r = select i1 %nan, i{bits} -1, i{bits} %bits\n"
        );
        let mut bodies = Vec::new();
        for text in reals {
            bodies.push(Body::new(text + &settled, bits));
        }
        for test in "false oeq ogt oge olt ole one ord ueq ugt uge ult ule une uno true".split(' ')
        {
            bodies.push(Body::new(format!("%r = fcmp {test} {t} %a, %b\n"), 1));
        }
        for class in (0..10).map(|bit| 1 << bit) {
            let text = format!("%r = call i1 @llvm.is.fpclass.f{bits}({t} %a, i32 {class})\n");
            bodies.push(Body::new(text, 1));
        }
        for name in ["fptosi", "fptoui"] {
            for to in [8, 32, 64, 128] {
                let text = format!("%r = call i{to} @llvm.{name}.sat.i{to}.f{bits}({t} %a)\n");
                bodies.push(Body::new(text, to));
            }
        }
        compare(t, &edges, &bodies);
    }
}

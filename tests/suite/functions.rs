//! Random SSA functions, lifted, against `lli`. Any block may branch to any other.

use crate::instructions::{OPERATIONS, PRINTF, WIDTHS, cast, mix, operation, print};
use crate::random::Tape;
use crate::support::*;
use cbpv::{MachineKind, Selection, Term};

/// `@f` of three i64. Each block has a phi for each variable, and one for the fuel that ends its loops.
fn function(tape: &mut Tape) -> String {
    let (count, main_width) = (1 + tape.below(6), tape.pick(&WIDTHS));
    let widths: Vec<u32> = (0..4)
        .map(|_| {
            if tape.rarely(2) {
                tape.pick(&WIDTHS)
            } else {
                main_width
            }
        })
        .collect();
    let (mut incoming, mut bodies) = (
        vec![Vec::<(String, Vec<String>)>::new(); count + 1],
        Vec::new(),
    );
    let mut text = String::from("define i64 @f(i64 %p0, i64 %p1, i64 %p2) {\nentry:\n");
    text.extend(widths.iter().enumerate().map(|(index, &bits)| {
        cast(
            &format!("%start{index}"),
            &format!("%p{}", index % 3),
            64,
            bits,
            true,
        )
    }));
    text += "br label %b0\n";
    incoming[0].push((
        "entry".into(),
        (0..4)
            .map(|index| format!("%start{index}"))
            .chain(["12".into()])
            .collect(),
    ));
    for block in 0..count {
        let (mut values, mut body): (Vec<String>, _) = (
            (0..4).map(|index| format!("%v{index}.{block}")).collect(),
            String::new(),
        );
        for step in 0..tape.below(6) {
            let (target, r) = (tape.below(4), format!("%r{block}.{step}"));
            let operands = [0, 1, 2].map(|place| {
                let (name, source) = (format!("{r}.o{place}"), tape.below(4));
                body += &if tape.rarely(4) {
                    cast(&name, &tape.number().to_string(), 64, widths[target], true)
                } else {
                    cast(
                        &name,
                        &values[source],
                        widths[source],
                        widths[target],
                        tape.rarely(2),
                    )
                };
                name
            });
            body += &operation(
                tape.pick(&OPERATIONS),
                widths[target],
                &r,
                operands.each_ref().map(String::as_str),
            );
            values[target] = r;
        }
        let (left, right, subject) = (tape.below(4), tape.below(4), tape.below(4));
        let test = format!("i{} {}", widths[subject], values[subject]);
        if widths[left] == widths[right] {
            values.swap(left, right);
        }
        values.push(format!("%left{block}"));
        body += &format!(
            "%left{block} = sub i32 %v4.{block}, 1\n%out{block} = icmp eq i32 %left{block}, 0\nbr i1 %out{block}, label %b{count}, label %t{block}\nt{block}:\n"
        );
        incoming[count].push((format!("b{block}"), values.clone()));
        let switches = tape.rarely(3) && widths[subject] > 2;
        let targets: Vec<usize> = (0..if switches { 5 } else { 2 })
            .map(|_| tape.below(count))
            .collect();
        targets
            .iter()
            .for_each(|&target| incoming[target].push((format!("t{block}"), values.clone())));
        body += &if switches {
            let cases: String = targets[1..]
                .iter()
                .zip([0, 1, -1, 3])
                .map(|(target, case)| format!(" i{} {case}, label %b{target}", widths[subject]))
                .collect();
            format!("switch {test}, label %b{} [{cases} ]\n", targets[0])
        } else {
            format!(
                "%c{block} = icmp {} {test}, {}\nbr i1 %c{block}, label %b{}, label %b{}\n",
                tape.pick(&["eq", "ne", "slt", "ugt"]),
                tape.below(2),
                targets[0],
                targets[1]
            )
        };
        bodies.push(body);
    }
    let sums = (0..4).map(|index| {
        mix(
            &format!("%h{}", index + 1),
            &format!("%h{index}"),
            &format!("%v{index}.{count}"),
            widths[index],
        )
    });
    bodies.push(format!(
        "%h0 = freeze i64 1\n{}ret i64 %h4\n",
        sums.collect::<String>()
    ));
    for (block, body) in bodies.into_iter().enumerate() {
        text += &format!("b{block}:\n");
        for (index, bits) in widths.iter().chain(&[32]).enumerate() {
            let edges: Vec<String> = incoming[block]
                .iter()
                .map(|(from, values)| format!("[ {}, %{from} ]", values[index]))
                .collect();
            text += &if edges.is_empty() {
                format!("%v{index}.{block} = freeze i{bits} 0\n")
            } else {
                format!("%v{index}.{block} = phi i{bits} {}\n", edges.join(", "))
            };
        }
        text += &body;
    }
    text + "}\n"
}

#[test]
fn lifted_functions_agree_with_lli() {
    let (desk, clangs) = (Desk::new(), clangs());
    property(setting("TEST_FUNCTIONS", 100), |tape| {
        let (clang, level, text) = (
            tape.pick(&clangs),
            tape.pick(&["-O0", "-O2"]),
            function(tape),
        );
        let lists: Vec<[i64; 3]> = (0..6).map(|_| [(); 3].map(|()| tape.number())).collect();
        let calls: String = lists
            .iter()
            .enumerate()
            .map(|(index, [a, b, c])| {
                format!(
                    "%r{index} = call i64 @f(i64 {a}, i64 {b}, i64 {c})\n{}",
                    print(&format!("%r{index}"))
                )
            })
            .collect();
        desk.put(
            "f.ll",
            format!("{text}{PRINTF}define i32 @main() {{\n{calls}ret i32 0\n}}\n"),
        );
        let expected = desk.run(&pinned("lli"), ["-O0", "f.ll"]).ok();
        let term = reprinted(
            &Term::lift("f.ll", &text, &Selection::Automatic)
                .unwrap_or_else(|error| panic!("{error}\n{text}")),
        );
        let module = term
            .export(&Default::default())
            .unwrap_or_else(|error| panic!("{error}\n{text}"));
        let (again, optimised) = (
            Term::lift("p.ll", &module, &Selection::Automatic).unwrap(),
            term.optimise(),
        );
        desk.compile(&module, &clang, level);
        assert_eq!(expected.lines().count(), lists.len());
        for (arguments, right) in lists.iter().zip(expected.lines()) {
            for term in [&term, &again, &optimised] {
                assert_eq!(
                    outcome(term, arguments, MachineKind::Cfg, 10_000_000).unwrap(),
                    right,
                    "on {arguments:?}\n{text}"
                );
            }
            assert_eq!(
                desk.native(arguments).outcome(),
                right,
                "{clang} {level} on {arguments:?}\n{text}"
            );
        }
    });
}

//! Random SSA functions, lifted, against `lli`. Any block may branch to any other.

use crate::instructions::{OPERATIONS, PRINTF, WIDTHS, cast, mix, operation, print};
use crate::random::Tape;
use crate::support::*;
use cbpv::{MachineKind, Selection, Term};

const VARIABLES: usize = 4;

/// A jump to a block, with the value of each variable and then of the fuel.
#[derive(Clone)]
struct Edge {
    from: String,
    values: Vec<String>,
}

/// Each block has a phi for each variable, and one for the fuel that ends its loops.
struct Grower<'a> {
    tape: &'a mut Tape,
    /// How many blocks there are before the one that returns.
    count: usize,
    widths: Vec<u32>,
    incoming: Vec<Vec<Edge>>,
}

impl Grower<'_> {
    fn entry(&mut self) -> String {
        let mut text = String::from("entry:\n");
        let mut values = Vec::new();
        for (index, &bits) in self.widths.iter().enumerate() {
            let name = format!("%start{index}");
            text += &cast(&name, &format!("%p{}", index % 3), 64, bits, true);
            values.push(name);
        }
        values.push("12".into());
        self.incoming[0].push(Edge {
            from: "entry".into(),
            values,
        });
        text + "br label %b0\n"
    }

    /// Gives `name` a constant or one of the variables, at the width `bits`.
    fn operand(&mut self, name: &str, bits: u32, values: &[String]) -> String {
        let source = self.tape.below(VARIABLES);
        if self.tape.rarely(4) {
            return cast(name, &self.tape.number().to_string(), 64, bits, true);
        }
        let is_signed = self.tape.rarely(2);
        cast(name, &values[source], self.widths[source], bits, is_signed)
    }

    /// Some operations, each of which replaces one of the `values`.
    fn work(&mut self, block: usize, values: &mut [String]) -> String {
        let mut text = String::new();
        for step in 0..self.tape.below(6) {
            let target = self.tape.below(VARIABLES);
            let bits = self.widths[target];
            let result = format!("%r{block}.{step}");
            let operands = [0, 1, 2].map(|place| format!("{result}.o{place}"));
            for name in &operands {
                text += &self.operand(name, bits, values);
            }
            let operands = operands.each_ref().map(String::as_str);
            text += &operation(self.tape.pick(&OPERATIONS), bits, &result, operands);
            values[target] = result;
        }
        text
    }

    /// Leaves for the last block if the fuel is used up, and otherwise for any other.
    fn exit(&mut self, block: usize, mut values: Vec<String>) -> String {
        let count = self.count;
        let left = self.tape.below(VARIABLES);
        let right = self.tape.below(VARIABLES);
        let subject = self.tape.below(VARIABLES);
        let bits = self.widths[subject];
        let test = format!("i{bits} {}", values[subject]);
        if self.widths[left] == self.widths[right] {
            values.swap(left, right);
        }
        values.push(format!("%left{block}"));
        let mut text = format!(
            "%left{block} = sub i32 %v4.{block}, 1\n\
             %out{block} = icmp eq i32 %left{block}, 0\n\
             br i1 %out{block}, label %b{count}, label %t{block}\n\
             t{block}:\n"
        );
        let mut edge = Edge {
            from: format!("b{block}"),
            values,
        };
        self.incoming[count].push(edge.clone());
        edge.from = format!("t{block}");
        let switches = self.tape.rarely(3) && bits > 2;
        let mut targets = vec![0; if switches { 5 } else { 2 }];
        for target in &mut targets {
            *target = self.tape.below(count);
            self.incoming[*target].push(edge.clone());
        }
        if switches {
            text += &format!("switch {test}, label %b{} [", targets[0]);
            for (target, case) in targets[1..].iter().zip([0, 1, -1, 3]) {
                text += &format!(" i{bits} {case}, label %b{target}");
            }
            return text + " ]\n";
        }
        let comparison = self.tape.pick(&["eq", "ne", "slt", "ugt"]);
        let bound = self.tape.below(2);
        text += &format!("%c{block} = icmp {comparison} {test}, {bound}\n");
        text + &format!(
            "br i1 %c{block}, label %b{}, label %b{}\n",
            targets[0], targets[1]
        )
    }

    /// Returns a hash of the variables.
    fn last(&self) -> String {
        let mut text = String::from("%h0 = freeze i64 1\n");
        for (index, &bits) in self.widths.iter().enumerate() {
            let sum = format!("%h{}", index + 1);
            let value = format!("%v{index}.{}", self.count);
            text += &mix(&sum, &format!("%h{index}"), &value, bits);
        }
        text + "ret i64 %h4\n"
    }

    fn phis(&self, block: usize) -> String {
        let mut text = String::new();
        for (index, bits) in self.widths.iter().chain(&[32]).enumerate() {
            let edges: Vec<String> = self.incoming[block]
                .iter()
                .map(|edge| format!("[ {}, %{} ]", edge.values[index], edge.from))
                .collect();
            if edges.is_empty() {
                text += &format!("%v{index}.{block} = freeze i{bits} 0\n");
            } else {
                text += &format!("%v{index}.{block} = phi i{bits} {}\n", edges.join(", "));
            }
        }
        text
    }
}

/// `@f` of three i64.
fn function(tape: &mut Tape) -> String {
    let count = 1 + tape.below(6);
    let mut widths = vec![tape.pick(&WIDTHS); VARIABLES];
    for width in &mut widths {
        if tape.rarely(2) {
            *width = tape.pick(&WIDTHS);
        }
    }
    let mut grower = Grower {
        tape,
        count,
        widths,
        incoming: vec![Vec::new(); count + 1],
    };
    let mut text = String::from("define i64 @f(i64 %p0, i64 %p1, i64 %p2) {\n");
    text += &grower.entry();
    let mut bodies = Vec::new();
    for block in 0..count {
        let mut values: Vec<String> = (0..VARIABLES)
            .map(|index| format!("%v{index}.{block}"))
            .collect();
        let work = grower.work(block, &mut values);
        bodies.push(work + &grower.exit(block, values));
    }
    bodies.push(grower.last());
    for (block, body) in bodies.iter().enumerate() {
        text += &format!("b{block}:\n{}{body}", grower.phis(block));
    }
    text + "}\n"
}

#[test]
fn lifted_functions_agree_with_lli() {
    let desk = Desk::new();
    let clangs = clangs();
    property(setting("TEST_FUNCTIONS", 50), |tape| {
        let clang = tape.pick(&clangs);
        let level = tape.pick(&["-O0", "-O2"]);
        let text = function(tape);
        let mut lists = Vec::new();
        let mut calls = String::new();
        for index in 0..6 {
            let list = [tape.number(), tape.number(), tape.number()];
            let [a, b, c] = list;
            calls += &format!("%r{index} = call i64 @f(i64 {a}, i64 {b}, i64 {c})\n");
            calls += &print(&format!("%r{index}"));
            lists.push(list);
        }
        let program = format!("{text}{PRINTF}define i32 @main() {{\n{calls}ret i32 0\n}}\n");
        desk.put("f.ll", program);
        let expected = desk.run(&pinned("lli"), ["-O0", "f.ll"]).ok();
        let lifted = Term::lift("f.ll", &text, &Selection::Automatic);
        let term = reprinted(&lifted.unwrap_or_else(|error| panic!("{error}\n{text}")));
        let module = term
            .export(&Default::default())
            .unwrap_or_else(|error| panic!("{error}\n{text}"));
        let again = Term::lift("p.ll", &module, &Selection::Automatic).unwrap();
        let optimised = term.optimise();
        desk.compile(&module, &clang, level);
        assert_eq!(expected.lines().count(), lists.len());
        for (arguments, right) in lists.iter().zip(expected.lines()) {
            for term in [&term, &again, &optimised] {
                let found = outcome(term, arguments, MachineKind::Cfg, 10_000_000).unwrap();
                assert_eq!(found, right, "on {arguments:?}\n{text}");
            }
            let found = desk.native(arguments).outcome();
            assert_eq!(found, right, "{clang} {level} on {arguments:?}\n{text}");
        }
    });
}

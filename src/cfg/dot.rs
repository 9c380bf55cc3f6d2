//! The CFG as a Graphviz picture: basic blocks, boxed by the code that they belong to.

use super::{Instr, Listing, Operand, Point};
use cranelift_entity::SecondaryMap;

const PREAMBLE: &str = r#"digraph cfg {
  graph [fontname="sans-serif", labeljust=l, color=gray60, style=rounded];
  node [shape=box, fontname="monospace"];
  edge [fontname="sans-serif", fontsize=11];
"#;

/// `text` inside a quoted label, where a backslash or an `&` would be read as markup.
fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
}

pub fn dot(listing: &Listing<'_>) -> String {
    let cfg = listing.cfg;
    let mut arrivals: SecondaryMap<Point, u32> = SecondaryMap::new();
    for next in cfg.instrs.values().flat_map(Instr::successors) {
        arrivals[next] += 1;
    }
    let mut text = String::from(PREAMBLE);
    let mut edges = String::new();
    for (label, code) in cfg.codes.iter() {
        text += &format!(
            "  subgraph cluster_{} {{\n    label=\"{}\";\n",
            code.entry(),
            escaped(&listing.title(label))
        );
        let mut block: Option<Point> = None;
        for point in code.points() {
            if block.is_none() {
                text += &format!("    b{point} [label=\"");
            }
            let from = *block.get_or_insert(point);
            if let Some(head) = listing.handler(point) {
                text += &format!("{}\\l", escaped(&head));
            }
            text += &format!("{point}: {}\\l", escaped(&listing.instruction(point)));
            let instr = &cfg.instrs[point];
            let mut edge =
                |to: Point, look: &str| edges += &format!("  b{from} -> b{to} [{look}];\n");
            for (index, operand) in cfg.mentioned(point).enumerate() {
                let Operand::Label(target) = operand else {
                    continue;
                };
                let look = match instr {
                    Instr::Call { .. } if index == 0 => {
                        "label=\" call\", style=dashed, color=blue, fontcolor=blue"
                    }
                    Instr::Tail { .. } if index == 0 => {
                        "label=\" tail\", style=bold, color=darkgreen, fontcolor=darkgreen"
                    }
                    _ => "label=\" thunk\", style=dotted, color=gray40, fontcolor=gray40",
                };
                edge(cfg.codes[target].entry(), look);
            }
            for catch in cfg.guards(point) {
                let look = "label=\" unwind\", style=dashed, color=red, fontcolor=red";
                edge(cfg.catches[catch].entry, look);
            }
            match instr.successors()[..] {
                _ if let Instr::Match { arms, .. } = instr => {
                    for arm in arms {
                        let pattern = escaped(&listing.pattern(arm));
                        edge(arm.body, &format!("label=\" {pattern}\""));
                    }
                }
                [next] if next.as_u32() == point.as_u32() + 1 && arrivals[next] == 1 => continue,
                [next] => edge(next, ""),
                [zero, other] => {
                    edge(zero, "label=\" zero\"");
                    edge(other, "label=\" not zero\"");
                }
                _ => {}
            }
            text += "\"];\n";
            block = None;
        }
        text += "  }\n";
    }
    text + &edges + "}\n"
}

//! The manual: each `console` block is run, and must print what it shows.

use crate::support::*;

fn pages() -> Vec<std::path::PathBuf> {
    files("docs", "md")
        .into_iter()
        .chain([root().join("README.md")])
        .collect()
}

#[test]
fn the_examples_print_what_they_show() {
    let mut commands = 0;
    for page in pages() {
        let desk = Desk::new();
        let text = read(&page);
        desk.sh("cp -r $ROOT/examples .").ok();
        for rest in text.split("```console").skip(1) {
            let block = rest.split("```").next().unwrap();
            for example in block.split("\n$ ").skip(1) {
                let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
                let printed = desk
                    .run("bash", ["-c", &format!("exec 2>&1; {command}")])
                    .out;
                assert_eq!(
                    printed.trim_end(),
                    shown.trim_end(),
                    "{}: {command}",
                    page.display()
                );
                commands += 1;
            }
        }
    }
    assert!(commands > 25);
}

#[test]
fn links_lead_somewhere_and_the_picture_is_current() {
    for page in pages() {
        for rest in read(&page).split("](").skip(1) {
            let link = rest.split([')', '#']).next().unwrap();
            assert!(
                link.starts_with("https:") || page.with_file_name(link).exists() || link.is_empty(),
                "{}: {link}",
                page.display()
            );
        }
    }
    let texts = |svg: &str| {
        svg.lines()
            .filter_map(|line| line.strip_suffix("</text>")?.rsplit('>').next())
            .collect::<String>()
    };
    let draw = "cbpv cfg --dot $ROOT/examples/mult.cbpv | dot -Tsvg";
    let drawn = texts(&Desk::new().sh(draw).ok());
    assert!(drawn.contains("POP") && drawn == texts(&read("docs/mult.svg")));
}

//! A random C++ program's classes, functions and `main`.
//!
//! The classes `E0`, `E1`… are thrown, and only print. The widgets `W0`, `W1`… have random code in
//! their constructors, methods and destructors. `main` calls each function a few times and catches
//! all, so that a program which is to terminate does so only at its end.

use super::statements::{CLASSES, FUNCTIONS, Grower, Scope, WIDGETS};

const PARAMETERS: &str = "unsigned x, double y";

pub struct Program {
    pub source: String,
    pub standard: &'static str,
    /// Whether it ends in `std::terminate`.
    pub terminates: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Standard {
    /// The last that has dynamic exception specifications.
    Cxx14,
    Cxx17,
}

impl Program {
    /// A few seeds in a row have both standards and both kinds of end.
    pub fn new(seed: u32) -> Program {
        let (standard, name) = match seed % 2 {
            0 => (Standard::Cxx14, "c++14"),
            _ => (Standard::Cxx17, "c++17"),
        };
        let terminates = seed % 5 == 2;
        let mut grower = Grower::new(seed);
        let mut parts = vec![
            format!("// Seed {seed}, for -std={name}."),
            include_str!("prelude.cpp").into(),
        ];
        for number in 0..CLASSES {
            parts.push(class(&mut grower, number));
        }
        parts.push(declarations());
        for number in 0..WIDGETS {
            parts.push(widget(&mut grower, number));
        }
        for number in 0..FUNCTIONS {
            parts.push(function(&mut grower, number, standard));
        }
        parts.push(if terminates {
            fatal_end(&mut grower, standard)
        } else {
            format!("static void finish({PARAMETERS}) {{}}")
        });
        parts.push(main(&mut grower));
        Program {
            source: indented(&parts.join("\n\n")),
            standard: name,
            terminates,
        }
    }
}

/// Bases are drawn from few classes, so that many are shared or ambiguous.
fn class(grower: &mut Grower, n: usize) -> String {
    let mut bases = Vec::new();
    for base in 0..n {
        if grower.below(n + 1) < 2 {
            let access = grower.pick(&["public", "public", "public", "public", "private"]);
            let sharing = grower.pick(&["", "virtual "]);
            bases.push(format!("{sharing}{access} ::E{base}"));
        }
    }
    let mut what = String::new();
    if bases.is_empty() && grower.one_in(4) {
        bases.push("std::exception".into());
        what = format!("const char *what() const noexcept override {{ return \"{n}\"; }}\n");
    }
    // Otherwise clang does not let a class destroy a virtual base that it inherits privately.
    let friends: String = (n + 1..CLASSES)
        .map(|heir| format!("friend struct E{heir};\n"))
        .collect();
    let colon = if bases.is_empty() { "" } else { " : " };
    let bases = bases.join(", ");
    let destructor = grower.pick(&["", "virtual ", "NOINLINE "]);
    format!(
        "struct E{n}{colon}{bases} {{\n\
         {friends}\
         unsigned v{n} = ++serial;\n\
         E{n}() {{ say(\"make\", {n}, v{n}); }}\n\
         E{n}(const E{n} &other) {{ say(\"copy\", {n}, other.v{n}); }}\n\
         {destructor}~E{n}() {{ say(\"drop\", {n}, v{n}); }}\n\
         {what}}};\n\
         static E{n} *pointer{n};"
    )
}

/// `f0` spends fuel and calls `body0`, whose exception specification is not chosen yet.
fn declarations() -> String {
    let mut text = String::new();
    let mut names = Vec::new();
    for number in 0..FUNCTIONS {
        text += &format!("static unsigned f{number}({PARAMETERS});\n");
        names.push(format!("f{number}"));
    }
    let names = names.join(", ");
    text + &format!("unsigned (*table[])(unsigned, double) = {{{names}}};")
}

fn widget(grower: &mut Grower, n: usize) -> String {
    // A widget makes only earlier ones, unless through a function, which spends fuel.
    let scope = Scope {
        depth: 1,
        widgets: n,
        ..Scope::FUNCTION
    };
    let void = Scope {
        may_return: false,
        ..scope
    };
    let base = match grower.below(n + 1) {
        0 => "Widget".into(),
        next => format!("W{}", next - 1),
    };
    let member = match grower.below(n + 1) {
        0 => format!("E{}", grower.below(CLASSES)),
        next => format!("W{}", next - 1),
    };
    let place = grower.place();
    let first = format!("first{{{place}, x}}");
    let last = format!("last({})", grower.call(void));
    let body = grower.block(void);
    let constructor = if grower.one_in(2) {
        let handlers = grower.handlers(void);
        format!("try : {first}, {last} {{\n{body}}}{handlers}")
    } else {
        format!(": {first}, {last} {{\n{body}}}")
    };
    let destructor = grower.sealed(void, &[]);
    let act = grower.block(scope);
    format!(
        "struct W{n} : {base} {{\n\
         Guard first;\n\
         {member} member;\n\
         unsigned last;\n\
         W{n}(unsigned x = 1, double y = 2) {constructor}\n\
         ~W{n}() {{\nunsigned x = last;\ndouble y = 0;\n{destructor}}}\n\
         unsigned act({PARAMETERS}) override {{\n{act}return x + last;\n}}\n\
         }};"
    )
}

fn function(grower: &mut Grower, n: usize, standard: Standard) -> String {
    let scope = Scope {
        functions: n,
        ..Scope::FUNCTION
    };
    let inlining = grower.pick(&["NOINLINE ", "inline ", ""]);
    let definition = match grower.below(6) {
        0 => format!("noexcept {{\n{}return x;\n}}", grower.sealed(scope, &[])),
        1 | 2 if standard == Standard::Cxx14 => {
            let allowed = [format!("E{}", grower.below(CLASSES)), "int".into()];
            let allowed = &allowed[..grower.below(3)];
            let body = grower.sealed(scope, allowed);
            format!("throw({}) {{\n{body}return x;\n}}", allowed.join(", "))
        }
        3 => {
            let body = grower.block(scope);
            let caught = grower.handler_of_a_class();
            format!("try {{\n{body}return x;\n}} {caught}return x;\n}}")
        }
        _ => format!("{{\n{}return x;\n}}", grower.block(scope)),
    };
    format!(
        "{inlining}static unsigned body{n}({PARAMETERS}) {definition}\n\
         static unsigned f{n}({PARAMETERS}) {{ return --fuel < 0 ? x : body{n}(x, y); }}"
    )
}

/// A function `finish` that reaches `std::terminate` in one of the ways that there are.
fn fatal_end(grower: &mut Grower, standard: Standard) -> String {
    let guard = format!("Guard guard{{{}, x}};\n", grower.place());
    let throw = grower.throw();
    let caught = |body: &str| format!("try {{\n{body}}} catch (...) {{\n}}\n");
    let call = "fail(x, y);\n";
    let (promise, body, caller) = match grower.below(7) {
        0 => ("", throw, call.into()),
        1 => ("", "rethrow();\n".into(), caught(call)),
        2 => ("", format!("Bomb bomb;\n{throw}"), caught(call)),
        3 => {
            let copies = "try {\nthrow Uncopyable();\n} catch (Uncopyable copy) {\n}\n";
            ("", copies.into(), caught(call))
        }
        4 | 5 if standard == Standard::Cxx14 => (
            grower.pick(&["throw() ", "throw(char) "]),
            throw,
            caught(call),
        ),
        _ => ("noexcept ", throw, caught(call)),
    };
    let inlining = grower.pick(&["NOINLINE ", ""]);
    format!(
        "{inlining}static void fail({PARAMETERS}) {promise}{{\n{guard}{body}}}\n\
         static void finish({PARAMETERS}) {{\n{guard}{caller}}}"
    )
}

fn main(grower: &mut Grower) -> String {
    let mut objects = String::new();
    for n in 0..CLASSES {
        objects += &format!("E{n} object{n};\npointer{n} = &object{n};\n");
    }
    let scope = Scope {
        depth: 1,
        may_return: false,
        ..Scope::FUNCTION
    };
    let handlers = grower.handlers(scope);
    let rounds = FUNCTIONS * 4;
    format!(
        "int main() {{\n\
         {objects}\
         unsigned x = 1;\n\
         double y = 0;\n\
         for (int round = 0; round < {rounds}; round++) {{\n\
         fuel = 4;\n\
         try {{\n\
         try {{\nx += table[round % {FUNCTIONS}](x, y);\n}}{handlers}\n\
         }} catch (...) {{\nsay(\"catch\", 0, x);\n}}\n\
         }}\n\
         say(\"end\", 0, x);\n\
         finish(x, y);\n\
         }}"
    )
}

/// Indents by the braces at the ends of lines, for whoever must read a program that fails.
fn indented(source: &str) -> String {
    let mut text = String::new();
    let mut depth = 0;
    for line in source.lines().map(str::trim) {
        depth -= usize::from(line.starts_with('}'));
        text += &format!("{}{line}\n", "  ".repeat(depth));
        depth += usize::from(line.ends_with('{'));
    }
    text
}

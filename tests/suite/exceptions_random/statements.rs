//! Random C++ statements.
//!
//! They work on `unsigned x` and `double y`, which handlers print, so that values of both kinds
//! must survive the way to a landing pad. `y` stays small and positive, and so converts safely.

pub const CLASSES: usize = 6;
pub const WIDGETS: usize = 3;
pub const FUNCTIONS: usize = 6;

/// What a statement may do.
#[derive(Clone, Copy)]
pub struct Scope {
    /// How many more blocks may nest.
    pub depth: usize,
    /// It may make this many of the widgets.
    pub widgets: usize,
    /// It mostly calls this many of the functions, so that some are not recursive, and are inlined.
    pub functions: usize,
    pub may_return: bool,
    pub in_loop: bool,
    pub in_handler: bool,
}

impl Scope {
    pub const FUNCTION: Scope = Scope {
        depth: 3,
        widgets: WIDGETS,
        functions: FUNCTIONS,
        may_return: true,
        in_loop: false,
        in_handler: false,
    };

    fn inner(self) -> Scope {
        Scope {
            depth: self.depth.saturating_sub(1),
            ..self
        }
    }
}

pub struct Grower {
    random: fastrand::Rng,
    last_place: usize,
}

impl Grower {
    pub fn new(seed: u32) -> Grower {
        Grower {
            random: fastrand::Rng::with_seed(seed.into()),
            last_place: 100,
        }
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.random.usize(..count)
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    /// A new number, by which a line of the output is found in the source.
    pub fn place(&mut self) -> usize {
        self.last_place += 1;
        self.last_place
    }

    fn say(&mut self, event: &str, value: &str) -> String {
        format!("say(\"{event}\", {}, {value});\n", self.place())
    }

    /// Most exits are taken only now and then, so that the code after them runs too.
    fn sometimes(&mut self, statements: &str) -> String {
        let condition = self.pick(&["roll(2)", "roll(3)", "x % 3 == 0", "roll(2) || x & 4"]);
        format!("if ({condition}) {{\n{statements}}}\n")
    }

    pub fn block(&mut self, scope: Scope) -> String {
        let count = 1 + self.below(2) + scope.depth / 2;
        (0..count).map(|_| self.statement(scope)).collect()
    }

    /// A block out of which only exceptions of the `allowed` types come.
    pub fn sealed(&mut self, scope: Scope, allowed: &[String]) -> String {
        let mut text = format!("try {{\n{}{}", self.block(scope), self.throw());
        for name in allowed {
            let say = self.say("rethrow", "x");
            text += &format!("}} catch ({name} &) {{\n{say}throw;\n");
        }
        text + &format!("}} catch (...) {{\n{}}}\n", self.say("catch", "x"))
    }

    fn statement(&mut self, scope: Scope) -> String {
        if scope.in_handler && self.one_in(4) {
            let rethrow = self.say("rethrow", "x") + self.pick(&["throw;\n", "rethrow();\n"]);
            return self.sometimes(&rethrow);
        }
        if scope.depth > 0 && self.one_in(2) {
            return self.compound(scope.inner());
        }
        match self.below(11) {
            0 | 1 => format!("x += {};\n", self.call(scope)),
            2 | 3 => {
                let throw = self.throw();
                self.sometimes(&throw)
            }
            4 | 5 if scope.in_loop => {
                let exit = self.pick(&["break;\n", "continue;\n"]);
                self.guard() + &self.sometimes(exit)
            }
            6 if scope.may_return => {
                let exit = format!("return {};\n", self.call(scope));
                self.guard() + &self.sometimes(&exit)
            }
            7 | 8 if scope.widgets > 0 => self.widget(scope),
            9 => format!("x = x * 3 + {};\ny = y / 2 + x % 64;\n", self.below(9)),
            _ => self.guard(),
        }
    }

    fn compound(&mut self, scope: Scope) -> String {
        match self.below(6) {
            0 => {
                let condition = format!("{} & 1", self.call(scope));
                let then = self.block(scope);
                let otherwise = self.block(scope);
                format!("if ({condition}) {{\n{then}}} else {{\n{otherwise}}}\n")
            }
            1 | 2 => {
                let body = self.block(Scope {
                    in_loop: true,
                    ..scope
                });
                format!("for (int i = 0; i < 3; i++) {{\nx += i;\n{body}}}\n")
            }
            _ => {
                let mut body = self.block(scope);
                if self.one_in(2) {
                    body += &self.throw();
                }
                format!("try {{\n{body}}}{}\n", self.handlers(scope))
            }
        }
    }

    fn guard(&mut self) -> String {
        let place = self.place();
        match self.below(5) {
            0 => format!("Bump bump{place}{{x}};\n"),
            1 => format!("E{} local{place};\n", self.below(CLASSES)),
            // A temporary whose cleanup depends on a condition.
            2 => format!("x += roll(2) ? table[Guard{{{place}, 0}}.value](x, y) : 1;\n"),
            _ => format!("Guard guard{place}{{{place}, x}};\n"),
        }
    }

    fn widget(&mut self, scope: Scope) -> String {
        let class = format!("W{}", self.below(scope.widgets));
        let name = format!("w{}", self.place());
        match self.below(8) {
            0 => format!("{class} {name}[2];\n"),
            1 => format!("ArrayOwner<{class}> {name}{{new {class}[2]}};\n"),
            2 => format!("delete new {class}({});\n", self.call(scope)),
            3 => format!("x += {class}(x, y).act(x, y);\n"),
            4 => format!("{class} {name}(x, y);\n"),
            _ => format!("Owner {name}{{new {class}(x, y)}};\nx += {name}.widget->act(x, y);\n"),
        }
    }

    pub fn call(&mut self, scope: Scope) -> String {
        match self.below(8) {
            0 => format!("table[x % {FUNCTIONS}](x, y)"),
            1 => format!("f{}(x / 2, y)", self.below(FUNCTIONS)),
            _ if scope.functions == 0 => "x / 7".into(),
            _ => format!("f{}(x, y)", self.below(scope.functions)),
        }
    }

    pub fn throw(&mut self) -> String {
        // Later classes have more bases.
        let class = self.below(CLASSES).max(self.below(CLASSES));
        let thrown = match self.below(12) {
            0 | 1 => "int(x % 1000)".into(),
            2 => self.pick(&["y", "\"text\"", "&cell", "nullptr"]).into(),
            3 | 4 => format!("pointer{class}"),
            5 => format!("roll(2) ? (const E{class} *)pointer{class} : nullptr"),
            6 => format!("*pointer{class}"),
            _ => format!("E{class}()"),
        };
        format!("{}throw {thrown};\n", self.say("throw", "x"))
    }

    /// What follows the brace that closes a `try` block.
    pub fn handlers(&mut self, scope: Scope) -> String {
        let mut heads: Vec<String> = (0..=self.below(4)).map(|_| self.handler()).collect();
        if self.one_in(3) {
            heads.push(self.opening("...", "0"));
        }
        let scope = Scope {
            in_handler: true,
            ..scope.inner()
        };
        let mut text = String::new();
        for head in heads {
            text += &format!(" {head}{}}}", self.block(scope));
        }
        text
    }

    /// The opening of a handler. So are the results of the next two.
    fn handler(&mut self) -> String {
        let class = self.below(CLASSES);
        match self.below(10) {
            0 => self.opening("int e", "e"),
            1 => {
                let (parameter, value) = self.pick(&[
                    ("const int &e", "e"),
                    ("double e", "unsigned(e)"),
                    ("const char *e", "e ? *e : 0"),
                    ("const int *e", "e ? *e : 0"),
                    ("const void *e", "e != nullptr"),
                    ("const std::exception &e", "*e.what()"),
                ]);
                self.opening(parameter, value)
            }
            2..=4 => {
                let qualifier = self.pick(&["", "const "]);
                let value = format!("e ? e->v{class} : 0");
                self.opening(&format!("{qualifier}E{class} *e"), &value)
            }
            _ => self.handler_of_a_class(),
        }
    }

    pub fn handler_of_a_class(&mut self) -> String {
        let class = self.below(CLASSES).min(self.below(CLASSES));
        match self.below(3) {
            0 => self.opening(&format!("E{class} e"), &format!("e.v{class}")),
            1 => self.opening(&format!("const E{class} &e"), &format!("e.v{class}")),
            // The change shows after a rethrow.
            _ => self.opening(&format!("E{class} &e"), &format!("e.v{class} += 1000")),
        }
    }

    fn opening(&mut self, parameter: &str, value: &str) -> String {
        let caught = self.say("catch", value);
        let state = self.say("state", "x ^ unsigned(y * 16)");
        format!("catch ({parameter}) {{\n{caught}{state}")
    }
}

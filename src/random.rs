//! Random terms for tests, as text. The integration tests include this file too.
//!
//! A term is grown along simple types, so that most run for a while; now and then a choice ignores
//! them. All choices come from a tape in which 0 is the simplest, so shrinking it shrinks the term.

pub struct Tape(std::vec::IntoIter<u16>);

impl Tape {
    pub fn new(choices: Vec<u16>) -> Tape {
        Tape(choices.into_iter())
    }

    pub fn below(&mut self, count: usize) -> usize {
        usize::from(self.0.next().unwrap_or(0)) % count
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    pub fn rarely(&mut self, odds: usize) -> bool {
        self.below(odds) == odds - 1
    }

    pub fn number(&mut self) -> i64 {
        let edges = [
            -1,
            63,
            64,
            255,
            1 << 31,
            1 << 62,
            -(1 << 62) - 1,
            i64::MAX,
            i64::MIN,
        ];
        if self.rarely(5) {
            self.pick(&edges)
        } else {
            self.below(9) as i64
        }
    }
}

#[derive(Clone, PartialEq)]
enum Type {
    Number,
    /// A number or a thunk, which is only passed around.
    Any,
    /// Pops these, and produces the last.
    Thunk(Vec<Type>),
}

struct Grower<'a> {
    tape: &'a mut Tape,
    scope: Vec<(&'static str, Type)>,
    /// The odds against ignoring a type.
    care: usize,
}

/// Few, so that they shadow each other.
const NAMES: [&str; 12] = [
    "a", "b", "c", "f", "g", "h", "k", "x", "y", "z", "x'", "entry",
];
const OPS: [&str; 16] = [
    "+", "-", "*", "&", "|", "^", "<<", ">>", "==", "!=", "<", "<=", ">", ">=", "/", "%",
];

/// A term and arguments for it. If it is `open`, it may have free variables.
pub fn term(tape: &mut Tape, open: bool) -> (String, Vec<i64>) {
    let (care, count, depth) = (
        tape.pick(&[60_000, 200, 40]),
        tape.below(3),
        3 + tape.below(4),
    );
    let arguments = (0..count + usize::from(tape.rarely(40)))
        .map(|_| tape.number())
        .collect();
    let free = [
        ("x", Type::Number),
        ("y", Type::Any),
        ("f", Type::Thunk(vec![Type::Number; 2])),
    ];
    let mut grower = Grower {
        tape,
        scope: free.into_iter().filter(|_| open).collect(),
        care,
    };
    (
        grower.code(&vec![Type::Number; count + 1], depth),
        arguments,
    )
}

impl Grower<'_> {
    fn ty(&mut self, depth: usize) -> Type {
        match self.tape.below(if depth == 0 { 4 } else { 8 }) {
            ..3 => Type::Number,
            3 => Type::Any,
            _ => Type::Thunk(
                (0..=self.tape.below(3))
                    .map(|_| self.ty(depth - 1))
                    .collect(),
            ),
        }
    }

    fn variable(&mut self, suits: impl Fn(&Type) -> bool) -> Option<(&'static str, Type)> {
        let visible = |index: usize| {
            self.scope[index + 1..]
                .iter()
                .all(|later| later.0 != self.scope[index].0)
        };
        let found: Vec<usize> = (0..self.scope.len())
            .rev()
            .filter(|&index| visible(index) && suits(&self.scope[index].1))
            .collect();
        (!found.is_empty()).then(|| self.scope[self.tape.pick(&found)].clone())
    }

    fn value(&mut self, ty: &Type, depth: usize) -> String {
        let careless = self.tape.rarely(self.care);
        if let Some((name, _)) = self
            .variable(|own| own == ty || *ty == Type::Any || careless)
            .filter(|_| !self.tape.rarely(4))
        {
            return name.into();
        }
        match if *ty == Type::Any || careless {
            self.ty(1)
        } else {
            ty.clone()
        } {
            Type::Thunk(shape) => format!("thunk ({})", self.code(&shape, depth.saturating_sub(1))),
            _ => self.tape.number().to_string(),
        }
    }

    fn under(&mut self, bound: &[(&'static str, Type)], shape: &[Type], depth: usize) -> String {
        self.scope.extend_from_slice(bound);
        let text = self.code(shape, depth);
        self.scope.truncate(self.scope.len() - bound.len());
        text
    }

    fn pushes(&mut self, types: &[Type], depth: usize) -> String {
        let skipped = usize::from(self.tape.rarely(self.care));
        types
            .iter()
            .rev()
            .skip(skipped)
            .map(|ty| self.value(ty, depth) + " . ")
            .collect()
    }

    fn leaf(&mut self, shape: &[Type], depth: usize) -> String {
        let name = self.tape.pick(&NAMES);
        match shape {
            [Type::Number] if self.tape.below(3) > 0 => format!(
                "{} {} {}",
                self.value(&shape[0], 0),
                self.tape.pick(&OPS),
                self.value(&shape[0], 0)
            ),
            [result] => format!("prd {}", self.value(result, depth)),
            _ => {
                format!(
                    "\\{name}. {}",
                    self.under(&[(name, shape[0].clone())], &shape[1..], depth)
                )
            }
        }
    }

    /// A computation that pops all but the last of `shape`, and produces that.
    fn code(&mut self, shape: &[Type], depth: usize) -> String {
        if depth == 0 || (shape.len() > 1 && !self.tape.rarely(4)) {
            return self.leaf(shape, depth);
        }
        let (name, ty, less) = (self.tape.pick(&NAMES), self.ty(2), depth - 1);
        match self.tape.below(14) {
            0 => self.leaf(shape, less),
            1..=3 => format!(
                "({}) to {name} in {}",
                self.code(std::slice::from_ref(&ty), less),
                self.under(&[(name, ty)], shape, less)
            ),
            4 | 5 => format!(
                "if0 {} ({}) ({})",
                self.value(&Type::Number, 0),
                self.code(shape, less),
                self.code(shape, less)
            ),
            6 => format!(
                "{} . ({})",
                self.value(&ty, depth),
                self.code(&[&[ty], shape].concat(), less)
            ),
            7 => self.group(shape, less),
            8 => self.counted(shape, less),
            9 | 10
                if let Some((callee, Type::Thunk(own))) =
                    self.variable(|ty| matches!(ty, Type::Thunk(_))) =>
            {
                let (given, result) = own.split_at(own.len() - 1);
                format!(
                    "{}force {callee} to {name} in {}",
                    self.pushes(given, less),
                    self.under(&[(name, result[0].clone())], shape, less)
                )
            }
            _ => match self.variable(|ty| matches!(ty, Type::Thunk(own) if own.ends_with(shape))) {
                Some((callee, Type::Thunk(own))) => {
                    format!(
                        "{}force {callee}",
                        self.pushes(&own[..own.len() - shape.len()], less)
                    )
                }
                _ => format!("force {}", self.value(&Type::Thunk(shape.into()), depth)),
            },
        }
    }

    fn group(&mut self, shape: &[Type], depth: usize) -> String {
        let first = self.tape.below(NAMES.len() - 2);
        let shapes: Vec<Vec<Type>> = (0..=self.tape.below(3))
            .map(|_| {
                (0..self.tape.below(3))
                    .map(|_| self.ty(1))
                    .chain(shape.iter().cloned())
                    .collect()
            })
            .collect();
        let bound: Vec<_> = NAMES[first..]
            .iter()
            .copied()
            .zip(shapes.iter().cloned().map(Type::Thunk))
            .collect();
        let definitions: Vec<String> = bound
            .iter()
            .zip(&shapes)
            .map(|((name, _), own)| {
                format!(
                    "{name} = {}",
                    self.under(&bound, own, depth.saturating_sub(1))
                )
            })
            .collect();
        format!(
            "letrec {} in {}",
            definitions.join(", "),
            self.under(&bound, shape, depth)
        )
    }

    /// Recursion that ends: a loop, a fold, or a function that pops a computed number of arguments.
    fn counted(&mut self, shape: &[Type], depth: usize) -> String {
        let (ty, name, count) = (
            self.ty(1),
            self.tape.pick(&NAMES),
            self.value(&Type::Number, 0),
        );
        let (bound, start) = (
            [("n", Type::Number), (name, ty.clone())],
            self.value(&ty, depth),
        );
        let (step, rest) = (
            self.under(&bound, std::slice::from_ref(&ty), depth),
            self.under(&bound[1..], shape, depth),
        );
        let other = match self.tape.below(3) {
            0 => format!("({step}) to s in s . m . force go"),
            1 => format!("{name} . m . force go to {name} in {step}"),
            _ => format!(
                "letrec eat = \\i {name}. if0 i ({step}) (\\_. i - 1 to i in {name} . i . force eat), feed = \\i. if0 i ({name} . n . force eat) (i - 1 to i in {name} . i . force feed) in n . force feed"
            ),
        };
        format!(
            "{count} & 7 to n in {start} . n . (letrec go = \\n {name}. if0 n (prd {name}) (n - 1 to m in {other}) in force go) to {name} in {rest}"
        )
    }
}

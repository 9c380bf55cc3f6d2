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
    /// Any value, which is only passed around or matched.
    Any,
    /// Pops these, and produces the last.
    Thunk(Vec<Type>),
    /// `@Nil`, or `@Cons` of this and such a list.
    List(Box<Type>),
    /// One of [`constructors`] for these two.
    Choice(Box<[Type; 2]>),
    /// An array of at least four of these. One of numbers may be `@bytes`.
    Array(Box<Type>),
}

/// Each with the types of its fields. Some share a name, and differ in their number.
fn constructors(ty: &Type) -> Vec<(&'static str, Vec<Type>)> {
    match ty {
        Type::List(item) => vec![("Nil", vec![]), ("Cons", vec![*item.clone(), ty.clone()])],
        Type::Choice(parts) => vec![
            ("Nil", vec![]),
            ("Some", parts[..1].into()),
            ("Pair", parts[..].into()),
            (
                "Some",
                vec![parts[1].clone(), Type::Number, parts[0].clone()],
            ),
            ("Red", vec![]),
        ],
        _ => Vec::new(),
    }
}

fn applied(name: &str, fields: &[impl std::borrow::Borrow<str>]) -> String {
    match fields {
        [] => format!("@{name}"),
        _ => format!("@{name}({})", fields.join(", ")),
    }
}

struct Grower<'a> {
    tape: &'a mut Tape,
    scope: Vec<(&'static str, Type)>,
    /// The odds against ignoring a type.
    care: usize,
    raises: bool,
    has_data: bool,
}

/// Few, so that they shadow each other.
const NAMES: [&str; 12] = [
    "a", "b", "c", "f", "g", "h", "k", "x", "y", "z", "x'", "entry",
];
const OPS: [&str; 16] = [
    "+", "-", "*", "&", "|", "^", "<<", ">>", "==", "!=", "<", "<=", ">", ">=", "/", "%",
];

/// What a term may have beyond the closed core.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    Closed,
    Open,
    /// Closed, and with exceptions.
    Raising,
    /// Closed, with data and arrays, and now and then with exceptions.
    Data,
}

/// A term and arguments for it.
pub fn term(tape: &mut Tape, scope: Scope) -> (String, Vec<i64>) {
    let care = tape.pick(&[60_000, 200, 40]);
    let count = tape.below(3);
    let depth = 3 + tape.below(4);
    let mut arguments: Vec<i64> = Vec::new();
    for _ in 0..count + usize::from(tape.rarely(40)) {
        arguments.push(tape.number());
    }
    let raises = scope == Scope::Raising || (scope == Scope::Data && tape.rarely(6));
    let mut grower = Grower {
        tape,
        scope: Vec::new(),
        care,
        raises,
        has_data: scope == Scope::Data,
    };
    if scope == Scope::Open {
        grower.scope = vec![
            ("x", Type::Number),
            ("y", Type::Any),
            ("f", Type::Thunk(vec![Type::Number; 2])),
        ];
    }
    let mut shape = vec![Type::Number; count + 1];
    if grower.has_data {
        shape[count] = grower.ty(2);
    }
    let text = match scope {
        Scope::Raising => grower.handled(&shape, depth),
        _ => grower.code(&shape, depth),
    };
    (text, arguments)
}

impl Grower<'_> {
    fn ty(&mut self, depth: usize) -> Type {
        if self.has_data && depth > 0 && self.tape.rarely(2) {
            let first = self.ty(depth - 1);
            return match self.tape.below(5) {
                0 | 1 => Type::List(first.into()),
                2 | 3 => Type::Choice([first, self.ty(depth - 1)].into()),
                _ => Type::Array(first.into()),
            };
        }
        match self.tape.below(if depth == 0 { 4 } else { 8 }) {
            ..3 => Type::Number,
            3 => Type::Any,
            _ => {
                let count = self.tape.below(3) + 1;
                Type::Thunk(self.types(count, depth - 1))
            }
        }
    }

    fn types(&mut self, count: usize, depth: usize) -> Vec<Type> {
        let mut types = Vec::new();
        for _ in 0..count {
            types.push(self.ty(depth));
        }
        types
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
        if found.is_empty() {
            return None;
        }
        Some(self.scope[self.tape.pick(&found)].clone())
    }

    fn value(&mut self, ty: &Type, depth: usize) -> String {
        let careless = self.tape.rarely(self.care);
        let takes_any = *ty == Type::Any || careless;
        if let Some((name, _)) = self.variable(|own| own == ty || takes_any)
            && (matches!(ty, Type::Array(_)) || !self.tape.rarely(4))
        {
            return name.into();
        }
        let ty = if takes_any { self.ty(1) } else { ty.clone() };
        match ty {
            Type::Thunk(shape) => format!("thunk ({})", self.code(&shape, depth.saturating_sub(1))),
            Type::List(_) | Type::Choice(_) => {
                let all = constructors(&ty);
                // A list ends soon, and a tape of zeros ends it at once.
                let (name, types) = self.tape.pick(&all);
                let less = depth.saturating_sub(1);
                let fields: Vec<String> = types.iter().map(|own| self.value(own, less)).collect();
                applied(name, &fields)
            }
            // No value makes an array, so this one is of the wrong kind.
            Type::Array(_) | Type::Number | Type::Any => self.tape.number().to_string(),
        }
    }

    /// A computation that makes an array.
    fn array(&mut self, cell: &Type, depth: usize) -> String {
        let length = match self.tape.below(16) {
            15 => format!("{} & 15", self.value(&Type::Number, 0)),
            14 if self.care < 1000 => "prd -1".into(),
            other => format!("prd {}", [4, 5, 9, 20][other % 4]),
        };
        if matches!(cell, Type::Number | Type::Any) && self.tape.rarely(3) {
            return format!("{length} to n in @bytes(n)");
        }
        let first = self.code(std::slice::from_ref(cell), depth.saturating_sub(1));
        match length.strip_prefix("prd ") {
            Some(constant) => format!("({first}) to v in @array({constant}, v)"),
            None => format!("({first}) to v in {length} to n in @array(n, v)"),
        }
    }

    /// A read or a write of an array in scope, and then the rest.
    fn access(&mut self, array: &str, cell: &Type, shape: &[Type], depth: usize) -> String {
        let mask = if self.tape.rarely(self.care) { 63 } else { 3 };
        let index = format!("{} & {mask} to i in", self.value(&Type::Number, 0));
        let name = self.tape.pick(&NAMES);
        let (access, ty) = match self.tape.below(7) {
            ..3 => (format!("{index} @get({array}, i)"), cell.clone()),
            3..6 => (
                format!("{index} @set({array}, i, {})", self.value(cell, depth)),
                Type::Number,
            ),
            _ => (format!("@length({array})"), Type::Number),
        };
        format!(
            "{access} to {name} in {}",
            self.under(&[(name, ty)], shape, depth)
        )
    }

    /// The arms for a value of the type `ty`.
    fn arms(&mut self, ty: &Type, shape: &[Type], depth: usize) -> String {
        let mut all = constructors(ty);
        let mut needs_default = all.is_empty();
        if *ty == Type::Any {
            all = constructors(&Type::Choice([Type::Any, Type::Any].into()));
            all.push(("Cons", vec![Type::Any; 2]));
        }
        let turn = self.tape.below(all.len().max(1));
        all.rotate_left(turn);
        let mut text = String::new();
        for _ in 0..self.tape.below(3) * usize::from(needs_default) {
            let number = self.tape.number();
            text += &format!(" ({number} -> {})", self.code(shape, depth / 2));
        }
        for (name, types) in all {
            if self.tape.rarely(4) {
                needs_default = true;
                continue;
            }
            let first = self.tape.below(NAMES.len() - 2);
            let bound: Vec<(&str, Type)> = NAMES[first..].iter().copied().zip(types).collect();
            let names: Vec<&str> = bound.iter().map(|own| own.0).collect();
            let depth = if names.is_empty() { depth / 2 } else { depth };
            text += &format!(
                " ({} -> {})",
                applied(name, &names),
                self.under(&bound, shape, depth)
            );
        }
        if text.is_empty() || (needs_default && !self.tape.rarely(self.care)) {
            text += &format!(" (_ -> {})", self.code(shape, depth / 2));
        }
        text
    }

    /// A match, an access to an array, or a walk along a list.
    fn on_data(&mut self, shape: &[Type], depth: usize) -> String {
        let is_array = |ty: &Type| matches!(ty, Type::Array(_));
        let name = self.tape.pick(&NAMES);
        match self.tape.below(6) {
            0 | 1 if let Some((array, Type::Array(cell))) = self.variable(is_array) => {
                self.access(array, &cell, shape, depth)
            }
            2 | 3 if let Some((known, ty)) = self.variable(|ty| !matches!(ty, Type::Thunk(_))) => {
                format!("(@match {known}{})", self.arms(&ty, shape, depth))
            }
            4 if let Some((list, Type::List(item))) =
                self.variable(|ty| matches!(ty, Type::List(_))) =>
            {
                let ty = self.ty(1);
                let result = std::slice::from_ref(&ty);
                let empty = self.code(result, 0);
                let step = self.under(&[("item", *item), (name, ty.clone())], result, depth);
                format!(
                    "{list} . (letrec walk = \\l. @match l (@Nil -> {empty}) \
                     (@Cons(item, l) -> l . force walk to {name} in {step}) in force walk) \
                     to {name} in {}",
                    self.under(&[(name, ty)], shape, depth)
                )
            }
            _ => {
                let ty = self.ty(2);
                let first = self.code(std::slice::from_ref(&ty), depth);
                self.scope.push((name, ty.clone()));
                let rest = match &ty {
                    Type::Array(cell) => self.access(name, cell, shape, depth),
                    _ => format!("@match {name}{}", self.arms(&ty, shape, depth)),
                };
                self.scope.pop();
                format!("({first}) to {name} in {rest}")
            }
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
        let mut text = String::new();
        for ty in types.iter().rev().skip(skipped) {
            text += &self.value(ty, depth);
            text += " . ";
        }
        text
    }

    /// A `to` that has a handler.
    fn handled(&mut self, shape: &[Type], depth: usize) -> String {
        let name = self.tape.pick(&NAMES);
        let caught = self.tape.pick(&NAMES);
        let ty = self.ty(1);
        let first = self.code(std::slice::from_ref(&ty), depth - 1);
        let handler = self.under(&[(caught, Type::Number)], shape, depth - 1);
        let next = self.under(&[(name, ty)], shape, depth - 1);
        format!("({first}) to {name} @catch {caught} ({handler}) in {next}")
    }

    fn leaf(&mut self, shape: &[Type], depth: usize) -> String {
        if self.raises && self.tape.rarely(8) {
            return format!("@raise({})", self.value(&Type::Number, 0));
        }
        let name = self.tape.pick(&NAMES);
        match shape {
            [Type::Number] if self.tape.below(3) > 0 => format!(
                "{} {} {}",
                self.value(&shape[0], 0),
                self.tape.pick(&OPS),
                self.value(&shape[0], 0)
            ),
            [whole @ Type::Array(cell)]
                if self.variable(|own| own == whole).is_none() || self.tape.rarely(3) =>
            {
                self.array(cell, depth)
            }
            [result] => format!("prd {}", self.value(result, depth)),
            _ => {
                let body = self.under(&[(name, shape[0].clone())], &shape[1..], depth);
                format!("\\{name}. {body}")
            }
        }
    }

    /// A computation that pops all but the last of `shape`, and produces that.
    fn code(&mut self, shape: &[Type], depth: usize) -> String {
        if depth == 0 || (shape.len() > 1 && !self.tape.rarely(4)) {
            return self.leaf(shape, depth);
        }
        if self.raises && self.tape.rarely(4) {
            return self.handled(shape, depth);
        }
        if self.has_data && self.tape.rarely(2) {
            return self.on_data(shape, depth - 1);
        }
        let name = self.tape.pick(&NAMES);
        let ty = self.ty(2);
        let less = depth - 1;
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
                    let pushes = self.pushes(&own[..own.len() - shape.len()], less);
                    format!("{pushes}force {callee}")
                }
                _ => format!("force {}", self.value(&Type::Thunk(shape.into()), depth)),
            },
        }
    }

    fn group(&mut self, shape: &[Type], depth: usize) -> String {
        let first = self.tape.below(NAMES.len() - 2);
        let mut shapes: Vec<Vec<Type>> = Vec::new();
        for _ in 0..=self.tape.below(3) {
            let count = self.tape.below(3);
            let mut own = self.types(count, 1);
            own.extend_from_slice(shape);
            shapes.push(own);
        }
        let names = NAMES[first..].iter().copied();
        let bound: Vec<(&str, Type)> = names.zip(shapes.iter().cloned().map(Type::Thunk)).collect();
        let mut definitions: Vec<String> = Vec::new();
        for ((name, _), own) in bound.iter().zip(&shapes) {
            let definition = self.under(&bound, own, depth.saturating_sub(1));
            definitions.push(format!("{name} = {definition}"));
        }
        let body = self.under(&bound, shape, depth);
        format!("letrec {} in {body}", definitions.join(", "))
    }

    /// Recursion that ends: a loop, a fold, or a function that pops a computed number of arguments.
    fn counted(&mut self, shape: &[Type], depth: usize) -> String {
        let ty = self.ty(1);
        let name = self.tape.pick(&NAMES);
        let count = self.value(&Type::Number, 0);
        let bound = [("n", Type::Number), (name, ty.clone())];
        let start = self.value(&ty, depth);
        let step = self.under(&bound, std::slice::from_ref(&ty), depth);
        let rest = self.under(&bound[1..], shape, depth);
        let other = match self.tape.below(3) {
            0 => format!("({step}) to s in s . m . force go"),
            1 => format!("{name} . m . force go to {name} in {step}"),
            _ => format!(
                "letrec eat = \\i {name}. if0 i ({step}) \
                 (\\_. i - 1 to i in {name} . i . force eat), \
                 feed = \\i. if0 i ({name} . n . force eat) \
                 (i - 1 to i in {name} . i . force feed) in n . force feed"
            ),
        };
        format!(
            "{count} & 7 to n in {start} . n . \
             (letrec go = \\n {name}. if0 n (prd {name}) (n - 1 to m in {other}) in force go) \
             to {name} in {rest}"
        )
    }
}

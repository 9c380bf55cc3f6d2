//! Random functions on bytes, their mutants, and their text as IR and as a twin for `judge.c`.
//!
//! All inputs of a function fit in 16 bits. It sets all the memory that it uses before it reads
//! any, but for four bits, and its callee only reads memory and answers with one bit. Branches
//! lead forward, but for those that a counter bounds. So every mutant ends.

use fastrand::Rng;

const VARIABLES: usize = 3;

const ARITHMETIC: [&str; 30] = [
    "add", "add", "add", "sub", "sub", "mul", "and", "and", "or", "or", "xor", "xor", "shl",
    "lshr", "ashr", "udiv", "urem", "sdiv", "srem", "umin", "umax", "smin", "smax", "uadd.sat",
    "usub.sat", "sadd.sat", "ssub.sat", "rotate", "high", "narrow",
];

/// Each comparison, with its mirror image and its negation.
const PREDICATES: [[&str; 3]; 10] = [
    ["eq", "eq", "ne"],
    ["ne", "ne", "eq"],
    ["ult", "ugt", "uge"],
    ["ule", "uge", "ugt"],
    ["ugt", "ult", "ule"],
    ["uge", "ule", "ult"],
    ["slt", "sgt", "sge"],
    ["sle", "sge", "sgt"],
    ["sgt", "slt", "sle"],
    ["sge", "sle", "slt"],
];

/// In the order of their bits in `judge.c`.
const FLAGS: [&str; 6] = ["nsw", "nuw", "exact", "disjoint", "samesign", "nneg"];

pub const DECLARATIONS: &str = "@cells = external global [4 x i8]
declare noundef i1 @ask(i8 noundef) nofree nounwind memory(read, inaccessiblemem: readwrite)
";

#[derive(Clone, Copy, PartialEq)]
enum Operand {
    Variable(usize),
    Constant(u8),
}

#[derive(Clone, PartialEq)]
struct Operation {
    name: &'static str,
    flags: u8,
    operands: [Operand; 2],
}

/// The number is that of the variable which takes the result.
#[derive(Clone, PartialEq)]
enum Step {
    Compute(usize, Operation),
    Select(usize, Operation, [Operand; 2]),
    Load(usize, Operand),
    /// The index of a cell, and the value.
    Store([Operand; 2]),
    Ask(usize, Operand),
}

#[derive(Clone, PartialEq)]
enum Exit {
    Branch(Operation, [usize; 2]),
    /// On the low two bits.
    Switch(Operand, [usize; 3]),
    /// Goes back to this block while its count of visits is below the operand's low three bits.
    Repeat(Operand, usize),
    Return(Operation),
}

#[derive(Clone, PartialEq)]
struct Block {
    steps: Vec<Step>,
    exit: Exit,
}

#[derive(Clone, Copy, PartialEq)]
enum Memory {
    None,
    Argument,
    Global,
}

#[derive(Clone, PartialEq)]
pub struct Program {
    memory: Memory,
    has_calls: bool,
    blocks: Vec<Block>,
}

fn pick<T: Copy>(random: &mut Rng, items: &[T]) -> T {
    items[random.usize(..items.len())]
}

impl Operand {
    fn random(random: &mut Rng) -> Operand {
        match random.u8(..8) {
            0 => Operand::Constant(random.u8(..)),
            1 | 2 => Operand::Constant(pick(random, &[0, 1, 2, 3, 4, 7, 8, 15, 127, 128, 255])),
            _ => Operand::variable(random),
        }
    }

    fn variable(random: &mut Rng) -> Operand {
        Operand::Variable(random.usize(..VARIABLES))
    }

    fn mutate(&mut self, random: &mut Rng) {
        *self = match *self {
            Operand::Constant(own) if random.bool() => {
                Operand::Constant(own.wrapping_add(pick(random, &[1, 255, 128])))
            }
            _ => Operand::random(random),
        };
    }
}

impl Operation {
    fn named(name: &'static str, random: &mut Rng) -> Operation {
        let is_partial = ["sh", "div", "rem"].iter().any(|own| name.contains(own));
        let right = if is_partial && random.u8(..4) > 0 {
            Operand::Constant(random.u8(1..8))
        } else {
            Operand::random(random)
        };
        let mut operation = Operation {
            name,
            flags: 0,
            operands: [Operand::variable(random), right],
        };
        if random.u8(..4) == 0 {
            operation.flags = random.u8(..) & operation.allowed_flags();
        }
        operation
    }

    fn arithmetic(random: &mut Rng) -> Operation {
        Operation::named(pick(random, &ARITHMETIC), random)
    }

    /// One that depends on every bit of the first variable and of another.
    fn mixing(other: usize, random: &mut Rng) -> Operation {
        Operation {
            operands: [0, other].map(Operand::Variable),
            ..Operation::named(pick(random, &["add", "sub", "xor"]), random)
        }
    }

    fn test(random: &mut Rng) -> Operation {
        Operation::named(pick(random, &PREDICATES)[0], random)
    }

    fn predicate(&self) -> Option<[&'static str; 3]> {
        PREDICATES.into_iter().find(|own| own[0] == self.name)
    }

    fn allowed_flags(&self) -> u8 {
        match self.name {
            "add" | "sub" | "mul" | "shl" | "narrow" => 3,
            "lshr" | "ashr" | "udiv" | "sdiv" => 4,
            "or" => 8,
            "high" => 32,
            _ if self.predicate().is_some() => 16,
            _ => 0,
        }
    }

    fn mutate(&mut self, random: &mut Rng) {
        match random.u8(..8) {
            0 | 1 if self.predicate().is_some() => self.name = pick(random, &PREDICATES)[0],
            0 | 1 => self.name = pick(random, &ARITHMETIC),
            2 | 3 => self.operands[random.usize(..2)].mutate(random),
            4..=6 => self.flags ^= random.u8(..),
            _ => self.rephrase(),
        }
        self.flags &= self.allowed_flags();
    }

    /// Keeps the value of most operations, though not always where they are poison.
    fn rephrase(&mut self) {
        let (name, constant) = match (self.name, self.operands[1]) {
            ("sub", Operand::Constant(own)) => ("add", own.wrapping_neg()),
            ("shl", Operand::Constant(own @ ..8)) => ("mul", 1 << own),
            ("lshr", Operand::Constant(own @ ..8)) => ("udiv", 1 << own),
            ("ashr", Operand::Constant(own @ ..8)) => ("sdiv", 1 << own),
            ("urem", Operand::Constant(own)) if own.is_power_of_two() => ("and", own - 1),
            _ => {
                self.name = self.predicate().map_or(self.name, |own| own[1]);
                self.operands.reverse();
                return;
            }
        };
        self.name = name;
        self.operands[1] = Operand::Constant(constant);
    }

    /// Changes a test, or negates it and exchanges what it chooses between.
    fn mutate_choice<T>(&mut self, choices: &mut [T; 2], random: &mut Rng) {
        if random.u8(..4) == 0 {
            self.name = self.predicate().unwrap()[2];
            choices.reverse();
        } else {
            self.mutate(random);
        }
    }
}

impl Step {
    fn mutate(&mut self, random: &mut Rng) {
        match self {
            Step::Compute(_, operation) => operation.mutate(random),
            Step::Select(_, test, arms) if random.bool() => test.mutate_choice(arms, random),
            Step::Select(_, _, operands) | Step::Store(operands) => {
                operands[random.usize(..2)].mutate(random);
            }
            Step::Load(_, operand) | Step::Ask(_, operand) => operand.mutate(random),
        }
    }
}

impl Program {
    pub fn random(random: &mut Rng) -> Program {
        let memories = [Memory::None, Memory::None, Memory::Argument, Memory::Global];
        let mut program = Program {
            memory: pick(random, &memories),
            has_calls: random.u8(..3) == 0,
            blocks: Vec::new(),
        };
        let count = random.usize(1..=5);
        let latch = random.usize(..count + 2);
        for index in 0..count {
            let mut steps: Vec<Step> = (0..random.usize(1..=3))
                .map(|_| program.step(random))
                .collect();
            let next = index + 1;
            let exit = if next == count {
                steps.push(Step::Compute(0, Operation::mixing(2, random)));
                Exit::Return(Operation::mixing(1, random))
            } else if index == latch {
                Exit::Repeat(Operand::random(random), random.usize(..=index))
            } else if random.u8(..5) == 0 {
                let targets = [next, random.usize(next..count), random.usize(next..count)];
                Exit::Switch(Operand::variable(random), targets)
            } else {
                Exit::Branch(Operation::test(random), [next, random.usize(next..count)])
            };
            program.blocks.push(Block { steps, exit });
        }
        program
    }

    fn step(&self, random: &mut Rng) -> Step {
        let result = random.usize(..VARIABLES);
        let operands = [Operand::random(random), Operand::random(random)];
        match random.u8(..12) {
            0 | 1 if self.memory != Memory::None => Step::Load(result, operands[0]),
            2..=4 if self.memory != Memory::None => Step::Store(operands),
            5..=7 if self.has_calls => Step::Ask(result, operands[0]),
            8 => Step::Select(result, Operation::test(random), operands),
            _ => Step::Compute(result, Operation::arithmetic(random)),
        }
    }

    pub fn mutant(&self, random: &mut Rng) -> Program {
        let mut mutant = self.clone();
        while mutant == *self {
            mutant.mutate(random);
        }
        mutant
    }

    fn mutate(&mut self, random: &mut Rng) {
        let count = self.blocks.len();
        let index = random.usize(..count);
        let Block { steps, exit } = &mut self.blocks[index];
        let place = random.usize(..steps.len());
        match (random.u8(..10), exit) {
            (0, _) => drop(steps.remove(place)),
            (1, _) => steps.swap(place, place.saturating_sub(1)),
            (2, Exit::Branch(_, targets)) => {
                targets[random.usize(..2)] = random.usize(index + 1..count);
            }
            (2 | 3, Exit::Switch(_, targets)) => {
                targets[random.usize(..3)] = random.usize(index + 1..count);
            }
            (2, Exit::Repeat(_, target)) => *target = random.usize(..=index),
            (3 | 4, Exit::Branch(test, targets)) => test.mutate_choice(targets, random),
            (3 | 4, Exit::Switch(operand, _) | Exit::Repeat(operand, _)) => operand.mutate(random),
            (2 | 3, Exit::Return(operation)) => operation.mutate(random),
            _ => steps[place].mutate(random),
        }
    }

    /// The bits of input in the two arguments, the first cell and the callee's answers.
    pub fn widths(&self) -> [u32; 4] {
        match (self.memory, self.has_calls) {
            (Memory::None, false) => [8, 8, 0, 0],
            (Memory::None, true) => [8, 4, 0, 4],
            (_, false) => [8, 4, 4, 0],
            (_, true) => [5, 3, 4, 4],
        }
    }

    pub fn text(&self, name: &str, form: Form) -> String {
        let mut writer = Writer {
            form,
            memory: self.memory,
            text: String::new(),
            count: 0,
        };
        writer.entry(self.widths());
        for (index, block) in self.blocks.iter().enumerate() {
            writer.line(format!("b{index}:"));
            for step in &block.steps {
                writer.step(step);
            }
            writer.exit(&block.exit, index);
        }
        let [x, y, ..] = self.widths();
        format!(
            "define {} @{name}(i{x} noundef %x, i{y} noundef %y, ptr noundef %p) {{\n{}}}\n",
            form.ty(),
            writer.text
        )
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Plain,
    /// It tracks poison and undefined steps, and has neither.
    Twin,
}

impl Form {
    fn ty(self) -> &'static str {
        match self {
            Form::Plain => "i8",
            Form::Twin => "i32",
        }
    }
}

pub fn twin_declarations() -> String {
    let mut names = vec!["select", "need", "load", "ask"];
    names.extend(ARITHMETIC);
    names.extend(PREDICATES.map(|own| own[0]));
    names.sort();
    names.dedup();
    let mut text = String::from("declare void @twin_store(i32, i32)\n");
    for name in names {
        let params = match name {
            "need" | "load" | "ask" => "i32",
            _ => "i32, i32, i32",
        };
        text += &format!("declare i32 @twin_{}({params})\n", name.replace('.', "_"));
    }
    text
}

/// It keeps each variable in an `alloca`, as clang does.
struct Writer {
    form: Form,
    memory: Memory,
    text: String,
    count: usize,
}

impl Writer {
    fn line(&mut self, line: String) {
        self.text += &line;
        self.text.push('\n');
    }

    fn value(&mut self, instruction: String) -> String {
        self.count += 1;
        let name = format!("%t{}", self.count);
        self.line(format!("{name} = {instruction}"));
        name
    }

    fn twin(&mut self, name: &str, arguments: &[&str]) -> String {
        let name = name.replace('.', "_");
        let list = arguments.join(", i32 ");
        self.value(format!("call i32 @twin_{name}(i32 {list})"))
    }

    fn read(&mut self, operand: Operand) -> String {
        match operand {
            Operand::Variable(own) => self.value(format!("load {}, ptr %v{own}", self.form.ty())),
            Operand::Constant(own) => own.to_string(),
        }
    }

    fn write(&mut self, variable: usize, value: &str) {
        let ty = self.form.ty();
        self.line(format!("store {ty} {value}, ptr %v{variable}"));
    }

    /// The low bits of an operand, which it is undefined to use if they are poison.
    fn masked(&mut self, operand: Operand, mask: u8) -> String {
        let mut value = self.read(operand);
        if self.form == Form::Twin {
            value = self.twin("need", &[&value]);
        }
        self.value(format!("and {} {value}, {mask}", self.form.ty()))
    }

    fn address(&mut self, index: Operand) -> String {
        let index = self.masked(index, 3);
        let base = match self.memory {
            Memory::Global => "@cells",
            _ => "%p",
        };
        self.value(format!("getelementptr inbounds i8, ptr {base}, i8 {index}"))
    }

    fn entry(&mut self, [x, y, ..]: [u32; 4]) {
        let ty = self.form.ty();
        self.line(format!(
            "entry:\n%visits = alloca {ty}\nstore {ty} 0, ptr %visits"
        ));
        for variable in 0..VARIABLES {
            self.line(format!("%v{variable} = alloca {ty}"));
        }
        for (variable, argument) in [format!("sext i{x} %x"), format!("zext i{y} %y")]
            .into_iter()
            .enumerate()
        {
            let wide = self.value(format!("{argument} to i32"));
            let byte = match self.form {
                Form::Plain => self.value(format!("trunc i32 {wide} to i8")),
                Form::Twin => self.value(format!("and i32 {wide}, 255")),
            };
            self.write(variable, &byte);
        }
        self.write(2, "1");
        if self.memory != Memory::None {
            let first = match self.form {
                Form::Plain => {
                    let address = self.address(Operand::Constant(0));
                    self.value(format!("load i8, ptr {address}, !noundef !{{}}"))
                }
                Form::Twin => self.twin("load", &["0"]),
            };
            let low = self.value(format!("and {ty} {first}, 15"));
            self.write(2, &low);
            for cell in 0..4 {
                let value = Operand::Variable(usize::from(cell + 2) % VARIABLES);
                self.step(&Step::Store([Operand::Constant(cell), value]));
            }
        }
        self.line("br label %b0".into());
    }

    fn operation(&mut self, operation: &Operation) -> String {
        let [a, b] = operation.operands.map(|own| self.read(own));
        let name = operation.name;
        if self.form == Form::Twin {
            return self.twin(name, &[&operation.flags.to_string(), &a, &b]);
        }
        let mut flags = String::new();
        for (bit, flag) in FLAGS.iter().enumerate() {
            if operation.flags >> bit & 1 == 1 {
                flags += &format!(" {flag}");
            }
        }
        let last = match name {
            "rotate" => format!("call i8 @llvm.fshl.i8(i8 {a}, i8 {a}, i8 {b})"),
            "high" => {
                let left = self.value(format!("zext{flags} i8 {a} to i16"));
                let right = self.value(format!("sext i8 {b} to i16"));
                let product = self.value(format!("mul i16 {left}, {right}"));
                let high = self.value(format!("lshr i16 {product}, 8"));
                format!("trunc i16 {high} to i8")
            }
            "narrow" => {
                let low = self.value(format!("trunc{flags} i8 {a} to i4"));
                let wide = self.value(format!("sext i4 {low} to i8"));
                format!("xor i8 {wide}, {b}")
            }
            _ if operation.predicate().is_some() => format!("icmp{flags} {name} i8 {a}, {b}"),
            _ if ["min", "max", "sat"].iter().any(|own| name.ends_with(own)) => {
                format!("call i8 @llvm.{name}.i8(i8 {a}, i8 {b})")
            }
            _ => format!("{name}{flags} i8 {a}, {b}"),
        };
        self.value(last)
    }

    fn step(&mut self, step: &Step) {
        let (variable, value) = match (step, self.form) {
            (Step::Compute(variable, operation), _) => (variable, self.operation(operation)),
            (Step::Select(variable, test, arms), form) => {
                let test = self.operation(test);
                let [a, b] = arms.map(|own| self.read(own));
                let value = match form {
                    Form::Plain => self.value(format!("select i1 {test}, i8 {a}, i8 {b}")),
                    Form::Twin => self.twin("select", &[&test, &a, &b]),
                };
                (variable, value)
            }
            (Step::Load(variable, index), Form::Plain) => {
                let address = self.address(*index);
                (variable, self.value(format!("load i8, ptr {address}")))
            }
            (Step::Load(variable, index), Form::Twin) => {
                let index = self.read(*index);
                (variable, self.twin("load", &[&index]))
            }
            (Step::Store([index, value]), Form::Plain) => {
                let address = self.address(*index);
                let value = self.read(*value);
                return self.line(format!("store i8 {value}, ptr {address}"));
            }
            (Step::Store(operands), Form::Twin) => {
                let [index, value] = operands.map(|own| self.read(own));
                return self.line(format!("call void @twin_store(i32 {index}, i32 {value})"));
            }
            (Step::Ask(variable, operand), Form::Plain) => {
                let argument = self.read(*operand);
                let answer = self.value(format!("call i1 @ask(i8 {argument})"));
                (variable, self.value(format!("zext i1 {answer} to i8")))
            }
            (Step::Ask(variable, operand), Form::Twin) => {
                let argument = self.read(*operand);
                (variable, self.twin("ask", &[&argument]))
            }
        };
        self.write(*variable, &value);
    }

    fn exit(&mut self, exit: &Exit, index: usize) {
        let ty = self.form.ty();
        let last = match exit {
            Exit::Branch(test, [yes, no]) => {
                let mut test = self.operation(test);
                if self.form == Form::Twin {
                    let word = self.twin("need", &[&test]);
                    test = self.value(format!("trunc i32 {word} to i1"));
                }
                format!("br i1 {test}, label %b{yes}, label %b{no}")
            }
            Exit::Switch(operand, [other, zero, two]) => {
                let low = self.masked(*operand, 3);
                let cases = format!("{ty} 0, label %b{zero} {ty} 2, label %b{two}");
                format!("switch {ty} {low}, label %b{other} [ {cases} ]")
            }
            Exit::Repeat(operand, target) => {
                let limit = self.masked(*operand, 7);
                let before = self.value(format!("load {ty}, ptr %visits"));
                let visits = self.value(format!("add {ty} {before}, 1"));
                self.line(format!("store {ty} {visits}, ptr %visits"));
                let test = self.value(format!("icmp ult {ty} {visits}, {limit}"));
                format!("br i1 {test}, label %b{target}, label %b{}", index + 1)
            }
            Exit::Return(operation) => format!("ret {ty} {}", self.operation(operation)),
        };
        self.line(last);
    }
}

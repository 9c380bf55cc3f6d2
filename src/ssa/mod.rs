//! A small SSA over 64-bit words, with block parameters. Both directions pass through it.

mod data;
mod index;
mod simplify;

pub use data::{Among, Case, Cases, Field, Held, Home, Shape, ShapeData, Shapes, Subject};
pub use index::{Block, Func, Reg};
pub use simplify::Params;

use crate::graph::Graph;
use crate::prim::{Op, Operation, Prim, Stuck};
use crate::source::Offset;
use crate::term::{Catches, Name, Symbol};
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

pub type Functions = PrimaryMap<Func, Function>;
pub type Args = SmallVec<[Arg; 2]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arg {
    Reg(Reg),
    Int(i64),
    Address(Symbol),
    /// The one closure of a function that captures nothing.
    Closed(Func),
}

#[derive(Clone, Default)]
pub struct Function {
    pub name: String,
    pub kind: Kind,
    /// Where its code starts in the source.
    pub at: Offset,
    /// The first is the entry. Its parameters are the function's, and nothing jumps to it.
    pub blocks: PrimaryMap<Block, BlockData>,
    pub regs: PrimaryMap<Reg, RegData>,
    /// The declaration that names this code as its definition.
    pub owner: Option<Symbol>,
    /// The C calls that end a block and take over the frame, by their results.
    pub jumps: FxHashMap<Reg, Jump>,
    /// The address of the words that `@give` and `@take` use, if they are in a frame.
    pub given: Option<Reg>,
    /// Whether a parameter is data of [`Home::Passed`], so that no poll may come before a call.
    pub is_passed_data: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Jump {
    Must,
    May,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Kind {
    /// Called by name only.
    #[default]
    Direct,
    /// The code of closures. All of one class have one LLVM type.
    Closure {
        class: usize,
        captures: usize,
        traced: usize,
    },
    /// Has the C signature of its symbol.
    Declared(Symbol),
    Program,
    /// An entry whose definition has taken its place. It has no code.
    Absorbed,
}

impl Kind {
    /// Whether it is called from outside the term.
    pub fn is_outermost(self) -> bool {
        matches!(self, Kind::Program | Kind::Declared(_))
    }
}

#[derive(Clone, Copy, Default)]
pub struct RegData {
    pub name: Option<Name>,
    pub role: Role,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    Number,
    /// May point into the heap, so the collector must see it.
    Traced,
    /// The closure whose code is running.
    Closure,
    /// How many arguments wait.
    Waiting,
    /// A parameter that only makes this function's type that of others.
    Spare,
    /// An address that may lie in an array, for a call of C.
    Lent,
}

#[derive(Clone, Default)]
pub struct BlockData {
    pub name: Option<Name>,
    pub params: Vec<Reg>,
    pub insts: Vec<Inst>,
    pub exit: Exit,
    /// The place of its exit in the source.
    pub at: Offset,
}

#[derive(Clone)]
pub struct Inst {
    pub results: SmallVec<[Reg; 2]>,
    pub action: Action,
    pub args: Args,
    pub at: Offset,
}

#[derive(Clone)]
pub enum Action {
    Op(Operation),
    /// The second argument if the first is zero, or else the third.
    Select,
    Call(Callee),
    /// Makes a closure of the function over the arguments.
    Close(Func),
    Runtime(Runtime),
    /// It stands first in the pad of an [`Exit::Try`].
    Caught(Caught),
    /// Makes data of the arguments, which are in the order of the text.
    Make(Shape, Home),
    /// It stands in the arm of an [`Exit::Match`] on its argument.
    Field(Field),
    /// Shows its argument to a debugger.
    Show(Variable),
}

/// A variable of the source that holds a number.
#[derive(Clone, Copy)]
pub struct Variable {
    pub name: Name,
    /// Whether it has a tag, since it may hold other values too.
    pub is_mixed: bool,
    pub origin: Origin,
}

/// How a variable gets its value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Parameter,
    /// With control, on the way into a block.
    Arrives,
    /// From an instruction.
    Computed,
}

/// A word that a handler starts with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Caught {
    Number,
    Exception,
    Selector,
}

impl Caught {
    /// One for each binder of such a handler.
    pub fn by(catches: &Catches) -> &'static [Caught] {
        match catches {
            Catches::Raised => &[Caught::Number],
            Catches::Landing(_) => &[Caught::Exception, Caught::Selector],
        }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Callee {
    Code(Func),
    /// The code of the first argument: one of `likely`, or if `open` any other of the class.
    /// If `counted`, the second argument is the count of those that wait.
    Thunk {
        class: usize,
        counted: bool,
        likely: Box<[Func]>,
        open: bool,
    },
}

macro_rules! runtime {
    ($($variant:ident $name:literal),*) => {
        /// The functions of the runtime that compiled code calls; llvm/ documents each.
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub enum Runtime { $($variant),* }

        impl Runtime {
            pub const ALL: &[(Runtime, &str)] = &[$((Runtime::$variant, $name)),*];
        }
    };
}

runtime! {
    Captured "captured", Box "box", Tag "tag", Untag "untag", Number "number", Forced "forced",
    Push "push", Pop "pop", Fits "fits", Spill "spill", Settled "settled",
    Argument "argument", Arguments "arguments", BoxedArguments "boxed_arguments",
    Save "save", Restore "restore", Clear "clear", Above "above", Poll "poll",
    Mark "mark", Unwind "unwind",
    Array "array", SmallArray "small_array", Bytes "bytes", Indexed "indexed", Length "length",
    Within "within", Cell "get_cell", Byte "get_byte",
    CellOrByte "get_cell_or_byte", SetCell "set_cell",
    SetTraced "set_traced", SetByte "set_byte", SetCellOrByte "set_cell_or_byte",
    Contents "contents"
}

impl Runtime {
    /// The primitive on arrays that it carries out, if it is more than a check.
    pub fn primitive(self) -> Option<Op> {
        Some(match self {
            Runtime::Array | Runtime::SmallArray => Op::Array,
            Runtime::Bytes => Op::Bytes,
            Runtime::Length => Op::Length,
            Runtime::Cell | Runtime::Byte | Runtime::CellOrByte => Op::Get,
            Runtime::SetCell | Runtime::SetTraced | Runtime::SetByte | Runtime::SetCellOrByte => {
                Op::Set
            }
            _ => return None,
        })
    }
}

#[derive(Clone, Default)]
pub enum Exit {
    Jump(Block, Vec<Arg>),
    /// Its targets have no parameters and no other predecessor.
    If0(Arg, Block, Block),
    /// The same holds of these.
    Match(Arg, Box<Cases>),
    /// The block's last call goes on to the first of these, or unwinds to the second. They too have
    /// no parameters and no other predecessor.
    Try(Block, Block, Catches),
    Return(Arg),
    Tail(Callee, Args),
    Stuck(Stuck, Offset),
    /// Control never gets here.
    #[default]
    Never,
}

impl Arg {
    pub fn reg(self) -> Option<Reg> {
        if let Arg::Reg(reg) = self {
            Some(reg)
        } else {
            None
        }
    }

    pub fn int(self) -> Option<i64> {
        if let Arg::Int(number) = self {
            Some(number)
        } else {
            None
        }
    }
}

impl Inst {
    /// Whether it does more than show a variable to a debugger.
    pub fn is_code(&self) -> bool {
        !matches!(self.action, Action::Show(_))
    }

    /// Whether it takes room in the heap.
    pub fn allocates(&self) -> bool {
        match self.action {
            Action::Close(_) => true,
            Action::Make(_, home) => home == Home::Heap && !self.args.is_empty(),
            Action::Runtime(Runtime::Box | Runtime::BoxedArguments) => true,
            Action::Runtime(own) => matches!(own.primitive(), Some(Op::Array | Op::Bytes)),
            _ => false,
        }
    }

    pub fn prim(&self) -> Option<Prim> {
        if let Action::Op(operation) = &self.action {
            operation.prim()
        } else {
            None
        }
    }
}

impl Exit {
    pub fn successors(&self) -> SmallVec<[Block; 2]> {
        match *self {
            Exit::Jump(target, _) => smallvec![target],
            _ => self.arms(),
        }
    }

    /// The ways on, if it has a choice.
    pub fn arms(&self) -> SmallVec<[Block; 2]> {
        match self {
            &Exit::If0(_, first, second) | &Exit::Try(first, second, _) => smallvec![first, second],
            Exit::Match(_, choice) => {
                let cases = choice.cases.iter().map(|(_, arm)| *arm);
                cases.chain([choice.otherwise]).collect()
            }
            _ => SmallVec::new(),
        }
    }

    pub fn args(&self) -> &[Arg] {
        match self {
            Exit::Jump(_, args) => args,
            Exit::Tail(_, args) => args,
            Exit::If0(arg, ..) | Exit::Match(arg, _) | Exit::Return(arg) => {
                std::slice::from_ref(arg)
            }
            Exit::Try(..) | Exit::Stuck(..) | Exit::Never => &[],
        }
    }

    pub fn args_mut(&mut self) -> &mut [Arg] {
        match self {
            Exit::Jump(_, args) => args,
            Exit::Tail(_, args) => args,
            Exit::If0(arg, ..) | Exit::Match(arg, _) | Exit::Return(arg) => {
                std::slice::from_mut(arg)
            }
            Exit::Try(..) | Exit::Stuck(..) | Exit::Never => &mut [],
        }
    }
}

impl Function {
    pub fn new(name: &str, kind: Kind) -> Function {
        let mut function = Function {
            name: name.into(),
            kind,
            ..Function::default()
        };
        function.block(None);
        function
    }

    pub fn block(&mut self, name: Option<Name>) -> Block {
        self.blocks.push(BlockData {
            name,
            ..BlockData::default()
        })
    }

    pub fn reg(&mut self, name: Option<Name>, role: Role) -> Reg {
        self.regs.push(RegData { name, role })
    }

    pub fn param(&mut self, block: Block, name: Option<Name>, role: Role) -> Arg {
        let reg = self.reg(name, role);
        self.blocks[block].params.push(reg);
        Arg::Reg(reg)
    }

    pub fn params(&self) -> &[Reg] {
        &self.blocks[Block::ENTRY].params
    }

    /// Adds an instruction with one result to the end of `block`.
    pub fn compute(
        &mut self,
        block: Block,
        role: Role,
        action: Action,
        args: &[Arg],
        at: Offset,
    ) -> Arg {
        let reg = self.reg(None, role);
        self.blocks[block].insts.push(Inst {
            results: smallvec![reg],
            action,
            args: args.into(),
            at,
        });
        Arg::Reg(reg)
    }

    /// Names a register that has no name yet.
    pub fn christen(&mut self, arg: Arg, name: Option<Name>) {
        if let Arg::Reg(reg) = arg {
            self.regs[reg].name = self.regs[reg].name.or(name);
        }
    }

    pub fn insts(&self) -> impl Iterator<Item = &Inst> {
        self.blocks.values().flat_map(|block| &block.insts)
    }

    /// What it calls or tail-calls, other than C.
    pub fn callees(&self) -> impl Iterator<Item = &Callee> {
        let called = self.insts().filter_map(|inst| match &inst.action {
            Action::Call(callee) => Some(callee),
            _ => None,
        });
        called.chain(self.blocks.values().filter_map(|block| match &block.exit {
            Exit::Tail(callee, _) => Some(callee),
            _ => None,
        }))
    }

    pub fn args(&self) -> impl Iterator<Item = Arg> {
        let args = self.blocks.values().flat_map(|block| {
            let of_insts = block.insts.iter().flat_map(|inst| &inst.args[..]);
            of_insts.chain(block.exit.args())
        });
        args.copied()
    }

    pub fn graph(&self) -> Graph {
        let mut graph = Graph::new(self.blocks.len());
        for (block, data) in self.blocks.iter() {
            for next in data.exit.successors().into_iter().rev() {
                graph.add(block.index(), next.index());
            }
        }
        graph
    }

    /// The blocks that can run, each after its dominators.
    pub fn order(&self) -> Vec<Block> {
        self.graph()
            .reverse_postorder([0])
            .into_iter()
            .map(Block::new)
            .collect()
    }

    /// How many edges lead to each block.
    pub fn arrivals(&self) -> SecondaryMap<Block, u32> {
        let mut arrivals = SecondaryMap::new();
        for block in self.blocks.values() {
            for next in block.exit.successors() {
                arrivals[next] += 1;
            }
        }
        arrivals
    }
}

//! The nodes of debug info: functions, scopes, locations and variables.
//!
//! A variable is in scope in the rest of its line and in all that this dominates. A scope starts
//! only where a line does, since a debugger stops at a line once in each scope that has some of it.

use super::context::Context;
use crate::ir::{self, Attachment, Binding, Constant, Entry, Global, HeldVariable};
use crate::ir::{FunctionType, Metadata, Module, ModuleFlag, Node, NodeData, Prototype, Record};
use crate::prim::Type;
use crate::ssa::{Block, Function, Origin, Variable};
use crate::term::Name;
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

/// How deep scopes nest. LLVM and debuggers recurse through them.
const NESTED: usize = 500;

/// The module's nodes.
pub struct Debug {
    nodes: PrimaryMap<Node, NodeData>,
    file: Node,
    unit: Node,
    signature: Node,
    /// The types of variables.
    integer: Node,
    double: Node,
    mixed: Node,
}

/// Those of the function in hand.
pub struct Scopes<'a> {
    debug: &'a mut Debug,
    subprogram: Node,
    dominators: Vec<Option<usize>>,
    /// The scope in which each block ends.
    ends: SecondaryMap<Block, Option<Scope>>,
    locations: FxHashMap<(usize, usize, Node), Node>,
    parameters: usize,
    /// The names that some variable has, and that another may hide.
    names: FxHashSet<Name>,
    scope: Scope,
}

#[derive(Clone, Copy)]
struct Scope {
    node: Node,
    depth: usize,
    /// The line whose variables it takes. Line 0 is the way into a block.
    line: Option<usize>,
}

type Fields = Vec<(&'static str, Entry)>;

fn text(text: &str) -> Entry {
    Entry::Text(text.into())
}

fn record(nodes: &mut PrimaryMap<Node, NodeData>, kind: &'static str, fields: Fields) -> Node {
    nodes.push(NodeData {
        is_distinct: matches!(kind, Record::UNIT | "DISubprogram" | "DILexicalBlock"),
        operands: Vec::new(),
        record: Some(Record { kind, fields }),
    })
}

fn tuple(nodes: &mut PrimaryMap<Node, NodeData>, members: &[Node]) -> Entry {
    Entry::Node(nodes.push(NodeData {
        operands: members.iter().copied().map(Metadata::Node).collect(),
        ..NodeData::default()
    }))
}

fn basic(nodes: &mut PrimaryMap<Node, NodeData>, name: &str, encoding: &'static str) -> Node {
    let fields = vec![
        ("name", text(name)),
        ("size", Entry::Number(64)),
        ("encoding", Entry::Word(encoding)),
    ];
    record(nodes, "DIBasicType", fields)
}

/// A value that may be a number, as two bit-fields.
fn mixed(nodes: &mut PrimaryMap<Node, NodeData>, integer: Node) -> Node {
    let unsigned = basic(nodes, "uint64_t", "DW_ATE_unsigned");
    let mut members: Vec<Node> = Vec::new();
    for (name, ty, offset, size) in [
        ("is_small_number", unsigned, 0, 1),
        ("number", integer, 1, 63),
    ] {
        let fields = vec![
            ("tag", Entry::Word("DW_TAG_member")),
            ("name", text(name)),
            ("baseType", Entry::Node(ty)),
            ("size", Entry::Number(size)),
            ("offset", Entry::Number(offset)),
            ("flags", Entry::Word("DIFlagBitField")),
            ("extraData", Entry::Word("i64 0")),
        ];
        members.push(record(nodes, "DIDerivedType", fields));
    }
    let fields = vec![
        ("tag", Entry::Word("DW_TAG_structure_type")),
        ("name", text("value")),
        ("size", Entry::Number(64)),
        ("elements", tuple(nodes, &members)),
    ];
    record(nodes, "DICompositeType", fields)
}

impl Debug {
    pub fn new(context: &Context<'_>) -> Debug {
        let mut nodes: PrimaryMap<Node, NodeData> = PrimaryMap::new();
        let folder = std::env::current_dir().unwrap_or_default();
        let place = vec![
            ("filename", text(&context.term.source.name)),
            ("directory", text(&folder.to_string_lossy())),
        ];
        let file = record(&mut nodes, "DIFile", place);
        let unit = vec![
            // A debugger then reads and writes numbers as C does.
            ("language", Entry::Word("DW_LANG_C99")),
            ("file", Entry::Node(file)),
            ("producer", text("cbpv2ll")),
            ("emissionKind", Entry::Word("FullDebug")),
        ];
        let integer = basic(&mut nodes, "int64_t", "DW_ATE_signed");
        let types = vec![("types", tuple(&mut nodes, &[integer]))];
        Debug {
            file,
            unit: record(&mut nodes, Record::UNIT, unit),
            signature: record(&mut nodes, "DISubroutineType", types),
            integer,
            double: basic(&mut nodes, "double", "DW_ATE_float"),
            mixed: mixed(&mut nodes, integer),
            nodes,
        }
    }

    pub fn add_to(self, module: &mut Module) {
        module.nodes = self.nodes;
        for (name, version) in [("Dwarf Version", 4), ("Debug Info Version", 3)] {
            module.flags.retain(|flag| flag.name != name);
            module.flags.push(ModuleFlag {
                behaviour: ModuleFlag::WARNING,
                name: name.into(),
                value: Metadata::Constant(Constant::integer(32, version)),
            });
        }
        let ty = FunctionType::new(vec![ir::Type::Metadata; 3], ir::Type::Void);
        let kind = ir::Kind::Function(ir::Function::new(Prototype::new(ty), None));
        module.globals.push(Global::new(
            "llvm.dbg.declare".into(),
            Binding::External,
            kind,
        ));
    }
}

impl<'a> Scopes<'a> {
    pub fn new(context: &Context<'_>, debug: &'a mut Debug, function: &Function) -> Scopes<'a> {
        let (line, _) = context.term.source.position(function.at);
        let fields = vec![
            ("name", text(&function.name)),
            ("scope", Entry::Node(debug.file)),
            ("file", Entry::Node(debug.file)),
            ("line", Entry::Number(line)),
            ("type", Entry::Node(debug.signature)),
            ("scopeLine", Entry::Number(line)),
            ("spFlags", Entry::Word("DISPFlagDefinition")),
            ("unit", Entry::Node(debug.unit)),
        ];
        let subprogram = record(&mut debug.nodes, "DISubprogram", fields);
        Scopes {
            debug,
            subprogram,
            dominators: function.graph().dominators(Block::ENTRY.index()),
            ends: SecondaryMap::new(),
            locations: FxHashMap::default(),
            parameters: 0,
            names: FxHashSet::default(),
            scope: Scope {
                node: subprogram,
                depth: 0,
                line: None,
            },
        }
    }

    pub fn attachment(&self) -> Attachment {
        Attachment {
            kind: "dbg",
            node: self.subprogram,
        }
    }

    pub fn start_block(&mut self, block: Block) {
        let above = self.dominators[block.index()].map(Block::new);
        self.scope = above.and_then(|own| self.ends[own]).unwrap_or(self.scope);
        // The fields of one arm are none of another's.
        self.scope.line = self.scope.line.filter(|&line| line != 0);
    }

    pub fn end_block(&mut self, block: Block) {
        self.ends[block] = Some(self.scope);
    }

    fn open(&mut self, line: usize) {
        self.scope.line = Some(line);
        if self.scope.depth == NESTED {
            return;
        }
        let fields = vec![
            ("scope", Entry::Node(self.scope.node)),
            ("file", Entry::Node(self.debug.file)),
            ("line", Entry::Number(line)),
        ];
        self.scope.node = record(&mut self.debug.nodes, "DILexicalBlock", fields);
        self.scope.depth += 1;
    }

    fn location(&mut self, (line, column): (usize, usize), scope: Node) -> Node {
        // LLVM has 16 bits for a column.
        let column = if column < 1 << 16 { column } else { 0 };
        let nodes = &mut self.debug.nodes;
        *self
            .locations
            .entry((line, column, scope))
            .or_insert_with(|| {
                let fields = vec![
                    ("line", Entry::Number(line)),
                    ("column", Entry::Number(column)),
                    ("scope", Entry::Node(scope)),
                ];
                record(nodes, "DILocation", fields)
            })
    }

    /// The location of what comes next in the code.
    pub fn reach(&mut self, position: (usize, usize)) -> Node {
        if self.scope.line != Some(position.0) {
            self.open(position.0);
        }
        self.location(position, self.scope.node)
    }

    /// Declares a variable, once its value has been stored.
    pub fn declare(
        &mut self,
        variable: Variable,
        name: &str,
        held: Type,
        line: usize,
    ) -> HeldVariable {
        let ty = match held {
            _ if variable.is_mixed => self.debug.mixed,
            Type::F64 => self.debug.double,
            _ => self.debug.integer,
        };
        let mut fields = vec![("name", text(name))];
        let hides = !self.names.insert(variable.name);
        let scope = if variable.origin == Origin::Parameter && !hides {
            self.parameters += 1;
            fields.push(("arg", Entry::Number(self.parameters)));
            self.subprogram
        } else {
            if hides {
                self.open(self.scope.line.unwrap_or(0));
            }
            self.scope.node
        };
        fields.extend([
            ("scope", Entry::Node(scope)),
            ("file", Entry::Node(self.debug.file)),
            ("line", Entry::Number(line)),
            ("type", Entry::Node(ty)),
        ]);
        HeldVariable {
            variable: record(&mut self.debug.nodes, "DILocalVariable", fields),
            location: self.location((line, 0), scope),
        }
    }
}

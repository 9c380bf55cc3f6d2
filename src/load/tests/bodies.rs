//! Random code, with every kind of instruction and terminator.

use super::constants::*;
use crate::ir::*;
use crate::random::Tape;
use cranelift_entity::EntityRef;
use std::sync::Arc;

const FAST: [Flag; 7] = {
    use Flag::*;
    [
        NoNans,
        NoInfs,
        NoSignedZeros,
        Reciprocal,
        Contract,
        Reassociate,
        Approximate,
    ]
};

struct Grower<'a> {
    tape: &'a mut Tape,
    module: &'a mut Module,
    callee: &'a Prototype,
    body: Body,
    /// The parameters, and the results so far in this block.
    scope: Vec<Register>,
    /// How many have had no name.
    numbered: u32,
}

/// An instruction but for its register.
struct Step {
    ty: Type,
    operation: Operation,
    allowed: &'static [Flag],
}

fn step(ty: Type, operation: Operation, allowed: &'static [Flag]) -> Step {
    Step {
        ty,
        operation,
        allowed,
    }
}

pub fn body(tape: &mut Tape, own: &Prototype, callee: &Prototype, module: &mut Module) -> Body {
    let count = 2 + tape.below(4);
    // The edges come first, since a phi needs to know them.
    let mut targets: Vec<Vec<Block>> = Vec::new();
    for _ in 0..count {
        let edges = 0..tape.below(4);
        targets.push(
            edges
                .map(|_| Block::new(1 + tape.below(count - 1)))
                .collect(),
        );
    }
    let mut grower = Grower {
        tape,
        module,
        callee,
        body: Body::default(),
        scope: vec![],
        numbered: 0,
    };
    for ty in &own.ty.params {
        let param = grower.register(ty.clone());
        grower.body.params.push(param);
    }
    for index in 0..count {
        let mut arrivals = Vec::new();
        for (from, targets) in targets.iter().enumerate() {
            let edges = targets.iter().filter(|target| target.index() == index);
            arrivals.extend(edges.map(|_| Block::new(from)));
        }
        grower.block(&arrivals, &targets[index], &own.ty.result);
    }
    grower.body
}

impl Grower<'_> {
    fn name(&mut self) -> Name {
        if self.tape.rarely(2) {
            self.numbered += 1;
            return Name::Number(self.numbered - 1);
        }
        let serial = self.body.names.len() + self.body.blocks.len();
        let stem = self.tape.pick(&["x.", "9", "a b", "λ'"]);
        Name::from(&*format!("{stem}{serial}"))
    }

    fn register(&mut self, ty: Type) -> Register {
        let name = self.name();
        let register = Register {
            local: self.body.names.push(name),
            ty,
        };
        self.scope.push(register.clone());
        register
    }

    fn value(&mut self, ty: &Type) -> Value {
        let fitting: Vec<&Register> = self.scope.iter().filter(|own| own.ty == *ty).collect();
        if fitting.is_empty() || self.tape.rarely(3) {
            return constant(self.tape, ty).into();
        }
        self.tape.pick(&fitting).clone().into()
    }

    fn block(&mut self, arrivals: &[Block], targets: &[Block], result: &Type) {
        let name = self.name();
        let block = self.body.blocks.push(BlockData::new(name));
        self.scope.truncate(self.body.params.len());
        let mut instructions = Vec::new();
        if !arrivals.is_empty() {
            let edge = |&from: &Block| (from, Value::integer(32, from.index() as i64));
            let phi = Operation::Phi(arrivals.iter().map(edge).collect());
            instructions.push(Instruction::new(Some(self.register(Type::I32)), phi));
        }
        for _ in 0..self.tape.below(8) {
            instructions.push(self.instruction());
        }
        let terminator = self.terminator(targets, result);
        let mut notes = Notes::default();
        if targets.len() == 1 && self.tape.rarely(3) {
            let node = self.module.nodes.next_key();
            let operands = vec![
                Metadata::Node(node),
                Metadata::Null,
                Metadata::Text("t".into()),
            ];
            self.module.nodes.push(NodeData {
                record: None,
                is_distinct: true,
                operands,
            });
            notes.metadata = [Attachment {
                kind: "llvm.loop",
                node,
            }]
            .into();
        }
        let data = &mut self.body.blocks[block];
        data.instructions = instructions;
        data.terminator = terminator;
        data.notes = notes;
    }

    fn terminator(&mut self, targets: &[Block], result: &Type) -> Terminator {
        match *targets {
            [] if self.tape.rarely(3) => Terminator::Unreachable,
            [] => Terminator::Return((*result != Type::Void).then(|| self.value(result))),
            [only] => Terminator::Jump(only),
            [then, otherwise] => Terminator::Branch {
                condition: self.value(&Type::I1),
                then,
                otherwise,
                weights: None,
            },
            _ if self.tape.rarely(3) => Terminator::Indirect {
                address: self.value(&Type::PTR),
                targets: targets.to_vec(),
            },
            [default, ref others @ ..] => Terminator::Switch {
                subject: self.value(&Type::I64),
                default,
                cases: (-1..)
                    .map(|case| Constant::Int(64, case))
                    .zip(others.to_vec())
                    .collect(),
            },
        }
    }

    fn instruction(&mut self) -> Instruction {
        let step = match self.tape.below(6) {
            0 => self.integer(),
            1 => self.float(),
            2 => self.cast(),
            3 => self.memory(),
            4 => self.member(),
            _ => self.other(),
        };
        let result = (step.ty != Type::Void).then(|| self.register(step.ty));
        let mut instruction = Instruction::new(result, step.operation);
        instruction.flags = match instruction.operation {
            Operation::Address(_) => step_flags(self.tape),
            _ => flags(&some(self.tape, step.allowed)),
        };
        if matches!(instruction.operation, Operation::Load { .. }) && instruction.ty().is_pointer()
        {
            let operands = vec![Metadata::Constant(Constant::Int(
                64,
                1 << self.tape.below(3),
            ))];
            let data = NodeData {
                record: None,
                is_distinct: false,
                operands,
            };
            let known = self.module.nodes.iter().find(|(_, own)| **own == data);
            let node = known
                .map(|(node, _)| node)
                .unwrap_or_else(|| self.module.nodes.push(data));
            instruction.notes.metadata = [Attachment {
                kind: "align",
                node,
            }]
            .into();
        }
        instruction
    }

    fn comparison(&mut self, ty: &Type, all: &[Predicate], allowed: &'static [Flag]) -> Step {
        let result = match ty {
            Type::Vector(lanes, _) => Type::Vector(*lanes, Arc::new(Type::I1)),
            _ => Type::I1,
        };
        let predicate = self.tape.pick(all);
        step(
            result,
            Operation::Compare(predicate, self.value(ty), self.value(ty)),
            allowed,
        )
    }

    fn integer(&mut self) -> Step {
        use {BinaryOp::*, Predicate::*};
        let lane = integer_type(self.tape);
        let ty = perhaps_vector(self.tape, lane);
        if self.tape.rarely(3) {
            let all = [Eq, Ne, Ugt, Uge, Ult, Ule, Sgt, Sge, Slt, Sle];
            return self.comparison(&ty, &all, &[Flag::SameSign]);
        }
        let op = self.tape.pick(&[
            Add, Sub, Mul, SDiv, UDiv, SRem, URem, Shl, LShr, AShr, And, Or, Xor,
        ]);
        let allowed: &[Flag] = match op {
            Add | Sub | Mul | Shl => &[Flag::Nuw, Flag::Nsw],
            SDiv | UDiv | LShr | AShr => &[Flag::Exact],
            Or => &[Flag::Disjoint],
            _ => &[],
        };
        let operation = Operation::Binary(op, self.value(&ty), self.value(&ty));
        step(ty, operation, allowed)
    }

    fn float(&mut self) -> Step {
        use {BinaryOp::*, Predicate::*};
        let lane = float_type(self.tape);
        let ty = perhaps_vector(self.tape, lane);
        let operation = match self.tape.below(3) {
            0 => {
                let op = self.tape.pick(&[FAdd, FSub, FMul, FDiv, FRem]);
                Operation::Binary(op, self.value(&ty), self.value(&ty))
            }
            1 => Operation::Negate(self.value(&ty)),
            _ => {
                let ordered = [FFalse, FOeq, FOgt, FOge, FOlt, FOle, FOne, FOrd];
                let unordered = [FUno, FUeq, FUgt, FUge, FUlt, FUle, FUne, FTrue];
                return self.comparison(&ty, &[ordered, unordered].concat(), &FAST);
            }
        };
        step(ty, operation, &FAST)
    }

    fn cast(&mut self) -> Step {
        use CastOp::*;
        let [single, double] = [Format::Single, Format::Double].map(Type::Float);
        let (op, from, to) = self.tape.pick(&[
            (Trunc, Type::I64, Type::I8),
            (ZExt, Type::I32, Type::Int(128)),
            (SExt, Type::I1, Type::I64),
            (FpToUi, single.clone(), Type::I32),
            (FpToSi, double.clone(), Type::I64),
            (UiToFp, Type::I64, single.clone()),
            (SiToFp, Type::I32, double.clone()),
            (FpTrunc, double.clone(), single.clone()),
            (FpExt, single, double.clone()),
            (PtrToInt, Type::PTR, Type::I32),
            (PtrToAddr, Type::PTR, Type::I64),
            (IntToPtr, Type::I64, Type::PTR),
            (BitCast, Type::I64, double),
        ]);
        let allowed: &[Flag] = match op {
            Trunc => &[Flag::Nuw, Flag::Nsw],
            ZExt | UiToFp => &[Flag::NonNegative],
            FpTrunc | FpExt => &FAST,
            _ => &[],
        };
        step(to, Operation::Cast(op, self.value(&from)), allowed)
    }

    fn memory(&mut self) -> Step {
        let ty = any_type(self.tape);
        let address = self.value(&Type::PTR);
        let align = Some(1 << self.tape.below(6));
        let access = Access {
            align,
            is_volatile: self.tape.rarely(3),
        };
        let count = self
            .tape
            .pick(&[Value::integer(32, 1), self.body.params[0].clone().into()]);
        match self.tape.below(4) {
            0 => step(ty, Operation::Load { address, access }, &[]),
            1 => {
                let value = self.value(&ty);
                step(
                    Type::Void,
                    Operation::Store {
                        value,
                        address,
                        access,
                    },
                    &[],
                )
            }
            2 => step(Type::PTR, Operation::Alloca { ty, count, align }, &[]),
            _ => {
                let indices = vec![count, Value::integer(32, 1)];
                step(
                    Type::PTR,
                    Address::new(anchor().1, address, indices).into(),
                    &[],
                )
            }
        }
    }

    fn member(&mut self) -> Step {
        let lanes = Type::Vector(4, Arc::new(Type::I32));
        let pairs = Type::array(2, anchor().1);
        let vector = self.value(&lanes);
        let aggregate = self.value(&pairs);
        let member = self.value(&Type::I32);
        let index = self.value(&Type::I64);
        let path = [1, 0].into();
        let (ty, operation) = match self.tape.below(5) {
            0 => (Type::I32, Operation::ExtractValue { aggregate, path }),
            1 => (
                pairs,
                Operation::InsertValue {
                    aggregate,
                    member,
                    path,
                },
            ),
            2 => (Type::I32, Operation::ExtractElement { vector, index }),
            3 => (
                lanes,
                Operation::InsertElement {
                    vector,
                    element: member,
                    index,
                },
            ),
            _ => {
                let right = self.value(&lanes);
                let mask = (0..4).map(|_| self.tape.below(9).checked_sub(1).map(|own| own as u32));
                (
                    lanes,
                    Operation::Shuffle {
                        left: vector,
                        right,
                        mask: mask.collect(),
                    },
                )
            }
        };
        step(ty, operation, &[])
    }

    fn other(&mut self) -> Step {
        let ty = any_type(self.tape);
        let operation = match self.tape.below(3) {
            0 => Operation::Freeze(self.value(&ty)),
            1 => Operation::Select {
                condition: self.value(&Type::I1),
                then: self.value(&ty),
                otherwise: self.value(&ty),
            },
            _ => return self.call(),
        };
        step(ty, operation, &[])
    }

    fn call(&mut self) -> Step {
        let prototype = self.callee.clone();
        let mut types = prototype.ty.params.clone();
        types.extend(prototype.ty.is_variadic.then_some(Type::I32));
        let named = Constant::global("callee".into(), Type::PTR).into();
        let bundle = Bundle {
            tag: "cold".into(),
            operands: vec![self.value(&Type::I64)],
        };
        let call = Call {
            callee: self.tape.pick(&[named, self.body.params[1].clone().into()]),
            arguments: types.iter().map(|ty| self.value(ty)).collect(),
            tail: self.tape.pick(&[Tail::Unmarked, Tail::May, Tail::Never]),
            bundles: some(self.tape, &[bundle]),
            prototype,
        };
        step(call.prototype.ty.result.clone(), call.into(), &[])
    }
}

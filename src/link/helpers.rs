//! The code of the helpers that take any number of words. [`Helper`] says what each does.

use crate::ir::{Block, Builder, CastOp, Constant, Operation, Terminator, Type, Value};
use crate::runtime::{self, Helper};

/// A branch whose first arm is hardly ever taken. The weights are those of `!9` in llvm/closure.ll.
pub fn branch_rarely(code: &mut Builder, condition: Value, then: Block, otherwise: Block) {
    code.end(Terminator::Branch {
        condition,
        then,
        otherwise,
        weights: Some([1, 2000]),
    });
}

fn word(number: usize) -> Value {
    Value::integer(64, number as i64)
}

fn values(code: &mut Builder, size: usize) -> Vec<Value> {
    let mut values = Vec::new();
    for index in 0..size {
        values.push(code.param(&format!("v{index}"), Type::I64));
    }
    values
}

pub fn thunk(size: usize) -> Builder {
    let mut code = Builder::default();
    let address = code.param("code", Type::I64);
    let values = values(&mut code, size);
    let allocate = runtime::call("cbpv.allocate", vec![address, word(size + 1)]);
    let new = code.call("new", allocate);
    for (index, value) in values.into_iter().enumerate() {
        let arguments = vec![new.clone(), word(index + 1), value];
        code.perform(runtime::call("cbpv.fill", arguments));
    }
    let closure = code.cast("closure", CastOp::PtrToInt, new, Type::I64);
    code.end(Terminator::Return(Some(closure)));
    code
}

pub fn poll(size: usize) -> Builder {
    let mut code = Builder::default();
    let roots = code.param("roots", Type::I64);
    let values = values(&mut code, size);
    let full = code.call("full", runtime::call("cbpv.is_full", Vec::new()));
    let collect = code.block("collect");
    let done = code.block("done");
    branch_rarely(&mut code, full, collect, done);

    code.switch_to(collect);
    let slot = |index: usize| vec![roots.clone(), word(index), values[index].clone()];
    for index in 0..size {
        code.perform(runtime::call("cbpv.save", slot(index)));
    }
    let above = runtime::call("cbpv.above", vec![roots.clone(), word(size)]);
    let top = code.call("top", above);
    code.perform(runtime::call("cbpv.collect", vec![top]));
    let mut moved: Vec<Value> = Vec::new();
    for index in 0..size {
        let restore = runtime::call("cbpv.restore", slot(index));
        moved.push(code.call(&format!("m{index}"), restore));
    }
    code.end(Terminator::Jump(done));

    code.switch_to(done);
    let mut current: Vec<Value> = Vec::new();
    for (index, (value, moved)) in values.into_iter().zip(moved).enumerate() {
        let phi = Operation::Phi(vec![(Block::ENTRY, value), (collect, moved)]);
        current.push(code.compute(&format!("p{index}"), Type::I64, phi));
    }
    let all = (size > 0).then(|| array(&mut code, Helper::Poll(size).result(), current));
    code.end(Terminator::Return(all));
    code
}

fn array(code: &mut Builder, ty: Type, members: Vec<Value>) -> Value {
    let mut all: Value = Constant::Undef(ty.clone()).into();
    for (index, member) in (0..).zip(members) {
        let insert = Operation::InsertValue {
            aggregate: all,
            member,
            path: [index].into(),
        };
        all = code.compute(&format!("all{}", index + 1), ty.clone(), insert);
    }
    all
}

pub fn spill(size: usize) -> Builder {
    let mut code = Builder::default();
    let waiting = code.param("waiting", Type::I64);
    let mut arguments = vec![waiting.clone()];
    arguments.extend(values(&mut code, size));
    code.perform(Helper::SpillAll(size).call(arguments));
    let count = code.call("count", runtime::call("cbpv.spilled", vec![waiting]));
    code.end(Terminator::Return(Some(count)));
    code
}

pub fn spill_all(size: usize) -> Builder {
    let mut code = Builder::default();
    let waiting = code.param("waiting", Type::I64);
    let values = values(&mut code, size);
    for (index, value) in values.into_iter().enumerate().rev() {
        let arguments = vec![waiting.clone(), word(index), value];
        code.perform(runtime::call("cbpv.spill_one", arguments));
    }
    code.end(Terminator::Return(None));
    code
}

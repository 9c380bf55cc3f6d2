//! Random modules: their globals, attributes and flags.

use super::bodies;
use super::constants::{anchor, any_type, constant, some};
use crate::ir::*;
use crate::random::Tape;
use std::sync::Arc;

/// Fills a module that has only its target.
pub fn module(tape: &mut Tape, mut module: Module) -> Module {
    let (name, ty) = anchor();
    let Type::Struct(pair) = &ty else {
        unreachable!()
    };
    module.types.push(pair.clone());
    module.source_name = tape.pick(&["a.c", "a \"b\".c"]).into();
    let kind = Kind::Variable(Variable::new(ty.clone(), Some(Constant::Zero(ty))));
    let mut first = Global::new(name.clone(), Binding::Internal, kind);
    first.placement.align = Some(8);
    module.globals.push(first);
    for number in 0..tape.below(4) as u32 {
        module.globals.push(variable(tape, Name::Number(number)));
    }
    let callee = prototype(tape);
    let kind = Kind::Function(Function::new(callee.clone(), None));
    let binding = tape.pick(&[Binding::External, Binding::ExternWeak]);
    module
        .globals
        .push(Global::new("callee".into(), binding, kind));
    for name in ["f", "1st"] {
        let own = prototype(tape);
        let body = bodies::body(tape, &own, &callee, &mut module);
        let kind = Kind::Function(Function::new(own, Some(body)));
        module.globals.push(definition(tape, name.into(), kind));
    }
    let target = Constant::global(name, Type::PTR);
    let alias = Kind::Alias(Alias {
        is_indirect: false,
        ty: Type::I32,
        target,
    });
    module
        .globals
        .push(Global::new("alias".into(), Binding::Weak, alias));
    let flags = [
        ("PIC Level", Metadata::Constant(Constant::Int(32, 2))),
        ("stack-protector-guard", Metadata::Text("tls".into())),
    ];
    for (name, value) in some(tape, &flags) {
        module.flags.push(ModuleFlag {
            // LLVM's parser upgrades some others, such as 1 on `PIC Level`.
            behaviour: tape.pick(&[2, ModuleFlag::OVERRIDE]),
            name: name.into(),
            value,
        });
    }
    module
}

fn definition(tape: &mut Tape, name: Name, kind: Kind) -> Global {
    use Binding::*;
    let bindings = [
        External,
        Internal,
        Private,
        Weak,
        WeakOdr,
        LinkOnce,
        LinkOnceOdr,
    ];
    let mut global = Global::new(name, tape.pick(&bindings), kind);
    let linkage = &mut global.linkage;
    if !linkage.binding.is_local() {
        use Visibility::*;
        linkage.visibility = tape.pick(&[Default, Hidden, Protected]);
    }
    linkage.dso_local = tape.rarely(2);
    linkage.merging = tape.pick(&[Merging::Never, Merging::InModule, Merging::Anywhere]);
    global.placement = Placement {
        section: tape.rarely(3).then(|| ".own section".into()),
        section_prefix: tape.rarely(4).then(|| "hot".into()),
        code_model: None,
        comdat: tape.rarely(3).then(|| Comdat {
            name: format!("group {}", global.name),
            keeps_duplicates: tape.rarely(2),
        }),
        align: Some(tape.pick(&[256, 512])),
    };
    global
}

fn variable(tape: &mut Tape, name: Name) -> Global {
    let ty = any_type(tape);
    let mut variable = Variable::new(ty.clone(), Some(constant(tape, &ty)));
    variable.is_constant = tape.rarely(2);
    variable.is_set_outside = tape.rarely(4);
    variable.attributes.0 = some(tape, &[Attribute::quoted("data-section", "d")]);
    let mut global = definition(tape, name, Kind::Variable(variable));
    let models = [
        Model::General,
        Model::LocalDynamic,
        Model::InitialExec,
        Model::LocalExec,
    ];
    global.linkage.thread_local = tape.rarely(3).then(|| tape.pick(&models));
    global.placement.code_model = tape.rarely(4).then(|| "large".into());
    global
}

fn prototype(tape: &mut Tape) -> Prototype {
    let mut params = vec![Type::I64, Type::PTR];
    params.extend((0..tape.below(3)).map(|_| any_type(tape)));
    let is_variadic = tape.rarely(4);
    let result = if tape.rarely(4) {
        Type::Void
    } else {
        any_type(tape)
    };
    let ty = FunctionType {
        params,
        is_variadic,
        result,
    };
    let mut prototype = Prototype::new(Arc::new(ty.clone()));
    if !is_variadic {
        prototype.convention = Convention(tape.pick(&[0, 8, 9, 14, 18]));
    }
    let number = |name, number| Attribute::new(name, Setting::Number(number));
    let of_function = [
        Attribute::word("nounwind"),
        Attribute::word("cold"),
        Attribute::quoted("no-builtins", ""),
        Attribute::quoted("target-features", "+avx,-x87"),
        number("alignstack", 32),
        number("memory", tape.below(1 << 12) as u64),
        number("vscale_range", 2 << 32 | 4),
        number("allocsize", u32::MAX.into()),
    ];
    for attribute in some(tape, &of_function) {
        prototype.add(Position::Function, attribute);
    }
    for attribute in of_value(tape, &ty.result, Position::Result) {
        prototype.add(Position::Result, attribute);
    }
    for (index, ty) in ty.params.iter().enumerate() {
        for attribute in of_value(tape, ty, Position::Param(index)) {
            prototype.add(Position::Param(index), attribute);
        }
    }
    prototype
}

fn of_value(tape: &mut Tape, ty: &Type, position: Position) -> Vec<Attribute> {
    let number = |name, number| Attribute::new(name, Setting::Number(number));
    let parts = [0, 1, 3, 4, 5, 7, 12, 13, 15];
    let all = match ty {
        Type::Void => vec![],
        Type::Int(bits) => {
            let high = match bits {
                200 => Constant::Wide(200, [1, 2, 3, -4].into()),
                _ => Constant::Int(*bits, 0),
            };
            let range = Setting::Range(Arc::new([Constant::Int(*bits, -1), high]));
            vec![Attribute::word("zeroext"), Attribute::new("range", range)]
        }
        Type::Float(_) => vec![number("nofpclass", 1 + tape.below(1023) as u64)],
        Type::Pointer(_) if position == Position::Result => vec![Attribute::word("noalias")],
        Type::Pointer(_) => vec![
            number("align", 16),
            number("dereferenceable", 24),
            number("captures", tape.pick(&parts) << 4 | 15),
            Attribute::new("byval", Setting::Type(anchor().1)),
            Attribute::new("initializes", Setting::Spans([-8..0, 4..8].into())),
            Attribute::quoted("roots", ""),
        ],
        _ => vec![Attribute::word("noundef")],
    };
    some(tape, &all)
}

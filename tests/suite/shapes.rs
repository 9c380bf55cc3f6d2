//! Large inputs of any size, here and in the benchmarks. Each program or function takes a number.

pub type Shape = (&'static str, fn(usize) -> String);

pub const ALL: [Shape; 6] = [
    ("chain", chain),
    ("joins", joins),
    ("closures", closures),
    ("definitions", definitions),
    ("diamonds", diamonds),
    ("switch", switch),
];

pub fn each(size: usize, line: impl Fn(usize, usize) -> String) -> String {
    (0..size)
        .map(|index| line(index, index + 1) + "\n")
        .collect()
}

pub fn chain(size: usize) -> String {
    let links = each(size, |i, j| format!("x{i} + {i} to x{j} in"));
    format!("\\x0.\n{links}prd x{size}")
}

fn joins(size: usize) -> String {
    let links = each(size, |i, j| {
        format!("x{i} & 1 to odd in if0 odd (x{i} + {j}) (x{i} * 3) to x{j} in")
    });
    format!("\\x0.\n{links}prd x{size}")
}

fn closures(size: usize) -> String {
    let links = each(size, |i, j| {
        format!("prd thunk (force f{i} to y in y + 1) to f{j} in")
    });
    format!("\\x. prd thunk (prd x) to f0 in\n{links}force f{size}")
}

fn definitions(size: usize) -> String {
    let callers = each(size, |i, j| {
        format!("f{i} = \\x. if0 x (prd {i}) (x - 1 to y in y . force f{j} to z in z + 1),")
    });
    format!("letrec\n{callers}f{size} = \\x. prd x in force f0")
}

fn diamonds(size: usize) -> String {
    let diamond = |i, j| {
        format!(
            "%c{i} = icmp slt i64 %x{i}, %y{i}\n\
             br i1 %c{i}, label %l{i}, label %r{i}\n\
             l{i}:\n\
             %a{i} = add i64 %x{i}, {i}\n\
             br label %j{i}\n\
             r{i}:\n\
             %b{i} = xor i64 %y{i}, %x{i}\n\
             br label %j{i}\n\
             j{i}:\n\
             %x{j} = phi i64 [ %a{i}, %l{i} ], [ %y{i}, %r{i} ]\n\
             %y{j} = phi i64 [ %x{i}, %l{i} ], [ %b{i}, %r{i} ]"
        )
    };
    format!(
        "define i64 @f(i64 %x0) {{\n%y0 = add i64 %x0, 9\n{}ret i64 %x{size}\n}}\n",
        each(size, diamond)
    )
}

fn switch(size: usize) -> String {
    let cases = each(size, |i, _| format!("i64 {i}, label %c{i}"));
    let arms = each(size, |i, j| {
        format!("c{i}:\n%v{i} = mul i64 %x, {j}\nbr label %end")
    });
    let edges = each(size, |i, _| format!("[ %v{i}, %c{i} ],"));
    format!(
        "define i64 @f(i64 %x) {{\n\
         entry:\n\
         switch i64 %x, label %end [\n{cases}]\n\
         {arms}end:\n\
         %r = phi i64 {edges}[ 0, %entry ]\n\
         ret i64 %r\n}}\n"
    )
}

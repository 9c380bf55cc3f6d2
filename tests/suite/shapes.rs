//! Large inputs of any size. Each program or function takes one number. The benchmarks use them too.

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
    format!(
        "\\x0.\n{}prd x{size}",
        each(size, |i, j| format!("x{i} + {i} to x{j} in"))
    )
}

fn joins(size: usize) -> String {
    format!(
        "\\x0.\n{}prd x{size}",
        each(size, |i, j| format!(
            "x{i} & 1 to odd in if0 odd (x{i} + {j}) (x{i} * 3) to x{j} in"
        ))
    )
}

fn closures(size: usize) -> String {
    format!(
        "\\x. prd thunk (prd x) to f0 in\n{}force f{size}",
        each(size, |i, j| format!(
            "prd thunk (force f{i} to y in y + 1) to f{j} in"
        ))
    )
}

fn definitions(size: usize) -> String {
    format!(
        "letrec\n{}f{size} = \\x. prd x in force f0",
        each(size, |i, j| format!(
            "f{i} = \\x. if0 x (prd {i}) (x - 1 to y in y . force f{j} to z in z + 1),"
        ))
    )
}

fn diamonds(size: usize) -> String {
    let diamond = |i, j| {
        format!(
            "%c{i} = icmp slt i64 %x{i}, %y{i}\nbr i1 %c{i}, label %l{i}, label %r{i}\nl{i}:\n%a{i} = add i64 %x{i}, {i}\nbr label %j{i}\nr{i}:\n%b{i} = xor i64 %y{i}, %x{i}\nbr label %j{i}\nj{i}:\n%x{j} = phi i64 [ %a{i}, %l{i} ], [ %y{i}, %r{i} ]\n%y{j} = phi i64 [ %x{i}, %l{i} ], [ %b{i}, %r{i} ]"
        )
    };
    format!(
        "define i64 @f(i64 %x0) {{\n%y0 = add i64 %x0, 9\n{}ret i64 %x{size}\n}}\n",
        each(size, diamond)
    )
}

fn switch(size: usize) -> String {
    let (cases, arms) = (
        each(size, |i, _| format!("i64 {i}, label %c{i}")),
        each(size, |i, j| {
            format!("c{i}:\n%v{i} = mul i64 %x, {j}\nbr label %end")
        }),
    );
    format!(
        "define i64 @f(i64 %x) {{\nentry:\nswitch i64 %x, label %end [\n{cases}]\n{arms}end:\n%r = phi i64 {}[ 0, %entry ]\nret i64 %r\n}}\n",
        each(size, |i, _| format!("[ %v{i}, %c{i} ],"))
    )
}

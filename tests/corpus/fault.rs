// fault!(right, wrong) is `wrong` under `--cfg faulty`, and `right` otherwise.

#[cfg(faulty)]
macro_rules! fault {
    ($right:expr, $wrong:expr) => {
        $wrong
    };
}

#[cfg(not(faulty))]
macro_rules! fault {
    ($right:expr, $wrong:expr) => {
        $right
    };
}

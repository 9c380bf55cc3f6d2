//! The reasons for which a run is stuck.

/// Why a run has no next step. Native code reports the reason by its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stuck {
    ForceNumber,
    BranchOnThunk,
    ComputeOnThunk,
    DivideByZero,
    ArgumentWaits,
    NoArgument,
    Uncaught,
    ForceData,
    BranchOnData,
    ComputeOnData,
    ForceArray,
    BranchOnArray,
    ComputeOnArray,
    NoArm,
    NoArray,
    NegativeLength,
    OutOfBounds,
}

impl Stuck {
    /// In the order of their numbers.
    pub const ALL: [Stuck; 17] = [
        Stuck::ForceNumber,
        Stuck::BranchOnThunk,
        Stuck::ComputeOnThunk,
        Stuck::DivideByZero,
        Stuck::ArgumentWaits,
        Stuck::NoArgument,
        Stuck::Uncaught,
        Stuck::ForceData,
        Stuck::BranchOnData,
        Stuck::ComputeOnData,
        Stuck::ForceArray,
        Stuck::BranchOnArray,
        Stuck::ComputeOnArray,
        Stuck::NoArm,
        Stuck::NoArray,
        Stuck::NegativeLength,
        Stuck::OutOfBounds,
    ];

    pub fn is_core(self) -> bool {
        self as u8 <= Stuck::NoArgument as u8
    }

    /// The same misuse, of data. `self` is one of the first three.
    pub fn of_data(self) -> Stuck {
        Stuck::ALL[Stuck::ForceData as usize + self as usize]
    }

    /// The same misuse, of an array.
    pub fn of_array(self) -> Stuck {
        Stuck::ALL[Stuck::ForceArray as usize + self as usize]
    }

    pub fn reason(self) -> &'static str {
        match self {
            Stuck::ForceNumber => "forces a number",
            Stuck::BranchOnThunk => "branches on a thunk",
            Stuck::ComputeOnThunk => "computes on a thunk",
            Stuck::DivideByZero => "divides by zero",
            Stuck::ArgumentWaits => "produces a value while an argument waits",
            Stuck::NoArgument => "pops when no argument is on top",
            Stuck::Uncaught => "raises an exception that nothing catches",
            Stuck::ForceData => "forces data",
            Stuck::BranchOnData => "branches on data",
            Stuck::ComputeOnData => "computes on data",
            Stuck::ForceArray => "forces an array",
            Stuck::BranchOnArray => "branches on an array",
            Stuck::ComputeOnArray => "computes on an array",
            Stuck::NoArm => "matches a value that no arm fits",
            Stuck::NoArray => "needs an array, and has another value",
            Stuck::NegativeLength => "makes an array of a negative length",
            Stuck::OutOfBounds => "indexes an array out of its bounds",
        }
    }
}

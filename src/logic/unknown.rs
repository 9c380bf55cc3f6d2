//! What a formula leaves open. Each is a function of its operands, and of nothing else.

/// The width of an object's number.
pub const OBJECT_BITS: u32 = 16;

/// The two sides of a refinement. The target is to replace the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Source,
    Target,
}

/// A part of a value that comes from outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    Number,
    /// The bits of a float.
    Float,
    /// The bits of a pointer.
    Address,
    Poison,
    Object,
}

/// One of the four things that memory holds for each byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Plane {
    Data,
    Poison,
    /// The bits that were never set.
    Undef,
    /// The object of the pointer that the byte is part of, or 0.
    Object,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unknown {
    /// A part of one word of the function's arguments.
    Argument(u32, Part),
    /// What a loop changes.
    Variable(Role, u32),
    /// Memory after so many events.
    Memory(Plane),
    /// A part of one word of what the event at a time gives back.
    Result(u32, Part),
    /// Whether the event at a time comes back.
    Returns,
    /// Whether it throws, if it does not.
    Unwinds,
    /// One word of what a function with no effect gives. The first operand is its address.
    Pure(u32, Part),
    /// Whether such a function is undefined on its arguments.
    PureFails,
    /// The distance from an address in an array to the next zero.
    Length,
    /// The address of an object.
    Start,
    Size,
    Writable,
    /// Whether an object is still there after so many events.
    Live,
    /// The time at which an object was allocated.
    Birth,
    /// The object in which an address lies.
    Owner,
    /// The bytes that one kind of access writes at some time in the run.
    Writers(u32),
    /// What one `freeze` makes of poison. The operands are the bits under it, and the round.
    Choice(Role, u32),
    /// What an operation gives where LLVM leaves it open.
    Open(u32),
    /// How many loop heads the run has passed.
    Round,
    /// The bits of a NaN that arithmetic gives.
    Nan,
    /// Any value at all, as under a universal quantifier.
    Any(u32),
    /// Something that a solver is not told the meaning of.
    Opaque(u32),
}

impl Role {
    pub const BOTH: [Role; 2] = [Role::Source, Role::Target];
}

impl Plane {
    pub const ALL: [Plane; 4] = [Plane::Data, Plane::Poison, Plane::Undef, Plane::Object];

    /// How many bits it has for each byte.
    pub fn cell_bits(self) -> u32 {
        match self {
            Plane::Data | Plane::Undef => 8,
            Plane::Poison => 1,
            Plane::Object => OBJECT_BITS,
        }
    }
}

//! The width of a target's pointers and its byte order.

/// A term has 64-bit little-endian words, whatever its module had.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WordFormat {
    pub pointer_bits: u32,
    /// The width at which a getelementptr wraps around.
    pub index_bits: u32,
    pub is_big_endian: bool,
}

impl WordFormat {
    pub const OF_TERMS: WordFormat = WordFormat {
        pointer_bits: 64,
        index_bits: 64,
        is_big_endian: false,
    };

    /// From a data layout that LLVM has accepted. Its defaults are those of a term.
    pub fn of(layout: &str) -> WordFormat {
        let mut format = WordFormat::OF_TERMS;
        for part in layout.split('-') {
            let fields: Vec<&str> = part.split(':').collect();
            let number = |index: usize| fields.get(index)?.parse::<u32>().ok();
            match fields[0] {
                "e" => format.is_big_endian = false,
                "E" => format.is_big_endian = true,
                "p" | "p0" => {
                    format.pointer_bits = number(1).unwrap_or(64);
                    format.index_bits = number(4).unwrap_or(format.pointer_bits);
                }
                _ => {}
            }
        }
        format
    }
}

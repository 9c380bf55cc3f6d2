//! The bytes of an array, while C has their address.

use super::World;

impl World<'_> {
    /// Makes the bytes a block of memory, and returns its address.
    pub fn borrow(&mut self, bytes: Vec<u8>) -> i64 {
        self.memory.adopt(bytes)
    }

    pub fn borrowed(&mut self, address: i64) -> &mut [u8] {
        self.memory.adopted(address)
    }

    /// Ends the block. C may not use its address again.
    pub fn give_back(&mut self, address: i64) -> Vec<u8> {
        self.memory.surrender(address)
    }
}

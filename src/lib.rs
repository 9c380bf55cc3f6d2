#![allow(dead_code, unused_imports, missing_docs)]
mod cfg;
mod deep;
mod error;
mod export;
mod graph;
mod machine;
mod prim;
mod source;
mod ssa;
mod term;
mod world;

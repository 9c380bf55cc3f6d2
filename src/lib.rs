#![allow(dead_code, unused_imports, missing_docs)]
mod cfg;
mod deep;
mod error;
mod graph;
mod machine;
mod prim;
mod source;
mod term;
mod world;
